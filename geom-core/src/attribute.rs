//! Named data on the vertices, faces or corners of a surface.

use crate::{Error, Result};
use std::{ops::Range, sync::Arc};

/// What an attribute has one row for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Domain {
    /// Each vertex or point.
    Vertex,
    /// Each face as the file has it, before polygons are cut into triangles.
    Face,
    /// Each corner of each such face, in order.
    Corner,
}

macro_rules! values {
    ($($variant:ident($type:ty)),*) => {
        /// Numbers in the type that the file stores them in.
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub enum Values {
            $(#[doc = concat!("`", stringify!($type), "` numbers.")] $variant(Vec<$type>),)*
        }

        impl Values {
            /// How many numbers there are.
            pub fn len(&self) -> usize {
                match self { $(Self::$variant(values) => values.len(),)* }
            }

            /// The number at `index`, if there is one.
            pub fn get(&self, index: usize) -> Option<f64> {
                match self { $(Self::$variant(values) => values.get(index).map(|&v| v as f64),)* }
            }

            /// The largest number of an integer type; `None` for floating-point types.
            pub fn integer_max(&self) -> Option<f64> {
                match self {
                    $(Self::$variant(_) => (0.5 as $type == 0 as $type).then_some(<$type>::MAX as f64),)*
                }
            }

            /// Other numbers in the same type, rounded and clamped if it is an integer type.
            #[must_use]
            pub fn with_numbers(&self, numbers: impl IntoIterator<Item = f64>) -> Self {
                let mut numbers = numbers.into_iter();
                let mut values = self.with_room(numbers.size_hint().0);
                // In batches, so that the loop for each type is compiled once, and not for each iterator.
                let mut batch = Vec::new();
                loop {
                    batch.clear();
                    batch.extend(numbers.by_ref().take(1024));
                    if batch.is_empty() {
                        return values;
                    }
                    values.append(&batch);
                }
            }

            fn with_room(&self, count: usize) -> Self {
                match self { $(Self::$variant(_) => Self::$variant(Vec::with_capacity(count)),)* }
            }

            fn append(&mut self, numbers: &[f64]) {
                let whole = self.integer_max().is_some();
                let numbers = numbers.iter().map(|&v| if whole { v.round() } else { v });
                match self { $(Self::$variant(all) => all.extend(numbers.map(|v| v as $type)),)* }
            }

            fn gather(&self, indices: impl Iterator<Item = usize>) -> Self {
                match self {
                    $(Self::$variant(values) => Self::$variant(indices.map(|i| values[i]).collect()),)*
                }
            }

            fn zeros(&self, count: usize) -> Self {
                match self { $(Self::$variant(_) => Self::$variant(vec![0 as $type; count]),)* }
            }

            /// Writes the numbers of `from` into these rows, in our own type.
            fn put(&mut self, rows: &mut dyn Iterator<Item = usize>, width: usize, from: &Self) {
                match (self, from) {
                    $((Self::$variant(all), Self::$variant(new)) => {
                        for (row, new) in rows.zip(new.chunks(width.max(1))) {
                            all[row * width..][..width].copy_from_slice(new);
                        }
                    })*
                    (all, new) => all.put(rows, width, &all.with_numbers((0..new.len()).filter_map(|at| new.get(at)))),
                }
            }

            /// `base`, or `count` zeros if it is none or of another type, with our rows copied
            /// in: from the first of each pair to the second.
            fn scatter(&self, base: Option<&Self>, [count, width]: [usize; 2], pairs: &mut dyn Iterator<Item = (usize, usize)>) -> Self {
                match self {
                    $(Self::$variant(values) => {
                        let mut all = match base {
                            Some(Self::$variant(base)) => base.clone(),
                            _ => vec![0 as $type; count * width],
                        };
                        for (from, to) in pairs {
                            all[to * width..][..width].copy_from_slice(&values[from * width..][..width]);
                        }
                        Self::$variant(all)
                    })*
                }
            }
        }

        $(impl From<Vec<$type>> for Values {
            fn from(values: Vec<$type>) -> Self {
                Self::$variant(values)
            }
        })*
    };
}

values!(
    I8(i8),
    U8(u8),
    I16(i16),
    U16(u16),
    I32(i32),
    U32(u32),
    I64(i64),
    U64(u64),
    F32(f32),
    F64(f64)
);

impl Values {
    /// Whether there are no numbers.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

#[derive(Clone, Debug, PartialEq)]
enum Rows {
    Fixed(usize),
    /// Where each row starts, and where the last one ends.
    Lists(Arc<Vec<usize>>),
}

/// A named table with one row of numbers for each vertex, face or corner. Clones share it.
#[derive(Clone, Debug, PartialEq)]
pub struct Attribute {
    name: String,
    domain: Domain,
    rows: Rows,
    values: Arc<Values>,
}

impl Attribute {
    /// The name of stored normals, three numbers a row.
    pub const NORMAL: &str = "normal";
    /// The name of red, green and blue. Integers run to their type's maximum, floats to 1.
    pub const COLOUR: &str = "colour";
    /// The name of texture coordinates, u and v first.
    pub const UV: &str = "uv";

    /// An attribute with `width` numbers in each row.
    ///
    /// # Errors
    /// If the numbers do not fill whole rows.
    pub fn new(
        name: impl Into<String>,
        domain: Domain,
        width: usize,
        values: impl Into<Values>,
    ) -> Result<Self> {
        let (name, values) = (name.into(), values.into());
        if width == 0 || values.len() % width != 0 {
            let count = values.len();
            let fault = format!("attribute {name:?}: {count} numbers do not fill rows of {width}");
            return Err(Error::Data(fault));
        }
        Ok(Self { name, domain, rows: Rows::Fixed(width), values: values.into() })
    }

    /// An attribute whose row `i` is `values[offsets[i]..offsets[i + 1]]`.
    ///
    /// # Errors
    /// Unless the offsets rise from 0 to the count of numbers.
    pub fn lists(
        name: impl Into<String>,
        domain: Domain,
        offsets: Vec<usize>,
        values: impl Into<Values>,
    ) -> Result<Self> {
        let (name, values) = (name.into(), values.into());
        let ends = (offsets.first(), offsets.last());
        if ends != (Some(&0), Some(&values.len())) || !offsets.is_sorted() {
            let fault = format!("attribute {name:?}: offsets must rise from 0 to {}", values.len());
            return Err(Error::Data(fault));
        }
        Ok(Self { name, domain, rows: Rows::Lists(offsets.into()), values: values.into() })
    }

    /// The name, which is unique within the domain.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What there is one row for.
    pub fn domain(&self) -> Domain {
        self.domain
    }

    /// The numbers in each row, or `None` if rows are lists of any length.
    pub fn width(&self) -> Option<usize> {
        match self.rows {
            Rows::Fixed(width) => Some(width),
            Rows::Lists(_) => None,
        }
    }

    /// All the numbers, row after row.
    pub fn values(&self) -> &Values {
        &self.values
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        match &self.rows {
            Rows::Fixed(width) => self.values.len() / width,
            Rows::Lists(offsets) => offsets.len() - 1,
        }
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Where a row lies in [`values`](Self::values); empty if there is no such row.
    pub fn row(&self, row: usize) -> Range<usize> {
        match &self.rows {
            _ if row >= self.len() => 0..0,
            Rows::Fixed(width) => row * width..(row + 1) * width,
            Rows::Lists(offsets) => offsets[row]..offsets[row + 1],
        }
    }

    /// One number of one row, if there is one.
    pub fn get(&self, row: usize, column: usize) -> Option<f64> {
        self.values.get(self.row(row).nth(column)?)
    }

    /// Whether a mean of rows makes sense, as of colours or measurements, and not of labels or flags.
    pub fn is_continuous(&self) -> bool {
        let known = [Self::NORMAL, Self::COLOUR, Self::UV, "alpha", "intensity"];
        let has_fraction =
            |at| self.values.get(at).is_some_and(|number| number.fract().abs() > 0.0);
        self.width().is_some()
            && (known.contains(&self.name()) || (0..self.values.len()).any(has_fraction))
    }

    pub(crate) fn in_domain(self, domain: Domain) -> Self {
        Self { domain, ..self }
    }

    /// The given rows, which must exist.
    pub(crate) fn select(&self, rows: &[u32]) -> Self {
        let ranges = || rows.iter().map(|&row| self.row(row as usize));
        let layout = match self.rows {
            Rows::Fixed(width) => Rows::Fixed(width),
            Rows::Lists(_) => {
                let ends = ranges().scan(0, |end, range| {
                    *end += range.len();
                    Some(*end)
                });
                Rows::Lists(Arc::new(std::iter::once(0).chain(ends).collect()))
            }
        };
        let values = match self.rows {
            Rows::Fixed(1) => self.values.gather(rows.iter().map(|&row| row as usize)),
            _ => self.values.gather(ranges().flatten()),
        };
        Self { name: self.name.clone(), domain: self.domain, rows: layout, values: values.into() }
    }

    /// The same table with `count` rows of zeros; none if its rows are lists.
    pub(crate) fn zeros(&self, count: usize) -> Option<Self> {
        Some(Self { values: self.values.zeros(count * self.width()?).into(), ..self.clone() })
    }

    /// Overwrites these rows with those of `from`, if they are as wide.
    pub(crate) fn put(&mut self, mut rows: impl Iterator<Item = usize>, from: &Self) {
        if let Some(width) = self.width().filter(|&width| from.width() == Some(width)) {
            Arc::make_mut(&mut self.values).put(&mut rows, width, &from.values);
        }
    }

    /// Whether one is an unchanged clone of the other.
    pub(crate) fn shares_values(&self, other: &Self) -> bool {
        self.name == other.name && Arc::ptr_eq(&self.values, &other.values)
    }

    /// `base`, or `count` rows of zeros, with our rows copied in. None if rows are lists.
    pub(crate) fn scattered(
        &self,
        base: Option<&Self>,
        count: usize,
        mut rows: impl Iterator<Item = (usize, usize)>,
    ) -> Option<Self> {
        let width = self.width()?;
        let base = base.filter(|base| base.width() == Some(width)).map(Self::values);
        Some(Self {
            values: self.values.scatter(base, [count, width], &mut rows).into(),
            ..self.clone()
        })
    }

    /// The same table with each number mapped, given its row, its column and its value. The type
    /// stays, and so do rows that are lists.
    #[must_use]
    pub fn mapped(&self, map: &dyn Fn(usize, usize, f64) -> f64) -> Self {
        let mut new = self.clone();
        if let Some(width) = self.width() {
            let number = |at| map(at / width, at % width, self.values.get(at).unwrap_or_default());
            new.overwrite((0..self.values.len()).map(number));
        }
        new
    }

    /// Replaces all the numbers with as many others, in the same type.
    pub(crate) fn overwrite(&mut self, numbers: impl IntoIterator<Item = f64>) {
        self.values = self.values.with_numbers(numbers).into();
    }
}
