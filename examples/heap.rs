//! Builds a scene in code, steps it, and reads the grains.

use scree::{Gpu, Scene, Setup, Simulation};

fn main() -> scree::Result<()> {
    let mut scene = Scene::from_toml("gravity = [0, 0, -9.81]")?;
    scene
        .set("materials.rock", "{ density = 2650, friction = 0.6, rolling_friction = 0.2 }")?
        .set("shapes.pebble", "{ type = 'sphere', radius = 0.01 }")?
        .set("walls.ground", "{ type = 'plane', normal = [0, 0, 1], material = 'rock' }")?
        .set("grains", "[{ shape = 'pebble', material = 'rock', count = 300, scale = [0.7, 1] }]")?
        .set("grains.0.region", "{ type = 'cylinder', radius = 0.06, length = 0.3 }")?
        .set("stages", "[{ duration = 0.6 }]")?;

    let mut simulation = Simulation::new(&Setup::new(&scene)?, &Gpu::new()?)?;
    while !simulation.is_finished() {
        simulation.advance_to(simulation.time() + 0.1)?;
        let top = simulation.grains()?.iter().map(|grain| grain.position[2] + grain.radius).fold(0.0, f64::max);
        println!("{:.1} s: {top:.3} m high, {} contacts", simulation.time(), simulation.contacts()?.len());
    }
    Ok(())
}
