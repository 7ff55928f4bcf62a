//! Valid but untidy input, which no algorithm may panic, hang or give NaN on.

use crate::{
    Noise, add_noise,
    build::{cloud, gaussian_vector, mesh, moved, seeded},
    cube, joined, plane, sample, sphere, transformed, without_normals,
};
use geom_core::{Normal, Point, Surface};
use nalgebra::{Similarity3, Vector3};

/// Small untidy meshes, each with its name.
pub fn meshes() -> Vec<(&'static str, Surface)> {
    let tidy = add_noise(&cube(4), Noise::AlongNormals(0.1), 1);
    let (points, faces) = (tidy.positions(), tidy.triangles());
    let extended = |more_points: &[Point], more_faces: &[[u32; 3]]| {
        mesh([points, more_points].concat(), [faces, more_faces].concat())
    };
    let ([a, b, _], new) = (faces[0], points.len() as u32);
    let middle = (points[a as usize] + points[b as usize]) / 2.0;
    let turned =
        |(i, &[a, b, c]): (usize, &[u32; 3])| if i % 5 == 0 { [a, c, b] } else { [a, b, c] };
    let line = (0..3).map(|step| Point::x() * f64::from(step)).collect();
    let mut all = vec![
        ("one triangle", mesh(vec![Point::zeros(), Point::x(), Point::y()], vec![[0, 1, 2]])),
        ("no area", mesh(line, vec![[0, 1, 2]])),
        ("flat", plane(4)),
        ("open", mesh(points.to_vec(), faces[..faces.len() / 2].to_vec())),
        ("repeated faces", extended(&[], &faces[..20])),
        ("zero-area faces", extended(&[middle], &[[a, a, b], [a, new, b]])),
        ("unused vertices", extended(&[Point::repeat(40.0), Point::zeros()], &[])),
        ("three faces on an edge", extended(&[middle * 1.5], &[[a, b, new]])),
        ("mixed winding", mesh(points.to_vec(), faces.iter().enumerate().map(turned).collect())),
        ("unwelded", unwelded(&tidy)),
        (
            "slivers",
            moved(&tidy, points.iter().map(|p| Point::new(p.x, p.y, p.z * 1e-4)).collect()),
        ),
    ];
    all.extend(misplaced(&tidy));
    all
}

/// Small untidy clouds, each with its name. Those named for their normals lack usable ones.
pub fn clouds() -> Vec<(&'static str, Surface)> {
    let tidy = add_noise(&sample(&sphere(2), 300, 1), Noise::AlongNormals(0.1), 1);
    let facing_up = |points: Vec<Point>| {
        let normals = vec![Normal::z(); points.len()];
        cloud(points, &normals)
    };
    let mut all = vec![
        ("empty", Surface::default()),
        ("one point", facing_up(vec![Point::x()])),
        ("two points", facing_up(vec![Point::x(), Point::y()])),
        ("equal points", facing_up(vec![Point::x(); 50])),
        ("line", facing_up((0..50).map(|step| Point::x() * f64::from(step)).collect())),
        ("flat grid", facing_up(plane(12).positions().to_vec())),
        ("duplicates", joined(&tidy, &joined(&tidy, &tidy))),
        ("no normals", without_normals(&tidy)),
        ("zero normals", cloud(tidy.positions().to_vec(), &[Normal::zeros(); 300])),
        ("strays", with_strays(&tidy, 5, 1)),
        ("uneven density", uneven_cloud(400, 1)),
    ];
    all.extend(misplaced(&tidy));
    all
}

/// The mesh with three vertices of its own for each triangle, as in an STL file.
pub fn unwelded(surface: &Surface) -> Surface {
    let corners = surface.triangles().as_flattened();
    let positions = corners.iter().map(|&vertex| surface.positions()[vertex as usize]).collect();
    mesh(positions, (0..corners.len() as u32 / 3).map(|i| [3 * i, 3 * i + 1, 3 * i + 2]).collect())
}

/// The surface followed by `count` lone points or triangles, about a thousand diagonals away.
pub fn with_strays(surface: &Surface, count: usize, seed: u64) -> Surface {
    let (bounds, mut rng) = (surface.bounds(), seeded(seed));
    let stray = |_| bounds.centre() + gaussian_vector(&mut rng) * 600.0 * bounds.diagonal();
    let places: Vec<Point> = (0..count).map(stray).collect();
    let Some(face) = surface.triangles().first() else {
        return joined(surface, &cloud(places, &vec![Normal::z(); count]));
    };
    let corners = face.map(|vertex| surface.positions()[vertex as usize] - bounds.centre());
    let positions = places.iter().flat_map(|place| corners.map(|corner| corner + place)).collect();
    let faces = (0..count as u32).map(|i| [3 * i, 3 * i + 1, 3 * i + 2]).collect();
    joined(surface, &mesh(positions, faces))
}

/// A dense object in a sparse scene: half of the points on a unit cube, half on a floor of side 50.
pub fn uneven_cloud(count: usize, seed: u64) -> Surface {
    let floor = placed(&plane(1), -0.5 * Point::z(), 50.0);
    joined(&sample(&cube(1), count - count / 2, seed), &sample(&floor, count / 2, !seed))
}

/// As [`uneven_cloud`], with about `faces` triangles, and noise of 0.2 edges on each piece.
pub fn uneven_mesh(faces: usize, seed: u64) -> Surface {
    let noisy = |shape: fn(usize) -> Surface, faces_of_one: f64| {
        let cells = (faces as f64 / 2.0 / faces_of_one).sqrt().round() as usize;
        add_noise(&shape(cells), Noise::AlongNormals(0.2), seed)
    };
    joined(&noisy(cube, 12.0), &placed(&noisy(plane, 2.0), -0.5 * Point::z(), 50.0))
}

fn misplaced(tidy: &Surface) -> [(&'static str, Surface); 4] {
    [
        ("two pieces", joined(tidy, &placed(tidy, 3.0 * Point::x(), 1.0))),
        ("far from the origin", placed(tidy, Point::repeat(5e6), 1.0)),
        ("tiny", placed(tidy, Point::zeros(), 1e-8)),
        ("huge", placed(tidy, Point::zeros(), 1e8)),
    ]
}

fn placed(surface: &Surface, shift: Point, scale: f64) -> Surface {
    transformed(surface, &Similarity3::new(shift, Vector3::zeros(), scale))
}
