//! Any surface comes back from each format, as far as the format can hold it.

use crate::{Folder, KINDS, assert_has, config, coordinates, numbers};
use geom_core::{Attribute, Domain, Point, Surface, Values};
use geom_io::{Format, Storage};
use proptest::{collection::vec, prelude::*};

fn values(count: usize) -> impl Strategy<Value = Values> {
    prop_oneof![
        vec(any::<i8>(), count).prop_map(Values::from),
        vec(any::<u8>(), count).prop_map(Values::from),
        vec(any::<i16>(), count).prop_map(Values::from),
        vec(any::<u16>(), count).prop_map(Values::from),
        vec(any::<i32>(), count).prop_map(Values::from),
        vec(any::<u32>(), count).prop_map(Values::from),
        vec(any::<f32>(), count).prop_map(Values::from),
        vec(any::<f64>(), count).prop_map(Values::from),
    ]
}

/// A mesh of polygons at any place and scale, with attributes in each domain.
pub fn surfaces() -> impl Strategy<Value = Surface> {
    let parts = |(count, faces): (usize, usize)| {
        let geometry = (
            vec([-1.0..1.0f64, -1.0..1.0, -1.0..1.0], count),
            vec(vec(0..count as u32, 3..6), faces),
        );
        (
            geometry,
            -6..4,
            prop_oneof![Just(0.0), Just(5e6)],
            values(count),
            values(faces),
            vec(any::<u8>(), 3 * count),
        )
    };
    (3..30usize, 1..20usize).prop_flat_map(parts).prop_map(
        |((points, faces), power, shift, scalar, label, colour)| {
            let place =
                |&point: &[f64; 3]| Point::from(point).add_scalar(shift) * 10f64.powi(power);
            let offsets: Vec<usize> =
                (0..=faces.len()).map(|end| faces[..end].concat().len()).collect();
            let mut surface =
                Surface::polygons(points.iter().map(place).collect(), offsets, faces.concat())
                    .unwrap();
            let normals: Vec<Point> =
                points.iter().map(|&point| Point::from(point).normalize()).collect();
            surface.set_vertex_normals(&normals).unwrap();
            let uv: Vec<f32> =
                (0..2 * surface.corners().len()).map(|index| (index % 7) as f32 / 8.0).collect();
            for attribute in [
                Attribute::new(Attribute::COLOUR, Domain::Vertex, 3, colour),
                Attribute::new("quality", Domain::Vertex, 1, scalar),
                Attribute::new("label", Domain::Face, 1, label),
                Attribute::new(Attribute::UV, Domain::Corner, 2, uv),
            ] {
                surface.set_attribute(attribute.unwrap()).unwrap();
            }
            surface
        },
    )
}

fn assert_close(found: &[f64], wanted: &[f64], tolerance: impl Fn(f64) -> f64, what: &str) {
    assert_eq!(found.len(), wanted.len(), "{what}");
    for (found, wanted) in found.iter().zip(wanted) {
        assert!((found - wanted).abs() <= tolerance(*wanted), "{what}: {found} for {wanted}");
    }
}

