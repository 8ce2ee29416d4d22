//! Slips of the hand get a clear answer before any work is spent on them.

use std::time::Instant;

use scree::Setup;

use crate::bad_input::message;
use crate::support::scene;

const BED: &str = "gravity = [0, 0, -9.81]
    materials.m = { density = 2500, young = 1e9 }
    shapes.s = { type = 'sphere', radius = 0.005 }
    walls.wall-1 = { type = 'plane', normal = [0, 0, 1], material = 'm' }
    grains = [{ shape = 's', material = 'm', region = { type = 'box', min = [0, 0, 0], max = [0.06, 0.06, 0.05] } }]
    stages = [{ duration = 100 }]";
const IN_MILLIMETRES: (&str, &str) = ("grains.0.region.max", "[60, 60, 50]");

fn setup(changes: &[(&str, &str)]) -> Setup {
    Setup::new(&scene(BED, changes)).unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn absurd_numbers_are_refused_at_once() {
    let speck = "{ shape = 's', material = 'm', rate = 9, region = { type = 'sphere', radius = 1e-4 } }";
    let slips: [(&[_], &[_]); 7] = [
        // Half of 180,000 m³, in spheres of 5.2·10⁻⁷ m³.
        (&[("grains.0.porosity", "0.5"), IN_MILLIMETRES], &["about 1.7e11 grains", "unit"]),
        (&[("grains.0.count", "4e9"), IN_MILLIMETRES], &["4000000000 grains", "at most"]),
        (&[("grains.0.count", "4e9")], &["overfull", "`count`"]),
        (&[("grains.0.count", "4e10")], &["a whole number from 1 to"]),
        (&[("grains.0.count", "2.5")], &["a whole number"]),
        (&[("grains.0.count", "9"), ("inlets.feed", speck)], &["smaller than a grain", "unit"]),
        (&[("grains.0.count", "9"), ("solver.method", "explicit"), ("output.every", "1e-7")], &["would write"]),
    ];
    for (changes, expected) in slips {
        let started = Instant::now();
        let message = message(Ok(scene(BED, changes)));
        assert!(expected.iter().all(|it| message.contains(it)), "{message}");
        assert!(started.elapsed().as_secs() < 5, "{message}");
    }
}

#[test]
fn doubtful_numbers_draw_a_warning() {
    assert!(setup(&[("grains.0.count", "20"), IN_MILLIMETRES]).warnings()[0].contains("same unit"));
    assert!(setup(&[("grains.0.count", "9"), ("output.every", "1e-9")]).warnings()[0].contains("shorter than a step"));
}

#[test]
fn a_count_may_have_an_exponent_and_a_name_a_hyphen() {
    let formula = ("measures.twice", "{ type = 'formula', formula = 'wall-1.fx*2' }");
    let setup = setup(&[("grains.0.count", "1e4"), ("grains.0.scale", "0.05"), formula]);
    assert_eq!(setup.grain_count(), 10_000);
    assert!(setup.columns().contains(&"twice".into()));
}

#[test]
fn the_memory_estimate_counts_a_mesh() {
    const STRIPS: usize = 500;
    let vertices: Vec<_> = (0..=STRIPS).flat_map(|x| [[x, 0, 9], [x, 1, 9]]).collect();
    let faces: Vec<_> = (0..STRIPS).map(|at| [0, 2, 3, 1].map(|corner| 2 * at + corner)).collect();
    let roof = format!("{{ type = 'mesh', material = 'm', vertices = {vertices:?}, faces = {faces:?} }}");
    let count = ("grains.0.count", "9");
    let added = setup(&[count, ("walls.roof", &roof)]).memory_estimate() - setup(&[count]).memory_estimate();
    // A triangle takes four vectors, and two nodes of two each. Here it also has an edge and a vertex of the rim.
    assert!((128..400).contains(&(added as usize / (2 * STRIPS))), "{added}");
}
