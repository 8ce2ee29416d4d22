//! `scree new`.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use crate::Scene;

use super::{Failure, Outcome};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The built-in scene; without it, they are listed
    name: Option<String>,
    /// The file to write [default: NAME.toml]
    #[arg(long, value_name = "FILE", requires = "name")]
    out: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let Some(name) = &arguments.name else {
        for name in Scene::built_in_names() {
            say!("{name:<20} {}", Scene::built_in(name)?.description());
        }
        return Ok(());
    };
    let scene = Scene::built_in(name)?;
    let path = arguments.out.clone().unwrap_or_else(|| format!("{name}.toml").into());
    let shown = path.display();
    match File::create_new(&path).and_then(|mut file| file.write_all(scene.text().as_bytes())) {
        Ok(()) => say!("Wrote {shown}. Run it with: scree run {shown}"),
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            return Err(Failure::bad_input(format!("{shown} exists\n  help: choose another name with --out")));
        }
        Err(error) => return Err(Failure::failed(format!("cannot write {shown}: {error}"))),
    }
    Ok(())
}
