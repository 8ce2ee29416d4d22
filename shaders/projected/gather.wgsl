// The body half of an iteration; a thread is a grain. It sums its sides in a fixed order.
#include "common/threads"
#include "common/grain"
#include "projected/cone"

var<storage, read_write> clock: Clock;
var<storage, read> side_starts: array<u32>;
var<storage, read> free: array<Velocity>;
var<storage, read_write> solved: array<Velocity>;
var<storage, read_write> residual_terms: array<vec4f>;

// Momentum without a cap blows up in steps that are far from converged.
const MOST_MOMENTUM = 0.98;

fn count_iteration(body: u32) {
    if body == 0u {
        let done = f32(clock.iteration + 1u);
        clock.iteration++;
        clock.momentum = min(done / (done + 3.0), MOST_MOMENTUM);
    }
}

// Returns the sum of the squared errors, their scale, and the largest of them.
fn gather(body: u32) -> vec4f {
    let first = side_starts[body];
    let end = side_starts[body + 1u];
    var linear = vec4f();
    var angular = vec3f();
    var worst = 0.0;
    for (var side = first; side < end; side++) {
        let impulse = sides[side];
        linear += impulse.linear;
        angular += impulse.angular.xyz;
        worst = max(worst, impulse.linear.w);
    }
    let start = free[body];
    let change = start.linear.w * linear.xyz;
    solved[body] = Velocity(vec4f(start.linear.xyz + change, 0.0), vec4f(start.angular.xyz + start.angular.w * angular, 0.0));
    // The scale is the change of velocity that the contacts cause, with a floor above the rounding error.
    let scale = square(change) + 1e-6 * square(start.linear.xyz);
    return vec4f(linear.w, 0.5 * f32(end - first) * scale, 0.0, worst);
}

@compute @workgroup_size(WORKGROUP)
fn apply_impulses(@builtin(global_invocation_id) invocation: vec3u) {
    let body = thread_index(invocation);
    if body < list.grain_count {
        gather(body);
    }
}

@compute @workgroup_size(WORKGROUP)
fn gather_impulses(@builtin(global_invocation_id) invocation: vec3u) {
    let body = thread_index(invocation);
    if body < list.grain_count {
        gather(body);
        count_iteration(body);
    }
}

@compute @workgroup_size(WORKGROUP)
fn gather_with_residual(@builtin(global_invocation_id) invocation: vec3u) {
    let body = thread_index(invocation);
    if body < list.grain_count {
        residual_terms[body] = gather(body);
        count_iteration(body);
    }
}
