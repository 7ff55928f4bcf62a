//! The stage that gives a cloud its normals.

use crate::{PcaParams, fit::Fits, orient, survey::FitSettings};
use geom_core::{
    Context, Error, Kind, Normal, Point, Result, Samples, Sensor, Stage, Surface, parallel::*,
};
use geom_neighbors::Tiles;

/// LocalPlane-fit normals that point outwards, or at a viewpoint.
///
/// As a [`Stage`] it stores them on a cloud. Points on a line, or fewer than three, have no
/// normal: they get any perpendicular, and a warning is given.
#[derive(Clone, Debug)]
pub struct PcaNormals {
    params: PcaParams,
}

impl PcaNormals {
    /// Checks the settings.
    ///
    /// # Errors
    /// [`Error::Parameter`] names the first bad one.
    pub fn new(params: PcaParams) -> Result<Self> {
        params.check()?;
        Ok(Self { params })
    }

    /// One unit normal for each point.
    ///
    /// # Errors
    /// If a point is not finite, or the work is cancelled.
    pub fn estimate(&self, points: &[Point], cx: &Context) -> Result<Vec<Normal>> {
        let samples = Samples::new(&Surface::cloud(points.to_vec())?)?;
        let normals = self.complete(&samples, Vec::new(), &Sensor::default(), cx)?;
        Ok((0..points.len()).filter_map(|point| Some(normals[samples.vertex_of(point)?])).collect())
    }

    /// A normal for each sample: that in `known` where there is one that is not zero.
    fn complete(
        &self,
        samples: &Samples,
        known: Vec<Normal>,
        sensor: &Sensor,
        cx: &Context,
    ) -> Result<Vec<Normal>> {
        if samples.is_empty() {
            return Ok(known);
        }
        let (points, tiles) = (samples.positions(), geom_neighbors::tiles(samples)?);
        let given = |point: usize| known.get(point).copied().filter(|n| *n != Normal::zeros());
        let mut cloud = self.fit(samples, &tiles, given, cx)?;
        cx.step(3, 4)?;
        let viewpoint = |slot: usize| {
            let vertex = samples.vertex_sources()[tiles.order()[slot] as usize];
            self.params.viewpoint.map(Point::from).or_else(|| sensor.viewpoint(vertex as usize))
        };
        let signs =
            orient::facing(&mut cloud, viewpoint, self.params.from_above, &cx.part(0.75, 1.0))?;
        let normal = |(point, &slot): (usize, &u32)| {
            let found = cloud.fits[slot as usize].normal * signs[slot as usize];
            given(point).unwrap_or_else(|| found.cast::<f64>().normalize())
        };
        let mut normals: Vec<Normal> = tiles.ranks().par_iter().enumerate().map(normal).collect();
        let is_guided = viewpoint(0).is_some() || self.params.from_above || !known.is_empty();
        if let Some(whole) = samples.estimates().filter(|_| !is_guided) {
            crate::parts::face_as_whole(points, &mut normals, whole);
        }
        Ok(normals)
    }

    fn fit<'a>(
        &self,
        samples: &Samples,
        tiles: &'a Tiles,
        known: impl Fn(usize) -> Option<Normal> + Sync,
        cx: &Context,
    ) -> Result<Fits<'a>> {
        let points = samples.positions();
        let whole = samples.estimates().filter(|_| self.params.neighbors.is_none());
        let survey = whole
            .and_then(|whole| {
                FitSettings::from_figures(whole.get(crate::parts::SURVEY), points.len())
            })
            .unwrap_or_else(|| FitSettings::new(points, tiles, self.params.neighbors));
        let cloud = Fits::new(tiles, &survey, known, cx)?;
        if points.len() < 3 {
            cx.warn("normals need at least 3 distinct points, so these are arbitrary");
        } else if 2 * cloud.fits.iter().filter(|fit| fit.on_line).count() > points.len() {
            cx.warn("the points lie along lines, not on a surface, so their normals are arbitrary");
        }
        Ok(cloud)
    }
}

impl Stage for PcaNormals {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        self.accepts(surface.kind())?;
        let samples = Samples::new(surface)?;
        if self.params.keep_stored && samples.normals().len() == samples.len() {
            return Ok(());
        }
        let mut stored = self.params.keep_stored.then(|| surface.vertex_normals()).flatten();
        let mut known = Vec::new();
        if let Some(stored) = &stored {
            known.extend(samples.vertex_sources().iter().map(|&point| stored[point as usize]));
        }
        let normals = self.complete(&samples, known, surface.sensor(), cx)?;
        let Some(stored) = &mut stored else { return surface.set_sample_normals(&normals) };
        // Points at one place may differ in their stored normals, and each keeps its own.
        for (point, normal) in stored.iter_mut().enumerate() {
            if let Some(sample) = samples.vertex_of(point).filter(|_| *normal == Normal::zeros()) {
                *normal = normals[sample];
            }
        }
        surface.set_vertex_normals(stored)
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        if kind == Kind::Mesh {
            let fault = "plane-fit normals are for point clouds: a mesh has those of its faces";
            return Err(Error::Unsupported(fault.into()));
        }
        Ok(kind)
    }
}
