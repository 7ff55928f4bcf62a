//! glTF 2.0, as JSON or as GLB. The JSON is kept as it is, so unknown extensions survive.

mod accessor;
mod compression;
mod document;
mod files;
mod json;
mod materials;
mod new;
mod nodes;
mod primitives;
mod read;
mod write;

pub(crate) use files::named_files;
pub(crate) use read::read;
pub(crate) use write::write;

use crate::{Error, Result, container::Pose};
use document::Document;
use serde_json::Value;

struct Layout {
    document: Document,
    parts: Vec<Part>,
    /// Runs of faces, and their material.
    worn: Vec<(std::ops::Range<usize>, Option<usize>)>,
}

/// A run of the surface's vertices: those that some primitives of one placed mesh share.
struct Part {
    mesh: usize,
    primitives: Vec<usize>,
    pose: Pose,
    first: usize,
    count: usize,
}

fn index(value: &Value) -> Option<usize> {
    value.as_u64().and_then(|number| number.try_into().ok())
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn numbers<const N: usize>(value: &Value) -> Option<[f64; N]> {
    let items: &[Value; N] = list(value).try_into().ok()?;
    items.iter().map(Value::as_f64).collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// The object that `reference` names among the document's `kind`, and its index.
fn item<'a>(json: &'a Value, kind: &str, reference: &Value) -> Result<(usize, &'a Value)> {
    let found =
        index(reference).map(|at| (at, &json[kind][at])).filter(|found| found.1.is_object());
    found.ok_or_else(|| {
        Error::malformed(format!(
            "{kind} has no item {}",
            crate::error::quote(reference.to_string())
        ))
    })
}

/// Adds an item to one of the document's lists, and gives its index.
fn push(json: &mut Value, kind: &str, item: Value) -> usize {
    match json[kind].as_array_mut() {
        Some(items) => items.push(item),
        None => json[kind] = vec![item].into(),
    }
    list(&json[kind]).len() - 1
}

fn remove(object: &mut Value, key: &str) -> Option<Value> {
    object.as_object_mut()?.remove(key)
}
