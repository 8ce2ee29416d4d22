//! Each fault in the input gets a message with its place, its cause and a remedy.

use proptest::prelude::*;
use scree::{ErrorKind, Scene, Setup};

use crate::support::{PILE, folder_with, seeded};

pub(crate) fn message(scene: scree::Result<Scene>) -> String {
    let error = scene.and_then(|scene| Setup::new(&scene)).err().expect("the scene was accepted");
    assert_eq!(error.kind(), ErrorKind::Input);
    error.to_string()
}

#[test]
fn faults_in_a_scene_name_their_line() {
    // The text to replace, its replacement, the line that the message must point to, and what it must say.
    let faults = [
        ("friction = 0.5", "frcition = 0.5", "frcition", "did you mean `friction`?"),
        ("radius = \"= size / 2\"", "radious = 1", "radious", "did you mean `radius`?"),
        ("radius = \"= size / 2\"", "radius = -0.1", "-0.1", "give a number above zero"),
        ("radius = \"= size / 2\"", "radius = 'big'", "big", "expected a number"),
        ("radius = \"= size / 2\"", "", "[shapes.grain]", "lacks `radius`"),
        ("density = 2500", "density = nan", "nan", "is NaN"),
        ("density = 2500", "", "[materials.sand]", "no density"),
        ("type = \"sphere\"", "type = 'sphear'", "sphear", "did you mean `sphere`?"),
        ("type = \"sphere\"", "", "[shapes.grain]", "lacks `type`"),
        ("type = \"plane\"", "", "[walls.floor]", "lacks `type`"),
        ("size / 2", "sise / 2", "sise", "did you mean `size`?"),
        ("size / 2", "size / 0", "size / 0", "finite"),
        ("restitution = 0.3", "restitution = 1.3", "1.3", "from 0 to 1"),
        ("restitution = 0.3", "restitution = = 3", "= = 3", "TOML"),
        ("gravity = [0, 0, -9.81]", "gravity = [0, -9.81]", "gravity", "give three"),
        ("normal = [0, 0, 1]", "normal = [0, 0, 0]", "normal", "no length"),
        ("normal = [0, 0, 1]", "normal = [0, 0, -1]", "region", "behind a wall"),
        ("shape = \"grain\"", "shape = 'grian'", "grian", "did you mean `grain`?"),
        ("count = 150", "count = 260", "region", "overfull"),
        ("count = 150", "count = 4000000000", "region", "overfull"),
        ("count = 150", "", "[[grains]]", "`count` or `porosity`"),
        ("[\"box\"]", "['bx']", "bx", "no wall named"),
        ("measure = \"grains\"", "measure = 'floor.fq'", "floor.fq", "did you mean `floor.f"),
        ("min = 150", "expected = 150", "[[checks]]", "`tolerance`"),
        ("format = 1", "format = 2", "format", "later Scree"),
        ("seed = 3", "periodic.x = [0, 1]", "[walls.box]", "periodic"),
    ];
    for (old, new, marker, expected) in faults {
        let text = PILE.replacen(old, new, 1);
        let line = 1 + text.lines().position(|line| line.contains(marker)).unwrap();
        let message = message(Scene::from_toml(&text));
        assert!(message.starts_with(&format!("scene:{line}: ")) && message.contains(expected), "{new}: {message}");
    }
}

#[test]
fn faults_in_a_change_name_the_argument() {
    let faults = [
        ("solver.metod", "explicit", "`method`"),
        ("solver.method", "explicti", "`explicit`"),
        ("solvr.method", "explicit", "`solver`"),
        ("parameters.sise", "1", "`size`"),
        ("stages.7.duration", "1", "below 2"),
        ("seed.x", "1", "single value"),
        ("materials.sand.friction", "-1", "zero or more"),
    ];
    for (key, value, expected) in faults {
        let message = message(Scene::from_toml(PILE).and_then(|mut scene| scene.set(key, value).cloned()));
        assert!(message.starts_with(&format!("--set {key}={value}: ")) && message.contains(expected), "{message}");
    }
}

pub(crate) const FROM_TABLE: &str = "materials = { a = { density = 1 }, b = { density = 2 } }
shapes.s = { type = 'sphere', radius = 0.5 }
walls.floor = { type = 'plane', normal = [0, 0, 1], material = 'a' }
stages = [{ duration = 1 }]
grains = [{ shape = 's', material = 'a', file = 'bed.csv' }]";

#[test]
fn faults_in_a_table_name_its_line() {
    let faults = [
        ("x,y,z\n0,0,1\n5,0,1\n0,0,1\n", 4, "coincide"),
        ("x,y,z,radius\n0,0,1,0.5\n2,0,1,-0.5\n", 3, "above zero"),
        ("x,y,z\n0,NaN,1\n", 2, "not a finite number"),
        ("x,y,z\n0,0,1\n#DIV/0!,0,1\n", 3, "not a finite number"),
        ("x y z\n0 0 1.5\n1,200 0 1\n", 3, "not a finite number"),
        ("x,y,z\n0,0,1\n2,0\n", 3, "has 2 values"),
        ("x,y,z\n0,0,-1\n", 2, "behind the wall `floor`"),
        ("0,0,1\n", 1, "no header"),
        ("x[m],y[m],z[m],radius[mm]\n0,0,1,1\n", 1, "both `m` and `mm`"),
        ("x,y,z,material\n0,0,1,c\n", 2, "no material named `c`"),
        ("title\n2 atoms\n\nAtoms\n\n1 1 1 1 0 0 1\n", 4, "announces 2 atoms"),
    ];
    for (table, line, expected) in faults {
        let folder = folder_with(&[("scene.toml", FROM_TABLE), ("bed.csv", table)]);
        let message = message(Scene::load(folder.path().join("scene.toml")));
        assert!(message.contains(&format!("bed.csv:{line}: ")) && message.contains(expected), "{message}");
    }
    let folder = folder_with(&[("scene.toml", FROM_TABLE)]);
    assert!(message(Scene::load(folder.path().join("scene.toml"))).contains("scene.toml:5: there is no file"));
}

/// Cuts a text short, or replaces a few of its characters.
pub(crate) fn mangled(text: &'static str) -> impl Strategy<Value = String> {
    let pieces = prop::sample::select(&["", "\n", "-", "0", "e9", "[", "]", "\"", ",", ".", " ", "=", "é", "#"][..]);
    (0..text.len(), prop_oneof![9 => 0..6usize, 1 => Just(text.len())], pieces)
        .prop_map(move |(at, length, piece)| format!("{}{piece}{}", &text[..at], &text[text.len().min(at + length)..]))
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_mangled_scene_is_accepted_or_explained(text in mangled(PILE)) {
        if let Err(error) = Scene::from_toml(&text).and_then(|scene| Setup::new(&scene)) {
            prop_assert!(error.to_string().starts_with("scene"), "{error}");
        }
    }

    #[test]
    fn a_mangled_table_is_accepted_or_explained(table in prop_oneof![
        mangled(include_str!("../fixtures/final_v1.csv")),
        mangled(include_str!("../fixtures/grains_v1.dump")),
        mangled(include_str!("../fixtures/spheres.data")),
    ]) {
        let folder = folder_with(&[("scene.toml", FROM_TABLE), ("bed.csv", &table)]);
        if let Err(error) = Scene::load(folder.path().join("scene.toml")).and_then(|scene| Setup::new(&scene)) {
            prop_assert!(error.to_string().contains("bed.csv") || error.to_string().contains("scene.toml"), "{error}");
        }
    }
}
