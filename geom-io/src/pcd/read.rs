//! From a PCD file to a cloud.

use super::{Layout, TYPES, lzf};
use crate::{
    Place, Result, Storage,
    error::quote,
    gaps::Gaps,
    losses::{GRID, VIEWPOINT},
    precision::Precision,
    records::Input,
    scalar::{Number, Scalar},
    source::Source,
    table::{ALPHA, Field, MOST_COLUMNS, Property, Role, Shape, Table, axis_of},
    words::{Words, decode, is_usable, number},
};
use geom_core::{Attribute, Domain, PixelGrid, Point, Sensor, Surface, Values};

/// The most numbers in one point, counting each of an array.
const MOST_NUMBERS: u64 = 65536;

struct Header {
    properties: Vec<Property>,
    count: usize,
    storage: Storage,
    layout: Layout,
}

pub(crate) fn read(input: &mut Input<'_>) -> Result<Surface> {
    input.source.decode(None);
    let Header { mut properties, count, storage, mut layout } = read_header(input)?;
    // Compression leaves the padding out.
    properties.retain(|own| storage != Storage::Compressed || own.role != Role::Padding);
    if storage == Storage::Text {
        correct_colour_type(&mut input.source, &mut properties)?;
    }
    let mut table = Table::new("point", properties.clone());
    table.nan_is_zero = true;
    match storage {
        Storage::Text => table.read_text(&mut input.source, count)?,
        Storage::Binary => table.read_binary(&mut input.source, count, false)?,
        Storage::Compressed if count == 0 => {}
        Storage::Compressed => read_compressed(input, &properties, count, &mut table)?,
    }
    if let Some(line) = table.first_excess {
        return Err(Place::Line(line).fault("the line has more numbers than the header has fields"));
    }
    input.warn_of_excess()?;

    let (mut attributes, mut fields) = table.take_attributes(Domain::Vertex)?;
    layout.packing = unpack_colour(&mut attributes, &mut fields)?;
    if table.first_gap.is_some() || layout.height > 1 {
        input.records.gaps = Some(Gaps::extract(&mut table.positions, &mut attributes)?);
    }
    let mut surface = Surface::cloud(table.positions)?;
    let single = layout.coordinates == Some(Scalar::F32);
    input.records.precision = Precision::settle(&mut surface, single, storage)?;
    attributes.into_iter().try_for_each(|attribute| surface.set_attribute(attribute))?;
    surface.set_sensor(sensor(&layout, input.records.gaps.as_ref())?)?;
    input.records.extras.extend((layout.height > 1).then(|| GRID.to_owned()));
    input.records.extras.extend(layout.viewpoint.as_ref().map(|_| VIEWPOINT.to_owned()));
    (input.records.storage, input.records.fields) = (Some(storage), fields);
    input.records.layout = Some(Box::new(layout));
    Ok(surface)
}

/// Writers that know no viewpoint give the origin, so that counts only in an organised cloud.
fn sensor(layout: &Layout, gaps: Option<&Gaps>) -> Result<Sensor> {
    let place = |pose: &str| {
        let mut numbers = Words(pose.as_bytes()).map(f64::parse);
        Some(Point::new(numbers.next()??, numbers.next()??, numbers.next()??)).filter(is_usable)
    };
    let stated = layout.viewpoint.as_deref().and_then(place);
    Ok(match gaps.filter(|_| layout.height > 1) {
        Some(gaps) => Sensor::at(stated.unwrap_or_default()).with_grid(PixelGrid::new(
            layout.width,
            layout.height,
            gaps.rows.clone(),
        )?),
        None => stated.map(Sensor::at).unwrap_or_default(),
    })
}

