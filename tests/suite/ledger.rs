//! The energy ledger against closed forms, and the warnings of a run that cannot be trusted.

use crate::known_answers::stored;
use crate::support::{METHODS, Run, assert_near, scene};

const BALL: &str = "gravity = [0, 0, -10]
    materials.a = { density = 1, young = 1e6, friction = 0.5, restitution = 0.5 }
    shapes.s = { type = 'sphere', radius = 1 }
    grains = [{ name = 'ball', shape = 's', material = 'a', position = [0, 0, 1] }]
    walls.floor = { type = 'plane', normal = [0, 0, 1], material = 'a' }
    stages = [{ duration = 1 }]";

/// `expected` is what is put in and what is lost, for each unit of mass.
#[track_caller]
fn assert_books(changes: &[(&str, &str)], expected: [f64; 2]) {
    for method in METHODS {
        let mut run = Run::new(&scene(BALL, &[changes, &[("solver.method", method)]].concat()));
        let unit = run.finish().value("mass");
        let booked = ["input_energy", "dissipated_energy", "energy_error"].map(|column| run.value(column) / unit);
        let misses = [booked[0] - expected[0], booked[1] - expected[1], booked[2]];
        assert!(misses.iter().all(|it| it.abs() < 0.01 * expected[0].max(expected[1])), "{method}: {booked:?}");
    }
}

#[test]
fn a_bounce_loses_what_its_restitution_says() {
    assert_books(
        &[("gravity", "[0, 0, 0]"), ("grains.0.position.2", "2"), ("grains.0.velocity", "[0, 0, -4]")],
        [0.0, 6.0],
    );
}

#[test]
fn a_ball_that_slides_until_it_rolls_loses_two_sevenths() {
    assert_books(&[("grains.0.velocity", "[7, 0, 0]")], [0.0, 7.0]);
}

/// The belt gives the ball a momentum of 2/7 of its speed, and half of that work is lost.
#[test]
fn a_belt_puts_in_its_speed_times_its_impulse() {
    assert_books(&[("walls.floor.motion", "{ velocity = [7, 0, 0], belt = true }")], [14.0, 7.0]);
}

#[test]
fn a_load_puts_in_its_force_times_the_way() {
    let loads = format!("[{{ grains = 'ball', force = [{}, 0, 0] }}]", 7.0 * 4.0 / 3.0 * std::f64::consts::PI);
    assert_books(&[("loads", &loads)], [7.0 * 2.5, 0.0]);
}

#[test]
fn inlets_outlets_and_periodic_faces_leave_no_error() {
    let inlet = "{ shape = 's', material = 'a', rate = 5, velocity = [2, 0, -3], region = { type = 'box', min = [0, 0, 6], max = [12, 6, 9] } }";
    let outlet = "{ region = { type = 'box', min = [4, -99, -1], max = [12, 99, 1.5] } }";
    for method in METHODS {
        let changes = [
            ("solver.method", method),
            ("gravity", "[4, 0, -10]"),
            ("periodic.x", "[0, 12]"),
            ("inlets.feed", inlet),
            ("outlets.drain", outlet),
            ("stages.0.duration", "5"),
        ];
        let mut run = Run::new(&scene(BALL, &changes));
        assert!(run.finish().value("drain.count") >= 5.0);
        let (error, lost) = (run.value("energy_error"), run.value("dissipated_energy"));
        assert!(error.abs() < 0.01 * lost, "{method}: {error} of {lost}");
    }
}

/// The warnings after a run that has had a row at each of a hundred times.
fn warnings_of(mut run: Run) -> String {
    for row in 0..=100 {
        let time = run.setup.duration() * f64::from(row) / 100.0;
        run.to(time).value("energy_error");
    }
    run.simulation.warnings().join("\n")
}

#[test]
fn a_step_that_is_too_long_for_its_springs_draws_the_warning() {
    let changes = [
        ("solver", "{ method = 'explicit', time_step = 0.004 }"),
        ("materials.a.restitution", "1"),
        ("grains.0.position.2", "1.5"),
        ("stages.0.duration", "6"),
    ];
    let warnings = warnings_of(Run::new(&scene(BALL, &changes)));
    assert!(warnings.contains("the energy is in error by") && warnings.contains("`solver.time_step`"), "{warnings}");
}

#[test]
fn a_projected_step_that_is_too_long_for_a_buckling_bed_draws_the_warning() {
    let changes = [("solver.time_step", "0.003"), ("materials.gel.friction", "0"), ("materials.wall.friction", "0")];
    let warnings = warnings_of(Run::new(&stored("soft_bed_force", &changes)));
    assert!(warnings.contains("the energy is in error by"), "{warnings}");
}

#[test]
fn a_wall_that_crushes_a_rigid_grain_is_named_with_the_time() {
    let lid =
        "{ type = 'plane', normal = [0, 0, -1], point = [0, 0, 2.2], material = 'a', motion.velocity = [0, 0, -1] }";
    let warnings = warnings_of(Run::new(&scene(BALL, &[("solver.rigid", "true"), ("walls.lid", lid)])));
    assert!(warnings.contains("the wall `lid` jams") && warnings.contains("`young`"), "{warnings}");
    let time = warnings.split("at time ").nth(1).unwrap().split(' ').next().unwrap();
    assert_near(time.parse().unwrap(), 0.2, 0.3);
}
