//! Keeps, in each band of width, as much of the moves as noise would have given.
//!
//! A filter's move is noise plus lost detail. Wiener shrinkage parts them by their energies, scale by
//! scale, as in Lebrun, Colom and Morel, "The Noise Clinic: a Blind Image Denoising Algorithm", 2015.

use geom_core::{parallel::*, ramp};
use nalgebra::{SVector, Vector2, Vector3, Vector4};

/// A sample and its nearest neighbours.
pub const STENCIL: usize = 7;
pub type Stencil = [u32; STENCIL];

const BANDS: usize = 4;
/// A figure for each band, finest first.
pub type Bands = Vector4<f32>;

/// The rounds of the stencil's mean between one band and the next.
const BLURS: [usize; BANDS - 1] = [1, 2, 4];
/// The rounds over which each band's energy is taken.
const WINDOWS: [usize; BANDS] = [3, 5, 8, 12];
/// The energy that white noise has in each band over its variance, and the most that waves have.
const WHITE: [f32; BANDS] = [0.857, 0.05, 0.012, 0.025];
const WAVES: [f32; BANDS] = [1.0, 0.4, 0.3, 1.0];
/// Energy up to this many times the noise's is all noise. Wider bands have fewer samples to judge by.
const SLACK: [f32; BANDS] = [2.15, 3.3, 3.3, 4.0];

/// The rounds over which moves and bends are correlated.
const REGRESSION_WINDOW: usize = 8;
/// Bends with this fraction of the noise's energy are what is left of the noise itself.
const RIDGE: f32 = 0.02;
/// The energy that the bends explain, over what the widest band may have, at which it is no chance.
const SIGNIFICANT: [f64; 2] = [0.8, 2.0];

/// The energy that noise of this width may have in each band, over its variance.
pub fn allowance(width: f32) -> Bands {
    let shared = width * width / (1.0 + width * width);
    Bands::from_fn(|band, _| SLACK[band] * WHITE[band].max(shared * WAVES[band]))
}

/// The variance of the white noise that would have as much in the second band.
pub fn as_white(allowed: &Bands) -> f32 {
    allowed[1] / (SLACK[1] * WHITE[1])
}

/// What a strength makes of that. One below 1 spares the wider bands first: they hold most detail, and little noise.
pub fn band_scales(strength: f32) -> Bands {
    Bands::from_fn(|band, _| {
        strength.max(1.0).powi(2) * strength.min(1.0).powf(if band == 0 { 0.5 } else { 1.25 })
    })
}

/// Takes out of the moves what follows the filtered surface's own bends.
///
/// A filter that rounds a step leaves a trace of it, with which its moves are correlated and noise is
/// not. So a local regression finds such detail even below the noise, as in He, Sun and Tang, "Guided
/// Image Filtering", 2013.
pub fn restore_relief(
    moves: &mut [Vector3<f32>],
    bend: impl Fn(usize) -> Vector3<f32> + Sync,
    stencils: &[Stencil],
    allowed: &[Bands],
) {
    let products = |(at, own): (usize, &Vector3<f32>)| {
        Vector2::new(own.dot(&bend(at)), bend(at).norm_squared())
    };
    let means =
        blurred(moves.par_iter().enumerate().map(products).collect(), stencils, REGRESSION_WINDOW);
    (moves, means, allowed).into_par_iter().enumerate().for_each(|(at, (own, mean, allowed))| {
        let slope = mean.x.max(0.0) / (mean.y + RIDGE * allowed[0]).max(1e-12);
        *own -= bend(at)
            * (slope * ramp((slope * mean.x / allowed[BANDS - 1]).into(), SIGNIFICANT) as f32);
    });
}

/// What the noise explains of a move.
#[derive(Clone, Copy)]
pub struct Kept {
    pub vector: Vector3<f32>,
    /// The fraction of the energy round it that is kept, and the energy that is not.
    pub fraction: f32,
    pub detail: f32,
    /// The energy of the second band over the noise's, in the widest window.
    pub excess: f32,
}

/// `finest` gives the fraction of each move that counts as the finest band, whatever its neighbours do.
pub fn shrink(
    moves: Vec<Vector3<f32>>,
    finest: impl Fn(usize) -> f32 + Sync,
    stencils: &[Stencil],
    allowed: &[Bands],
) -> Vec<Kept> {
    let each = || (0..stencils.len()).into_par_iter().with_min_len(4096);
    // Each is what is left after one more band.
    let mut levels = vec![moves];
    for rounds in BLURS {
        let finer = &levels[levels.len() - 1];
        let start = match levels.len() {
            1 => each().map(|at| finer[at] * (1.0 - finest(at))).collect(),
            _ => finer.clone(),
        };
        levels.push(blurred(start, stencils, rounds));
    }
    let band = |band: usize, at: usize| {
        levels[band][at] - levels.get(band + 1).map_or(Vector3::zeros(), |wider| wider[at])
    };

    let mut spread: Vec<Bands> =
        each().map(|at| Bands::from_fn(|own, _| band(own, at).norm_squared())).collect();
    let (mut energies, mut done) = (spread.clone(), 0);
    for (band, rounds) in WINDOWS.into_iter().enumerate() {
        spread = blurred(spread, stencils, rounds - std::mem::replace(&mut done, rounds));
        energies.par_iter_mut().zip(&spread).for_each(|(own, spread)| own[band] = spread[band]);
    }

    let kept = |at: usize| {
        let energy = energies[at].add_scalar(1e-20);
        let ratios = allowed[at].component_div(&energy).map(|ratio| ratio.min(1.0));
        // Detail that stands out of a wide band is surely no noise, so that gain falls faster.
        let gains =
            Bands::from_fn(|band, _| ratios[band] * if band == 0 { 1.0 } else { ratios[band] });
        Kept {
            vector: (0..BANDS).map(|own| band(own, at) * gains[own]).sum(),
            fraction: energy.dot(&gains.component_mul(&gains)) / energy.sum(),
            detail: energy.dot(&gains.map(|gain| 1.0 - gain)),
            excess: spread[at][1] * SLACK[1] / allowed[at][1].max(1e-20),
        }
    };
    each().map(kept).collect()
}

/// So many rounds of the mean over each stencil.
fn blurred<const N: usize>(
    mut values: Vec<SVector<f32, N>>,
    stencils: &[Stencil],
    rounds: usize,
) -> Vec<SVector<f32, N>> {
    let mut next = values.clone();
    for _ in 0..rounds {
        next.par_chunks_mut(4096).zip(stencils.par_chunks(4096)).for_each(|(next, stencils)| {
            let values = &values[..];
            for (mean, &[own, ref others @ ..]) in next.iter_mut().zip(stencils) {
                let mut sum = values[own as usize];
                for &other in others {
                    sum += values[other as usize];
                }
                *mean = sum * (STENCIL as f32).recip();
            }
        });
        std::mem::swap(&mut values, &mut next);
    }
    values
}
