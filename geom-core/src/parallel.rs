//! What `rayon::prelude` gives, for less of a build.
//!
//! Rayon compiles its jobs, latches and panic handlers anew for each loop, and that was a third of all
//! our code. These iterators are rayon's and run on its pool, but they fork through one shared function.

pub use rayon::iter::{IndexedParallelIterator, ParallelExtend, ParallelIterator};
use rayon::{
    iter::{
        Enumerate, IntoParallelIterator, Map, MaxLen, MinLen, StepBy, Zip,
        plumbing::{Consumer, Folder, Producer, ProducerCallback, Reducer, UnindexedConsumer},
    },
    slice::{self, ParallelSlice, ParallelSliceMut},
};

/// An indexed parallel iterator. Its own methods stand in for those of rayon that would fork by themselves.
#[derive(Clone, Debug)]
pub struct Parallel<I>(I);

#[expect(missing_docs, reason = "each is as in rayon")]
impl<I: IndexedParallelIterator> Parallel<I> {
    pub fn enumerate(self) -> Parallel<Enumerate<I>> {
        Parallel(self.0.enumerate())
    }

    pub fn zip<Z: IntoParallel>(self, other: Z) -> Parallel<Zip<I, Z::Iter>> {
        Parallel(self.0.zip(other))
    }

    pub fn step_by(self, step: usize) -> Parallel<StepBy<I>> {
        Parallel(self.0.step_by(step))
    }

    pub fn with_min_len(self, least: usize) -> Parallel<MinLen<I>> {
        Parallel(self.0.with_min_len(least))
    }

    pub fn with_max_len(self, most: usize) -> Parallel<MaxLen<I>> {
        Parallel(self.0.with_max_len(most))
    }

    pub fn map<R: Send, F: Fn(I::Item) -> R + Sync + Send>(self, map: F) -> Parallel<Map<I, F>> {
        Parallel(self.0.map(map))
    }

    pub fn collect<C: Collection<I::Item>>(self) -> C {
        C::of(self)
    }
}

/// What [`Parallel::collect`] gives. Rayon's would also compile the loop for an unknown length.
pub trait Collection<T: Send> {
    /// Of all the items, in order.
    fn of(items: impl IndexedParallelIterator<Item = T>) -> Self;
}

impl<T: Send> Collection<T> for Vec<T> {
    fn of(items: impl IndexedParallelIterator<Item = T>) -> Self {
        let mut all = Self::new();
        items.collect_into_vec(&mut all);
        all
    }
}

impl<T: Send, E: Send> Collection<Result<T, E>> for Result<Vec<T>, E> {
    fn of(items: impl IndexedParallelIterator<Item = Result<T, E>>) -> Self {
        items.collect()
    }
}

/// Ranges, vectors, and tuples of them.
pub trait IntoParallel: IntoParallelIterator<Iter: IndexedParallelIterator> + Sized {
    /// As in rayon.
    fn into_par_iter(self) -> Parallel<Self::Iter> {
        Parallel(IntoParallelIterator::into_par_iter(self))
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
        Parallel(ParallelSlice::par_chunks(self.as_ref(), size))
    }

    fn par_chunks_mut(&mut self, size: usize) -> Parallel<slice::ChunksMut<'_, T>>
    where
        T: Send,
    {
        Parallel(ParallelSliceMut::par_chunks_mut(self.as_mut(), size))
    }

    fn par_windows(&self, size: usize) -> Parallel<slice::Windows<'_, T>>
    where
        T: Sync,
    {
        Parallel(ParallelSlice::par_windows(self.as_ref(), size))
    }

    fn par_sort_unstable(&mut self)
    where
        T: Ord + Send,
    {
        ParallelSliceMut::par_sort_unstable(self.as_mut());
    }
}

impl<T> ParallelItems<T> for [T] {}

impl<I: IndexedParallelIterator> ParallelIterator for Parallel<I> {
    type Item = I::Item;

