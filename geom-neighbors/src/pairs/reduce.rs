//! Work that must see all of a sample's neighbours at once, as a median must.

use super::Pairs;
use crate::{Field, Pair, simd::*};
use geom_core::{Context, Result};

/// What is kept of each neighbour, and what is made of the list.
///
/// A sample gives `OWN` numbers and each neighbour `OTHER`. Mark the methods `#[inline(always)]`.
pub trait PairReducer<const OWN: usize, const OTHER: usize, const TERMS: usize, const OUT: usize>:
    Sync
{
    /// What to keep of one neighbour. It must count for nothing where that is not near.
    fn terms<S: Simd>(
        &self,
        pair: &Pair<S>,
        own: &[S::f32s; OWN],
        other: &[f32; OTHER],
    ) -> [S::f32s; TERMS];

    /// The result, from the terms of all the neighbours.
    fn reduce<S: Simd>(&self, simd: S, terms: &[[S::f32s; TERMS]]) -> [S::f32s; OUT];
}

impl Pairs {
    /// Runs the reducer over every sample's neighbours.
    ///
    /// # Errors
    /// If cancelled, or if a field was made for other tiles.
    pub fn reduce<R, const OWN: usize, const OTHER: usize, const TERMS: usize, const OUT: usize>(
        &self,
        reducer: &R,
        own: &Field<OWN>,
        other: &Field<OTHER>,
        cx: &Context,
    ) -> Result<Field<OUT>>
    where
        R: PairReducer<OWN, OTHER, TERMS, OUT>,
    {
        let (level, mut results) = (level(), Field::zeros(&self.tiles));
        self.in_batches((own, other), &mut results, cx, |first, lists, other, results| {
            dispatch!(level, simd => {
                let (mut round, mut terms) = (super::Round::new(simd, self, other), Vec::new());
                for (tile, out) in (first..).zip(results) {
                    let own = (tile, lists.get(tile - first), &own.blocks()[tile]);
                    round.reduce_tile(reducer, own, &mut terms, out);
                }
            });
        })?;
        Ok(results)
    }
}
