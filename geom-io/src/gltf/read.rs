//! The default scene as one surface.

use super::{
    Document, Layout, Part,
    compression::COMPRESSIONS,
    index, list,
    materials::{OTHER_MAPS, has_other_maps},
    nodes::{INSTANCING, placed_meshes},
    numbers,
    primitives::{Mesh, Primitive, TEXTURE_TRANSFORM, Vertices},
};
use crate::{
    Error, Material, Result,
    container::{Allowance, Merged, Pose},
    error::quote,
    precision::Precision,
    records::Input,
    runs,
    scalar::Scalar,
};
use geom_core::{Point, Surface, Units};

use serde_json::Value;
use std::{
    collections::{BTreeSet, HashMap},
    ops::Range,
};

/// The extensions that a file may require: those that are read, and those that only dress a surface.
const KNOWN_EXTENSIONS: [&str; 8] = [
    INSTANCING,
    TEXTURE_TRANSFORM,
    "KHR_mesh_quantization",
    "KHR_lights_punctual",
    "KHR_texture_basisu",
    "EXT_texture_avif",
    "EXT_texture_webp",
    "MSFT_texture_dds",
];

#[derive(Default)]
struct Scene {
    positions: Vec<Point>,
    triangles: Vec<[u32; 3]>,
    merged: Merged,
    parts: Vec<Part>,
    /// Runs of faces, and their material.
    worn: Vec<(Range<usize>, Option<usize>)>,
    has_points: bool,
}

pub(crate) fn read(input: &mut Input) -> Result<Surface> {
    let bytes = input.source.rest()?;
    let mut allowance = Allowance::of_size(bytes.len(), input.cx);
    allowance.spend(bytes.len(), 2, "the file")?;
    let (document, mut scene) = (Document::load(&bytes, input, &mut allowance)?, Scene::default());
    drop(bytes);
    check_extensions(&document)?;
    let (mut meshes, mut unread) = (HashMap::new(), BTreeSet::new());
    for (at, pose) in placed_meshes(&document, &mut allowance)? {
        let mesh = meshes.entry(at).or_insert_with(|| Mesh::of(&document.json, at, &mut unread));
        scene.add_mesh(&document, (at, mesh), pose, &mut allowance)?;
    }
    if unread.contains("lines") || (scene.has_points && !scene.triangles.is_empty()) {
        input.warn("lines, and points beside faces, are kept but not worked on");
    }
    let mut surface = match scene.triangles.is_empty() {
        true => Surface::cloud(scene.positions)?,
        false => Surface::mesh(scene.positions, scene.triangles)?,
    };
    scene.merged.store(&mut surface, &mut allowance)?;
    surface.set_units(Units::METRES);
    if scene.parts.iter().all(|part| part.pose == Pose::at(Point::zeros())) {
        input.records.precision = Precision::Single;
    }
    input.records.materials = materials(&document, &scene.worn);
    let group = |material: Option<usize>| material.map_or(0, |at| (at as u32).saturating_add(1));
    runs::set_groups(&mut surface, scene.worn.iter().map(|(faces, at)| (faces.start, group(*at))))?;
    for (kind, name, least) in [
        ("nodes", "nodes", 2),
        ("materials", "material", 1),
        ("images", "texture", 1),
        ("skins", "skins", 1),
        ("animations", "animations", 1),
        ("cameras", "cameras", 1),
        ("scenes", "other scenes", 2),
    ] {
        input
            .records
            .extras
            .extend((list(&document.json[kind]).len() >= least).then(|| name.to_owned()));
    }
    let has_maps = list(&document.json["materials"]).iter().any(has_other_maps);
    input.records.extras.extend(has_maps.then(|| OTHER_MAPS.to_owned()));
    input.records.extras.extend(unread);
    input.records.are_splats =
        list(&document.json["extensionsUsed"]).iter().any(|own| own == "KHR_gaussian_splatting");
    input.records.layout =
        Some(Box::new(Layout { document, parts: scene.parts, worn: scene.worn }));
    Ok(surface)
}

fn check_extensions(document: &Document) -> Result<()> {
    let is_known = |name: &&str| {
        KNOWN_EXTENSIONS.contains(name)
            || COMPRESSIONS.contains(name)
            || name.starts_with("KHR_materials_")
    };
    let mut required = list(&document.json["extensionsRequired"]).iter().filter_map(Value::as_str);
    required.find(|name| !is_known(name)).map_or(Ok(()), |name| {
        Err(Error::unsupported(format!(
            "the file requires the extension {}, which is not supported",
            quote(name)
        )))
    })
}

