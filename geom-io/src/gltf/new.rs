//! A new document: one node with one mesh, and a primitive for each material.

use super::{Document, Layout, accessor::Shape, files::image_type_of, list, materials, push};
use crate::{
    Error, Result,
    colour::full_scale,
    container::{Pose, vector},
    losses::{MATERIAL, TEXTURE},
    named::quote_name,
    output::Output,
    precision::Rounding,
    runs,
    scalar::Scalar,
    table::Unique,
    texture::{named_textures, texture_of_faces, with_placed_textures},
};
use geom_core::{Attribute, Domain, Kind, Point, Surface};
use serde_json::{Value, json};
use std::{
    collections::{BTreeMap, HashMap},
    path::Path,
};

pub(super) fn can_hold(attribute: &Attribute) -> bool {
    let (width, on_vertices) =
        (attribute.width().unwrap_or(0), attribute.domain() == Domain::Vertex);
    match attribute.name() {
        Attribute::NORMAL | Attribute::COLOUR => width >= 3,
        Attribute::UV => width >= 2,
        // A float has too few digits for a time or a survey coordinate.
        _ => {
            on_vertices
                && (1..=4).contains(&width)
                && crate::scalar::numbers(attribute.values()).all(|x| f64::from(x as f32) == x)
        }
    }
}

/// An attribute as glTF stores it.
pub(super) struct Column<'a> {
    pub key: String,
    attribute: &'a Attribute,
    alpha: Option<&'a Attribute>,
    shape: Shape,
    full: f64,
}

impl<'a> Column<'a> {
    pub fn of(attribute: &'a Attribute, output: &Output<'a>) -> Self {
        let (mut alpha, mut full) = (None, 1.0);
        let (key, shape) = match attribute.name() {
            Attribute::NORMAL => ("NORMAL".into(), Shape::floats(3)),
            Attribute::UV => ("TEXCOORD_0".into(), Shape::floats(2)),
            Attribute::COLOUR => {
                (alpha, full) =
                    (output.attribute(attribute.domain(), "alpha", 1), full_scale(attribute));
                (
                    "COLOR_0".into(),
                    Shape {
                        scalar: if full == 255.0 { Scalar::U8 } else { Scalar::U16 },
                        width: 4,
                        is_normalised: true,
                    },
                )
            }
            name => {
                (format!("_{}", name.to_uppercase()), Shape::floats(attribute.width().unwrap_or(1)))
            }
        };
        Self { key, attribute, alpha, shape, full }
    }

    /// Adds an accessor of these rows, for a part that `to_part` maps the world to.
    pub fn store(
        &self,
        document: &mut Document,
        rows: impl Iterator<Item = u32>,
        to_part: Pose,
    ) -> usize {
        let (mut values, turn) = (Vec::new(), to_part.of_normals());
        let most = if self.shape.scalar == Scalar::U8 { 255.0 } else { 65_535.0 };
        let opaque = self.alpha.map_or(1.0, full_scale);
        for row in rows.map(|row| row as usize) {
            let (get, own) = (
                |column| self.attribute.get(row, column).unwrap_or_default(),
                vector(self.attribute, row),
            );
            match self.attribute.name() {
                // glTF allows only normals of unit length.
                Attribute::NORMAL => values.extend(
                    &turn(own)
                        .try_normalize(0.0)
                        .filter(|unit| unit.x.is_finite())
                        .unwrap_or(Point::z()),
                ),
                Attribute::UV => values.extend([own.x, 1.0 - own.y]),
                Attribute::COLOUR => {
                    let alpha =
                        self.alpha.and_then(|own| own.get(row, 0)).map_or(1.0, |own| own / opaque);
                    values.extend(
                        (own / self.full)
                            .push(alpha)
                            .iter()
                            .map(|fraction| fraction.clamp(0.0, 1.0) * most),
                    );
                }
                _ => values.extend((0..self.shape.width).map(get)),
            }
        }
        let accessor = document.add_accessor(false);
        document.set_raw(accessor, self.shape, &values);
        accessor
    }
}

