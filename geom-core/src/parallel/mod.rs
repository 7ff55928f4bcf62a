//! What `rayon::prelude` gives, for less of a build.
//!
//! Rayon compiles its jobs, latches and panic handlers anew for each loop, and the optimiser goes over the loop's
//! body again in each of its adapters. These iterators run on its pool and feed its consumers, but a body is
//! compiled into one plain loop, and loops share the rest.

mod adapters;
mod gather;
mod split;

pub use adapters::{Collection, FlatMapped, Mapped, Parallel};
pub use rayon::iter::{IndexedParallelIterator, ParallelExtend, ParallelIterator};
use rayon::{
    iter::IntoParallelIterator,
    slice::{self, ParallelSlice, ParallelSliceMut},
};
pub use split::join;

/// Ranges, vectors, and tuples of them.
pub trait IntoParallel: IntoParallelIterator<Iter: IndexedParallelIterator> + Sized {
    /// As in rayon.
    fn into_par_iter(self) -> Parallel<Self::Iter> {
        Parallel::new(IntoParallelIterator::into_par_iter(self))
    }
}

impl<T: IntoParallelIterator<Iter: IndexedParallelIterator>> IntoParallel for T {}

/// Slices.
#[expect(missing_docs, reason = "each is as in rayon")]
pub trait ParallelItems<T>: AsRef<[T]> + AsMut<[T]> {
    fn par_iter(&self) -> Parallel<slice::Iter<'_, T>>
    where
        T: Sync,
    {
        IntoParallel::into_par_iter(self.as_ref())
    }

    fn par_iter_mut(&mut self) -> Parallel<slice::IterMut<'_, T>>
    where
        T: Send,
    {
        IntoParallel::into_par_iter(self.as_mut())
    }

    fn par_chunks(&self, size: usize) -> Parallel<slice::Chunks<'_, T>>
    where
        T: Sync,
    {
        Parallel::new(ParallelSlice::par_chunks(self.as_ref(), size))
    }

    fn par_chunks_mut(&mut self, size: usize) -> Parallel<slice::ChunksMut<'_, T>>
    where
        T: Send,
    {
        Parallel::new(ParallelSliceMut::par_chunks_mut(self.as_mut(), size))
    }

    fn par_windows(&self, size: usize) -> Parallel<slice::Windows<'_, T>>
    where
        T: Sync,
    {
        Parallel::new(ParallelSlice::par_windows(self.as_ref(), size))
    }

    fn par_sort_unstable(&mut self)
    where
        T: Ord + Send,
    {
        ParallelSliceMut::par_sort_unstable(self.as_mut());
    }
}

impl<T> ParallelItems<T> for [T] {}

#[cfg(test)]
mod tests {
    use super::{IntoParallel, ParallelIterator, join};

    #[test]
    fn every_length_gives_what_a_plain_loop_does() {
        for count in [0, 1, 2, 3, 100, 10_001] {
            let plain: Vec<usize> = (0..count).map(|at| at * at).collect();
            let each = || (0..count).into_par_iter();
            assert_eq!(each().with_max_len(1).map(|at| at * at).collect::<Vec<_>>(), plain);
            assert_eq!(
                each().zip(&plain).filter(|&(at, &square)| at * at == square).count(),
                count
            );
            let failing = each().map(|at| if at == 2 { Err(at) } else { Ok(at) });
            assert_eq!(failing.collect::<Result<Vec<_>, _>>().is_err(), count > 2);
        }
    }

    #[test]
    fn items_that_are_dropped_or_added_keep_their_order() {
        for count in [0, 1, 5, 10_001] {
            let each = || (0..count).into_par_iter().with_max_len(7);
            let plain: Vec<usize> = (0..count).flat_map(|at| 0..at % 3).collect();
            assert_eq!(each().flat_map_iter(|at| 0..at % 3).collect::<Vec<_>>(), plain);
            let pair = |at: usize| (!at.is_multiple_of(3)).then_some((at, 2 * at));
            let plain: (Vec<_>, Vec<_>) = (0..count).filter_map(pair).unzip();
            assert_eq!(each().filter_map(pair).collect::<(Vec<_>, Vec<_>)>(), plain);
            assert_eq!(
                each().filter(|at| at % 3 > 0).map(|at| 2 * at).collect::<Vec<_>>(),
                plain.1
            );
            assert_eq!(each().map(|at| (at, ())).unzip().0, (0..count).collect::<Vec<_>>());
            assert_eq!(
                each().try_for_each(|at| if at == 4 { Err(at) } else { Ok(()) }).is_err(),
                count > 4
            );
        }
    }

    #[test]
    fn pieces_keep_to_their_bounds() {
        let each = || (0..10_000).into_par_iter();
        let lengths = each().with_max_len(100).fold(|| 0, |count, _| count + 1);
        assert!(lengths.all(|length| length < 200));
        let lengths = each().with_max_len(1).with_min_len(3000).fold(|| 0, |count, _| count + 1);
        assert_eq!(lengths.collect::<Vec<_>>(), [5000, 5000]);
        assert_eq!(join(|| 1, || "two"), (1, "two"));
    }
}
