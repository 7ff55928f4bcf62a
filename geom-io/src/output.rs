//! All that a writer is given, and the chores that writers share.

use crate::{
    Format, Point, Result, Storage, WriteOptions,
    colour::{full_scale, is_intensity, recolour, rescaled_intensity},
    precision::{NOTICEABLE, Precision, Rounding},
    records::{Records, label, warn},
    scalar::{Scalar, numbers},
    table::Field,
};
use geom_core::{Attribute, Context, Domain, Normal, Surface, parallel::*};
use std::{borrow::Cow, collections::HashSet, io::Write, ops::Range, path::Path, sync::Mutex};

pub(crate) struct Output<'a> {
    pub surface: &'a Surface,
    pub records: &'a Records,
    pub format: Format,
    pub options: &'a WriteOptions,
    pub path: &'a Path,
    pub cx: &'a Context,
    pub taken: Mutex<Taken>,
}

impl<'a> Output<'a> {
    pub fn warn(&self, text: impl AsRef<str>) {
        warn(self.cx, self.path, text.as_ref());
    }

    /// Whether the surface came from a file of this format.
    pub fn is_native(&self) -> bool {
        self.records.format.map(Format::family) == Some(self.format.family())
    }

    /// The columns of the surface's own file, if that had this format.
    pub fn fields(&self) -> &'a [Field] {
        if self.is_native() { &self.records.fields } else { &[] }
    }

    /// A colour as bytes, with a warning if they are too coarse for it.
    pub fn colour_bytes(&self, colour: &Attribute) -> Result<Attribute> {
        let (bytes, scale) = (recolour(colour, Scalar::U8)?, 255.0 / full_scale(colour));
        // Three decimals are enough to spell a byte as a fraction.
        let same = |(byte, old): (f64, f64)| (byte - old * scale).abs() < 0.13;
        if !numbers(bytes.values()).zip(numbers(colour.values())).all(same) {
            self.warn(format!("{} is rounded to 8 bits", label(colour)));
        }
        Ok(bytes)
    }

    /// Gives an intensity from another format the range of LAS or of PTS.
    pub fn rescale_intensity(
        &self,
        attributes: &mut [Cow<'_, Attribute>],
        to: Format,
    ) -> Result<()> {
        let from = self.records.format;
        let is_own = from == Some(to) || (to == Format::Las && self.is_native());
        for own in attributes.iter_mut().filter(|own| !is_own && is_intensity(own)) {
            if let Some(rescaled) =
                rescaled_intensity(own, (from, self.records.intensity_limits), to)?
            {
                self.cx.note(format!("the intensity is scaled to the range of {to}"));
                *own = Cow::Owned(rescaled);
            }
        }
        Ok(())
    }

    pub fn storage(&self) -> Storage {
        self.options
            .storage
            .or(self.records.storage.filter(|_| self.is_native()))
            .unwrap_or(Storage::Binary)
    }

    pub fn text_precision(&self) -> Precision {
        self.records.precision.for_text(self.surface)
    }

    /// The type for coordinates: `f32` where it is `wanted` or loses nothing, unless it would show.
    pub fn coordinate_type(&self, wanted: Option<Scalar>) -> Scalar {
        if let Some((whole, own)) = self.options.extent.zip(wanted) {
            let frame = geom_core::LocalFrame::around(self.surface.units(), whole.bounds);
            let rounding = whole
                .bounds
                .min
                .abs()
                .sup(&whole.bounds.max.abs())
                .map(|x| x.log2().floor().exp2() * f64::from(f32::EPSILON) / 2.0);
            let error =
                (0..3).map(|axis| frame.distance(Point::zeros(), Point::ith(axis, rounding[axis])));
            let is_slight =
                own == Scalar::F32 && error.fold(0.0, f64::max) <= NOTICEABLE * whole.spacing;
            if whole.moved && !is_slight && own == Scalar::F32 {
                self.warn(
                    "coordinates are written as 64-bit floats, since 32 bits would round the moves",
                );
            }
            return if !whole.moved || is_slight { own } else { Scalar::F64 };
        } else if self.options.extent.is_some() {
            return Scalar::F64;
        }
        let mut coordinates = self.surface.positions().iter().flatten();
        if let Some(own) = wanted.filter(|&own| own != Scalar::F32)
            && (own == Scalar::F64 || coordinates.all(|&x| own.holds(x)))
        {
            return own;
        }
        let rounding = Rounding::to_single(self.surface);
        let single = wanted == Some(Scalar::F32)
            || rounding.error == 0.0
            || self.records.precision.fits_single(rounding.largest);
        if single && rounding.is_slight() {
            return Scalar::F32;
        }
        if wanted == Some(Scalar::F32) {
            let error = rounding.error;
            self.warn(format!("coordinates are written as 64-bit floats, since 32 bits would move them by up to {error:.1e}"));
        }
        Scalar::F64
    }

    /// An attribute with at least `width` numbers in each row.
    pub fn attribute(&self, domain: Domain, name: &str, width: usize) -> Option<&'a Attribute> {
        self.surface.attribute(domain, name).filter(|held| held.width() >= Some(width))
    }

    /// The attributes of the vertices, with normals from the corners if only those have them.
    pub fn vertex_attributes(&self) -> Result<Vec<Cow<'a, Attribute>>> {
        let own = self.surface.attributes().iter().filter(|held| held.domain() == Domain::Vertex);
        let mut attributes: Vec<_> = own.map(Cow::Borrowed).collect();
        if let Some(normals) = self.attribute(Domain::Corner, Attribute::NORMAL, 3)
            && self.surface.attribute(Domain::Vertex, Attribute::NORMAL).is_none()
        {
            attributes.insert(0, Cow::Owned(self.merge_normals(normals)?));
        }
        Ok(attributes)
    }

    fn merge_normals(&self, normals: &Attribute) -> Result<Attribute> {
        let mut merged = vec![(Normal::zeros(), Normal::zeros()); self.surface.positions().len()];
        let mut creased = false;
        for (corner, &vertex) in self.surface.corners().iter().enumerate() {
            let normal = Normal::from_fn(|axis, _| normals.get(corner, axis).unwrap_or_default());
            let (sum, last) = &mut merged[vertex as usize];
            creased |= *last != normal && *last != Normal::zeros();
            (*sum, *last) = (*sum + normal, normal);
        }
        if creased {
            self.warn(format!(
                "{} has one normal a vertex, so those of its corners are averaged",
                self.format
            ));
        }
        let unit = |(sum, last): &(Normal, Normal)| -> [f64; 3] {
            sum.try_normalize(0.0).filter(|_| creased).unwrap_or(*last).into()
        };
        let values = normals.values().with_numbers(merged.iter().flat_map(unit));
        Ok(Attribute::new(Attribute::NORMAL, Domain::Vertex, 3, values)?)
    }

    /// Writes rows, which `encode` turns into bytes a block at a time, on all threads.
    pub fn blocks(
        &self,
        out: &mut dyn Write,
        rows: Range<usize>,
        encode: impl Fn(Range<usize>, &mut Vec<u8>) + Sync,
    ) -> Result<()> {
        const BLOCK: usize = 8192;
        let most = 4 * rayon::current_num_threads();
        let mut buffers = vec![Vec::new(); rows.len().div_ceil(BLOCK).min(most)];
        for first in rows.clone().step_by(BLOCK * most) {
            self.cx.check()?;
            buffers.truncate((rows.end - first).div_ceil(BLOCK));
            buffers.par_iter_mut().enumerate().for_each(|(index, buffer)| {
                let start = first + index * BLOCK;
                buffer.clear();
                encode(start..rows.end.min(start + BLOCK), buffer);
            });
            buffers.iter().try_for_each(|buffer| out.write_all(buffer))?;
        }
        Ok(())
    }

    /// Writes one line for each row.
    pub fn lines(
        &self,
        out: &mut dyn Write,
        rows: Range<usize>,
        print: impl Fn(usize, &mut Vec<u8>) + Sync,
    ) -> Result<()> {
        self.blocks(out, rows, |rows, text| {
            for row in rows {
                print(row, text);
                text.push(b'\n');
            }
        })
    }
}

/// Whether [`Output::vertex_attributes`] stands for the attribute.
pub(crate) fn is_on_vertices(attribute: &Attribute) -> bool {
    attribute.domain() == Domain::Vertex
        || (attribute.domain(), attribute.name()) == (Domain::Corner, Attribute::NORMAL)
}

/// What a writer has put into its file.
#[derive(Default)]
pub(crate) struct Taken {
    /// One for each of the surface's attributes.
    pub attributes: Vec<bool>,
    pub named: HashSet<&'static str>,
    /// All of the file that was read, by writing it back.
    pub records: bool,
}
