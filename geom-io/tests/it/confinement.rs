//! A model takes in only what it uses, from its own folder, and of the kind that it claims.

use crate::{
    Folder, assert_has,
    gltf::{floats, scene},
    meanings::TRIANGLE,
};
use geom_io::ReadOptions;
use serde_json::json;

const PHOTO: &[u8] = b"\x89PNG private";

fn count_photos(file: &[u8]) -> usize {
    file.windows(PHOTO.len()).filter(|own| *own == PHOTO).count()
}

/// With `photo.png`, and the model `in/a.obj` that names it.
fn with_a_stranger() -> Folder {
    let folder = Folder::new();
    folder.put("photo.png", PHOTO);
    folder.put("in/a.mtl", "newmtl a\nmap_Kd ../photo.png\n");
    folder.put("in/a.obj", format!("mtllib a.mtl\n{TRIANGLE}"));
    folder
}

#[test]
fn an_image_outside_is_taken_in_only_from_a_folder_that_the_caller_names() {
    let folder = with_a_stranger();
    let mesh = folder.read("in/a.obj").unwrap();
    assert_has(&folder.warnings(), "\"photo.png\" lies outside the model's folder");
    assert_eq!(geom_io::textures(&mesh), []);
    assert_eq!(count_photos(&folder.store(&mesh, "a.glb", None)), 0);

    let options = ReadOptions::default().with_confine(folder.path("in/.."));
    let mesh = geom_io::read_with(folder.path("in/a.obj"), &options, &folder.cx).unwrap();
    assert_eq!(count_photos(&folder.store(&mesh, "a.glb", None)), 1);
}

#[test]
fn a_copy_in_the_image_s_folder_does_not_make_it_the_model_s_own() {
    let folder = with_a_stranger();
    let mesh = folder.read("in/a.obj").unwrap();
    for name in ["copy.obj", "copy.ply"] {
        assert_eq!(count_photos(&folder.store(&folder.copy(&mesh, name), "a.glb", None)), 0);
    }
    assert_has(&folder.text(&mesh, "out/copy.ply"), "TextureFile ../photo.png");
}

#[cfg(unix)]
#[test]
fn a_library_is_copied_only_as_far_as_it_defines_the_model_s_materials() {
    let folder = Folder::new();
    folder.put("outside.mtl", "newmtl a\nKd 0 1 0\n");
    folder.put("in/notes.txt", "dear diary\n");
    folder.put("in/shared.mtl", "# mine\nnewmtl b\nKd 0 0 1\nnewmtl a\nKd 1 0 0\n");
    let cases = [
        ("../outside.mtl", None),
        ("notes.txt", None),
        ("shared.mtl", Some("newmtl a\nKd 1 0 0\n")),
    ];
    for (index, (target, copied)) in cases.into_iter().enumerate() {
        std::os::unix::fs::symlink(target, folder.path(&format!("in/{index}.mtl"))).unwrap();
        let mesh = folder.parse("in/a.obj", format!("mtllib {index}.mtl\n{TRIANGLE}"));
        folder.store(&mesh, "out/a.obj", None);
        assert_eq!(std::fs::read_to_string(folder.path("out/a.mtl")).ok().as_deref(), copied);
    }
}

#[test]
fn a_scene_takes_in_each_image_that_it_uses_once_and_no_other_file() {
    let folder = Folder::new();
    folder.put("photo.png", PHOTO);
    folder.put("photo.bin", PHOTO);
    let mut json = scene(&folder, &floats());
    json["images"] = json!([{"uri": "photo.png"}, {"uri": "./photo.png"}]);
    json["textures"] = json!([{"source": 0}, {"source": 1}]);
    json["buffers"].as_array_mut().unwrap().push(json!({"uri": "photo.bin", "byteLength": 12}));
    json["bufferViews"].as_array_mut().unwrap().push(json!({"buffer": 1, "byteLength": 12}));
    let photos = |json: &serde_json::Value| {
        count_photos(&folder.store(&folder.parse("a.gltf", json.to_string()), "a.glb", None))
    };
    assert_eq!(photos(&json), 0);
    json["materials"][0] = json!({"normalTexture": {"index": 0}, "emissiveTexture": {"index": 1}});
    assert_eq!(photos(&json), 1);
    let scarce = folder.cx.clone().with_memory(500_000);
    folder.put("photo.png", PHOTO.repeat(100_000));
    let error =
        geom_io::read_with(folder.path("a.gltf"), &ReadOptions::default(), &scarce).unwrap_err();
    assert_has(&error.to_string(), "MB of memory");

    folder.put("notes.txt", floats());
    json["buffers"][0]["uri"] = "notes.txt".into();
    assert_has(&folder.refusal("a.gltf", json.to_string()), "\"notes.txt\" is no buffer");
}

#[test]
fn the_link_to_a_scene_s_image_outside_still_holds() {
    let (folder, other) = (Folder::new(), Folder::new());
    other.put("my photo.png", PHOTO);
    let mut json = scene(&folder, &floats());
    let name = other.root.path().file_name().unwrap().to_str().unwrap();
    json["images"] = json!([{"uri": format!("../{name}/my%20photo.png")}]);
    json["textures"] = json!([{"source": 0}]);
    json["materials"][0] = json!({"normalTexture": {"index": 0}});
    let written = folder.text(&folder.parse("a.gltf", json.to_string()), "out/a.gltf");
    assert_has(&written, &format!("\"../../{name}/my%20photo.png\""));
    assert_has(&folder.warnings(), "`confine`=FOLDER");
}
