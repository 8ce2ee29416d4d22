//! Says why a run had to stop, and what is likely to help.

use crate::Error;
use crate::contact::{Fault, fault};
use crate::model::{Stage, limits};
use crate::scene::spec::Method;

pub(crate) fn explain(fault: Fault, stage: &Stage, time: f64) -> Error {
    let step = stage.time_step();
    if fault.cause == fault::COLLAPSE {
        let cause = format!(
            "the sample collapses at time {time:.6e} in `{}`: no balance of forces carries its load",
            stage.name
        );
        return Error::run(
            cause,
            "lower the load, or let loose grains settle first; without `static` the collapse itself is simulated",
        );
    }
    let (what, remedy) = match (fault.cause, stage.method) {
        (fault::TOO_FAST, Method::Explicit) => (
            "is too fast, or its contacts too stiff, for the step",
            format!("the likely cause is that the step {step:.2e} is unstable; lower `time_step`, or remove it"),
        ),
        (fault::TOO_FAST, Method::Projected) => (
            "is too fast for the smallest part of a step",
            format!("check the velocities and loads; if they are meant, give a `time_step` well below {step:.2e}"),
        ),
        (fault::CRUSHED, _) => (
            "is in an overlap deeper than a radius",
            format!("the likely cause is an unstable step ({step:.2e}), or a material too soft for its speed and load"),
        ),
        (fault::CROSSING, _) => (
            "would pass through another surface even in the shortest step",
            "the likely cause is that walls crush it, or that it is very soft; give its shape a thicker `skin`".into(),
        ),
        (fault::IMPOSSIBLE, _) => (
            "has a contact whose normal, gap or point is impossible",
            "this is a defect in Scree; please report it with the scene. Another `seed` or `time_step` may avoid it"
                .into(),
        ),
        (fault::ESCAPED, _) => (
            "has left the space that Scree can represent",
            format!("add walls that keep the grains within {} radii of their start", limits::SPREAD),
        ),
        _ => (
            "has too many grains or triangles around it to search",
            "it is far larger than they are; use a coarser mesh, the projected solver, or a narrower range of sizes"
                .into(),
        ),
    };
    Error::run(format!("the run stopped at time {time:.6e} in `{}`: grain {} {what}", stage.name, fault.id), remedy)
}
