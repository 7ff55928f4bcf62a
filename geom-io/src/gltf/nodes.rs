//! Where the default scene places its meshes.

use super::{Document, index, item, list, numbers};
use crate::{
    Error, Result,
    container::{Allowance, Pose},
};
use geom_core::Point;
use nalgebra::{Matrix3, Quaternion, UnitQuaternion};
use serde_json::Value;

pub(super) const INSTANCING: &str = "EXT_mesh_gpu_instancing";

/// Each mesh as often as the scene places it. With no node, each mesh once.
pub(super) fn placed_meshes(
    document: &Document,
    allowance: &mut Allowance,
) -> Result<Vec<(usize, Pose)>> {
    let json = &document.json;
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
            let mesh = item(json, "meshes", mesh)?.0;
            let instances = instances(document, &nodes[at], allowance)?;
            placed.extend(instances.iter().map(|own| (mesh, pose.after(own))));
        }
        pending
            .extend(children(&nodes[at], "children")?.into_iter().rev().map(|child| (child, pose)));
    }
    Ok(placed)
}

/// The poses of a node's mesh within it: those of its instances, or else only the origin.
fn instances(document: &Document, node: &Value, allowance: &mut Allowance) -> Result<Vec<Pose>> {
    let (attributes, mut columns, mut count) =
        (&node["extensions"][INSTANCING]["attributes"], Vec::new(), None);
    for (key, width) in [("TRANSLATION", 3), ("ROTATION", 4), ("SCALE", 3)] {
        let column = attributes.get(key).map(|own| document.get(own, allowance)).transpose()?;
        if let Some((shape, values)) = &column
            && (shape.width != width
                || *count.get_or_insert(values.len() / width) != values.len() / width)
        {
            return Err(Error::malformed(format!(
                "the {key} of {INSTANCING} has the wrong type or count"
            )));
        }
        columns.push(column.map_or(Vec::new(), |own| own.1));
    }
    fn row<const N: usize>(column: &[f64], at: usize) -> Option<[f64; N]> {
        column.as_chunks().0.get(at).copied()
    }
    allowance.spend(count.unwrap_or(1), 3 * size_of::<Pose>(), "the instances")?;
    let instance = |at| composed(row(&columns[0], at), row(&columns[1], at), row(&columns[2], at));
    Ok((0..count.unwrap_or(1)).map(instance).collect())
}

fn pose(node: &Value) -> Pose {
    match numbers::<16>(&node["matrix"]) {
        Some(matrix) => Pose::from_columns(&matrix, 4),
        None => composed(
            numbers(&node["translation"]),
            numbers(&node["rotation"]),
            numbers(&node["scale"]),
        ),
    }
}

fn composed(
    translation: Option<[f64; 3]>,
    rotation: Option<[f64; 4]>,
    scale: Option<[f64; 3]>,
) -> Pose {
    let turn = rotation
        .and_then(|[x, y, z, w]| UnitQuaternion::try_new(Quaternion::new(w, x, y, z), 1e-9));
    let scale = Matrix3::from_diagonal(&scale.unwrap_or([1.0; 3]).into());
    Pose {
        linear: turn.unwrap_or_default().to_rotation_matrix() * scale,
        shift: translation.unwrap_or_default().into(),
    }
}
