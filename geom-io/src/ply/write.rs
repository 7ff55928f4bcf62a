//! From a surface to a PLY file.

use super::{
    CORNER_LISTS, Layout, TEXCOORD, TEXNUMBER,
    header::{Element, Kind, texture_file, type_name},
};
use crate::{
    Result, Storage,
    error::quote,
    gaps::{NONE, Vertices, invert, select},
    losses::TEXTURE,
    output::{Output, is_on_vertices},
    scalar::{EXACT, Scalar, numbers},
    table::{ALPHA, Cells, Column, Shape, Spelling, Unique, columns, encode_rows, print_row},
    texture::{real_folder, resolve, texture_of_faces, with_placed_textures},
    words::{escaped, one_line, one_word},
};
use geom_core::{Attribute, Domain, sort_by_number};
use std::{borrow::Cow, collections::HashMap, io::Write};

const SPELLING: Spelling =
    Spelling { normal: ["nx", "ny", "nz"], colour: ["red", "green", "blue"], uv: ["s", "t"] };

/// An element that is ready to be written.
struct Part<'a> {
    name: &'a str,
    is_vertices: bool,
    count: usize,
    columns: Vec<Column<'a>>,
    /// How the source file declared it.
    declared: Option<&'a Element>,
}

pub(crate) fn write(output: &Output<'_>, out: &mut dyn Write) -> Result<()> {
    write_after(output, out, |[before, after], count| Ok(format!("{before}{count}{after}")))
}

/// Writes the elements after what `heading` makes of the header: its text before and after the
/// count of vertices, and that count.
pub(super) fn write_after(
    output: &Output<'_>,
    out: &mut dyn Write,
    heading: impl FnOnce([String; 2], usize) -> Result<String>,
) -> Result<()> {
    let (surface, records, blank) = (output.surface, output.records, Layout::default());
    let layout = output.layout::<Layout>().unwrap_or(&blank);
    let text = output.storage() == Storage::Text;
    output.take_attributes(|own| {
        is_on_vertices(own) || own.domain() == Domain::Face || is_corner_uv(own)
    });

    let mut vertices =
        Vertices { positions: surface.positions().into(), attributes: output.vertex_attributes()? };
    let gaps = records.gaps.as_ref().filter(|_| output.is_native());
    let restored = gaps.map_or(Ok(false), |gaps| gaps.restore(surface, &mut vertices))?;
    let corners: Cow<'_, [u32]> = match gaps.filter(|_| restored) {
        Some(gaps) => surface.corners().iter().map(|&vertex| gaps.rows[vertex as usize]).collect(),
        None => surface.corners().into(),
    };
    let mut face_attributes = face_attributes(output)?;
    for attribute in vertices.attributes.iter_mut().chain(&mut face_attributes) {
        adapt(output, attribute)?;
    }
    let mut others = other_elements(output, layout, restored)?;
    fit_viewport(&mut others, layout, vertices.positions.len())?;

    let declared = layout.header.element(Kind::Vertices);
    let scalar = output.coordinate_type(layout.header.coordinate_type());
    let axes = Column::axes(
        &vertices.positions,
        scalar,
        if text { output.text_precision() } else { records.precision },
    );

    let own =
        columns(output.fields(), axes, vertices.attributes.iter().map(AsRef::as_ref), &SPELLING);
    let name = declared.map_or("vertex", |element| &element.name);
    let mut parts = vec![Part {
        name,
        is_vertices: true,
        count: vertices.positions.len(),
        columns: own,
        declared,
    }];

    let declared = layout.header.element(Kind::Faces);
    if surface.face_count() > 0 || declared.is_some_and(|element| element.count == 0) {
        let cells = Cells::Corners { surface, corners: &corners, count: Scalar::U8 };
        let fixed = vec![Column { name: CORNER_LISTS[0].to_owned(), cells }];
        let own = columns(
            &layout.face_fields,
            fixed,
            face_attributes.iter().map(AsRef::as_ref),
            &SPELLING,
        );
        let name = declared.map_or("face", |element| &element.name);
        parts.push(Part {
            name,
            is_vertices: false,
            count: surface.face_count(),
            columns: own,
            declared,
        });
    }
    for (element, attributes) in &others {
        let count = attributes.first().map_or(element.count, |column| column.len());
        let own = columns(&[], Vec::new(), attributes.iter().map(AsRef::as_ref), &SPELLING);
        parts.push(Part {
            name: &element.name,
            is_vertices: false,
            count,
            columns: own,
            declared: Some(element),
        });
    }
    sort_by_number(&mut parts, |part| {
        part.declared.map_or(f64::MAX, |element| element.rank as f64)
    });

    let big_endian = layout.header.big_endian;
    let format = match (text, big_endian) {
        (true, _) => "ascii",
        (false, false) => "binary_little_endian",
        (false, true) => "binary_big_endian",
    };
    let mut header = format!("ply\nformat {format} 1.0\n");
    header.extend(remarks(output, layout).iter().map(|remark| one_line(remark) + "\n"));
    let (count, mut before) = (vertices.positions.len(), String::new());
    for part in &mut parts {
        header += &format!("element {} ", one_word(part.name));
        if part.is_vertices {
            before = std::mem::take(&mut header);
        } else {
            header += &part.count.to_string();
        }
        header += &declare(part, layout.header.has_raw_names);
    }
    out.write_all(heading([before, header + "end_header\n"], count)?.as_bytes())?;
    for Part { count, columns, .. } in parts.iter().filter(|part| !part.columns.is_empty()) {
        if text {
            output.lines(out, 0..*count, |row, line| print_row(columns, row, b' ', line))?;
        } else {
            output.blocks(out, 0..*count, |rows, bytes| {
                encode_rows(columns, rows, big_endian, bytes)
            })?;
        }
    }
    Ok(())
}

