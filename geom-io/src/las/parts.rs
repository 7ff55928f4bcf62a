//! LAS and LAZ, one part at a time.

use super::{
    envelope::{Envelope, Totals},
    grid::Grid,
    header::{Header, at},
    read::{Opened, trailing_ahead},
    write::prepare,
};
use crate::{
    Format, Outline, Point, Result,
    output::Output,
    parts::{PartWriter, Sink, not_in_parts, parts_differ},
    records::Input,
    source::Source,
};
use geom_core::{Bounds, parallel::*};
use std::{
    fs::File,
    io::{Seek, Write},
};

pub(crate) fn outline(source: &mut Source<'_>, format: Format) -> Option<Outline> {
    let header = Header::read(source).ok()?;
    let [max, min] =
        [0, 8].map(|end| Point::from_fn(|axis, _| header.get(at::BOUNDS + 16 * axis + end)));
    // No point lies beyond 32 bits of steps, so a box that does is wrong.
    let is_possible = |axis: usize| {
        let Grid { step, offset } = Grid::of(&header, axis);
        [min, max].iter().all(|end| ((end[axis] - offset) / step).abs() <= 2f64.powi(31))
    };
    let is_stated = min <= max && (max - min).norm().is_normal() && (0..3).all(is_possible);
    Some(Outline {
        format,
        count: header.point_count(),
        record_size: header.get::<u16>(at::POINT_SIZE).into(),
        bounds: is_stated.then_some(Bounds { min, max }),
        scale: Some([0, 1, 2].map(|axis| header.get(at::SCALES + 8 * axis))),
    })
}

pub(crate) fn read_parts(input: &mut Input<'_>, size: usize, sink: &mut Sink<'_>) -> Result<()> {
    let mut file = Opened::new(input)?;
    let (origin, source) = ((input.path, input.cx), &mut input.source);
    (file.layout.trailing, file.in_parts) =
        (trailing_ahead(input.path, input.cx, &file.layout.header), true);
    let (count, mut table, mut done) = (file.layout.header.point_count(), file.table(), 0);
    let mut take = |bytes: &[u8], start| {
        file.decode(&mut table, bytes, start)?;
        done += bytes.len() / file.size;
        if table.positions.len() < size && (done < count || (bytes.is_empty() && count > 0)) {
            return Ok(());
        }
        let mut records = input.records.for_part();
        sink(
            file.cloud(std::mem::replace(&mut table, file.table()), &mut records, origin)?,
            records,
        )
    };
    match &file.codec {
        Some(codec) => codec.read(source, origin, count, None, take)?,
        None => {
            let length = (count as u64).saturating_mul(file.size as u64);
            if let Some(left) = source.remaining().filter(|&left| left < length) {
                let end = crate::Place::Byte(source.offset() + left);
                return Err(
                    end.fault(format!("the file is cut short: it should hold {count} points"))
                );
            }
            let step = size.min((1 << 20) / file.size);
            for first in (0..count.max(1)).step_by(step) {
                let start = source.offset();
                take(source.take(step.min(count - first) * file.size, "the points")?, start)?;
            }
        }
    }
    file.read_end(source).map(drop)
}

#[derive(Default)]
pub(crate) struct Parts {
    /// From the first part, with its fields.
    first: Option<(Envelope, Vec<(String, usize)>)>,
    totals: Totals,
    /// Records that do not fill a compressed chunk yet.
    pending: Vec<u8>,
    chunk_sizes: Vec<usize>,
}

impl PartWriter for Parts {
    fn write(&mut self, part: &Output<'_>, file: &mut File) -> Result<()> {
        prepare(part, |points, envelope| {
            if self.first.is_none() {
                // Room for the header, and in LAZ for the place of the table of chunks.
                file.write_all(&vec![
                    0;
                    envelope.start() + 8 * usize::from(envelope.codec.is_some())
                ])?;
            }
            let (envelope, fields) = self.first.get_or_insert_with(|| (envelope, points.fields()));
            if *fields != points.fields() {
                return Err(parts_differ());
            }
            self.totals = points.added_to(self.totals);
            let (rows, encode) =
                (0..part.surface.positions().len(), |rows, bytes: &mut Vec<u8>| {
                    points.encode(rows, bytes)
                });
            let Some(codec) = &envelope.codec else { return part.blocks(file, rows, encode) };
            part.blocks(&mut self.pending, rows, encode)?;
            let size = codec.chunk_size() * points.size;
            let left = self.pending.split_off(self.pending.len() / size * size);
            let full = self.pending.par_chunks(size);
            for chunk in full.map(|plain| codec.compress(plain)).collect::<Result<Vec<_>>>()? {
                file.write_all(&chunk)?;
                self.chunk_sizes.push(chunk.len());
            }
            self.pending = left;
            Ok(())
        })
    }

    fn finish(&mut self, file: &mut File) -> Result<()> {
        let (envelope, _) = self.first.as_ref().ok_or_else(not_in_parts)?;
        let mut table_start = None;
        if let Some(codec) = &envelope.codec {
            if !self.pending.is_empty() {
                let last = codec.compress(&self.pending)?;
                file.write_all(&last)?;
                self.chunk_sizes.push(last.len());
            }
            table_start = Some(file.stream_position()?);
            file.write_all(&codec.table(&self.chunk_sizes)?)?;
        }
        let [mut front, back] = envelope.close(file.stream_position()?, &self.totals);
        front.extend(table_start.into_iter().flat_map(u64::to_le_bytes));
        file.write_all(&back)?;
        file.rewind()?;
        Ok(file.write_all(&front)?)
    }
}
