//! From a surface to a LAS or LAZ file.

use super::{
    Layout,
    chunks::Codec,
    dimensions::{self, Dimension},
    grid::Grid,
    header::{EXTRA_BYTES, Header, LASZIP, Record, WAVEFORMS, at},
};
use crate::{
    Error, Format, Result,
    colour::recolour,
    error::quote,
    output::{Output, is_on_vertices},
    precision::{NOTICEABLE, spacing},
    scalar::{Number, Scalar, with_type},
    table::{Cells, Column, Spelling, Unique, columns, plain},
};
use geom_core::{Attribute, LocalFrame, Point};
use std::{borrow::Cow, io::Write, ops::Range};

const SPELLING: Spelling = Spelling {
    normal: ["NormalX", "NormalY", "NormalZ"],
    colour: ["red", "green", "blue"],
    uv: ["u", "v"],
};
/// The record of extra bytes has room for no more descriptors.
const MOST_EXTRAS: usize = 341;

/// A field of the record, and the column that fills it.
type Slot<'a> = (Dimension, Option<Cells<'a>>);

pub(crate) fn write(output: &Output<'_>, out: &mut dyn Write) -> Result<()> {
    let fresh = || Layout {
        header: Header::new(),
        records: Vec::new(),
        padding: Vec::new(),
        trailing: Vec::new(),
        extras: Vec::new(),
    };
    let mut layout = output.records.layout::<Layout>().map_or_else(fresh, Layout::clone);
    output.warn_of_losses(|own| is_on_vertices(own) && own.width().is_some());
    let mut attributes = output.vertex_attributes()?;
    attributes.retain(|own| own.width().is_some());
    output.rescale_intensity(&mut attributes, Format::Las)?;
    let mut format = layout.header.point_format();
    if let Some(colour) =
        attributes.iter_mut().find(|own| own.name() == Attribute::COLOUR && own.width() == Some(3))
        && !layout.extras.iter().any(|extra| fills_colour(output, extra))
    {
        format = dimensions::with_colour(format);
        if Scalar::of(colour.values()) != Scalar::U16 {
            *colour = Cow::Owned(recolour(colour, Scalar::U16)?);
        }
    }
    let columns =
        columns(output.fields(), Vec::new(), attributes.iter().map(AsRef::as_ref), &SPELLING);
    let slots = assign(output, format, &mut layout, columns);
    let size = slots.last().map_or(0, |slot| slot.0.end());
    let grids = fit_grids(output, &mut layout.header)?;
    let (points, count) = (output.surface.positions(), output.surface.positions().len());
    let encode = |rows: Range<usize>, bytes: &mut Vec<u8>| {
        bytes.resize(rows.len() * size, 0);
        for (record, point) in bytes.chunks_exact_mut(size).zip(&points[rows.clone()]) {
            (0..3).for_each(|axis| {
                grids[axis].encode(point[axis]).store(&mut record[4 * axis..], false)
            });
        }
        slots.iter().skip(3).for_each(|slot| fill(slot, rows.clone(), bytes, size));
    };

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
    let Layout { mut header, records, padding, trailing, .. } = layout;
    let mut front = Vec::new();
    records.iter().for_each(|record| record.write::<u16>(&mut front));
    front.extend(padding);
    let start = header.0.len() + front.len();
    let pieces = codec.map(|codec| codec.write(start, count, output.cx, encode)).transpose()?;
    let end =
        start + pieces.as_ref().map_or(count * size, |pieces| pieces.iter().map(Vec::len).sum());
    let mut back = Vec::new();
    for record in &trailing {
        if record.is(WAVEFORMS) || !header.has(at::TRAILING_START) {
            header.set(at::WAVEFORM_START, (end + back.len()) as u64);
        }
        record.write::<u64>(&mut back);
    }
    header.set(at::POINTS_START, start as u32);
    header.set(at::RECORD_COUNT, records.len() as u32);
    header.set(at::POINT_FORMAT, format | if pieces.is_some() { 0x80 } else { 0 });
    header.set(at::POINT_SIZE, record_size);
    header.set(at::TRAILING_START, if back.is_empty() { 0 } else { end as u64 });
    header.set(at::TRAILING_COUNT, trailing.len() as u32);
    set_counts(&mut header, &slots, count);
    if let Some(times) = slots.iter().find(|slot| slot.0.name == "gps_time").and_then(|slot| slot.1)
    {
        header.set_time_range((0..count).map(|row| times.number(row)));
    }

    out.write_all(&header.0)?;
    out.write_all(&front)?;
    match pieces {
        Some(pieces) => pieces.iter().try_for_each(|piece| out.write_all(piece))?,
        None => output.blocks(out, 0..count, encode)?,
    }
    Ok(out.write_all(&back)?)
}

