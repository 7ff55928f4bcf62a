//! What a scan shows of its sensor.

use crate::{
    Designs, NoiseLevel,
    hold::Hold,
    impulses,
    neighborhoods::{Neighborhoods, ray},
    on_surface,
    probe::{self, COUNTS, Probe},
    regions::Regions,
    returns::last_returns,
    viewpoint,
};
use geom_core::{
    Context, Error, Estimates, Kind, NoiseField, Normal, Point, Result, SampleNoise, Samples,
    Stage, Surface, check, parallel::*, ramp,
};
use geom_neighbors::Links;
use std::sync::Arc;

/// The names of what a part takes from the whole.
const LEVEL: &str = "scan-noise:level";
const VIEWPOINT: &str = "scan-noise:viewpoint";

/// Neighbours on a scan line share the error of its beam, so noise along known rays is at least this wide.
const WIDTH_ALONG_RAYS: f32 = 0.7;
/// The width of the waves that a strength of 2 assumes on top.
const WIDTH_OF_LUMPS: f32 = 2.0;
/// In spacings. Wide roughness includes edges, and a filter that is told of more would look for a thick layer.
const HIGHEST_LUMPS_TOLD: f64 = 0.25;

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
                    points,
                    table,
                    |rank| noise(rank).0,
                    |rank| regions.sheet(points[rank]),
                )
            });
            let at = |point: usize| {
                let rank = near.tiles.ranks()[point] as usize;
                let (deviation, width) =
                    if self.is_given || is_measured(point) { noise(rank) } else { (0.0, 0.0) };
                let (on_surface, ray) = (on_surface.get(rank).copied().unwrap_or(1.0), ray(point));
                let width = if ray.is_some() { width.max(WIDTH_ALONG_RAYS) } else { width };
                SampleNoise { deviation, width, on_surface, ray }
            };
            NoiseField::new((0..near.points.len()).into_par_iter().map(at).collect())
        })
    }

    /// Makes it the field that moves are held to: with the lumps that the strength takes in, and with no surface
    /// to move on where nothing was measured.
    fn assume(
        &self,
        field: &mut NoiseField,
        highest: f64,
        is_measured: impl Fn(usize) -> bool + Sync,
    ) {
        let lumpy = ramp(self.strength, [1.0, 2.0]).powi(2);
        // At a strength of 2 this is doubled.
        let lumps =
            if self.is_given { 0.0 } else { (self.level.wide_roughness / 2.0).min(highest) };
        field.samples_mut().par_iter_mut().enumerate().with_min_len(4096).for_each(
            |(vertex, noise)| {
                noise.deviation += lumpy * (lumps - noise.deviation).max(0.0);
                noise.width += WIDTH_OF_LUMPS * lumpy as f32;
                if !(self.is_given || is_measured(vertex)) {
                    noise.on_surface = 0.0;
                }
            },
        );
    }

    /// What a filter should be told of a surface's [`field`](Self::field): that, lowered a little by a strength below 1, and
    /// raised round each lone impulse on a mesh.
    ///
    /// # Errors
    /// If its samples cannot be made.
    pub fn told(&self, surface: &Surface, mut field: NoiseField) -> Result<Arc<NoiseField>> {
        let samples = Samples::new(surface)?;
        self.adjust_for_filter(surface, &mut field)?;
        Ok(Arc::new(field).of_all_vertices(&samples, surface.positions().len()))
    }

    /// Changes only the deviations.
    fn adjust_for_filter(&self, surface: &Surface, field: &mut NoiseField) -> Result<()> {
        let (samples, noises) = (Samples::new(surface)?, field.samples_mut());
        if self.strength < 1.0 {
            // Holding the moves does the rest of what the strength asks.
            let factor = self.strength.powf(0.25);
            noises.iter_mut().for_each(|noise| noise.deviation *= factor);
        }
        if let Some(links) = Links::of(&samples)?.filter(|_| !self.is_given) {
            let (lone, is_measured) =
                (impulses::deviations(&links), is_measured(surface, &samples)?);
            let raised = lone.iter().zip(links.tiles().order()).filter(|own| *own.0 > 0.0);
            for (&lone, &vertex) in raised.filter(|own| is_measured(*own.1 as usize)) {
                let deviation = &mut noises[vertex as usize].deviation;
                *deviation = deviation.max(lone);
            }
        }
        Ok(())
    }

    /// Runs a stage that moves points, [told](Surface::noise) the noise, and keeps only what the noise explains of its moves. Gives the
    /// [median](NoiseField::median) of the noise.
    ///
    /// `surface` is the one that was looked at, or a part of it. A point moves along its ray if that is
    /// known. Early returns stay, and are no neighbours.
    ///
    /// # Errors
    /// If the stage fails, or adds or drops points.
    pub fn confine(
        &self,
        stage: &dyn Stage,
        surface: &mut Surface,
        cx: &Context,
    ) -> Result<Option<f64>> {
        let Some(last) = last_returns(surface) else { return self.confine_all(stage, surface, cx) };
        if last.is_empty() {
            return cx.step(1, 1).map(|()| None);
        }
        let mut part = surface.select_points(&last)?;
        let noise = self.confine_all(stage, &mut part, cx)?;
        surface.put_points(&last, &part).map(|()| noise)
    }

    fn confine_all(
        &self,
        stage: &dyn Stage,
        surface: &mut Surface,
        cx: &Context,
    ) -> Result<Option<f64>> {
        // Made before the clone, so that the stage shares the index.
        let samples = Samples::new(surface)?;
        let mut field = cx.timed("mapping the noise", |_| self.field(surface))?;
        let noise = field.median();
        let is_measured = is_measured(surface, &samples)?;
        let mut with_lumps = (self.strength > 1.0).then(|| field.clone());
        let highest = HIGHEST_LUMPS_TOLD * self.level.spacing;
        with_lumps.iter_mut().for_each(|field| self.assume(field, highest, &is_measured));
        self.assume(&mut field, f64::INFINITY, &is_measured);
        let assumed = noise.or_else(|| field.median());
        // A mesh may still have impulses.
        if surface.kind() == Kind::Cloud && assumed.is_none() {
            return cx.step(1, 1).map(|()| None);
        }
        cx.step(1, 10)?;
        // The filter borrows the field with other deviations, as it needs the memory that a copy would take.
        let held: Vec<f64> = field.samples().par_iter().map(|noise| noise.deviation).collect();
        let mut field = with_lumps.unwrap_or(field);
        self.adjust_for_filter(surface, &mut field)?;
        let (mut field, mut after) = (Arc::new(field), surface.clone());
        after.set_noise(field.clone().of_all_vertices(&samples, surface.positions().len()))?;
        stage.apply(&mut after, &cx.part(0.1, 0.9))?;
        geom_neighbors::drop_rank_table(&samples)?;
        if !after.has_vertices_of(surface) {
            return Err(Error::Unsupported(
                "moves cannot be held to the noise, since a stage replaces the points".into(),
            ));
        }
        let ends: Vec<Point> = samples
            .vertex_sources()
            .par_iter()
            .map(|&source| after.positions()[source as usize])
            .collect();
        let normals = (surface.kind() == Kind::Cloud)
            .then(|| surface.vertex_normals().zip(after.vertex_normals()))
            .flatten();
        drop(after);
        Arc::make_mut(&mut field)
            .samples_mut()
            .par_iter_mut()
            .zip(held)
            .for_each(|(noise, held)| noise.deviation = held);
        let longest = || {
            samples
                .vertices()
                .iter()
                .zip(&ends)
                .map(|(start, end)| (end - start).amax())
                .reduce(f64::max)
        };
        let Some(unit) = assumed.or_else(longest).filter(|unit| unit.is_normal()) else {
            return cx.step(1, 1).map(|()| noise);
        };
        let hold = Hold {
            strength: self.strength,
            is_given: self.is_given,
            relative: self.level.relative(),
            unit,
        };
        let (places, fractions): (Vec<Point>, Vec<f32>) = cx
            .timed("holding moves to the noise", |_| hold.apply(&samples, &ends, &field))?
            .into_par_iter()
            .unzip();
        surface.move_vertices(places)?;
        if let Some((old, new)) = normals {
            let turn = |(vertex, (old, new)): (usize, (&Normal, &Normal))| {
                let fraction =
                    samples.vertex_of(vertex).map_or(0.0, |point| fractions[point].into());
                old.lerp(new, fraction)
                    .try_normalize(1e-9)
                    .filter(|_| fraction > 0.0)
                    .unwrap_or(*old)
            };
            surface.set_vertex_normals(
                &old.iter().zip(&new).enumerate().map(turn).collect::<Vec<_>>(),
            )?;
        }
        cx.step(1, 1).map(|()| noise)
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
