//! A robust quadratic height field about each sample.
//!
//! A quadratic follows curvature, so the fit neither shrinks nor inflates. Samples far from their
//! own fit lose their say in the next pass, so one-sided relief leaves no swelling behind.
//!
//! This is iteratively reweighted least squares: each pass minimises `Σ w_j (z_j - q(x_j, y_j))²`
//! over the quadratics `q`, with a slight ridge.

use crate::windows::{Side, Vector, Windows, ramp, vector};
use geom_core::{Context, Result};
use geom_neighbors::{Field, Pair, PairKernel, Slot, simd::*};

const PASSES: usize = 5;

/// The powers of x and y in each term. The constant is last, so that it is solved for first.
const TERMS: [(usize, usize); 6] = [(2, 0), (1, 1), (0, 2), (1, 0), (0, 1), (0, 0)];

/// What is added to each term's diagonal, so that a window of few samples still has one answer.
/// The ratios are those that no turn of the tangents changes.
const RIDGE: [f32; 6] = [1e-5, 5e-6, 1e-5, 1e-4, 1e-4, 1e-5];

/// The weighted sums of the powers up to the fourth.
const MOMENTS: usize = 15;
const SUMS: usize = MOMENTS + TERMS.len();

/// For each sample: the normal of the fitted form, and the distance to it along that, in radii.
pub(crate) fn robust(windows: &Windows, guide: &Field<3>, cx: &Context) -> Result<Field<4>> {
    let sources = windows.of_sources();
    let guide_there = windows.balls.at_sources(guide);
    let trust = trust(sources.as_ref().unwrap_or(windows), &guide_there, cx)?;
    weighted(windows, guide, &windows.balls.at_all(trust, [0.0]), cx)
}

/// The say that each sample has in the last pass.
fn trust(windows: &Windows, guide: &Field<3>, cx: &Context) -> Result<Field<1>> {
    let sparseness = sparseness(windows, guide, cx)?;
    let mut form = windows.balls.field(|at| at.vector(guide).push(0.0).into());
    let mut trust = windows.balls.field(|_| [1.0]);
    for pass in 0..PASSES {
        if pass > 0 {
            form = weighted(windows, guide, &trust, cx)?;
        }
        let misfits = windows.balls.field(|at| {
            [at.row(&form)[3].abs(), (at.vector(&form) - at.vector(&windows.input)).norm(), 0.0]
        });
        let usual =
            windows.mean(guide, Side::FACE, |at| (at.row(&misfits), at.row(&trust)[0]), cx)?;
        trust = windows.balls.field(|at| {
            let ([height, tilt, _], [usual_height, usual_tilt, ..]) =
                (at.row(&misfits), at.row(&usual));
            let height = height / (3.0 * usual_height + 0.002);
            let tilt = tilt / (2.0 * usual_tilt + 0.03);
            [(1.0 + height * height + at.row(&sparseness)[0] * tilt * tilt).powi(-2)]
        });
        cx.step(pass, PASSES)?;
    }
    Ok(trust)
}

/// As [`robust`], but every sample has its full say.
pub(crate) fn plain(windows: &Windows, guide: &Field<3>, cx: &Context) -> Result<Field<4>> {
    weighted(windows, guide, &windows.balls.field(|_| [1.0]), cx)
}

fn weighted(
    windows: &Windows,
    guide: &Field<3>,
    trust: &Field<1>,
    cx: &Context,
) -> Result<Field<4>> {
    let frames = &windows.balls.field(|at| frame(at.vector(guide)));
    let rows = windows
        .balls
        .field(|at| at.vector(frames).push(at.row(trust)[0] * windows.area(at)).into());
    let sums = &windows.balls.pairs().sum(&Quadratic, frames, &rows, cx)?;
    Ok(windows.balls.field(|at| {
        let (frame, [height, slope_x, slope_y, ..]) = (at.row(frames), at.row(sums));
        let normal = vector(&frame) - vector(&frame[3..]) * slope_x - vector(&frame[6..]) * slope_y;
        let found = normal.push(height) / normal.norm();
        // A height beyond the window is a guess from far too few samples.
        if found.w.abs() < 1.0 { found } else { vector(&frame).push(0.0) }.into()
    }))
}

/// 1 where relief stands apart on a visible base, and 0 where it covers everything.
///
/// Only in the first case does a level normal mark the base: in a weave it marks crests and troughs.
/// The tilts' mean is about 0.9 of their root mean square in a weave, and less if most are 0.
fn sparseness(windows: &Windows, guide: &Field<3>, cx: &Context) -> Result<Field<1>> {
    let powers = |at: Slot| {
        let tilt = (at.vector(guide) - at.vector(&windows.input)).norm();
        ([tilt, tilt * tilt, 0.0], 1.0)
    };
    let means = windows.mean(guide, Side::FACE, powers, cx)?;
    Ok(windows.balls.field(|at| {
        let [tilt, squared, ..] = at.row(&means);
        [ramp(tilt / (squared.sqrt() + 1e-6), 0.84, 0.72)]
    }))
}

/// The normal, then two tangents.
fn frame(z: Vector) -> [f32; 9] {
    let x = z.cross(&Vector::ith(z.iamin(), 1.0)).try_normalize(0.0).unwrap_or_default();
    let y = z.cross(&x);
    [z.x, z.y, z.z, x.x, x.y, x.z, y.x, y.y, y.z]
}

