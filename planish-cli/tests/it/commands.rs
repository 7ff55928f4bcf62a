use crate::Desk;
use planish::{Attribute, Domain, Kind, image};

#[test]
fn denoise_cleans_a_mesh_and_a_cloud_and_closes_with_one_line() {
    let desk = Desk::new();
    for (input, output) in [("mesh.ply", "out.obj"), ("cloud.xyz", "out.xyz")] {
        let outcome = desk.run(&format!("denoise {input} {output} --preview look.png -f"));
        assert!(outcome.out.is_empty() && outcome.err.lines().count() == 1, "{}", outcome.err);
        assert!(outcome.err.contains("moved") && outcome.err.contains("noise"));
        assert!(desk.error(output) < 0.5 * desk.error(input));
        assert!(desk.load(output).attributes().is_empty());
        assert!(image::open(desk.path("look.png")).unwrap().width() > 500);
    }
    assert_eq!(desk.run("denoise mesh.ply mesh.ply --force --quiet --threads 1").err, "");
}

#[test]
fn a_cloud_becomes_a_mesh_step_by_step() {
    let desk = Desk::new();
    desk.run("outliers cloud.xyz marked.ply --mark");
    assert!(desk.load("marked.ply").attribute(Domain::Vertex, "outlier").is_some());
    desk.run("normals cloud.xyz a.ply --method lowrank");
    desk.run("filter lowrank a.ply b.ply --set rounds=3");
    desk.run("upsample b.ply c.ply --count 9000");
    assert_eq!(desk.json("info c.ply")["vertices"], 9000);
    desk.run("reconstruct c.ply d.stl");
    assert_eq!(desk.load("d.stl").kind(), Kind::Mesh);
    assert!(desk.error("d.stl") < desk.error("cloud.xyz"));
}

#[test]
fn every_command_that_moves_points_obeys_the_longest_move() {
    let desk = Desk::new();
    std::fs::write(desk.path("p.toml"), "version = 1\nstage = ['sd']").unwrap();
    for command in
        ["denoise", "detexture --scale 3", "enhance --gains 0,0", "filter quadric", "run p.toml"]
    {
        desk.run(&format!("{command} mesh.ply out.ply --max-move 0.001u -f"));
        let longest = desk.json("compare out.ply mesh.ply")["displacement"]["max"].as_f64();
        assert!((longest.unwrap() - 0.001).abs() < 1e-6, "{command}");
    }
}

#[test]
fn cluster_labels_the_sides_of_a_cube() {
    let desk = Desk::new();
    assert!(desk.run("cluster mesh.ply out.ply --count 6 --connected").err.contains("6 clusters"));
    assert_eq!(desk.json("info out.ply")["attributes"].as_array().unwrap().len(), 2);
}

#[test]
fn texture_removes_the_grain_from_an_image() {
    let desk = Desk::new();
    let mut sheet = planish::geom_shapes::plane(4);
    let uv: Vec<f64> = sheet.positions().iter().flat_map(|p| [p.x + 0.5, p.y + 0.5]).collect();
    sheet.set_attribute(Attribute::new(Attribute::UV, Domain::Vertex, 2, uv).unwrap()).unwrap();
    desk.save("sheet.obj", &sheet);
    let grain = |x: u32, y: u32| image::Rgb([120 + ((x * 7 + y * 13) % 5 * 4) as u8; 3]);
    image::RgbImage::from_fn(64, 64, grain).save(desk.path("grain.png")).unwrap();
    desk.run("texture sheet.obj out.png --image grain.png");
    let result = image::open(desk.path("out.png")).unwrap().into_rgb8();
    assert!(result.pixels().all(|pixel| pixel[0].abs_diff(128) <= 4));

    assert!(desk.attempt("texture sheet.obj new.png").err.contains("--image"));
    assert!(desk.attempt("texture sheet.obj new.png --image no.png").err.contains("no.png"));
    image::GrayImage::new(9000, 9000).save(desk.path("huge.png")).unwrap();
    assert!(desk.attempt("texture sheet.obj new.png --image huge.png").err.contains("too large"));
}

#[test]
fn every_command_has_help_with_an_example() {
    let desk = Desk::new();
    let help = desk.run("--help").out;
    let listing = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let names = listing.lines().filter(|line| !line.starts_with("   "));
    let names: Vec<_> = names.filter_map(|line| line.split_whitespace().next()).collect();
    assert!(names.len() > 16);
    for name in names.into_iter().filter(|&name| name != "help") {
        assert!(desk.run(&format!("{name} --help")).out.contains(&format!("\n  planish {name}")));
    }
    assert!(desk.run("methods").out.contains("lambda=10"));
    assert!(desk.run("completions bash").out.contains("detexture"));
}

#[test]
fn gaussian_splats_lose_their_floaters_but_never_move() {
    let desk = Desk::new();
    let mut splats = planish::geom_shapes::awkward::with_strays(&desk.load("cloud.xyz"), 20, 1);
    let count = splats.positions().len();
    splats
        .set_attribute(Attribute::new("normal", Domain::Vertex, 3, vec![0f32; 3 * count]).unwrap())
        .unwrap();
    for name in ["f_dc_0", "opacity", "scale_0", "scale_1", "scale_2", "rot_0", "rot_3"] {
        let rows: Vec<f32> = (0..count).map(|row| row as f32).collect();
        splats.set_attribute(Attribute::new(name, Domain::Vertex, 1, rows).unwrap()).unwrap();
    }
    desk.save("splats.ply", &splats);
    for command in ["denoise", "detexture --scale 3"] {
        assert!(
            desk.run(&format!("{command} splats.ply out.ply -f")).err.contains("Gaussian splats")
        );
        assert!(desk.bytes("out.ply") == desk.bytes("splats.ply"), "{command}");
    }
    desk.run("outliers splats.ply kept.ply");
    let kept = desk.load("kept.ply");
    let rows = kept.scalar("", "opacity").unwrap();
    let rows: Vec<u32> = (0..rows.len()).map(|row| rows.get(row, 0).unwrap() as u32).collect();
    assert!(
        rows.len() < count
            && kept.attributes() == splats.select_points(&rows).unwrap().attributes()
    );

    desk.put(
        "packed.ply",
        "ply\nformat ascii 1.0\nelement vertex 0\nproperty uint packed_position\nend_header\n",
    );
    assert!(desk.attempt("info packed.ply").err.contains("compressed Gaussian splats"));
}

#[test]
fn timings_name_each_step_and_add_up() {
    let table = Desk::new().attempt("denoise mesh.ply out.ply --timings --quiet").err;
    for step in ["reading", "measuring the noise", "the learned filter", "writing", "all else"] {
        assert_eq!(table.lines().filter(|line| line.ends_with(step)).count(), 1, "{table}");
    }
    let share = |word: &str| word.strip_suffix('%')?.parse::<u32>().ok();
    assert!(table.split_whitespace().filter_map(share).sum::<u32>().abs_diff(100) <= 6, "{table}");
}
