//! `scree shape`.

use std::path::PathBuf;

use scree::ShapeInfo;
use serde_json::Value;

use super::Outcome;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// An STL or OBJ mesh, or a table of a clump's spheres
    file: PathBuf,
    /// Print the values as JSON
    #[arg(long)]
    json: bool,
}

fn shown(value: &Value) -> String {
    match value {
        Value::Array(items) => format!("[{}]", items.iter().map(shown).collect::<Vec<_>>().join(", ")),
        Value::Number(number) if number.is_f64() => super::display::digits(number.as_f64().unwrap_or_default(), 7),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let info = serde_json::json!(ShapeInfo::read(&arguments.file)?);
    if arguments.json {
        say!("{info:#}");
        return Ok(());
    }
    for (name, value) in info.as_object().into_iter().flatten().filter(|it| !it.1.is_null()) {
        say!("{name}: {}", shown(value));
    }
    Ok(())
}
