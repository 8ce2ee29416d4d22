//! What stops a run or casts doubt on it, in words.

pub(super) mod causes;
pub(super) mod jams;
