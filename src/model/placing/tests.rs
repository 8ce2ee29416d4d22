//! Fills that are large enough to be shared among threads.

use glam::DVec3;

use super::clash::grains_clash;
use crate::Scene;
use crate::model::{Model, limits};

/// Fills a box that is periodic along x, and has a ramp and a fixed block in it.
fn fill(grains: &str, side: f64, threads: usize) -> Model {
    let text = format!(
        "periodic.x = [0, {side}]
        materials.a = {{ density = 1 }}
        shapes.ball = {{ type = 'sphere', radius = 0.5 }}
        shapes.rod = {{ type = 'capsule', radius = 0.1, length = 1 }}
        shapes.block = {{ type = 'box', size = [3, 4, 5] }}
        walls.ramp = {{ type = 'plane', point = [0, 2, 0], normal = [0, 1, 1], material = 'a' }}
        stages = [{{ duration = 1 }}]
        grains = [{{ shape = 'block', material = 'a', position = [7, 7, 7], fixed = true }}, {}]",
        grains.replace(
            "REST",
            &format!("material = 'a', region = {{ type = 'box', min = [0, 0, 0], max = {:?} }}", [side; 3])
        )
    );
    let (scene, pool) = (Scene::from_toml(&text).unwrap(), rayon::ThreadPoolBuilder::new().num_threads(threads));
    pool.build().unwrap().install(|| Model::new(&scene, |_| (limits::GRAINS, String::new())).unwrap())
}

/// Sweeps along z, and so shares no search with the fill.
fn assert_apart(model: &Model) {
    let mut grains: Vec<_> = model.grains.iter().collect();
    grains.sort_by(|a, b| (a.position.z - a.radius).total_cmp(&(b.position.z - b.radius)));
    for (index, a) in grains.iter().enumerate() {
        let level = grains[index + 1..].iter().take_while(|b| b.position.z - b.radius < a.position.z + a.radius);
        for b in level.filter(|b| (a.position.y - b.position.y).abs() < a.radius + b.radius) {
            assert!(!grains_clash(a, b, &model.shapes, &model.periods, 0.999), "{a:?} {b:?}");
        }
        assert!(a.position.dot(DVec3::new(0.0, 1.0, 1.0)) > 2.0, "{a:?}");
    }
}

fn assert_apart_and_the_same_on_any_threads(grains: &str, side: f64) {
    let bits = |model: &Model| -> Vec<_> {
        let poses = model.grains.iter().map(|it| (it.position.to_array(), it.orientation.to_array()));
        poses.map(|(position, turn)| (position.map(f64::to_bits), turn.map(f64::to_bits))).collect()
    };
    let alone = fill(grains, side, 1);
    assert_apart(&alone);
    for threads in [2, 5] {
        assert!(bits(&fill(grains, side, threads)) == bits(&alone), "{threads} threads");
    }
}

#[test]
fn relaxed_spheres_are_apart_and_the_same_on_any_number_of_threads() {
    let grains = "{ shape = 'ball', count = 14000, scale = [0.8, 1.2], REST }, { shape = 'ball', count = 30, scale = 3.5, REST }";
    assert_apart_and_the_same_on_any_threads(grains, 26.0);
}

#[test]
fn inserted_rods_are_apart_and_the_same_on_any_number_of_threads() {
    assert_apart_and_the_same_on_any_threads("{ shape = 'rod', count = 14000, scale = [0.9, 1.1], REST }", 20.0);
}
