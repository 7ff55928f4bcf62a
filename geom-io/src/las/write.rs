//! From a surface to a LAS or LAZ file.

use super::{
    Layout,
    dimensions::{self, Dimension},
    envelope::{Envelope, Totals},
    grid::Grid,
    header::{EXTRA_BYTES, Header, Record, WKT, at, encoding},
};
use crate::{
    CoordinateSystem, Error, Format, Result,
    colour::recolour,
    error::quote,
    losses::{TIME_STANDARD, UNIT},
    output::{Output, is_on_vertices},
    precision::{NOTICEABLE, spacing},
    scalar::{Number, Scalar, with_type},
    table::{Cells, Column, Spelling, Unique, columns, plain},
};
use geom_core::{Attribute, Bounds, LocalFrame, Point, Units, parallel::*};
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
    prepare(output, |points, envelope| {
        let (count, start) = (output.surface.positions().len(), envelope.start());
        let encode = |rows, bytes: &mut Vec<u8>| points.encode(rows, bytes);
        let pieces = envelope
            .codec
            .as_ref()
            .map(|codec| codec.write((start, count), envelope.earlier_chunks(), output.cx, encode))
            .transpose()?;
        let length =
            pieces.as_ref().map_or(count * points.size, |pieces| pieces.iter().map(Vec::len).sum());
        let [front, back] =
            envelope.close((start + length) as u64, &points.added_to(Totals::default()));
        out.write_all(&front)?;
        match pieces {
            Some(pieces) => pieces.iter().try_for_each(|piece| out.write_all(piece))?,
            None => output.blocks(out, 0..count, encode)?,
        }
        Ok(out.write_all(&back)?)
    })
}

/// A surface's points, ready to be made into records.
pub(super) struct Points<'a> {
    positions: &'a [Point],
    slots: Vec<Slot<'a>>,
    grids: [Grid; 3],
    /// The bytes of a record.
    pub size: usize,
}

impl Points<'_> {
    pub fn encode(&self, rows: Range<usize>, bytes: &mut Vec<u8>) {
        bytes.resize(rows.len() * self.size, 0);
        for (record, point) in bytes.chunks_exact_mut(self.size).zip(&self.positions[rows.clone()])
        {
            (0..3).for_each(|axis| {
                self.grids[axis].encode(point[axis]).store(&mut record[4 * axis..], false)
            });
        }
        self.slots.iter().skip(3).for_each(|slot| fill(slot, rows.clone(), bytes, self.size));
    }

    /// The name and the place of each field.
    pub fn fields(&self) -> Vec<(String, usize)> {
        self.slots.iter().map(|(own, _)| (own.name.clone(), own.end())).collect()
    }

    pub fn added_to(&self, mut totals: Totals) -> Totals {
        let field =
            |name| self.slots.iter().find(|slot| slot.0.name == name).and_then(|slot| slot.1);
        let (Totals { counts, bounds, times }, count) = (&mut totals, self.positions.len());
        let all = counts[0] + count as u64;
        let of_fields = || {
            match field("return_number") {
                Some(cells) => cells.each_number(0..count, |own| counts[own as usize % 16] += 1),
                None => counts[1] += count as u64,
            }
            counts[0] = all;
            field("gps_time").into_iter().for_each(|cells| {
                cells.each_number(0..count, |time| {
                    let [least, greatest] = times.unwrap_or([time; 2]);
                    *times = Some([least.min(time), greatest.max(time)]);
                });
            });
        };
        let ((), own) = join(of_fields, || Bounds::of(self.positions));
        if count > 0 {
            *bounds = Some(bounds.unwrap_or(own).with(&own.min).with(&own.max));
        }
        totals
    }
}