impl Scene {
    fn add_mesh(
        &mut self,
        document: &Document,
        (mesh, own): (usize, &Mesh),
        pose: Pose,
        allowance: &mut Allowance,
    ) -> Result<()> {
        let first_part = self.parts.len();
        for vertices in &own.vertices {
            allowance.spend(1 + vertices.attributes.len(), 256, "the placed meshes")?;
            let first = self.positions.len();
            self.add_vertices(document, vertices, pose, allowance)?;
            let count = self.positions.len() - first;
            self.parts.push(Part { mesh, primitives: Vec::new(), pose, first, count });
        }
        for &Primitive { at, vertices, mode, indices, material } in &own.primitives {
            allowance.spend(1, 256, "the placed meshes")?;
            self.has_points |= mode == 0;
            let part = &mut self.parts[first_part + vertices];
            part.primitives.push(at);
            let Part { first, count, .. } = *part;
            let indices = match indices {
                Some(indices) => document.get(indices, allowance)?.1,
                None => {
                    allowance.spend(count, 16, "the placed meshes")?;
                    (0..count).map(|vertex| vertex as f64).collect()
                }
            };
            if let Some(bad) = indices.iter().find(|index| !(0.0..count as f64).contains(index)) {
                return Err(Error::malformed(format!(
                    "index out of range: mesh {mesh} names vertex {bad} of {count}"
                )));
            }
            let (start, wind) = (self.triangles.len(), pose.wind());
            let triangle =
                |corners: [usize; 3]| wind(corners.map(|at| first as u32 + indices[at] as u32));
            let steps = 0..indices.len().saturating_sub(2);
            match mode {
                4 => {
                    self.triangles.extend(steps.step_by(3).map(|at| triangle([at, at + 1, at + 2])))
                }
                5 => self
                    .triangles
                    .extend(steps.map(|at| triangle([at, at + 1 + at % 2, at + 2 - at % 2]))),
                6 => self.triangles.extend(steps.map(|at| triangle([at + 1, at + 2, 0]))),
                _ => {}
            }
            self.worn.push((start..self.triangles.len(), material));
        }
        Ok(())
    }

    fn add_vertices(
        &mut self,
        document: &Document,
        vertices: &Vertices,
        pose: Pose,
        allowance: &mut Allowance,
    ) -> Result<()> {
        let (first, (shape, coordinates)) =
            (self.positions.len(), document.get(vertices.position, allowance)?);
        allowance.spend(coordinates.len(), 8, "the placed meshes")?;
        if shape.width != 3 {
            return Err(Error::malformed(format!(
                "accessor {} holds positions, but is no VEC3",
                vertices.position
            )));
        }
        self.positions
            .extend(coordinates.as_chunks::<3>().0.iter().map(|&point| pose.apply(point.into())));
        for &(key, ref name, reference) in &vertices.attributes {
            let (shape, mut values) = document.get(reference, allowance)?;
            if values.len() != shape.width * (self.positions.len() - first) {
                return Err(Error::malformed(format!(
                    "accessor {reference} has another count than its positions"
                )));
            }
            let (mut width, turn) = (shape.width, pose.of_normals());
            match (key, width) {
                ("NORMAL", 3) => values
                    .as_chunks_mut::<3>()
                    .0
                    .iter_mut()
                    .for_each(|own| *own = turn((*own).into()).into()),
                // Here v runs down the image, and elsewhere up.
                ("TEXCOORD_0", 2) => values.as_chunks_mut().0.iter_mut().for_each(|uv| {
                    let [u, v] = vertices.uv_transform.map_or(*uv, |own| own.apply(*uv));
                    *uv = [u, 1.0 - v];
                }),
                ("COLOR_0", 4) => {
                    let alpha = || values.iter().skip(3).step_by(4).copied();
                    if alpha().any(|own| own != 1.0) {
                        self.merged.add(
                            "alpha",
                            (1, Scalar::U8),
                            first,
                            alpha().map(|own| 255.0 * own),
                            allowance,
                        )?;
                    }
                    (values, width) =
                        (values.chunks(4).flat_map(|row| &row[..3]).copied().collect(), 3);
                }
                _ => {}
            }
            let scalar = if key.starts_with('_') && !shape.is_normalised {
                shape.scalar
            } else {
                Scalar::F32
            };
            self.merged.add(name, (width, scalar), first, values.into_iter(), allowance)?;
        }
        Ok(())
    }
}

fn materials(document: &Document, worn: &[(Range<usize>, Option<usize>)]) -> Vec<Material> {
    let (json, mut images) = (&document.json, HashMap::new());
    let mut material = |faces: Range<usize>, at: usize| {
        let base = &json["materials"][at]["pbrMetallicRoughness"];
        let [red, green, blue, _] = numbers(&base["baseColorFactor"]).unwrap_or([1.0; 4]);
        let texture = index(&base["baseColorTexture"]["index"])
            .filter(|_| index(&base["baseColorTexture"]["texCoord"]).unwrap_or(0) == 0);
        let image =
            texture.and_then(|texture| index(&json["textures"][texture]["source"])).and_then(
                |source| images.entry(source).or_insert_with(|| document.image(source)).clone(),
            );
        Material { faces, factor: [red, green, blue], image }
    };
    worn.iter()
        .filter(|run| !run.0.is_empty())
        .filter_map(|(faces, at)| Some(material(faces.clone(), (*at)?)))
        .collect()
}
