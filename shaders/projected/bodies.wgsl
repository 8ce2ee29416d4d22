// The θ-method (Huang et al. (2)–(5)) around the contact problem; a thread is a grain.
#include "common/threads"
#include "common/stage"
#include "common/motion"
#include "common/signals"
#include "projected/cone"

var<uniform> clock: Clock;
var<storage, read_write> grains: array<Grain>;
var<storage, read_write> next_grains: array<Grain>;
var<storage, read_write> poses: array<Pose>;
var<storage, read> side_starts: array<u32>;
var<storage, read_write> free: array<Velocity>;
var<storage, read_write> solved: array<Velocity>;
// Each body's displacement and rotation over the step.
var<storage, read_write> moves: array<vec4f>;

// Has one more thread, for the body that stands for the walls.
@compute @workgroup_size(WORKGROUP)
fn predict_velocities(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    if index < list.grain_count {
        let grain = grains[index];
        let load = applied_load(grain, poses[index].orientation, clock.time + 0.5 * clock.dt);
        let mobility = sphere_mobility(grain);
        free[index] = Velocity(
            grain.velocity + clock.dt * vec4f(gravity_on(grain) + grain.velocity.w * load.force, 0.0),
            vec4f(grain.spin.xyz + clock.dt * mobility * load.torque, mobility),
        );
    } else if index == list.grain_count {
        free[index] = Velocity();
        solved[index] = Velocity();
        moves[2u * index] = vec4f();
        moves[2u * index + 1u] = vec4f();
    }
}

// Proposes the step, and clears the velocities for the problem that removes overlaps.
@compute @workgroup_size(WORKGROUP)
fn propose_moves(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    if index >= list.grain_count {
        return;
    }
    let grain = grains[index];
    let end = solved[index];
    // Free flight is exact with θ = ½.
    let theta = select(stage.theta, 0.5, side_starts[index] == side_starts[index + 1u]);
    let shift = clock.dt * mix(grain.velocity.xyz, end.linear.xyz, theta);
    moves[2u * index] = vec4f(shift, 0.0);
    moves[2u * index + 1u] = vec4f(clock.dt * mix(grain.spin.xyz, end.angular.xyz, theta), 0.0);
    next_grains[index].velocity = vec4f(end.linear.xyz, grain.velocity.w);
    next_grains[index].spin = vec4f(end.angular.xyz, grain.spin.w);
    solved[index] = Velocity();

    let speed = max(length(end.linear.xyz), length(shift) / clock.dt);
    raise_float(SIGNAL_SPEED, speed);
    raise_float(SIGNAL_TRAVEL, length(offset_between(poses[index].anchor.xyz, grain.position.xyz) + shift));
    if (bitcast<u32>(speed) & 0x7fffffffu) > bitcast<u32>(stage.longest_move * f32(TICKS) / stage.time_step) {
        raise_fault(FAULT_TOO_FAST, poses[index].id);
    }
}

@compute @workgroup_size(WORKGROUP)
fn stop_bodies(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    if index < list.grain_count {
        let start = free[index];
        free[index] = Velocity(vec4f(vec3f(), start.linear.w), vec4f(vec3f(), start.angular.w));
    }
}

@compute @workgroup_size(WORKGROUP)
fn commit_moves(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    if index >= list.grain_count {
        return;
    }
    let push = clamp_length(clock.dt * solved[index].linear.xyz, (0.5 - stage.skin_share) * list.skin);
    let position = displace(grains[index].position, moves[2u * index].xyz + push, clock.dither);
    grains[index] = Grain(position, next_grains[index].velocity, next_grains[index].spin);
    poses[index].orientation = turn(poses[index].orientation, moves[2u * index + 1u].xyz, clock.dither);
}
