//! One pass: rank all edges, then collapse the cheapest, no two of them at one vertex.

use crate::{
    history::History,
    input::Input,
    mesh::{Collapse, Mesh, area_vector},
    quadric::{Placement, Quadric, place},
    star::{Fan, LARGEST_STAR, Role, Star, fans},
    tolerance::Tolerance,
};
use geom_core::{Fans, Point, parallel::*};
use std::collections::HashSet;

/// A pass looks at no more than the first of these fractions of the edges, and no fewer than the second.
const TRIED: [f64; 2] = [0.3, 0.005];
/// Vertices that are ranked together, on one thread.
const CHUNK: usize = 2048;

/// An edge. Costs within a fifth of each other share a rank, so that neighbours come together.
#[derive(Clone, Copy)]
struct Candidate {
    rank: u16,
    kept: u32,
    removed: u32,
}

fn rank(cost: f64) -> u16 {
    (cost.abs().to_bits() >> 50) as u16
}

/// What passes share.
pub(crate) struct Collapser<'a> {
    input: &'a Input,
    pub tolerance: Option<Tolerance>,
    /// The edges, by their kept and their removed end, whose collapse had to be undone.
    pub barred: HashSet<[u32; 2]>,
    quadrics: Vec<Quadric>,
    star: Star,
    values: Vec<f64>,
}

impl<'a> Collapser<'a> {
    pub fn new(input: &'a Input, tolerance: Option<Tolerance>) -> Self {
        let (barred, quadrics, star, values) = Default::default();
        Self { input, tolerance, barred, quadrics, star, values }
    }

    /// Frees what only a pass needs.
    pub fn release(&mut self) {
        self.quadrics = Vec::new();
    }

    /// Collapses edges, but none once there are only `target` faces. Gives their number.
    pub fn pass(&mut self, mesh: &mut Mesh, target: usize, history: &mut History) -> usize {
        let fans = fans(mesh);
        let candidates = self.ranked(mesh, &fans);
        let (mut faces, mut collapses) = (mesh.faces.len(), 0);
        let [most, fewest] = TRIED.map(|fraction| (1.5 * fraction * faces as f64) as usize + 1);
        let mut tries = (faces.saturating_sub(target) / 2).clamp(fewest, most);
        let mut is_taken = vec![false; mesh.points.len()];
        for (at, candidate) in candidates.iter().enumerate() {
            if tries == 0 || faces <= target {
                break;
            }
            let ends = [candidate.kept, candidate.removed].map(|vertex| vertex as usize);
            if ends.iter().any(|&end| is_taken[end]) {
                tries -= 1;
                continue;
            }
            // A neighbour's collapse may have raised the cost since it was ranked.
            let dearest = candidates[(at + tries).min(candidates.len() - 1)].rank + 2;
            // An edge that is refused takes no try: it would be refused again in every pass.
            let dearest = if collapses == 0 { u16::MAX } else { dearest };
            let Some(collapse) = self.plan(mesh, &fans, candidate, dearest) else { continue };
            mesh.collapse(&collapse, &self.values);
            history.push(collapse, &self.star, &self.values);
            ends.iter().for_each(|&end| is_taken[end] = true);
            faces -= self.star.vanishing().count();
            collapses += 1;
            tries -= 1;
        }
        mesh.relink();
        collapses
    }

