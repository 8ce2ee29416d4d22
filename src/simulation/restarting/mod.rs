//! Going on from what was stored: a checkpoint, or the forces of a sample.

pub(super) mod history;
pub(super) mod restart;
