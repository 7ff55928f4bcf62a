//! Folders in and out, and reports.

use crate::Desk;
use std::fs;

/// With the folder `day`, of two scans, a broken one and a note.
fn with_a_day() -> Desk {
    let desk = Desk::new();
    fs::create_dir(desk.path("day")).unwrap();
    for name in ["mesh.ply", "cloud.xyz"] {
        fs::copy(desk.path(name), desk.path("day").join(name)).unwrap();
    }
    fs::write(desk.path("day/broken.ply"), "ply\nformat ascii 1.0\nelement vertex 9").unwrap();
    fs::write(desk.path("day/notes.md"), "rain").unwrap();
    desk
}

fn statuses(out: &str) -> Vec<String> {
    let record = |line| serde_json::from_str::<serde_json::Value>(line).unwrap();
    let mut all: Vec<_> =
        out.lines().map(|line| record(line)["status"].as_str().unwrap().to_owned()).collect();
    all.sort();
    all
}

#[test]
fn a_broken_file_is_named_and_a_second_run_goes_on_from_the_first() {
    let desk = with_a_day();
    let first = desk.attempt("denoise day done --json");
    assert!(first.status == Some(1) && first.err.contains("broken.ply"), "{}", first.err);
    assert_eq!(statuses(&first.out), ["done", "done", "failed"]);
    desk.run("denoise mesh.ply alone.ply");
    assert!(
        fs::read(desk.path("done/mesh.ply")).unwrap() == fs::read(desk.path("alone.ply")).unwrap()
    );

    fs::copy(desk.path("mesh.ply"), desk.path("day/broken.ply")).unwrap();
    let second = desk.run("denoise day done --json --skip-existing");
    assert_eq!(statuses(&second.out), ["done", "skipped", "skipped"]);
}

#[test]
fn a_folder_is_converted_and_drawn_but_never_replaced() {
    let desk = with_a_day();
    fs::remove_file(desk.path("day/broken.ply")).unwrap();
    desk.run("convert day objs --to obj");
    desk.run("render day pictures --width 64 --height 64");
    assert_eq!(desk.load("objs/cloud.obj").positions().len(), 6000);
    assert_eq!(fs::read_dir(desk.path("pictures")).unwrap().count(), 2);
    for line in [
        "denoise day day",
        "denoise day mesh.ply",
        "denoise mesh.ply o.ply --tiles",
        "cluster day out --tiles",
        "denoise day out --memory 1MB",
        "denoise day out --scratch nowhere",
    ] {
        assert_eq!(desk.attempt(line).status, Some(2), "{line}");
    }
}

/// A LAS file with one more record: the GeoTIFF key of a projected system.
fn in_system(mut file: Vec<u8>, code: u16) -> Vec<u8> {
    let keys = [1, 1, 0, 1, 3072, 0, 1, code].map(u16::to_le_bytes).concat();
    let record =
        [b"\0\0LASF_Projection\0", &34735_u16.to_le_bytes()[..], &[16, 0], &[0; 32], &keys]
            .concat();
    for (at, more) in [(96, record.len() as u32), (100, 1)] {
        let field: &mut [u8; 4] = file[at..].first_chunk_mut().unwrap();
        *field = (u32::from_le_bytes(*field) + more).to_le_bytes();
    }
    let header = usize::from(u16::from_le_bytes([file[94], file[95]]));
    file.splice(header..header, record);
    file
}

#[test]
fn tiles_in_different_systems_are_refused() {
    let desk = Desk::new();
    fs::create_dir(desk.path("tiles")).unwrap();
    desk.run("convert cloud.xyz plain.las");
    for (name, code) in [("tiles/a.las", 32632), ("tiles/b.las", 32633)] {
        fs::write(desk.path(name), in_system(fs::read(desk.path("plain.las")).unwrap(), code))
            .unwrap();
    }
    let outcome = desk.attempt("denoise tiles out --tiles");
    assert!(
        outcome.status == Some(1) && outcome.err.contains("one coordinate system"),
        "{}",
        outcome.err
    );
    assert!(!desk.path("out/a.las").exists());
}

