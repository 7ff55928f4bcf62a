//! Rewrites a package's moved vertices, or makes a package of one object.

use super::{Layout, damaged, model::SLICES};
use crate::{
    Error, Result,
    container::{Changes, package_unit, vector},
    output::Output,
    precision::Precision,
    xml::{Tag, patched},
};
use geom_core::{Attribute, Domain, Kind, Point};
use std::{
    collections::{BTreeMap, HashMap},
    io::{Cursor, Write},
};
use zip::{ZipArchive, ZipWriter, write::SimpleFileOptions};

type Zip = ZipWriter<Cursor<Vec<u8>>>;

const CONTENT_TYPES: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
</Types>
"#;
const RELATIONS: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Target="/3D/3dmodel.model" Id="rel0" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/>
</Relationships>
"#;

pub(crate) fn write(output: &Output, out: &mut dyn Write) -> Result<()> {
    if output.surface.kind() == Kind::Cloud {
        return Err(Error::unsupported("3MF cannot hold a cloud: try .ply"));
    }
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    match output.changes_of_whole::<Layout>() {
        Some(changes) => write_back(output, &changes, &mut zip)?,
        None => {
            add(&mut zip, "[Content_Types].xml", CONTENT_TYPES.as_bytes())?;
            add(&mut zip, "_rels/.rels", RELATIONS.as_bytes())?;
            add(&mut zip, "3D/3dmodel.model", &new_model(output)?)?;
        }
    }
    Ok(out.write_all(zip.finish().map_err(damaged)?.get_ref())?)
}

fn add(zip: &mut Zip, name: &str, bytes: &[u8]) -> Result<()> {
    // The default level takes three times as long, for a tenth less.
    let options = SimpleFileOptions::default()
        .compression_level(Some(2))
        .large_file(bytes.len() >= u32::MAX as usize);
    zip.start_file(name, options).map_err(damaged)?;
    Ok(zip.write_all(bytes)?)
}

fn write_back(output: &Output, changes: &Changes<Layout>, zip: &mut Zip) -> Result<()> {
    let Layout { archive, models, parts } = changes.layout;
    output.take_attributes(|own| changes.is_as_read(own));
    // By model and tag. An object that is placed several times takes its first change.
    let mut moves: BTreeMap<usize, BTreeMap<usize, (usize, Point)>> = BTreeMap::new();
    for part in parts.iter().rev() {
        let Some(inverse) = part.pose.inverse() else { continue };
        for (tag, vertex) in models[part.model].objects[&part.object].tags.iter().zip(part.first..)
        {
            if let Some(point) = changes.moved(vertex) {
                moves
                    .entry(part.model)
                    .or_default()
                    .insert(tag.start, (tag.end, inverse.apply(point)));
            }
        }
    }
    if !moves.is_empty() && models.iter().any(|own| own.unread.contains(SLICES)) {
        output.warn("the package's slices are still those of the old shape: slice it again");
    }
    let mut texts: HashMap<usize, String> = HashMap::new();
    for (model, moves) in moves.into_iter().map(|(model, moves)| (&models[model], moves)) {
        output.cx.check()?;
        let patches = moves.into_iter().flat_map(|(start, (end, point))| {
            let tag = Tag { text: &model.text[start..end], start };
            // Nine digits hold all that a slicer's floats do.
            let decimals = (8.0 - point.amax().max(1e-6).log10().floor()).clamp(6.0, 14.0) as usize;
            ["x", "y", "z"].into_iter().enumerate().filter_map(move |(axis, name)| {
                Some((tag.span_of(name)?, format!("{:.decimals$}", point[axis])))
            })
        });
        texts.insert(model.entry, patched(&model.text, patches.collect()));
    }
    let mut archive = ZipArchive::new(Cursor::new(&archive[..])).map_err(damaged)?;
    for entry in 0..archive.len() {
        let file = archive.by_index_raw(entry).map_err(damaged)?;
        match texts.get(&entry) {
            Some(text) => add(zip, &file.name().map_err(damaged)?, text.as_bytes())?,
            None => zip.raw_copy_file(file).map_err(damaged)?,
        }
    }
    Ok(())
}

