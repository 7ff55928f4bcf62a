//! From a surface to a PCD file.

use super::{Layout, TYPES, lzf};
use crate::{
    Error, Point, Result, Storage,
    colour::{INTENSITY, recolour},
    gaps::{Vertices, select},
    losses::{GRID, POSES},
    output::{Output, is_on_vertices},
    precision::{Rounding, singles},
    scalar::{Number, Scalar, numbers},
    table::{ALPHA, Cells, Column, Spelling, Unique, columns, encode_rows, print_row},
    words::{hash_comments, one_line, one_word},
};
use geom_core::{Attribute, Domain, Values};
use std::{borrow::Cow, io::Write};

const SPELLING: Spelling = Spelling {
    normal: ["normal_x", "normal_y", "normal_z"],
    colour: ["r", "g", "b"],
    uv: ["u", "v"],
};

pub(crate) fn write(output: &Output<'_>, out: &mut dyn Write) -> Result<()> {
    let (surface, storage, blank) = (output.surface, output.storage(), Layout::default());
    let layout = output.layout().unwrap_or(&blank);
    output.take_attributes(|own| is_on_vertices(own) && own.width().is_some());
    let mut vertices =
        Vertices { positions: surface.positions().into(), attributes: output.vertex_attributes()? };
    vertices.attributes.retain(|own| own.width().is_some());
    let gaps = output
        .records
        .gaps
        .as_ref()
        .filter(|_| output.is_native() && (layout.height > 1 || surface.origins().is_none()));
    let restored = gaps.map_or(Ok(false), |gaps| gaps.restore(surface, &mut vertices))?;
    if layout.height > 1 && !restored {
        output.warn("the points no longer fit the grid, so the cloud is written unorganised");
    }
    let organised = match output.is_native() {
        true => (layout.height > 1 && restored).then_some([layout.height, layout.width]),
        false => organise(output, &mut vertices)?,
    };
    let count = vertices.positions.len();
    let [height, width] = organised.unwrap_or([1, count]);
    output.take_unit_if(1.0);
    let packed_name = pack_colour(output, layout, &mut vertices.attributes)?;

    narrow_for_pcl(output, &mut vertices.attributes)?;
    let scalar = coordinate_type(output, layout);
    let axes = Column::axes(&vertices.positions, scalar, output.text_precision());
    let mut columns =
        columns(output.fields(), axes, vertices.attributes.iter().map(AsRef::as_ref), &SPELLING);
    for column in &mut columns {
        if let (Cells::Part { attribute, .. }, Some(name)) = (column.cells, packed_name)
            && attribute.name() == Attribute::COLOUR
        {
            column.name = name.to_owned();
        }
    }
    let fields: Vec<&[Column<'_>]> =
        columns.chunk_by(|_, next| array_name(next).is_some_and(|own| own.1 > 0)).collect();

    let comments = hash_comments(output.take_comments());
    write!(
        out,
        "# .PCD v0.7 - Point Cloud Data file format\n{comments}VERSION 0.7\n{}",
        declare(&fields)
    )?;
    let viewpoint = match (&layout.viewpoint, surface.sensor().viewpoints()) {
        (Some(stated), _) => one_line(stated),
        (None, [at]) if output.records.extras.iter().any(|own| own == POSES) => {
            output.take(POSES);
            format!("{} {} {} 1 0 0 0", at.x, at.y, at.z)
        }
        _ => "0 0 0 1 0 0 0".into(),
    };
    write!(out, "WIDTH {width}\nHEIGHT {height}\nVIEWPOINT {viewpoint}\nPOINTS {count}\n")?;
    match storage {
        Storage::Text => {
            out.write_all(b"DATA ascii\n")?;
            output.lines(out, 0..count, |row, line| print_row(&columns, row, b' ', line))
        }
        Storage::Binary => {
            out.write_all(b"DATA binary\n")?;
            output.blocks(out, 0..count, |rows, bytes| encode_rows(&columns, rows, false, bytes))
        }
        Storage::Compressed => write_compressed(output, &fields, count, out),
    }
}

/// Lays the points out in the grid of another format, and gives its counts of rows and columns.
fn organise(output: &Output<'_>, vertices: &mut Vertices<'_>) -> Result<Option<[usize; 2]>> {
    let all = || (0..vertices.positions.len()).collect::<Vec<_>>();
    let Some((size, table)) = output.grid().and_then(|grid| grid.table(&all())) else {
        return Ok(None);
    };
    let place = |&vertex: &u32| vertices.positions.get(vertex as usize).copied();
    vertices.positions =
        table.iter().map(|own| place(own).unwrap_or(Point::repeat(f64::NAN))).collect();
    for attribute in &mut vertices.attributes {
        *attribute = Cow::Owned(select(attribute, &table)?);
    }
    output.take(GRID);
    Ok(Some(size))
}

/// The points in 32 bits, if they are written so.
pub(crate) fn rounded(output: &Output<'_>) -> Option<Vec<Point>> {
    (coordinate_type(output, output.records.layout()?) == Scalar::F32)
        .then(|| singles(output.surface))
}

/// PCL's point types take only 32-bit coordinates, so those that came so, and as far out, stay so.
fn coordinate_type(output: &Output<'_>, layout: &Layout) -> Scalar {
    let rounding = Rounding::to_single(output.surface);
    if output
        .records
        .largest_single
        .is_none_or(|largest| rounding.largest > 2.0 * largest || !rounding.error.is_finite())
    {
        return output.coordinate_type(layout.coordinates.or(Some(Scalar::F32)));
    } else if !rounding.is_slight() {
        output.warn(format!(
            "32-bit coordinates, as in the input, round the moves by up to {:.1e}",
            rounding.error
        ));
    }
    Scalar::F32
}

/// The same goes for normals and intensities from other formats.
fn narrow_for_pcl(output: &Output<'_>, attributes: &mut [Cow<'_, Attribute>]) -> Result<()> {
    let is_pcl = |own: &&mut Cow<'_, Attribute>| {
        [Attribute::NORMAL, INTENSITY, "curvature"].contains(&own.name())
    };
    for own in attributes.iter_mut().filter(is_pcl).filter(|_| !output.is_native()) {
        let values = Scalar::F32.collect(numbers(own.values()));
        *own =
            Cow::Owned(Attribute::new(own.name(), own.domain(), own.width().unwrap_or(1), values)?);
    }
    Ok(())
}

