//! The projected solver against the conditions that define its solution, evaluated in f64.

use glam::DVec3;
use proptest::prelude::*;
use scree::{Partner, RunOptions, Setup};

use crate::support::{GPU, PILE, Run, assert_near, scene, seeded, vector};

/// Holds a resistance and the motion that it resists against Coulomb's law. Returns whether it slips.
#[track_caller]
fn check_coulomb(resistance: DVec3, limit: f64, motion: DVec3, (force_unit, speed_unit): (f64, f64)) -> bool {
    assert!(resistance.length() <= limit + 1e-5 * force_unit, "{resistance} is beyond {limit}");
    let slips = motion.length() > 2e-3 * speed_unit;
    if slips {
        let miss = (resistance + limit * motion.normalize()).length();
        assert!(miss <= 2e-3 * force_unit + 0.05 * limit, "{resistance} does not oppose {motion} with {limit}");
    }
    slips
}

proptest! {
    #![proptest_config(seeded(16))]

    /// Touching grains with random velocities take one step, between a floor and a side wall. With θ = 1 the contacts
    /// have the geometry of its start, and under this gravity none is fast enough for an impact.
    #[test]
    fn forces_satisfy_the_contact_conditions(
        friction in 0.1..0.8f64,
        rolling in 0.0..0.2f64,
        twisting in 0.0..0.1f64,
        motions in prop::collection::vec(prop::array::uniform6(-1.0..1.0f64), 5),
    ) {
        const STEP: f64 = 0.01;
        let top = 1.0 + (8.0f64 / 3.0).sqrt();
        let root = 3f64.sqrt();
        let centres = [[1.0, 0.0, 1.0], [3.0, 0.0, 1.0], [2.0, root, 1.0], [2.0, root / 3.0, top], [4.0, root, 1.0]];
        let mut text = format!(
            "gravity = [-60, 0, -200]\nstages = [{{ duration = {STEP} }}]\nshapes.s = {{ type = 'sphere', radius = 1 }}
            solver = {{ time_step = {STEP}, theta = 1, tolerance = 1e-5, max_iterations = 20000 }}
            walls.floor = {{ type = 'plane', normal = [0, 0, 1], material = 'a' }}
            walls.side = {{ type = 'plane', normal = [1, 0, 0], material = 'a' }}
            [materials.a]\ndensity = 1\nfriction = {friction}\nrolling_friction = {rolling}\ntwisting_friction = {twisting}\n"
        );
        for (centre, motion) in centres.iter().zip(&motions) {
            let (velocity, spin) = motion.split_at(3);
            text += &format!("[[grains]]\nshape = 's'\nmaterial = 'a'\nposition = {centre:?}\n");
            text += &format!("velocity = {velocity:?}\nangular_velocity = {spin:?}\n");
        }
        let mut run = Run::new(&scene(&text, &[]));
        let (before, after) = (run.grains(), run.finish().grains());
        let contacts = run.simulation.contacts().unwrap();
        prop_assert_eq!(run.simulation.statistics().unconverged_steps, 0);
        let mass = before[0].mass;
        let units = (mass / STEP, 1.0);

        let mut partners: Vec<_> = (0..5).map(|id| (id, Partner::Wall(0), DVec3::Z)).filter(|it| it.0 != 3).collect();
        partners.push((0, Partner::Wall(1), DVec3::X));
        for (a, b) in (0..5).flat_map(|a| (a + 1..5).map(move |b| (a, b))) {
            let apart = vector(centres[a]) - vector(centres[b]);
            partners.extend((apart.length() < 2.001).then_some((a, Partner::Grain(b), apart / 2.0)));
        }
        let mut loads = [[mass * vector([-60.0, 0.0, -200.0]), DVec3::ZERO]; 5];
        let mut loaded = 0;
        for (a, partner, normal) in partners {
            let contact = contacts.iter().find(|it| it.grain == a && it.partner == partner);
            let (force, moment) = contact.map_or_else(Default::default, |it| (vector(it.force), vector(it.moment)));
            let mut spin = vector(after[a].angular_velocity);
            let mut velocity = vector(after[a].velocity) + spin.cross(-normal);
            loads[a] = [loads[a][0] + force, loads[a][1] + moment - normal.cross(force)];
            if let Partner::Grain(b) = partner {
                velocity -= vector(after[b].velocity) + vector(after[b].angular_velocity).cross(normal);
                spin -= vector(after[b].angular_velocity);
                loads[b] = [loads[b][0] - force, loads[b][1] - moment - normal.cross(force)];
            }
            let (pressure, parting) = (force.dot(normal), velocity.dot(normal));
            prop_assert!(pressure >= 0.0 && parting > -1e-3, "{pressure} {parting}");
            prop_assert!(pressure * parting < 1e-3 * units.0, "{pressure} {parting}");
            check_coulomb(force.reject_from(normal), friction * pressure, velocity.reject_from(normal), units);
            check_coulomb(moment.reject_from(normal), rolling * pressure, spin.reject_from(normal), units);
            check_coulomb(moment.project_onto(normal), twisting * pressure, spin.project_onto(normal), units);
            loaded += usize::from(pressure > 0.0);
        }
        prop_assert!(loaded >= 3);
        for ((before, after), [force, torque]) in before.iter().zip(&after).zip(loads) {
            let spin_change = vector(after.angular_velocity) - vector(before.angular_velocity);
            prop_assert!((vector(after.velocity) - vector(before.velocity)).distance(STEP * force / mass) < 1e-4);
            prop_assert!(spin_change.distance(STEP * torque / (0.4 * mass)) < 1e-4);
        }
    }
}

