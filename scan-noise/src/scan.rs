//! What a cloud shows of its sensor.

use crate::{ScanKind, confine, field::Field, kind, probe, probe::Probe, returns, viewpoint};
use geom_core::{Context, Error, Kind, Point, Result, Samples, Stage, Surface, check};
use geom_neighbors::Tiles;
use std::sync::Arc;

/// No lidar errs by more than this many metres on a hard surface.
const MOST_LIDAR_NOISE: f64 = 0.15;

/// Up to this many points, the index is kept on the surface for the filter that follows.
const MOST_SHARED: usize = 1 << 20;

/// A point is a far stray if its gap to the others is this many times their own.
const STRAY_GAP: f64 = 22.0;

/// The kind of a scan, its viewpoint and its noise.
#[derive(Clone, Debug)]
pub struct Scan {
    kind: ScanKind,
    found: Option<Point>,
    field: Option<Arc<Field>>,
    scale: f64,
    strays: Vec<u32>,
}

impl Scan {
    /// Looks at about one point in 64. A mesh is an [object](ScanKind::Object).
    ///
    /// # Errors
    /// If the work is cancelled.
    pub fn of(surface: &Surface, cx: &Context) -> Result<Self> {
        let mut scan = Self {
            kind: ScanKind::Object,
            found: None,
            field: None,
            scale: 1.0,
            strays: Vec::new(),
        };
        if surface.kind() == Kind::Mesh {
            return Ok(scan);
        }
        let mut probes = scan.take_probes(surface)?;
        cx.check()?;
        scan.settle_viewpoint(surface, &mut probes, cx);
        let surveyed = returns::show_a_survey(surface);
        // A survey that states no unit may be in feet.
        let metres = surface.units().metres().or(surveyed.then_some(0.3048));
        let field = Field::estimate(
            &probes,
            metres.map_or(f64::INFINITY, |metres| MOST_LIDAR_NOISE / metres),
        );
        scan.kind = kind::of(&probes, field.as_ref(), surveyed);
        scan.field = field.filter(|_| scan.kind != ScanKind::Object).map(Arc::new);
        Ok(scan)
    }

    fn take_probes(&mut self, cloud: &Surface) -> Result<Vec<Probe>> {
        let mut look =
            |points: &[Point], tiles: &Tiles, source: &(dyn Fn(usize) -> usize + Sync)| {
                self.strays = far_strays(points, tiles).map(|point| source(point) as u32).collect();
                probe::take(points, tiles, |point| cloud.sensor().viewpoint(source(point)))
            };
        let all = cloud.positions();
        Ok(match last_returns(cloud) {
            Some(last) => {
                let points: Vec<Point> = last.iter().map(|&point| all[point as usize]).collect();
                look(&points, &Tiles::new(&points), &|point| last[point] as usize)
            }
            None if all.len() > MOST_SHARED => look(all, &Tiles::new(all), &|point| point),
            None => {
                let samples = Samples::new(cloud)?;
                let source = |point: usize| samples.vertex_sources()[point] as usize;
                look(samples.vertices(), &*geom_neighbors::tiles(&samples)?, &source)
            }
        })
    }

    fn settle_viewpoint(&mut self, cloud: &Surface, probes: &mut [Probe], cx: &Context) {
        let detailed = &probes[..probes.len().min(probe::DETAILED)];
        self.found = match *cloud.sensor().viewpoints() {
            [] => viewpoint::find(detailed),
            [stated] if viewpoint::support(detailed, stated).is_none() => {
                // A thinned scan bears no place out, so only another place contradicts this one.
                let shown = viewpoint::find(detailed);
                if shown.is_some() {
                    cx.warn("the data contradict the stated viewpoint, so the place that they show is used");
                }
                shown
            }
            _ => None,
        };
        if self.found.is_some() {
            probes.iter_mut().for_each(|probe| probe.viewpoint = self.found);
        }
    }

    /// The same scan with a noise that the caller knows, in the surface's units.
    ///
    /// # Errors
    /// If it is not positive.
    pub fn with_noise(self, noise: f64) -> Result<Self> {
        check::positive("noise", noise)?;
        Ok(Self { field: Some(Arc::new(Field::uniform(noise))), ..self })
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

    /// Where the data show that the sensor stood, if the surface did not say so itself.
    pub fn viewpoint(&self) -> Option<Point> {
        self.found
    }

    /// The median standard deviation of the noise: along the rays if they are known.
    ///
    /// It is none for an object, whose moves need no limit, and for a scene with no hard surface.
    pub fn noise(&self) -> Option<f64> {
        self.field.as_deref().map(Field::median)
    }

    /// The noise of the region round a point.
    pub fn noise_at(&self, point: Point) -> Option<f64> {
        self.field.as_deref().map(|field| field.at(point))
    }

    /// Whether [`confine`](Self::confine) limits anything.
    pub fn limits_moves(&self) -> bool {
        self.kind != ScanKind::Object || self.field.is_some()
    }

    /// The points that lie tens of spacings from all others.
    pub fn far_strays(&self) -> &[u32] {
        &self.strays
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
            confine::confined(before, &after, (field, self.scale), viewpoint)
        };
        let Some(last) = last_returns(surface).filter(|_| surface.kind() == Kind::Cloud) else {
            *surface = run(surface)?;
            return cx.step(1, 1);
        };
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

/// The single and last returns, if there are others.
fn last_returns(cloud: &Surface) -> Option<Vec<u32>> {
    let early = returns::early_returns(cloud)?;
    Some((0..).zip(early).filter(|(_, early)| !early).map(|(point, _)| point).collect())
}

fn far_strays(points: &[Point], tiles: &Tiles) -> impl Iterator<Item = usize> {
    let fourth: Vec<u32> = tiles.map_nearest(5, |_, nearest| nearest[nearest.len() - 1]);
    (0..points.len()).filter(move |&point| {
        let gap = |point: usize| (points[fourth[point] as usize] - points[point]).norm();
        let theirs = gap(fourth[point] as usize);
        theirs > 0.0 && gap(point) > STRAY_GAP * theirs
    })
}
