use crate::Desk;
use planish::{
    Domain, Point, Surface, Units,
    geom_shapes::{Noise, add_noise, blob, cylinder, sample, without_normals},
};

fn mapped(surface: &Surface, map: impl Fn(Point) -> Point) -> Surface {
    Surface::mesh(
        surface.positions().iter().copied().map(map).collect(),
        surface.triangles().to_vec(),
    )
    .unwrap()
}

fn farthest(first: &Surface, second: &Surface) -> f64 {
    first
        .positions()
        .iter()
        .zip(second.positions())
        .map(|(a, b)| (a - b).norm())
        .fold(0.0, f64::max)
}

/// `design.ply`, and a scan of it that is `turned.ply`. Gives the scan in the design's pose.
fn posed(desk: &Desk, origin: Point) -> Surface {
    let scan =
        without_normals(&add_noise(&sample(&blob(4, 1), 8000, 1), Noise::Isotropic(0.05), 2));
    desk.save("design.ply", &mapped(&blob(4, 1), |at| at + origin));
    desk.save(
        "turned.ply",
        &mapped(&scan, |at| (at.yzx() + Point::x() * 3.0).cast::<f32>().cast()),
    );
    mapped(&scan, |at| at + origin)
}

#[test]
fn align_takes_a_scan_to_survey_coordinates_and_gives_the_transform() {
    let desk = Desk::new();
    let home = posed(&desk, Point::new(6e5, 5e6, 100.0));
    let rows: [[f64; 4]; 4] = serde_json::from_value(
        desk.json("align turned.ply design.ply out.ply")["transform"].take(),
    )
    .unwrap();
    let by_rows = |at: Point| {
        Point::from_fn(|axis, _| {
            at.push(1.0).iter().zip(rows[axis]).map(|(x, factor)| x * factor).sum()
        })
    };
    assert!(farthest(&desk.load("out.ply"), &home) < 1e-3);
    assert!(farthest(&desk.load("out.ply"), &mapped(&desk.load("turned.ply"), by_rows)) < 1e-6);

    let design = desk.bytes("design.ply");
    desk.put("jobs/place.toml", "version = 1\n[[stage]]\nname = 'align'\ntarget = '../design.ply'");
    desk.run("run jobs/place.toml turned.ply again.ply");
    assert_eq!(desk.bytes("again.ply"), desk.bytes("out.ply"));
    for line in [
        "align turned.ply design.ply design.ply -f",
        "run jobs/place.toml turned.ply design.ply -f",
    ] {
        assert_eq!((desk.attempt(line).status, &desk.bytes("design.ply")), (Some(2), &design));
    }
    assert!(
        desk.attempt("align turned.ply truth.ply wrong.ply").status == Some(1)
            && !desk.path("wrong.ply").exists()
    );
}

#[test]
fn compare_says_when_to_align_and_gives_a_verdict_in_units() {
    let desk = Desk::new();
    let home = posed(&desk, Point::zeros());
    desk.save("home.ply", &home);
    desk.save("off.ply", &mapped(&home, |at| at + Point::x() * 0.01));
    assert!(desk.run("compare home.ply design.ply").err.is_empty());
    for name in ["off.ply", "turned.ply"] {
        let line = format!("compare {name} design.ply --tolerance 0.006u --units mm");
        let [plain, aligned] = [line.clone(), line + " --align"].map(|line| desk.run(&line));
        assert!(plain.err.contains("--align") && plain.out.contains("Fail: "), "{}", plain.err);
        assert!(
            aligned.out.contains("Pass: 100% of the points lie within 0.006 mm"),
            "{}",
            aligned.out
        );
    }
}

#[test]
fn compare_converts_the_units_that_files_state() {
    let desk = Desk::new();
    for (name, unit) in [("metres.glb", 1.0), ("millimetres.3mf", 1e-3)] {
        let mut mesh = mapped(&blob(3, 1), |at| at / unit);
        mesh.set_units(Units::Linear { plan: unit, height: unit });
        desk.save(name, &mesh);
    }
    let figures = desk.json("compare millimetres.3mf metres.glb --tolerance 0.01u");
    assert_eq!([&figures["verdict"], &figures["unit"]], ["pass", "mm"]);
}

#[test]
fn fit_measures_a_can_and_snap_makes_it_true() {
    let desk = Desk::new();
    desk.save(
        "can.ply",
        &without_normals(&add_noise(&sample(&cylinder(60), 20_000, 1), Noise::Isotropic(0.15), 2)),
    );
    let table = desk.run("fit can.ply --report can.html").out;
    assert!(
        table.lines().count() == 4 && table.contains("Diameter") && table.contains("cylinder"),
        "{table}"
    );
    let found = desk.json("fit can.ply faces.ply")["primitives"].take();
    assert!((found[0]["radius"].as_f64().unwrap() - 0.5).abs() < 3e-4);
    let faces = desk.load("faces.ply");
    let numbers = faces.attribute(Domain::Vertex, "primitive").unwrap();
    assert_eq!(
        found[1]["points"],
        (0..numbers.len()).filter(|&row| numbers.get(row, 0) == Some(2.0)).count()
    );

    let waviness = |option: &str| {
        desk.run(&format!("denoise can.ply clean.ply --force {option}"));
        let clean = desk.load("clean.ply");
        let top = clean.positions().iter().filter(|at| at.z > 0.0 && at.xy().norm() < 0.4);
        let bounds = planish::Bounds::of(&top.copied().collect::<Vec<_>>());
        bounds.max.z - bounds.min.z
    };
    assert!(waviness("--snap") < 0.5 * waviness(""));
}
