//! Binary PLY clouds, one part at a time.

use super::{
    header::{Header, Kind},
    read::{read_body, warn_of_gaps},
    write::write_after,
};
use crate::{
    Format, Outline, Result, Storage,
    output::Output,
    parts::{PartWriter, Sink, not_in_parts, parts_differ},
    records::Input,
    source::Source,
    table::Shape,
};
use std::{
    fs::File,
    io::{Seek, Write},
};

pub(crate) fn outline(source: &mut Source<'_>) -> Option<Outline> {
    outline_of(&Header::read(source).ok()?)
}

fn outline_of(header: &Header) -> Option<Outline> {
    let vertices = header.element(Kind::Vertices)?;
    let is_alone = header.elements.iter().all(|own| own.count == 0 || own.rank == vertices.rank);
    let size = |own: &crate::table::Property| match own.shape {
        Shape::Fixed(width) => Some(width * own.scalar.size()),
        _ => None,
    };
    let record_size = vertices.properties.iter().map(size).sum::<Option<usize>>()?;
    let outline = Outline {
        format: Format::Ply,
        count: vertices.count,
        record_size,
        bounds: None,
        scale: None,
    };
    (is_alone && header.storage != Some(Storage::Text)).then_some(outline)
}

pub(crate) fn read_parts(input: &mut Input<'_>, size: usize, sink: &mut Sink<'_>) -> Result<()> {
    let header = Header::read(&mut input.source)?;
    let Outline { count, record_size, .. } = outline_of(&header).ok_or_else(not_in_parts)?;
    // Otherwise the error would count the rows of one part.
    let length = (count as u64).saturating_mul(record_size as u64);
    if let Some(left) = input.source.remaining().filter(|&left| left < length) {
        let end = crate::Place::Byte(input.source.offset() + left);
        return Err(end.fault(format!("the file is cut short: it should hold {count} vertices")));
    }
    let mut held = 0;
    for first in (0..count.max(1)).step_by(size) {
        let mut own = header.clone();
        own.elements
            .iter_mut()
            .for_each(|element| element.count = element.count.saturating_sub(first).min(size));
        let part = read_body(input, own, first + size >= count)?;
        let next = input.records.for_part();
        let mut records = std::mem::replace(&mut input.records, next);
        records.whole_count = Some(count);
        held += part.positions().len();
        sink(part, records)?;
    }
    warn_of_gaps(input, count - held);
    Ok(())
}

#[derive(Default)]
pub(crate) struct Parts {
    /// The header round the count of vertices, and the digits that it has room for.
    heading: Option<([String; 2], usize)>,
    count: usize,
}

impl Parts {
    /// A count that has lost digits is followed by spaces.
    fn header(&self) -> Result<String> {
        match &self.heading {
            Some(([before, after], digits)) if self.count.to_string().len() <= *digits => {
                Ok(format!("{before}{:<digits$}{after}", self.count))
            }
            _ => Err(not_in_parts()),
        }
    }
}

impl PartWriter for Parts {
    fn write(&mut self, part: &Output<'_>, file: &mut File) -> Result<()> {
        write_after(part, file, |heading, count| {
            self.count += count;
            match &self.heading {
                Some((first, _)) if *first == heading => Ok(String::new()),
                Some(_) => Err(parts_differ()),
                None => {
                    let most = part.records.whole_count.ok_or_else(not_in_parts)?;
                    self.heading = Some((heading, most.to_string().len()));
                    self.header()
                }
            }
        })
    }

    fn finish(&mut self, file: &mut File) -> Result<()> {
        file.rewind()?;
        Ok(file.write_all(self.header()?.as_bytes())?)
    }
}
