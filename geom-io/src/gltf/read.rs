//! The default scene as one surface.

use super::{Document, Layout, Part, index, item, list};
use crate::{
    Error, Material, Result,
    container::{Allowance, Merged, Pose},
    precision::Precision,
    records::Input,
    scalar::Scalar,
};
use geom_core::{Attribute, Point, Surface, Units};
use nalgebra::{Matrix3, Quaternion, UnitQuaternion};
use serde_json::Value;
use std::{collections::HashMap, ops::Range};

#[derive(Default)]
struct Scene {
    positions: Vec<Point>,
    triangles: Vec<[u32; 3]>,
    merged: Merged,
    parts: Vec<Part>,
    /// Runs of faces, and their material.
    worn: Vec<(Range<usize>, Option<usize>)>,
    has_points: bool,
    has_lines: bool,
}

pub(crate) fn read(input: &mut Input) -> Result<Surface> {
    let bytes = input.source.rest()?;
    let mut allowance = Allowance::of_size(bytes.len(), input.cx);
    let (document, mut scene) = (Document::load(&bytes, input, &mut allowance)?, Scene::default());
    drop(bytes);
    for (mesh, pose) in placed_meshes(&document.json)? {
        scene.add_mesh(&document, mesh, pose, &mut allowance)?;
    }
    if scene.has_lines || (scene.has_points && !scene.triangles.is_empty()) {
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
    input.records.materials = materials(&document, scene.worn);
    for (kind, name, least) in [
        ("nodes", "nodes", 2),
        ("materials", "material", 1),
        ("images", "texture", 1),
        ("skins", "skins", 1),
        ("animations", "animations", 1),
        ("cameras", "cameras", 1),
    ] {
        input
            .records
            .extras
            .extend((list(&document.json[kind]).len() >= least).then(|| name.to_owned()));
    }
    input.records.layout = Some(Box::new(Layout { document, parts: scene.parts }));
    Ok(surface)
}

/// Each mesh as often as the scene places it. With no node, each mesh once.
fn placed_meshes(json: &Value) -> Result<Vec<(usize, Pose)>> {
    let (nodes, origin) = (list(&json["nodes"]), Pose::at(Point::zeros()));
    if nodes.is_empty() {
        return Ok((0..list(&json["meshes"]).len()).map(|mesh| (mesh, origin)).collect());
    }
    let not_a_tree = |node: usize| {
        Error::malformed(format!(
            "node {node} has two parents or is its own ancestor: the nodes must form a tree, with no cycle"
        ))
    };
    let children = |node: &Value, key: &str| {
        list(&node[key])
            .iter()
            .map(|own| Ok(item(json, "nodes", own)?.0))
            .collect::<Result<Vec<usize>>>()
    };
    let scene = &json["scenes"][index(&json["scene"]).unwrap_or(0)];
    let roots = if scene.is_object() {
        children(scene, "nodes")?
    } else {
        let mut is_child = vec![false; nodes.len()];
        for node in nodes {
            children(node, "children")?.into_iter().for_each(|child| is_child[child] = true);
        }
        Some((0..nodes.len()).filter(|&node| !is_child[node]).collect::<Vec<_>>())
            .filter(|all| !all.is_empty())
            .ok_or_else(|| not_a_tree(0))?
    };
    let (mut placed, mut seen) = (Vec::new(), vec![false; nodes.len()]);
    let mut pending: Vec<_> = roots.into_iter().rev().map(|node| (node, origin)).collect();
    while let Some((at, parent)) = pending.pop() {
        if std::mem::replace(&mut seen[at], true) {
            return Err(not_a_tree(at));
        }
        let pose = parent.after(&pose(&nodes[at]));
        if let Some(mesh) = nodes[at].get("mesh") {
            placed.push((item(json, "meshes", mesh)?.0, pose));
        }
        pending
            .extend(children(&nodes[at], "children")?.into_iter().rev().map(|child| (child, pose)));
    }
    Ok(placed)
}

fn numbers<const N: usize>(value: &Value) -> Option<[f64; N]> {
    list(value).iter().map(Value::as_f64).collect::<Option<Vec<_>>>()?.try_into().ok()
}

fn pose(node: &Value) -> Pose {
    if let Some(matrix) = numbers::<16>(&node["matrix"]) {
        return Pose::from_columns(&matrix, 4);
    }
    let turn = numbers(&node["rotation"])
        .and_then(|[x, y, z, w]| UnitQuaternion::try_new(Quaternion::new(w, x, y, z), 1e-9));
    let scale = Matrix3::from_diagonal(&numbers(&node["scale"]).unwrap_or([1.0; 3]).into());
    Pose {
        linear: turn.unwrap_or_default().to_rotation_matrix() * scale,
        shift: numbers(&node["translation"]).unwrap_or_default().into(),
    }
}

impl Scene {
    fn add_mesh(
        &mut self,
        document: &Document,
        mesh: usize,
        pose: Pose,
        allowance: &mut Allowance,
    ) -> Result<()> {
        let mut shared: HashMap<String, usize> = HashMap::new();
        for (at, primitive) in list(&document.json["meshes"][mesh]["primitives"]).iter().enumerate()
        {
            allowance.spend(1, 512, "the placed meshes")?;
            let (attributes, mode) =
                (&primitive["attributes"], index(&primitive["mode"]).unwrap_or(4));
            self.has_lines |= (1..=3).contains(&mode);
            self.has_points |= mode == 0;
            if attributes.get("POSITION").is_none() || (1..=3).contains(&mode) {
                continue;
            }
            let part = *shared.entry(attributes.to_string()).or_insert(self.parts.len());
            if part == self.parts.len() {
                let first = self.positions.len();
                self.add_vertices(document, attributes, pose, allowance)?;
                self.parts.push(Part {
                    mesh,
                    primitives: Vec::new(),
                    pose,
                    first,
                    count: self.positions.len() - first,
                });
            }
            self.parts[part].primitives.push(at);
            let Part { first, count, .. } = self.parts[part];
            let indices = match primitive.get("indices") {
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
            self.worn.push((start..self.triangles.len(), index(&primitive["material"])));
        }
        Ok(())
    }

    fn add_vertices(
        &mut self,
        document: &Document,
        attributes: &Value,
        pose: Pose,
        allowance: &mut Allowance,
    ) -> Result<()> {
        let (first, (shape, coordinates)) =
            (self.positions.len(), document.get(&attributes["POSITION"], allowance)?);
        if shape.width != 3 {
            return Err(Error::malformed(format!(
                "accessor {} holds positions, but is no VEC3",
                attributes["POSITION"]
            )));
        }
        self.positions
            .extend(coordinates.as_chunks::<3>().0.iter().map(|&point| pose.apply(point.into())));
        for (key, reference) in attributes.as_object().into_iter().flatten() {
            let name = match key.as_str() {
                "NORMAL" => Attribute::NORMAL.into(),
                "COLOR_0" => Attribute::COLOUR.into(),
                "TEXCOORD_0" => Attribute::UV.into(),
                // An application's own attributes start with an underscore, and may be matrices.
                own if own.len() > 1 && own.starts_with('_') && !is_matrix(document, reference) => {
                    own[1..].to_lowercase()
                }
                _ => continue,
            };
            let (shape, mut values) = document.get(reference, allowance)?;
            if values.len() != shape.width * (self.positions.len() - first) {
                return Err(Error::malformed(format!(
                    "accessor {reference} has another count than its positions"
                )));
            }
            let (mut width, turn) = (shape.width, pose.of_normals());
            match (key.as_str(), width) {
                ("NORMAL", 3) => values
                    .as_chunks_mut::<3>()
                    .0
                    .iter_mut()
                    .for_each(|own| *own = turn((*own).into()).into()),
                // Here v runs down the image, and elsewhere up.
                ("TEXCOORD_0", 2) => {
                    values.iter_mut().skip(1).step_by(2).for_each(|v| *v = 1.0 - *v)
                }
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
            self.merged.add(&name, (width, scalar), first, values.into_iter(), allowance)?;
        }
        Ok(())
    }
}

fn is_matrix(document: &Document, reference: &Value) -> bool {
    item(&document.json, "accessors", reference)
        .is_ok_and(|own| own.1["type"].as_str().is_some_and(|kind| kind.starts_with("MAT")))
}

fn materials(document: &Document, worn: Vec<(Range<usize>, Option<usize>)>) -> Vec<Material> {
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
    worn.into_iter()
        .filter(|run| !run.0.is_empty())
        .filter_map(|(faces, at)| Some(material(faces, at?)))
        .collect()
}
