//! What a cloud shows of its sensor.

use crate::{
    Layer, ScanKind, confine,
    field::Field,
    grain::Grain,
    probe, returns,
    verdict::{Stated, Verdict, see_from},
};
use geom_core::{Context, Error, Kind, Point, Result, Samples, Stage, Surface, check};
use geom_neighbors::Tiles;
use std::sync::Arc;

/// Up to this many points, the index is kept on the surface for the filter that follows.
const MOST_SHARED: usize = 1 << 20;

/// The probes of a [glance](Scan::glance), and those that can show a plain object.
const FEW_PROBES: [f64; 2] = [1024.0, 2048.0];

/// The kind of a scan, its viewpoint and its noise.
#[derive(Clone, Debug)]
pub struct Scan {
    kind: ScanKind,
    found: Option<Point>,
    field: Option<Arc<Field>>,
    noise: Option<f64>,
    grain: Grain,
    scale: f64,
}

impl Scan {
    /// Looks at about one point in 64, or fewer of a plain object. A mesh is an [object](ScanKind::Object).
    ///
    /// A part takes all but the noise of its regions from the [`Survey`](crate::Survey) of the whole.
    ///
    /// # Errors
    /// If the work is cancelled.
    pub fn of(surface: &Surface, cx: &Context) -> Result<Self> {
        Self::judge(surface, false, cx)
    }

    /// The kind and the viewpoint alone, which a few points tell.
    ///
    /// # Errors
    /// If the work is cancelled.
    pub fn glance(surface: &Surface, cx: &Context) -> Result<(ScanKind, Option<Point>)> {
        Self::judge(surface, true, cx).map(|scan| (scan.kind, scan.found))
    }

    fn judge(surface: &Surface, at_a_glance: bool, cx: &Context) -> Result<Self> {
        if surface.kind() == Kind::Mesh {
            return Ok(Self::new(Verdict::object(), None));
        }
        let settled = surface.estimates().and_then(Verdict::entered);
        let (mut probes, grain) = look(surface, |points, tiles, source| {
            let viewpoint = |point| surface.sensor().viewpoint(source(point));
            let take = |share| probe::take(points, tiles, share, |_| true, viewpoint);
            if let Some(Verdict { levels, .. }) = settled {
                return (
                    take(levels.map_or(0.0, |_| probe::share_of(usize::MAX))),
                    Grain::default(),
                );
            }
            let (share, stated) = (probe::share_of(points.len()), stated(surface));
            let [glance, few] = FEW_PROBES.map(|count| share.min(count / points.len() as f64));
            if at_a_glance {
                let probes = take(glance);
                let grain = Grain::of_layer(points, tiles, &probes, stated);
                return (probes, grain);
            }
            let may_be_plain = few < share / 2.0 && !stated.surveyed;
            let is_plain = |probes: &Vec<_>| Verdict::is_plain_object(probes, stated);
            let probes =
                may_be_plain.then(|| take(few)).filter(is_plain).unwrap_or_else(|| take(share));
            let grain = Grain::of(points, tiles, &probes, stated);
            (probes, grain)
        })?;
        cx.check()?;
        let (verdict, field) = match settled {
            Some(verdict) => {
                see_from(&mut probes, verdict.found);
                (verdict, verdict.levels.map(|(levels, _)| Field::estimate(&probes, levels)))
            }
            None => Verdict::of(&mut probes, grain, stated(surface), cx),
        };
        Ok(Self::new(verdict, field))
    }

    fn new(Verdict { kind, found, levels, grain }: Verdict, field: Option<Field>) -> Self {
        let noise = levels.map(|(_, median)| median);
        Self { kind, found, field: field.map(Arc::new), noise, grain, scale: 1.0 }
    }

    /// The same scan with a noise that the caller knows, in the surface's units.
    ///
    /// # Errors
    /// If it is not positive.
    pub fn with_noise(self, noise: f64) -> Result<Self> {
        check::positive("noise", noise)?;
        Ok(Self { field: Some(Arc::new(Field::uniform(noise))), noise: Some(noise), ..self })
    }

    /// The same scan, for a stage that removes only `share` of the noise and so moves less.
    #[must_use]
    pub fn for_share(self, share: f64) -> Self {
        Self { scale: share.clamp(f64::MIN_POSITIVE, 1.0), ..self }
    }

    /// What the cloud was taken for.
    pub fn kind(&self) -> ScanKind {
        self.kind
    }

