//! What enters, leaves or is changed between two steps.

pub(super) mod exchange;
pub(super) mod steering;
