//! Accessors: typed rows of numbers in a buffer view.

use super::{Document, index, item, push, remove};
use crate::{Error, Result, container::Allowance, scalar::Scalar};
use serde_json::{Value, json};
use std::sync::Arc;

const COMPONENTS: [(u64, Scalar); 6] = [
    (5120, Scalar::I8),
    (5121, Scalar::U8),
    (5122, Scalar::I16),
    (5123, Scalar::U16),
    (5125, Scalar::U32),
    (5126, Scalar::F32),
];
const TYPES: [&str; 4] = ["SCALAR", "VEC2", "VEC3", "VEC4"];
const VERTEX_DATA: u32 = 34_962;
const INDEX_DATA: u32 = 34_963;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Shape {
    pub scalar: Scalar,
    pub width: usize,
    /// Whether the integers stand for fractions of their maximum.
    pub is_normalised: bool,
}

fn component(code: &Value) -> Option<Scalar> {
    COMPONENTS.iter().find(|own| *code == own.0).map(|own| own.1)
}

impl Shape {
    pub fn floats(width: usize) -> Self {
        Self { scalar: Scalar::F32, width, is_normalised: false }
    }

    pub fn of(accessor: &Value, at: usize) -> Result<Self> {
        let found = component(&accessor["componentType"])
            .zip(TYPES.iter().position(|own| accessor["type"] == *own));
        let (scalar, kind) =
            found.ok_or_else(|| Error::malformed(format!("accessor {at} has an unknown type")))?;
        Ok(Self {
            scalar,
            width: kind + 1,
            is_normalised: accessor["normalized"] == true && !scalar.is_float(),
        })
    }

    /// The stored number that stands for 1.
    fn unit(self) -> f64 {
        self.scalar.values(0).integer_max().filter(|_| self.is_normalised).unwrap_or(1.0)
    }

    fn size(self) -> usize {
        self.width * self.scalar.size()
    }
}

impl Document {
    /// The view that `place` names, and where `count` rows start in it and how far apart.
    fn locate(
        &self,
        place: &Value,
        count: usize,
        size: usize,
        at: usize,
    ) -> Result<(usize, usize, usize)> {
        let (view, declared) = item(&self.json, "bufferViews", &place["bufferView"])?;
        let (start, stride) = (
            index(&place["byteOffset"]).unwrap_or(0),
            index(&declared["byteStride"]).filter(|&own| own > 0).unwrap_or(size),
        );
        let end = count
            .saturating_sub(1)
            .saturating_mul(stride)
            .saturating_add(size)
            .saturating_add(start);
        if stride < size || (count > 0 && end > self.views[view].len()) {
            return Err(Error::malformed(format!(
                "accessor {at} declares {count} rows, more than its buffer view holds"
            )));
        }
        Ok((view, start, stride))
    }

    fn rows(&self, place: &Value, count: usize, shape: Shape, at: usize) -> Result<Vec<f64>> {
        let (view, start, stride) = self.locate(place, count, shape.size(), at)?;
        let (mut values, unit) = (Vec::with_capacity(count * shape.width), shape.unit());
        for row in 0..count {
            let bytes = self.views[view][start + row * stride..][..shape.size()]
                .chunks(shape.scalar.size());
            let stored = bytes.map(|bytes| shape.scalar.load(bytes, false));
            values.extend(
                stored.map(
                    |value| if shape.is_normalised { (value / unit).max(-1.0) } else { value },
                ),
            );
        }
        Ok(values)
    }

    /// The numbers that an accessor stands for, row after row.
    pub fn get(&self, reference: &Value, allowance: &mut Allowance) -> Result<(Shape, Vec<f64>)> {
        let (at, accessor) = item(&self.json, "accessors", reference)?;
        let (shape, count) = (Shape::of(accessor, at)?, index(&accessor["count"]).unwrap_or(0));
        let is_stored = accessor.get("bufferView").is_some();
        is_stored.then(|| self.locate(accessor, count, shape.size(), at)).transpose()?;
        allowance.spend(count, 8 * shape.width, "the placed meshes")?;
        let mut values = if is_stored {
            self.rows(accessor, count, shape, at)?
        } else {
            vec![0.0; count * shape.width]
        };
        if let Some(sparse) = accessor.get("sparse") {
            let fault = || Error::malformed(format!("the sparse part of accessor {at} is damaged"));
            let changed = index(&sparse["count"]).filter(|&own| own <= count).ok_or_else(fault)?;
            let scalar = component(&sparse["indices"]["componentType"]).ok_or_else(fault)?;
            let rows =
                self.rows(&sparse["indices"], changed, Shape { scalar, ..Shape::floats(1) }, at)?;
            for (row, new) in rows
                .into_iter()
                .zip(self.rows(&sparse["values"], changed, shape, at)?.chunks(shape.width))
            {
                values
                    .chunks_mut(shape.width)
                    .nth(row as usize)
                    .ok_or_else(fault)?
                    .copy_from_slice(new);
            }
        }
        Ok((shape, values))
    }

