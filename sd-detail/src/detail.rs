//! A mesh's detail, split by scale and mixed again.
//!
//! Zhang et al., Eq. 17 and 18: the target vertices and normals are the base's, plus each level's
//! difference times its gain. The vertex update of Eq. 16 then reconciles the two.

use crate::{
    flips,
    scales::{self, Scales},
};
use derive_setters::Setters;
use geom_core::{
    Context, Error, Kind, Length, Normal, NormalFilter, Point, PositionUpdater, Result, Samples,
    Surface, parallel::*,
};
use position_update::{FlipFreeParams, FlipFreeUpdater};
use serde::{Deserialize, Serialize};

/// Settings of [`Detail::split`]. All but `growth` are those of the finest level's SD filter.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct DetailParams {
    /// Weight of smoothness; larger puts more into each level. Default 1.
    pub lambda: f64,
    /// Spatial width of the finest level, in distances between faces. Default 1.
    #[setters(into)]
    pub eta: Length,
    /// Guidance width. Default 20, which is no guidance.
    pub mu: f64,
    /// Signal width; smaller leaves more edges in the base. Default 0.5.
    pub nu: f64,
    /// The most steps of the filter at each level. Default 20.
    pub iterations: usize,
    /// How many times wider each level is than the one before. Default 2.
    pub growth: f64,
}

impl Default for DetailParams {
    fn default() -> Self {
        let eta = Length::Natural(1.0);
        Self { lambda: 1.0, eta, mu: 20.0, nu: 0.5, iterations: 20, growth: 2.0 }
    }
}

/// A mesh split into a base and levels of detail, which can be mixed again at any gains.
///
/// Zhang, Deng, Hong, Peng, Qin and Liu, "Static/Dynamic Filtering for Mesh Geometry", IEEE TVCG,
/// 2019. The split does all the filtering, and every mix shares one factorisation with it.
#[derive(Clone, Debug)]
pub struct Detail {
    input: Surface,
    /// Coarse to fine.
    levels: Vec<Level>,
    updater: FlipFreeUpdater,
}

/// What one level adds to the mesh below it.
#[derive(Clone, Debug)]
struct Level {
    vertices: Vec<Point>,
    normals: Vec<Normal>,
}

impl Detail {
    /// Splits off 1 to 12 `levels` of detail.
    ///
    /// # Errors
    /// If the surface is a cloud, a setting is out of range, or the work is cancelled.
    pub fn split(
        surface: &Surface,
        levels: usize,
        params: &DetailParams,
        cx: &Context,
    ) -> Result<Self> {
        let DetailParams { lambda, eta, mu, nu, iterations, growth } = *params;
        let scales = Scales::new([lambda, mu, nu], eta, iterations, growth)?;
        scales::check_levels(levels)?;
        if surface.kind() != Kind::Mesh {
            return Err(Error::Unsupported(
                "mixing detail needs faces, and a cloud has none".into(),
            ));
        }
        let updater = FlipFreeUpdater::new(FlipFreeParams::default())?;
        // Made before any clone, so that all share one connectivity and its factorisation.
        let input = Samples::new(surface)?;
        let (mut finer, mut targets) = (input.clone(), input.normals().to_vec());
        let mut split = Vec::new();
        for level in 0..levels {
            let cx = cx.nth(level, levels);
            targets = scales.filter(level)?.filter(&input, &targets, &cx.part(0.0, 0.7))?;
            let mut smoothed = surface.clone();
            updater.update(&mut smoothed, &targets, &cx.part(0.7, 1.0))?;
            let coarser = Samples::new(&smoothed)?;
            let vertices = differences(finer.vertices(), coarser.vertices());
            split
                .push(Level { vertices, normals: differences(finer.normals(), coarser.normals()) });
            finer = coarser;
        }
        split.reverse();
        Ok(Self { input: surface.clone(), levels: split, updater })
    }

    /// The number of levels, and so of gains.
    pub fn levels(&self) -> usize {
        self.levels.len()
    }

    /// Fails if no split could be mixed at these gains, which is worth knowing before the split.
    ///
    /// # Errors
    /// Unless there are 1 to 12 gains, each from -1000 to 1000.
    pub fn check_gains(gains: &[f64]) -> Result<()> {
        scales::check_gains(gains)
    }

    /// The mesh with each level scaled by its gain, coarse to fine: 0 removes it, 1 keeps it and
    /// 2 doubles it.
    ///
    /// A `region` has a weight for each vertex of the surface, from 0, which holds the vertex
    /// still, to 1. Another set of held vertices needs another factorisation.
    ///
    /// # Errors
    /// If the gains or the region do not fit the split, or the work is cancelled.
    pub fn mix(&self, gains: &[f64], region: Option<&[f64]>, cx: &Context) -> Result<Surface> {
        Self::check_gains(gains)?;
        if gains.len() != self.levels() {
            let reason = format!("must list {} numbers, but list {}", self.levels(), gains.len());
            return Err(Error::parameter("gains", reason));
        }
        let samples = Samples::new(&self.input)?;
        let weights = self.vertex_weights(&samples, region)?;
        let mut mixed = self.input.clone();
        let changes = !gains.iter().all(|&gain| gain == 1.0);
        let Some(topology) = samples.topology().filter(|_| changes) else { return Ok(mixed) };

        let added = |part: fn(&Level) -> &[Point], index: usize| -> Point {
            self.levels
                .iter()
                .zip(gains)
                .map(|(level, gain)| part(level)[index] * (gain - 1.0))
                .sum()
        };
        let vertices = samples.vertices().par_iter().enumerate().map(|(vertex, position)| {
            position + added(|level| &level.vertices, vertex) * weights[vertex]
        });
        let targets = topology.faces().par_iter().zip(samples.normals()).enumerate();
        let targets = targets.map(|(face, (corners, normal))| {
            let weight = corners.iter().map(|&vertex| weights[vertex as usize]).sum::<f64>() / 3.0;
            normal + added(|level| &level.normals, face) * weight
        });
        let held: Vec<bool> = weights.iter().map(|&weight| weight == 0.0).collect();
        mixed.move_vertices(vertices.collect())?;
        let targets: Vec<Normal> = targets.collect();
        self.updater.update_holding(&mut mixed, &targets, &held, cx)?;
        flips::undo(&samples, &targets, &mut mixed)?;
        Ok(mixed)
    }

    /// The least weight of the vertices that each welded one stands for.
    fn vertex_weights(&self, samples: &Samples, region: Option<&[f64]>) -> Result<Vec<f64>> {
        let mut weights = vec![1.0; samples.vertices().len()];
        let Some(region) = region else { return Ok(weights) };
        let (given, wanted) = (region.len(), self.input.positions().len());
        if given != wanted {
            return Err(Error::Data(format!(
                "the region has {given} weights for {wanted} vertices"
            )));
        }
        for (index, &weight) in region.iter().enumerate() {
            if !(0.0..=1.0).contains(&weight) {
                let fault =
                    format!("the region's weight at vertex {index} is {weight}, not 0 to 1");
                return Err(Error::Data(fault));
            }
            if let Some(vertex) = samples.vertex_of(index) {
                weights[vertex] = weight.min(weights[vertex]);
            }
        }
        Ok(weights)
    }
}

fn differences(finer: &[Point], coarser: &[Point]) -> Vec<Point> {
    finer.par_iter().zip(coarser).map(|(fine, coarse)| fine - coarse).collect()
}
