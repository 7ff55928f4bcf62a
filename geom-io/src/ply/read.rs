//! From a PLY file to a surface.

use super::{
    CORNER_LISTS, Layout, TEXCOORD, TEXNUMBER,
    header::{Element, Header, Kind, texture_file},
};
use crate::{
    Place, Point, Result, Storage, Texture,
    faces::{FaceList, vertex_index},
    gaps::{Gaps, NONE, select},
    precision::Precision,
    records::Input,
    scalar::Scalar,
    table::Table,
    texture::resolve,
    words::{check_point, is_usable},
};
use geom_core::{Attribute, Domain, Surface};
use std::path::PathBuf;

pub(crate) fn read(input: &mut Input<'_>) -> Result<Surface> {
    // A binary body must never be transcoded, so only a byte order mark counts here.
    input.source.decode(None);
    let header = Header::read(&mut input.source)?;
    let surface = read_body(input, header, true)?;
    warn_of_gaps(input, input.records.gaps.as_ref().map_or(0, |own| own.count - own.rows.len()));
    Ok(surface)
}

pub(super) fn warn_of_gaps(input: &Input<'_>, count: usize) {
    if count > 0 {
        input.warn(format!("{count} vertices have no position, and are passed over"));
    }
}

pub(crate) fn named_files(input: &mut Input<'_>) -> Result<Vec<PathBuf>> {
    input.source.decode(None);
    let remarks = Header::read(&mut input.source)?.remarks;
    let files = remarks.iter().filter_map(|remark| texture_file(remark));
    Ok(files.map(|file| resolve(&input.records.folder, file)).collect())
}

/// Reads the elements that `header` declares. `is_last` says that nothing should follow them.
pub(super) fn read_body(input: &mut Input<'_>, header: Header, is_last: bool) -> Result<Surface> {
    let mut layout = Layout::default();
    let (mut vertices, mut faces) = (Table::new("", Vec::new()), FaceList::default());
    let (mut face_attributes, mut strips) = (Vec::new(), None);
    for element in &header.elements {
        let start = input.source.byte();
        let mut table = read_element(input, &header, element)?;
        let mut columns = Vec::new();
        match element.kind {
            Kind::Vertices => vertices = table,
            Kind::Faces if element.count > 0 => {
                (face_attributes, layout.face_fields) = table.take_attributes(Domain::Face)?;
                faces = table.faces;
            }
            Kind::Faces => {}
            Kind::Strips => strips = Some((table.take_attributes(Domain::Face)?.0, start)),
            Kind::Other => {
                columns.extend(table.take_columns(Domain::Vertex)?.into_iter().flatten());
                input
                    .records
                    .extras
                    .extend((element.count > 0).then(|| format!("element:{}", element.name)));
            }
        }
        layout.others.push(columns);
    }
    if is_last {
        input.warn_of_excess()?;
    }
    if let Some((columns, place)) = strips {
        unroll(&columns, vertices.positions.len(), place, &mut faces, &mut face_attributes)?;
    }

    let (mut attributes, fields) = vertices.take_attributes(Domain::Vertex)?;
    if let Some(first) = vertices.first_gap {
        let gaps = close_gaps(&mut vertices.positions, &mut attributes, &mut faces, first)?;
        input.records.gaps = Some(gaps);
    }
    let mut surface = faces.into_surface(vertices.positions)?;
    let single = header.coordinate_type() == Some(Scalar::F32);
    input.records.precision =
        Precision::settle(&mut surface, single, header.storage.unwrap_or(Storage::Binary))?;
    for attribute in attributes.into_iter().chain(face_attributes) {
        let attribute = corner_uv(&attribute, &surface).unwrap_or(attribute);
        surface.set_attribute(attribute)?;
    }
    read_remarks(input, &header, &surface);
    (input.records.storage, input.records.fields) = (header.storage, fields);
    input.records.layout = Some(Box::new(Layout { header, ..layout }));
    Ok(surface)
}

