//! `scree resume`.

use std::path::PathBuf;

use super::display::with_progress;
use super::run::{conclude, stoppable};
use super::{Adapter, Outcome};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The folder of a run that was stopped, killed or has failed
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    #[command(flatten)]
    adapter: Adapter,
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let summary = std::fs::read(arguments.folder.join("summary.json")).unwrap_or_default();
    if serde_json::from_slice::<serde_json::Value>(&summary).is_ok_and(|it| it["status"] == "completed") {
        say!("The run in {} has reached its end already", arguments.folder.display());
        return Ok(());
    }
    let (gpu, options) = (arguments.adapter.open()?, stoppable());
    conclude(
        &with_progress(0, |on_progress| crate::resume(&arguments.folder, &gpu, &options, on_progress))?,
        &arguments.folder,
    )
}
