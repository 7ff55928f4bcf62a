//! One sign for each normal, so that all point outwards.
//!
//! Patches are joined along spanning forests, the strongest bonds first. After each forest the
//! votes between the larger patches are added up, so doubtful joins are decided by many points. The
//! forests are those of Hoppe et al., "Surface Reconstruction from Unorganized Points", 1992.

use crate::{
    fit::Fits,
    patches::{self, Bond, Member, Moments},
};
use geom_core::{Context, Point, Result, SortNumbers, paired, parallel::*};
use petgraph::{
    graph::{NodeIndex, UnGraph},
    unionfind::UnionFind,
    visit::EdgeRef,
};

/// The least strength of a bond in each round, while bonds still mean that surfaces meet.
const FIRM: [f32; 9] = [0.75, 0.6, 0.5, 0.4, 0.3, 0.22, 0.16, 0.11, 0.07];

/// Likewise for the last rounds, whose bonds may only run through strays.
const FAINT: [f32; 2] = [0.02, f32::MIN_POSITIVE];

/// Weaker bonds are often wrong.
const DOUBTFUL: f32 = 0.25;

/// The fewest points whose own shape is better evidence than a faint bond.
const LARGE: usize = 200;

/// Two patches of this many points are joined by this many votes at first, and by fewer only last.
const SMALL: usize = 64;
const QUORUM: f32 = 12.0;

/// From above, a normal this steep faces up and turns the walls that it meets; and none that is
/// steeper than the second faces down.
const LEVEL: [f32; 2] = [0.8, 0.2];

/// The sign by which to multiply each normal: towards its viewpoint, or the sky, or outwards.
pub(crate) fn facing(
    cloud: &mut Fits,
    viewpoint: impl Fn(usize) -> Option<Point>,
    from_above: bool,
    cx: &Context,
) -> Result<Vec<f32>> {
    let mut signs = vec![0.0; cloud.fits.len()];
    for (slot, (fit, sign)) in cloud.fits.iter().zip(&mut signs).enumerate() {
        if let Some(eye) = viewpoint(slot) {
            *sign =
                if (eye - cloud.points[slot]).dot(&fit.normal.cast()) < 0.0 { -1.0 } else { 1.0 };
        }
    }
    if !signs.contains(&0.0) {
        return Ok(signs);
    }
    for (fit, sign) in cloud.fits.iter_mut().zip(&mut signs).filter(|(fit, _)| !fit.known) {
        if *sign == 0.0 && from_above && fit.normal.z.abs() > LEVEL[0] {
            *sign = fit.normal.z.signum();
        }
        if *sign != 0.0 {
            fit.settle(std::mem::replace(sign, 1.0));
        }
    }
    for ((sign, outward), fit) in signs.iter_mut().zip(outward(cloud, cx)?).zip(&cloud.fits) {
        if *sign == 0.0 {
            *sign = if from_above && fit.normal.z.abs() > LEVEL[1] {
                fit.normal.z.signum()
            } else {
                outward
            };
        }
    }
    Ok(signs)
}

fn outward(cloud: &Fits, cx: &Context) -> Result<Vec<f32>> {
    let (members, moments) = patches::grow(cloud);
    cx.step(1, 3)?;
    let bonds = patches::bonds(cloud, &members, moments.len());
    let mut graph = Patches { bonds, moments, joins: Vec::new() };
    cx.step(2, 3)?;
    graph.join_settled(|patch| (patch.known != 0.0).then_some(patch.known));
    for least in FIRM {
        if least < DOUBTFUL {
            // Scraps first pool their votes, or each would follow its own few.
            graph.join_while(least, |a, b| a.max(b) < SMALL / 2);
        }
        // A few points on the rim of a bore must not decide its side before all the rim has voted.
        graph.join_while(least, |a, b| a.min(b) < SMALL);
        cx.check()?;
        graph.join_well_attested(least);
    }
    FIRM.into_iter().step_by(2).for_each(|least| graph.join_stronger(least));
    // Most voters on the rim of a bore abstain, and by its own shape it would pass for a solid.
    graph.join(graph.edges(|bond| bond.votes.abs() >= 1.0));
    graph.join_settled(|patch| plain_side(patch).filter(|_| patch.count >= LARGE));
    FAINT.into_iter().for_each(|least| graph.join_stronger(least));
    let signs = graph.first_signs();
    Ok(members.iter().map(|member| member.sign * signs[member.patch as usize]).collect())
}

struct Patches {
    moments: Vec<Moments>,
    bonds: Vec<Bond>,
    /// For each round so far, what each of its patches became.
    joins: Vec<Vec<Member>>,
}

impl Patches {
    /// Joins along strong bonds, where the sizes that the two patches have reached allow it.
    fn join_while(&mut self, least: f32, may_join: impl Fn(usize, usize) -> bool) {
        let mut strong = self.edges(|bond| bond.strength() >= least);
        let mut groups = UnionFind::new(self.moments.len());
        let mut counts: Vec<usize> = self.moments.iter().map(|patch| patch.count).collect();
        strong.retain(|&(ends, _)| {
            let roots = ends.map(|end| groups.find_mut(end));
            let [a, b] = roots.map(|root| counts[root as usize]);
            let joins = may_join(a, b) && groups.union(roots[0], roots[1]);
            if joins {
                roots.into_iter().for_each(|root| counts[root as usize] = a + b);
            }
            joins
        });
        self.join(strong);
    }

