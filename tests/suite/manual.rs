//! The manual against the product.

use std::collections::BTreeSet;
use std::fs;

use scree::Scene;
use serde_json::Value;

use crate::support::{Run, scene};

fn collect_words(schema: &Value, words: &mut BTreeSet<String>) {
    let names = schema["properties"].as_object().into_iter().flat_map(|it| it.keys().map(String::as_str));
    let choices = schema["enum"].as_array().into_iter().flatten().chain([&schema["const"]]).filter_map(Value::as_str);
    words.extend(names.chain(choices).map(String::from));
    let children =
        schema.as_object().into_iter().flat_map(|it| it.values()).chain(schema.as_array().into_iter().flatten());
    children.for_each(|child| collect_words(child, words));
}

/// The words between backticks.
fn quoted(text: &str) -> BTreeSet<&str> {
    let code = text.split('`').skip(1).step_by(2);
    code.flat_map(|it| it.split(|c: char| !c.is_alphanumeric() && c != '_'))
        .filter(|it| it.starts_with(char::is_lowercase))
        .collect()
}

#[test]
fn the_reference_and_the_schema_have_the_same_keys() {
    let mut words = BTreeSet::new();
    collect_words(&serde_json::from_str(&Scene::schema()).unwrap(), &mut words);
    let reference: String = include_str!("../../docs/scenes.md").split("```").step_by(2).collect();
    let explained = quoted(&reference);
    assert_eq!(words.iter().filter(|it| !explained.contains(it.as_str())).collect::<Vec<_>>(), Vec::<&String>::new());

    let tables = reference.split("\n\n").filter(|it| it.starts_with("| key ") || it.starts_with("| `type` "));
    let listed: BTreeSet<_> =
        tables.flat_map(str::lines).filter_map(|row| row.split('|').nth(1)).flat_map(quoted).collect();
    assert_eq!(listed.iter().filter(|it| !words.contains(**it)).collect::<Vec<_>>(), Vec::<&&str>::new());
    assert!(listed.len() > 60);
}

#[test]
fn each_whole_scene_in_the_manual_starts() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = fs::read_dir(root.join("docs")).unwrap().map(|it| it.unwrap().path()).chain([root.join("README.md")]);
    let text: String = pages
        .filter(|it| it.extension().is_some_and(|it| it == "md"))
        .map(|it| fs::read_to_string(it).unwrap())
        .collect();
    let blocks = text.split("```").filter_map(|it| it.strip_prefix("toml")).filter(|it| it.contains("[[stages]]"));
    let started = blocks.map(|block| {
        let own_mesh = format!("'{}'", root.join("tests/fixtures/funnel.stl").display());
        let mut run = Run::new(&scene(&block.replace("\"funnel.stl\"", &own_mesh), &[]));
        let time = 3.0 * run.setup.time_steps()[0];
        assert!(run.to(time).value("kinetic_energy").is_finite() && run.simulation.statistics().steps >= 3);
    });
    assert!(started.count() >= 3);
}