    fn ranked(&mut self, mesh: &Mesh, fans: &Fans) -> Vec<Candidate> {
        let Input { roles, wedges, .. } = self.input;
        let is_used = |vertex: &usize| !fans.of(*vertex).is_empty();
        self.quadrics.resize(mesh.points.len(), Quadric::default());
        self.quadrics.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, quadrics)| {
            let mut fan = Fan::default();
            for (vertex, quadric) in
                (chunk * CHUNK..).zip(quadrics).filter(|(vertex, _)| is_used(vertex))
            {
                fan.gather(mesh, fans, vertex as u32);
                *quadric = Quadric::of(mesh, &fan, roles[vertex], &wedges.channels);
            }
        });
        let edges_of = |start: usize| {
            let (mut fan, mut found) = (Fan::default(), Vec::new());
            for vertex in (start..mesh.points.len().min(start + CHUNK)).filter(is_used) {
                let role = roles[vertex];
                if role == Role::Fixed || fans.of(vertex).len() > LARGEST_STAR {
                    continue;
                }
                fan.gather(mesh, fans, vertex as u32);
                let stays = |&kept: &u32| {
                    (roles[kept as usize], kept) > (role, fan.vertex)
                        && (role == Role::Free || fan.is_line(kept))
                };
                found.extend(
                    fan.neighbors(role)
                        .filter(stays)
                        .filter_map(|kept| self.candidate(mesh, kept, fan.vertex)),
                );
            }
            found
        };
        let chunks: Vec<Vec<Candidate>> =
            (0..mesh.points.len()).into_par_iter().step_by(CHUNK).map(edges_of).collect();
        // A counting sort, which leaves each rank in spatial order.
        let mut starts = vec![0; usize::from(rank(f64::NAN)) + 2];
        chunks.iter().flatten().for_each(|edge| starts[usize::from(edge.rank) + 1] += 1);
        (1..starts.len()).for_each(|rank| starts[rank] += starts[rank - 1]);
        let mut sorted = vec![Candidate { rank: 0, kept: 0, removed: 0 }; starts[starts.len() - 1]];
        for edge in chunks.into_iter().flatten() {
            sorted[starts[usize::from(edge.rank)]] = edge;
            starts[usize::from(edge.rank)] += 1;
        }
        sorted
    }

    #[inline]
    fn candidate(&self, mesh: &Mesh, kept: u32, removed: u32) -> Option<Candidate> {
        let ends = [kept, removed].map(|vertex| vertex as usize);
        let quadrics = ends.map(|end| &self.quadrics[end]);
        // About two faces in twelve belong to both ends.
        let area_vector = (quadrics[0].area_vector + quadrics[1].area_vector) * (10.0 / 12.0);
        let edge = mesh.points[ends[1]] - mesh.points[ends[0]];
        let Placement { cost, .. } =
            place(quadrics, ends.map(|end| self.input.roles[end]), edge, area_vector);
        cost.is_finite().then(|| Candidate { rank: rank(cost), kept, removed })
    }

    /// The collapse, if it is allowed. It leaves the star and the wedges' new values behind.
    fn plan(
        &mut self,
        mesh: &Mesh,
        fans: &Fans,
        edge: &Candidate,
        dearest: u16,
    ) -> Option<Collapse> {
        let Candidate { kept, removed, .. } = *edge;
        let ends = [kept, removed].map(|vertex| vertex as usize);
        if fans.of(ends[0]).len() + fans.of(ends[1]).len() > LARGEST_STAR
            || self.barred.contains(&[kept, removed])
        {
            return None;
        }
        self.star.kept.gather(mesh, fans, kept);
        self.star.removed.gather(mesh, fans, removed);
        let (star, roles) = (&self.star, ends.map(|end| self.input.roles[end]));
        let wedges = star.merging_wedges(roles[1])?;

        let channels = &self.input.wedges.channels;
        let quadrics = [
            Quadric::of(mesh, &star.kept, roles[0], channels),
            Quadric::of(mesh, &star.removed, roles[1], channels),
        ];
        let shared: Point =
            star.vanishing().map(|sector| area_vector(star.removed.corners(mesh, sector))).sum();
        let (start, edge) = (mesh.points[ends[0]], mesh.points[ends[1]] - mesh.points[ends[0]]);
        let Placement { step, cost } = place(
            quadrics.each_ref(),
            roles,
            edge,
            quadrics[0].area_vector + quadrics[1].area_vector - shared,
        );
        let position = (self.input.round)(start + step);
        if rank(cost) > dearest
            || !star.keeps_faces_sound(mesh, position)
            || !self
                .tolerance
                .as_mut()
                .is_none_or(|tolerance| tolerance.admit(mesh, star, position))
        {
            return None;
        }

        self.values.clear();
        if mesh.width > 0 && roles[0] == Role::Free {
            star.interpolate(mesh, position, &mut self.values);
        } else if mesh.width > 0 && roles[0] == roles[1] {
            let along = step.dot(&edge) / edge.norm_squared().max(f64::MIN_POSITIVE);
            for [to, from] in wedges.map(|pair| pair.map(|wedge| mesh.values_of(wedge))) {
                self.values
                    .extend(from.iter().zip(to).map(|(from, to)| from + along * (to - from)));
            }
        }
        Some(Collapse { kept, removed, position, wedges })
    }
}
