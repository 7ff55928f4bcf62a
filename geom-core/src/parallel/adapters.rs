//! The iterators. Their own methods stand in for the commonest of rayon's, whose traits give the others.
#![expect(missing_docs, reason = "each method is as in rayon")]

use super::{
    IntoParallel,
    gather::{Gather, joined},
    split::{Grain, in_pieces},
};
use rayon::iter::{
    Copied, Enumerate, IndexedParallelIterator, ParallelIterator, StepBy, Zip,
    plumbing::{Consumer, Folder, Producer, ProducerCallback, UnindexedConsumer},
};
use std::marker::PhantomData;

/// An indexed parallel iterator.
#[derive(Clone, Debug)]
pub struct Parallel<I> {
    items: I,
    grain: Grain,
}

/// One with a result for each item.
#[derive(Clone, Debug)]
pub struct Mapped<I, F>(Parallel<I>, F);

/// One with any number of results for each item.
#[derive(Clone, Debug)]
pub struct FlatMapped<I, F>(Parallel<I>, F);

impl<I: IndexedParallelIterator> Parallel<I> {
    pub(super) fn new(items: I) -> Self {
        Self { items, grain: Grain { least: 1, most: usize::MAX } }
    }

    pub fn enumerate(self) -> Parallel<Enumerate<I>> {
        Parallel { items: self.items.enumerate(), grain: self.grain }
    }

    pub fn zip<Z: IntoParallel>(self, other: Z) -> Parallel<Zip<I, Z::Iter>> {
        Parallel { items: self.items.zip(other), grain: self.grain }
    }

    pub fn step_by(self, step: usize) -> Parallel<StepBy<I>> {
        Parallel { items: self.items.step_by(step), grain: self.grain }
    }

    pub fn copied<'a, T: 'a + Copy + Send + Sync>(self) -> Parallel<Copied<I>>
    where
        I: ParallelIterator<Item = &'a T>,
    {
        Parallel { items: self.items.copied(), grain: self.grain }
    }

    pub fn with_min_len(self, least: usize) -> Self {
        Self { grain: Grain { least, ..self.grain }, ..self }
    }

    pub fn with_max_len(self, most: usize) -> Self {
        Self { grain: Grain { most, ..self.grain }, ..self }
    }

    pub fn map<T: Send, F: Fn(I::Item) -> T + Sync + Send>(self, map: F) -> Mapped<I, F> {
        Mapped(self, map)
    }

    pub fn flat_map_iter<U, F>(self, map: F) -> FlatMapped<I, F>
    where
        U: IntoIterator<Item: Send>,
        F: Fn(I::Item) -> U + Sync + Send,
    {
        FlatMapped(self, map)
    }

    pub fn filter_map<T: Send, F: Fn(I::Item) -> Option<T> + Sync + Send>(
        self,
        map: F,
    ) -> FlatMapped<I, F> {
        FlatMapped(self, map)
    }

    pub fn filter<F: Fn(&I::Item) -> bool + Sync + Send>(
        self,
        is_kept: F,
    ) -> FlatMapped<I, impl Fn(I::Item) -> Option<I::Item> + Sync + Send> {
        self.filter_map(
            #[inline(always)]
            move |item| is_kept(&item).then_some(item),
        )
    }

    pub fn for_each(self, work: impl Fn(I::Item) + Sync + Send) {
        ParallelIterator::collect(self.map(work))
    }

    pub fn try_for_each<E: Send>(
        self,
        work: impl Fn(I::Item) -> Result<(), E> + Sync + Send,
    ) -> Result<(), E> {
        fn both<E>((): (), (): ()) -> Result<(), E> {
            Ok(())
        }
        self.map(work).try_reduce(<()>::default, both)
    }

    pub fn collect<C: Collection<I::Item>>(self) -> C {
        C::of(self)
    }

    pub fn unzip<A: Send, B: Send>(self) -> (Vec<A>, Vec<B>)
    where
        I: ParallelIterator<Item = (A, B)>,
    {
        self.map(std::convert::identity).unzip()
    }

    /// Drives a consumer, to which `step` gives what it will of each item.
    fn fold_into<T, C: Consumer<T>>(
        self,
        consumer: C,
        step: impl Fn(C::Folder, I::Item) -> C::Folder + Sync,
    ) -> C::Result {
        let size = (self.items.len(), self.grain);
        self.items.with_producer(Loop { size, consumer, step, results: PhantomData })
    }
}

impl<I: IndexedParallelIterator, T: Send, F: Fn(I::Item) -> T + Sync + Send> Mapped<I, F> {
    pub fn filter(
        self,
        is_kept: impl Fn(&T) -> bool + Sync + Send,
    ) -> FlatMapped<I, impl Fn(I::Item) -> Option<T> + Sync + Send> {
        let Self(source, map) = self;
        source.filter_map(
            #[inline(always)]
            move |item| Some(map(item)).filter(&is_kept),
        )
    }

