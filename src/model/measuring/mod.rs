//! What a run is to measure and to check.

pub(super) mod checks;
pub(super) mod intervals;
pub(super) mod series;
