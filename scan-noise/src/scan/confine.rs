//! Tells a stage the noise, and holds its moves to that.

use super::{Scan, is_measured};
use crate::{hold::Hold, impulses, returns::last_returns};
use geom_core::{
    Context, Error, Kind, NoiseField, Normal, Point, Result, Samples, Stage, Surface, parallel::*,
    ramp,
};
use geom_neighbors::Links;
use std::sync::Arc;

/// The width of the waves that a strength of 2 assumes on top.
const WIDTH_OF_LUMPS: f32 = 2.0;
/// In spacings. Wide roughness includes edges, and a filter that is told of more would look for a thick layer.
const HIGHEST_LUMPS_TOLD: f64 = 0.25;

impl Scan {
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
        let is_told_otherwise = self.strength != 1.0 || surface.kind() == Kind::Mesh;
        let changing = if is_told_otherwise { field.samples() } else { &[] };
        let held: Vec<f64> = changing.par_iter().map(|noise| noise.deviation).collect();
        let mut field = with_lumps.unwrap_or(field);
        self.adjust_for_filter(surface, &mut field)?;
        let (mut field, mut after) = (Arc::new(field), surface.clone());
        after.set_noise(field.clone().of_all_vertices(&samples, surface.positions().len()))?;
        stage.apply(&mut after, &cx.part(0.1, 0.9))?;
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
