//! What a run asks of the host, by the store's tally.

use super::{Setup, Simulation};
use crate::Scene;
use crate::gpu::tests::GPU;

const METHODS: [&str; 2] = ["projected", "explicit"];

fn start(text: &str, method: &str) -> Simulation {
    let scene = Scene::from_toml(&format!("solver.method = '{method}'\n{text}")).unwrap();
    Simulation::new(&Setup::new(&scene).unwrap(), &GPU).unwrap()
}

#[test]
fn a_steady_flow_rebuilds_its_list_without_the_host() {
    let gas = "periodic = { x = [0, 9], y = [0, 9], z = [0, 9] }
        tuning.batch_seconds = 100
        materials.a = { density = 1, young = 300, restitution = 0.95 }
        shapes.it = { type = 'sphere', radius = 0.5 }
        stages = [{ duration = 20 }]
        [[grains]]
        shape = 'it'
        material = 'a'
        count = 150
        velocity = [3, 1, 2]
        region = { type = 'box', min = [0, 0, 0], max = [9, 9, 9] }";
    for method in METHODS {
        let mut simulation = start(gas, method);
        simulation.advance_to(10.0).unwrap();
        let before = simulation.statistics().clone();
        simulation.store().take_tally();
        simulation.advance_to(19.0).unwrap();
        let (tally, after) = (simulation.store().take_tally(), simulation.statistics());
        let (rebuilds, batches) = (after.rebuilds - before.rebuilds, after.batches - before.batches);
        assert_eq!(tally.creations, 0, "{method}");
        assert!(rebuilds >= 20 && tally.readbacks <= batches + 1, "{method}: {rebuilds} {batches} {}", tally.readbacks);
        assert!(4 * tally.readbacks < rebuilds, "{method}: {rebuilds} rebuilds, {} readbacks", tally.readbacks);
    }
}

#[test]
fn rows_profiles_inlets_and_outlets_read_no_more_from_a_larger_bed() {
    let bytes_read = |method, depth: usize| {
        let text = format!(
            "periodic = {{ x = [0, 9], y = [0, 9] }}
            tuning.batch_seconds = 100
            materials.a = {{ density = 1, young = 300 }}
            shapes.it = {{ type = 'sphere', radius = 0.5 }}
            grains = [{{ name = 'bed', shape = 'it', material = 'a', count = {}, region = {{ type = 'box', min = [0, 0, -{depth}], max = [9, 9, 0] }} }}]
            inlets.spout = {{ shape = 'it', material = 'a', rate = 10, velocity = [0, 0, 4], region = {{ type = 'box', min = [0, 0, 3], max = [9, 9, 5] }} }}
            outlets.drain = {{ region = {{ type = 'box', min = [0, 0, 6], max = [9, 9, 16] }} }}
            measures.soil = {{ type = 'sample' }}
            measures.top = {{ type = 'height' }}
            measures.mixed = {{ type = 'mixing', grains = 'bed' }}
            profiles.all = {{ min = [0, 0, -{depth}], max = [9, 9, 0], cells = [2, 2, 5] }}
            stages = [{{ duration = 9 }}]",
            20 * depth
        );
        let mut simulation = start(&text, method);
        simulation.advance_to(1.0).unwrap();
        simulation.row().unwrap();
        simulation.store().take_tally();
        for time in [1.3, 1.6, 1.9, 2.2] {
            simulation.advance_to(time).and_then(|()| simulation.row()).unwrap();
            simulation.add_to_profiles().unwrap();
        }
        let tally = simulation.store().take_tally();
        let traffic = &simulation.course.traffic;
        assert!(traffic.inlets[0].columns()[0] > 15.0 && traffic.outlets[0].columns()[0] > 5.0);
        tally.bytes_read
    };
    for method in METHODS {
        let [small, large] = [5, 200].map(|depth| bytes_read(method, depth));
        assert!(small > 0 && large < 3 * small / 2, "{method}: {small} and {large} bytes");
    }
}
