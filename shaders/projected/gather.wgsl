// The body half of an iteration; a thread is a grain. It sums its sides in a fixed order.
#include "common/threads"
#include "common/motion"
#include "common/signals"
#include "projected/cone"

var<storage, read_write> clock: Clock;
var<storage, read> side_starts: array<u32>;
var<storage, read> poses: array<Pose>;
var<storage, read> free: array<Velocity>;
var<storage, read_write> solved: array<Velocity>;
var<storage, read_write> residual_terms: array<vec4f>;

// Momentum without a cap blows up in steps that are far from converged.
const MOST_MOMENTUM = 0.98;

fn count_iteration(body: u32) {
    if body == 0u {
        let done = f32(clock.iteration + 1u);
        clock.iteration++;
        clock.gain = 1.0;
        clock.momentum = min(done / (done + 3.0), MOST_MOMENTUM);
    }
}

// Returns the terms of the residual: the squared misses and their scale, then the work of the misses and its scale.
fn gather(body: u32, measure: bool) -> vec4f {
    let first = side_starts[body];
    let end = side_starts[body + 1u];
    var linear = vec4f();
    var angular = vec4f();
    var squares = 0.0;
    for (var side = first; side < end; side++) {
        let impulse = sides[side];
        linear += impulse.linear;
        angular += impulse.angular;
        squares += square(impulse.linear.xyz);
    }
    let start = free[body];
    let change = start.linear.w * linear.xyz;
    var spin_change = start.angular.w * angular.xyz;
    if SHAPED {
        spin_change = spin_from(angular.xyz, poses[body].orientation, poses[body].mobility);
    }
    solved[body] = Velocity(vec4f(start.linear.xyz + change, 0.0), vec4f(start.angular.xyz + spin_change, 0.0));
    // The scale is the change of velocity that the contacts cause, with a floor above the rounding error.
    let scale = square(change) + 1e-6 * (square(start.linear.xyz) + squares * start.linear.w * start.linear.w);
    let energy = select(0.0, scale / max(start.linear.w, TINY), start.linear.w > 0.0 && end > first);
    if measure {
        if end - first > TURN_BUDGET {
            raise_fault(FAULT_CROWDED, poses[body].id);
        }
        // How far the grain's load would move it in a step, with its mass split, in its own diameters.
        raise_float(SIGNAL_LOAD, f32(end - first) * clock.dt * sqrt(0.1 * squares * start.linear.w * start.angular.w));
    }
    return vec4f(linear.w, 0.5 * f32(end - first) * scale, angular.w, energy);
}

@compute @workgroup_size(WORKGROUP)
fn apply_impulses(@builtin(global_invocation_id) invocation: vec3u) {
    let body = thread_index(invocation);
    if body < list.grain_count {
        gather(body, false);
    }
}

@compute @workgroup_size(WORKGROUP)
fn gather_impulses(@builtin(global_invocation_id) invocation: vec3u) {
    let body = thread_index(invocation);
    if body < list.grain_count {
        gather(body, false);
        count_iteration(body);
    }
}

@compute @workgroup_size(WORKGROUP)
fn gather_with_residual(@builtin(global_invocation_id) invocation: vec3u) {
    let body = thread_index(invocation);
    if body < list.grain_count {
        residual_terms[body] = gather(body, true);
        count_iteration(body);
    }
}
