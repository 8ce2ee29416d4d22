// A velocity Verlet step in leapfrog form. Stored velocities lag half a step behind the positions.
//
// Between spheres a thread is a grain and evaluates each of its contacts itself. Every pair is thus evaluated twice,
// which moves fewer bytes than storing forces and gathering them. The `peek` kernels bring the velocities level with
// the positions for output, and change nothing else.
#include "common/threads"
#include "common/motion"
#include "common/signals"
#include "explicit/contact"

var<storage, read> tasks: array<vec4u>;
var<storage, read> owners: array<u32>;
var<storage, read_write> poses: array<Pose>;
var<storage, read_write> next_grains: array<Grain>;
var<storage, read_write> wall_forces: array<Wrench>;

// No stable contact lets a grain move this share of its radius in a step.
const RUNAWAY = 0.5;

fn push_from_wall(index: u32, commit: bool) {
    let entry = list.grain_entries + index;
    if entry < list.entry_count {
        let owner = owners[entry];
        let outcome = evaluate_surface(entry, grains[owner], poses[owner], commit);
        wall_forces[index] = Wrench(outcome.force, outcome.torque);
        if outcome.crushed {
            raise_fault(FAULT_CRUSHED, poses[owner].id);
        }
    }
}

// Cundall's local damping opposes each component of the motion with a share of the unbalanced force.
fn damp_locally(change: vec3f, velocity: vec3f) -> vec3f {
    if LOCAL_DAMPING {
        return change - stage.local_damping * abs(change) * sign(velocity);
    }
    return change;
}

fn advance_grain(thread: u32, commit: bool) {
    if thread >= list.grain_count {
        return;
    }
    let task = tasks[thread];
    let index = task.x;
    var grain = grains[index];
    let orientation = poses[index].orientation;
    var total = applied_load(grain, orientation, clock.time);
    var fault = 0u;
    for (var entry = task.y; entry < task.y + (task.w & 0xffffffu); entry++) {
        let outcome = evaluate_sphere(entry, grain, commit);
        total = Wrench(total.force + outcome.force, total.torque + outcome.torque);
        fault = select(fault, FAULT_CRUSHED, outcome.crushed);
    }
    for (var wall = task.z; wall < task.z + (task.w >> 24u); wall++) {
        let push = wall_forces[wall];
        total = Wrench(total.force + push.force, total.torque + push.torque);
    }

    let acceleration = damp_locally(gravity_on(grain) + grain.velocity.w * total.force, grain.velocity.xyz);
    let velocity = accumulate(grain.velocity.xyz, clock.kick * acceleration, clock.dither);
    let mobility = poses[index].mobility;
    var spin_rate = sphere_mobility(grain) * total.torque;
    if ANISOTROPIC {
        spin_rate = spin_from(total.torque, orientation, mobility);
    }
    var turned = Tumble(orientation, accumulate(grain.spin.xyz, clock.kick * damp_locally(spin_rate, grain.spin.xyz), clock.dither));
    if ANISOTROPIC {
        turned = tumble(orientation, turned.spin, mobility, clock.dt, clock.dither);
    } else {
        turned.orientation = turn(orientation, clock.dt * turned.spin, clock.dither);
    }
    let shift = clock.dt * velocity;
    let position = displace(grain.position, shift, clock.dither);
    next_grains[index] = Grain(position, vec4f(velocity, grain.velocity.w), vec4f(turned.spin, grain.spin.w));
    if !commit {
        return;
    }

    poses[index].orientation = turned.orientation;
    // Comparing bits also catches NaN.
    let furthest = RUNAWAY * radius_of(grain);
    if (bitcast<u32>(square(shift)) & 0x7fffffffu) > bitcast<u32>(furthest * furthest) {
        fault = FAULT_TOO_FAST;
    }
    let anchor = poses[index].anchor;
    let expired = square(vec3f(bitcast<vec3i>(position.xyz - anchor.xyz))) > f32(anchor.w) * f32(anchor.w);
    if expired || fault != 0u {
        atomicStore(&signals[SIGNAL_EXPIRED], 1u);
        if fault != 0u {
            raise_fault(fault, poses[index].id);
        }
    }
}

@compute @workgroup_size(WORKGROUP)
fn step_walls(@builtin(global_invocation_id) invocation: vec3u) {
    push_from_wall(thread_index(invocation), true);
}

@compute @workgroup_size(WORKGROUP)
fn step_grains(@builtin(global_invocation_id) invocation: vec3u) {
    advance_grain(thread_index(invocation), true);
}

@compute @workgroup_size(WORKGROUP)
fn peek_walls(@builtin(global_invocation_id) invocation: vec3u) {
    push_from_wall(thread_index(invocation), false);
}

@compute @workgroup_size(WORKGROUP)
fn peek_grains(@builtin(global_invocation_id) invocation: vec3u) {
    advance_grain(thread_index(invocation), false);
}
