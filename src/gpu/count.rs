//! Numbers of items, which size dispatches. Some are known only to the GPU.

use super::{Binding, WORKGROUP};

/// The `kind` of a count that the host fixes.
pub(super) const FIXED: u32 = u32::MAX;

/// A number of items. As the size of a dispatch it gives each a thread.
#[derive(Clone, Copy)]
pub(crate) struct Count {
    /// As the host last knew it. A dispatch that is not gated goes by this.
    pub now: usize,
    /// The most that it can be while the plan is in use.
    pub(super) room: usize,
    /// What a control kernel calls it, and where other kernels read it.
    pub(super) kind: u32,
    pub(super) binding: Binding,
    /// The items beyond it that get threads too, and the items of a workgroup.
    pub(super) extra: u32,
    pub(super) per_group: u32,
}

impl From<usize> for Count {
    fn from(count: usize) -> Self {
        Self::varying(FIXED, Binding::Value(count as u32), count, count)
    }
}

impl Count {
    pub(crate) fn varying(kind: u32, binding: Binding, now: usize, room: usize) -> Self {
        Self { now, room, kind, binding, extra: 0, per_group: WORKGROUP }
    }

    pub(crate) fn plus(self, extra: usize) -> Self {
        Self { extra: extra as u32, ..self }
    }

    /// Gives each thread so many items.
    pub(crate) fn in_runs_of(self, items: usize) -> Self {
        Self { per_group: items as u32 * WORKGROUP, ..self }
    }

    /// A dispatch of no items is left out.
    pub(crate) fn only_if(self, is_wanted: bool) -> Self {
        if is_wanted { self } else { 0.into() }
    }

    pub(crate) fn is_never_any(self) -> bool {
        self.groups(self.room) == 0
    }

    pub(super) fn groups(self, items: usize) -> usize {
        (items + self.extra as usize).div_ceil(self.per_group as usize)
    }
}
