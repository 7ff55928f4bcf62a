//! The network on a mesh. Its samples are the faces, and after each layer they vote on the vertices.

use super::{
    area_vector,
    block::{Block, Row},
    centroid,
    lanes::*,
    layer::{PairNetwork, RUN, blank_rows, prefetch_row, publish},
    length,
    noise::Onset,
    pair::Zoom,
    rings::{self, Ring, SLOTS, Spokes},
    triangles::{Input, Triangles},
    votes::{solve, solve_along, tally, vote},
    weights::Layer,
};
use fearless_simd::prelude::*;
use geom_core::{Fans, parallel::*};
use geom_neighbors::lanes::Place;

/// The vectors of lanes that two sides take.
const SIDES: usize = 6;

const MEDIUM: Onset = Onset([0.18, 0.23]);
const HEAVY: Onset = Onset([0.45, 0.55]);

/// The rings that each layer reads, and the noise from which it acts. Each level reaches twice as far as the
/// one before.
pub const LAYERS: [(usize, Onset); 12] = [
    (0, Onset::ANY),
    (1, Onset::ANY),
    (2, MEDIUM),
    (0, MEDIUM),
    (2, HEAVY),
    (1, HEAVY),
    (2, HEAVY),
    (0, HEAVY),
    (2, MEDIUM),
    (1, Onset::ANY),
    (0, MEDIUM),
    (0, Onset::ANY),
];

/// A mesh made ready for the network. The last face fills the last block.
pub struct Mesh<S: Simd> {
    pub simd: S,
    pub triangles: Vec<Triangles<S>>,
    /// The last level has only the blocks on which one of its layers acts.
    rings: [Vec<Ring>; 3],
    /// Where each block is in that level; 0 if it is not.
    far_places: Vec<u32>,
    pub fans: Fans,
    /// The direction in which each vertex may move, or nothing if all are free.
    pub rays: Vec<[f32; 3]>,
    /// The least severity of each vertex's faces, since it moves only if all of them have voted.
    pub severities: Vec<f32>,
    pub severest: f32,
    /// The highest severity in each block.
    worst: Vec<f32>,
}

/// What the layers change.
#[derive(Clone)]
pub struct Progress<S: Simd> {
    pub blocks: Vec<Block<S>>,
    /// The rows, as the last layer found them.
    pub rows: Vec<[Row<S>; LANES]>,
    /// Until a block votes, its room holds the sides of its faces.
    pub votes: Vec<[Lanes<S>; LANES]>,
    /// The move of each vertex so far.
    pub moves: Vec<[f32; 3]>,
}

impl<S: Simd> Mesh<S> {
    /// Making the fans takes one thread, so the others work beside it. Another device, which will run the layers, may
    /// have `found` the nearest rings.
    pub fn new(
        simd: S,
        input: Input,
        fans: impl FnOnce() -> Fans + Send,
        found: Option<Vec<Ring>>,
    ) -> (Self, Progress<S>) {
        let Input { vertices, faces, noises, .. } = input;
        // The number of a centre is twice the face's area.
        let centre = |&face| {
            Place::new(centroid(vertices, face), length(area_vector(vertices, face)) as f32)
        };
        let (fans, centres) =
            join(fans, || faces.par_iter().with_max_len(4096).map(centre).collect::<Vec<_>>());
        let is_run_here = found.is_none();
        let mut near = found.unwrap_or_else(|| rings::touching(simd, faces, &fans, &centres));
        near.resize(faces.len().next_multiple_of(LANES), near[faces.len() - 1]);

        // Fresh memory is slow, so until the layers run the rows and the votes hold the spokes.
        let mut rows = blank_rows(simd, near.len() / LANES);
        let mut votes: Vec<_> = rows.par_iter().map(|_| [splat(simd, 0.0); LANES]).collect();
        let prepare = |(rings, xys, zs)| {
            simd.vectorize(
                #[inline(always)]
                || {
                    let spokes = Spokes::new(simd, rings, &centres);
                    spokes.store(xys, zs);
                    Triangles::new(simd, input, rings, &spokes)
                },
            )
        };
        let each = (near.as_chunks().0, &mut rows, &mut votes).into_par_iter();
        let (triangles, blocks): (Vec<_>, Vec<_>) = each.with_max_len(4 * RUN).map(prepare).unzip();
        let worst: Vec<f32> = triangles.par_iter().map(|own| own.sites.severest()).collect();
        let severest = worst.iter().copied().fold(0.0, f32::max);
        let (mut middle, mut far, mut far_places) = (Vec::new(), Vec::new(), vec![0; worst.len()]);
        if is_run_here {
            let mut wanted: Vec<usize> = (0..worst.len()).collect();
            middle =
                rings::farther(simd, (&near, &wanted), (rows.as_flattened(), votes.as_flattened()));
            wanted.retain(|&block| worst[block] > MEDIUM.0[0]);
            let of_blocks = middle.as_chunks().0;
            let read = rings::read_by(&wanted, worst.len(), &|block| &of_blocks[block]);
            let each = (of_blocks, &mut rows, &mut votes, read).into_par_iter();
            each.filter(|each| each.3).for_each(|(rings, xys, zs, _)| {
                simd.vectorize(
                    #[inline(always)]
                    || Spokes::new(simd, rings, &centres).store(xys, zs),
                );
            });
            far = rings::farther(
                simd,
                (&middle, &wanted),
                (rows.as_flattened(), votes.as_flattened()),
            );
            wanted.into_iter().zip(0..).for_each(|(block, place)| far_places[block] = place);
        }
        // The lists below should get this memory.
        drop(centres);
        let least = |vertex: usize| {
            let of = |face: usize| triangles[face / LANES].sites.severity[face % LANES];
            fans.faces_of(vertex).map(of).reduce(f32::min).unwrap_or_default()
        };
        let severities =
            (0..vertices.len()).into_par_iter().with_min_len(4096).map(least).collect();
        let rays = noises.iter().map(|noise| noise.ray).collect::<Option<_>>().unwrap_or_default();
        let progress = Progress { rows, votes, moves: vec![[0.0; 3]; vertices.len()], blocks };
        let rings = [near, middle, far];
        (
            Self { simd, triangles, rings, far_places, fans, rays, severities, severest, worst },
            progress,
        )
    }

