//! glTF scenes that the tests spell out.

use crate::{
    Folder, assert_has,
    containers::{farthest, shifted},
};
use geom_core::{Domain::Vertex, Point};
use serde_json::{Value, json};

const CORNERS: [f32; 9] = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0];

/// One triangle, placed twice: mirrored under a moved parent, and as it is.
pub fn scene(folder: &Folder, buffer: &[u8]) -> Value {
    folder.put("the data.bin", buffer);
    json!({
        "asset": {"version": "2.0"},
        "extensions": {"ACME_unknown": {"weight": 0.1}},
        "extensionsRequired": ["KHR_materials_unlit"],
        "scenes": [{"nodes": [0, 2]}],
        "nodes": [{"translation": [0, 0, 5], "children": [1]}, {"mesh": 0, "scale": [-2, 2, 2]}, {"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "material": 0}]}],
        "materials": [{"pbrMetallicRoughness": {"baseColorFactor": [1, 0, 0.5, 1]}}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 3, "min": [0, 0, 0], "max": [1, 1, 0]}],
        "bufferViews": [{"buffer": 0, "byteLength": buffer.len()}],
        "buffers": [{"uri": "the%20data.bin", "byteLength": buffer.len()}],
    })
}

pub fn floats() -> Vec<u8> {
    CORNERS.iter().flat_map(|x| x.to_le_bytes()).collect()
}

#[test]
fn a_mesh_placed_twice_counts_twice_and_moves_once() {
    let folder = Folder::new();
    let before = scene(&folder, &floats());
    let read = folder.parse("a.gltf", before.to_string());
    assert_eq!(
        (read.area(), read.positions()[1], read.triangles()),
        (2.5, Point::new(-2.0, 0.0, 5.0), &[[0, 2, 1], [3, 4, 5]][..])
    );
    assert_eq!(geom_io::materials(&read)[1].factor, [1.0, 0.0, 0.5]);
    let after: Value =
        serde_json::from_str(&folder.text(&shifted(&read, Point::z()), "b.gltf")).unwrap();
    for key in ["extensions", "scenes", "nodes", "meshes", "materials"] {
        assert_eq!(after[key], before[key]);
    }
    assert_eq!(after["accessors"][0]["max"], json!([1.0, 1.0, 0.5]));
    let heights =
        folder.read("b.gltf").unwrap().positions().iter().map(|point| point.z).collect::<Vec<_>>();
    assert_eq!(heights, [6.0, 6.0, 6.0, 0.5, 0.5, 0.5]);
}

#[test]
fn quantised_meshopt_positions_are_read_and_their_moves_kept() {
    let quantised = [0u8, 0, 0, 0, 255, 0, 0, 0, 0, 255, 0, 0];
    let mut packed = vec![0; 200];
    let length = optimesh::vertexcodec::encode_vertex_buffer(&mut packed, &quantised, 3, 4);
    packed.truncate(length);
    let folder = Folder::new();
    let mut json = scene(&folder, &packed);
    json["scenes"][0]["nodes"] = json!([2]);
    json["extensionsRequired"] = json!(["EXT_meshopt_compression"]);
    let extension = json!({"buffer": 0, "byteLength": packed.len(), "byteStride": 4, "count": 3, "mode": "ATTRIBUTES"});
    json["bufferViews"][0] = json!({"buffer": 1, "byteLength": 12, "byteStride": 4, "extensions": {"EXT_meshopt_compression": extension}});
    (json["accessors"][0]["componentType"], json["accessors"][0]["normalized"]) =
        (5121.into(), true.into());
    let read = folder.parse("a.gltf", json.to_string());
    assert_eq!(read.flat_positions(), CORNERS.map(f64::from));
    let moved = shifted(&read, Point::x() * 1e-4);
    assert!(!folder.text(&moved, "b.gltf").contains("meshopt"));
    assert!(farthest(&folder.read("b.gltf").unwrap(), &moved) < 1e-7);
    assert_has(&folder.warnings(), "uncompressed");
}

#[test]
fn draco_is_read_and_written_plain() {
    // The three corners, by Draco's encoder at its defaults.
    let packed = b"\x44\x52\x41\x43\x4f\x02\x02\x01\x01\0\0\0\x03\x01\0\x01\0\0\x01\x07\xff\x01\x11\x01\xff\0\0\x01\0\x09\x03\0\0\0\0\0\x80\x3f\0\0\0\0\0\0\0\0\0\0\0\0\0\0\x80\x3f\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0";
    let folder = Folder::new();
    let mut json = scene(&folder, packed);
    json["accessors"][0].as_object_mut().unwrap().remove("bufferView");
    json["meshes"][0]["primitives"][0]["extensions"] =
        json!({"KHR_draco_mesh_compression": {"bufferView": 0, "attributes": {"POSITION": 0}}});
    let read = folder.parse("a.gltf", json.to_string());
    assert!((folder.copy(&read, "b.glb").area() - 2.5).abs() < 1e-3);
    assert_has(&folder.warnings(), "without KHR_draco_mesh_compression");
}

#[test]
fn an_obj_texture_goes_into_the_file() {
    let folder = Folder::new();
    folder.put("a.png", b"\x89PNG bytes");
    folder.put("a.mtl", "newmtl m\nmap_Kd a.png\n");
    let faces = "f 1/1 2/2 3/1\nf 2/1 4/1 3/1\n";
    let obj = folder.parse(
        "a.obj",
        format!(
            "mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\nvt 0 0.25\nvt 1 1\n{faces}"
        ),
    );
    let read = folder.copy(&obj, "a.glb");
    assert_eq!(geom_io::materials(&read)[0].image.as_deref(), Some(&b"\x89PNG bytes"[..]));
    assert_eq!(
        crate::numbers(&read, Vertex, "uv"),
        [0.0, 0.25, 1.0, 1.0, 0.0, 0.25, 0.0, 0.25, 0.0, 0.25]
    );
}

#[test]
fn hostile_scenes_are_refused_with_their_cause() {
    let folder = Folder::new();
    let outside = Folder::new();
    outside.put("secret.bin", floats());
    let endless = json!({"componentType": 5126, "type": "VEC3", "count": 4_000_000_000u64});
    for (place, value, cause) in [
        ("/nodes/0/children", json!([1, 0]), "cycle"),
        ("/extensionsRequired", json!(["ACME_warp"]), "\"ACME_warp\""),
        ("/nodes/2/mesh", json!(7), "meshes has no item"),
        ("/accessors/0/count", json!(u64::MAX), "more than its buffer view holds"),
        ("/accessors/0", endless, "more than the limit"),
        ("/bufferViews/0/byteLength", json!(37), "outside its buffer"),
        ("/bufferViews/0", json!(3), "outside its buffer"),
        ("/meshes/0", json!([]), "meshes has no item"),
        ("/buffers/0/uri", json!("https://example.invalid/a.bin"), "nothing is fetched"),
        ("/buffers/0/uri", json!(outside.path("secret.bin")), "outside the model's folder"),
    ] {
        let mut json = scene(&folder, &floats());
        *json.pointer_mut(place).unwrap() = value;
        assert_has(&folder.refusal("a.gltf", json.to_string()), cause);
    }
}

/// The triangle alone, with more accessors of three rows of floats.
fn triangle_with(folder: &Folder, rows: &[&[f32]]) -> Value {
    let more = rows.iter().flat_map(|row| row.repeat(3)).flat_map(f32::to_le_bytes);
    let mut json = scene(folder, &floats().into_iter().chain(more).collect::<Vec<_>>());
    json["scenes"][0]["nodes"] = json!([2]);
    let mut start = 36;
    for row in rows {
        let accessor = json!({"bufferView": 0, "byteOffset": start, "componentType": 5126, "type": format!("VEC{}", row.len()), "count": 3});
        json["accessors"].as_array_mut().unwrap().push(accessor);
        start += 12 * row.len();
    }
    json
}

#[test]
fn instances_are_placed() {
    let folder = Folder::new();
    let mut json = triangle_with(&folder, &[&[2.0; 3]]);
    json["nodes"][2]["extensions"] =
        json!({"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 0, "SCALE": 1}}});
    let read = folder.parse("a.gltf", json.to_string());
    assert_eq!((read.area(), read.positions()[4].x), (6.0, 3.0));
}

#[test]
fn a_part_without_colours_is_white_and_uvs_take_their_transform() {
    let folder = Folder::new();
    let mut json = triangle_with(&folder, &[&[0.2; 4], &[1024.0, 512.0]]);
    json["meshes"][0]["primitives"] = json!([
        {"attributes": {"POSITION": 0, "COLOR_0": 1, "TEXCOORD_0": 2, "TEXCOORD_1": 2}, "material": 0, "targets": [{}]},
        {"attributes": {"POSITION": 0}},
    ]);
    let transform = json!({"KHR_texture_transform": {"scale": [0.25 / 1024.0, 0.5 / 1024.0], "offset": [0.5, 0]}});
    json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] =
        json!({"extensions": transform});
    let read = folder.copy(&folder.parse("a.gltf", json.to_string()), "a.ply");
    assert_eq!(crate::numbers(&read, Vertex, "colour"), [[51.0; 9], [255.0; 9]].concat());
    assert_eq!(crate::numbers(&read, Vertex, "alpha"), [[51.0; 3], [255.0; 3]].concat());
    assert_eq!(crate::numbers(&read, Vertex, "uv")[..2], [0.75, 0.75]);
    assert_has(&folder.warnings(), "TEXCOORD_1, morph targets");
}

#[test]
fn tangents_turn_with_their_normals() {
    let folder = Folder::new();
    let mut json = triangle_with(&folder, &[&[0.0, 0.0, 1.0], &[1.0, 0.0, 0.0, -1.0]]);
    json["meshes"][0]["primitives"][0]["attributes"] =
        json!({"POSITION": 0, "NORMAL": 1, "TANGENT": 2});
    let mut read = folder.parse("a.gltf", json.to_string());
    read.set_vertex_normals(&[Point::new(0.6, 0.0, 0.8); 3]).unwrap();
    let file = folder.store(&read, "a.glb", None);
    let last = file[file.len() - 16..].as_chunks().0.iter().map(|&own| f32::from_le_bytes(own));
    assert!(last.zip([0.8, 0.0, -0.6, -1.0]).all(|(own, wanted)| (own - wanted).abs() < 1e-6));
}
