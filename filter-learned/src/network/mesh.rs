//! The network on a mesh. Its samples are the faces, and after each layer they vote on the vertices.

use super::{
    Position, area_vector, centroid,
    lanes::*,
    layer::{
        Block, Own, Pair, RUN, Row, Sites, Verdict, Zoom, blank_rows, judge, prefetch_row, publish,
    },
    length, offset,
    rings::{self, Fans, Ring, SLOTS},
    weights::{Layer, OUTPUTS},
};
use fearless_simd::prelude::*;
use rayon::prelude::*;

/// The rings that each layer reads. Each level reaches twice as far as the one before.
pub const LEVELS: [usize; 8] = [0, 1, 2, 0, 2, 1, 0, 0];

/// What never changes about a block of faces.
pub struct Triangles<S: Simd> {
    pub sites: Sites<S>,
    pub corners: [[u32; 3]; LANES],
    /// The input's sides from the first corner to the other two.
    pub sides: [Vectors<S>; 2],
    /// Brings the cross product of the sides, in spacings, to about unit length.
    pub per_area: Lanes<S>,
    /// 0 for a corner on a border, which must not slide, and otherwise 1.
    pub inner: [Lanes<S>; 3],
}

impl<S: Simd> Triangles<S> {
    /// The value of each corner's vertex.
    #[inline(always)]
    pub fn at_corners(&self, values: &[[f32; 3]]) -> [Vectors<S>; 3] {
        let mut found = [self.sides[0]; 3];
        for (lane, corners) in self.corners.iter().enumerate() {
            for corner in 0..3 {
                found[corner].set(lane, values[corners[corner] as usize]);
            }
        }
        found
    }

    /// The face vector of faces with these sides.
    #[inline(always)]
    pub fn face_vector(&self, sides: [Vectors<S>; 2]) -> Vectors<S> {
        let per_spacing = self.sites.spacing.recip();
        (sides[0] * per_spacing).cross(sides[1] * per_spacing) * self.per_area
    }
}

/// A mesh made ready for the network. The last face fills the last block.
pub struct Mesh<S: Simd> {
    pub simd: S,
    pub triangles: Vec<Triangles<S>>,
    pub rings: [Vec<Ring>; 3],
    pub fans: Fans,
}

/// What the layers change.
#[derive(Clone)]
pub struct Progress<S: Simd> {
    pub blocks: Vec<Block<S>>,
    /// The sides and the rows, as the last layer found them.
    pub sides: Vec<[Vectors<S>; 2]>,
    pub rows: Vec<[Row<S>; LANES]>,
    /// For each face: its pull on each corner, and last the six entries of its stiffness.
    pub votes: Vec<[Lanes<S>; LANES]>,
    /// The move of each vertex so far.
    pub moves: Vec<[f32; 3]>,
}

impl<S: Simd> Mesh<S> {
    /// Prepares at least one face. `border` has an entry for each vertex.
    pub fn new(
        simd: S,
        vertices: &[Position],
        faces: &[[u32; 3]],
        fans: Fans,
        border: &[bool],
    ) -> (Self, Progress<S>) {
        let shape = |&face| (centroid(vertices, face), length(area_vector(vertices, face)));
        let (centres, areas): (Vec<_>, Vec<_>) = faces.par_iter().map(shape).unzip();
        let padded = (0..faces.len().next_multiple_of(LANES)).into_par_iter().with_max_len(4096);
        let near: Vec<Ring> = padded
            .map(|face| rings::touching(face.min(faces.len() - 1), faces, &fans, &centres))
            .collect();
        let mut rows = blank_rows(simd, near.len() / LANES);
        let mut votes: Vec<_> = rows.par_iter().map(|_| [splat(simd, 0.0); LANES]).collect();
        let mut farther = |rings: &[Ring]| {
            let room = (rows.as_flattened_mut(), votes.as_flattened_mut());
            rings::farther(simd, rings, &centres, room)
        };
        let middle = farther(&near);
        let far = farther(&middle);

        let prepare = |rings: &[Ring]| {
            let (none, zero) = (Vectors::zero(simd), splat(simd, 0.0));
            let (mut sites, mut corners) = (Sites::new(simd), [[0; 3]; LANES]);
            let (mut sides, mut per_area, mut inner) = ([none; 2], zero, [zero; 3]);
            let mut normal = none;
            for (lane, ring) in rings.iter().enumerate() {
                let face = ring[0] as usize;
                corners[lane] = faces[face];
                let [a, b, c] = faces[face].map(|vertex| &vertices[vertex as usize]);
                let (first, second) = (offset(a, b), offset(a, c));
                let size = (length(first) + length(second) + length(offset(b, c))) / 5.0;
                let spacing = rings::mean_distance(ring, &centres, size);
                let area =
                    ring.iter().map(|&face| areas[face as usize]).sum::<f64>() / SLOTS as f64;
                sites.set(lane, centres[face], spacing);
                per_area[lane] = (spacing * spacing / area).min(100.0) as f32;
                sides[0].set(lane, first.map(|value| value as f32));
                sides[1].set(lane, second.map(|value| value as f32));
                for (inner, vertex) in inner.iter_mut().zip(faces[face]) {
                    inner[lane] = f32::from(!border[vertex as usize]);
                }
                let scale = 1.0 / areas[face].max(f64::MIN_POSITIVE);
                normal.set(lane, area_vector(vertices, faces[face]).map(|x| (x * scale) as f32));
            }
            (Triangles { sites, corners, sides, per_area, inner }, Block::new(normal))
        };
        let (triangles, blocks): (Vec<_>, Vec<_>) =
            near.par_chunks(LANES).with_max_len(4 * RUN).map(prepare).unzip();
        let progress = Progress {
            sides: triangles.par_iter().map(|triangles| triangles.sides).collect(),
            rows,
            votes,
            moves: vec![[0.0; 3]; vertices.len()],
            blocks,
        };
        (Self { simd, triangles, rings: [near, middle, far], fans }, progress)
    }