/// For each vertex of the file, its row in each domain. A vertex is split where its corners differ.
struct Split {
    rows: Vec<[u32; 3]>,
    triangles: Vec<[u32; 3]>,
}

fn domain_index(attribute: &Attribute) -> usize {
    [Domain::Vertex, Domain::Corner, Domain::Face]
        .iter()
        .position(|&own| own == attribute.domain())
        .unwrap_or(0)
}

impl Split {
    fn of(surface: &Surface, attributes: &[&Attribute]) -> Self {
        let mut rows: Vec<_> =
            (0..surface.positions().len() as u32).map(|vertex| [vertex, 0, 0]).collect();
        let varying: Vec<_> =
            attributes.iter().filter(|own| own.domain() != Domain::Vertex).collect();
        if varying.is_empty() {
            return Self { rows, triangles: surface.triangles().to_vec() };
        }
        let (mut known, mut is_taken) = (HashMap::new(), vec![false; rows.len()]);
        let mut vertex = |corner: usize, face: usize| {
            let at = [surface.corners()[corner], corner as u32, face as u32];
            let numbers = varying
                .iter()
                .flat_map(|own| vector(own, at[domain_index(own)] as usize).data.0[0]);
            *known.entry((at[0], numbers.map(f64::to_bits).collect::<Vec<_>>())).or_insert_with(
                || {
                    if std::mem::replace(&mut is_taken[at[0] as usize], true) {
                        rows.push(at);
                        return rows.len() as u32 - 1;
                    }
                    rows[at[0] as usize] = at;
                    at[0]
                },
            )
        };
        let triangle = |at: usize| {
            surface.triangle_corners(at).map(|corner| vertex(corner, surface.triangle_face(at)))
        };
        let triangles = (0..surface.triangles().len()).map(triangle).collect();
        Self { rows, triangles }
    }
}

pub(super) fn document(output: &Output) -> Result<Document> {
    let surface = &with_placed_textures(output.surface)?;
    output.take_attributes(can_hold);
    let json = json!({"asset": {"version": "2.0", "generator": "planish"}, "scene": 0, "scenes": [{"nodes": [0]}], "nodes": [{}]});
    let mut document = Document { json, ..Document::default() };
    if surface.positions().is_empty() {
        return Ok(document);
    }
    let has_colour = surface.attribute(Domain::Vertex, Attribute::COLOUR).is_some_and(can_hold);
    let mut attributes: Vec<_> = surface
        .attributes()
        .iter()
        .filter(|own| can_hold(own) && !(has_colour && own.name() == "alpha"))
        .collect();
    // Of two with one name, the corners' say more than the vertices', and those more than the faces'.
    attributes.sort_by_key(|own| (own.name(), [1, 0, 2][domain_index(own)]));
    attributes.dedup_by_key(|own| own.name());
    let split = Split::of(surface, &attributes);

    // Survey coordinates go into the node, which has 64 bits for them.
    let (bounds, is_near) = (surface.bounds(), Rounding::to_single(surface).is_slight());
    let origin = if is_near { Point::zeros() } else { (bounds.min + bounds.max) / 2.0 };
    if !is_near {
        document.json["nodes"][0]["translation"] = origin.as_slice().into();
    }
    let places: Vec<f64> = split
        .rows
        .iter()
        .flat_map(|at| (surface.positions()[at[0] as usize] - origin).data.0[0])
        .collect();
    let error = places.iter().map(|&x| (f64::from(x as f32) - x).abs()).fold(0.0, f64::max);
    if !error.is_finite() {
        return Err(Error::unsupported("the coordinates are too large for glTF's 32-bit floats"));
    } else if !is_near && error > crate::precision::NOTICEABLE * crate::precision::spacing(surface)
    {
        output.warn(format!("glTF's 32-bit floats move the points by up to {error:.1e}"));
    }
    let position = document.add_accessor(true);
    document.set_raw(position, Shape::floats(3), &places);
    let mut columns = json!({"POSITION": position});
    let mut keys = Unique::default();
    for attribute in attributes {
        let (column, rows) = (
            Column::of(attribute, output),
            split.rows.iter().map(|at| at[domain_index(attribute)]),
        );
        // Keys are in capitals, so two names may give one.
        columns[keys.name(&column.key)] =
            column.store(&mut document, rows, Pose::at(Point::zeros())).into();
    }
    let primitives = match surface.kind() {
        Kind::Cloud => vec![json!({"attributes": columns, "mode": 0})],
        Kind::Mesh => {
            match output.records.layout::<Layout>().filter(|_| surface.face_origins().is_some()) {
                Some(source) => in_materials_of(source, output, &mut document, &split, &columns),
                None => primitives(output, &mut document, &split, &columns),
            }
        }
    };
    document.json["nodes"][0]["mesh"] =
        push(&mut document.json, "meshes", json!({"primitives": primitives})).into();
    Ok(document)
}

