//! Points that lie on no surface.
//!
//! A point whose neighbourhood looks like a piece of surface vouches for the neighbours that lie
//! in it. A point for which too few vouch is an outlier. No distance is fixed for the whole cloud,
//! so a sparse wall beside a dense object stays.

use crate::input::{needs_cloud, quantile};
use geom_core::{
    Attribute, Context, Domain, Kind, Normal, Point, Result, Samples, Stage, Surface, check,
};
use nalgebra::Matrix3;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

const WORK: &str = "outlier removal";

/// How many points must vouch for one, which may be among them itself.
const VOUCHERS: u32 = 3;

/// Settings of [`OutlierRemoval`].
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct OutlierParams {
    /// The points in a neighbourhood. Smaller clumps of strays go too. Default 24.
    pub neighbors: usize,
    /// How far from the surface a point may lie, in standard deviations of the noise round it.
    /// Smaller removes more. Default 3.5.
    pub tolerance: f64,
    /// Keeps all points, and sets the attribute `outlier` to 1 or 0. Default false.
    pub mark: bool,
}

impl Default for OutlierParams {
    fn default() -> Self {
        Self { neighbors: 24, tolerance: 3.5, mark: false }
    }
}

/// Drops or marks a cloud's stray points, and notes how many. It needs no normals.
#[derive(Clone, Debug)]
pub struct OutlierRemoval {
    params: OutlierParams,
}

impl OutlierRemoval {
    /// The name of the `u8` vertex attribute that [`OutlierParams::mark`] writes.
    pub const ATTRIBUTE: &str = "outlier";

    /// Checks the settings.
    ///
    /// # Errors
    /// [`Error::Parameter`](geom_core::Error::Parameter) names the first bad one.
    pub fn new(params: OutlierParams) -> Result<Self> {
        check::within("neighbors", params.neighbors, 12..=1024)?;
        check::positive("tolerance", params.tolerance)?;
        Ok(Self { params })
    }

    /// For each point, whether it is an outlier. With too few to tell, none is, and it warns.
    ///
    /// # Errors
    /// If the surface is a mesh, or the work is cancelled.
    pub fn flags(&self, cloud: &Surface, cx: &Context) -> Result<Vec<bool>> {
        needs_cloud(WORK, cloud.kind())?;
        let (samples, neighbors) = (Samples::new(cloud)?, self.params.neighbors);
        if samples.len() <= neighbors {
            cx.warn(format!("{WORK} needs more than {neighbors} distinct points: all are kept"));
        }
        let strays = find(&samples, &self.params, cx)?;
        let flag = |point| samples.vertex_of(point).is_some_and(|sample| strays[sample]);
        Ok((0..cloud.positions().len()).map(flag).collect())
    }
}

impl Stage for OutlierRemoval {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let flags = self.flags(surface, cx)?;
        let (found, count) = (flags.iter().filter(|&&flag| flag).count(), flags.len());
        if self.params.mark {
            let marks: Vec<_> = flags.into_iter().map(u8::from).collect();
            surface.set_attribute(Attribute::new(Self::ATTRIBUTE, Domain::Vertex, 1, marks)?)?;
        } else if found > 0 {
            let kept: Vec<_> = (0..count as u32).filter(|&point| !flags[point as usize]).collect();
            *surface = surface.select_points(&kept)?;
        }
        let verb = if self.params.mark { "marked" } else { "dropped" };
        cx.note(format!("{verb} {found} of {count} points as outliers"));
        Ok(())
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        needs_cloud(WORK, kind).map(|()| kind)
    }
}

/// For each sample, whether it is an outlier.
pub(crate) fn find(samples: &Samples, params: &OutlierParams, cx: &Context) -> Result<Vec<bool>> {
    let (points, count) = (samples.positions(), params.neighbors);
    if points.len() <= count {
        return Ok(vec![false; points.len()]);
    }
    let tiles = geom_neighbors::tiles(samples)?;
    let rooms = tiles.map_nearest(count, |point, nearest| {
        let apart = |rank: usize| (points[nearest[rank] as usize] - points[point]).norm();
        Room { radius: apart(count - 1), evenness: apart(count / 4) / apart(count - 1) }
    });
    cx.step(1, 3)?;
    let median = |of: fn(&Room) -> f64| quantile(rooms.iter().map(of), 0.5);
    let usual = Room { radius: median(|room| room.radius), evenness: median(|room| room.evenness) };
    let vouchers: Vec<_> = points.iter().map(|_| AtomicU32::new(0)).collect();
    tiles.map_nearest(count, |point, nearest| {
        let Room { radius, evenness } = rooms[point];
        // A small clump's neighbourhood is the clump, then a gap, then something else.
        if evenness < 0.3 * usual.evenness || cx.check().is_err() {
            return;
        }
        let offset = |other: u32| (points[other as usize] - points[point]) / radius;
        // By area, or a dense object would outvote the sparse surface beside it.
        let area = |other: u32| (rooms[other as usize].radius / radius).min(1.0).powi(2);
        let Some(slab) = Slab::fit(nearest.iter().map(|&i| (offset(i), area(i)))) else { return };
        // Fewer points are more often flat by chance.
        let fattest =
            if slab.points < 7.0 { 0.0 } else { 0.22 * (slab.points / count as f64).powi(2) };
        // The rim of a fog is rather flat too, but there the point lies at one side of the slab.
        let aside = slab.centre.dot(&slab.normal) / slab.deviation.max(0.06);
        let flat = slab.fatness * (1.0 + aside * aside) < fattest;
        if flat || radius <= 1.7 * usual.radius {
            let limit = params.tolerance * slab.deviation.max(0.06);
            let inside =
                |&&other: &&u32| (offset(other) - slab.centre).dot(&slab.normal).abs() <= limit;
            for &other in nearest.iter().filter(inside) {
                vouchers[other as usize].fetch_add(1, Relaxed);
            }
        }
    });
    cx.step(3, 3)?;
    Ok(vouchers.into_iter().map(|vouchers| vouchers.into_inner() < VOUCHERS).collect())
}

/// The size of a neighbourhood.
#[derive(Clone, Copy, Default)]
struct Room {
    radius: f64,
    /// The share of the radius that holds a quarter of the points.
    evenness: f64,
}

/// The plane that fits weighted points, and their scatter about it.
struct Slab {
    centre: Point,
    normal: Normal,
    deviation: f64,
    /// 0 for a sheet or a wire, 1 for a ball.
    fatness: f64,
    /// How many points of equal weight would tell as much.
    points: f64,
}

impl Slab {
    fn fit(points: impl Iterator<Item = (Point, f64)>) -> Option<Self> {
        let (mut total, mut squares, mut sum, mut products) =
            (0.0, 0.0, Point::zeros(), Matrix3::zeros());
        for (point, weight) in points {
            total += weight;
            squares += weight * weight;
            sum += point * weight;
            products += point * weight * point.transpose();
        }
        let centre = sum / total;
        let covariance: Matrix3<f64> = products / total - centre * centre.transpose();
        let eigen = covariance.try_symmetric_eigen(1e-9, 100)?;
        let (axis, least) = eigen.eigenvalues.argmin();
        Some(Self {
            centre,
            normal: eigen.eigenvectors.column(axis).into(),
            deviation: least.max(0.0).sqrt(),
            fatness: 2.0 * least / (covariance.trace() - least),
            points: total * total / squares,
        })
    }
}