fn read_element(input: &mut Input<'_>, header: &Header, element: &Element) -> Result<Table> {
    let mut table = Table::new(&element.name, element.properties.clone());
    if header.storage == Some(Storage::Text) {
        table.wraps = true;
        table.read_text(&mut input.source, element.count)?;
    } else {
        table.read_binary(&mut input.source, element.count, header.big_endian)?;
    }
    if let Some(line) = table.first_excess {
        input.warn(format!(
            "line {line}: numbers beyond those that the header declares are left out"
        ));
    }
    Ok(table)
}

/// Adds the triangles of strips, in which -1 starts afresh. Each takes its strip's attributes.
fn unroll(
    columns: &[Attribute],
    vertices: usize,
    place: Place,
    faces: &mut FaceList,
    attributes: &mut Vec<Attribute>,
) -> Result<()> {
    let lists = columns.iter().filter(|column| column.width().is_none());
    let Some(strips) = lists.min_by_key(|list| !CORNER_LISTS.contains(&list.name())) else {
        return Ok(());
    };
    let (alone, mut rows) = (faces.len() == 0, vec![NONE; faces.len()]);
    for strip in 0..strips.len() {
        let (mut last, mut length) = ([0; 2], 0);
        for index in strips.row(strip).filter_map(|item| strips.values().get(item)) {
            if index == -1.0 || index == f64::from(u32::MAX) {
                length = 0;
                continue;
            }
            let ([a, b], c) = (last, vertex_index(index, vertices, faces.len(), place)?);
            // A repeated vertex joins two strips, and makes no face.
            if length >= 2 && a != b && b != c && a != c {
                faces.push(&if length % 2 == 0 { [a, b, c] } else { [b, a, c] });
                rows.push(strip as u32);
            }
            (last, length) = ([b, c], length + 1);
        }
    }
    let padding: Vec<u32> = (0..faces.len() as u32).collect();
    for attribute in attributes.iter_mut().filter(|_| !alone) {
        *attribute = select(attribute, &padding)?;
    }
    for column in columns.iter().filter(|column| column.width().is_some()) {
        if attributes.iter().all(|held| held.name() != column.name()) {
            attributes.push(select(column, &rows)?);
        }
    }
    Ok(())
}

/// Sets aside vertices that hold a NaN and that no face uses, as depth cameras write them.
fn close_gaps(
    positions: &mut Vec<Point>,
    attributes: &mut [Attribute],
    faces: &mut FaceList,
    (place, point): (Place, Point),
) -> Result<Gaps> {
    let empty = |point: &Point| point.iter().any(|x| x.is_nan());
    if !positions.iter().all(|point| is_usable(point) || empty(point))
        || faces.corners().iter().any(|&vertex| empty(&positions[vertex as usize]))
    {
        check_point(&point, place)?;
    }
    let gaps = Gaps::extract(positions, attributes)?;
    let points = gaps.points();
    faces.corners().iter_mut().for_each(|vertex| *vertex = points[*vertex as usize]);
    Ok(gaps)
}

/// The list `texcoord` as an attribute of the corners, if it has a pair for each.
fn corner_uv(attribute: &Attribute, surface: &Surface) -> Option<Attribute> {
    let paired = |face| attribute.row(face).len() == 2 * surface.face_corners(face).len();
    let fits = (attribute.domain(), attribute.name(), attribute.width())
        == (Domain::Face, TEXCOORD, None)
        && (0..surface.face_count()).all(paired);
    fits.then(|| Attribute::new(Attribute::UV, Domain::Corner, 2, attribute.values().clone()).ok())?
}

fn read_remarks(input: &mut Input<'_>, header: &Header, surface: &Surface) {
    let records = &mut input.records;
    for remark in &header.remarks {
        if let Some(file) = texture_file(remark) {
            records
                .textures
                .push(Texture { path: resolve(&records.folder, file), faces: Vec::new() });
        } else {
            records
                .comments
                .push(remark.strip_prefix("comment").unwrap_or(remark).trim().to_owned());
        }
    }
    let numbers = surface.attribute(Domain::Face, TEXNUMBER);
    for face in
        (0..surface.face_count()).take(if records.textures.is_empty() { 0 } else { usize::MAX })
    {
        let number = numbers.and_then(|numbers| numbers.get(face, 0)).unwrap_or(0.0);
        if let Some(texture) = records.textures.get_mut(number as usize).filter(|_| number >= 0.0) {
            texture.faces.push(face as u32);
        }
    }
}
