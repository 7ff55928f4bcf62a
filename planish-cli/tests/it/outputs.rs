//! No file is replaced unasked, and none that is read.

use crate::Desk;
use planish::{Point, Surface};
use std::{
    fs::{self, File},
    time::{Duration, SystemTime},
};

impl Desk {
    /// The command is refused for this cause, and the file is as it was.
    #[track_caller]
    fn spares(&self, name: &str, line: &str, cause: &str) {
        let (before, outcome) = (self.bytes(name), self.attempt(line));
        assert!(
            outcome.status != Some(0) && outcome.err.contains(cause),
            "{line}: {}",
            outcome.err
        );
        assert!(self.bytes(name) == before, "{line}");
    }

    fn make_older(&self, name: &str) {
        let file = File::options().write(true).open(self.path(name)).unwrap();
        file.set_modified(SystemTime::now() - Duration::from_secs(3600)).unwrap();
    }
}

#[test]
fn each_kind_of_output_is_replaced_only_by_force() {
    let desk = Desk::new();
    desk.put("cloud.prj", "LOCAL_CS[\"site\"]");
    desk.put("day/a.ply", desk.bytes("mesh.ply"));
    desk.put("day/b.ply", desk.bytes("mesh.ply"));
    for (name, line) in [
        ("notes.txt", "convert mesh.ply notes.txt"),
        ("a.png", "thin cloud.xyz 1.ply --spacing 3 --preview a.png --width 64 --height 64"),
        ("a.html", "thin cloud.xyz 2.ply --spacing 3 --report a.html"),
        ("3.prj", "convert cloud.xyz 3.ply"),
        ("b.png", "render mesh.ply b.png --width 64 --height 64"),
        ("stored.ply", "compare mesh.ply truth.ply --store stored.ply"),
        ("out/b.ply", "convert day out"),
        ("pictures/b.png", "render day pictures --width 64 --height 64"),
        ("index/a.ply.html", "normals day oriented --report index.html"),
    ] {
        desk.put(name, "someone's work");
        let count = || desk.path(name).parent().unwrap().read_dir().unwrap().count();
        let before = count();
        desk.spares(name, line, "--force");
        assert_eq!(count(), before, "{line}");
        desk.run(&format!("{line} --force"));
        assert_ne!(desk.bytes(name), b"someone's work", "{line}");
    }
}

#[cfg(unix)]
#[test]
fn force_replaces_no_input_but_the_one_that_is_named_as_the_output() {
    use std::os::unix::fs::symlink;
    let desk = Desk::new();
    desk.put("m.obj", "mtllib m.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n");
    desk.put("m.mtl", "newmtl a\nmap_Kd skin.png\n");
    desk.put("skin.png", "paint");
    desk.put("s.gltf", r#"{"asset": {"version": "2.0"}, "buffers": [{"uri": "s.bin"}]}"#);
    desk.put("s.bin", "numbers");
    desk.put("steps.txt", "version = 1\nstage = ['sd']");
    desk.put("out/a.ply", desk.bytes("mesh.ply"));
    desk.put("in/a.ply", desk.bytes("mesh.ply"));
    symlink("mesh.ply", desk.path("link.ply")).unwrap();
    symlink("../out/a.ply", desk.path("in/b.ply")).unwrap();
    for (name, line) in [
        ("skin.png", "render m.obj skin.png"),
        ("skin.png", "texture mesh.ply skin.png --image skin.png"),
        ("skin.png", "normals m.obj new.obj --preview skin.png"),
        ("s.bin", "convert s.gltf s.bin"),
        ("steps.txt", "run steps.txt mesh.ply steps.txt"),
        ("truth.ply", "compare mesh.ply truth.ply --store truth.ply"),
        ("mesh.ply", "normals mesh.ply link.ply"),
        ("out/a.ply", "normals in out"),
    ] {
        desk.spares(name, &format!("{line} --force"), "would replace the input");
    }
    desk.spares("in/a.ply", "normals in in/new/.. --force", "another folder");
    desk.spares("skin.png", "normals mesh.ply skin.png --preview skin.png -f", "two outputs");
    desk.spares("mesh.ply", "normals mesh.ply ./mesh.ply", "--force");
    desk.run("normals mesh.ply ./mesh.ply --force");
    assert!(desk.load("mesh.ply").vertex_normals().is_some());
}

#[test]
fn only_a_whole_and_newer_output_is_skipped() {
    let desk = Desk::new();
    for name in ["a.las", "a.laz", "a.obj", "a.ply", "a.xyz"] {
        let line = format!("convert cloud.xyz {name} --skip-existing");
        desk.run(&line);
        assert!(desk.run(&line).err.contains("skipped"), "{name}");
        let whole = desk.bytes(name);
        for length in [0, whole.len() - 20] {
            desk.put(name, &whole[..length]);
            desk.spares(name, &line, "--force");
        }
        desk.put(name, &whole);
        desk.make_older(name);
        desk.spares(name, &line, "--force");
        assert!(!desk.run(&format!("{line} --force")).err.contains("skipped"), "{name}");
    }
}

#[test]
fn a_tile_is_done_again_once_its_neighbour_is_mended() {
    let desk = Desk::new();
    fs::create_dir(desk.path("tiles")).unwrap();
    let save = |name: &str, east: f64| {
        let place = |at: u32| Point::new(east + f64::from(at % 40), f64::from(at / 40), 0.0);
        desk.save(name, &Surface::cloud((0..1600).map(place).collect()).unwrap());
    };
    for (name, east) in [("tiles/near.las", 0.0), ("tiles/far.las", 5000.0)] {
        save(name, east);
    }
    desk.put("tiles/broken.las", "LASF");
    let line = "thin tiles out --tiles --spacing 2u --skip-existing";
    assert!(desk.attempt(line).err.contains("its neighbours will show a seam"));
    ["tiles/near.las", "tiles/far.las", "out/near.las", "out/far.las"]
        .into_iter()
        .for_each(|own| desk.make_older(own));
    save("tiles/broken.las", 40.0);
    desk.spares("out/near.las", line, "near.las exists");
    assert!(desk.run(&format!("{line} --force")).err.contains("wrote 2 of 3 files; skipped 1"));
}

#[test]
fn the_demo_runs_again_in_its_own_folder_alone() {
    let desk = Desk::new();
    desk.put("mine/clean.ply", "someone's work");
    desk.spares("mine/clean.ply", "demo mine", "--force");
    desk.run("demo");
    desk.run("demo");
}

#[test]
fn a_report_holds_the_writer_s_warnings_and_names_no_folder() {
    let desk = Desk::new();
    desk.put("client/a.ply", desk.bytes("mesh.ply"));
    desk.put("client/b.ply", "ply");
    let root = desk.0.path().display();
    desk.attempt(&format!(
        "normals {root}/client {root}/out --to xyz --report={root}/day.html --confine={root}"
    ));
    let name = desk.0.path().file_name().unwrap().to_str().unwrap();
    for page in ["day.html", "day/a.ply.html"] {
        let text = String::from_utf8(desk.bytes(page)).unwrap();
        assert!(
            text.contains("a.xyz: left out of the XYZ file: faces") && !text.contains(name),
            "{page}"
        );
    }
}
