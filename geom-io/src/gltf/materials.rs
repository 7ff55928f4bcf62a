//! A document's materials, carried into a new one for a mesh that has new faces.

use super::{Document, index, list, primitives::TEXTURE_TRANSFORM, remove};
use serde_json::Value;

/// The name of the textures that are not a base colour's, such as normal maps.
pub(super) const OTHER_MAPS: &str = "other maps";

/// Copies the materials, with their indices, and all that they refer to.
pub(super) fn copy(source: &Document, target: &mut Document) {
    let mut copied = String::new();
    for kind in ["materials", "textures", "samplers", "images"] {
        let mut items = list(&source.json[kind]).to_vec();
        for item in &mut items {
            if kind == "materials" {
                let base = item
                    .pointer(&format!(
                        "/pbrMetallicRoughness/baseColorTexture/extensions/{TEXTURE_TRANSFORM}"
                    ))
                    .cloned();
                fit_to_uvs(item, base.as_ref());
            } else if let Some(bytes) =
                item.get("bufferView").and_then(index).and_then(|view| source.views.get(view))
            {
                item["bufferView"] = target.add_view(bytes.clone()).into();
            }
            copied += &item.to_string();
        }
        if !items.is_empty() {
            target.json[kind] = items.into();
        }
    }
    target.images.clone_from(&source.images);
    for key in ["extensionsUsed", "extensionsRequired"] {
        let is_used = |name: &&Value| copied.contains(&name.to_string());
        let names: Vec<Value> = list(&source.json[key]).iter().filter(is_used).cloned().collect();
        if !names.is_empty() {
            target.json[key] = names.into();
        }
    }
    if let Some(copyright) = source.json["asset"].get("copyright") {
        target.json["asset"]["copyright"] = copyright.clone();
    }
}

/// The surface has one set of UVs, with the `base` colour's transform already applied. A texture
/// that needs another set, or another transform, is dropped.
fn fit_to_uvs(value: &mut Value, base: Option<&Value>) {
    let Some(members) = value.as_object_mut() else { return };
    members.retain(|key, member| {
        if !key.ends_with("Texture") {
            fit_to_uvs(member, base);
            return true;
        }
        let transform = member.get("extensions").and_then(|all| all.get(TEXTURE_TRANSFORM));
        let set = transform
            .and_then(|transform| index(&transform["texCoord"]))
            .or(index(&member["texCoord"]));
        let fits = set.unwrap_or(0) == 0 && (base.is_none() || transform == base);
        if let Some(extensions) = member.get_mut("extensions").filter(|_| base.is_some()) {
            remove(extensions, TEXTURE_TRANSFORM);
        }
        fits
    });
}

/// Whether a material has a texture besides that of its base colour.
pub(super) fn has_other_maps(value: &Value) -> bool {
    let is_other = |(key, member): (&String, &Value)| {
        key != "baseColorTexture" && (key.ends_with("Texture") || has_other_maps(member))
    };
    value.as_object().is_some_and(|members| members.iter().any(is_other))
}
