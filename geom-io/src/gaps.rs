//! Rows of a file that hold no point, such as the empty cells of an organised cloud.

use crate::{
    Point, Result,
    scalar::{Number, gather, with_values},
    words::is_usable,
};
use geom_core::{Attribute, Surface, Values};
use std::borrow::Cow;

pub(crate) const NONE: u32 = u32::MAX;

pub(crate) struct Gaps {
    /// The file's row for each point.
    pub rows: Vec<u32>,
    /// The number of rows in the file.
    pub count: usize,
    /// What the empty rows held, such as the colour of a pixel without depth.
    attributes: Vec<Attribute>,
    /// Their coordinates, of which some may be numbers.
    positions: Vec<Point>,
}

/// A table of vertices on its way to a file.
pub(crate) struct Vertices<'a> {
    pub positions: Cow<'a, [Point]>,
    pub attributes: Vec<Cow<'a, Attribute>>,
}

impl Gaps {
    /// Takes the rows without a position out of a table.
    pub fn extract(positions: &mut Vec<Point>, attributes: &mut [Attribute]) -> Result<Self> {
        let count = positions.len();
        let (rows, empty): (Vec<u32>, Vec<u32>) =
            (0..count as u32).partition(|&row| is_usable(&positions[row as usize]));
        let unusable = positions.extract_if(.., |point| !is_usable(point)).collect();
        let mut gaps = Self { rows, count, attributes: Vec::new(), positions: unusable };
        for attribute in attributes.iter_mut().filter(|_| !empty.is_empty()) {
            gaps.attributes.push(select(attribute, &empty)?);
            *attribute = select(attribute, &gaps.rows)?;
        }
        Ok(gaps)
    }

    /// For each of the file's rows the point that is there, or `NONE`.
    pub fn points(&self) -> Vec<u32> {
        invert(&self.rows, self.count)
    }

    /// Puts the empty rows back, and empties those of removed points.
    ///
    /// Tells whether it could: points that were added or reordered have no row.
    pub fn restore(&self, surface: &Surface, vertices: &mut Vertices<'_>) -> Result<bool> {
        let rows: Cow<'_, [u32]> = match surface.origins() {
            None => Cow::Borrowed(&self.rows),
            Some(origins) => {
                origins.iter().filter_map(|&i| self.rows.get(i as usize).copied()).collect()
            }
        };
        if rows.len() != vertices.positions.len() || !rows.is_sorted_by(|a, b| a < b) {
            return Ok(false);
        }
        if rows.len() == self.count {
            return Ok(true);
        }
        let points = invert(&rows, self.count);
        let position = |&point: &u32| vertices.positions.get(point as usize).copied();
        let filled = points.iter().map(|point| position(point).unwrap_or(Point::repeat(f64::NAN)));
        vertices.positions = filled.collect();
        let empty: Vec<usize> =
            (0..).zip(self.points()).filter(|row| row.1 == NONE).map(|row| row.0).collect();
        empty
            .iter()
            .zip(&self.positions)
            .for_each(|(&row, &own)| vertices.positions.to_mut()[row] = own);
        for attribute in &mut vertices.attributes {
            let mut padded = select(attribute, &points)?;
            let alike =
                |old: &&Attribute| old.name() == padded.name() && old.width() == padded.width();
            if let (Some(old), Some(width)) = (self.attributes.iter().find(alike), padded.width()) {
                let places = empty.iter().flat_map(|&row| padded.row(row));
                let values = scatter(padded.values().clone(), old.values(), places);
                padded = Attribute::new(old.name(), old.domain(), width, values)?;
            }
            *attribute = Cow::Owned(padded);
        }
        Ok(true)
    }
}

/// Copies `from`, if it has the same type, to some places.
fn scatter(mut values: Values, from: &Values, places: impl Iterator<Item = usize>) -> Values {
    with_values!(&mut values, to => {
        places.zip(Number::slice(from)).for_each(|(place, &value)| to[place] = value);
    });
    values
}

/// For each number below `count` the first place where `indices` has it, or `NONE`.
pub(crate) fn invert(indices: &[u32], count: usize) -> Vec<u32> {
    let mut places = vec![NONE; count];
    for (place, &index) in indices.iter().enumerate().rev() {
        if let Some(slot) = places.get_mut(index as usize) {
            *slot = place as u32;
        }
    }
    places
}

/// Some rows of an attribute. A row that does not exist is zeros, or an empty list.
pub(crate) fn select(attribute: &Attribute, rows: &[u32]) -> Result<Attribute> {
    let (name, domain) = (attribute.name(), attribute.domain());
    let rows = rows.iter().map(|&row| row as usize);
    if let Some(width) = attribute.width() {
        let indices = rows.flat_map(|row| row * width..(row + 1) * width);
        return Ok(Attribute::new(name, domain, width, gather(attribute.values(), indices))?);
    }
    let mut offsets = vec![0];
    let mut indices = Vec::new();
    for row in rows {
        indices.extend(attribute.row(row));
        offsets.push(indices.len());
    }
    Ok(Attribute::lists(name, domain, offsets, gather(attribute.values(), indices.into_iter()))?)
}
