//! The explicit solver's dashpots against closed forms.

use std::f64::consts::PI;

use crate::support::{Run, assert_near, scene};

/// One ball meets the floor, and two unlike ones meet each other, at a speed of one.
const IMPACTS: &str = "solver = { method = 'explicit', time_step = 2e-5 }
    materials.a = { density = 1, young = 1e5, normal_stiffness = 1e4 }
    shapes.s = { type = 'sphere', radius = 0.5 }
    walls.floor = { type = 'plane', normal = [0, 0, 1], material = 'a' }
    stages = [{ duration = 0.05 }]
    grains = [
        { shape = 's', material = 'a', position = [0, 0, 0.501], velocity = [0, 0, -1] },
        { shape = 's', material = 'a', position = [0, 0, 3] },
        { shape = 's', material = 'a', position = [0.751, 0, 3], velocity = [-1, 0, 0], scale = 0.5 },
    ]";

/// Of a linear spring whose dashpot may pull.
fn restitution(share: f64) -> f64 {
    (-PI * share / (1.0 - share * share).sqrt()).exp()
}

#[test]
fn a_share_of_critical_damping_gives_its_rebound_with_and_without_the_clamp() {
    // A clamped force ends at a phase of 2·acos ζ.
    let clamped = |share: f64| (-2.0 * share * share.acos() / (1.0 - share * share).sqrt()).exp();
    let cases = [
        ("linear", "true", "damping_ratio", "0.1", clamped(0.1)),
        ("linear", "true", "damping_ratio", "0.5", clamped(0.5)),
        ("linear", "false", "damping_ratio", "0.1", restitution(0.1)),
        ("linear", "false", "damping_ratio", "0.5", restitution(0.5)),
        ("linear", "false", "restitution", "0.3", 0.3),
        // Antypov and Elliott 2011.
        ("hertz_mindlin", "false", "damping_ratio", "0.3", restitution(0.3 * 1.2f64.sqrt())),
    ];
    for (law, clamp, key, value, expected) in cases {
        let changes = [("solver.law", law), ("solver.clamp_damping", clamp), (&format!("materials.a.{key}"), value)];
        let grains = Run::new(&scene(IMPACTS, &changes)).finish().grains();
        assert_near(grains[0].velocity[2], expected, 0.005);
        assert_near(grains[2].velocity[0] - grains[1].velocity[0], expected, 0.005);
    }
}

#[test]
fn a_stuck_contact_rings_down_as_its_tangential_dashpot_says() {
    let (mass, normal, tangential, share) = (PI / 6.0, 1e4, 2e3, 0.2);
    let ball = format!(
        "[{{ shape = 's', material = 'a', position = [0, 0, {}], velocity = [0.01, 0, 0] }}]",
        0.5 - 100.0 * mass / normal
    );
    for (given, ratio) in [(None, f64::sqrt(tangential / normal)), (Some("0"), 0.0), (Some("1.1"), 1.1)] {
        let mut changes = vec![
            ("solver.law", "linear"),
            ("gravity", "[0, 0, -100]"),
            ("materials.a.friction", "1"),
            ("materials.a.damping_ratio", "0.2"),
            ("materials.a.tangential_stiffness", "2e3"),
            ("grains", &ball),
        ];
        changes.extend(given.map(|it| ("materials.a.tangential_damping", it)));
        let mut run = Run::new(&scene(IMPACTS, &changes));
        // The contact is at the middle of the overlap. A force there moves it as if it had this mass.
        let arm = 0.5 - 50.0 * mass / normal;
        let moved = mass / (1.0 + 10.0 * arm * arm);
        let decay = ratio * share * (mass * normal).sqrt() / moved;
        let frequency = (tangential / moved - decay * decay).sqrt();
        for time in [0.01, 0.03, 0.05] {
            let (sine, cosine) = (frequency * time).sin_cos();
            let slip = 0.01 * (-decay * time).exp() * (cosine - decay / frequency * sine);
            let expected = 0.01 + (slip - 0.01) * moved / mass;
            assert_near(run.to(time).grains()[0].velocity[0], expected, 0.002);
        }
    }
}