/// The name and the part, if the column belongs to a field with a `COUNT` above 1.
fn array_name<'a>(column: &Column<'a>) -> Option<(&'a str, usize)> {
    let Cells::Part { attribute, width: 2.., part } = column.cells else { return None };
    (![Attribute::NORMAL, Attribute::COLOUR, Attribute::UV].contains(&attribute.name()))
        .then(|| (attribute.name(), part))
}

fn declare(fields: &[&[Column<'_>]]) -> String {
    let mut lines = ["FIELDS", "SIZE", "TYPE", "COUNT"].map(str::to_owned);
    let mut names = Unique::default();
    // This name would mean padding.
    names.name("_");
    for field in fields {
        let name = names.name(&one_word(array_name(&field[0]).map_or(&field[0].name, |own| own.0)));
        let scalar = field[0].cells.scalar();
        let letter = TYPES.iter().find(|own| own.1 == scalar).map_or('F', |own| own.0.into());
        let words = [name, scalar.size().to_string(), letter.to_string(), field.len().to_string()];
        lines.iter_mut().zip(words).for_each(|(line, word)| *line += &format!(" {word}"));
    }
    lines.join("\n") + "\n"
}

fn write_compressed(
    output: &Output<'_>,
    fields: &[&[Column<'_>]],
    count: usize,
    out: &mut dyn Write,
) -> Result<()> {
    let mut packed = Vec::new();
    for field in fields {
        output.blocks(&mut packed, 0..count, |rows, bytes| {
            let mut plain = Vec::new();
            encode_rows(field, rows, false, &mut plain);
            lzf::compress(&plain, bytes);
        })?;
    }
    let plain = count
        * fields.iter().map(|field| field.len() * field[0].cells.scalar().size()).sum::<usize>();
    out.write_all(b"DATA binary_compressed\n")?;
    for size in [packed.len(), plain] {
        let fault =
            |_| Error::unsupported("compressed PCD holds at most 4 GiB: use `storage` binary");
        out.write_all(&u32::try_from(size).map_err(fault)?.to_le_bytes())?;
    }
    Ok(out.write_all(&packed)?)
}

/// Packs the colour and its alpha into one number, and gives that field's name.
fn pack_colour(
    output: &Output<'_>,
    layout: &Layout,
    attributes: &mut Vec<Cow<'_, Attribute>>,
) -> Result<Option<&'static str>> {
    let apart = output
        .fields()
        .iter()
        .any(|own| own.part == 2 && own.attribute.as_deref() == Some(Attribute::COLOUR));
    let find = |name: &str, width| {
        attributes.iter().position(|own| own.name() == name && own.width() == Some(width))
    };
    let Some(index) = find(Attribute::COLOUR, 3).filter(|_| !apart) else { return Ok(None) };
    let colour = output.colour_bytes(&attributes[index])?;
    let alpha_index = find(ALPHA, 1);
    let alpha = alpha_index.map(|index| recolour(&attributes[index], Scalar::U8)).transpose()?;
    let alphas = alpha.as_ref().map_or(&[][..], |own| u8::slice(own.values()));
    let (scalar, spare) =
        layout.packing.unwrap_or((if alpha.is_some() { Scalar::U32 } else { Scalar::F32 }, 0));
    let pixel = |(row, &[red, green, blue]): (usize, &[u8; 3])| {
        u32::from_be_bytes([alphas.get(row).copied().unwrap_or(spare), red, green, blue])
    };
    let pixels = u8::slice(colour.values()).as_chunks().0.iter().enumerate().map(pixel);
    // As text, a float would lose the colours whose bits mean NaN.
    let safe = output.storage() != Storage::Text
        || pixels.clone().all(|bits| f32::from_bits(bits).is_finite());
    let values: Values = match scalar {
        Scalar::F32 if safe => pixels.map(f32::from_bits).collect::<Vec<_>>().into(),
        _ => pixels.collect::<Vec<_>>().into(),
    };
    attributes[index] = Cow::Owned(Attribute::new(Attribute::COLOUR, Domain::Vertex, 1, values)?);
    alpha_index.map(|index| attributes.remove(index));
    Ok(Some(if alpha.is_some() { "rgba" } else { "rgb" }))
}