    /// The rings of each block at one level, and their zoom.
    pub fn view(&self, level: usize) -> (&[[Ring; LANES]], Zoom) {
        (self.rings[level].as_chunks().0, Zoom::new((1 << level) as f32))
    }

    /// Runs a layer on the rings of one level.
    pub fn advance(&self, layer: &Layer, level: usize, progress: &mut Progress<S>) {
        let Progress { blocks, sides, rows, votes, moves } = progress;
        let each = (&self.triangles, &mut *blocks, &mut *sides, &mut *rows).into_par_iter();
        each.with_max_len(4 * RUN).for_each(|(triangles, block, sides, rows)| {
            self.simd.vectorize(
                #[inline(always)]
                || {
                    // What the pass reads and writes next is seldom in any cache.
                    prefetch_next::<S, _, 1>(self.simd, rows, 0);
                    prefetch_next::<S, _, 1>(self.simd, block, 0);
                    prefetch_next::<S, _, 1>(self.simd, triangles, 0);
                    let [a, b, c] = triangles.at_corners(moves);
                    block.shift = (a + b + c) * (1.0 / 3.0);
                    *sides = [triangles.sides[0] + (b - a), triangles.sides[1] + (c - a)];
                    let input = triangles.face_vector(triangles.sides);
                    let faces = [input, triangles.face_vector(*sides).limit(1e3)];
                    publish(layer, &triangles.sites, block, faces, rows);
                },
            );
        });

        let ((rings, zoom), rows) = (self.view(level), rows.as_flattened());
        let runs = blocks.par_chunks_mut(RUN).zip(votes.par_chunks_mut(RUN)).enumerate();
        runs.with_max_len(1).for_each(|(run, (blocks, votes))| {
            self.simd.vectorize(
                #[inline(always)]
                || {
                    let (mut own, mut pair) = (Own::blank(self.simd, zoom), Pair::blank(self.simd));
                    for (place, (block, votes)) in (run * RUN..).zip(blocks.iter_mut().zip(votes)) {
                        let (triangles, sides) = (&self.triangles[place], &sides[place]);
                        let (table, next) =
                            (&rings[place], &rings[(place + 1).min(rings.len() - 1)]);
                        own.set(layer, &triangles.sites, block);
                        let verdict = judge::<S, true, SLOTS>(
                            layer,
                            (&own, &mut pair),
                            block,
                            rows,
                            #[inline(always)]
                            |slot, lane| table[lane][slot],
                            #[inline(always)]
                            |slot| {
                                for ring in next {
                                    prefetch_row(self.simd, rows, ring[slot]);
                                }
                                prefetch_next::<S, _, SLOTS>(self.simd, triangles, slot);
                                prefetch_next::<S, _, SLOTS>(self.simd, sides, slot);
                                prefetch_next::<S, _, SLOTS>(self.simd, votes, slot);
                                prefetch_next::<S, _, SLOTS>(self.simd, next, slot);
                            },
                        );
                        *votes = vote(triangles, *sides, &verdict);
                        (block.state, block.normal) = (verdict.state, verdict.normal);
                    }
                },
            );
        });

        let votes = votes.as_flattened();
        moves.par_iter_mut().enumerate().with_max_len(4096).for_each(|(vertex, moved)| {
            let (stiffness, pull) = tally(self.fans.of(vertex), votes);
            let step = solve(stiffness, pull);
            *moved = [moved[0] + step[0], moved[1] + step[1], moved[2] + step[2]];
        });
    }
}

