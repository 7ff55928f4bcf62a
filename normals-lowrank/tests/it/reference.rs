//! The fast mode beside its plain twin, and beside the literal mode.

use crate::{filtered, with_noisy_normals};
use geom_core::{Normal, Samples};
use geom_metrics::mean_angle;
use geom_neighbors::simd;
use geom_shapes::{Noise, add_noise, cube, sample, torus};
use nalgebra::{DMatrix, DVector, Matrix3};
use normals_lowrank::LowRankMode;

fn nearest(samples: &Samples, i: usize, count: usize) -> Vec<usize> {
    let points = samples.positions();
    let mut all: Vec<_> = (0..points.len()).collect();
    all.sort_by_cached_key(|&j| (points[i] - points[j]).norm_squared().to_bits());
    all[..count].to_vec()
}

fn patch(samples: &Samples, i: usize) -> Vec<usize> {
    let Some(topology) = samples.topology() else { return nearest(samples, i, 60) };
    let mut ring = Vec::new();
    geom_neighbors::ring(topology, i, 2, &mut ring);
    ring.into_iter().map(|face| face as usize).collect()
}

/// Lu et al., Eq. 1 and 2, with or without the weight on distance.
fn tensor(samples: &Samples, i: usize, spatial: bool) -> Matrix3<f64> {
    let (patch, at, normals) = (patch(samples, i), samples.positions(), samples.normals());
    let spans = patch.iter().flat_map(|&a| patch.iter().map(move |&b| (at[a] - at[b]).norm()));
    let width = if spatial { 2.0 * spans.fold(0.0, f64::max) } else { f64::INFINITY };
    let term = |&j: &usize| {
        let unlike = (1.0 - normals[i].dot(&normals[j])) / (1.0 - 30_f64.to_radians().cos());
        let far = (at[i] - at[j]).norm() / width;
        (-unlike * unlike - far * far).exp() * normals[j] * normals[j].transpose()
    };
    patch.iter().map(term).sum()
}

/// One round of the paper, with a full singular value decomposition of each matrix.
fn literal_round(samples: &Samples, k_non: usize, theta: f64) -> Vec<Normal> {
    let (normals, cosine) = (samples.normals(), theta.to_radians().cos());
    let axis = |i: usize| {
        let eigen = tensor(samples, i, true).symmetric_eigen();
        let axis: Normal = eigen.eigenvectors.column(eigen.eigenvalues.imax()).into();
        axis * axis.dot(&normals[i]).signum()
    };
    let axes: Vec<Normal> = (0..normals.len()).map(axis).collect();
    let members = |l: usize| -> Vec<usize> {
        patch(samples, l).into_iter().filter(|&j| normals[j].dot(&axes[l]) >= cosine).collect()
    };
    let mut sums = vec![Normal::zeros(); normals.len()];
    for i in 0..normals.len() {
        let similar =
            nearest(samples, i, k_non).into_iter().filter(|&l| axes[i].dot(&axes[l]) >= cosine);
        let mut list: Vec<usize> = similar.flat_map(members).collect();
        let squarest = |count: usize| {
            (1..=count)
                .filter(|c| c * c <= 3 * count && (3 * count).is_multiple_of(*c))
                .max()
                .unwrap()
        };
        while squarest(list.len()) == 3 && list.len() >= 9 {
            list.pop();
        }
        let (count, columns) = (list.len(), squarest(list.len()));
        let entries = (0..3).flat_map(|axis| list.iter().map(move |&j| normals[j][axis]));
        let mut svd = DMatrix::from_iterator(3 * count / columns, columns, entries).svd(true, true);
        let largest = svd.singular_values.max();
        svd.singular_values
            .apply(|value| *value = (*value - (-(2.0 * *value / largest).powi(2)).exp()).max(0.0));
        let recovered = svd.recompose().unwrap();
        for (place, &j) in list.iter().enumerate() {
            sums[j] += Normal::from_fn(|axis, _| recovered[axis * count + place]);
        }
    }
    sums.iter().zip(normals).map(|(sum, old)| sum.try_normalize(0.0).unwrap_or(*old)).collect()
}

