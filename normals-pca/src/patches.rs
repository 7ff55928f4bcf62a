//! Patches: groups of points whose normals' signs are settled among themselves.

use crate::fit::{Fit, Fits};
use geom_core::{Normal, Point, parallel::*};

/// The points in one parallel task. It is fixed, so that results do not depend on the threads.
const BLOCK: usize = 4096;

/// A patch's normals lie within this cosine of its first, so it cannot creep round a fold.
const PARALLEL: f32 = 0.88;

/// The vote with which a point joins a patch.
const SURE: f32 = 0.7;

/// The patch that something belongs to, and the sign, 1 or -1, that it takes there.
#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub(crate) patch: u32,
    pub(crate) sign: f32,
}

/// All the votes between two patches.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bond {
    pub(crate) ends: [u32; 2],
    pub(crate) votes: f32,
    pub(crate) voters: f32,
}

impl Bond {
    /// The mean vote, marked down where there are few.
    pub(crate) fn strength(&self) -> f32 {
        self.votes.abs() / (self.voters + 3.0)
    }

    /// The bond between the larger patches that its ends have joined, unless that is one patch.
    pub(crate) fn between(&self, members: &[Member]) -> Option<Self> {
        let [a, b] = self.ends.map(|end| members[end as usize]);
        let ends = [a.patch.min(b.patch), a.patch.max(b.patch)];
        (a.patch != b.patch).then_some(Self { ends, votes: self.votes * a.sign * b.sign, ..*self })
    }

    /// The bonds between the larger patches that `members` have joined, of which there are so many.
    pub(crate) fn after_joining(bonds: &[Self], members: &[Member], patches: usize) -> Vec<Self> {
        let renamed =
            |bonds: &[Self]| bonds.iter().filter_map(|bond| bond.between(members)).collect();
        Self::combined(bonds.par_chunks(BLOCK).map(renamed).collect(), patches)
    }

    /// Adds up the bonds that have the same ends.
    fn combined(lists: Vec<Vec<Self>>, patches: usize) -> Vec<Self> {
        let mut starts = vec![0u32; patches + 1];
        lists.iter().flatten().for_each(|bond| starts[bond.ends[0] as usize + 1] += 1);
        (0..patches).for_each(|patch| starts[patch + 1] += starts[patch]);
        let mut sorted = vec![Self::default(); starts[patches] as usize];
        for bond in lists.into_iter().flatten() {
            let next = &mut starts[bond.ends[0] as usize];
            (sorted[*next as usize], *next) = (bond, *next + 1);
        }
        // For each second end, where its last bond was put.
        let (mut places, mut kept) = (starts, 0);
        for at in 0..sorted.len() {
            let (bond, place) = (sorted[at], &mut places[sorted[at].ends[1] as usize]);
            match sorted[..kept].get_mut(*place as usize).filter(|other| other.ends == bond.ends) {
                Some(same) => same.add(&bond),
                None => (sorted[kept], *place, kept) = (bond, kept as u32, kept + 1),
            }
        }
        sorted.truncate(kept);
        sorted
    }

    fn add(&mut self, other: &Self) {
        self.votes += other.votes;
        self.voters += other.voters;
    }
}

/// The sums over a patch's points that tell which of its sides is the outside.
#[derive(Clone, Copy, Default)]
pub(crate) struct Moments {
    pub(crate) count: usize,
    /// The number of given normals, negative if the patch has them reversed.
    pub(crate) known: f64,
    pub(crate) area: f64,
    /// This and the next three are weighted by area.
    pub(crate) position: Point,
    pub(crate) square: f64,
    pub(crate) normal: Normal,
    /// Of position dot normal.
    pub(crate) flux: f64,
}

impl Moments {
    /// Takes in another patch, whose normals are first multiplied by `sign`.
    pub(crate) fn add(&mut self, other: &Self, sign: f32) {
        let sign = f64::from(sign);
        self.count += other.count;
        self.known += sign * other.known;
        self.area += other.area;
        self.position += other.position;
        self.square += other.square;
        self.normal += sign * other.normal;
        self.flux += sign * other.flux;
    }

