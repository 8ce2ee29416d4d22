//! Runs the narrow phase of convex bodies and curves on single queries.

use crate::Result;
use crate::gpu::{Array, Binding, Dispatch, Store, gpu_struct};

gpu_struct! {
    /// An ellipsoid, and what it is to be held against; see `shaders/narrow/trial.wgsl`.
    struct Trial {
        orientation: [f32; 4],
        other_orientation: [f32; 4],
        band: [f32; 4],
        semi_axes: [f32; 3],
        unused_a: u32,
        other_semi_axes: [f32; 3],
        unused_b: u32,
        offset: [f32; 3],
        unused_c: u32,
        normal: [f32; 3],
        unused_d: u32,
    }
}

gpu_struct! {
    /// The normal points out of the ellipsoid.
    struct Answer {
        normal: [f32; 3],
        gap: f32,
        /// Of SAGI, and of Newton's method.
        rounds: [u32; 2],
        unused: [u32; 2],
    }
}

const TRIALS: Array<Trial> = Array::new("trials");
pub(crate) const ANSWERS: Array<Answer> = Array::new("answers");

/// Uploads the trials, and plans the kernel that writes their [`ANSWERS`].
pub(crate) fn plan(store: &mut Store, kernel: &'static str, trials: &[Trial]) -> Result<Vec<Dispatch>> {
    store.write(TRIALS, trials)?;
    store.reserve(ANSWERS, trials.len())?;
    let count = [("item_count", Binding::Value(trials.len() as u32))];
    Ok(store.plan().run_with("narrow/trial", kernel, trials.len(), &count)?.take())
}
