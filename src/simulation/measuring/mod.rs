//! Reading a simulation back, and what is worked out from that.

pub(super) mod conditions;
pub(super) mod ledger;
pub(super) mod measures;
pub(super) mod moment;
pub(super) mod reading;
pub(super) mod records;
pub(super) mod sample;
pub(super) mod series;
