//! Keeping the mesh within a distance of the input, and the input within that distance of the mesh.

use crate::{
    cover::Envelope,
    mesh::Mesh,
    star::{Sector, Star},
};
use geom_core::{Context, Point, Result, Surface, parallel::*};
use geom_neighbors::closest_on_triangle;

/// Vertices are held to this fraction of the distance, which leaves room for the points between them.
const VERTEX_MARGIN: f64 = 0.9;
/// Triangles that are proved together, each with the last one's witness as a hint.
const CHUNK: usize = 512;
const NONE: u32 = u32::MAX;

pub(crate) struct Tolerance {
    distance: f64,
    /// The input, whose faces are in the order of their ids.
    original: Envelope,
    /// Each vertex of the input is listed under a face near it (Klein, Liebich and Straßer 1996):
    /// the first for each face id, and the next for each vertex.
    firsts: Vec<u32>,
    nexts: Vec<u32>,
    moves: Vec<(u32, u32)>,
    last: Option<Examined>,
}

/// What is known from the last examination.
struct Examined {
    mesh: Envelope,
    ids: Vec<u32>,
    /// Faces of the input, each with the id of a face that its proof rests on.
    witnesses: Vec<(usize, u32)>,
    /// The faces of the input, and the ids of the mesh's, that were too far.
    far_originals: Vec<usize>,
    far_ids: Vec<u32>,
}

impl Tolerance {
    pub fn new(mesh: &Mesh, distance: f64) -> Result<Self> {
        let mut tolerance = Self {
            distance,
            original: Envelope::new(
                Surface::mesh(mesh.points.clone(), mesh.faces.clone())?,
                distance,
            ),
            firsts: vec![NONE; mesh.faces.len()],
            nexts: vec![NONE; mesh.points.len()],
            moves: Vec::new(),
            last: None,
        };
        let mut homes = vec![0; mesh.points.len()];
        (0..)
            .zip(&mesh.faces)
            .for_each(|(id, face)| face.iter().for_each(|&vertex| homes[vertex as usize] = id));
        (0..).zip(homes).for_each(|(vertex, id)| tolerance.list(vertex, id));
        Ok(tolerance)
    }

    fn list(&mut self, vertex: u32, id: u32) {
        self.nexts[vertex as usize] = std::mem::replace(&mut self.firsts[id as usize], vertex);
    }

    fn listed(&self, id: u32) -> impl Iterator<Item = u32> {
        let some = |vertex: u32| (vertex != NONE).then_some(vertex);
        std::iter::successors(some(self.firsts[id as usize]), move |&vertex| {
            some(self.nexts[vertex as usize])
        })
    }

    /// A quick test of a collapse, by the vertices alone. If it passes, the collapse must be made.
    pub fn admit(&mut self, mesh: &Mesh, star: &Star, position: Point) -> bool {
        let id = |face: u32| mesh.ids[face as usize];
        let after = |(_, sector): (_, &Sector)| {
            (
                id(sector.face),
                [
                    position,
                    mesh.points[sector.next as usize],
                    mesh.points[sector.previous as usize],
                ],
            )
        };
        let faces: Vec<(u32, [Point; 3])> = star.surviving().map(after).collect();
        let old_ids = || {
            star.vanishing().map(|sector| id(sector.face)).chain(faces.iter().map(|face| face.0))
        };
        let (limit, mut moves, mut hint) =
            (VERTEX_MARGIN * self.distance, std::mem::take(&mut self.moves), 0);
        moves.clear();
        let is_near = old_ids().flat_map(|id| self.listed(id)).all(|vertex| {
            let point = self.original.shape.positions()[vertex as usize];
            let is_near = |&at: &usize| {
                (closest_on_triangle(faces[at].1, point) - point).norm_squared() <= limit * limit
            };
            let Some(home) = (hint..faces.len()).chain(0..hint).find(is_near) else { return false };
            hint = home;
            moves.push((vertex, faces[home].0));
            true
        }) && self
            .original
            .index
            .closest(position)
            .is_some_and(|foot| foot.distance <= limit);
        if is_near {
            old_ids().for_each(|id| self.firsts[id as usize] = NONE);
            moves.iter().for_each(|&(vertex, id)| self.list(vertex, id));
        }
        self.moves = moves;
        is_near
    }

