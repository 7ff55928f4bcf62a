//! The fast mode: matrices of rank 1, at centres that are spread thinly over the surface.

use crate::{
    neighborhoods::{Nearest, Neighborhoods},
    params::Plan,
    rank_one::{RankOne, Recovered, Sums},
    structure::{Padded, Structures},
};
use geom_core::{Context, Normal, Result, SortNumbers, parallel::*};
use std::sync::{Mutex, OnceLock, PoisonError};

/// The centres in one parallel task. It is fixed, so that results do not depend on the threads.
const BATCH: usize = 256;
/// Likewise, the structures that hand their sums to their members.
const SPREAD: usize = 8192;

/// A centre stands in for the similar samples among this fraction of its `k_non` nearest.
const COVERED_PART: usize = 5;

pub(crate) fn recover(
    around: &Neighborhoods,
    normals: Vec<Normal>,
    plan: &Plan,
    cx: &Context,
) -> Result<Vec<Normal>> {
    let pad = |normal: Normal| [normal.x as f32, normal.y as f32, normal.z as f32, 0.0];
    let unit = |[x, y, z, _]: Padded| Normal::from([x, y, z].map(f64::from)).try_normalize(0.0);
    let mut normals: Vec<Padded> = normals.into_par_iter().map(pad).collect();
    let (count, covered) = (normals.len(), (plan.k_non / COVERED_PART).clamp(1, normals.len()));
    let searched = OnceLock::new();
    let nearest = around
        .as_nearest(covered)
        .unwrap_or_else(|| searched.get_or_init(|| Nearest::new(around.tiles, covered)));
    let mut state = State {
        around,
        plan,
        structures: Structures::new(count),
        searches: vec![OnceLock::new(); count],
        spare_sums: Mutex::default(),
    };
    for (round, &cosine) in plan.cosines.iter().enumerate() {
        cx.step(round, plan.cosines.len())?;
        state.structures.update(around, &normals, cosine as f32, cx)?;
        let sums = state.sum_recovered(&state.centres(nearest, covered), &normals, cx)?;
        normals.par_iter_mut().zip(sums).for_each(|(normal, sum)| {
            *normal = unit(sum).map_or(*normal, pad);
        });
    }
    Ok(normals.into_par_iter().map(|normal| unit(normal).unwrap_or_default()).collect())
}

struct State<'a> {
    around: &'a Neighborhoods<'a>,
    plan: &'a Plan,
    structures: Structures,
    /// The `k_non` nearest to each sample that has been a centre, as few ever are.
    searches: Vec<OnceLock<Box<[u32]>>>,
    /// Sums that are all zero, so that there are only as many as threads.
    spare_sums: Mutex<Vec<Recovered>>,
}

impl State<'_> {
    /// The centres, in spatial order. They are picked in the samples' own order, which unlike the
    /// spatial one does not change with rotation.
    fn centres(&self, nearest: &Nearest, covered: usize) -> Vec<u32> {
        let (mut centres, mut marked) = (Vec::new(), vec![false; self.searches.len()]);
        for &slot in self.around.tiles.ranks() {
            if !marked[slot as usize] {
                centres.push(slot);
                for &other in &nearest.of(slot as usize)[..covered] {
                    marked[other as usize] |= self.structures.are_similar(slot, other);
                }
            }
        }
        centres.sort_rising();
        centres
    }

    fn sum_recovered(
        &self,
        centres: &[u32],
        normals: &[Padded],
        cx: &Context,
    ) -> Result<Vec<Padded>> {
        let (count, beta) = (normals.len(), self.plan.beta as f32);
        let of_centres = |centres: &[u32]| {
            self.with_sums(|sums| {
                let (mut matrix, mut slots) = (RankOne::default(), Vec::new());
                for &centre in centres {
                    self.list_similar(centre, &mut slots);
                    matrix.recover((&slots, &self.structures), normals, beta, sums);
                }
                cx.check().map(|()| (sums.to_structures.drain(), sums.to_samples.drain()))
            })
        };
        let (to_structures, mut to_samples): (Vec<_>, Vec<_>) = centres
            .par_chunks(BATCH)
            .map(of_centres)
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .unzip();
        let to_structures = totals(count, to_structures);
        let to_members = |(block, terms): (usize, &[Padded])| {
            self.with_sums(|sums| {
                for (slot, &[x, y, z, _]) in ((block * SPREAD) as u32..).zip(terms) {
                    sums.to_samples.add(self.structures.members(slot), [x, y, z].into());
                }
                sums.to_samples.drain()
            })
        };
        to_samples.par_extend(to_structures.par_chunks(SPREAD).enumerate().map(to_members));
        Ok(totals(count, to_samples))
    }

    /// Lends `work` sums that are zero, which it must leave so.
    fn with_sums<T>(&self, work: impl FnOnce(&mut Recovered) -> T) -> T {
        let spare = || self.spare_sums.lock().unwrap_or_else(PoisonError::into_inner);
        let (kept, fresh) = (spare().pop(), || Sums::new(self.searches.len()));
        let mut sums =
            kept.unwrap_or_else(|| Recovered { to_structures: fresh(), to_samples: fresh() });
        let result = work(&mut sums);
        spare().push(sums);
        result
    }

    /// The structures that are near a centre and like its own.
    fn list_similar(&self, centre: u32, slots: &mut Vec<u32>) {
        let search = || self.around.search(centre as usize, self.plan.k_non);
        let near = self.searches[centre as usize].get_or_init(search).iter();
        slots.clear();
        slots.extend(near.filter(|&&other| self.structures.are_similar(centre, other)));
    }
}

fn totals(count: usize, batches: Vec<Vec<(u32, Padded)>>) -> Vec<Padded> {
    let mut totals = vec![[0.0; 4]; count];
    for (slot, term) in batches.into_iter().flatten() {
        totals[slot as usize].iter_mut().zip(term).for_each(|(total, term)| *total += term);
    }
    totals
}