/// The header's lines after an element's count. Each list gets a type for its length: the source's, if that is enough.
/// Many readers take only ASCII, so other letters are escaped, unless the source had them `raw`.
fn declare(part: &mut Part<'_>, raw: bool) -> String {
    let mut lines = String::from("\n");
    let properties = part.declared.iter().flat_map(|element| &element.properties);
    let declared: HashMap<_, _> = properties.map(|own| (own.name.as_str(), own)).collect();
    let mut names = Unique::default();
    for Column { name, cells } in &mut part.columns {
        let (old, view) = (declared.get(name.as_str()), *cells);
        let unsigned = matches!(view, Cells::Corners { .. })
            && old.is_some_and(|old| old.scalar == Scalar::U32);
        lines += "property ";
        if let Cells::List { count, .. } | Cells::Corners { count, .. } = cells {
            let longest =
                (0..part.count).filter_map(|row| view.list(row)).map(|list| list.1.len()).max();
            let own =
                old.and_then(|old| if let Shape::List(own) = old.shape { Some(own) } else { None });
            let enough = |scalar: &Scalar| scalar.holds(longest.unwrap_or(0) as f64);
            *count = own.into_iter().chain([Scalar::U8]).find(enough).unwrap_or(Scalar::I32);
            lines += &format!("list {} ", type_name(*count));
        }
        let scalar = if unsigned { Scalar::U32 } else { view.scalar() };
        let name = escaped(&one_word(name).replace('{', "_"), |c| raw || c.is_ascii());
        lines += &format!("{} {}\n", type_name(scalar), names.name(&name));
    }
    lines
}

fn is_corner_uv(attribute: &Attribute) -> bool {
    (attribute.domain(), attribute.name()) == (Domain::Corner, Attribute::UV)
        && attribute.width() >= Some(2)
}

fn face_attributes<'a>(output: &Output<'a>) -> Result<Vec<Cow<'a, Attribute>>> {
    let surface = output.surface;
    let own = surface.attributes().iter().filter(|held| held.domain() == Domain::Face);
    let mut attributes: Vec<_> = own.map(Cow::Borrowed).collect();
    if let Some(uv) =
        with_placed_textures(surface)?.attributes().iter().find(|held| is_corner_uv(held))
    {
        let ends = (0..surface.face_count()).map(|face| 2 * surface.face_corners(face).end);
        let pairs = (0..uv.len())
            .flat_map(|corner| [0, 1].map(|part| uv.get(corner, part).unwrap_or_default()));
        // MeshLab takes only `float` here.
        let scalar = if output.is_native() { Scalar::of(uv.values()) } else { Scalar::F32 };
        let offsets = [0].into_iter().chain(ends).collect();
        attributes.push(Cow::Owned(Attribute::lists(
            TEXCOORD,
            Domain::Face,
            offsets,
            scalar.collect(pairs),
        )?));
    }
    if !output.is_native() && !output.records.textures.is_empty() {
        let numbers = texture_of_faces(surface);
        if numbers.iter().any(|&number| number != 0) {
            attributes.push(Cow::Owned(Attribute::new(TEXNUMBER, Domain::Face, 1, numbers)?));
        }
    }
    Ok(attributes)
}

/// Gives an attribute from another format a type that PLY readers know.
fn adapt(output: &Output<'_>, attribute: &mut Cow<'_, Attribute>) -> Result<()> {
    let (name, scalar) = (attribute.name(), Scalar::of(attribute.values()));
    let Some(width) = attribute.width().filter(|_| !output.is_native()) else { return Ok(()) };
    // OBJ and OFF spell 8-bit colours as fractions, but most PLY readers take only `uchar`.
    let is_colour = [Attribute::COLOUR, ALPHA].contains(&name) && output.records.format.is_some();
    if is_colour && scalar != Scalar::U8 {
        *attribute = Cow::Owned(output.colour_bytes(attribute)?);
    } else if scalar.is_wide() {
        let all = numbers(attribute.values());
        if all.clone().any(|number| number.abs() > EXACT) {
            output.warn(format!("{} is rounded, since PLY has no 64-bit integers", quote(name)));
        }
        *attribute =
            Cow::Owned(Attribute::new(name, attribute.domain(), width, Scalar::F64.collect(all))?);
    }
    Ok(())
}

