//! Raw lidar sweeps: rows of little-endian `f32`, with no header.

use crate::{
    Error, ErrorKind, Place, Result, colour::INTENSITY, output::Output, precision::Rounding,
    records::Input, words::is_usable,
};
use geom_core::{Attribute, Domain, Point, Surface, Units};
use std::io::Write;

/// KITTI has the first four, and nuScenes all.
const USUAL: [&str; 5] = ["x", "y", "z", INTENSITY, "ring"];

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

/// Four floats a point, or five: by the size, or else by which reading gives likely values.
fn width(numbers: &[f32], size: usize) -> Result<usize> {
    let is_strength = |value: f32| value.is_nan() || (0.0..=65_535.0).contains(&value);
    let is_ring = |value: f32| value.fract() == 0.0 && (0.0..256.0).contains(&value);
    let four = || numbers.chunks(4).all(|row| is_strength(row[3]));
    let five = || numbers.chunks(5).all(|row| is_strength(row[3]) && is_ring(row[4]));
    match (size.is_multiple_of(16), size.is_multiple_of(20)) {
        (true, false) => Ok(4),
        (false, true) => Ok(5),
        (false, false) => Err(Place::Byte(size as u64).fault(
            "the file is no whole number of rows of four or five floats; --columns names others",
        )),
        // Coordinates are not whole numbers by chance in so many rows.
        _ if five()
            && (!four() || numbers.len() >= 500 && numbers.iter().any(|x| x.fract() != 0.0)) =>
        {
            Ok(5)
        }
        _ if four() && !five() => Ok(4),
        _ => Err(Error::new(
            ErrorKind::Ambiguous,
            "the size fits four floats a point and five, and the values do not tell: give --columns x,y,z,intensity or --columns x,y,z,intensity,ring",
        )),
    }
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
