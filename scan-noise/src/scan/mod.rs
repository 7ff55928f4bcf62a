//! What a scan shows of its sensor.

mod confine;

use crate::{
    Designs, NoiseLevel,
    neighborhoods::{Neighborhoods, ray},
    on_surface,
    probe::{self, COUNTS, Probe},
    regions::Regions,
    viewpoint,
};
use geom_core::{
    Context, Estimates, Kind, NoiseField, Point, Result, SampleNoise, Samples, Surface, check,
    parallel::*,
};

/// The names of what a part takes from the whole.
const LEVEL: &str = "scan-noise:level";
const VIEWPOINT: &str = "scan-noise:viewpoint";

/// Neighbours on a scan line share the error of its beam, so noise along known rays is at least this wide.
const WIDTH_ALONG_RAYS: f32 = 0.7;
/// Whether the rays of a scan are known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ScanKind {
    /// They are not, so its noise is taken across the surface.
    Unposed,
    /// Its viewpoints are known: a sweep, a frame, or the stations of a tripod.
    Station,
}

/// The viewpoint of a scan and the noise that all of it has, from which its [`NoiseField`] follows.
#[derive(Clone, Debug)]
pub struct Scan {
    kind: ScanKind,
    found: Option<Point>,
    level: NoiseLevel,
    is_given: bool,
    strength: f64,
}

impl Scan {
    /// Looks round a few hundred points of a mesh or a cloud. A part takes what the
    /// [`Survey`](crate::Survey) of the whole found.
    ///
    /// # Errors
    /// If the work is cancelled.
    pub fn of(surface: &Surface, cx: &Context) -> Result<Self> {
        cx.timed("measuring the noise", |cx| Self::at_scales(surface, COUNTS.len(), cx))
    }

    /// The [viewpoint](Self::viewpoint) alone, which takes far less time.
    ///
    /// # Errors
    /// If the work is cancelled.
    pub fn viewpoint_of(cloud: &Surface, cx: &Context) -> Result<Option<Point>> {
        Self::at_scales(cloud, 0, cx).map(|scan| scan.found)
    }

    /// The [viewpoint](Self::viewpoint), and whether a cloud with no pose was seen from above.
    ///
    /// # Errors
    /// If the work is cancelled.
    pub fn vantage(cloud: &Surface, cx: &Context) -> Result<(Option<Point>, bool)> {
        let scan = Self::at_scales(cloud, 0, cx)?;
        Ok((
            scan.found,
            scan.kind == ScanKind::Unposed && crate::height_field::is_height_field(cloud)?,
        ))
    }

    fn at_scales(surface: &Surface, scales: usize, cx: &Context) -> Result<Self> {
        let stated = surface.sensor().viewpoints();
        if let Some(scan) = surface.estimates().and_then(|whole| Self::stored(whole, stated)) {
            return Ok(scan);
        }
        if surface.kind() == Kind::Cloud {
            let probes = Neighborhoods::with(surface, |near| {
                probe::take(surface, near, near.points.len(), scales, |_| true)
            })?;
            return cx.check().map(|()| Self::from_probes(probes, stated, cx));
        }
        let samples = Samples::new(surface)?;
        let is_measured = is_measured(surface, &samples)?;
        let count = (0..samples.vertices().len()).filter(|&vertex| is_measured(vertex)).count();
        let probes = Neighborhoods::of_samples(&samples, |near| {
            probe::take(surface, near, count, scales, &is_measured)
        })?;
        cx.check().map(|()| Self::new(NoiseLevel::of_single_sheets(&probes), None, stated))
    }

    fn new(level: NoiseLevel, found: Option<Point>, stated: &[Point]) -> Self {
        let kind = if found.is_none() && stated.is_empty() {
            ScanKind::Unposed
        } else {
            ScanKind::Station
        };
        Self { kind, found, level, is_given: false, strength: 1.0 }
    }

    pub(crate) fn from_probes(mut probes: Vec<Probe>, stated: &[Point], cx: &Context) -> Self {
        let found = viewpoint::shown(&probes, stated, cx);
        probes.iter_mut().for_each(|probe| probe.viewpoint = found.or(probe.viewpoint));
        let is_one_view = found.is_some() || stated.len() == 1;
        let level = if is_one_view { NoiseLevel::of_single_sheets } else { NoiseLevel::of };
        Self::new(level(&probes), found, stated)
    }

    pub(crate) fn store(&self, estimates: &mut Estimates) {
        estimates.set(LEVEL, { self.level }.figures().map(|figure| *figure));
        estimates.set(VIEWPOINT, self.found.into_iter().flat_map(<[f64; 3]>::from));
    }

