//! `scree check`.

use crate::Setup;
use indicatif::HumanBytes;

use super::display::{number, warn};
use super::{Changes, Outcome};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A scene file, or the name of a built-in scene
    scene: String,
    #[command(flatten)]
    changes: Changes,
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let setup = Setup::new(&arguments.changes.load(&arguments.scene)?)?;
    warn(setup.warnings());
    say!("grains: {}", setup.grain_count());
    for (name, fit) in &setup.model.fits {
        let (largest, mean) = (number(fit.largest_error), number(fit.mean_error));
        say!("{name}: fitted with {} points; largest error {largest}, root mean square {mean}", fit.points.len());
    }
    for surface in &setup.model.tessellated {
        let [tolerance, layer, error] = [surface.tolerance, surface.layer, surface.error].map(number);
        say!(
            "{}: tessellated to a tolerance of {tolerance}; corners {}, layer {layer}, largest error {error}",
            surface.name,
            surface.corners
        );
    }
    for stage in &setup.model.stages {
        let (duration, step) = (number(stage.duration), number(stage.time_step()));
        say!(
            "{}: {} solver, duration {duration}, time step {step}, {} steps",
            stage.name,
            stage.method.name(),
            stage.steps
        );
    }
    say!("GPU memory: about {}", HumanBytes(setup.memory_estimate()));
    Ok(())
}
