//! How much memory the machine has to spare, and how a job shares it out.

use geom_core::{Context, Error, Kind, Stage, Surface};
use geom_io::Format;
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

/// The program itself, and the buffers of files.
const OWN_BYTES: f64 = 40e6;
/// The allocator holds on to some of what is freed.
const USABLE: f64 = 0.85;
/// A block's stage takes at least this for each point, since it works on all of them at once.
const LEAST_BLOCK_BYTES: usize = 800;

/// The least [`Job::memory`](super::Job::memory).
pub(crate) const LEAST_MEMORY: u64 = 100_000_000;

/// Reads a size such as `600MB`, `1.5G` or `2GiB`, in bytes.
///
/// # Errors
/// If it is no such size.
pub fn parse_size(text: &str) -> Result<u64, Error> {
    let size = parse_size::parse_size(text.trim()).ok().filter(|&size| size > 0);
    size.ok_or_else(|| Error::parameter(format!("{text:?}"), "is not a size such as 600MB or 8GB"))
}

/// The bytes that a job's data may take.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    pub bytes: f64,
    /// Whether the user set it. If not, work that may not fit is tried all the same.
    pub is_strict: bool,
}

impl Budget {
    pub fn new(asked: Option<u64>, cx: &Context) -> Self {
        let limit =
            asked.into_iter().chain(cx.memory()).min().map_or(f64::MAX, |limit| limit as f64);
        Self { bytes: (limit * USABLE - OWN_BYTES).max(1e7), is_strict: asked.is_some() }
    }

    /// What is left beside so many bytes.
    pub fn less(self, held: f64) -> Self {
        Self { bytes: (self.bytes - held).max(self.bytes / 4.0), ..self }
    }

    /// The context for work that must keep to it, if the user set it.
    pub fn imposed_on(self, cx: &Context) -> Context {
        if self.is_strict { cx.clone().with_memory(self.bytes as u64) } else { cx.clone() }
    }

    /// The most samples in a block.
    pub fn capacity(self, stage: &dyn Stage, kind: Kind, row: usize) -> usize {
        (self.bytes / block_bytes(stage, kind, row)) as usize
    }

    /// The most points in a part of a file.
    pub fn part_size(self, row: usize) -> usize {
        ((self.bytes / 6.0 / held_bytes(1, row)) as usize).clamp(1000, 1 << 20)
    }

    /// The error for work that needs so many bytes. `why` is a clause.
    pub fn refusal(why: &str, bytes: f64) -> Error {
        let megabytes = ((bytes + OWN_BYTES) / USABLE / 1e7).ceil() * 10.0;
        Error::Data(format!("{why}, and needs about {megabytes} MB of memory"))
    }
}

/// What a job holds of so many points, whose fields take `row` bytes each: before, after and moves.
pub(crate) fn held_bytes(count: usize, row: usize) -> f64 {
    count as f64 * (72 + 2 * row) as f64
}

/// What a job holds of a surface that it reads whole, and writes in this format.
pub(crate) fn whole_bytes(surface: &Surface, format: Format) -> f64 {
    let (vertices, triangles) = (surface.positions().len(), surface.triangles().len());
    // A container is put together in memory, and the others go out in pieces.
    let built = if format.is_container() { 100 * (vertices + triangles) } else { 0 };
    held_bytes(vertices, row_bytes(surface)) + (12 * triangles + built) as f64
}

/// What each sample of a block takes.
pub(crate) fn block_bytes(stage: &dyn Stage, kind: Kind, row: usize) -> f64 {
    stage.bytes_per_sample(kind).max(LEAST_BLOCK_BYTES) as f64 + held_bytes(1, row)
}

/// About the bytes of a vertex's fields.
pub(crate) fn row_bytes(surface: &Surface) -> usize {
    let numbers: usize = surface.attributes().iter().map(|own| own.values().len()).sum();
    3 * numbers / surface.positions().len().max(1)
}

/// The bytes that this process can still take: the least that the machine, its container and its
/// own limits allow.
pub fn available_memory() -> Option<u64> {
    let (mut system, id) = (System::new().ok()?, sysinfo::get_current_pid().ok()?);
    system.refresh_memory();
    let memory = ProcessRefreshKind::nothing().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), false, memory);
    let process = system.process(id)?;
    let container = process.cgroup_limits().or_else(|| system.cgroup_limits());
    let limits = container.map(|limits| limits.total_memory).into_iter().chain(process_limit());
    let left = limits.map(|limit| limit.saturating_sub(process.memory()));
    left.chain([system.available_memory()]).min()
}

fn process_limit() -> Option<u64> {
    cfg_select! {
        target_os = "linux" => {
            use rustix::process::{Resource, getrlimit};
            let limits = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
            // Stacks and the allocator's reserves count against these limits too.
            limits.into_iter().flatten().min().map(|limit| limit / 10 * 7)
        }
        _ => { None }
    }
}