fn new_model(output: &Output) -> Result<Vec<u8>> {
    let surface = output.surface;
    let colour = [Domain::Corner, Domain::Vertex, Domain::Face]
        .into_iter()
        .find_map(|domain| output.attribute(domain, Attribute::COLOUR, 3));
    output.take_attributes(|own| colour.is_some_and(|kept| std::ptr::eq(kept, own)));
    let colour = colour.map(|own| output.colour_bytes(own)).transpose()?;
    let mut text = Vec::new();
    writeln!(
        text,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<model unit=\"{}\" xmlns=\"http://schemas.microsoft.com/3dmanufacturing/core/2015/02\" \
         xmlns:m=\"http://schemas.microsoft.com/3dmanufacturing/material/2015/02\">\n<resources>",
        package_unit(surface.units()).unwrap_or("millimeter")
    )?;
    // Each row's place in a palette of the distinct colours.
    let (mut palette, mut places) = (HashMap::new(), Vec::new());
    if let Some(colour) = &colour {
        text.extend(b"<m:colorgroup id=\"2\">\n");
        for [red, green, blue] in
            (0..colour.len()).map(|row| vector(colour, row).data.0[0].map(|byte| byte as u8))
        {
            let next = palette.len();
            places.push(*palette.entry([red, green, blue]).or_insert(next));
            if palette.len() > next {
                writeln!(text, "<m:color color=\"#{red:02X}{green:02X}{blue:02X}\"/>")?;
            }
        }
        text.extend(b"</m:colorgroup>\n");
    }
    writeln!(
        text,
        "<object id=\"1\" type=\"model\"{}>\n<mesh>\n<vertices>",
        if colour.is_some() { " pid=\"2\" pindex=\"0\"" } else { "" }
    )?;
    let precision: Precision = output.text_precision();
    output.lines(&mut text, 0..surface.positions().len(), |vertex, line| {
        for (start, &value) in
            ["<vertex x=\"", "\" y=\"", "\" z=\""].iter().zip(&surface.positions()[vertex])
        {
            line.extend(start.bytes());
            precision.print(value, line);
        }
        line.extend(b"\"/>");
    })?;
    text.extend(b"</vertices>\n<triangles>\n");
    let is_whole =
        |&at: &usize| matches!(surface.triangles()[at], [a, b, c] if a != b && b != c && c != a);
    let kept: Vec<usize> = (0..surface.triangles().len()).filter(is_whole).collect();
    if kept.is_empty() {
        return Err(Error::unsupported("3MF needs a triangle with three distinct corners"));
    } else if kept.len() < surface.triangles().len() {
        output.warn(format!(
            "{} triangles that repeat a corner are left out: 3MF forbids them",
            surface.triangles().len() - kept.len()
        ));
    }
    output.lines(&mut text, 0..kept.len(), |row, line| {
        let vertices = surface.triangles()[kept[row]].map(|vertex| vertex as usize);
        let painted = colour.as_ref().map(|own| match own.domain() {
            Domain::Vertex => vertices,
            Domain::Face => [surface.triangle_face(kept[row]); 3],
            _ => surface.triangle_corners(kept[row]),
        });
        let numbers =
            vertices.into_iter().chain(painted.into_iter().flatten().map(|row| places[row]));
        for (start, number) in [
            "<triangle v1=\"",
            "\" v2=\"",
            "\" v3=\"",
            "\" pid=\"2\" p1=\"",
            "\" p2=\"",
            "\" p3=\"",
        ]
        .iter()
        .zip(numbers)
        {
            line.extend(start.bytes().chain(itoa::Buffer::new().format(number).bytes()));
        }
        line.extend(b"\"/>");
    })?;
    text.extend(b"</triangles>\n</mesh>\n</object>\n</resources>\n<build>\n<item objectid=\"1\"/>\n</build>\n</model>\n");
    Ok(text)
}
