//! Values worked out once from data that does not change.

use std::{
    any::{Any, TypeId},
    sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError},
};

type Entry = (u64, Arc<dyn Any + Send + Sync>);

/// At most one value of each type.
#[derive(Debug, Default)]
pub(crate) struct Cache(Mutex<Vec<Entry>>);

impl Cache {
    fn entries(&self) -> MutexGuard<'_, Vec<Entry>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn get<T: Any + Send + Sync>(&self) -> Option<Arc<T>> {
        self.entries().iter().find_map(|(_, value)| value.clone().downcast().ok())
    }

    pub(crate) fn remove<T: Any>(&self) {
        self.entries().retain(|(_, value)| !value.is::<T>());
    }

    pub(crate) fn get_or_build<T: Any + Send + Sync, E>(
        &self,
        key: u64,
        build: impl FnOnce() -> Result<T, E>,
    ) -> Result<Arc<T>, E> {
        if let Some(value) = self.find(TypeId::of::<T>(), key).and_then(|own| own.downcast().ok()) {
            return Ok(value);
        }
        // No lock is held, since `build` may use the cache too.
        let value = Arc::new(build()?);
        self.entries().push((key, value.clone()));
        Ok(value)
    }

    /// Drops a value of the type that has another key.
    fn find(&self, kind: TypeId, key: u64) -> Option<Arc<dyn Any + Send + Sync>> {
        let is_of_kind = |entry: &Entry| (*entry.1).type_id() == kind;
        let mut entries = self.entries();
        entries.retain(|entry| entry.0 == key || !is_of_kind(entry));
        entries.iter().find(|entry| is_of_kind(entry)).map(|entry| entry.1.clone())
    }
}

/// Like `get_or_init`, but never waits: a rayon thread that waited here for a parallel `build`
/// could be waiting for itself.
pub(crate) fn once<T>(cell: &OnceLock<T>, build: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = build();
        cell.get_or_init(|| value)
    })
}

/// [`once`] for a list.
pub(crate) fn once_list<T>(cell: &OnceLock<Vec<T>>, build: impl FnOnce() -> Vec<T>) -> &[T] {
    once(cell, build).as_slice()
}