/// Lays out the records, and hands them to `then` with the rest of the file.
pub(super) fn prepare(
    output: &Output<'_>,
    then: impl FnOnce(&Points<'_>, Envelope) -> Result<()>,
) -> Result<()> {
    let mut layout = output.layout::<Layout>().map_or_else(|| new_layout(output), Layout::clone);
    output.take_attributes(|own| is_on_vertices(own) && own.width().is_some());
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
    let grids = fit_grids(output, &layout.header)?;
    let points = Points { positions: output.surface.positions(), slots, grids, size };
    then(&points, Envelope::new(output, layout, (format, size), grids)?)
}

/// LAS 1.4, with what is known of the coordinate system, the unit and the times.
fn new_layout(output: &Output<'_>) -> Layout {
    let wkt = output.take_system().map(str::to_owned).or_else(|| match output.surface.units() {
        Units::Linear { plan, height } if plan == height => {
            Some(CoordinateSystem::wkt_of_unit(plan))
        }
        _ => None,
    });
    let record = wkt.map(|wkt| Record::new(WKT, (wkt + "\0").into_bytes()));
    record.iter().for_each(|_| output.take(UNIT));
    let (records, trailing) = record.into_iter().partition(|own| own.data.len() <= u16::MAX.into());
    let mut header = Header::new();
    if output.records.has_standard_time {
        header.set(at::ENCODING, encoding::WKT | encoding::STANDARD_TIME);
        output.take(TIME_STANDARD);
    }
    Layout {
        header,
        records,
        padding: Vec::new(),
        trailing,
        extras: Vec::new(),
        chunks: Default::default(),
    }
}

/// The points on the file's own grid, if that is to be kept.
pub(crate) fn rounded(output: &Output<'_>) -> Option<Vec<Point>> {
    let layout = output.records.layout::<Layout>().filter(|_| output.options.keep_scale)?;
    let grids =
        [0, 1, 2].map(|axis| Grid::of(&layout.header, axis)).map(|grid| (grid, grid.decoder()));
    let round = |point: &Point| {
        Point::from_fn(|axis, _| {
            let (grid, decode) = &grids[axis];
            decode(((point[axis] - grid.offset) / grid.step).round())
        })
    };
    Some(output.surface.positions().par_iter().map(round).collect())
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
            let (count, is_alike) = (
                output.surface.positions().len(),
                own.scalar == cells.scalar() && own.scaling.is_none(),
            );
            match own.bits {
                None if is_alike => true,
                Some((_, bits)) if is_alike => {
                    let mut ones = 0;
                    cells.each_number(0..count, |number| ones |= number as u32);
                    ones >> bits == 0
                }
                _ => (0..count).into_par_iter().all(|row| own.holds(cells.number(row))),
            }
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
    let absent =
        u8::from(["return_number", "number_of_returns"].contains(&dimension.name.as_str()));
    match (dimension.bits, cells) {
        (Some((low, _)), Some(cells)) => {
            let mut at = 0;
            cells.each_number(rows, |number| {
                bytes[at] |= (number as u8) << low;
                at += size;
            });
        }
        (Some((low, _)), None) => {
            bytes.iter_mut().step_by(size).for_each(|byte| *byte |= absent << low)
        }
        (None, Some(cells))
            if cells.scalar() == dimension.scalar
                && dimension.scaling.is_none()
                && (dimension.no_data.is_none() || !dimension.scalar.is_float()) =>
        {
            cells.store(rows, bytes, size, false)
        }
        (None, Some(cells)) => with_type!(dimension.scalar, T => {
            for (slot, row) in bytes.chunks_mut(size).zip(rows) {
                T::from_f64(dimension.stored(cells.number(row))).store(slot, false);
            }
        }),
        (None, None) => {}
    }
}

/// Chooses the scales and offsets.
fn fit_grids(output: &Output<'_>, header: &Header) -> Result<[Grid; 3]> {
    let (points, whole) = (output.surface.positions(), output.options.extent);
    let (bounds, spacing) = whole.map_or_else(
        || (output.surface.bounds(), spacing(output.surface)),
        |whole| (whole.bounds, whole.spacing),
    );
    let tolerance = if output.is_native() { NOTICEABLE } else { NOTICEABLE / 50.0 } * spacing;
    let (frame, keep) = (
        LocalFrame::around(output.surface.units(), bounds),
        output.options.keep_scale && output.is_native(),
    );
    let (mut worst, mut changed, mut overflows) = (0f64, None, false);
    let grids = [0, 1, 2].map(|axis| {
        let old = Grid::of(header, axis);
        let unit = frame.distance(Point::zeros(), Point::ith(axis, 1.0));
        let start = if output.is_native() { old } else { Grid { step: 0.001, offset: 0.0 } };
        let tolerance = if keep { f64::INFINITY } else { tolerance / unit };
        let (grid, error) = match whole {
            None => start.fit(points, axis, [bounds.min[axis], bounds.max[axis]], tolerance),
            Some(whole) => {
                let step = whole.scale.filter(|_| !keep).map_or(start.step, |scale| scale[axis]);
                let error = |grid: Grid| {
                    if whole.moved || !output.is_native() { grid.step.abs() / 2.0 } else { 0.0 }
                };
                Grid { step, ..start }.refined(
                    [bounds.min[axis], bounds.max[axis]],
                    tolerance,
                    error,
                )
            }
        };
        overflows |= keep && grid != old;
        worst = worst.max(error * unit);
        changed = changed
            .or((output.is_native() && grid.step != old.step).then_some((old.step, grid.step)));
        grid
    });
    if overflows {
        return Err(Error::unsupported(
            "the points no longer fit the file's scale and offset: leave out `keep_scale`",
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
