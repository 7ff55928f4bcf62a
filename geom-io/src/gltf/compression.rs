//! Undoes meshopt and Draco compression, so that the rest sees plain buffer views.

use super::{
    Document,
    accessor::Shape,
    document::{Buffers, slice},
    index, item, list, remove,
};
use crate::{Error, Result, container::Allowance};
use draco_core::{
    DataType, DecodeLimits, DecoderBuffer, FaceIndex, Mesh, MeshDecoder, PointCloud,
    PointCloudDecoder, PointIndex,
};
use meshoptimizer_rs::{Limits, Workspace, codec};
use serde_json::Value;
use std::sync::Arc;

const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];
const DRACO: &str = "KHR_draco_mesh_compression";
pub(super) const COMPRESSIONS: [&str; 3] = [MESHOPT[0], MESHOPT[1], DRACO];

/// Takes an extension off an object.
fn take(object: &mut Value, name: &str) -> Option<Value> {
    let found = remove(object.get_mut("extensions")?, name)?;
    if object["extensions"].as_object().is_some_and(|rest| rest.is_empty()) {
        remove(object, "extensions");
    }
    Some(found)
}

impl Document {
    fn forget(&mut self, name: &'static str) {
        if self.unpacked.contains(&name) {
            return;
        }
        self.unpacked.push(name);
        for key in ["extensionsUsed", "extensionsRequired"] {
            let mut names =
                remove(&mut self.json, key).as_ref().map_or(Vec::new(), |all| list(all).to_vec());
            names.retain(|own| own != name);
            if !names.is_empty() {
                self.json[key] = names.into();
            }
        }
        self.json.pointer_mut("/buffers/0").and_then(|buffer| take(buffer, name));
    }
}

/// The bytes of a view, if it is compressed.
pub(super) fn meshopt(
    document: &mut Document,
    at: usize,
    buffers: &Buffers,
    allowance: &mut Allowance,
) -> Result<Option<Arc<[u8]>>> {
    let view = &mut document.json["bufferViews"][at];
    let Some((name, packed)) = MESHOPT.into_iter().find_map(|name| Some((name, take(view, name)?)))
    else {
        return Ok(None);
    };
    document.forget(name);
    let fault = |cause: &str| {
        Error::malformed(format!("the meshopt data of buffer view {at} is damaged: {cause}"))
    };
    type Decode =
        fn(usize, usize, &[u8], &mut Workspace) -> Result<Vec<u8>, meshoptimizer_rs::Error>;
    type Filter =
        fn(&mut [u8], usize, usize, &mut Workspace) -> Result<(), meshoptimizer_rs::Error>;
    let decode: Decode = match packed["mode"].as_str() {
        Some("ATTRIBUTES") => codec::decode_vertex_buffer,
        Some("TRIANGLES") => codec::decode_index_buffer,
        Some("INDICES") => codec::decode_index_sequence,
        _ => return Err(fault("its mode is unknown")),
    };
    let filter: Filter = match packed["filter"].as_str() {
        None | Some("NONE") => |_, _, _, _| Ok(()),
        Some("OCTAHEDRAL") => codec::decode_filter_oct,
        Some("QUATERNION") => codec::decode_filter_quat,
        Some("EXPONENTIAL") => codec::decode_filter_exp,
        Some("COLOR") => codec::decode_filter_color,
        _ => return Err(fault("its filter is unknown")),
    };
    let (count, stride) = index(&packed["count"])
        .zip(index(&packed["byteStride"]))
        .ok_or_else(|| fault("it has no size"))?;
    allowance.spend(count, stride, "the meshopt data")?;
    let mut workspace = Workspace::new(Limits { max_bytes: usize::MAX, max_work: u64::MAX });
    let bytes = decode(count, stride, &slice(&packed, buffers, at, allowance)?, &mut workspace);
    let filtered = bytes
        .and_then(|mut bytes| filter(&mut bytes, count, stride, &mut workspace).map(|()| bytes));
    filtered.map(|bytes| Some(bytes.into())).map_err(|error| fault(&error.to_string()))
}

