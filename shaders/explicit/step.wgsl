// A velocity Verlet step of spheres, in leapfrog form. Stored velocities lag half a step behind the positions.
//
// A thread is a grain and evaluates each of its contacts with other grains itself. Every pair is thus evaluated
// twice, which moves fewer bytes than storing forces and gathering them. The `peek` kernel brings the velocities level
// with the positions for output, and changes nothing else.
#include "common/threads"
#include "common/signals"
#include "explicit/contact"
#include "explicit/kick"

var<storage, read> grains: array<Grain>;
var<storage, read> tasks: array<vec4u>;
var<storage, read_write> poses: array<Pose>;
var<storage, read_write> next_grains: array<Grain>;

// No stable contact lets a grain move this share of its radius in a step.
const RUNAWAY = 0.5;

fn advance_grain(thread: u32, commit: bool) {
    if thread >= list.grain_count {
        return;
    }
    let task = tasks[thread];
    let index = task.x;
    let grain = grains[index];
    let orientation = poses[index].orientation;
    let load = load_in_kick(grain, orientation);
    var total = Side(load.force, load.torque, vec2f(), vec2f());
    var crushed = false;
    for (var entry = task.y; entry < task.y + (task.w & 0xffffu); entry++) {
        let outcome = evaluate_sphere(entry, grain, commit);
        // The partner's thread books the other half.
        let torque = cross(outcome.arm, outcome.force) + outcome.moment;
        total = added(total, Side(outcome.force, torque, vec2f(), 0.5 * outcome.powers));
        crushed |= outcome.crushed;
    }
    for (var wall = task.z; wall < task.z + (task.w >> 16u); wall++) {
        let side = side_at(wall);
        total = added(total, side);
        crushed |= side.rates.x < 0.0;
    }

    var next = kicked(grain, total.force, sphere_mobility(grain) * total.torque, clock.kick, clock.dither);
    let work = work_of_kick(grain, next, load, total, vec4f(0.0, 0.0, 0.0, 1.0), vec3f(sphere_mobility(grain)));
    poses[index].ledger = with_work(poses[index].ledger, work, commit);
    let shift = clock.dt * next.velocity.xyz;
    next.position = displace(grain.position, shift, clock.dither);
    next_grains[index] = next;
    if !commit {
        return;
    }

    poses[index].orientation = turn(orientation, clock.dt * next.spin.xyz, clock.dither);
    let furthest = RUNAWAY * radius_of(grain);
    let fault = select(select(0u, FAULT_CRUSHED, crushed), FAULT_TOO_FAST, exceeds(square(shift), furthest * furthest));
    let anchor = poses[index].anchor;
    let expired = square(vec3f(bitcast<vec3i>(next.position.xyz - anchor.xyz))) > f32(anchor.w) * f32(anchor.w);
    if expired || fault != 0u {
        atomicStore(&signals[SIGNAL_EXPIRED], 1u);
        if fault != 0u {
            raise_fault(fault, poses[index].id);
        }
    }
}

@compute @workgroup_size(WORKGROUP)
fn step_grains(@builtin(global_invocation_id) invocation: vec3u) {
    advance_grain(thread_index(invocation), true);
}

@compute @workgroup_size(WORKGROUP)
fn peek_grains(@builtin(global_invocation_id) invocation: vec3u) {
    advance_grain(thread_index(invocation), false);
}
