//! The size of the grid's cells, and how far each point reaches.

use crate::OrientedPoints;
use crate::{ReconstructionParams, params::NEIGHBORS};
use geom_core::{Bounds, Context, Error, Point, Result, parallel::*, quantile};
use geom_neighbors::NearestTable;

/// The least reach in cells. With less, cells on the surface would have corners with no value.
const LEAST_REACH: f64 = 2.5;

/// The most reach in natural cells, as the work for a point grows with its cube.
const MOST_REACH: f64 = 32.0;

/// About 8 GB of values.
const MOST_NODES: f64 = 1e9;

pub(crate) struct Scale {
    /// Where the grid's node (0, 0, 0) lies.
    pub(crate) origin: Point,
    pub(crate) cell: f64,
    /// Each point's reach, in cells.
    pub(crate) reaches: Vec<f64>,
    /// The usual difference in height between neighbours on one face, as a share of their reach.
    pub(crate) noise: f64,
    /// The usual 1 - cosine between neighbours' normals.
    pub(crate) spread: f64,
    /// For each point, whether some of its neighbours lie on its plane and face its way.
    pub(crate) backed: Vec<bool>,
    /// From each point along its plane, towards the middle of its face, in cells.
    pub(crate) inwards: Vec<Point>,
    /// The spacing round each point, or half a cell if that is more; and more for a longer reach.
    pub(crate) spacings: Vec<f64>,
}

/// What a point's neighbourhood shows. Lengths but for the radius are shares of it.
#[derive(Clone, Default)]
struct Local {
    radius: f64,
    noise: f64,
    spread: f64,
    backed: bool,
    inward: Point,
}

impl Local {
    fn new(
        OrientedPoints { points, normals, .. }: &OrientedPoints,
        point: usize,
        nearest: &[u32],
    ) -> Self {
        let offset = |other: u32| points[other as usize] - points[point];
        let (radius, share) =
            (offset(nearest[nearest.len() - 1]).norm(), 1.0 / nearest.len() as f64);
        let (mut local, mut alike) = (Self { radius, ..Self::default() }, 0);
        for &other in &nearest[1..] {
            let (own, theirs) = (&normals[point], &normals[other as usize]);
            // Along the mean of two normals, curvature makes no height.
            let height = offset(other).dot(&(own + theirs)).abs() / (2.0 * radius);
            local.noise += share * height;
            local.spread += share * (1.0 - own.dot(theirs));
            alike += usize::from(own.dot(theirs) > 0.93 && height < 0.25);
            // A neighbour's own normal may be wrong near an edge, where this matters.
            if offset(other).dot(own).abs() < 0.15 * radius && own.dot(theirs) > -0.5 {
                local.inward += share * (offset(other) - own * offset(other).dot(own));
            }
        }
        Self { backed: alike >= 2, ..local }
    }
}

impl Scale {
    pub(crate) fn new(
        input: &OrientedPoints,
        neighbors: &NearestTable,
        params: &ReconstructionParams,
        cx: &Context,
    ) -> Result<Self> {
        let (points, local) =
            (&input.points, |point| Local::new(input, point, neighbors.row(point)));
        let measured: Vec<Local> = (0..points.len()).into_par_iter().map(local).collect();
        cx.check()?;
        let radii = || measured.iter().map(|local| local.radius);
        let area_of = |radius: f64| std::f64::consts::PI * radius * radius / NEIGHBORS as f64;
        let (spacing, wide) = (
            area_of(quantile(radii(), 0.5).unwrap_or_default()).sqrt(),
            quantile(radii(), 0.98).unwrap_or_default(),
        );
        let area: f64 = radii().map(|radius| area_of(radius.min(2.0 * wide))).sum();
        // The sparse parts of a scene must not cost many more cells than there are points.
        let affordable = (area / (4 * points.len()).max(250_000) as f64).sqrt();
        let natural = spacing.max(affordable).max(2.0 * wide / MOST_REACH);
        let bounds = Bounds::of(points);
        let cell = params.cell.resolve(natural, bounds.diagonal());
        if natural > 2.0 * spacing && cell > 2.0 * spacing {
            let times = cell / spacing;
            cx.warn(format!("the density is uneven, so a cell is {times:.0} point spacings wide"));
        }
        // Denoising may crowd points on to sharp edges and leave gaps beside them, which they must span.
        let usual = quantile(radii(), 0.5).unwrap_or_default();
        let radii = || radii().map(|radius| radius.max(usual.min(2.0 * radius)));
        let reach = |radius: f64| {
            (params.reach * radius.min(MOST_REACH * natural / 1.5) / cell).max(LEAST_REACH)
        };
        let nodes: f64 = radii()
            .map(|radius| 2.0 * reach(radius).powi(3) * area_of(1.0) / params.reach.powi(2))
            .sum();
        if !(cell > 0.0 && cell.is_finite())
            || cell < natural / 16.0
            || nodes > MOST_NODES
            || bounds.diagonal() / cell > 1e9
        {
            let reason = format!("is {}, which makes too large a grid for this cloud", params.cell);
            return Err(Error::parameter("cell", reason));
        }
        // Each point is listed for each brick that it reaches, and the list is built in pieces.
        let listed: f64 = radii().map(|radius| 4.2 * (reach(radius) / 8.0 + 0.9).powi(3)).sum();
        cx.reserve(
            32.0 * listed + 5.0 * nodes + 450.0 * area / (cell * cell),
            "raise cell, or lower reach",
        )?;
        Ok(Self {
            // Flat faces often lie on the bounds, and nodes on the surface have no clear sign.
            origin: bounds.min - Point::new(0.47, 0.53, 0.44) * cell,
            cell,
            reaches: radii().map(reach).collect(),
            noise: quantile(measured.iter().map(|local| local.noise), 0.5).unwrap_or_default()
                / params.reach,
            spread: quantile(measured.iter().map(|local| local.spread), 0.5).unwrap_or_default(),
            backed: measured.iter().map(|local| local.backed).collect(),
            inwards: measured.iter().map(|local| local.inward / cell).collect(),
            spacings: radii()
                .map(|radius| area_of(radius).sqrt().max(cell / 2.0) * params.reach / 1.5)
                .collect(),
        })
    }
}
