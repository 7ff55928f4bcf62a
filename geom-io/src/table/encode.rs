//! Columns on their way to a file, as bytes or as text.

use crate::{
    Point,
    precision::Precision,
    scalar::{Number, Scalar, with_type, with_values},
};
use geom_core::{Attribute, Surface};
use std::ops::Range;

pub(crate) struct Column<'a> {
    pub name: String,
    pub cells: Cells<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Cells<'a> {
    /// One coordinate, stored as `scalar` or printed with `precision`.
    Axis { points: &'a [Point], axis: usize, scalar: Scalar, precision: Precision },
    /// One number from each row of `width`.
    Part { attribute: &'a Attribute, width: usize, part: usize },
    /// A whole row, after its length as `count`.
    List { attribute: &'a Attribute, count: Scalar },
    /// A face's vertices in 32 bits, after their number as `count`.
    Corners { surface: &'a Surface, corners: &'a [u32], count: Scalar },
}

impl<'a> Column<'a> {
    /// The columns `x`, `y` and `z`.
    pub fn axes(points: &'a [Point], scalar: Scalar, precision: Precision) -> Vec<Self> {
        let precision = if scalar == Scalar::F32 { Precision::Single } else { precision };
        let column = |(axis, name): (usize, &str)| Self {
            name: name.to_owned(),
            cells: Cells::Axis { points, axis, scalar, precision },
        };
        ["x", "y", "z"].into_iter().enumerate().map(column).collect()
    }
}

impl<'a> Cells<'a> {
    pub fn lists(attribute: &'a Attribute) -> Self {
        Self::List { attribute, count: Scalar::U8 }
    }

    pub fn scalar(&self) -> Scalar {
        match self {
            Self::Axis { scalar, .. } => *scalar,
            Self::Part { attribute, .. } | Self::List { attribute, .. } => {
                Scalar::of(attribute.values())
            }
            Self::Corners { .. } => Scalar::I32,
        }
    }

    /// The row's number, unless it is a list.
    #[inline]
    pub fn number(&self, row: usize) -> f64 {
        match *self {
            Self::Axis { points, axis, .. } => points[row][axis],
            Self::Part { attribute, width, part } => {
                attribute.values().get(row * width + part).unwrap_or(f64::NAN)
            }
            _ => f64::NAN,
        }
    }

    /// Hands `take` the [`number`](Self::number) of each row in turn, faster than that gives them.
    #[inline]
    pub fn each_number(&self, rows: Range<usize>, mut take: impl FnMut(f64)) {
        match *self {
            Self::Part { attribute, width: 1, .. } if rows.end <= attribute.values().len() => {
                with_values!(attribute.values(), values => {
                    values[rows].iter().for_each(|value| take(value.to_f64()));
                })
            }
            _ => rows.for_each(|row| take(self.number(row))),
        }
    }

    /// The type of a list's length, and where the row's items are.
    #[inline]
    pub fn list(&self, row: usize) -> Option<(Scalar, Range<usize>)> {
        match self {
            Self::List { attribute, count } => Some((*count, attribute.row(row))),
            Self::Corners { surface, count, .. } => Some((*count, surface.face_corners(row))),
            _ => None,
        }
    }

    #[inline]
    fn size(&self, row: usize) -> usize {
        let item = self.scalar().size();
        self.list(row).map_or(item, |(count, items)| count.size() + items.len() * item)
    }

    /// Stores rows of equal size, one at the start of each `stride` bytes.
    pub fn store(&self, rows: Range<usize>, out: &mut [u8], stride: usize, big_endian: bool) {
        let slots = out.chunks_mut(stride);
        match *self {
            Self::Axis { points, axis, scalar, .. } => with_type!(scalar, T => {
                for (slot, point) in slots.zip(&points[rows]) {
                    T::from_f64(point[axis]).store(slot, big_endian);
                }
            }),
            Self::Part { attribute, width, part } => with_values!(attribute.values(), values => {
                for (slot, row) in slots.zip(rows) {
                    values[row * width + part].store(slot, big_endian);
                }
            }),
            Self::List { attribute, .. } => with_values!(attribute.values(), values => {
                self.store_lists(values, rows, slots, big_endian);
            }),
            Self::Corners { corners, .. } => self.store_lists(corners, rows, slots, big_endian),
        }
    }

    fn store_lists<T: Number>(
        &self,
        items: &[T],
        rows: Range<usize>,
        slots: std::slice::ChunksMut<'_, u8>,
        big_endian: bool,
    ) {
        let Some((count, first)) = self.list(rows.start) else { return };
        let mut length = [0; 8];
        with_type!(count, C => C::from_f64(first.len() as f64).store(&mut length, big_endian));
        for (row, slot) in slots.take(rows.len()).enumerate() {
            let (head, body) = slot.split_at_mut(count.size());
            match head {
                [byte] => *byte = length[0],
                _ => head.copy_from_slice(&length[..count.size()]),
            }
            let own = &items[first.start + row * first.len()..][..first.len()];
            for (item, bytes) in own.iter().zip(body.chunks_exact_mut(size_of::<T>())) {
                item.store(bytes, big_endian);
            }
        }
    }

    #[inline]
    pub fn print(&self, row: usize, out: &mut Vec<u8>) {
        match *self {
            Self::Axis { points, axis, precision, .. } => precision.print(points[row][axis], out),
            Self::Part { attribute, width, part } => {
                with_values!(attribute.values(), values => values[row * width + part].print(out));
            }
            Self::List { attribute, .. } => {
                with_values!(attribute.values(), values => print_list(&values[attribute.row(row)], out));
            }
            Self::Corners { surface, corners, .. } => {
                print_list(&corners[surface.face_corners(row)], out);
            }
        }
    }
}

/// Appends the numbers of a row, each after a space.
pub(crate) fn print_numbers(attribute: &Attribute, row: usize, out: &mut Vec<u8>) {
    with_values!(attribute.values(), values => print_items(&values[attribute.row(row)], out));
}

fn print_list<T: Number>(items: &[T], out: &mut Vec<u8>) {
    (items.len() as u64).print(out);
    print_items(items, out);
}

fn print_items<T: Number>(items: &[T], out: &mut Vec<u8>) {
    for item in items {
        out.push(b' ');
        item.print(out);
    }
}

/// Appends rows as bytes. Each run of rows with equally long lists is filled a column at a time.
pub(crate) fn encode_rows(
    columns: &[Column<'_>],
    mut rows: Range<usize>,
    big_endian: bool,
    out: &mut Vec<u8>,
) {
    while !rows.is_empty() && !columns.is_empty() {
        let mut run = rows.clone();
        for cells in columns.iter().map(|column| &column.cells) {
            let length = |row| cells.list(row).map(|list| list.1.len());
            if let Some(first) = length(run.start) {
                run.end = run.clone().find(|&row| length(row) != Some(first)).unwrap_or(run.end);
            }
        }
        let stride: usize = columns.iter().map(|column| column.cells.size(run.start)).sum();
        let mut start = out.len();
        out.resize(start + stride * run.len(), 0);
        for column in columns {
            column.cells.store(run.clone(), &mut out[start..], stride, big_endian);
            start += column.cells.size(run.start);
        }
        rows.start = run.end;
    }
}

/// Appends a row as text, without a line end.
pub(crate) fn print_row(columns: &[Column<'_>], row: usize, separator: u8, out: &mut Vec<u8>) {
    for (index, column) in columns.iter().enumerate() {
        if index > 0 {
            out.push(separator);
        }
        column.cells.print(row, out);
    }
}
