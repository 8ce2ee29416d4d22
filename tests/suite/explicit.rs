//! The explicit solver's laws and integrator against closed forms.

use std::f64::consts::PI;

use scree::{Scene, Setup};

use crate::support::{METHODS, PILE, Run, assert_near, changed, scene, vector};

const BALL: &str = "solver.method = 'explicit'
    materials.a = { density = 1000, young = 1e8, poisson = 0.25, restitution = 0.2 }
    shapes.s = { type = 'sphere', radius = 0.01 }
    grains = [{ name = 'ball', shape = 's', material = 'a', position = [0, 0, 0.01] }]
    walls.floor = { type = 'plane', normal = [0, 0, 1], material = 'a' }
    stages = [{ duration = 0.02 }]";
const MODULUS: f64 = 1e8 / (2.0 * (1.0 - 0.25 * 0.25));

#[test]
fn a_wall_and_a_huge_fixed_sphere_give_the_same_force() {
    let ball = "{ shape = 's', material = 'a', position = [0, 0, 0.01], velocity = [0.1, 0, -0.5] }";
    let huge = "{ shape = 's', material = 'a', position = [0, 0, -100], scale = 10000, fixed = true }";
    let forces = [(format!("[{ball}]"), "walls.floor.material", "a"), (format!("[{ball}, {huge}]"), "walls", "{}")]
        .map(|(grains, key, value)| {
            let changes =
                [("grains", &*grains), (key, value), ("materials.a.friction", "0.3"), ("solver.time_step", "2e-6")];
            vector(Run::new(&scene(BALL, &changes)).to(1.5e-4).simulation.contacts().unwrap()[0].force)
        });
    assert!(forces[0].z > 1.0 && forces[0].x < -0.1, "{forces:?}");
    assert!(forces[0].distance(forces[1]) < 1e-3 * forces[0].length(), "{forces:?}");
}

#[test]
fn a_creeping_grain_moves_the_right_distance() {
    for (method, steps, share) in [("explicit", 5000.0, 1e-8), ("explicit", 5000.0, 1e-10), ("projected", 500.0, 1e-8)]
    {
        let (velocity, step) = (format!("[{}, 0, 0]", share * 0.02 * steps / 0.02), (0.02 / steps).to_string());
        let changes =
            [("solver.method", method), ("solver.time_step", &step), ("grains.0.velocity", &velocity), ("walls", "{}")];
        assert_near(Run::new(&scene(BALL, &changes)).finish().value("ball.x"), steps * share * 0.02, 0.005);
    }
}

#[test]
fn gravity_acts_on_a_fast_grain_at_a_tiny_step() {
    // Each step adds a sixth of the velocity's last digit.
    let changes = [("gravity", "[0, 0, 10]"), ("grains.0.velocity", "[0, 0, 50]"), ("solver.time_step", "1e-7")];
    assert_near(Run::new(&scene(BALL, &changes)).to(5e-4).value("ball.vz") - 50.0, 5e-3, 0.005);
}

#[test]
fn the_error_falls_with_the_square_of_the_step() {
    // A damped linear spring that never opens: x'' + 60 x' + 1e6 (x − rest) = 0.
    let mass = 1000.0 * 4.0 / 3.0 * PI * 1e-6;
    let (stiffness, frequency) = ((1e6 * mass).to_string(), (1e6f64 - 900.0).sqrt());
    let expected =
        0.01 - 1e-4 + 2e-5 * (-0.6f64).exp() * ((0.02 * frequency).cos() + 30.0 / frequency * (0.02 * frequency).sin());
    let errors = ["2e-4", "1e-4", "5e-5"].map(|step| {
        let changes = [
            ("solver", "{ method = 'explicit', law = 'linear' }"),
            ("solver.time_step", step),
            ("gravity", "[0, 0, -100]"),
            ("materials.a.normal_stiffness", &stiffness),
            ("materials.a.damping", "60"),
            ("grains.0.position", "[0, 0, 0.00992]"),
        ];
        (Run::new(&scene(BALL, &changes)).finish().value("ball.z") - expected).abs()
    });
    assert_near(errors[0] / errors[1], 4.0, 0.1);
    assert_near(errors[1] / errors[2], 4.0, 0.1);
}