fn fills_colour(output: &Output<'_>, extra: &Dimension) -> bool {
    let own = output.fields().iter().find(|field| field.name == extra.name);
    own.is_some_and(|field| field.attribute.as_deref() == Some(Attribute::COLOUR))
}

/// Gives each column the field of its name, if that holds its numbers, or else new extra bytes.
fn assign<'a>(
    output: &Output<'_>,
    format: u8,
    layout: &mut Layout,
    columns: Vec<Column<'a>>,
) -> Vec<Slot<'a>> {
    let mut slots: Vec<Slot<'a>> =
        dimensions::standard(format).into_iter().map(|own| (own, None)).collect();
    let (standard, end) =
        (slots.len(), |slots: &[Slot<'_>]| slots.last().map_or(0, |slot| slot.0.end()));
    for extra in &layout.extras {
        slots.push((Dimension { start: end(&slots), ..extra.clone() }, None));
    }
    let (old, mut names) = (slots.len(), Unique::default());
    for name in slots.iter().map(|slot| slot.0.name.as_str()).chain(["X", "Y", "Z"]) {
        names.name(name);
    }
    // CloudCompare puts `scalar_` before the names that it takes from LAS.
    let key = |name: &str| {
        if output.is_native() { name.to_owned() } else { plain(name.trim_start_matches("scalar_")) }
    };
    let (keys, mut lost): (Vec<String>, _) =
        (slots.iter().map(|slot| key(&slot.0.name)).collect(), Vec::new());
    for Column { name, cells } in columns {
        let holds = |own: &Dimension| {
            (own.scalar == cells.scalar() && own.bits.is_none() && own.scaling.is_none())
                || (0..output.surface.positions().len()).all(|row| own.holds(cells.number(row)))
        };
        let wanted = key(&name);
        match (3..old)
            .find(|&at| slots[at].1.is_none() && keys[at] == wanted && holds(&slots[at].0))
        {
            Some(at) => slots[at].1 = Some(cells),
            None if slots.len() - standard >= MOST_EXTRAS => lost.push(name),
            None => {
                // Some readers ignore case, and would take it for the standard field.
                if keys[..standard].contains(&wanted)
                    && slots.iter().all(|slot| slot.0.name != name)
                {
                    names.name(&name);
                }
                let own = names
                    .name(&name[..name.floor_char_boundary(if name.len() > 32 { 28 } else { 32 })]);
                if own != name {
                    output.warn(format!(
                        "{} does not fit LAS under that name, and is written as {}",
                        quote(&name),
                        quote(&own)
                    ));
                }
                slots.push((Dimension::extra(&own, cells.scalar(), end(&slots)), Some(cells)));
            }
        }
    }
    if !lost.is_empty() {
        output.warn(format!(
            "left out of the LAS file, which has room for {MOST_EXTRAS} extra fields: {}",
            lost.join(", ")
        ));
    }
    if slots.len() > old {
        describe(&slots[standard..], layout);
    }
    slots
}

/// Makes the record of extra bytes anew.
fn describe(extras: &[Slot<'_>], layout: &mut Layout) {
    let descriptor = |(own, _): &Slot<'_>| match own.descriptor.is_empty()
        && own.name.starts_with("extra_byte_")
    {
        true => Dimension::extra(&own.name, own.scalar, own.start).descriptor,
        false => own.descriptor.clone(),
    };
    let data = extras.iter().flat_map(descriptor).collect();
    for records in [&mut layout.records, &mut layout.trailing] {
        records.retain(|record| !record.is(EXTRA_BYTES));
    }
    layout.records.push(Record::new(EXTRA_BYTES, data));
}

fn fill((dimension, cells): &Slot<'_>, rows: Range<usize>, bytes: &mut [u8], size: usize) {
    let bytes = &mut bytes[dimension.start..];
    // A point that says nothing of its returns is the first of one.
    let absent = f64::from(u8::from(
        ["return_number", "number_of_returns"].contains(&dimension.name.as_str()),
    ));
    let number = |row| cells.map_or(absent, |cells| cells.number(row));
    match (dimension.bits, cells) {
        (Some((low, _)), _) => bytes
            .iter_mut()
            .step_by(size)
            .zip(rows)
            .for_each(|(byte, row)| *byte |= (number(row) as u8) << low),
        (None, Some(cells))
            if cells.scalar() == dimension.scalar
                && dimension.scaling.is_none()
                && (dimension.no_data.is_none() || !dimension.scalar.is_float()) =>
        {
            cells.store(rows, bytes, size, false)
        }
        (None, Some(_)) => with_type!(dimension.scalar, T => {
            for (slot, row) in bytes.chunks_mut(size).zip(rows) {
                T::from_f64(dimension.stored(number(row))).store(slot, false);
            }
        }),
        (None, None) => {}
    }
}

/// Chooses the scales and offsets, and enters them in the header with the bounds.
fn fit_grids(output: &Output<'_>, header: &mut Header) -> Result<[Grid; 3]> {
    let (points, bounds, spacing) =
        (output.surface.positions(), output.surface.bounds(), spacing(output.surface));
    let tolerance = if output.is_native() { NOTICEABLE } else { NOTICEABLE / 50.0 } * spacing;
    let (frame, keep) =
        (LocalFrame::of(output.surface), output.options.keep_scale && output.is_native());
    let (mut worst, mut changed, mut overflows) = (0f64, None, false);
    let grids = [0, 1, 2].map(|axis| {
        let old = Grid {
            step: header.get(at::SCALES + 8 * axis),
            offset: header.get(at::OFFSETS + 8 * axis),
        };
        let unit = frame.distance(Point::zeros(), Point::ith(axis, 1.0));
        let (grid, error) =
            if output.is_native() { old } else { Grid { step: 0.001, offset: 0.0 } }.fit(
                points,
                axis,
                if keep { f64::INFINITY } else { tolerance / unit },
            );
        overflows |= keep && grid != old;
        worst = worst.max(error * unit);
        changed = changed
            .or((output.is_native() && grid.step != old.step).then_some((old.step, grid.step)));
        header.set(at::SCALES + 8 * axis, grid.step);
        header.set(at::OFFSETS + 8 * axis, grid.offset);
        for (at, bound) in [(0, bounds.max[axis]), (8, bounds.min[axis])] {
            header.set(at::BOUNDS + 16 * axis + at, grid.decoder()(grid.encode(bound).into()));
        }
        grid
    });
    if overflows {
        return Err(Error::unsupported(
            "the points no longer fit the file's scale and offset: leave out --keep-scale",
        ));
    } else if (worst > spacing && spacing > 0.0 && !keep)
        || grids.iter().any(|grid| !grid.is_usable())
    {
        let reach = bounds.min.abs().sup(&bounds.max.abs()).max();
        return Err(Error::unsupported(format!(
            "LAS has 32 bits for a coordinate, too few for points as far out as {reach:.1e}: \
             if those stand for missing data, drop them with `planish outliers`"
        )));
    } else if worst > NOTICEABLE * spacing && spacing > 0.0 && !keep {
        output.warn(format!(
            "LAS has 32 bits for a coordinate, which moves points by up to {worst:.1e}"
        ));
    } else if let Some((old, new)) = changed {
        output
            .cx
            .note(format!("the LAS scale goes from {old} to {new}, to hold the new positions"));
    }
    Ok(grids)
}

/// Enters the count of points, in all and for each return.
fn set_counts(header: &mut Header, slots: &[Slot<'_>], count: usize) {
    let returns = slots.iter().find(|slot| slot.0.name == "return_number").and_then(|slot| slot.1);
    let mut counts = [0u64; 16];
    (0..count)
        .for_each(|row| counts[returns.map_or(1, |cells| cells.number(row) as usize) % 16] += 1);
    counts[0] = count as u64;
    let short = header.point_format() < 6 || !header.has(at::COUNTS);
    for (index, count) in counts.into_iter().enumerate() {
        header.set(at::COUNTS + 8 * index, count);
        if index < 6 {
            header.set(at::SHORT_COUNTS + 4 * index, if short { count as u32 } else { 0 });
        }
    }
}
