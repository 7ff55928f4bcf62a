//! Which pieces are debris, and which way the others face.

use crate::{
    links::{Links, UNPAIRED},
    mesh::{Mesh, area_vector},
};
use geom_core::{Bounds, Point, sort_by_number};
use std::f64::consts::TAU;

/// A piece with less than this fraction of the largest one's area is debris.
const SMALL: f64 = 0.02;
/// Unless it has so many faces that the scanner must have seen a thing there.
const DETAILED: usize = 2000;

pub(crate) fn is_debris(faces: usize, area: f64, largest: f64) -> bool {
    area < SMALL * largest && faces < DETAILED
}

/// Gives the number of pieces that it dropped.
pub(crate) fn drop_debris(mesh: &mut Mesh, links: &Links) -> usize {
    let pieces = links.pieces(&[]);
    let areas = pieces.areas(mesh);
    let largest = areas.iter().copied().fold(0.0, f64::max);
    let is_dropped: Vec<bool> = pieces
        .faces
        .iter()
        .zip(areas)
        .map(|(faces, area)| is_debris(faces.len(), area, largest))
        .collect();
    mesh.remove_faces(
        &pieces.of.iter().map(|&piece| is_dropped[piece as usize]).collect::<Vec<_>>(),
    );
    is_dropped.into_iter().filter(|&dropped| dropped).count()
}

/// How many times these faces wind round a point: 1 inside a solid, and 0 outside. Jacobson, Kavan
/// and Sorkine-Hornung 2013, with the solid angle of Van Oosterom and Strackee 1983.
pub(crate) fn winding_number(mesh: &Mesh, faces: &[u32], point: Point) -> f64 {
    let half_angle = |&face: &u32| {
        let [a, b, c] = mesh.corners(face as usize).map(|corner| corner - point);
        let [la, lb, lc] = [a, b, c].map(|spoke| spoke.norm());
        a.dot(&b.cross(&c)).atan2(la * lb * lc + a.dot(&b) * lc + b.dot(&c) * la + c.dot(&a) * lb)
    };
    faces.iter().map(half_angle).sum::<f64>() / TAU
}

/// Turns each closed piece that is inside out. One inside another, such as a cavity, turns with that.
pub(crate) fn face_outwards(mesh: &mut Mesh, links: &mut Links) {
    let is_closed = |faces: &Vec<u32>| {
        faces.iter().flat_map(|&face| links.across[face as usize]).all(|other| other < UNPAIRED)
    };
    let mut shells: Vec<Shell> = links
        .pieces(&[])
        .faces
        .into_iter()
        .filter(is_closed)
        .map(|faces| Shell::new(mesh, faces))
        .collect();
    if shells.iter().all(|shell| shell.volume >= 0.0) {
        return;
    }
    sort_by_number(&mut shells, |shell| -shell.volume.abs());
    let mut outermost: Vec<&Shell> = Vec::new();
    let mut turned: Vec<u32> = Vec::new();
    for shell in &shells {
        let container = outermost.iter().copied().find(|outer| outer.contains(mesh, shell));
        if container.unwrap_or(shell).volume < 0.0 {
            turned.extend(&shell.faces);
        }
        outermost.extend(container.is_none().then_some(shell));
    }
    turned.into_iter().for_each(|face| links.turn(mesh, face as usize));
}

struct Shell {
    faces: Vec<u32>,
    bounds: Bounds,
    volume: f64,
}

impl Shell {
    fn new(mesh: &Mesh, faces: Vec<u32>) -> Self {
        let corners = || faces.iter().map(|&face| mesh.corners(face as usize));
        let origin = mesh.corners(faces[0] as usize)[0];
        let bounds =
            corners().flatten().fold(Bounds::of(&[origin]), |all, corner| all.with(&corner));
        let volume =
            corners().map(|corners| area_vector(corners).dot(&(corners[0] - origin)) / 6.0).sum();
        Self { faces, bounds, volume }
    }

    fn contains(&self, mesh: &Mesh, other: &Self) -> bool {
        let probe = mesh.corners(other.faces[0] as usize)[0];
        self.bounds.contains(&other.bounds.min)
            && self.bounds.contains(&other.bounds.max)
            && winding_number(mesh, &self.faces, probe).abs() > 0.5
    }
}