#[test]
fn an_elastic_pile_keeps_the_sum_of_its_energies() {
    let lossless = "{ density = 2500, young = 2e6, restitution = 1 }";
    let mut run = Run::new(&scene(PILE, &[("solver.method", "explicit"), ("materials.sand", lossless)]));
    let (start, mut elastic) = (run.energy(), 0.0);
    for row in 1..10 {
        assert_near(run.to(0.01 * f64::from(row)).energy(), start, 1e-4);
        elastic = run.value("elastic_energy").max(elastic);
    }
    assert!(elastic > 1e-3 * start);
}

#[test]
fn no_oblique_impact_gains_energy() {
    for degrees in (0..=89).step_by(4).chain([89]) {
        let scene =
            changed(Scene::built_in("oblique_impact").unwrap(), &[("parameters.degrees", &degrees.to_string())]);
        let mut run = Run::new(&changed(scene, &[("stages.0.duration", "3e-5")]));
        assert!(run.energy() > run.finish().energy() && run.value("contacts") == 0.0, "{degrees}");
        assert!(run.value("ball.vz") > 0.0);
    }
}

#[test]
fn static_friction_holds_until_it_gives_way_to_dynamic_friction() {
    // The force acts at the floor's height, where a sphere that sticks feels all of it as friction.
    let weight = 10.0 * 1000.0 * 4.0 / 3.0 * PI * 1e-6;
    let load =
        format!("[{{ grains = 'ball', force = [{weight}, 0, 0], offset = [0, 0, -0.01], start = 0.02, ramp = 0.1 }}]");
    let changes = [
        ("gravity", "[0, 0, -10]"),
        ("materials.a.friction", "0.8"),
        ("materials.a.dynamic_friction", "0.6"),
        ("loads", &load),
        ("stages.0.duration", "0.12"),
    ];
    let mut run = Run::new(&scene(BALL, &changes));
    assert_near(run.to(0.099).value("floor.fx"), 0.79 * weight, 0.01);
    assert_near(run.to(0.103).value("floor.fx"), 0.6 * weight, 0.01);
}

#[test]
fn both_kinds_of_cohesion_rest_at_their_own_overlap() {
    let simple = (2.0 * PI * 2e5 * 0.01 / (4.0 / 3.0 * MODULUS * 0.1)).powi(2);
    let jkr = (4.5 * PI * 2.0 * 1e-4 / MODULUS).powf(2.0 / 3.0) / 0.03;
    for (key, value, expected) in [("cohesion_energy_density", "2e5", simple), ("surface_energy", "1", jkr)] {
        let changes = [(&*format!("materials.a.{key}"), value), ("grains.0.position", "[0, 0, 0.0099999]")];
        assert_near(0.01 - Run::new(&scene(BALL, &changes)).to(0.0).finish().value("ball.z"), expected, 0.002);
    }
}

#[test]
fn local_damping_takes_its_share_of_the_unbalanced_force() {
    let changes = [("gravity", "[0, 0, 10]"), ("solver.local_damping", "0.7"), ("grains.0.velocity", "[0, 0, 1]")];
    assert_near(Run::new(&scene(BALL, &changes)).finish().value("ball.vz"), 1.0 + 0.3 * 10.0 * 0.02, 1e-4);
}