/// Gives the accessors of each Draco primitive a view of their own.
pub(super) fn draco(document: &mut Document, allowance: &mut Allowance) -> Result<()> {
    let mut spent = Vec::new();
    for mesh in 0..list(&document.json["meshes"]).len() {
        for at in 0..list(&document.json["meshes"][mesh]["primitives"]).len() {
            let primitive = &mut document.json["meshes"][mesh]["primitives"][at];
            let Some(packed) = take(primitive, DRACO) else { continue };
            let primitive = primitive.clone();
            document.forget(DRACO);
            let (view, _) = item(&document.json, "bufferViews", &packed["bufferView"])?;
            let fault = |cause: String| {
                Error::malformed(format!("the Draco data of mesh {mesh} is damaged: {cause}"))
            };
            let (points, faces) =
                decode(&document.views[view], primitive["mode"] == 0, allowance.left())
                    .map_err(fault)?;
            allowance.spend(faces.len(), 8, "the Draco data")?;
            if !faces.is_empty() {
                let accessor = primitive
                    .get("indices")
                    .map(|own| item(&document.json, "accessors", own))
                    .transpose()?;
                let accessor = document.set_indices(accessor.map(|own| own.0), &faces);
                let primitive = &mut document.json["meshes"][mesh]["primitives"][at];
                (primitive["indices"], primitive["mode"]) = (accessor.into(), 4.into());
            }
            for (name, id) in packed["attributes"].as_object().into_iter().flatten() {
                let (accessor, declared) =
                    item(&document.json, "accessors", &primitive["attributes"][name])?;
                let shape = Shape::of(declared, accessor)?;
                allowance.spend(points.num_points(), 8 * shape.width, "the Draco data")?;
                let values = index(id).and_then(|id| values(&points, id as u32, shape.width));
                document.set_raw(
                    accessor,
                    shape,
                    &values.ok_or_else(|| fault(format!("it lacks {name}")))?,
                );
            }
            spent.push(view);
        }
    }
    // Views keep their indices, and none may be empty.
    spent.into_iter().for_each(|view| document.views[view] = [0; 4].into());
    Ok(())
}

fn decode(bytes: &[u8], is_cloud: bool, most_bytes: u64) -> Result<(PointCloud, Vec<u32>), String> {
    let mut limits = DecodeLimits::default();
    (limits.max_points, limits.max_faces, limits.max_decoded_bytes) =
        (most_bytes / 64, most_bytes / 64, most_bytes);
    let mut buffer = DecoderBuffer::new(bytes).with_limits(limits);
    // The eighth byte tells a cloud from a mesh.
    if is_cloud && bytes.get(7) == Some(&0) {
        let mut cloud = PointCloud::new();
        PointCloudDecoder::new()
            .decode(&mut buffer, &mut cloud)
            .map_err(|error| error.to_string())?;
        return Ok((cloud, Vec::new()));
    }
    let mut mesh = Mesh::new();
    MeshDecoder::new().decode(&mut buffer, &mut mesh).map_err(|error| error.to_string())?;
    let faces = (0..mesh.num_faces() as u32)
        .flat_map(|face| mesh.face(FaceIndex(face)).map(|corner| corner.0));
    Ok((PointCloud::clone(&mesh), faces.collect()))
}

/// An attribute's stored numbers, point by point.
fn values(points: &PointCloud, id: u32, width: usize) -> Option<Vec<f64>> {
    use crate::scalar::Scalar;
    let attribute = points
        .attribute_by_unique_id(id)
        .filter(|own| usize::from(own.num_components()) >= width)?;
    let scalar = match attribute.data_type() {
        DataType::Int8 => Scalar::I8,
        DataType::Uint8 => Scalar::U8,
        DataType::Int16 => Scalar::I16,
        DataType::Uint16 => Scalar::U16,
        DataType::Int32 => Scalar::I32,
        DataType::Uint32 => Scalar::U32,
        DataType::Float32 => Scalar::F32,
        _ => return None,
    };
    let mut values = Vec::with_capacity(points.num_points() * width);
    for point in 0..points.num_points() as u32 {
        let start = (attribute.mapped_index(PointIndex(point)).0 as usize)
            .checked_mul(attribute.byte_stride() as usize)?;
        let row = attribute.buffer().data().get(start..)?.get(..width * scalar.size())?;
        values.extend(row.chunks(scalar.size()).map(|bytes| scalar.load(bytes, false)));
    }
    Some(values)
}