const BALL: &str = "gravity = [0, 0, -10]
    materials.a = { density = 1, young = 1e6, friction = 0.5, restitution = 0.1 }
    shapes.s = { type = 'sphere', radius = 1 }
    grains = [{ name = 'ball', shape = 's', material = 'a', position = [0, 0, 1] }]
    walls.floor = { type = 'plane', normal = [0, 0, 1], material = 'a' }
    stages = [{ duration = 1 }]";

#[test]
fn free_flight_is_exact_at_any_step() {
    let mut run = Run::new(&scene(BALL, &[("grains.0.position", "[0, 0, 7]"), ("solver.time_step", "0.25")]));
    assert_near(run.finish().value("ball.z"), 2.0, 1e-6);
}

#[test]
fn twisting_friction_stops_a_spin_at_a_steady_rate() {
    for method in crate::support::METHODS {
        let changes = [
            ("solver.method", method),
            ("materials.a.twisting_friction", "0.2"),
            ("grains.0.angular_velocity", "[0, 0, 8]"),
        ];
        let mut run = Run::new(&scene(BALL, &changes));
        assert_near(run.finish().value("ball.wz"), 8.0 - 0.2 * 10.0 / 0.4, 0.01);
        assert_near(run.value("floor.tz"), 0.2 * 10.0 * run.value("mass"), 0.01);
    }
}

#[test]
fn an_old_overlap_goes_without_leaving_speed() {
    let mut run = Run::new(&scene(
        BALL,
        &[("grains.0.position", "[0, 0, 0.97]"), ("solver.time_step", "0.02"), ("solver.rigid", "true")],
    ));
    assert_near(1.0 - run.to(0.02).value("ball.z"), 0.8 * 0.03, 0.02);
    assert!(run.value("ball.vz").abs() < 1e-6);
    assert!((run.finish().value("ball.z") - 1.0).abs() < 1e-3);
}

#[test]
fn a_fast_grain_does_not_pass_through_another() {
    let grains = "[{ shape = 's', material = 'a', position = [0, 0, 50], velocity = [400, 0, 0] },
        { shape = 's', material = 'a', position = [30, 0, 50] }]";
    let mut run = Run::new(&scene(BALL, &[("grains", grains), ("solver.time_step", "0.5"), ("gravity", "[0, 0, 0]")]));
    let grains = run.finish().grains();
    assert_near(grains[0].velocity[0], 180.0, 1e-4);
    assert_near(grains[1].velocity[0], 220.0, 1e-4);
}

#[test]
fn a_force_at_a_point_that_turns_with_the_grain_swings_it() {
    let loads = "[{ grains = 'ball', force = [0, 0, -4], point = [1, 0, 0] }]";
    for method in crate::support::METHODS {
        let changes =
            [("solver.method", method), ("solver.time_step", "5e-4"), ("gravity", "[0, 0, 0]"), ("loads", loads)];
        let mut run = Run::new(&scene(BALL, &[&changes[..], &[("walls", "{}")]].concat()));
        let [w, _, y, _] = run.finish().grains()[0].orientation;
        // The torque's work is the force times the drop of its point.
        assert_near(run.value("rotational_energy"), 4.0 * (2.0 * y.atan2(w)).sin(), 0.005);
    }
}

#[test]
fn steps_that_do_not_converge_are_reported() {
    let setup = Setup::new(&scene(PILE, &[("solver.max_iterations", "10"), ("solver.tolerance", "1e-5")])).unwrap();
    let summary = scree::run(&setup, &GPU, &RunOptions::default(), |_| {}).unwrap();
    assert!(summary.solver.unconverged_steps > 0 && summary.solver.worst_residual > 1e-5);
    assert!(summary.warnings.iter().any(|warning| warning.contains("did not converge")));
}