fn check(surface: &Surface, extension: &str, storage: Storage) {
    let (folder, name) = (Folder::new(), format!("file.{extension}"));
    let bytes = folder.store(surface, &name, Some(storage));
    let (warnings, copy) = (folder.warnings(), folder.read(&name).unwrap());
    assert_eq!(folder.warnings(), "", "{name}");
    let size = surface.bounds().diagonal();
    if extension == "stl" {
        let soup = |own: &Surface| -> Vec<f64> {
            own.triangles()
                .iter()
                .flatten()
                .flat_map(|&vertex| own.positions()[vertex as usize].data.0[0])
                .collect()
        };
        let share = if storage == Storage::Text { 0.0 } else { 1e-7 };
        return assert_close(&soup(&copy), &soup(surface), |x| share * x.abs(), &name);
    }
    let tolerance = if ["las", "laz", "pcd"].contains(&extension) { 1e-4 * size } else { 0.0 };
    assert_close(&coordinates(&copy), &coordinates(surface), |_| tolerance, &name);
    if extension.parse::<Format>().unwrap().holds_meshes() {
        assert_eq!((copy.corners(), copy.face_count()), (surface.corners(), surface.face_count()));
    }
    for old in surface.attributes() {
        let (domain, what) = (old.domain(), format!("{} in {name}", old.name()));
        let wanted = numbers(surface, domain, old.name());
        match copy.attribute(domain, old.name()) {
            None if (extension, old.name()) == ("obj", Attribute::NORMAL) => {
                let corners = surface
                    .corners()
                    .iter()
                    .flat_map(|&vertex| &wanted[3 * vertex as usize..][..3]);
                let wanted: Vec<f64> = corners.copied().collect();
                assert_close(&numbers(&copy, Domain::Corner, old.name()), &wanted, |_| 1e-7, &what);
            }
            None => assert_has(&warnings, old.name()),
            Some(new) if old.name() == Attribute::COLOUR => {
                let scale = new.values().integer_max().unwrap_or(1.0) / 255.0;
                let wanted: Vec<f64> = wanted.iter().map(|value| value * scale).collect();
                assert_close(&numbers(&copy, domain, old.name()), &wanted, |_| 1e-6, &what);
            }
            Some(new) if ["ply", "pcd", "las", "laz"].contains(&extension) => {
                assert_eq!(new, old, "{what}")
            }
            Some(_) => assert_close(
                &numbers(&copy, domain, old.name()),
                &wanted,
                |x| 1e-7 * x.abs() + 1e-44,
                &what,
            ),
        }
    }
    // Once in a format, a surface stays as it is.
    let again = folder.copy(&copy, &name);
    assert_eq!(
        (again.positions(), again.attributes()),
        (copy.positions(), copy.attributes()),
        "{name}"
    );
    if storage != Storage::Text {
        assert!(folder.store(&again, &name, None) == bytes, "{name}");
    }
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn surfaces_survive_each_format(surface in surfaces()) {
        KINDS.into_iter().for_each(|(extension, storage)| check(&surface, extension, storage));
    }
}

#[test]
fn files_of_many_blocks_and_chunks_survive() {
    // More than one chunk of LAZ, and a last round of blocks that one thread only partly fills.
    let count = 51_000;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let points = (0..count).map(|i| {
        Point::new(f64::from(i % 300) / 8.0, f64::from(i / 300) / 8.0, f64::from(i % 7) / 4.0)
    });
    let mut surface =
        Surface::mesh(points.collect(), (2..count).map(|i| [i - 2, i - 1, i]).collect()).unwrap();
    surface
        .set_attribute(
            Attribute::new("row", Domain::Vertex, 1, (0..count).collect::<Vec<_>>()).unwrap(),
        )
        .unwrap();
    pool.install(|| {
        KINDS.into_iter().for_each(|(extension, storage)| check(&surface, extension, storage))
    });
}

#[test]
fn an_empty_surface_survives() {
    let folder = Folder::new();
    for (extension, storage) in KINDS {
        let name = format!("empty.{extension}");
        folder.store(&Surface::default(), &name, Some(storage));
        assert_eq!(folder.read(&name).unwrap().positions().len(), 0);
    }
}

#[test]
fn names_stay_names() {
    let folder = Folder::new();
    let mut surface = Surface::cloud(vec![Point::x(), Point::y()]).unwrap();
    for name in ["=a\nend_header\u{1b}[0m", "b, \"c\"", "x", "_"] {
        surface
            .set_attribute(Attribute::new(name, Domain::Vertex, 1, vec![7, 8]).unwrap())
            .unwrap();
    }
    for name in ["a.ply", "a.pcd", "a.csv", "a.xyz", "a.las"] {
        let copy = folder.copy(&surface, name);
        assert_eq!(copy.positions(), surface.positions());
        let kept = copy.attributes().iter().filter(|own| own.get(1, 0) == Some(8.0));
        assert_eq!(
            kept.inspect(|own| assert!(!own.name().contains(char::is_control))).count(),
            4,
            "{name}"
        );
    }
    assert_has(&folder.text(&surface, "a.csv"), ",'=a ");
    folder.store(&surface, "a.obj", None);
    assert_has(&folder.warnings(), "=a\\nend_header\\u{1b}");
}

#[test]
fn laz_chunks_that_are_passed_on_are_those_that_compression_gives() {
    let (folder, place) =
        (Folder::new(), |at: u32| Point::new(f64::from(at % 400), f64::from(at / 400), 0.0));
    let cloud = Surface::cloud((0..160_000).map(place).collect()).unwrap();
    let [mut packed, mut plain] = ["in.laz", "in.las"].map(|name| folder.copy(&cloud, name));
    for point in [0, 70_000, 159_999] {
        for surface in [&mut packed, &mut plain] {
            let mut points = surface.positions().to_vec();
            points[point].z += 0.5;
            surface.set_positions(points).unwrap();
        }
        assert!(folder.store(&packed, "a.laz", None) == folder.store(&plain, "b.laz", None));
        assert_eq!(folder.read("a.laz").unwrap().positions(), plain.positions());
    }
}