/// A smooth step from 0 to 1.
#[inline(always)]
pub fn gate<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    let half = (x / x.mul_add(x, 1.0).sqrt()).mul_add(0.5, 0.5);
    half * half
}

/// How a face acts on its corners.
pub struct Springs<S: Simd> {
    /// How firmly it draws them to its plane.
    pub plane: Lanes<S>,
    /// How firmly it holds them where they are.
    pub hold: Lanes<S>,
    /// The share of the way to its centre that it draws them, within its plane.
    pub slide: Lanes<S>,
    /// The share of the way to its plane that it draws them.
    pub reach: Lanes<S>,
}

impl<S: Simd> Springs<S> {
    #[inline(always)]
    pub fn new(gains: &[Lanes<S>; OUTPUTS]) -> Self {
        Self {
            plane: gate(gains[2]) * 2.0,
            hold: gate(gains[3]).mul_add(0.4, 0.02),
            slide: gate(gains[4]) * 2.0,
            reach: gate(gains[5]) * 2.5,
        }
    }
}

/// The vector from each corner to the centre.
#[inline(always)]
pub fn spokes<S: Simd>(sides: [Vectors<S>; 2]) -> [Vectors<S>; 3] {
    let first = (sides[0] + sides[1]) * (1.0 / 3.0);
    [first, first - sides[0], first - sides[1]]
}

#[inline(always)]
fn vote<S: Simd>(
    triangles: &Triangles<S>,
    sides: [Vectors<S>; 2],
    verdict: &Verdict<S>,
) -> [Lanes<S>; LANES] {
    let (normal, springs) = (verdict.normal, Springs::new(&verdict.gains));
    let rise = normal.dot(verdict.step) * triangles.sites.spacing;
    let mut pulls = spokes(sides);
    for (pull, &inner) in pulls.iter_mut().zip(&triangles.inner) {
        let (gap, slide) = (normal.dot(*pull), springs.hold * springs.slide * inner);
        let along = springs.plane * springs.reach.mul_add(gap, rise) - slide * gap;
        *pull = (*pull * slide).plus(normal, along);
    }
    let ([x, y, z], [u, v, w]) = (normal.0, (normal * springs.plane).0);
    let diagonal = Vectors([x * u + springs.hold, y * v + springs.hold, z * w + springs.hold]);
    let others = Vectors([y * w, z * u, x * v]);
    transpose(columns([pulls[0], pulls[1], pulls[2], diagonal, others], rise))
}

/// The summed stiffness (xx, yy, zz, yz, zx, xy) and pull on a vertex.
#[inline(always)]
pub fn tally<S: Simd>(fan: &[u32], votes: &[Lanes<S>]) -> ([f32; 6], [f32; 3]) {
    // Whole vectors of 4 and 8 are added, and their spare entries dropped.
    let (mut stiffness, mut pull) = ([0.0; 8], [0.0; 4]);
    for &entry in fan {
        let (vote, corner) = (votes[entry as usize / 4].as_array(), entry as usize % 4);
        for index in 0..8 {
            stiffness[index] += vote[8 + index];
        }
        for index in 0..4 {
            pull[index] += vote[3 * corner + index];
        }
    }
    let ([_, _, stiffness @ ..], [pull @ .., _]) = (stiffness, pull);
    (stiffness, pull)
}

/// The move at which the stiffness balances the pull.
#[inline(always)]
pub fn solve([xx, yy, zz, yz, zx, xy]: [f32; 6], [x, y, z]: [f32; 3]) -> [f32; 3] {
    let (a, b, c) = (yy * zz - yz * yz, zz * xx - zx * zx, xx * yy - xy * xy);
    let (d, e, f) = (zx * xy - xx * yz, xy * yz - yy * zx, yz * zx - zz * xy);
    let scale = 1.0 / (xx * a + xy * f + zx * e).max(1e-12);
    let [a, b, c, d, e, f] = [a, b, c, d, e, f].map(|entry| entry * scale);
    [a * x + f * y + e * z, f * x + b * y + d * z, e * x + d * y + c * z]
}