    /// Stores floats in an accessor: in place if it holds such, so that nothing is left over.
    pub fn set_floats(&mut self, at: usize, width: usize, values: &[f64]) {
        let (accessor, shape) = (&self.json["accessors"][at], Shape::floats(width));
        let fits = Shape::of(accessor, at).is_ok_and(|own| own == shape)
            && accessor.get("sparse").is_none();
        let Some((view, start, stride)) =
            self.locate(accessor, values.len() / width, shape.size(), at).ok().filter(|_| fits)
        else {
            return self.set_raw(at, shape, values);
        };
        let bytes = Arc::make_mut(&mut self.views[view]);
        for (row, numbers) in values.chunks(width).enumerate() {
            let cells = bytes[start + row * stride..].as_chunks_mut().0;
            cells
                .iter_mut()
                .zip(numbers)
                .for_each(|(cell, &number)| *cell = (number as f32).to_le_bytes());
        }
        self.set_bounds(at, shape, values);
    }

    /// Gives an accessor a new view of these stored numbers.
    pub fn set_raw(&mut self, at: usize, shape: Shape, values: &[f64]) {
        // Each row of a vertex attribute starts at a multiple of four bytes.
        let stride = shape.size().next_multiple_of(4);
        let mut bytes = Vec::with_capacity(values.len() / shape.width * stride);
        for row in values.chunks(shape.width) {
            for &value in row {
                let word = if shape.scalar.is_float() {
                    (value as f32).to_le_bytes()
                } else {
                    (value.round() as i64 as u32).to_le_bytes()
                };
                bytes.extend_from_slice(&word[..shape.scalar.size()]);
            }
            bytes.resize(bytes.len().next_multiple_of(4), 0);
        }
        self.point_at(at, bytes, shape, values.len() / shape.width, VERTEX_DATA);
        if stride != shape.size() {
            self.json["bufferViews"][self.views.len() - 1]["byteStride"] = stride.into();
        }
        self.set_bounds(at, shape, values);
    }

    /// Stores indices in an accessor, or in a new one, and gives its index.
    pub fn set_indices(&mut self, at: Option<usize>, indices: &[u32]) -> usize {
        let at = at.unwrap_or_else(|| self.add_accessor(false));
        let bytes = indices.iter().flat_map(|index| index.to_le_bytes()).collect();
        self.point_at(
            at,
            bytes,
            Shape { scalar: Scalar::U32, ..Shape::floats(1) },
            indices.len(),
            INDEX_DATA,
        );
        at
    }

    /// An accessor that has no numbers yet. One of positions must state its bounds.
    pub fn add_accessor(&mut self, has_bounds: bool) -> usize {
        push(&mut self.json, "accessors", if has_bounds { json!({"min": []}) } else { json!({}) })
    }

    fn point_at(&mut self, at: usize, bytes: Vec<u8>, shape: Shape, count: usize, target: u32) {
        let view = self.add_view(bytes);
        self.json["bufferViews"][view]["target"] = target.into();
        let accessor = &mut self.json["accessors"][at];
        for key in ["byteOffset", "sparse", "normalized"] {
            remove(accessor, key);
        }
        (accessor["bufferView"], accessor["count"], accessor["type"]) =
            (view.into(), count.into(), TYPES[shape.width - 1].into());
        accessor["componentType"] =
            COMPONENTS.iter().find(|own| own.1 == shape.scalar).map(|own| own.0).into();
        if shape.is_normalised {
            accessor["normalized"] = true.into();
        }
    }

    fn set_bounds(&mut self, at: usize, shape: Shape, values: &[f64]) {
        let accessor = &mut self.json["accessors"][at];
        if accessor.get("min").is_some() && !values.is_empty() {
            for (key, pick) in [("min", f32::min as fn(f32, f32) -> f32), ("max", f32::max)] {
                let bound = |column: usize| {
                    values[column..]
                        .iter()
                        .step_by(shape.width)
                        .fold(f32::NAN, |a, &b| pick(a, b as f32))
                };
                accessor[key] = (0..shape.width).map(|column| f64::from(bound(column))).collect();
            }
        }
    }
}
