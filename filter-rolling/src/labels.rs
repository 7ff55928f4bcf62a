//! Structure and texture, told apart by the votes of local planes: Sun et al., Eq. 2.

use crate::Label;
use crate::{
    TextureLabelsParams,
    ballots::Ballots,
    balls::{self, resolve},
    random::Random,
    ransac::Race,
};
use geom_core::{Attribute, Context, Domain, Normal, Result, Samples, Stage, Surface, parallel::*};
use geom_neighbors::{Balls, Pair, PairKernel, Tiles, simd::*};

/// About how many planes vote on each sample. Fewer than 10 would be too few.
const VOTERS: f64 = 50.0;

/// Labels each sample by whether it lies on most of the planes that RANSAC finds about it.
///
/// As a [`Stage`] it moves nothing, and stores the vertex attribute [`Self::ATTRIBUTE`]. A vertex
/// of a mesh is texture if most of its faces are.
#[derive(Clone, Debug)]
pub struct TextureLabels {
    params: TextureLabelsParams,
}

impl TextureLabels {
    /// The name of the stored attribute: a byte, 1 for texture and 0 for structure.
    pub const ATTRIBUTE: &str = "texture";

    /// Checks the settings.
    ///
    /// # Errors
    /// Names the first setting that is out of range.
    pub fn new(params: TextureLabelsParams) -> Result<Self> {
        params.check().map(|()| Self { params })
    }

    /// One label for each sample. A sample with too few neighbours for a plane is texture.
    ///
    /// # Errors
    /// Unless there is one normal for each sample, or if cancelled.
    pub fn label(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Vec<Label>> {
        samples.check_normals(normals)?;
        if samples.is_empty() {
            return Ok(Vec::new());
        }
        let max_neighbors = crate::RollingParams::default().max_neighbors;
        let balls = balls::of_radius(samples, self.params.r, max_neighbors)?;
        balls::warn_if_empty(&balls, "all is labelled texture", cx);
        label(&self.params, samples, normals, &balls, cx)
    }
}

impl Stage for TextureLabels {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let samples = Samples::new(surface)?;
        let labels = self.label(&samples, samples.normals(), cx)?;
        let is_texture = |sample: usize| labels[sample] == Label::Texture;
        let of_vertex = |vertex: usize| match samples.topology() {
            None => is_texture(vertex),
            Some(topology) => {
                let faces = topology.faces_of(vertex);
                2 * faces.iter().filter(|&&face| is_texture(face as usize)).count() > faces.len()
            }
        };
        let flag = |vertex| u8::from(samples.vertex_of(vertex).is_some_and(of_vertex));
        let flags: Vec<u8> = (0..surface.positions().len()).into_par_iter().map(flag).collect();
        surface.set_attribute(Attribute::new(Self::ATTRIBUTE, Domain::Vertex, 1, flags)?)
    }
}

pub(crate) fn label(
    params: &TextureLabelsParams,
    samples: &Samples,
    normals: &[Normal],
    balls: &Balls,
    cx: &Context,
) -> Result<Vec<Label>> {
    let (positions, areas, radius) = (samples.positions(), samples.areas(), balls.pairs().radius());
    let tolerance = match params.lambda {
        Some(lambda) => resolve(lambda, samples)? / radius,
        None => 0.05,
    };
    let random = Random::new(params.seed);
    let (tiles, scale) = (balls.tiles(), radius.recip());
    // In spatial order: each ball then reads a few runs of memory.
    let sorted_areas = tiles.ranked(areas);
    let fit = |&centre: &usize| {
        let (origin, random) = (positions[centre], random.branch(centre));
        let mut race = Race::new(random.branch(0));
        tiles.for_each_within(origin, radius, |own| {
            race.enter(own.index, sorted_areas[own.rank as usize])
        });
        let pool = race.pool(|sample| (positions[sample] - origin) * scale);
        Some((origin, pool.best_plane(tolerance, random.branch(1))?))
    };
    let centres = centres(balls, random, cx)?;
    let (origins, planes): (Vec<_>, Vec<_>) = centres
        .par_iter()
        .filter_map(|centre| cx.check().ok().and_then(|()| fit(centre)))
        .collect();
    cx.check()?;
    let voters = Tiles::new(&origins);
    let of_tile = |tile: usize| {
        let mut ballots = Ballots::new(tiles.members(tile), positions, normals, radius);
        voters.for_each_within(ballots.origin, (radius + ballots.spread) * (1.0 + 1e-9), |voter| {
            let voter = voter.index as usize;
            ballots.count(origins[voter], &planes[voter], tolerance as f32);
        });
        ballots.verdicts(params.delta)
    };
    let verdicts: Vec<_> = (0..tiles.tile_count()).into_par_iter().map(of_tile).collect();
    let verdict = |(tile, lane): (usize, usize)| verdicts[tile][lane];
    Ok((0..samples.len()).into_par_iter().map(|sample| verdict(tiles.place(sample))).collect())
}

/// Samples drawn so that each ball holds about [`VOTERS`], whatever the density, in spatial order.
fn centres(balls: &Balls, random: Random, cx: &Context) -> Result<Vec<usize>> {
    let totals = balls.pairs().sum(&Total, balls.areas(), balls.areas(), cx)?;
    let chances =
        balls.field(|slot| [slot.row(balls.areas())[0] / slot.row(&totals)[0].max(1e-30)]);
    let drawn = |&sample: &usize| {
        random.fraction(sample) < VOTERS * f64::from(chances.row(balls.tiles(), sample)[0])
    };
    Ok(balls.tiles().order().par_iter().map(|&sample| sample as usize).filter(drawn).collect())
}

/// Sums one value over the ball.
struct Total;

impl PairKernel<1, 1, 1> for Total {
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        _: &[S::f32s; 1],
        other: &[f32; 1],
        sum: &mut [S::f32s; 1],
    ) {
        sum[0] += pair.weight(pair.splat(other[0]));
    }
}
