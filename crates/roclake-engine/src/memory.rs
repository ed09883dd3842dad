//! Keeps a run within its memory limit, by estimating each stage's need before it starts.

use bytesize::ByteSize;
use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use crate::error::{Error, Result};

/// The program itself, its threads and the allocator's slack.
const BASE_BYTES: usize = 96 << 20;

/// A limit on resident memory.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Memory {
    pub limit: usize,
    /// What is held for the rest of the run.
    held: usize,
}

/// Three quarters of the machine, or of its cgroup: the estimates may be a quarter out.
fn default_limit() -> u64 {
    let system = System::new_with_specifics(
        RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram()),
    );
    let machine = system
        .ok()
        .map(|system| system.total_memory())
        .filter(|&total| total > 0)
        .unwrap_or(4 << 30);
    cgroup_limits().fold(machine, u64::min) / 4 * 3
}

/// The limits of this process's cgroup and those above it. Slurm and systemd set theirs on a
/// nested group, so the root alone would not do.
fn cgroup_limits() -> impl Iterator<Item = u64> {
    let memberships = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    limit_files(&memberships)
        .into_iter()
        .filter_map(|file| std::fs::read_to_string(file).ok()?.trim().parse().ok())
}

fn limit_files(memberships: &str) -> Vec<String> {
    let mut files = Vec::new();
    for (controllers, group) in memberships
        .lines()
        .filter_map(|line| line.split_once(':')?.1.split_once(':'))
    {
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("/sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => continue,
        };
        let groups = std::path::Path::new(group)
            .ancestors()
            .filter_map(|group| group.to_str());
        files.extend(groups.map(|group| format!("{root}{}/{file}", group.trim_end_matches('/'))));
    }
    files
}

impl Memory {
    pub(crate) fn new(limit: Option<u64>) -> Self {
        Self {
            limit: limit.unwrap_or_else(default_limit) as usize,
            held: BASE_BYTES,
        }
    }

    /// What is left once `bytes` more are held.
    pub(crate) fn holding(self, bytes: usize) -> Self {
        Self {
            held: self.held.saturating_add(bytes),
            ..self
        }
    }

    /// What each of two luxuries may take. That is within the estimates' margin, and counting it
    /// would make the memory asked for depend on the memory given.
    pub(crate) fn uncounted(self) -> usize {
        self.limit / 16
    }

    fn free(self) -> usize {
        self.limit.saturating_sub(self.held)
    }

    /// How many jobs of `each` bytes fit at once, up to `most`. None is an error that says what
    /// is needed; `purpose` completes "... is needed to".
    pub(crate) fn fit(self, each: usize, most: usize, purpose: &str) -> Result<usize> {
        match self.free() / each.max(1) {
            0 => {
                let needed = self
                    .held
                    .saturating_add(each)
                    .div_ceil(16 << 20)
                    .saturating_mul(16);
                Err(Error::Invalid(format!(
                    "about {needed} MiB of memory is needed to {purpose}, but the limit is {}; run \
                     with `--memory {needed}MiB` or more",
                    ByteSize(self.limit as u64)
                )))
            }
            room => Ok(room.min(most)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_asked_for_is_enough() {
        let memory = Memory::new(Some(200 << 20)).holding(50 << 20);
        assert_eq!(memory.fit(20 << 20, 8, "work").unwrap(), 2); // (200 - 96 - 50) / 20
        let refusal = memory.fit(100 << 20, 8, "work").unwrap_err().to_string();
        assert!(refusal.contains("`--memory 256MiB`"), "{refusal}");
        assert!(
            Memory::new(Some(256 << 20))
                .holding(50 << 20)
                .fit(100 << 20, 8, "work")
                .is_ok()
        );
    }

    #[test]
    fn nested_cgroups_are_read_up_to_the_root() {
        assert_eq!(
            limit_files("0::/slurm/job_7\n3:cpu:/other\n"),
            [
                "/sys/fs/cgroup/slurm/job_7/memory.max",
                "/sys/fs/cgroup/slurm/memory.max",
                "/sys/fs/cgroup/memory.max"
            ]
        );
    }
}
