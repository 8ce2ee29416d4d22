//! What a contact remembers outlasts the grains that come and go elsewhere.

use std::f64::consts::{PI, TAU};

use glam::DVec2;

use crate::support::{METHODS, Run, assert_near, scene, vector};

/// Far from the others, a small grain enters in the second stage and leaves in the third.
const VISIT: &str = "gravity = [0, 0, -10]
    solver = { law = 'linear', time_step = 1e-3 }
    materials.a = { density = 1, normal_stiffness = 2e3, tangential_stiffness = 1e3, friction = 1, restitution = 0.2 }
    shapes.ball = { type = 'sphere', radius = 1 }
    shapes.rod = { type = 'capsule', radius = 0.5, length = 1 }
    walls.floor = { type = 'plane', normal = [0, 0, 1], point = [0, 0, -5], material = 'a' }
    inlets.it = { shape = 'ball', material = 'a', scale = 0.3, rate = 100, count = 1, stages = ['in'], region = { type = 'box', min = [9, 0, 0], max = [10, 1, 1] } }
    outlets.away = { stages = ['out'], region = { type = 'box', min = [8, -1, -9], max = [11, 2, 2] } }
    stages = [{ name = 'settle', duration = 0.2 }, { name = 'in', duration = 0.15 }, { name = 'out', duration = 0.15 }]";

#[test]
fn tangential_springs_keep_their_stretch_while_the_sizes_present_change() {
    // A ball of radius 0.5 lies on three of radius 1. Among the grains present it is of their size class, or with the
    // visitor of another.
    let (sine, cosine) = (0.8, 0.6);
    let support = |index: u32| {
        let position = (1.5 * sine * DVec2::from_angle(TAU * f64::from(index) / 3.0)).extend(0.0);
        format!("{{ shape = 'ball', material = 'a', position = {position}, fixed = true }}")
    };
    // The springs share its weight by their stiffnesses along the vertical.
    let sag = 10.0 * PI / 6.0 / (3.0 * (2e3 * cosine * cosine + 1e3 * sine * sine));
    let held = format!("{{ shape = 'ball', material = 'a', scale = 0.5, position = [0, 0, {}] }}", 1.5 * cosine);
    // With a rod in the scene, all contacts are pairs of features.
    for (method, far) in METHODS.into_iter().flat_map(|method| [(method, "ball"), (method, "rod")]) {
        let far = format!("{{ shape = '{far}', material = 'a', position = [-9, 0, 0], fixed = true }}");
        let grains = format!("[{}, {held}, {far}]", [0, 1, 2].map(support).join(", "));
        let mut run = Run::new(&scene(VISIT, &[("solver.method", method), ("grains", &grains)]));
        for (time, count) in [(0.2, 5), (0.35, 6), (0.5, 5)] {
            assert_eq!(run.to(time).grains().len(), count);
            let contacts = run.simulation.contacts().unwrap();
            assert_eq!(contacts.len(), 3);
            for contact in contacts {
                let shear = vector(contact.force).reject_from(vector(contact.normal)).length();
                assert_near(shear, 1e3 * sine * sag, 0.01);
            }
        }
    }
}