/// Where the sum of x to the power `a` times y to the power `b` is kept.
const fn moment(a: usize, b: usize) -> usize {
    (a + b) * (a + b + 1) / 2 + b
}

/// Sums the normal equations and solves them. The first three sums end as the height and slopes.
struct Quadratic;

impl PairKernel<9, 4, SUMS> for Quadratic {
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        own: &[S::f32s; 9],
        other: &[f32; 4],
        sums: &mut [S::f32s; SUMS],
    ) {
        let z = dot::<S>(pair.offset, [own[0], own[1], own[2]]);
        let x = dot::<S>(pair.offset, [own[3], own[4], own[5]]);
        let y = dot::<S>(pair.offset, [own[6], own[7], own[8]]);
        let w = Side::FACE.weight(pair, own, other);
        let (wx, wy) = (w * x, w * y);
        let (wxx, wxy, wyy) = (wx * x, wx * y, wy * y);
        let (wxxx, wxxy, wxyy, wyyy) = (wxx * x, wxx * y, wyy * x, wyy * y);
        for (sum, term) in sums.iter_mut().zip([w, wx, wy, wxx, wxy, wyy, wxxx, wxxy, wxyy, wyyy]) {
            *sum += term;
        }
        let fourth = [(wxxx, x), (wxxx, y), (wxxy, y), (wyyy, x), (wyyy, y)];
        for (sum, (a, b)) in sums[moment(4, 0)..].iter_mut().zip(fourth) {
            *sum = a.mul_add(b, *sum);
        }
        for (sum, term) in sums[MOMENTS..].iter_mut().zip([wxx, wxy, wyy, wx, wy, w]) {
            *sum = term.mul_add(z, *sum);
        }
    }

    /// Gaussian elimination in every lane at once.
    #[inline(always)]
    fn finish<S: Simd>(&self, simd: S, _: &[S::f32s; 9], sums: &mut [S::f32s; SUMS]) {
        let scale = S::f32s::splat(simd, 1.0) / sums[0].max(1e-20);
        let mut rows = [[scale; 7]; 6];
        for (i, (row, (a, b))) in rows.iter_mut().zip(TERMS).enumerate() {
            for (entry, (c, d)) in row.iter_mut().zip(TERMS) {
                *entry *= sums[moment(a + c, b + d)];
            }
            row[i] += RIDGE[i];
            row[6] *= sums[MOMENTS + i];
        }
        for (i, least) in RIDGE.into_iter().enumerate() {
            let inverse = S::f32s::splat(simd, 1.0) / rows[i][i].max(least);
            for entry in &mut rows[i] {
                *entry *= inverse;
            }
            let pivot = rows[i];
            for row in &mut rows[i + 1..] {
                let factor = row[i];
                for (entry, above) in row.iter_mut().zip(pivot) {
                    *entry -= factor * above;
                }
            }
        }
        sums[0] = rows[5][6];
        sums[2] = rows[4][6] - rows[4][5] * sums[0];
        sums[1] = rows[3][6] - rows[3][5] * sums[0] - rows[3][4] * sums[2];
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use geom_core::Samples;
    use geom_neighbors::simd;
    use nalgebra::{Matrix6, Vector6};

    /// The height and slopes at sample `i`, by weighted least squares in f64.
    fn twin(samples: &Samples, radius: f64, i: usize) -> [f64; 3] {
        let (p, n) = (samples.positions(), samples.normals());
        let axes = frame(n[i].cast());
        let (mut matrix, mut right, mut total) = (Matrix6::zeros(), Vector6::zeros(), 0.0);
        for j in 0..p.len() {
            let offset = (p[j] - p[i]) / radius;
            let [z, x, y] = [0, 3, 6].map(|first| vector(&axes[first..]).cast().dot(&offset));
            let side = ((n[i].dot(&n[j]) - 0.707) / (0.966 - 0.707)).clamp(0.0, 1.0);
            let weight =
                (side * (1.0 - offset.norm_squared()).max(0.0)).powi(2) * samples.areas()[j];
            let terms = Vector6::new(x * x, x * y, y * y, x, y, 1.0);
            matrix += terms * terms.transpose() * weight;
            right += terms * z * weight;
            total += weight;
        }
        let ridge = Matrix6::from_diagonal(&Vector6::from(RIDGE).cast());
        let solution = (matrix + ridge * total).cholesky().unwrap().solve(&right);
        [solution[5], solution[3], solution[4]]
    }

    #[test]
    fn the_quadratic_equals_its_twin() {
        let noise = geom_shapes::Noise::AlongNormals(0.05);
        let samples =
            Samples::new(&geom_shapes::add_noise(&geom_shapes::sphere(3), noise, 0)).unwrap();
        let windows = Windows::new(&samples, samples.normals(), 0.25, usize::MAX).unwrap();
        let frames = windows.balls.field(|at| frame(at.vector(&windows.input)));
        for (name, level) in simd::levels() {
            let sum = || {
                windows.balls.pairs().sum(&Quadratic, &frames, &windows.input, &Context::default())
            };
            let sums = simd::with_level(level, sum).unwrap();
            for i in (0..samples.len()).step_by(17) {
                for (got, wanted) in
                    sums.row(windows.balls.tiles(), i).into_iter().zip(twin(&samples, 0.25, i))
                {
                    assert!((f64::from(got) - wanted).abs() < 1e-4, "{name}: {got} and {wanted}");
                }
            }
        }
    }
}
