//! Undoes meshopt and Draco compression, so that the rest sees plain buffer views.

use super::{
    Document,
    accessor::Shape,
    document::{Buffers, slice},
    index, item, list, remove,
};
use crate::{Error, Result, container::Allowance};
use bytemuck::cast_slice_mut;
use draco_core::{
    DataType, DecodeLimits, DecoderBuffer, FaceIndex, Mesh, MeshDecoder, PointCloud,
    PointCloudDecoder, PointIndex,
};
use optimesh::{indexcodec, vertexcodec, vertexfilter};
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
    let (count, stride) = index(&packed["count"])
        .zip(index(&packed["byteStride"]))
        .ok_or_else(|| fault("it has no size"))?;
    allowance.spend(count, stride, "the meshopt data")?;
    let names =
        [packed["mode"].as_str().unwrap_or(""), packed["filter"].as_str().unwrap_or("NONE")];
    let bytes = unpack(&slice(&packed, buffers, at, allowance)?, names, count, stride);
    bytes.map(Some).map_err(fault)
}

/// The strides are those that the extension allows, and all that the decoders take.
fn unpack(
    packed: &[u8],
    [mode, filter]: [&str; 2],
    count: usize,
    stride: usize,
) -> Result<Arc<[u8]>, &'static str> {
    // Words, so that the bytes are aligned for each filter.
    let mut words = vec![0_u32; count * stride / 4 + 1];
    let bytes = &mut cast_slice_mut::<_, u8>(&mut words)[..count * stride];
    let is_whole = match (mode, stride, count % 3) {
        ("ATTRIBUTES", 4..=256, _) if stride.is_multiple_of(4) => {
            vertexcodec::decode_vertex_buffer(bytes, count, stride, packed).is_ok()
        }
        ("TRIANGLES", 2, 0) => {
            indexcodec::decode_index_buffer::<u16>(cast_slice_mut(bytes), packed).is_ok()
        }
        ("TRIANGLES", 4, 0) => {
            indexcodec::decode_index_buffer::<u32>(cast_slice_mut(bytes), packed).is_ok()
        }
        ("INDICES", 2, _) => {
            indexcodec::decode_index_sequence::<u16>(cast_slice_mut(bytes), packed).is_ok()
        }
        ("INDICES", 4, _) => {
            indexcodec::decode_index_sequence::<u32>(cast_slice_mut(bytes), packed).is_ok()
        }
        _ => return Err("its mode is unknown, or does not suit its size"),
    };
    is_whole.then_some(()).ok_or("it does not decode")?;
    match (filter, stride) {
        ("NONE", _) => {}
        ("OCTAHEDRAL", 4) => vertexfilter::decode_filter_oct8(cast_slice_mut(bytes)),
        ("OCTAHEDRAL", 8) => vertexfilter::decode_filter_oct16(cast_slice_mut(bytes)),
        ("QUATERNION", 8) => vertexfilter::decode_filter_quat(cast_slice_mut(bytes)),
        ("EXPONENTIAL", 4..) => vertexfilter::decode_filter_exp(cast_slice_mut(bytes)),
        ("COLOR", 4) => vertexfilter::decode_filter_color8(cast_slice_mut(bytes)),
        ("COLOR", 8) => vertexfilter::decode_filter_color16(cast_slice_mut(bytes)),
        _ => return Err("its filter is unknown, or does not suit its stride"),
    }
    Ok(Arc::from(&*bytes))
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

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{collection::vec, prelude::*, sample::select, test_runner::RngSeed};

    fn encoded(mode: &str, words: &[u32]) -> Vec<u8> {
        let mut packed = vec![0; 4096];
        let length = match mode {
            "TRIANGLES" => indexcodec::encode_index_buffer(&mut packed, words),
            "INDICES" => indexcodec::encode_index_sequence(&mut packed, words),
            _ => vertexcodec::encode_vertex_buffer(
                &mut packed,
                bytemuck::cast_slice(words),
                words.len(),
                4,
            ),
        };
        packed[..length].to_vec()
    }

    #[test]
    fn each_mode_and_width_gives_its_numbers_back() {
        for (mode, stride) in
            [("TRIANGLES", 2), ("TRIANGLES", 4), ("INDICES", 2), ("INDICES", 4), ("ATTRIBUTES", 4)]
        {
            let bytes = unpack(&encoded(mode, &[0, 1, 2]), [mode, "NONE"], 3, stride).unwrap();
            assert_eq!(bytes.iter().step_by(stride).collect::<Vec<_>>(), [&0, &1, &2], "{mode}");
        }
        let three_halves = encoded("ATTRIBUTES", &[0xff00_0003]);
        assert_eq!(
            *unpack(&three_halves, ["ATTRIBUTES", "EXPONENTIAL"], 1, 4).unwrap(),
            1.5_f32.to_le_bytes()
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn damaged_data_is_refused_or_has_its_size(
            mode in select(&["TRIANGLES", "INDICES", "ATTRIBUTES"][..]),
            filter in select(&["NONE", "OCTAHEDRAL", "QUATERNION", "EXPONENTIAL", "COLOR"][..]),
            words in vec(0..70_000_u32, 6),
            damage in vec((any::<usize>(), any::<u8>()), 0..4),
            count in select(&[0, 1, 3, 6, 6, 6, 9, 300][..]),
            stride in select(&[0, 1, 2, 4, 4, 4, 6, 8, 256, 260][..]),
        ) {
            let mut packed = encoded(mode, &words);
            let length = packed.len();
            damage.into_iter().for_each(|(at, byte)| packed[at % length] = byte);
            if let Ok(bytes) = unpack(&packed, [mode, filter], count, stride) {
                prop_assert_eq!(bytes.len(), count * stride);
            }
        }
    }
}
