//! What names a kernel, and how its threads are laid out and gated.

use std::fmt;

use super::layout::gpu_struct;

/// Threads in a workgroup.
pub(crate) const WORKGROUP: u32 = 128;
/// Workgroups along x. The rest go along y, because one dimension holds only 65,535.
pub(super) const FOLD: u32 = 16;
/// The most gates that can be in use at once.
pub(super) const GATES: usize = 48;

gpu_struct! {
    /// When a gated dispatch runs, and with how many threads.
    struct Gate {
        /// A bit for each phase. The first gate without any ends the table.
        phases: u32,
        threads: u32,
        /// Further threads for each item of the count that the control kernel passes.
        threads_per_item: u32,
        unused: u32,
    }
}

/// An entry point of a file under `shaders/`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Kernel {
    pub shader: &'static str,
    pub entry: &'static str,
}

impl fmt::Display for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.shader, self.entry)
    }
}
