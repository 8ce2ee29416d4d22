//! Filling regions, trimming, and the measures of a bed.

use std::f64::consts::PI;

use proptest::prelude::*;

use crate::support::{PILE, Run, assert_near, scene, seeded, vector};

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn a_filled_cylinder_has_its_porosity_and_no_overlaps(seed in 0..1000u32, porosity in 0.45..0.9f64, low in 0.3..1.0f64) {
        let region = "{ type = 'cylinder', point = [1, 2, 3], axis = [0, 1, 0], radius = 4, length = 9 }";
        let text = format!(
            "seed = {seed}\nmaterials.a = {{ density = 1 }}\nshapes.s = {{ type = 'sphere', radius = 0.5 }}
            stages = [{{ duration = 1 }}]\nmeasures.pores = {{ type = 'porosity', region = {region} }}
            grains = [{{ shape = 's', material = 'a', porosity = {porosity}, scale = [{low}, 1], region = {region} }},
                      {{ shape = 's', material = 'a', position = [1, 6, 3], scale = 2 }}]"
        );
        let mut run = Run::new(&scene(&text, &[]));
        let grains = run.grains();
        // The single grain takes 4/3 π of the region's 144 π.
        prop_assert!((run.value("pores") - (porosity - 4.0 / 432.0)).abs() < 0.002);
        for (index, a) in grains.iter().enumerate() {
            let [x, y, z] = a.position;
            prop_assert!((x - 1.0).hypot(z - 3.0) + a.radius <= 4.0 + 1e-8 && (y - 6.5).abs() + a.radius <= 4.5 + 1e-8);
            for b in &grains[..index] {
                prop_assert!(vector(a.position).distance(vector(b.position)) >= a.radius + b.radius - 1e-8);
            }
        }
    }
}

#[test]
fn trimming_removes_the_grains_outside_and_keeps_the_others_as_they_are() {
    for method in crate::support::METHODS {
        let trim = ("stages.settle.trim", "{ type = 'box', min = [0, 0, 0], max = [1, 1, 0.02] }");
        let mut whole = Run::new(&scene(PILE, &[("solver.method", method)]));
        let mut trimmed = Run::new(&scene(PILE, &[("solver.method", method), trim]));
        let end = whole.setup.durations()[0];
        let mut expected = whole.to(end).grains();
        expected.retain(|grain| grain.position[2] <= 0.02);
        assert!((20..130).contains(&expected.len()));
        assert_eq!(trimmed.to(end).grains(), expected);
        assert_eq!(trimmed.value("floor.fx"), whole.value("floor.fx"));
        assert_eq!(trimmed.finish().grains().len(), expected.len());
    }
}

#[test]
fn measures_of_a_known_arrangement() {
    // A disc of radius 20 on a square lattice covers π/4 of the floor, and stray grains lie beyond it.
    let lattice = (-20..=20).flat_map(|x| (-20..=20).map(move |y| (f64::from(x), f64::from(y))));
    let centres = lattice.filter(|(x, y)| x.hypot(*y) < 20.0).chain([(30.0, 0.0), (0.0, -45.0)]);
    let grains: Vec<_> =
        centres.map(|(x, y)| format!("{{ shape = 's', material = 'a', position = [{x}, {y}, 0.5] }}")).collect();
    let text = format!(
        "materials.a = {{ density = 1 }}\nshapes.s = {{ type = 'sphere', radius = 0.5 }}\nstages = [{{ duration = 1 }}]
        grains = [{}]
        [measures]
        front = {{ type = 'runout' }}
        top = {{ type = 'height', point = [0, 0, -1] }}
        few = {{ type = 'count', region = {{ type = 'box', min = [-1.5, -0.5, 0], max = [1.5, 1.5, 1] }} }}
        pores = {{ type = 'porosity', region = {{ type = 'box', min = [-2.5, -2.5, 0.5], max = [2.5, 2.5, 1] }} }}",
        grains.join(",")
    );
    let mut run = Run::new(&scene(&text, &[]));
    assert!((run.value("front") - 20.0).abs() < 0.5);
    assert_near(run.value("top"), 2.0, 1e-8);
    assert_eq!(run.value("few"), 6.0);
    assert_near(run.value("pores"), 1.0 - PI / 6.0, 1e-6);
}

#[test]
fn a_pair_overrides_the_mixing_rule_and_a_stage_overrides_both() {
    let text = "gravity = [0, 0, -10]
        materials = { a = { density = 1, friction = 0.5 }, b = { friction = 0.2 } }
        shapes.s = { type = 'sphere', radius = 1 }
        grains = [{ shape = 's', material = 'a', position = [0, 0, 1], velocity = [9, 0, 0] }]
        walls.floor = { type = 'plane', normal = [0, 0, 1], material = 'b' }
        stages = [
            { duration = 0.1 },
            { duration = 0.1, materials.a.friction = 0.1 },
            { duration = 0.1, pairs = [{ between = ['b', 'a'], friction = 0.7 }] },
            { duration = 0.1, gravity = [0, 0, -5] },
        ]";
    let mut run = Run::new(&scene(text, &[]));
    for (time, expected) in [(0.1, 2.0), (0.2, 1.0), (0.3, 7.0), (0.4, 3.5)] {
        assert_near(run.to(time).value("floor.fx") / run.value("mass"), expected, 1e-4);
    }
}
