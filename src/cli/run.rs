//! `scree run`.

use std::path::{Path, PathBuf};

use scree::{RunOptions, Setup, Status};

use super::display::{number, print_checks, run_with_progress};
use super::{Adapter, Changes, Failure, Outcome};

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
    adapter: Adapter,
}

/// `results/NAME`, or if that is taken and must be kept, the first free one of `results/NAME-2` and so on.
fn default_folder(name: &str, overwrite: bool) -> PathBuf {
    let first = Path::new("results").join(name);
    let numbered = (2u64..).map(|number| Path::new("results").join(format!("{name}-{number}")));
    std::iter::once(first.clone()).chain(numbered).find(|folder| overwrite || !folder.exists()).unwrap_or(first)
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let scene = arguments.changes.load(&arguments.scene)?;
    let setup = Setup::new(&scene)?;
    let gpu = arguments.adapter.open()?;
    let folder = arguments.out.clone().unwrap_or_else(|| default_folder(scene.name(), arguments.overwrite));
    eprintln!("{}: {} grains on {}", scene.name(), setup.grain_count(), gpu.info().name);

    let mut options = RunOptions::default();
    (options.folder, options.overwrite) = (Some(folder.clone()), arguments.overwrite);
    let summary = run_with_progress(&setup, &gpu, &options)?;
    print_checks(&summary.checks);
    let (time, steps, seconds) = (number(summary.time), summary.steps, summary.wall_clock.total);
    say!("Reached time {time} in {steps} steps and {seconds:.1} s. The results are in {}", folder.display());
    match summary.status {
        Status::Completed => Ok(()),
        _ => Err(Failure::failed("the run reached its end, but not all of its checks passed".into())),
    }
}
