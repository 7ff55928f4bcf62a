//! Lidar scenes through `denoise`, `outliers` and `normals`.

use crate::applied;
use planish::{
    Attribute, Domain, Point, Registry, Sensor, Surface,
    geom_shapes::{
        joined, plane, sample,
        sensors::{Camera, Material, airborne, depth_frame, sweep},
        without_normals,
    },
};

fn run(name: &str, values: &[(&str, &str)], cloud: &Surface) -> Surface {
    applied(&Registry::default().stage(name, values).unwrap(), cloud)
}

fn column(cloud: &Surface, name: &str) -> Vec<f64> {
    let values = cloud.scalar("", name).unwrap().values();
    (0..values.len()).filter_map(|row| values.get(row)).collect()
}

#[test]
fn denoise_flattens_hard_surfaces_and_leaves_the_rest() {
    for (scan, block_size) in
        [(airborne(40_000, 0.03, 1), "15000"), (sweep(48, 900, 0.02, 1), "600000")]
    {
        let result = run("denoise", &[("block_size", block_size)], &scan.seen);
        for material in [Material::Ground, Material::Building] {
            let [across, whole] = scan.error_left(&result, material).unwrap();
            assert!(across < 0.55 && whole < 0.7, "{material:?}: {across}, {whole}");
        }
        for material in [Material::Foliage, Material::Pole, Material::Wire] {
            let whole = scan.error_left(&result, material).map_or(1.0, |errors| errors[1]);
            assert!(whole < 1.1, "{material:?}: {whole}");
        }
    }
}

#[test]
fn outliers_classes_birds_and_pits_and_keeps_foliage_and_wires() {
    let scan = airborne(40_000, 0.03, 1);
    let strays =
        Surface::cloud(vec![Point::new(3.0, 1.0, 40.0), Point::new(-9.0, 0.0, -6.0)]).unwrap();
    let classes = column(
        &run("outliers", &[("classify", "true")], &joined(&scan.seen, &strays)),
        "classification",
    );
    assert_eq!(classes[40_000..], [18.0, 7.0]);
    assert!(classes[..40_000].iter().filter(|&&class| class > 0.0).count() < 20);
}

#[test]
fn outliers_takes_flying_pixels() {
    let mut frame = depth_frame(160, 120, Camera::TimeOfFlight(2e-4), 1).seen;
    let mut points = frame.positions().to_vec();
    let jumps: Vec<usize> = (1..points.len())
        .filter(|&at| at % 160 > 0 && points[at - 1].z < 0.75 * points[at].z)
        .collect();
    for &at in &jumps {
        points[at] = points[at] * (0.5 + 0.5 * points[at - 1].z / points[at].z);
    }
    frame.set_positions(points).unwrap();
    let marks = column(&run("outliers", &[("mark", "true")], &frame), "outlier");
    let found: f64 = jumps.iter().map(|&at| marks[at]).sum();
    assert!(jumps.len() > 10 && found > 0.7 * jumps.len() as f64, "{found} of {}", jumps.len());
    assert!(marks.iter().sum::<f64>() - found < 0.005 * marks.len() as f64);
}

#[test]
fn outliers_takes_the_flying_pixels_of_a_blurred_edge() {
    let pixel = |cell: u32| {
        let (x, y) = (f64::from(cell % 120) - 59.5, f64::from(cell / 120) - 44.5);
        let depth = 1.5 + 0.5 * ((x.hypot(y) - 25.0) / 1.4).tanh();
        Point::new(x / 350.0, y / 350.0, 1.0) * depth
    };
    let mut frame = Surface::cloud((0..120 * 90).map(pixel).collect()).unwrap();
    frame.set_sensor(Sensor::at(Point::zeros())).unwrap();
    let marks = column(&run("outliers", &[("mark", "true")], &frame), "outlier");
    let found = |depths: std::ops::Range<f64>| {
        let own = frame
            .positions()
            .iter()
            .zip(&marks)
            .filter(|row| depths.contains(&(row.0.z - 1.5).abs()));
        own.clone().map(|row| row.1).sum::<f64>() / own.count() as f64
    };
    assert!(
        found(0.0..0.45) > 0.9 && found(0.495..1.0) < 0.005,
        "{}, {}",
        found(0.0..0.45),
        found(0.495..1.0)
    );
}

#[test]
fn normals_face_the_sensor_or_the_sky() {
    for scan in [airborne(40_000, 0.03, 1), sweep(48, 900, 0.02, 1)] {
        let found = run("normals", &[], &scan.seen).vertex_normals().unwrap();
        let cosines =
            found.iter().zip(scan.truth.vertex_normals().unwrap()).map(|(a, b)| a.dot(&b));
        let hard = cosines.zip(&scan.materials).filter(|row| *row.1 != Material::Foliage);
        let wrong = hard.filter(|row| row.0 < -0.7).count();
        // A plane fitted to one far ring of a sweep is seen edge-on, so facing the sensor decides little.
        assert!(wrong < found.len() / 50, "{wrong} of {}", found.len());
    }
}

#[test]
fn each_side_of_a_thin_wall_faces_its_own_station() {
    let side = without_normals(&sample(&plane(1), 3000, 1));
    let other = Surface::cloud(
        side.positions().iter().map(|point| point.yxz() - Point::z() * 0.002).collect(),
    )
    .unwrap();
    let (mut wall, stations) =
        (joined(&side, &other), (0..6000).map(|point| point / 3000).collect());
    wall.set_sensor(Sensor::at_each(vec![Point::z(), -Point::z()], stations)).unwrap();
    let normals = run("normals", &[], &wall).vertex_normals().unwrap();
    assert!(normals[..3000].iter().all(|n| n.z > 0.0) && normals[3000..].iter().all(|n| n.z < 0.0));
}

#[test]
fn a_pipeline_selects_stage_by_stage() {
    let mut cloud = airborne(20_000, 0.03, 1).seen;
    let classes: Vec<u8> =
        cloud.positions().iter().map(|point| if point.z < 0.2 { 2 } else { 5 }).collect();
    cloud
        .set_attribute(Attribute::new("classification", Domain::Vertex, 1, classes).unwrap())
        .unwrap();
    let file = "version = 1\n[[stage]]\nname = 'denoise'\nnoise = '0.03u'\nonly = ['classification=2', 'x<0']";
    let result = applied(&Registry::default().pipeline(file).unwrap(), &cloud);
    let moved: Vec<_> =
        cloud.positions().iter().zip(result.positions()).filter(|(old, new)| old != new).collect();
    assert!(moved.len() > 3000 && moved.iter().all(|(old, _)| old.z < 0.2 && old.x < 0.0));
}
