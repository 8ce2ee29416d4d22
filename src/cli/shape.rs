//! `scree shape`.

use std::path::PathBuf;

use crate::{Fit, Scene, ShapeInfo};
use serde_json::Value;

use super::{Failure, Outcome};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// An STL or OBJ mesh, a table of a clump's spheres, a scene with a NURBS surface, or with --fit a table of outline points
    file: PathBuf,
    /// Fit a shape of two dimensions to the outline, and print its points and its error
    #[arg(long, value_name = "KIND", value_parser = ["polygon", "nurbs"])]
    fit: Option<String>,
    /// How far the fit may stray [default: 1% of the equivalent diameter]
    #[arg(long, value_name = "LENGTH", requires = "fit")]
    tolerance: Option<f64>,
    /// Which of a scene's NURBS surfaces, if it has several
    #[arg(long, value_name = "NAME", conflicts_with = "fit")]
    name: Option<String>,
    /// Print the values as JSON
    #[arg(long)]
    json: bool,
}

fn shown(value: &Value) -> String {
    match value {
        Value::Array(items) => format!("[{}]", items.iter().map(shown).collect::<Vec<_>>().join(", ")),
        Value::Number(number) if number.is_f64() => {
            crate::formats::number::digits(number.as_f64().unwrap_or_default(), 7)
        }
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    if arguments.tolerance.is_some_and(|it| !(0.0..f64::INFINITY).contains(&it)) {
        return Err(Failure::bad_input("the tolerance is out of range\n  help: give zero or more".into()));
    }
    let of_fit = |fit: Fit| (serde_json::json!(fit), fit.warnings);
    let (info, warnings) = match arguments.fit.as_deref() {
        Some("polygon") => of_fit(Fit::polygon(&arguments.file, arguments.tolerance)?),
        Some(_) => of_fit(Fit::nurbs(&arguments.file, arguments.tolerance)?),
        None => {
            let info = match &arguments.name {
                Some(name) => ShapeInfo::of_surface(&Scene::load(&arguments.file)?, Some(name))?,
                None => ShapeInfo::read(&arguments.file)?,
            };
            (serde_json::json!(info), info.warnings)
        }
    };
    super::display::warn(&warnings);
    if arguments.json {
        say!("{info:#}");
        return Ok(());
    }
    for (name, value) in info.as_object().into_iter().flatten().filter(|it| !it.1.is_null()) {
        say!("{name}: {}", shown(value));
    }
    Ok(())
}