    fn drive_unindexed<C: UnindexedConsumer<I::Item>>(self, consumer: C) -> C::Result {
        self.drive(consumer)
    }

    fn opt_len(&self) -> Option<usize> {
        Some(self.0.len())
    }
}

impl<I: IndexedParallelIterator> IndexedParallelIterator for Parallel<I> {
    fn len(&self) -> usize {
        self.0.len()
    }

    fn drive<C: Consumer<I::Item>>(self, consumer: C) -> C::Result {
        let len = self.0.len();
        self.0.with_producer(Start { len, consumer })
    }

    fn with_producer<C: ProducerCallback<I::Item>>(self, callback: C) -> C::Output {
        self.0.with_producer(callback)
    }
}

struct Start<C> {
    len: usize,
    consumer: C,
}

impl<T, C: Consumer<T>> ProducerCallback<T> for Start<C> {
    type Output = C::Result;

    fn callback<P: Producer<Item = T>>(self, producer: P) -> C::Result {
        let mut whole = Piece::Open(self.len, producer, self.consumer);
        whole.run(rayon::current_num_threads());
        whole.result()
    }
}

trait Task: Send {
    /// `splits` is about how many more pieces the threads could use.
    fn run(&mut self, splits: usize);
}

enum Piece<P: Producer, C: Consumer<P::Item>> {
    Open(usize, P, C),
    Running,
    Done(C::Result),
}

impl<P: Producer, C: Consumer<P::Item>> Piece<P, C> {
    fn result(self) -> C::Result {
        let Self::Done(result) = self else { unreachable!("each piece is run before it is read") };
        result
    }
}

impl<P: Producer, C: Consumer<P::Item>> Task for Piece<P, C> {
    #[inline(never)]
    fn run(&mut self, splits: usize) {
        let Self::Open(len, producer, consumer) = std::mem::replace(self, Self::Running) else {
            return;
        };
        let half = len / 2;
        *self = Self::Done(if consumer.full() {
            consumer.into_folder().complete()
        } else if half >= producer.min_len().max(1) && (splits > 0 || half >= producer.max_len()) {
            let (producers, (first, second, reducer)) =
                (producer.split_at(half), consumer.split_at(half));
            let mut first = Self::Open(half, producers.0, first);
            let mut second = Self::Open(len - half, producers.1, second);
            fork(&mut first, &mut second, splits / 2);
            reducer.reduce(first.result(), second.result())
        } else {
            producer.fold_with(consumer.into_folder()).complete()
        });
    }
}

/// A piece that another thread has stolen shows that threads are idle, so it is split afresh.
fn fork(first: &mut dyn Task, second: &mut dyn Task, splits: usize) {
    let run = |task: &mut dyn Task, is_stolen: bool| {
        task.run(if is_stolen { rayon::current_num_threads().max(splits) * 2 } else { splits });
    };
    rayon::join_context(|on| run(first, on.migrated()), |on| run(second, on.migrated()));
}

/// Runs two closures side by side.
pub fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    struct Call<F, R>(Option<F>, Option<R>);
    impl<R: Send, F: FnOnce() -> R + Send> Task for Call<F, R> {
        fn run(&mut self, _: usize) {
            self.1 = self.0.take().map(|call| call());
        }
    }
    let (mut first, mut second) = (Call(Some(first), None), Call(Some(second), None));
    fork(&mut first, &mut second, 0);
    first.1.zip(second.1).unwrap_or_else(|| unreachable!("both have been run"))
}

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
    fn pieces_keep_to_their_bounds() {
        let each = || (0..10_000).into_par_iter();
        let lengths = each().with_max_len(100).fold(|| 0, |count, _| count + 1);
        assert!(lengths.all(|length| length < 200));
        let lengths = each().with_max_len(1).with_min_len(3000).fold(|| 0, |count, _| count + 1);
        assert_eq!(lengths.collect::<Vec<_>>(), [5000, 5000]);
        assert_eq!(join(|| 1, || "two"), (1, "two"));
    }
}