fn read_header(input: &mut Input<'_>) -> Result<Header> {
    let (mut names, mut sizes, mut letters, mut widths) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let (mut width, mut height, mut points, mut viewpoint) = (None, None, None, None);
    let (storage, place) = loop {
        let Some(line) = input.source.line()? else {
            return Err(input.source.last_line().fault("the file ends before the DATA line"));
        };
        let (mut words, place) = (Words(line.text), line.place);
        let Some(keyword) = words.next().map(<[u8]>::to_ascii_uppercase) else { continue };
        let numbers = |words: Words<'_>| {
            words.map(|word| number::<u32>(word, "each value", place)).collect::<Result<_>>()
        };
        match keyword.as_slice() {
            [b'#', ..] => {
                let comment = decode(line.text.trim_ascii()[1..].trim_ascii());
                input.records.comments.extend(Some(comment).filter(|own| !own.starts_with(".PCD")));
            }
            b"VERSION" => {}
            b"FIELDS" | b"COLUMNS" => names = words.map(decode).collect(),
            b"SIZE" => sizes = numbers(words)?,
            b"TYPE" => letters = words.map(|word| word[0].to_ascii_uppercase()).collect(),
            b"COUNT" => widths = numbers(words)?,
            b"WIDTH" => width = Some(words.number::<u32>("WIDTH", place)? as usize),
            b"HEIGHT" => height = Some(words.number::<u32>("HEIGHT", place)? as usize),
            b"POINTS" => points = Some(words.number::<u32>("POINTS", place)? as usize),
            b"VIEWPOINT" => {
                let usual =
                    words.clone().map(f64::parse).eq([0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0].map(Some));
                viewpoint = (!usual).then(|| decode(words.rest()));
            }
            b"DATA" => match words.rest().to_ascii_lowercase().as_slice() {
                b"ascii" => break (Storage::Text, place),
                b"binary" => break (Storage::Binary, place),
                b"binary_compressed" => break (Storage::Compressed, place),
                other => return Err(place.fault(format!("unknown kind of DATA {}", quote(other)))),
            },
            _ => {
                return Err(place.fault(format!(
                    "expected a line of a PCD header, but found {}",
                    quote(line.text)
                )));
            }
        }
    };
    // Early versions have only names, and every field is one float.
    if [sizes.len(), letters.len(), widths.len()]
        .iter()
        .any(|&count| count != 0 && count != names.len())
    {
        return Err(place.fault("FIELDS, SIZE, TYPE and COUNT differ in length"));
    }
    if names.len() > MOST_COLUMNS
        || widths.iter().map(|&width| u64::from(width)).sum::<u64>() > MOST_NUMBERS
    {
        return Err(place.fault(format!(
            "a point has more than {MOST_COLUMNS} fields or {MOST_NUMBERS} numbers"
        )));
    }
    let (mut properties, mut found) = (Vec::new(), [false; 3]);
    for (index, name) in names.into_iter().enumerate() {
        let (size, letter) =
            (sizes.get(index).copied().unwrap_or(4), letters.get(index).copied().unwrap_or(b'F'));
        let Some(&(_, scalar)) =
            TYPES.iter().find(|own| own.0 == letter && own.1.size() == size as usize)
        else {
            return Err(
                place.fault(format!("the field {} has no known type and size", quote(name)))
            );
        };
        let width = widths.get(index).map_or(1, |&width| width as usize);
        let role = match axis_of(&name).filter(|&axis| width == 1 && !found[axis]) {
            Some(axis) => {
                found[axis] = true;
                Role::Axis(axis)
            }
            None if name == "_" || width == 0 => Role::Padding,
            None => Role::Data,
        };
        properties.push(Property { name, scalar, shape: Shape::Fixed(width), role });
    }
    if found != [true; 3] {
        return Err(place.fault("the fields do not include x, y and z"));
    }
    let cells = width.map(|width: usize| width.saturating_mul(height.unwrap_or(1)));
    let count =
        points.or(cells).ok_or_else(|| place.fault("the header has neither POINTS nor WIDTH"))?;
    if cells.is_some_and(|cells| cells != count) {
        input.warn("WIDTH times HEIGHT is not POINTS, so the cloud is taken as unorganised");
        height = None;
    }
    let coordinates = Property::coordinate_type(&properties);
    let layout = Layout {
        width: width.unwrap_or(count),
        height: height.unwrap_or(1),
        viewpoint,
        coordinates,
        packing: None,
    };
    Ok(Header { properties, count, storage, layout })
}