    /// Whether the cloud is no scene, and its noise is over about half a spacing or is shared by neighbours.
    pub fn is_rough(&self) -> bool {
        self.grain.is_rough
    }

    /// Where the data show that the sensor stood, if the surface did not say so itself.
    pub fn viewpoint(&self) -> Option<Point> {
        self.found
    }

    /// The median standard deviation of the noise: along the rays if they are known.
    ///
    /// It is none for an object, whose moves need no limit, and for a scene with no hard surface.
    pub fn noise(&self) -> Option<f64> {
        self.noise
    }

    /// The layer that the points fill, if their noise is several times their spacing.
    pub fn layer(&self) -> Option<Layer> {
        self.grain.layer
    }

    /// The noise of the region round a point.
    pub fn noise_at(&self, point: Point) -> Option<f64> {
        self.field.as_deref().map(|field| field.at(point))
    }

    /// Whether [`confine`](Self::confine) limits anything.
    pub fn limits_moves(&self) -> bool {
        self.kind != ScanKind::Object || self.field.is_some()
    }

    /// Runs a stage that moves points, and keeps only the moves that the noise explains.
    ///
    /// `surface` is the one that was looked at, or a part of it. No point moves by more than three
    /// times its noise, and only along its ray if that is known. Early returns stay, and are no
    /// neighbours. If a scene has no known noise, nothing is done.
    ///
    /// # Errors
    /// If the stage fails, or adds or drops points.
    pub fn confine(&self, stage: &impl Stage, surface: &mut Surface, cx: &Context) -> Result<()> {
        let Some(field) = &self.field else {
            return if self.limits_moves() { cx.check() } else { stage.apply(surface, cx) };
        };
        let run = |before: &Surface| {
            // Built first, so that the stage shares the index.
            geom_neighbors::vertex_tiles(&Samples::new(before)?)?;
            let mut after = before.clone();
            stage.apply(&mut after, &cx.part(0.0, 0.9))?;
            if after.positions().len() != before.positions().len() {
                return Err(Error::Unsupported(
                    "moves cannot be held to the noise, since a stage replaces the points".into(),
                ));
            }
            let viewpoint = |vertex| self.found.or(before.sensor().viewpoint(vertex));
            confine::confined(
                before,
                &after,
                (field, self.scale),
                self.layer().is_some(),
                viewpoint,
            )
        };
        let Some(last) = last_returns(surface).filter(|_| surface.kind() == Kind::Cloud) else {
            *surface = run(surface)?;
            return cx.step(1, 1);
        };
        if last.is_empty() {
            return cx.step(1, 1);
        }
        let part = run(&surface.select_points(&last)?)?;
        let merged = |mut all: Vec<Point>, new: &[Point]| {
            last.iter().zip(new).for_each(|(&point, &new)| all[point as usize] = new);
            all
        };
        surface.set_positions(merged(surface.positions().to_vec(), part.positions()))?;
        if let Some((all, new)) = surface.vertex_normals().zip(part.vertex_normals()) {
            surface.set_vertex_normals(&merged(all, &new))?;
        }
        cx.step(1, 1)
    }
}

pub(crate) fn stated(cloud: &Surface) -> Stated {
    let places = cloud.sensor().viewpoints();
    let viewpoints = (places.len(), places.first().copied().unwrap_or_default());
    Stated { units: cloud.units(), surveyed: returns::show_a_survey(cloud), viewpoints }
}

/// Shows `see` the points that may lie on a surface, their tiles, and the vertex of each.
pub(crate) fn look<T>(
    cloud: &Surface,
    see: impl FnOnce(&[Point], &Tiles, &(dyn Fn(usize) -> usize + Sync)) -> T,
) -> Result<T> {
    let all = cloud.positions();
    Ok(match last_returns(cloud) {
        Some(last) => {
            let points: Vec<Point> = last.iter().map(|&point| all[point as usize]).collect();
            see(&points, &Tiles::new(&points), &|point| last[point] as usize)
        }
        None if all.len() > MOST_SHARED => see(all, &Tiles::new(all), &|point| point),
        None => {
            let samples = Samples::new(cloud)?;
            let source = |point: usize| samples.vertex_sources()[point] as usize;
            see(samples.vertices(), &*geom_neighbors::tiles(&samples)?, &source)
        }
    })
}

/// The single and last returns, if there are others.
fn last_returns(cloud: &Surface) -> Option<Vec<u32>> {
    let early = returns::early_returns(cloud)?;
    Some((0..).zip(early).filter(|(_, early)| !early).map(|(point, _)| point).collect())
}