    fn of_point(cloud: &Fits, slot: usize) -> Self {
        let fit = &cloud.fits[slot];
        let radii = fit.links.iter().map(|&other| cloud.fits[other as usize].radius);
        let tightest = radii.fold(fit.radius, f32::min);
        // A stray stands for no area, however much room it has.
        let area = if fit.radius > 3.0 * tightest { 0.0 } else { f64::from(fit.radius).powi(2) };
        let position = (cloud.points[slot] - cloud.points[cloud.points.len() / 2]) * cloud.scale;
        let normal = fit.normal.cast() * area;
        Self {
            count: 1,
            known: f64::from(u8::from(fit.known)),
            area,
            position: position * area,
            square: position.norm_squared() * area,
            normal,
            flux: position.dot(&normal),
        }
    }
}

/// Splits the cloud into nearly flat patches. Returns each point's, and each patch's moments.
pub(crate) fn grow(cloud: &Fits) -> (Vec<Member>, Vec<Moments>) {
    let mut members = vec![Member { patch: 0, sign: 0.0 }; cloud.fits.len()];
    let blocks = members.par_chunks_mut(BLOCK).enumerate();
    let grown: Vec<_> =
        blocks.map(|(block, members)| flood(cloud, block * BLOCK, members)).collect();
    let mut moments = Vec::new();
    for (members, grown) in members.chunks_mut(BLOCK).zip(grown) {
        members.iter_mut().for_each(|member| member.patch += moments.len() as u32);
        moments.extend(grown);
    }
    (members, moments)
}

/// Grows the patches of the block that begins at slot `start`. A sign of 0 marks a free point.
fn flood(cloud: &Fits, start: usize, members: &mut [Member]) -> Vec<Moments> {
    let fits = &cloud.fits[start..start + members.len()];
    let (mut patches, mut queue) = (Vec::new(), Vec::new());
    for seed in 0..members.len() {
        if members[seed].sign != 0.0 {
            continue;
        }
        let (patch, mut moments) = (patches.len() as u32, Moments::default());
        members[seed] = Member { patch, sign: 1.0 };
        queue.push(seed);
        while let Some(point) = queue.pop() {
            let own = members[point].sign;
            moments.add(&Moments::of_point(cloud, start + point), own);
            for link in fits[point].links {
                let other = (link as usize).wrapping_sub(start);
                if members.get(other).is_none_or(|member| member.sign != 0.0) {
                    continue;
                }
                let cosine = fits[seed].normal.dot(&fits[other].normal);
                let sign = cosine.signum();
                if cosine.abs() > PARALLEL
                    && own * sign * cloud.vote(start + point, start + other) > SURE
                {
                    members[other] = Member { patch, sign };
                    queue.push(other);
                }
            }
        }
        patches.push(moments);
    }
    patches
}

/// The bonds between so many patches.
pub(crate) fn bonds(cloud: &Fits, members: &[Member], patches: usize) -> Vec<Bond> {
    /// A bond is added to an equal one among so many before it, which keeps the list short.
    const RECENT: usize = 8;
    let of_block = |(block, fits): (usize, &[Fit])| {
        let mut bonds: Vec<Bond> = Vec::new();
        for (slot, fit) in (block * BLOCK..).zip(fits) {
            for link in fit.links {
                let bond = Bond { ends: [slot as u32, link], votes: 1.0, voters: 1.0 };
                let Some(mut bond) = bond.between(members) else { continue };
                bond.votes *= cloud.vote(slot, link as usize);
                match bonds.iter_mut().rev().take(RECENT).find(|other| other.ends == bond.ends) {
                    Some(same) => same.add(&bond),
                    None => bonds.push(bond),
                }
            }
        }
        bonds
    };
    Bond::combined(cloud.fits.par_chunks(BLOCK).enumerate().map(of_block).collect(), patches)
}