    /// The exact test: the vertices round each place that is too far, either way. Only what has
    /// changed since the last call is proved again.
    pub fn faults(&mut self, mesh: &Mesh, cx: &Context) -> Result<Vec<Vec<u32>>> {
        let envelope = Envelope::new(mesh.shape()?, self.distance);
        let (originals, faces, mut witnesses) = match self.last.take() {
            Some(last) => self.changes(last, mesh, &envelope),
            None => ((0..self.firsts.len()).collect(), (0..mesh.faces.len()).collect(), Vec::new()),
        };
        let (mut faults, mut far_originals, mut far_ids) = (Vec::new(), Vec::new(), Vec::new());
        for (original, proof) in prove(&self.original, &originals, &envelope, cx) {
            match proof {
                Ok(face) => witnesses.push((original, mesh.ids[face])),
                Err(face) => {
                    let heirs = self.original.shape.triangles()[original]
                        .map(|vertex| mesh.survivor(vertex));
                    faults.push([mesh.faces[face], heirs].concat());
                    far_originals.push(original);
                }
            }
        }
        for (face, _) in
            prove(&envelope, &faces, &self.original, cx).filter(|(_, proof)| proof.is_err())
        {
            faults.push(mesh.faces[face].to_vec());
            far_ids.push(mesh.ids[face]);
        }
        self.last = Some(Examined {
            mesh: envelope,
            ids: mesh.ids.clone(),
            witnesses,
            far_originals,
            far_ids,
        });
        cx.check().map(|()| faults)
    }

    /// The faces of the input and of the mesh that need a new proof, and the witnesses that stand.
    fn changes(
        &mut self,
        last: Examined,
        mesh: &Mesh,
        envelope: &Envelope,
    ) -> (Vec<usize>, Vec<usize>, Vec<(usize, u32)>) {
        let mut is_same = vec![false; self.firsts.len()];
        let mut strays = Vec::new();
        for (old, &id) in last.ids.iter().enumerate() {
            is_same[id as usize] = mesh
                .ids
                .binary_search(&id)
                .is_ok_and(|new| mesh.corners(new) == last.mesh.corners(old));
            if !is_same[id as usize] {
                strays.extend(self.listed(id));
                self.firsts[id as usize] = NONE;
            }
        }
        let home = |&vertex: &u32| {
            Some((
                vertex,
                envelope.index.closest(self.original.shape.positions()[vertex as usize])?.triangle,
            ))
        };
        let homes: Vec<(u32, usize)> = strays.par_iter().filter_map(home).collect();
        homes.into_iter().for_each(|(vertex, face)| self.list(vertex, mesh.ids[face]));

        let mut is_open = vec![false; self.firsts.len()];
        let lost = last.witnesses.iter().filter(|(_, id)| !is_same[*id as usize]);
        lost.map(|witness| witness.0)
            .chain(last.far_originals)
            .for_each(|original| is_open[original] = true);
        last.far_ids.iter().for_each(|&id| is_same[id as usize] = false);
        let mut witnesses = last.witnesses;
        witnesses.retain(|witness| !is_open[witness.0]);
        let originals = (0..is_open.len()).filter(|&original| is_open[original]).collect();
        (
            originals,
            (0..mesh.faces.len()).filter(|&face| !is_same[mesh.ids[face] as usize]).collect(),
            witnesses,
        )
    }
}

/// Each of these faces of `from`, with each face of `to` that its proof rests on, or the one where it fails.
fn prove(
    from: &Envelope,
    faces: &[usize],
    to: &Envelope,
    cx: &Context,
) -> impl Iterator<Item = (usize, Result<usize, usize>)> + use<> {
    let prove_chunk = |faces: &[usize]| {
        let (mut proofs, mut witnesses) = (Vec::new(), Vec::new());
        for &face in faces.iter().take_while(|_| cx.check().is_ok()) {
            witnesses.drain(..witnesses.len().saturating_sub(1));
            let hints = witnesses.len();
            match to.contains(from.corners(face), &mut witnesses) {
                Ok(()) => proofs
                    .extend(witnesses[hints..].chunk_by(usize::eq).map(|same| (face, Ok(same[0])))),
                Err(nearest) => proofs.push((face, Err(nearest))),
            }
        }
        proofs
    };
    // Large faces take long, so a few of them are spread over the threads too.
    let size = (faces.len() / 64).clamp(1, CHUNK);
    faces.par_chunks(size).map(prove_chunk).collect::<Vec<_>>().into_iter().flatten()
}
