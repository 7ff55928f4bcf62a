//! Raw lidar sweeps: rows of little-endian `f32`, with no header.

use crate::{
    Error, ErrorKind, Place, Result, colour::INTENSITY, output::Output, precision::Rounding,
    records::Input, words::is_usable,
};
use geom_core::{Attribute, Domain, Point, Surface, Units};
use std::{io::Write, ops::RangeInclusive};

/// KITTI has the first four, and nuScenes all.
const USUAL: [&str; 5] = ["x", "y", "z", INTENSITY, "ring"];

/// The floats a point that programs are known to write.
const WIDTHS: RangeInclusive<usize> = 3..=12;

struct Layout {
    names: Vec<String>,
    numbers: Vec<f32>,
    /// The row of each vertex. Rows without a position have none.
    rows: Vec<u32>,
}

fn axes(names: &[String]) -> [usize; 3] {
    ["x", "y", "z"]
        .map(|axis| names.iter().position(|name| name.eq_ignore_ascii_case(axis)).unwrap_or(0))
}

pub(crate) fn read(input: &mut Input) -> Result<Surface> {
    let bytes = input.source.rest()?;
    input.cx.reserve(5.0 * bytes.len() as f64, "split the file")?;
    let numbers: Vec<f32> =
        bytes.as_chunks().0.iter().map(|&word| f32::from_le_bytes(word)).collect();
    let names = match &input.options.columns {
        Some(columns) => columns.0.clone(),
        None => USUAL[..width(&numbers, bytes.len())?].iter().map(|&name| name.into()).collect(),
    };
    if !bytes.len().is_multiple_of(4 * names.len()) {
        return Err(Place::Byte(bytes.len() as u64)
            .fault(format!("the file is no whole number of rows of {} floats", names.len())));
    }
    let (axes, table) = (axes(&names), numbers.chunks(names.len()));
    let points = table.map(|row| Point::from(axes.map(|axis| f64::from(row[axis]))));
    let (rows, positions): (Vec<u32>, _) =
        (0..).zip(points).filter(|(_, point)| is_usable(point)).unzip();
    let mut surface = Surface::cloud(positions)?;
    for (column, name) in
        names.iter().enumerate().filter(|(at, name)| !axes.contains(at) && *name != "_")
    {
        let values: Vec<f32> =
            rows.iter().map(|&row| numbers[row as usize * names.len() + column]).collect();
        surface.set_attribute(Attribute::new(name, Domain::Vertex, 1, values)?)?;
    }
    surface.set_units(Units::METRES);
    input.records.precision = crate::precision::Precision::Single;
    input.records.layout = Some(Box::new(Layout { names, numbers, rows }));
    Ok(surface)
}

/// Four floats a point, or five, unless the size and the values would suit another number as well.
fn width(numbers: &[f32], size: usize) -> Result<usize> {
    if !size.is_multiple_of(4) {
        return Err(Place::Byte(size as u64).fault("the file is no whole number of 32-bit floats"));
    }
    let fitting: Vec<usize> = WIDTHS.filter(|&width| numbers.len().is_multiple_of(width)).collect();
    let is_strength = |value: f32| value.is_nan() || (0.0..=65_535.0).contains(&value);
    let is_clear = |&width: &usize| {
        let own = column_roughness(numbers, width);
        // Rows two apart may be more alike than neighbours are, where a scanner's beams alternate.
        let beats = |&other: &usize| {
            own < column_roughness(numbers, other) * if other % width == 0 { 10.0 } else { 0.9 }
        };
        let mut others =
            fitting.iter().filter(|&&other| other != width && numbers.len() > 2 * other);
        let is_blank = || numbers.chunks(width).all(|row| row[3] == numbers[3]);
        fitting == [width]
            || (numbers.chunks(width).all(|row| is_strength(row[3]))
                && (is_blank() || others.all(beats)))
    };
    let clear: Vec<usize> =
        fitting.iter().copied().filter(|own| [4, 5].contains(own)).filter(is_clear).collect();
    match clear[..] {
        [width] => Ok(width),
        _ => Err(Error::new(
            ErrorKind::Ambiguous,
            "the file does not show that it has four or five floats a point: name them, as in `columns` x,y,z,intensity or `columns` x,y,z,red,green,blue",
        )),
    }
}

/// The mean step down the columns of a table of this width, on a scale that tames large ones.
/// It is least at the true width, where
/// each number is compared with one of its own kind.
fn column_roughness(numbers: &[f32], width: usize) -> f64 {
    let steps = numbers
        .iter()
        .zip(numbers.iter().skip(width))
        .take(1 << 20)
        .map(|(a, b)| f64::from((a - b).abs()));
    let (sum, count) = steps
        .filter(|step| step.is_finite())
        .fold((0.0, 0.0), |(sum, count), step| (sum + step.ln_1p(), count + 1.0));
    sum / f64::max(count, 1.0)
}

pub(crate) fn write(output: &Output, out: &mut dyn Write) -> Result<()> {
    let (surface, changes) = (output.surface, output.changes::<Layout>());
    let rounding = Rounding::to_single(surface);
    if changes.is_none() && !rounding.is_slight() {
        return Err(Error::unsupported(format!(
            "a raw sweep's 32-bit floats would move the points by up to {:.1e}: try .ply",
            rounding.error
        )));
    }
    let find = |name: &str| {
        let alias = || output.intensity().filter(|_| name == INTENSITY);
        surface.attribute(Domain::Vertex, name).filter(|own| own.width() == Some(1)).or_else(alias)
    };
    let usual = USUAL[..4 + usize::from(find("ring").is_some())].iter().map(|&name| name.into());
    let names = changes.as_ref().map_or_else(|| usual.collect(), |own| own.layout.names.clone());
    let (axes, width) = (axes(&names), names.len());
    let columns: Vec<_> = names.iter().map(|name| find(name)).collect();
    output.take_attributes(|own| columns.iter().flatten().any(|kept| std::ptr::eq(*kept, own)));

    let whole = changes.as_ref().filter(|own| own.is_whole()).map(|own| own.layout);
    let mut numbers = whole
        .map_or_else(|| vec![0.0; surface.positions().len() * width], |own| own.numbers.clone());
    for (vertex, point) in surface.positions().iter().enumerate() {
        let row =
            &mut numbers[whole.map_or(vertex, |own| own.rows[vertex] as usize) * width..][..width];
        if let Some(changes) = &changes {
            let source = changes.layout.rows[changes.source(vertex)] as usize;
            row.copy_from_slice(&changes.layout.numbers[source * width..][..width]);
        }
        for (number, column) in row.iter_mut().zip(&columns) {
            *number =
                column.and_then(|own| own.get(vertex, 0)).map_or(*number, |value| value as f32);
        }
        (0..3).for_each(|axis| row[axes[axis]] = point[axis] as f32);
    }
    if numbers.is_empty() {
        return Err(Error::unsupported("a raw sweep cannot be empty"));
    }
    output.blocks(out, 0..numbers.len(), |span, bytes| {
        bytes.extend(numbers[span].iter().flat_map(|x| x.to_le_bytes()))
    })
}
