//! Lets a pack of cubes or tetrapods collapse in Rapier.
//!
//! The arguments are the shape, a `final.csv` of Scree's, and the time to simulate. It prints the seconds taken, and
//! the mean and the largest overlap at the end, in edges. With no time to simulate, that checks Scree's own result
//! by Rapier's geometry.

use std::error::Error;
use std::time::Instant;

use rapier3d::prelude::*;

const STEPS_PER_SECOND: f32 = 240.0;

/// Four convex parts, each the hull of one leg and the centre.
fn tetrapod() -> Option<ColliderBuilder> {
    let core = 0.4 * (3.0f32 / 8.0).sqrt();
    let tip = core / 3.0 + (0.64f32 - 0.16 / 3.0).sqrt();
    let (w, h) = (8f32.sqrt() / 3.0, (2.0f32 / 3.0).sqrt());
    let third = -1.0 / 3.0;
    let legs = [[0.0, 0.0, 1.0], [w, 0.0, third], [-w / 2.0, h, third], [-w / 2.0, -h, third]].map(Vector::from);
    let part = |leg: &Vector| {
        let base = legs.iter().filter(|other| *other != leg).map(|other| -core * *other);
        let corners: Vec<_> = base.chain([tip * *leg, Vector::ZERO]).collect();
        Some((Pose::IDENTITY, SharedShape::convex_hull(&corners)?))
    };
    Some(ColliderBuilder::compound(legs.iter().map(part).collect::<Option<_>>()?))
}

fn overlaps(world: &PhysicsWorld) -> Vec<f32> {
    let manifolds = world.narrow_phase.contact_pairs().flat_map(|pair| pair.manifolds());
    let depths = manifolds.map(|manifold| manifold.points.iter().map(|point| -point.dist).fold(0.0, f32::max));
    depths.filter(|depth| *depth > 0.0).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [shape, file, duration] = &arguments[..] else { return Err("give a shape, a file and a duration".into()) };
    let (collider, edge, friction) = match shape.as_str() {
        "cube" => (ColliderBuilder::cuboid(0.05, 0.05, 0.05), 0.1, 0.4),
        _ => (tetrapod().ok_or("the tetrapod has no hull")?, 0.4, 0.5),
    };

    let mut world = PhysicsWorld::new();
    world.gravity = Vector::new(0.0, 0.0, -9.81);
    let settings = &mut world.integration_parameters;
    settings.dt = 1.0 / STEPS_PER_SECOND;
    settings.num_solver_iterations = 8;
    settings.contact_softness.natural_frequency *= 4.0;
    settings.length_unit = edge;
    settings.normalized_allowed_linear_error = 0.001;
    let floor = ColliderBuilder::cuboid(200.0 * edge, 200.0 * edge, edge).translation(Vector::new(0.0, 0.0, -edge));
    world.insert_collider(floor.friction(friction), None);
    for line in std::fs::read_to_string(file)?.lines().skip(1) {
        let cells = line.split(',').skip(1).take(7).map(str::parse).collect::<Result<Vec<f32>, _>>()?;
        let [x, y, z, qw, qx, qy, qz] = cells[..] else { return Err("a row is too short".into()) };
        let pose = Pose::from_parts(Vector::new(x, y, z), Rotation::from_xyzw(qx, qy, qz, qw));
        let body = RigidBodyBuilder::dynamic().pose(pose).can_sleep(false);
        world.insert(body, collider.clone().density(2000.0).friction(friction));
    }

    let started = Instant::now();
    match (duration.parse::<f32>()? * STEPS_PER_SECOND).round() as usize {
        0 => world.detect_collisions(&(), &()),
        steps => (0..steps).for_each(|_| world.step()),
    }
    let (seconds, depths) = (started.elapsed().as_secs_f64(), overlaps(&world));
    let mean = depths.iter().sum::<f32>().abs() / depths.len().max(1) as f32;
    println!("{seconds} {} {} {}", depths.len(), mean / edge, depths.iter().copied().fold(0.0, f32::max) / edge);
    Ok(())
}
