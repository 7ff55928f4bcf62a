//! What a mesh's primitives hold, worked out once however often it is placed.

use super::{index, item, list, numbers};
use geom_core::Attribute;
use serde_json::Value;
use std::collections::{BTreeSet, HashMap};

pub(super) const TEXTURE_TRANSFORM: &str = "KHR_texture_transform";

/// The vertices that some primitives share.
pub(super) struct Vertices<'a> {
    pub position: &'a Value,
    /// Each key that is read, with its attribute's name and its accessor.
    pub attributes: Vec<(&'a str, String, &'a Value)>,
    /// That of the first primitive's base colour. Quantised UVs get their scale from it.
    pub uv_transform: Option<UvTransform>,
}

pub(super) struct Primitive<'a> {
    /// Its place in the mesh.
    pub at: usize,
    /// Its index in [`Mesh::vertices`].
    pub vertices: usize,
    pub mode: usize,
    pub indices: Option<&'a Value>,
    pub material: Option<usize>,
}

/// The primitives of faces and of points.
#[derive(Default)]
pub(super) struct Mesh<'a> {
    pub vertices: Vec<Vertices<'a>>,
    pub primitives: Vec<Primitive<'a>>,
}

impl<'a> Mesh<'a> {
    /// Adds the names of what is not read to `unread`.
    pub fn of(json: &'a Value, mesh: usize, unread: &mut BTreeSet<String>) -> Self {
        let (mut own, mut shared) = (Self::default(), HashMap::new());
        for (at, primitive) in list(&json["meshes"][mesh]["primitives"]).iter().enumerate() {
            let (attributes, mode) =
                (&primitive["attributes"], index(&primitive["mode"]).unwrap_or(4));
            let (material, is_lines) = (index(&primitive["material"]), (1..=3).contains(&mode));
            unread.extend(is_lines.then(|| "lines".into()));
            unread.extend(primitive.get("targets").map(|_| "morph targets".into()));
            let Some(position) = attributes.get("POSITION").filter(|_| !is_lines) else { continue };
            let vertices = *shared.entry(attributes.to_string()).or_insert_with(|| {
                let mut read = Vec::new();
                for (key, accessor) in attributes.as_object().into_iter().flatten() {
                    match attribute_name(json, key, accessor) {
                        Some(name) => read.push((key.as_str(), name, accessor)),
                        None => unread.extend((key != "POSITION").then(|| key.clone())),
                    }
                }
                let uv_transform =
                    material.and_then(|own| UvTransform::of(&json["materials"][own]));
                own.vertices.push(Vertices { position, attributes: read, uv_transform });
                own.vertices.len() - 1
            });
            own.primitives.push(Primitive {
                at,
                vertices,
                mode,
                indices: primitive.get("indices"),
                material,
            });
        }
        own
    }
}

fn attribute_name(json: &Value, key: &str, accessor: &Value) -> Option<String> {
    let is_matrix = || {
        item(json, "accessors", accessor)
            .is_ok_and(|own| own.1["type"].as_str().is_some_and(|kind| kind.starts_with("MAT")))
    };
    match key {
        "NORMAL" => Some(Attribute::NORMAL.into()),
        "COLOR_0" => Some(Attribute::COLOUR.into()),
        "TEXCOORD_0" => Some(Attribute::UV.into()),
        // An application's own attributes start with an underscore.
        _ => key
            .strip_prefix('_')
            .filter(|name| !name.is_empty() && !is_matrix())
            .map(str::to_lowercase),
    }
}

#[derive(Clone, Copy)]
pub(super) struct UvTransform {
    offset: [f64; 2],
    rotation: f64,
    scale: [f64; 2],
}

impl UvTransform {
    fn of(material: &Value) -> Option<Self> {
        let texture = &material["pbrMetallicRoughness"]["baseColorTexture"];
        let own = texture["extensions"].get(TEXTURE_TRANSFORM)?;
        let set = index(&own["texCoord"]).or(index(&texture["texCoord"])).unwrap_or(0);
        (set == 0).then(|| Self {
            offset: numbers(&own["offset"]).unwrap_or_default(),
            rotation: own["rotation"].as_f64().unwrap_or_default(),
            scale: numbers(&own["scale"]).unwrap_or([1.0; 2]),
        })
    }

    pub fn apply(self, [u, v]: [f64; 2]) -> [f64; 2] {
        let ((sin, cos), u, v) = (self.rotation.sin_cos(), u * self.scale[0], v * self.scale[1]);
        [cos * u + sin * v + self.offset[0], cos * v - sin * u + self.offset[1]]
    }
}