/// A bonded pair vibrates in shear. Only the tangential spring's history keeps that going.
#[test]
fn history_survives_rebuilds_reordering_and_periodic_crossings() {
    let outcome = |drift: f64| {
        let text = format!(
            "solver = {{ method = 'explicit', time_step = 2e-3 }}
            periodic = {{ x = [0, 4.5], y = [0, 5], z = [0, 4.5] }}
            shapes.s = {{ type = 'sphere', radius = 0.5 }}
            stages = [{{ duration = 3 }}, {{ duration = 3 }}]
            grains = [
                {{ shape = 's', material = 'a', position = [4.2, 1, 1], velocity = [{drift}, {}, -{drift}] }},
                {{ shape = 's', material = 'a', position = [0.697, 1, 1], velocity = [{drift}, {drift}, -{drift}] }},
                {{ shape = 's', material = 'a', position = [2.5, 3.5, 3], velocity = [{drift}, {drift}, -{drift}] }},
            ]
            [materials.a]
            density = 1\nyoung = 1000\nrestitution = 1\nfriction = 10\nrolling_friction = 0.5\nsurface_energy = 0.02",
            drift + 0.01
        );
        let mut run = Run::new(&scene(&text, &[]));
        (run.finish().simulation.contacts().unwrap().remove(0), run.simulation.statistics().rebuilds)
    };
    let ((still, _), (moving, rebuilds)) = (outcome(0.0), outcome(2.0));
    assert!(rebuilds > 50 && still.force[1].abs() > 1e-3, "{rebuilds} {still:?}");
    assert_near(moving.force[1], still.force[1], 0.01);
    assert_near(moving.moment[2], still.moment[2], 0.01);
}

#[test]
fn a_periodic_gas_keeps_its_momentum_and_a_fixed_grain_its_place() {
    let text = "periodic = { x = [0, 6], y = [0, 6], z = [0, 6] }
        materials.a = { density = 1, young = 1e4, friction = 0.4, restitution = 0.8 }
        shapes.s = { type = 'sphere', radius = 0.5 }
        stages = [{ duration = 3 }]
        [[grains]]\nname = 'gas'\nshape = 's'\nmaterial = 'a'\ncount = 60\nvelocity = [3, 1, -2]
        region = { type = 'box', min = [0, 0, 0], max = [6, 6, 6] }
        [[grains]]\nname = 'gas'\nshape = 's'\nmaterial = 'a'\ncount = 60
        region = { type = 'box', min = [0, 0, 0], max = [6, 6, 6] }";
    for method in METHODS {
        let mut run = Run::new(&scene(text, &[("solver.method", method)]));
        let energy = run.energy();
        assert_near(run.finish().value("gas.vx"), 1.5, 1e-4);
        assert!(run.energy() < 0.7 * energy);
        assert!(run.grains().iter().flat_map(|grain| grain.position).all(|x| (0.0..6.0).contains(&x)));

        let mut run = Run::new(&scene(text, &[("solver.method", method), ("grains.1.fixed", "true")]));
        let before = run.grains();
        assert_eq!(run.finish().grains()[60..], before[60..]);
        assert!(run.value("gas.vx").abs() < 0.3);
    }
}

#[test]
fn a_stage_can_switch_solvers_in_both_directions() {
    let stages = "[{ duration = 0.01 }, { duration = 0.03, solver.method = 'projected' },
        { duration = 0.02, solver.method = 'explicit' }, { duration = 0.08 }]";
    let mut run = Run::new(&scene(
        BALL,
        &[("gravity", "[0, 0, -10]"), ("grains.0.position", "[0, 0, 0.03]"), ("stages", stages)],
    ));
    assert_near(run.to(0.06).value("ball.vz"), -0.6, 1e-5);
    assert_near(run.value("ball.z"), 0.03 - 5.0 * 0.06 * 0.06, 1e-5);
    assert_near(run.finish().value("floor.fz"), -10.0 * run.value("mass"), 0.005);
}

#[test]
fn an_unstable_step_draws_a_warning_and_the_automatic_one_none() {
    let warnings = |changes: &[(&str, &str)]| Setup::new(&scene(PILE, changes)).unwrap().warnings().join("\n");
    assert_eq!(warnings(&[("solver.method", "explicit")]), "");
    assert!(warnings(&[("solver.method", "explicit"), ("solver.time_step", "2e-3")]).contains("unstable"));
}
