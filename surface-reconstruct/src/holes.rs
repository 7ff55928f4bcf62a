//! Finding a mesh's holes, and putting lids on them.

use geom_core::{Point, paired, parallel::*, sort_by_integer};
use std::collections::{BTreeMap, HashSet};

/// The best lid takes cubic time, so a longer rim is first cut in two.
const LONGEST_RIM: usize = 128;

/// Puts a lid on each hole of up to `longest` sides, if that lid is `wanted`. No two rims touch.
pub(crate) fn close(
    vertices: &[Point],
    triangles: &mut Vec<[u32; 3]>,
    longest: usize,
    wanted: impl Fn(&[[u32; 3]]) -> bool + Sync,
) {
    let edge = |&(a, b): &(u32, u32)| (a.min(b), a.max(b));
    let sides = || triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
    // Off the rims, each neighbour ends one side from a vertex and starts one to it.
    let mut unmatched = vec![0; vertices.len()];
    for (from, to) in sides() {
        unmatched[from as usize] ^= to;
        unmatched[to as usize] ^= from;
    }
    let on_rims =
        sides().filter(|&(a, b)| unmatched[a as usize] != 0 && unmatched[b as usize] != 0);
    let mut sides: Vec<_> = on_rims.collect();
    sort_by_integer(&mut sides, |&(a, b)| paired(a.min(b), a.max(b)));
    let lone = sides.chunk_by(|a, b| edge(a) == edge(b)).filter(|sides| sides.len() == 1);
    let mut next: BTreeMap<u32, u32> = lone.map(|side| side[0]).collect();
    let on_rims = sides.iter().filter(|(a, b)| next.contains_key(a) && next.contains_key(b));
    let (lids, mut rims) =
        (Lids { vertices, edges: on_rims.map(edge).collect() }, Vec::<Vec<u32>>::new());
    while let Some((_, start)) = next.pop_first() {
        rims.push(std::iter::successors(Some(start), |vertex| next.remove(vertex)).collect());
    }
    triangles.par_extend(
        rims.par_iter()
            .filter(|rim| rim.len() <= longest)
            .map(|rim| lids.on(rim))
            .filter(|lid| wanted(lid))
            .flatten_iter(),
    );
}

struct Lids<'a> {
    vertices: &'a [Point],
    /// The mesh's edges between vertices of rims. A lid must not repeat one.
    edges: HashSet<(u32, u32)>,
}

impl Lids<'_> {
    fn is_edge(&self, a: u32, b: u32) -> bool {
        self.edges.contains(&(a.min(b), a.max(b)))
    }

    fn on(&self, rim: &[u32]) -> Vec<[u32; 3]> {
        let count = rim.len();
        if count <= LONGEST_RIM {
            return self.least(rim);
        }
        let step = count / 256 + 1;
        let chords = (0..count).step_by(step).flat_map(|from| {
            (from + count / 4..count.min(from + 3 * count / 4))
                .step_by(step)
                .map(move |to| (from, to))
        });
        let length = |&(from, to): &(usize, usize)| {
            (self.vertices[rim[from] as usize] - self.vertices[rim[to] as usize]).norm_squared()
        };
        let free = chords.filter(|&(from, to)| !self.is_edge(rim[from], rim[to]));
        let Some((from, to)) = free.min_by(|a, b| length(a).total_cmp(&length(b))) else {
            return Vec::new();
        };
        [self.on(&rim[from..=to]), self.on(&[&rim[to..], &rim[..=from]].concat())].concat()
    }

    /// The lid of least area, with a slight cost on long sides, by dynamic programming (Barequet and
    /// Sharir 1995). There is none if every one would repeat an edge.
    fn least(&self, rim: &[u32]) -> Vec<[u32; 3]> {
        let (count, point) = (rim.len(), |place: usize| self.vertices[rim[place] as usize]);
        let mut best = vec![vec![(0.0, 0); count]; count];
        for (from, to) in
            (2..count).flat_map(|span| (0..count - span).map(move |from| (from, from + span)))
        {
            let side = point(to) - point(from);
            let cost = |tip: usize| {
                best[from][tip].0 + best[tip][to].0 + side.cross(&(point(tip) - point(from))).norm()
            };
            let (cost, tip) = (from + 1..to)
                .map(|tip| (cost(tip), tip))
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .unwrap_or_default();
            let repeats = to - from < count - 1 && self.is_edge(rim[from], rim[to]);
            best[from][to] =
                (if repeats { f64::INFINITY } else { cost + 0.05 * side.norm_squared() }, tip);
        }
        let (mut lid, mut pending) = (Vec::new(), vec![(0, count - 1)]);
        while let Some((from, to)) = pending.pop() {
            if let (cost, tip @ 1..) = best[from][to]
                && cost.is_finite()
            {
                lid.push([rim[to], rim[tip], rim[from]]);
                pending.extend([(from, tip), (tip, to)]);
            }
        }
        lid
    }
}