    fn stored(estimates: &Estimates, stated: &[Point]) -> Option<Self> {
        let (figures, mut level) = (estimates.get(LEVEL), NoiseLevel::default());
        figures.first()?;
        level.figures().into_iter().zip(figures).for_each(|(own, figure)| *own = *figure);
        let found = <[f64; 3]>::try_from(estimates.get(VIEWPOINT)).ok().map(Point::from);
        Some(Self::new(level, found, stated))
    }

    /// The same scan with a noise that the caller knows, in the surface's units.
    ///
    /// # Errors
    /// If it is not positive.
    pub fn with_noise(self, noise: f64) -> Result<Self> {
        check::positive("noise", noise)?;
        Ok(Self {
            level: NoiseLevel { deviation: noise, per_thickness: 1.0, ..self.level },
            is_given: true,
            ..self
        })
    }

    /// The same scan, with so many times its noise assumed when moves are [held](Self::confine) to it.
    /// From 1 to 2, wide waves and lumps come to count as noise too.
    ///
    /// # Errors
    /// If it is not from 0 to 10.
    pub fn with_strength(self, strength: f64) -> Result<Self> {
        check::within("strength", strength, 0.0..=10.0)?;
        Ok(Self { strength, ..self })
    }

    /// Whether the rays are known.
    pub fn kind(&self) -> ScanKind {
        self.kind
    }

    /// Where the data show that the sensor stood, if the surface did not say so itself.
    pub fn viewpoint(&self) -> Option<Point> {
        self.found
    }

    /// The noise that all of the scan has. A region may have more or less.
    pub fn level(&self) -> NoiseLevel {
        self.level
    }

    /// The standard deviation of that noise, if there is any: along the rays if they are known.
    pub fn noise(&self) -> Option<f64> {
        Some(self.level.deviation).filter(|&deviation| deviation > 0.0)
    }

    /// The noise at each sample of the surface that was looked at, or of a part of it.
    ///
    /// # Errors
    /// If its samples cannot be made.
    pub fn field(&self, surface: &Surface) -> Result<NoiseField> {
        let samples = Samples::new(surface)?;
        let is_measured = is_measured(surface, &samples)?;
        let table = (surface.kind() == Kind::Cloud)
            .then(|| geom_neighbors::rank_table(&samples))
            .transpose()?;
        Neighborhoods::of_samples(&samples, |near| {
            let near = Neighborhoods { table: table.as_deref(), ..near };
            let ray = |point: usize| {
                ray(
                    near.points[point],
                    self.found.or(surface.sensor().viewpoint(near.source(point))),
                )
            };
            let regions = Regions::new(near, &is_measured, ray);
            let whole = (self.level.deviation, self.level.width as f32);
            let regional =
                if self.is_given { Vec::new() } else { regions.noise_at(near.tiles, &self.level) };
            let noise = |rank: usize| regional.get(rank).copied().unwrap_or(whole);
            let on_surface = near.table.map_or_else(Vec::new, |table| {
                let points = near.tiles.sorted_points();
                on_surface::weights(
                    near.tiles,
                    table,
                    |rank| noise(rank).0,
                    |rank| regions.sheet(points[rank]),
                )
            });
            let of_rank = |rank: usize| {
                let (deviation, width) = noise(rank);
                (deviation, width, on_surface.get(rank).copied().unwrap_or(1.0))
            };
            let ranked: Vec<_> = (0..near.points.len()).into_par_iter().map(of_rank).collect();
            let at = |(point, (deviation, width, on_surface))| {
                let is_known = self.is_given || is_measured(point);
                let (deviation, width): (f64, f32) =
                    if is_known { (deviation, width) } else { (0.0, 0.0) };
                let ray = ray(point);
                let width = if ray.is_some() { width.max(WIDTH_ALONG_RAYS) } else { width };
                SampleNoise { deviation, width, on_surface, ray }
            };
            NoiseField::new(
                near.tiles.unranked(&ranked).into_par_iter().enumerate().map(at).collect(),
            )
        })
    }
}

/// The standard deviation of the [noise](Scan::noise) that all of a surface has; 0 if there is none.
///
/// # Errors
/// If the work is cancelled.
pub fn deviation(surface: &Surface, cx: &Context) -> Result<f64> {
    Ok(Scan::of(surface, cx)?.level.deviation)
}

/// A test of whether a welded vertex is in no design. The flat terraces of a frame are measured.
fn is_measured(
    surface: &Surface,
    samples: &Samples,
) -> Result<impl Fn(usize) -> bool + Sync + use<>> {
    let (designs, has_rays) = (Designs::of(samples)?, !surface.sensor().viewpoints().is_empty());
    Ok(move |vertex| {
        !designs.is_in_design(vertex) && (has_rays || !designs.is_in_flat_region(vertex))
    })
}