    /// The rings of a block at one level. At the last, only those of a block on which a layer acts mean anything.
    #[inline(always)]
    pub fn rings(&self, level: usize, block: usize) -> &[Ring; LANES] {
        let place = if level == 2 { self.far_places[block] as usize } else { block };
        &self.rings[level].as_chunks().0[place]
    }

    /// The move of a vertex at which the stiffness balances the pull.
    #[inline(always)]
    pub fn step(&self, vertex: usize, stiffness: [f32; 6], pull: [f32; 3]) -> [f32; 3] {
        match self.rays.get(vertex) {
            Some(&ray) => solve_along(ray, stiffness, pull),
            None => solve(stiffness, pull),
        }
    }

    /// Runs a layer on the rings of one level, where the noise calls for it.
    pub fn advance(
        &self,
        layer: &Layer,
        (level, onset): (usize, Onset),
        progress: &mut Progress<S>,
    ) {
        if onset.at(self.severest) == 0.0 {
            return;
        }
        let Progress { blocks, rows, votes, moves } = progress;
        let acted_on: Vec<usize> =
            (0..blocks.len()).filter(|&block| self.worst[block] > onset.0[0]).collect();
        let read = rings::read_by(&acted_on, blocks.len(), &|block| self.rings(level, block));
        let each = (&self.triangles, &mut *blocks, &mut *votes, &mut *rows, read).into_par_iter();
        each.with_max_len(4 * RUN).filter(|each| each.4).for_each(
            |(triangles, block, room, rows, _)| {
                self.simd.vectorize(
                    #[inline(always)]
                    || {
                        let [a, b, c] = triangles.at_corners(moves, |lane| {
                            // What the pass needs next is seldom in any cache. Asked for all at once,
                            // much of it would not come.
                            prefetch_next::<S, _, LANES>(self.simd, triangles, lane);
                            prefetch_next::<S, _, LANES>(self.simd, block, lane);
                            prefetch_next::<S, _, LANES>(self.simd, rows, lane);
                            prefetch(self.simd, room.as_ptr().wrapping_add(LANES + lane % SIDES));
                        });
                        block.shift = (a + b + c) * (1.0 / 3.0);
                        let sides = triangles.sides_after([a, b, c]);
                        room[..SIDES].copy_from_slice([sides[0].0, sides[1].0].as_flattened());
                        let input = triangles.face_vector(triangles.sides);
                        let faces = [input, triangles.face_vector(sides).limit(1e3)];
                        publish(layer, &triangles.sites, block, faces, rows);
                    },
                );
            },
        );

        let (zoom, last, rows) = (Zoom::of_level(level), blocks.len() - 1, rows.as_flattened());
        let runs = blocks.par_chunks_mut(RUN).zip(votes.par_chunks_mut(RUN)).enumerate();
        runs.with_max_len(1).for_each(|(run, (blocks, votes))| {
            self.simd.vectorize(
                #[inline(always)]
                || {
                    let mut pair_network = PairNetwork::new(self.simd, zoom);
                    for (place, (block, votes)) in (run * RUN..).zip(blocks.iter_mut().zip(votes)) {
                        let triangles = &self.triangles[place];
                        let Some(gate) = onset.gate(&triangles.sites) else { continue };
                        let (table, next) =
                            (self.rings(level, place), self.rings(level, (place + 1).min(last)));
                        let output = pair_network.pair_network::<true, SLOTS>(
                            (layer, gate),
                            (&triangles.sites, block),
                            rows,
                            #[inline(always)]
                            |slot, lane| table[lane][slot],
                            #[inline(always)]
                            |slot| {
                                for ring in next {
                                    prefetch_row(self.simd, rows, ring[slot]);
                                }
                                prefetch_next::<S, _, SLOTS>(self.simd, triangles, slot);
                                prefetch_next::<S, _, SLOTS>(self.simd, votes, slot);
                                prefetch_next::<S, _, SLOTS>(self.simd, next, slot);
                            },
                        );
                        let sides = [Vectors::at(votes, 0), Vectors::at(votes, 3)];
                        vote(triangles, sides, &output, votes);
                    }
                },
            );
        });

        let votes = votes.as_flattened();
        moves.par_iter_mut().enumerate().with_max_len(4096).for_each(|(vertex, moved)| {
            let gate = onset.at(self.severities[vertex]);
            if gate > 0.0 {
                let (stiffness, pull) = tally(self.fans.of(vertex), votes);
                let step = self.step(vertex, stiffness, pull);
                *moved = [0, 1, 2].map(|axis| moved[axis] + gate * step[axis]);
            }
        });
    }
}