/// One round of the fast mode, with each matrix written out, and `steps` power steps towards its left vector.
fn plain_round(
    samples: &Samples,
    k_non: usize,
    theta: f64,
    spatial: bool,
    steps: usize,
) -> Vec<Normal> {
    let (normals, cosine) = (samples.normals(), theta.to_radians().cos());
    let structure = |i: usize| {
        let mut patch = patch(samples, i);
        let axis = (tensor(samples, i, spatial).pow(3) * normals[i]).normalize();
        patch.retain(|&j| normals[j].dot(&axis) >= cosine);
        (axis, patch)
    };
    let (axes, members): (Vec<_>, Vec<_>) = (0..normals.len()).map(structure).unzip();
    let (mut sums, mut marked) = (vec![Normal::zeros(); normals.len()], vec![false; normals.len()]);
    for i in 0..normals.len() {
        if marked[i] {
            continue;
        }
        let (near, similar) =
            (nearest(samples, i, k_non), |l: &&usize| axes[i].dot(&axes[**l]) >= cosine);
        near[..k_non / 5].iter().filter(similar).for_each(|&l| marked[l] = true);
        let list: Vec<_> = near.iter().filter(similar).flat_map(|&l| members[l].clone()).collect();
        let columns = (list.len() / 3).isqrt().max(1);
        let rows = list.len() / columns;
        let z = DMatrix::from_fn(rows, 3 * columns, |a, b| normals[list[b / 3 * rows + a]][b % 3]);
        let u = (0..steps).fold(DVector::repeat(rows, 1.0), |u, _| &z * z.tr_mul(&u)).normalize();
        let v = z.tr_mul(&u);
        let share = (1.0 - (-4.0_f64).exp() / v.norm()).max(0.0);
        for (entry, &j) in list[..rows * columns].iter().enumerate() {
            sums[j] += share * u[entry % rows] * v.fixed_rows::<3>(entry / rows * 3);
        }
    }
    sums.iter().zip(normals).map(|(sum, old)| sum.try_normalize(0.0).unwrap_or(*old)).collect()
}

#[test]
fn the_fast_mode_matches_its_formulas_at_every_instruction_level() {
    let cloud = with_noisy_normals(&sample(&torus(12), 1200, 1));
    let mesh = add_noise(&cube(10), Noise::AlongNormals(0.2), 1);
    for (surface, k_non, theta) in [(cloud, 150, 30.0), (mesh, 40, 45.0)] {
        let samples = Samples::new(&surface).unwrap();
        let [plain, converged] =
            [0, 3].map(|steps| plain_round(&samples, k_non, theta, false, steps));
        assert!(mean_angle(&plain, &converged) < 0.15, "{}", mean_angle(&plain, &converged));
        for (name, level) in simd::levels() {
            let fast = simd::with_level(level, || filtered(&surface, |p| p.rounds = Some(1)));
            let apart = mean_angle(&fast, &plain);
            assert!(apart < 0.002, "{name}: {apart} degrees");
        }
    }
}

#[test]
fn both_modes_clean_a_cube_alike() {
    let clean = sample(&cube(1), 600, 1);
    let (noisy, truth) = (with_noisy_normals(&clean), clean.vertex_normals().unwrap());
    let [fast, literal] = [LowRankMode::Fast, LowRankMode::Literal]
        .map(|mode| filtered(&noisy, |p| (p.mode, p.k_non, p.k_local) = (mode, Some(40), 30)));
    let errors =
        [(&fast, &truth), (&literal, &truth), (&fast, &literal)].map(|(a, b)| mean_angle(a, b));
    // The input is 10 degrees off, and a side's 100 normals average to about 1.
    assert!(errors.iter().all(|&error| error < 2.0), "{errors:?}");
}

#[test]
fn the_literal_mode_matches_a_full_decomposition() {
    let clean = sample(&cube(1), 400, 1);
    // The matrices of clean normals have a rank of one.
    for cloud in [with_noisy_normals(&clean), clean] {
        let plain = literal_round(&Samples::new(&cloud).unwrap(), 10, 30.0);
        let found = filtered(&cloud, |p| {
            (p.mode, p.k_non, p.rounds) = (LowRankMode::Literal, Some(10), Some(1))
        });
        assert!(mean_angle(&found, &plain) < 1e-3, "{}", mean_angle(&found, &plain));
    }
}

#[test]
fn the_weight_on_distance_would_change_the_fast_mode_little() {
    let clean = sample(&torus(12), 1200, 1);
    let (samples, truth) =
        (Samples::new(&with_noisy_normals(&clean)).unwrap(), clean.vertex_normals().unwrap());
    let [with, without] = [true, false]
        .map(|spatial| mean_angle(&plain_round(&samples, 150, 30.0, spatial, 0), &truth));
    assert!((with - without).abs() < 0.02, "{with} and {without} degrees");
}