/// Some text files declare `rgb` a float, but print its bits as an integer with full alpha.
fn correct_colour_type(source: &mut Source<'_>, properties: &mut [Property]) -> Result<()> {
    let mut words = Words(source.peek(4096)?);
    for property in properties {
        let Shape::Fixed(width @ 1..) = property.shape else { continue };
        let word = words.nth(width - 1).unwrap_or_default();
        let opaque = word.iter().all(u8::is_ascii_digit) && u32::parse(word) >= Some(0xff00_0000);
        if opaque && property.scalar == Scalar::F32 && property.name.starts_with("rgb") {
            property.scalar = Scalar::U32;
        }
    }
    Ok(())
}

/// Compressed data holds one whole field after another.
fn read_compressed(
    input: &mut Input<'_>,
    properties: &[Property],
    count: usize,
    table: &mut Table,
) -> Result<()> {
    let source = &mut input.source;
    let (start, sizes) = (source.offset(), source.take(8, "the sizes of the compressed data")?);
    let (packed, plain) =
        (u32::load(sizes, false) as usize, u32::load(&sizes[4..], false) as usize);
    let (mut spans, mut stride) = (Vec::new(), 0usize);
    for property in properties {
        let Shape::Fixed(width) = property.shape else { continue };
        spans.push((stride, width));
        stride = stride.saturating_add(width * property.scalar.size());
    }
    if stride.checked_mul(count) != Some(plain) {
        let cause = format!(
            "the compressed data declares {plain} bytes, which is not {count} points of {stride}"
        );
        return Err(Place::Byte(start + 4).fault(cause));
    }
    let packed = source.take(packed, "the compressed data")?;
    input.cx.reserve(4.0 * plain as f64, "split the file")?;
    let plain = lzf::expand(packed, plain);
    let plain =
        plain.ok_or_else(|| Place::Byte(start + 8).fault("the compressed data is damaged"))?;
    table.reserve(count);
    let (block, mut rows) = ((1 << 17) / stride + 1, Vec::new());
    for first in (0..count).step_by(block) {
        rows.resize(block.min(count - first) * stride, 0);
        for (property, &(offset, width)) in properties.iter().zip(&spans) {
            let size = width * property.scalar.size();
            let cells = plain[offset * count + first * size..].chunks_exact(size);
            rows.chunks_exact_mut(stride)
                .zip(cells)
                .for_each(|(row, cell)| row[offset..][..size].copy_from_slice(cell));
        }
        table.decode(&rows, stride, &spans, false, start)?;
    }
    Ok(())
}

/// Turns a field `rgb` or `rgba` of four packed bytes into a colour, and its alpha.
fn unpack_colour(
    attributes: &mut Vec<Attribute>,
    fields: &mut [Field],
) -> Result<Option<(Scalar, u8)>> {
    let taken = attributes.iter().any(|own| [Attribute::COLOUR, ALPHA].contains(&own.name()));
    let packed = |own: &Attribute| ["rgb", "rgba"].contains(&own.name()) && own.width() == Some(1);
    let Some(index) = attributes.iter().position(packed).filter(|_| !taken) else {
        return Ok(None);
    };
    let pixels: Vec<[u8; 4]> = match attributes[index].values() {
        Values::F32(values) => values.iter().map(|own| own.to_be_bytes()).collect(),
        Values::U32(values) => values.iter().map(|own| own.to_be_bytes()).collect(),
        Values::I32(values) => values.iter().map(|own| own.to_be_bytes()).collect(),
        _ => return Ok(None),
    };
    let colours: Vec<u8> =
        pixels.iter().flat_map(|&[_, red, green, blue]| [red, green, blue]).collect();
    let old = std::mem::replace(
        &mut attributes[index],
        Attribute::new(Attribute::COLOUR, Domain::Vertex, 3, colours)?,
    );
    if old.name() == "rgba" {
        let alphas: Vec<u8> = pixels.iter().map(|pixel| pixel[0]).collect();
        attributes.push(Attribute::new(ALPHA, Domain::Vertex, 1, alphas)?);
    }
    for field in fields.iter_mut().filter(|field| field.attribute.as_deref() == Some(old.name())) {
        field.attribute = Some(Attribute::COLOUR.to_owned());
    }
    Ok(Some((Scalar::of(old.values()), pixels.first().map_or(0, |pixel| pixel[0]))))
}
