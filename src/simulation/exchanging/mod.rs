//! What enters, leaves or is changed between two steps.

mod exchange;
mod feeding;
pub(super) mod steering;
pub(super) mod traffic;
