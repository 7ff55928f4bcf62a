use crate::Desk;
use planish::{
    Point, Surface, geom_io, geom_metrics,
    geom_shapes::{Noise, add_noise, blob, joined, plane, sample, sphere},
};

/// `painted.obj`: a sheet with an image on one half and a plain material on the other.
fn painted(desk: &Desk) {
    let sheet = plane(20);
    let mut text = String::from("mtllib painted.mtl\n");
    for at in sheet.positions() {
        text += &format!(
            "v {} {} {}\nvt {} {}\n",
            at.x,
            at.y,
            0.1 * at.x * at.y,
            at.x + 0.5,
            at.y + 0.5
        );
    }
    for (index, face) in sheet.triangles().iter().enumerate() {
        let [a, b, c] = face.map(|vertex| vertex + 1);
        text += [(0, "usemtl image\n"), (400, "usemtl red\n")]
            .iter()
            .find(|run| run.0 == index)
            .map_or("", |run| run.1);
        text += &format!("f {a}/{a} {b}/{b} {c}/{c}\n");
    }
    desk.put("painted.obj", text);
    desk.put("painted.mtl", "newmtl image\nmap_Kd paint.png\nnewmtl red\nKd 1 0 0\n");
    planish::image::RgbImage::from_fn(8, 8, |x, y| [32 * x as u8, 32 * y as u8, 0].into())
        .save(desk.path("paint.png"))
        .unwrap();
}

#[test]
fn the_recipe_to_print_makes_a_solid_of_a_holed_scan() {
    let desk = Desk::new();
    let scan = add_noise(&blob(4, 1), Noise::AlongNormals(0.1), 1);
    desk.save("scan.obj", &scan.select_faces(&|face| face % 1024 >= 16).unwrap());
    assert_eq!(desk.json("run print scan.obj solid.3mf")["mended"]["holes"], 5);
    assert!(geom_metrics::health(&desk.load("solid.3mf")).unwrap().closed);
    assert!(desk.attempt("run prnt scan.obj other.3mf").err.contains("print, web"));
    assert!(desk.attempt("outliers scan.obj other.obj").err.contains("planish repair"));
}

#[test]
fn a_textured_model_stays_textured_through_simplify_and_both_formats() {
    let desk = Desk::new();
    painted(&desk);
    desk.run("simplify painted.obj light.obj --ratio 0.2");
    let text = String::from_utf8(desk.bytes("light.obj")).unwrap();
    assert!(text.contains("usemtl image") && text.contains("usemtl red"));
    desk.run("convert painted.obj whole.glb");
    desk.run("simplify whole.glb light.glb --faces 100");
    assert!(desk.bytes("light.glb").len() < desk.bytes("whole.glb").len() / 2);
    desk.run("convert light.glb back.obj");
    for name in ["light.obj", "back.obj"] {
        let textures = geom_io::textures(&desk.load(name));
        assert_eq!(std::fs::read(&textures[0].path).unwrap(), desk.bytes("paint.png"));
        assert!((10..150).contains(&textures[0].faces.len()), "{name}");
    }
}

#[test]
fn convert_crops_meshes_and_clouds() {
    let desk = Desk::new();
    for (input, count) in [("mesh.ply", 500..800), ("cloud.xyz", 2800..3200)] {
        desk.run(&format!("convert {input} half.ply --only x>0 --force"));
        let half = desk.load("half.ply");
        assert!(half.bounds().min.x > 0.0 && count.contains(&half.positions().len()), "{input}");
        assert_eq!(desk.attempt(&format!("convert {input} none.ply --only x>9")).status, Some(1));
    }
}

#[test]
fn outliers_takes_the_floor_and_reconstruct_takes_a_mesh() {
    let desk = Desk::new();
    let table = plane(1);
    let table = Surface::mesh(
        table.positions().iter().map(|at| at * 2.5 - Point::z() * 0.5).collect(),
        table.triangles().to_vec(),
    );
    let both = joined(&sphere(4), &table.unwrap());
    for scan in [sample(&both, 10_000, 1), both] {
        desk.save("scan.ply", &scan);
        desk.run("outliers scan.ply object.ply --floor --force");
        assert!((1.6..1.75).contains(&desk.load("object.ply").bounds().diagonal()));
    }
    desk.run("reconstruct object.ply again.ply");
    assert!(desk.load("again.ply").face_count() > 1000);
}
