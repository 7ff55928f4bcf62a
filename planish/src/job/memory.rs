//! How much memory the machine has to spare.

use std::{fs, path::Path};

/// The bytes that this process can still take: the least that the machine, its container and its
/// own limits allow. It is known on Linux alone.
pub fn available_memory() -> Option<u64> {
    let held = number("/proc/self/status", "VmRSS:").unwrap_or(0) * 1024;
    let machine = number("/proc/meminfo", "MemAvailable:").map(|kilobytes| kilobytes * 1024);
    // Stacks and the allocator's reserves count against these limits too.
    let own = ["Max address space", "Max data size"]
        .map(|name| number("/proc/self/limits", name).map(|limit| limit / 10 * 7));
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let group = groups.lines().find_map(|line| line.strip_prefix("0::/")).unwrap_or_default();
    let root = Path::new("/sys/fs/cgroup");
    let files = Path::new(group).ancestors().map(|group| root.join(group).join("memory.max"));
    let containers =
        files.chain([root.join("memory/memory.limit_in_bytes")]).map(|file| number(file, ""));
    containers.chain(own).flatten().map(|limit| limit.saturating_sub(held)).chain(machine).min()
}

/// The number after `key`, in the first line of the file that starts with it.
fn number(file: impl AsRef<Path>, key: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}