/// The primitives of a mesh that a stage has made from a glTF file's.
fn in_materials_of(
    source: &Layout,
    output: &Output,
    document: &mut Document,
    split: &Split,
    columns: &Value,
) -> Vec<Value> {
    materials::copy(&source.document, document);
    [MATERIAL, TEXTURE, materials::OTHER_MAPS].into_iter().for_each(|name| output.take(name));
    let mut worn = vec![None; output.surface.face_count()];
    for (faces, material) in &source.worn {
        let material = material.filter(|&at| at < list(&document.json["materials"]).len());
        worn[runs::now(output.surface, faces)].fill(material);
    }
    let mut groups: BTreeMap<Option<usize>, Vec<u32>> = BTreeMap::new();
    for (at, triangle) in split.triangles.iter().enumerate() {
        groups.entry(worn[output.surface.triangle_face(at)]).or_default().extend(triangle);
    }
    let primitive = |(material, indices): (Option<usize>, Vec<u32>)| {
        let mut primitive =
            json!({"attributes": columns, "indices": document.set_indices(None, &indices)});
        material.into_iter().for_each(|material| primitive["material"] = material.into());
        primitive
    };
    groups.into_iter().map(primitive).collect()
}

fn primitives(
    output: &Output,
    document: &mut Document,
    split: &Split,
    columns: &Value,
) -> Vec<Value> {
    let (worn, textures) = (texture_of_faces(output.surface), named_textures(output.surface));
    let mut materials = HashMap::new();
    let mut groups: BTreeMap<i32, Vec<u32>> = BTreeMap::new();
    for (at, triangle) in split.triangles.iter().enumerate() {
        groups.entry(worn[output.surface.triangle_face(at)]).or_default().extend(triangle);
    }
    let primitive = |(texture, indices): (i32, Vec<u32>)| {
        let mut primitive =
            json!({"attributes": columns, "indices": document.set_indices(None, &indices)});
        let Some(texture) =
            textures.get(texture as usize).filter(|_| columns.get("TEXCOORD_0").is_some())
        else {
            return primitive;
        };
        output.take(TEXTURE);
        let real = texture.path.canonicalize().unwrap_or_default();
        match *materials.entry(real).or_insert_with(|| add_material(output, document, &texture.path)) {
    Some(material) => primitive["material"] = material.into(),
    None => output.warn(format!(
        "the texture {} is left out: it is missing, outside the model's folder, or no PNG or JPEG",
        quote_name(&texture.path)
    )),
}
        primitive
    };
    groups.into_iter().map(primitive).collect()
}

fn add_material(output: &Output, document: &mut Document, image: &Path) -> Option<usize> {
    (!output.records.is_outside(image)).then_some(())?;
    let mime = image_type_of(image).filter(|mime| ["image/png", "image/jpeg"].contains(mime))?;
    let view = document.add_view(std::fs::read(image).ok()?);
    let image = push(&mut document.json, "images", json!({"bufferView": view, "mimeType": mime}));
    let texture = push(&mut document.json, "textures", json!({"source": image}));
    let material = json!({"pbrMetallicRoughness": {"baseColorTexture": {"index": texture}, "metallicFactor": 0}});
    Some(push(&mut document.json, "materials", material))
}
