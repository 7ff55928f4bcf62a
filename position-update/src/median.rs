//! Moves points onto the surface that most of their neighbours lie on.
//!
//! Sun et al., Eq. 9 and 10: a point moves by `h` along its normal to minimise
//! `Σ_j w_j |(p_i + h n_i - p_j)·n_j|` over the neighbours that face its way. That is a weighted
//! median. [`MedianRule`] chooses between it and two variants.

mod heights;
mod kernels;

pub use heights::move_along_normals;

use derive_setters::Setters;
use geom_core::{
    Context, Error, Kind, Length, Normal, PositionUpdater, Reach, Result, Samples, Surface, check,
};
use geom_neighbors::{Field, Pairs};
use kernels::Neighborhood;
use serde::{Deserialize, Serialize};

/// How [`MedianUpdater`] turns the neighbours' planes into a move.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum MedianRule {
    /// The weighted median of the heights that the neighbours suggest. Planes and spheres stay.
    #[default]
    Median,
    /// The minimum of the paper's Eq. 10 as printed: the distances to the neighbours' tangent planes,
    /// each under a Gaussian weight on that distance. It inflates convex surfaces.
    Paper,
    /// The same, weighted by the distance to each neighbour instead.
    Unsquared,
}

/// Settings of [`MedianUpdater`]. A bare [`Length`] counts the spacing between samples.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct MedianParams {
    /// Radius of a neighbourhood: about the width of one bump. Default 4%.
    #[setters(into)]
    pub r: Length,
    /// Width of the weight on distance, which the rule `paper` has not. Default `r`.
    #[setters(into)]
    pub sigma_s: Option<Length>,
    /// Neighbours whose normals differ by more than this many degrees are left out. Default 30.
    pub angle_limit: f64,
    /// The rule. Default `median`.
    pub update: MedianRule,
    /// For the rule `paper`: width of the weight on the distance to each plane. Default `r`.
    #[setters(into)]
    pub sigma_p: Option<Length>,
    /// A neighbourhood with more samples is thinned to about this many. Default 512.
    pub max_neighbors: usize,
}

impl Default for MedianParams {
    fn default() -> Self {
        Self {
            r: Length::Percent(4.0),
            sigma_s: None,
            angle_limit: 30.0,
            update: MedianRule::Median,
            sigma_p: None,
            max_neighbors: 512,
        }
    }
}

/// Flattens relief on a mesh or a cloud, given the normals of the shape under it.
///
/// Each sample moves once, along its target normal, so no gap opens at a crease. This is the last
/// step of Sun et al., "Reliable Rolling-guided Point Normal Filtering for Surface Texture
/// Removal", 2019. A cloud stores the targets as its normals.
#[derive(Clone, Debug)]
pub struct MedianUpdater {
    params: MedianParams,
}

impl MedianUpdater {
    /// Checks the settings.
    ///
    /// # Errors
    /// Names the first setting that is out of range.
    pub fn new(params: MedianParams) -> Result<Self> {
        let lengths =
            [("r", Some(params.r)), ("sigma_s", params.sigma_s), ("sigma_p", params.sigma_p)];
        for (name, length) in lengths {
            length.map_or(Ok(()), |length| length.check_positive(name))?;
        }
        check::within("angle_limit", params.angle_limit, 1.0..=90.0)?;
        check::within("max_neighbors", params.max_neighbors, 16..=1_000_000)?;
        if params.sigma_p.is_some() && params.update != MedianRule::Paper {
            return Err(Error::parameter("sigma_p", "has a use only with update = paper"));
        }
        Ok(Self { params })
    }

    /// As [`PositionUpdater::update`], with a weight from 0 to 1 on each sample's say.
    ///
    /// # Errors
    /// Unless there is one target and one such weight for each sample, or if cancelled.
    pub fn update_weighted(
        &self,
        surface: &mut Surface,
        targets: &[Normal],
        weights: &[f64],
        cx: &Context,
    ) -> Result<()> {
        let samples = Samples::new(surface)?;
        samples.check_normals(targets)?;
        if weights.len() != samples.len() || !weights.iter().all(|w| (0.0..=1.0).contains(w)) {
            return Err(Error::parameter("weights", "must be one for each sample, from 0 to 1"));
        }
        if samples.is_empty() {
            return Ok(());
        }
        let (spacing, diagonal) = (geom_neighbors::spacing(&samples)?, samples.size());
        let resolve = |length: Length| length.resolve(spacing, diagonal).clamp(1e-150, 1e150);
        let (params, tiles) = (&self.params, geom_neighbors::tiles(&samples)?);
        let pairs = Pairs::new(tiles, resolve(params.r), params.max_neighbors)?;
        if pairs.mean_neighbors() <= 1.0 {
            cx.warn(format!(
                "r = {} holds no neighbours, so nothing moved: samples are {spacing:.3e} apart",
                params.r
            ));
            return Ok(());
        }

        let unit = |target: &Normal| target.try_normalize(0.0).unwrap_or_default();
        let areas = samples.areas();
        let largest = areas.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let rows = Field::from_fn(pairs.tiles(), |sample| {
            let normal = unit(&targets[sample]);
            [normal.x, normal.y, normal.z, weights[sample] * areas[sample] / largest]
                .map(|x| x as f32)
        });
        let in_radii = |length: Length| resolve(length) / pairs.radius();
        let [sigma_s, sigma_p] =
            [params.sigma_s, params.sigma_p].map(|width| in_radii(width.unwrap_or(params.r)));
        let among = |sigma_s, sigma_p| Neighborhood::new(sigma_s, sigma_p, params.angle_limit);
        let heights = match params.update {
            MedianRule::Median => among(sigma_s, f64::INFINITY).median::<false>(&pairs, &rows, cx),
            MedianRule::Unsquared => {
                among(sigma_s, f64::INFINITY).median::<true>(&pairs, &rows, cx)
            }
            MedianRule::Paper => among(f64::INFINITY, sigma_p).median::<true>(&pairs, &rows, cx),
        }?;
        drop((samples, rows, pairs));
        move_along_normals(surface, targets, &heights, cx)?;
        cx.step(1, 1)
    }
}

impl PositionUpdater for MedianUpdater {
    fn update(&self, surface: &mut Surface, targets: &[Normal], cx: &Context) -> Result<()> {
        self.update_weighted(surface, targets, &vec![1.0; targets.len()], cx)
    }

    fn reach(&self, _: Kind) -> Option<Reach> {
        Some(Reach::of_length(self.params.r))
    }
}
