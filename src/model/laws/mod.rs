//! The contact law of each pair of materials.

pub(super) mod damping;
pub(super) mod mixing;
