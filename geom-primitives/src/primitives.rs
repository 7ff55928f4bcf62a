//! All the faces of a scan.

use crate::{
    Primitive,
    figures::figures,
    growth::{FREE, Region},
    scene::Scene,
    segment::segment,
    snap::{Snapper, nearest_labels},
    squaring::squared,
    trust::Evidence,
};
use geom_core::{
    Context, Error, Kind, NoiseField, Normal, Point, Result, Samples, Surface, check, parallel::*,
};

/// The steps by which the edge between two faces may move, once the points are filtered.
const RELABELLINGS: usize = 3;

/// The planes, cylinders, spheres and cones of a surface, and the points on each.
#[derive(Clone, Debug)]
pub struct Primitives {
    list: Vec<Primitive>,
    measured: Samples,
    vertex_count: usize,
    scene: Scene,
    faces: Vec<Region>,
    labels: Vec<u32>,
}

impl Primitives {
    /// Finds the faces that fit a shape to within the noise, or that are warped but end at clear edges.
    ///
    /// # Errors
    /// Unless `noise` has a finite deviation for each of the surface's [`Samples::vertices`], or if the
    /// work is cancelled.
    pub fn find(surface: &Surface, noise: &NoiseField, cx: &Context) -> Result<Self> {
        let measured = Samples::new(surface)?;
        let is_finite =
            noise.samples().iter().all(|at| at.deviation.is_finite() && at.width.is_finite());
        if noise.samples().len() != measured.vertices().len() || !is_finite {
            return Err(Error::parameter(
                "noise",
                "must have a finite value for each distinct vertex",
            ));
        }
        let scene = Scene::new(&measured, noise)?;
        let (faces, labels) = segment(&scene, &cx.part(0.3, 0.9))?;
        let outward = |point: u32| {
            let (point, vertex) = (point as usize, scene.vertices[point as usize] as usize);
            match measured.kind() {
                Kind::Mesh => scene.normals[point],
                Kind::Cloud => {
                    let to_sensor = scene.noises[point].ray.map(|ray| -ray);
                    measured.normals().get(vertex).copied().or(to_sensor).unwrap_or_default()
                }
            }
        };
        let members = members(&labels, faces.len());
        let describe =
            |(face, members): (&Region, &Vec<u32>)| figures(&scene, face, members, outward);
        let list = faces.par_iter().zip(&members).map(describe).collect();
        cx.step(1, 1)?;
        Ok(Self { list, measured, vertex_count: surface.positions().len(), scene, faces, labels })
    }

    /// The primitives, about the largest first.
    pub fn list(&self) -> &[Primitive] {
        &self.list
    }

    /// For each vertex of the surface, the place in the [`list`](Self::list) of the one that it is on.
    pub fn labels(&self) -> Vec<Option<u32>> {
        let mut welded = vec![FREE; self.labels.len()];
        self.scene
            .vertices
            .iter()
            .zip(&self.labels)
            .for_each(|(&vertex, &label)| welded[vertex as usize] = label);
        let label =
            |vertex| Some(welded[self.measured.vertex_of(vertex)?]).filter(|&label| label != FREE);
        (0..self.vertex_count).map(label).collect()
    }

    /// Puts points on their primitives, and those at a crease on both of its sides. Gives how many
    /// distinct points it moved.
    ///
    /// `surface` is the one that was measured, or better, that one denoised: whatever is on no
    /// primitive, or stands off its primitive by more than chance, stays as `surface` has it. No point
    /// is taken farther than `farthest` times its noise from where it was measured. A cloud's stored
    /// normals follow.
    ///
    /// # Errors
    /// If `farthest` is negative, or the surface has other vertices.
    pub fn snap(&self, surface: &mut Surface, farthest: f64) -> Result<usize> {
        check::within("farthest", farthest, 0.0..=f64::MAX)?;
        if (surface.kind(), surface.positions().len()) != (self.measured.kind(), self.vertex_count)
        {
            return Err(Error::Unsupported(
                "points cannot be snapped, since they are not those that were measured".into(),
            ));
        }
        let Self { scene, faces, labels, measured, .. } = self;
        let source = |&vertex: &u32| {
            surface.positions()[measured.vertex_sources()[vertex as usize] as usize] - scene.origin
        };
        let filtered: Vec<Point> = scene.vertices.iter().map(source).collect();
        let shapes = squared(scene, faces);
        let labels = &(0..RELABELLINGS)
            .fold(labels.clone(), |labels, _| nearest_labels(scene, &shapes, &labels, &filtered));
        let snapper = Snapper {
            evidence: Evidence { scene, faces, shapes: &shapes, labels, filtered: &filtered },
            kind: measured.kind(),
            farthest,
        };
        let mut moves = vec![None; scene.len()];
        for (&vertex, found) in
            scene.vertices.iter().zip(snapper.moves(&members(labels, faces.len())))
        {
            moves[vertex as usize] = found;
        }
        let of = |vertex: usize| moves[measured.vertex_of(vertex)?];
        let places = surface.positions().iter().enumerate();
        surface.set_positions(
            places
                .map(|(vertex, &place)| of(vertex).map_or(place, |to| to.place + scene.origin))
                .collect(),
        )?;
        if let Some(normals) = surface.vertex_normals().filter(|_| surface.kind() == Kind::Cloud) {
            let turned = |(vertex, old): (usize, &Normal)| {
                let new = of(vertex)
                    .map(|to| old.lerp(&(to.normal * to.normal.dot(old).signum()), to.weight));
                new.and_then(|new| new.try_normalize(1e-9)).unwrap_or(*old)
            };
            surface
                .set_vertex_normals(&normals.iter().enumerate().map(turned).collect::<Vec<_>>())?;
        }
        Ok(moves.iter().flatten().count())
    }
}

/// The points of each label.
fn members(labels: &[u32], count: usize) -> Vec<Vec<u32>> {
    let mut members = vec![Vec::new(); count];
    for (point, &label) in (0..).zip(labels) {
        members.get_mut(label as usize).into_iter().for_each(|list| list.push(point));
    }
    members
}
