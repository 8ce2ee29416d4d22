//! What names a kernel, and how its threads are laid out and gated.

use std::fmt;

use super::layout::gpu_struct;

/// Threads in a workgroup.
pub(crate) const WORKGROUP: u32 = 128;
/// Workgroups along x. The rest go along y, because one dimension holds only 65,535.
pub(super) const FOLD: u32 = 16;
/// The most gates in a table. There is one for the phases in the low half of a word, and one for the others.
pub(super) const GATES: usize = 64;

gpu_struct! {
    /// When a gated dispatch runs, and with how many threads.
    struct Gate {
        /// A bit for each phase. The first gate without any ends the table.
        phases: u32,
        /// As in [`Count`](super::Count).
        kind: u32,
        extra: u32,
        per_group: u32,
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