type Other<'a> = (&'a Element, Vec<Cow<'a, Attribute>>);

/// The elements besides vertices and faces, with their references to vertices brought up to date.
fn other_elements<'a>(
    output: &Output<'_>,
    layout: &'a Layout,
    restored: bool,
) -> Result<Vec<Other<'a>>> {
    let renumbered = output.surface.origins().filter(|_| !restored).map(|origins| {
        let row = |&point: &u32| {
            output.records.gaps.as_ref().map_or(point, |gaps| gaps.rows[point as usize])
        };
        let count = layout.header.element(Kind::Vertices).map_or(0, |element| element.count);
        invert(&origins.iter().map(row).collect::<Vec<_>>(), count)
    });
    let elements = layout.header.elements.iter().zip(&layout.others);
    let other = |(element, columns): (&'a Element, &'a Vec<Attribute>)| match &renumbered {
        Some(new) => Ok((element, renumber(columns, new)?.into_iter().map(Cow::Owned).collect())),
        None => Ok((element, columns.iter().map(Cow::Borrowed).collect())),
    };
    elements.filter(|(element, _)| element.kind == Kind::Other).map(other).collect()
}

/// PCL takes a camera's viewport for the cloud's width and height, whose product must be its size.
fn fit_viewport(others: &mut [Other<'_>], layout: &Layout, count: usize) -> Result<()> {
    let changed =
        layout.header.element(Kind::Vertices).is_some_and(|element| element.count != count);
    let cameras = others.iter_mut().filter(|(element, _)| changed && element.name == "camera");
    for column in cameras.flat_map(|(_, columns)| columns) {
        let side = match column.name() {
            "viewportx" => count as u32,
            "viewporty" => 1,
            _ => continue,
        };
        *column = Cow::Owned(Attribute::new(
            column.name(),
            column.domain(),
            1,
            vec![side as i32; column.len()],
        )?);
    }
    Ok(())
}

/// An edge goes when either of its vertices has gone; a list merely loses that vertex.
fn renumber(columns: &[Attribute], new: &[u32]) -> Result<Vec<Attribute>> {
    let refers = |column: &Attribute| {
        ["vertex1", "vertex2"].iter().chain(&CORNER_LISTS).any(|name| *name == column.name())
    };
    let new =
        |old: f64| new.get(old as usize).filter(|&&new| new != NONE).map(|&new| f64::from(new));
    let ends: Vec<_> =
        columns.iter().filter(|column| refers(column) && column.width().is_some()).collect();
    let alive =
        |&row: &u32| ends.iter().all(|end| end.get(row as usize, 0).and_then(new).is_some());
    let rows: Vec<u32> =
        (0..columns.first().map_or(0, Attribute::len) as u32).filter(alive).collect();
    let column = |column: &Attribute| {
        let column = select(column, &rows)?;
        if !refers(&column) {
            return Ok(column);
        }
        let (mut offsets, mut items) = (vec![0], Vec::new());
        for row in 0..column.len() {
            items.extend(column.row(row).filter_map(|item| new(column.values().get(item)?)));
            offsets.push(items.len());
        }
        let (name, values) = (column.name(), Scalar::I32.collect(items));
        Ok(match column.width() {
            Some(width) => Attribute::new(name, column.domain(), width, values)?,
            None => Attribute::lists(name, column.domain(), offsets, values)?,
        })
    };
    columns.iter().map(column).collect()
}

fn remarks(output: &Output<'_>, layout: &Layout) -> Vec<String> {
    let (records, folder) = (output.records, real_folder(output.path));
    let texture = |path: &_| format!("comment TextureFile {}", output.reference(path));
    if !output.is_native() {
        let plain = |text: &String| {
            Some(format!("comment {}", escaped(&one_line(text), |c| c.is_ascii())))
                .filter(|line| texture_file(line).is_none())
        };
        output.take(TEXTURE);
        let comments = output.take_comments().iter().filter_map(plain);
        return comments.chain(records.textures.iter().map(|own| texture(&own.path))).collect();
    }
    let moved = |remark: &String| match texture_file(remark).filter(|_| folder != records.folder) {
        Some(file) => texture(&resolve(&records.folder, file)),
        None => remark.clone(),
    };
    layout.header.remarks.iter().map(moved).collect()
}
