//! Takes back what the noise does not explain of a filter's moves.

use crate::{
    lines::restore_lines,
    moves::{Filtered, Move, NEIGHBORS},
    shrinkage::{Kept, allowance, as_white, band_scales, restore_relief, shrink},
};
use geom_core::{NoiseField, Point, Result, SampleNoise, Samples, parallel::*, ramp};
use geom_neighbors::{Links, RankTable, Tiles};
use nalgebra::Vector3;
use std::sync::Arc;

/// In deviations: the length of a move that noise may have given.
const PLAUSIBLE: [f64; 2] = [6.5, 3.5];
/// The longest move, in deviations of a noise that was given. One that was found may be too low.
const LONGEST_IF_GIVEN: f64 = 3.0;
const LONGEST_IF_FOUND: f64 = 4.0;

/// In deviations. A longer move counts as this long, or it would shield the noise far round it. A cloud's
/// foliage is known to be on no surface; a mesh's has only these moves to show for it.
const MOST_COUNTED_IN_CLOUD: f64 = 3.5;
const MOST_COUNTED_ON_MESH: f64 = 16.0;

/// An impulse passes if it is so many times the detail round it.
const ALONE: [f64; 2] = [8.0, 16.0];

/// Over this noise in spacings, moves may be so much longer, since the points of a thick layer have
/// farther to go at its edges.
const THICK: [f64; 2] = [0.15, 0.6];
const MORE_IF_THICK: f64 = 0.2;

/// How much is taken for noise.
#[derive(Clone, Copy)]
pub struct Hold {
    /// Scales the noise of the field.
    pub strength: f64,
    /// Whether the caller gave the noise, which no move may then go far beyond.
    pub is_given: bool,
    /// The noise of the whole, in spacings.
    pub relative: f64,
    /// A length near the noise.
    pub unit: f64,
}

impl Hold {
    /// Where each of the samples' vertices may go on its way to `ends`, and what fraction of the filter's
    /// work is kept there.
    pub fn apply(
        self,
        samples: &Samples,
        ends: &[Point],
        field: &NoiseField,
    ) -> Result<Vec<(Point, f32)>> {
        let (links, unit) = (Links::of(samples)?, self.unit);
        // In a thick layer, points that start side by side have like noise. Those that end so do not.
        let is_thick = links.is_none() && self.relative >= 1.0;
        let tiles = match is_thick {
            true => Arc::new(Tiles::new(ends)),
            false => geom_neighbors::vertex_tiles(samples)?,
        };
        let other = &tiles.ranked(if is_thick { samples.vertices() } else { ends })[..];
        let (sorted, noises) = (tiles.sorted_points(), &tiles.ranked(field.samples()));
        let (starts, ends) = if is_thick { (other, sorted) } else { (sorted, other) };
        let filtered = Filtered { starts, ends, noises, unit };
        let (mut moves, stencils) = match &links {
            Some(links) => filtered.on_mesh(links),
            None if is_thick => filtered.in_cloud(&tiles, &RankTable::new(&tiles, NEIGHBORS)),
            None => filtered.in_cloud(&tiles, &*geom_neighbors::rank_table(samples)?),
        };
        samples.drop_cached::<RankTable>();
        let most_counted =
            if links.is_some() { MOST_COUNTED_ON_MESH } else { MOST_COUNTED_IN_CLOUD };
        if self.is_given {
            moves.par_iter_mut().for_each(|own| own.impulse = 0.0);
        }

        let counted = |(rank, own): (usize, &Move)| {
            let most = most_counted
                * self.room_for_one(&noises[rank])
                * (noises[rank].deviation / unit).max(1.0)
                * self.strength.max(1.0);
            (own.across * (1.0 - own.impulse)).cap_magnitude(most as f32)
        };
        let mut across: Vec<Vector3<f32>> = moves.par_iter().enumerate().map(counted).collect();
        let scales = band_scales(self.strength as f32);
        let allowed = |rank: usize| {
            let SampleNoise { deviation, width, .. } = noises[rank];
            let variance = (deviation * self.room() / unit).powi(2);
            // A filter draws the points of a thick layer together in groups that were near each other.
            let width = width.max(self.relative.min(10.0).powi(2) as f32);
            allowance(width).component_mul(&scales) * variance as f32
        };
        let allowed: Vec<_> = (0..moves.len()).into_par_iter().map(allowed).collect();
        restore_relief(&mut across, |rank| moves[rank].bend, &stencils, &allowed);
        // The moves on to a crease do not cancel, and yet are no lost detail.
        let crease = |rank: usize| moves[rank].crease;
        let mut kept = shrink(across, crease, &stencils, &allowed);
        // Noise along known rays runs in lines itself: those of the beams, and the steps of a depth.
        let variance = |rank: usize| noises[rank].ray.is_none().then(|| as_white(&allowed[rank]));
        restore_lines(&mut kept, (ends, &stencils), &crease, &variance);

        let place = |rank: usize| {
            let (start, noise, kept) = (starts[rank], &noises[rank], &kept[rank]);
            let vector = self.kept_move(&moves[rank], kept, noise, unit);
            let moves = ends[rank] != start && vector.norm_squared().is_finite();
            (if moves { start + vector } else { start }, kept.fraction * noise.on_surface)
        };
        let places: Vec<_> = (0..moves.len()).into_par_iter().map(place).collect();
        Ok(tiles.unranked(&places))
    }

    /// The RMS move that noise explains, in deviations.
    fn room(self) -> f64 {
        1.0 + MORE_IF_THICK * ramp(self.relative, THICK)
    }

    /// How far that raises the bounds on a single move. A slide along a ray undoes only the point's own error.
    fn room_for_one(self, noise: &SampleNoise) -> f64 {
        if noise.ray.is_some() { 1.0 } else { self.room() }
    }

    fn kept_move(self, own: &Move, kept: &Kept, noise: &SampleNoise, unit: f64) -> Point {
        let impulse = own.impulse * ramp((own.length / kept.detail.sqrt()).into(), ALONE) as f32;
        let shared = kept.vector + own.along * (kept.fraction * (1.0 - own.impulse));
        let longest = if self.is_given {
            LONGEST_IF_GIVEN * self.strength.min(1.0).sqrt()
        } else {
            LONGEST_IF_FOUND * self.strength.max(self.strength.sqrt())
        };
        let length = f64::from(own.length) * unit
            / (noise.deviation * self.room_for_one(noise) * self.strength.max(1.0));
        let shared = (shared.cast() * unit).cap_magnitude(longest * noise.deviation)
            * ramp(length, PLAUSIBLE);
        let vector =
            shared + ((own.across + own.along) * impulse).cast() * (unit * self.strength.min(1.0));
        // The bands of a move come from its neighbours' too, whose rays differ.
        noise.ray.map_or(vector, |ray| ray * ray.dot(&vector)) * f64::from(noise.on_surface)
    }
}