    /// The ends and the votes of some bonds, the strongest first.
    fn edges(&self, is_wanted: impl Fn(&Bond) -> bool + Sync) -> Vec<([u32; 2], f32)> {
        // A strength is not negative, so its bits rise with it.
        let key = |(place, bond): (usize, &Bond)| paired(!bond.strength().to_bits(), place as u32);
        let wanted = self
            .bonds
            .par_iter()
            .enumerate()
            .with_min_len(4096)
            .filter(|(_, bond)| is_wanted(bond));
        let mut keys: Vec<u64> = wanted.map(key).collect();
        keys.sort_rising();
        keys.into_iter()
            .map(|key| &self.bonds[key as u32 as usize])
            .map(|bond| (bond.ends, bond.votes))
            .collect()
    }

    fn join_well_attested(&mut self, least: f32) {
        self.join(self.edges(|bond| bond.strength() >= least && bond.votes.abs() >= QUORUM));
    }

    fn join_stronger(&mut self, least: f32) {
        self.join(self.edges(|bond| bond.strength() >= least));
    }

    /// Joins the patches that know their outside: `side` is positive if they face it.
    fn join_settled(&mut self, side: impl Fn(&Moments) -> Option<f64>) {
        let sides =
            (0..).zip(&self.moments).filter_map(|(index, patch)| Some((index, side(patch)?)));
        let sides: Vec<(u32, f64)> = sides.collect();
        let chain = sides.array_windows().map(|[a, b]| ([a.0, b.0], (a.1 * b.1) as f32));
        self.join(chain.collect());
    }

    /// Merges patches along the strongest spanning forest of `(ends, agreement)`, which come strongest first.
    fn join(&mut self, edges: Vec<([u32; 2], f32)>) {
        if edges.is_empty() {
            return;
        }
        let count = self.moments.len();
        let (mut graph, mut trees) =
            (UnGraph::<(), bool>::with_capacity(count, count), UnionFind::new(count));
        for _ in 0..count {
            graph.add_node(());
        }
        // Kruskal's algorithm.
        for ([a, b], agreement) in edges {
            if trees.union(a, b) {
                graph.add_edge(a.into(), b.into(), agreement < 0.0);
            }
        }

        let mut members = vec![Member { patch: 0, sign: 0.0 }; count];
        let (mut merged, mut stack) = (Vec::new(), Vec::new());
        for root in 0..count {
            if members[root].sign != 0.0 {
                continue;
            }
            let (patch, mut moments) = (merged.len() as u32, Moments::default());
            stack.push((root, 1.0));
            while let Some((node, sign)) = stack.pop() {
                members[node] = Member { patch, sign };
                moments.add(&self.moments[node], sign);
                for edge in graph.edges(NodeIndex::new(node)) {
                    let (next, opposed) = (edge.target().index(), *edge.weight());
                    if members[next].sign == 0.0 {
                        stack.push((next, if opposed { -sign } else { sign }));
                    }
                }
            }
            merged.push(moments);
        }
        self.bonds = Bond::after_joining(&self.bonds, &members, merged.len());
        self.moments = merged;
        self.joins.push(members);
    }

    /// Turns each piece outwards, and hands its sign down to the patches that it began as.
    fn first_signs(&self) -> Vec<f32> {
        let mut whole = Moments::default();
        self.moments.iter().for_each(|piece| whole.add(piece, 1.0));
        let sign = |piece| {
            let side = plain_side(piece).unwrap_or_else(|| open_side(piece, &whole));
            if side < 0.0 { -1.0 } else { 1.0 }
        };
        self.joins.iter().rev().fold(self.moments.iter().map(sign).collect(), |signs, members| {
            members.iter().map(|member| member.sign * signs[member.patch as usize]).collect()
        })
    }
}

fn centre(patch: &Moments) -> Point {
    patch.position / patch.area
}

/// How far the normals point away from a place: 1 for a sphere round it, 0 for a plane through it.
fn spread(patch: &Moments, from: &Point) -> f64 {
    let square = patch.square - 2.0 * patch.position.dot(from) + patch.area * from.norm_squared();
    (patch.flux - patch.normal.dot(from)) / (square * patch.area).sqrt()
}

/// Positive if a patch faces outwards, where given normals, a volume or a dome leave no surface_variation.
fn plain_side(patch: &Moments) -> Option<f64> {
    if patch.known != 0.0 {
        return Some(patch.known);
    }
    let (spread, closed) = (spread(patch, &centre(patch)), patch.normal.norm() < 0.3 * patch.area);
    (spread.is_finite() && (closed || spread.abs() > 0.3)).then_some(spread)
}

/// Positive if an open sheet faces away from the rest of the cloud, or bulges, or else faces up.
fn open_side(sheet: &Moments, whole: &Moments) -> f64 {
    let (spread, facing) = (spread(sheet, &centre(whole)), sheet.normal);
    if spread.abs() > 0.15 {
        spread
    } else if facing.z.abs() > 0.2 * facing.norm() {
        facing.z
    } else {
        facing[facing.iamax()]
    }
}
