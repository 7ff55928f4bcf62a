use super::{ANY, Sample, Told, layers, pair_network};
use geom_core::Point;
use nalgebra::Matrix3;

const MEDIUM: [f64; 2] = [0.18, 0.23];
const HEAVY: [f64; 2] = [0.45, 0.55];

/// Each layer's level of rings, and its onset.
#[rustfmt::skip]
const LAYERS: [(usize, [f64; 2]); 12] = [
    (0, ANY), (1, ANY), (2, MEDIUM), (0, MEDIUM), (2, HEAVY), (1, HEAVY),
    (2, HEAVY), (0, HEAVY), (2, MEDIUM), (1, ANY), (0, MEDIUM), (0, ANY),
];

type Face = [usize; 3];

fn centre(points: &[Point], face: Face) -> Point {
    face.iter().map(|&vertex| points[vertex]).sum::<Point>() / 3.0
}

fn area_vector(points: &[Point], [a, b, c]: Face) -> Point {
    (points[b] - points[a]).cross(&(points[c] - points[a]))
}

/// The face, those across its sides, and those at its corners, for valences up to six.
fn ring(faces: &[Face], face: usize) -> Vec<usize> {
    let (mut across, mut touching) = (vec![face], Vec::new());
    for corner in 0..3 {
        for (other, corners) in faces.iter().enumerate() {
            match [0, 1, 2].map(|step| corners.contains(&faces[face][(corner + step) % 3])) {
                [true, true, false] => across.push(other),
                [true, false, false] => touching.push(other),
                _ => {}
            }
        }
    }
    assert!(across.len() <= 4 && touching.len() <= 9);
    across.resize(4, face);
    touching.resize(9, face);
    [across, touching].concat()
}

fn farther(rings: &[Vec<usize>], centres: &[Point]) -> Vec<Vec<usize>> {
    let farthest = |face: usize, through: usize| {
        let score = |slot: usize| {
            (centres[rings[through][slot]] - centres[face]).norm_squared()
                * (1.0 + 1e-4 * slot as f64)
        };
        rings[through][(0..13).max_by(|&a, &b| score(a).total_cmp(&score(b))).unwrap()]
    };
    let onward = |ring: &Vec<usize>| {
        std::iter::once(ring[0])
            .chain(ring[1..].iter().map(|&next| farthest(ring[0], next)))
            .collect()
    };
    rings.iter().map(onward).collect()
}

/// Where the network moves the vertices: on their rays, if there is a viewpoint.
pub fn denoise(input: &[Point], faces: &[[u32; 3]], told: Told) -> Vec<Point> {
    let faces: Vec<Face> = faces.iter().map(|face| face.map(|vertex| vertex as usize)).collect();
    let centres: Vec<_> = faces.iter().map(|&face| centre(input, face)).collect();
    let near: Vec<_> = (0..faces.len()).map(|face| ring(&faces, face)).collect();
    let middle = farther(&near, &centres);
    let rings = [&near, &middle, &farther(&middle, &centres)];
    // A closed fan has as many neighbours as faces.
    let is_inner = |vertex: usize| {
        let fan: Vec<_> = faces.iter().filter(|face| face.contains(&vertex)).collect();
        fan.iter().copied().flatten().collect::<std::collections::HashSet<_>>().len()
            == fan.len() + 1
    };
    let inner: Vec<bool> = (0..input.len()).map(is_inner).collect();
    let start = |(ring, &face): (&Vec<usize>, &Face)| {
        let others = ring.iter().filter(|&&other| other != ring[0]);
        let total: f64 =
            others.clone().map(|&other| (centres[other] - centres[ring[0]]).norm()).sum();
        let rim: f64 = (0..3).map(|i| (input[face[i]] - input[face[(i + 1) % 3]]).norm()).sum();
        let spacing = (total + rim / 5.0) / (others.count() + 1) as f64;
        let normal = area_vector(input, face).normalize();
        let facing =
            told.viewpoint.map(|from| (input[face[0]] - from).normalize().dot(&normal).abs());
        Sample::new([centres[ring[0]], normal], spacing, told, facing)
    };
    let mut samples: Vec<_> = near.iter().zip(&faces).map(start).collect();

    let mut points = input.to_vec();
    for (layer, (level, onset)) in
        layers(include_bytes!("../../../weights/mesh.f32")).iter().zip(LAYERS)
    {
        for ((sample, &face), ring) in samples.iter_mut().zip(&faces).zip(&near) {
            let area: f64 = ring.iter().map(|&other| area_vector(input, faces[other]).norm()).sum();
            sample.position = centre(&points, face);
            sample.faces = Some([input, &points].map(|at| area_vector(at, face) * 13.0 / area));
        }
        let mut balances = vec![(Matrix3::zeros(), Point::zeros(), 1.0); points.len()];
        let before = samples.clone();
        for (index, sample) in samples.iter_mut().enumerate() {
            let gate = sample.gate(onset);
            let output =
                pair_network(layer, &before, &rings[level][index], f64::from(1 << level), gate);
            let gates = output.gains.map(|x| (0.5 + 0.5 * x / x.hypot(1.0)).powi(2));
            let (plane, hold) = (2.0 * gates[2], 0.02 + 0.4 * gates[3]);
            let onto_normal = output.normal * output.normal.transpose();
            for vertex in faces[index] {
                let spoke = sample.position - points[vertex];
                let slide =
                    2.0 * gates[4] * f64::from(inner[vertex]) * (spoke - onto_normal * spoke);
                balances[vertex].0 += plane * onto_normal + hold * Matrix3::identity();
                balances[vertex].1 += plane * onto_normal * (2.5 * gates[5] * spoke + output.step);
                balances[vertex].1 += hold * slide;
                balances[vertex].2 = gate.min(balances[vertex].2);
            }
            (sample.state, sample.normal) = (output.state, output.normal);
        }
        for (point, (stiffness, pull, gate)) in points.iter_mut().zip(balances) {
            *point += gate
                * match told.viewpoint.map(|from| *point - from) {
                    Some(ray) => ray * ray.dot(&pull) / ray.dot(&(stiffness * ray)),
                    None => stiffness.try_inverse().unwrap() * pull,
                };
        }
    }
    points
}
