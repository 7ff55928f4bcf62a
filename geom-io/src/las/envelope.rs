//! All of a file that is being written but its points.

use super::{
    Layout,
    chunks::{Codec, Packed},
    dimensions::{self, Dimension},
    grid::Grid,
    header::{LASZIP, Record, WAVEFORMS, at},
};
use crate::{Error, Format, Result, output::Output};
use geom_core::Bounds;

/// What the header says of the points.
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    /// The count of all, and then of each return.
    pub counts: [u64; 16],
    pub bounds: Option<Bounds>,
    /// The least and the greatest time.
    pub times: Option<[f64; 2]>,
}

pub(super) struct Envelope {
    layout: Layout,
    grids: [Grid; 3],
    /// The records and padding between the header and the points.
    front: Vec<u8>,
    pub codec: Option<Codec>,
}

impl Envelope {
    /// For points of this format and size.
    pub fn new(
        output: &Output<'_>,
        mut layout: Layout,
        (format, size): (u8, usize),
        grids: [Grid; 3],
    ) -> Result<Self> {
        let least = dimensions::standard(format).last().map_or(0, Dimension::end);
        let record_size = u16::try_from(size)
            .map_err(|_| Error::unsupported("a LAS point holds at most 65535 bytes"))?;
        let codec =
            (output.format == Format::Laz).then(|| Codec::new(format, size - least)).transpose()?;
        if let Some(codec) = &codec {
            layout.records.push(Record::new(LASZIP, codec.description()?));
        }
        if layout.records.iter().chain(&layout.trailing).any(Record::is_index) {
            output.warn("the spatial index is left out, since it would no longer hold");
            layout.records.retain(|record| !record.is_index());
            layout.trailing.retain(|record| !record.is_index());
        }
        if (layout.header.point_format(), layout.header.get(at::POINT_SIZE))
            != (format, record_size)
        {
            layout.chunks = Default::default();
        }
        let (header, mut front) = (&mut layout.header, Vec::new());
        layout.records.iter().for_each(|record| record.write::<u16>(&mut front));
        front.extend(&layout.padding);
        header.set(at::POINTS_START, (header.0.len() + front.len()) as u32);
        header.set(at::RECORD_COUNT, layout.records.len() as u32);
        header.set(at::POINT_FORMAT, format | if codec.is_some() { 0x80 } else { 0 });
        header.set(at::POINT_SIZE, record_size);
        header.set(at::TRAILING_COUNT, layout.trailing.len() as u32);
        Ok(Self { layout, grids, front, codec })
    }

    /// The chunks of the file that was read, if their records are laid out as these are.
    pub fn earlier_chunks(&self) -> &[Packed] {
        &self.layout.chunks
    }

    /// Where the points start.
    pub fn start(&self) -> usize {
        self.layout.header.0.len() + self.front.len()
    }

    /// The bytes before the points and those after, if the points end at byte `end`.
    pub fn close(&self, end: u64, totals: &Totals) -> [Vec<u8>; 2] {
        let (mut header, mut back) = (self.layout.header.clone(), Vec::new());
        for record in &self.layout.trailing {
            if record.is(WAVEFORMS) || !header.has(at::TRAILING_START) {
                header.set(at::WAVEFORM_START, end + back.len() as u64);
            }
            record.write::<u64>(&mut back);
        }
        header.set(at::TRAILING_START, if back.is_empty() { 0 } else { end });
        let bounds = totals.bounds.unwrap_or_else(|| Bounds::of(&[]));
        for (axis, grid) in self.grids.into_iter().enumerate() {
            header.set(at::SCALES + 8 * axis, grid.step);
            header.set(at::OFFSETS + 8 * axis, grid.offset);
            for (at, bound) in [(0, bounds.max[axis]), (8, bounds.min[axis])] {
                header.set(at::BOUNDS + 16 * axis + at, grid.decoder()(grid.encode(bound).into()));
            }
        }
        let fits = totals.counts[0] <= u64::from(u32::MAX);
        let short = (header.point_format() < 6 && fits) || !header.has(at::COUNTS);
        for (index, count) in totals.counts.into_iter().enumerate() {
            header.set(at::COUNTS + 8 * index, count);
            if index < 6 {
                header.set(at::SHORT_COUNTS + 4 * index, if short { count as u32 } else { 0 });
            }
        }
        if let Some(times) = totals.times {
            header.set_time_range(times);
        }
        [[&header.0[..], &self.front].concat(), back]
    }
}
