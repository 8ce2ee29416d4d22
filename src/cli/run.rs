//! `scree run`.

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use crate::{Ranks, RunOptions, Setup, Status, Summary};

use super::display::{number, print_checks, run_with_progress};
use super::ranks::Devices;
use super::{Changes, Failure, Outcome};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A scene file, or the name of a built-in scene
    scene: String,
    /// The folder for the results [default: a new one under results/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the results of an earlier run in that folder
    #[arg(long)]
    overwrite: bool,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    devices: Devices,
}

/// `results/NAME`, or if that is taken and must be kept, the first free one of `results/NAME-2` and so on.
fn default_folder(name: &str, overwrite: bool) -> PathBuf {
    let numbered =
        |number: u64| Path::new("results").join(if number > 1 { format!("{name}-{number}") } else { name.into() });
    super::first_free(numbered, overwrite)
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    arguments.devices.run(|| arguments.changes.load(&arguments.scene), |ranks| lead(arguments, ranks))
}

fn lead(arguments: &Arguments, ranks: crate::Result<Ranks>) -> Outcome {
    let scene = arguments.changes.load(&arguments.scene)?;
    // A fault in the scene is worth more to know of than a missing adapter.
    let ranks = ranks.or_else(|error| Setup::new(&scene).and(Err(error)))?;
    let setup = Setup::for_ranks(&scene, &ranks)?;
    let folder = arguments.out.clone().unwrap_or_else(|| default_folder(scene.name(), arguments.overwrite));
    let several = if ranks.count() > 1 { format!("{} ranks of ", ranks.count()) } else { String::new() };
    eprintln!("{}: {} grains on {several}{}", scene.name(), setup.grain_count(), ranks.first().info().name);

    let mut options = stoppable();
    (options.folder, options.overwrite) = (Some(folder.clone()), arguments.overwrite);
    conclude(&run_with_progress(&setup, &ranks, &options)?, &folder)
}

/// Signals within this time are one request: `timeout` sends its own to the process, and again to the whole group.
const ECHO: Duration = Duration::from_millis(500);

/// Options with which Ctrl-C and SIGTERM end a run at a checkpoint. A second signal ends it at once.
pub(super) fn stoppable() -> RunOptions {
    let options = RunOptions::default();
    let (stop, mut first) = (options.stop.clone(), None);
    let installed = ctrlc::set_handler(move || match first {
        None => {
            stop.store(true, Ordering::Relaxed);
            eprintln!("Stopping at the end of this step; signal again to quit without a checkpoint");
            first = Some(Instant::now());
        }
        Some(time) if time.elapsed() > ECHO => std::process::exit(1),
        Some(_) => {}
    });
    if let Err(error) = installed {
        eprintln!("warning: a signal will end the run without a checkpoint: {error}");
    }
    options
}

pub(super) fn conclude(summary: &Summary, folder: &Path) -> Outcome {
    print_checks(&summary.checks);
    let (time, steps, seconds) = (number(summary.time), summary.steps, summary.wall_clock.total);
    say!("Reached time {time} in {steps} steps and {seconds:.1} s. The results are in {}", folder.display());
    match summary.status {
        Status::Completed => Ok(()),
        Status::Interrupted => {
            Err(Failure::failed(format!("the run was stopped\n  help: go on with `scree resume {}`", folder.display())))
        }
        _ => Err(Failure::failed("the run reached its end, but not all of its checks passed".into())),
    }
}