#[test]
fn a_far_tile_and_a_wrong_box_cost_no_tile_its_digits() {
    let desk = Desk::new();
    let near = desk.load("cloud.xyz");
    let mut far = near.clone();
    far.set_positions(near.positions().iter().map(|own| own + 9e5 * planish::Point::x()).collect())
        .unwrap();
    fs::create_dir(desk.path("tiles")).unwrap();
    desk.save("tiles/near.las", &near);
    desk.save("tiles/far.las", &far);
    let mut file = desk.bytes("tiles/far.las");
    file[179..187].copy_from_slice(&1e30_f64.to_le_bytes());
    desk.put("tiles/far.las", file);
    desk.run("outliers tiles out --tiles --mark");
    for name in ["near.las", "far.las"] {
        let [old, new] = ["tiles", "out"].map(|folder| desk.load(&format!("{folder}/{name}")));
        assert!(old.positions() == new.positions(), "{name}");
    }
}

#[test]
fn a_mesh_from_a_survey_says_that_it_lacks_the_coordinate_system() {
    let desk = Desk::new();
    desk.run("thin cloud.xyz plain.las --spacing 2");
    desk.put("placed.las", in_system(desk.bytes("plain.las"), 25832));
    assert!(
        desk.run("reconstruct placed.las out.ply").err.contains("left out of the PLY file: crs")
    );
}

#[test]
fn compare_stores_the_deviation_that_it_sums_up_and_reports() {
    let desk = Desk::new();
    let figures = desk
        .json("compare mesh.ply truth.ply --tolerance 0.01u --store out.ply --report look.html");
    let stored = desk.load("out.ply");
    let values = stored.scalar("", "deviation").unwrap();
    let within = (0..values.len()).filter(|&row| values.get(row, 0).unwrap().abs() <= 0.01);
    let share = within.count() as f64 / values.len() as f64;
    assert!(
        share > 0.1
            && share < 0.9
            && (figures["deviation"]["within"].as_f64().unwrap() - share).abs() < 1e-3
    );
    assert!(
        fs::read_to_string(desk.path("look.html")).unwrap().contains("mesh.ply against truth.ply")
    );
    assert_eq!(desk.attempt("denoise mesh.ply new.ply --report look.txt").status, Some(2));
    assert!(!desk.path("new.ply").exists());
}

#[test]
fn a_folder_s_notes_and_buffers_stay_and_its_sweeps_and_side_files_go_along() {
    let desk = Desk::new();
    desk.put("day/readme.txt", "Flown in rain.\n");
    desk.put("day/survey.prj", "LOCAL_CS[\"site\"]");
    desk.put("day/survey.wdp", "waves");
    desk.run("convert cloud.xyz day/survey.las");
    desk.run("convert cloud.xyz day/sweep.bin");
    desk.run("convert cloud.xyz indexed.laz");
    desk.put("day/tile.copc.laz", desk.bytes("indexed.laz"));
    desk.put("day/scene.bin", [0; 16]);
    desk.put(
        "day/scene.gltf",
        r#"{"asset": {"version": "2.0"}, "buffers": [{"uri": "scene.bin"}]}"#,
    );
    assert!(desk.run("convert day out").err.contains("readme.txt: holds no points"));
    let mut names: Vec<_> =
        desk.path("out").read_dir().unwrap().map(|own| own.unwrap().file_name()).collect();
    names.sort();
    assert_eq!(
        names,
        ["scene.gltf", "survey.las", "survey.prj", "survey.wdp", "sweep.bin", "tile.laz"]
    );
    assert_eq!(desk.bytes("out/survey.wdp"), b"waves");
    assert!(desk.run("convert day/survey.las metres.e57").err.contains(".prj file is left out"));
}