    pub fn collect<C: Collection<T>>(self) -> C {
        C::of(self)
    }
}

impl<I: IndexedParallelIterator, A: Send, B: Send, F: Fn(I::Item) -> (A, B) + Sync + Send>
    Mapped<I, F>
{
    pub fn unzip(self) -> (Vec<A>, Vec<B>) {
        let (mut firsts, mut seconds) = (Vec::new(), Vec::new());
        self.unzip_into_vecs(&mut firsts, &mut seconds);
        (firsts, seconds)
    }
}

impl<I, U, F> FlatMapped<I, F>
where
    I: IndexedParallelIterator,
    U: IntoIterator<Item: Send>,
    F: Fn(I::Item) -> U + Sync + Send,
{
    pub fn collect<C: FromIterator<U::Item>>(self) -> C {
        joined(self.drive_unindexed(Gather)).into_iter().collect()
    }
}

impl<I: IndexedParallelIterator, T: Send, F: Fn(I::Item) -> Option<T> + Sync + Send>
    FlatMapped<I, F>
{
    pub fn map<R: Send>(
        self,
        then: impl Fn(T) -> R + Sync + Send,
    ) -> FlatMapped<I, impl Fn(I::Item) -> Option<R> + Sync + Send> {
        let Self(source, map) = self;
        source.filter_map(
            #[inline(always)]
            move |item| Some(then(map(item)?)),
        )
    }

    pub fn for_each(self, work: impl Fn(T) + Sync + Send) {
        ParallelIterator::collect(self.map(work))
    }
}

/// What an indexed iterator is collected into. Rayon's would also compile the loop for an unknown length.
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

struct Loop<T, C, F> {
    size: (usize, Grain),
    consumer: C,
    step: F,
    results: PhantomData<T>,
}

impl<Item, T, C: Consumer<T>, F: Fn(C::Folder, Item) -> C::Folder + Sync> ProducerCallback<Item>
    for Loop<T, C, F>
{
    type Output = C::Result;

    fn callback<P: Producer<Item = Item>>(self, producer: P) -> C::Result {
        let Self { size, consumer, step, .. } = self;
        in_pieces(size, producer, consumer, &move |piece: P, mut folder| {
            for item in piece.into_iter() {
                if folder.full() {
                    break;
                }
                folder = step(folder, item);
            }
            folder
        })
    }
}

impl<I: IndexedParallelIterator> ParallelIterator for Parallel<I> {
    type Item = I::Item;

    fn drive_unindexed<C: UnindexedConsumer<I::Item>>(self, consumer: C) -> C::Result {
        self.drive(consumer)
    }

    fn opt_len(&self) -> Option<usize> {
        Some(self.items.len())
    }
}

impl<I: IndexedParallelIterator> IndexedParallelIterator for Parallel<I> {
    fn len(&self) -> usize {
        self.items.len()
    }

    fn drive<C: Consumer<I::Item>>(self, consumer: C) -> C::Result {
        self.fold_into(consumer, Folder::consume)
    }

    fn with_producer<C: ProducerCallback<I::Item>>(self, callback: C) -> C::Output {
        self.items.with_producer(callback)
    }
}

impl<I: IndexedParallelIterator, T: Send, F: Fn(I::Item) -> T + Sync + Send> ParallelIterator
    for Mapped<I, F>
{
    type Item = T;

    fn drive_unindexed<C: UnindexedConsumer<T>>(self, consumer: C) -> C::Result {
        self.drive(consumer)
    }

    fn opt_len(&self) -> Option<usize> {
        Some(self.0.len())
    }
}

impl<I: IndexedParallelIterator, T: Send, F: Fn(I::Item) -> T + Sync + Send> IndexedParallelIterator
    for Mapped<I, F>
{
    fn len(&self) -> usize {
        self.0.len()
    }

    fn drive<C: Consumer<T>>(self, consumer: C) -> C::Result {
        let Self(source, map) = self;
        source.fold_into(
            consumer,
            #[inline(always)]
            move |folder, item| folder.consume(map(item)),
        )
    }

    fn with_producer<C: ProducerCallback<T>>(self, callback: C) -> C::Output {
        self.0.items.map(self.1).with_producer(callback)
    }
}

impl<I, U, F> ParallelIterator for FlatMapped<I, F>
where
    I: IndexedParallelIterator,
    U: IntoIterator<Item: Send>,
    F: Fn(I::Item) -> U + Sync + Send,
{
    type Item = U::Item;

    fn drive_unindexed<C: UnindexedConsumer<U::Item>>(self, consumer: C) -> C::Result {
        let Self(source, map) = self;
        source.fold_into(
            consumer,
            #[inline(always)]
            move |mut folder, item| {
                for result in map(item) {
                    folder = folder.consume(result);
                }
                folder
            },
        )
    }
}
