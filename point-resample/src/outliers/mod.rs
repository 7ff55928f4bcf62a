//! Points that lie on no surface.

mod clumps;
mod flying;
mod fog;
mod voting;

use derive_setters::Setters;
use geom_core::{
    Attribute, Context, Domain, Finding, Kind, Point, Reach, Result, Samples, Stage, Surface, check,
};
use geom_neighbors::Tiles;

const WORK: &str = "outlier removal";

/// Settings of [`OutlierRemoval`].
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct OutlierParams {
    /// The points in a neighbourhood. Smaller clumps of strays go too. Default 24.
    pub neighbors: usize,
    /// How far from the surface a point may lie, in standard deviations of the noise round it.
    /// Smaller removes more. Default 3.5.
    pub tolerance: f64,
    /// Keeps all points, and sets the attribute `outlier` to 1 or 0. Default false.
    pub mark: bool,
    /// Keeps all points, and gives the outliers LAS's class 7 or 18: low or high noise. Default false.
    pub classify: bool,
    /// Points that fill a volume or form a wire are real if they lie at most this many times farther
    /// apart than those of the nearest surface, and are no even fog. By default they are real only if
    /// about as dense as the cloud's median.
    pub sparseness: Option<f64>,
}

impl Default for OutlierParams {
    fn default() -> Self {
        Self { neighbors: 24, tolerance: 3.5, mark: false, classify: false, sparseness: None }
    }
}

/// Drops or marks a cloud's stray points, and notes how many. It needs no normals.
///
/// It also takes small clumps that float far from all else and, where the surface's
/// [`Sensor`](geom_core::Sensor) has a viewpoint, the flying pixels at jumps in depth.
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
        params.sparseness.map_or(Ok(()), |ratio| check::positive("sparseness", ratio))?;
        Ok(Self { params })
    }

    /// For each point, whether it is an outlier. With too few to tell, none is, and it warns.
    ///
    /// # Errors
    /// If the surface is a mesh, or the work is cancelled.
    pub fn flags(&self, cloud: &Surface, cx: &Context) -> Result<Vec<bool>> {
        check::cloud(WORK, cloud.kind())?;
        let (samples, neighbors) = (Samples::new(cloud)?, self.params.neighbors);
        if samples.len() <= neighbors {
            cx.warn(format!("{WORK} needs more than {neighbors} distinct points: all are kept"));
        }
        let mut strays = voting::find(&samples, &self.params, &cx.part(0.0, 0.8))?;
        let clumps = clumps::find(samples.positions(), &*geom_neighbors::tiles(&samples)?);
        cx.step(9, 10)?;
        clumps
            .into_iter()
            .chain(flying::find(&samples, cloud.sensor()))
            .for_each(|sample| strays[sample] = true);
        let flag = |point| samples.vertex_of(point).is_some_and(|sample| strays[sample]);
        Ok((0..cloud.positions().len()).map(flag).collect())
    }
}

impl Stage for OutlierRemoval {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let flags = self.flags(surface, cx)?;
        let (found, count) = (flags.iter().filter(|&&flag| flag).count(), flags.len());
        let is_own = surface.is_own();
        cx.found(Finding::Outliers(
            (0..count).filter(|&point| flags[point] && is_own(point)).count(),
        ));
        drop(is_own);
        if self.params.classify {
            classify(surface, &flags)?;
        }
        if self.params.mark {
            let marks: Vec<_> = flags.into_iter().map(u8::from).collect();
            surface.set_attribute(Attribute::new(Self::ATTRIBUTE, Domain::Vertex, 1, marks)?)?;
        } else if found > 0 && !self.params.classify {
            let kept: Vec<_> = (0..count as u32).filter(|&point| !flags[point as usize]).collect();
            *surface = surface.select_points(&kept)?;
        }
        let verb = if self.params.mark || self.params.classify { "marked" } else { "dropped" };
        cx.note(format!("{verb} {found} of {count} points as outliers"));
        Ok(())
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        check::cloud(WORK, kind).map(|()| kind)
    }

    fn reach(&self, _: Kind) -> Option<Reach> {
        // A clump is judged by the empty space round it.
        Some(
            Reach::of_neighbors(self.params.neighbors)
                .times(3.0)
                .then(Reach::of_spacings(24.0))
                .without_moves(),
        )
    }
}

/// For each sample, whether it is a single stray. In resampling those would have the widest gaps and
/// the widest reach, and so do the most harm.
pub(crate) fn strays(samples: &Samples, cx: &Context) -> Result<Vec<bool>> {
    voting::find(samples, &OutlierParams::default(), cx)
}

/// Sets each outlier's class: low noise if it is below the nearest points that are kept.
fn classify(cloud: &mut Surface, flags: &[bool]) -> Result<()> {
    const LOW_NOISE: f64 = 7.0;
    const HIGH_NOISE: f64 = 18.0;
    let points = cloud.positions();
    let kept: Vec<Point> =
        points.iter().zip(flags).filter(|row| !row.1).map(|row| *row.0).collect();
    let tiles = Tiles::new(&kept);
    let blank = Attribute::new("classification", Domain::Vertex, 1, vec![0_u8; points.len()])?;
    let old = cloud.vertex_scalar_like("classification").unwrap_or(&blank);
    let class = |point: usize| {
        if !flags[point] {
            return old.values().get(point).unwrap_or_default();
        }
        let nearest = tiles.nearest(points[point], 8);
        let rise: f64 =
            nearest.iter().map(|other| points[point].z - kept[other.index as usize].z).sum();
        if rise < 0.0 { LOW_NOISE } else { HIGH_NOISE }
    };
    let classes = old.values().with_numbers((0..points.len()).map(class));
    cloud.set_attribute(Attribute::new(old.name(), Domain::Vertex, 1, classes)?)
}
