// The θ-method (Huang et al. (2)–(5)) around the contact problem; a thread is a grain.
#include "common/threads"
#include "common/stage"
#include "common/motion"
#include "common/signals"
#include "common/platens"
#include "projected/cone"

var<uniform> clock: Clock;
var<storage, read_write> grains: array<Grain>;
var<storage, read_write> next_grains: array<Grain>;
var<storage, read_write> poses: array<Pose>;
var<storage, read> side_starts: array<u32>;
var<storage, read_write> free: array<Velocity>;
var<storage, read_write> solved: array<Velocity>;
// Each body's displacement over the step, with the sweep of its turning, and its orientation at the end.
var<storage, read_write> moves: array<vec4f>;

// A grain's velocity after a step without contacts. In the static limit, `stage.mobility` gives it a pseudo-mass.
fn set_free(index: u32, velocity: vec3f, spin: vec3f) {
    let grain = grains[index];
    let orientation = poses[index].orientation;
    let load = applied_load(grain, orientation, clock.time + select(0.5, 1.0, STATIC && clock.holds == 0u) * clock.dt);
    let inverse_mass = stage.mobility * grain.velocity.w;
    let mobility = ROUND_MOBILITY * inverse_mass / (bulk_of(grain) * bulk_of(grain));
    var spin_rate = mobility * load.torque;
    if SHAPED {
        spin_rate = spin_from(load.torque, orientation, mobility_of(inverse_mass, poses[index].semi_axes));
    }
    free[index] = Velocity(
        vec4f(velocity + clock.dt * (stage.mobility * gravity_on(grain) + inverse_mass * load.force), inverse_mass),
        vec4f(spin + clock.dt * spin_rate, mobility),
    );
}

// The velocity that a point has if the sample deforms evenly.
fn even_velocity(index: u32) -> vec3f {
    let whole = wide_position(grains[index].position.xyz, poses[index]);
    let position = list.quantum * vec3f(wide_to_float(whole[0]), wide_to_float(whole[1]), wide_to_float(whole[2]));
    let speeds = vec3f(platen_states[0].speed, platen_states[1].speed, platen_states[2].speed);
    let origins = vec3f(platens[0].origin, platens[1].origin, platens[2].origin);
    return speeds * (position - origins) * vec3f(platens[0].per_length, platens[1].per_length, platens[2].per_length);
}

// A round of a static step starts from the motion that the last one found.
@compute @workgroup_size(WORKGROUP)
fn centre_bodies(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    if index < list.grain_count {
        set_free(index, solved[index].linear.xyz, solved[index].angular.xyz);
    }
}

// Has one more thread, for the body that stands for still walls.
@compute @workgroup_size(WORKGROUP)
fn predict_velocities(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    if index < list.grain_count {
        let grain = grains[index];
        var velocity = grain.velocity.xyz;
        var spin = grain.spin.xyz;
        if STATIC {
            // Without inertia the last motion is only a guess, and loose grains must not keep it.
            let kept = select(stage.inertia, 0.0, clock.holds > 0u || clock.was_held != 0u);
            var even = vec3f();
            if PLATENS_MOVE && grain.velocity.w > 0.0 {
                even = even_velocity(index);
            }
            velocity = mix(even, velocity, kept);
            spin *= kept;
        }
        set_free(index, velocity, spin);
        solved[index].linear.w = bulk_of(grain);
    } else if index == list.grain_count {
        free[index] = Velocity();
        solved[index] = Velocity();
        moves[2u * index] = vec4f();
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
    let theta = select(stage.theta, 0.5, !STATIC && side_starts[index] == side_starts[index + 1u]);
    let shift = clock.dt * mix(grain.velocity.xyz, end.linear.xyz, theta);
    let spin = mix(grain.spin.xyz, end.angular.xyz, theta);
    let pose = poses[index];
    var turned = Tumble(turn(pose.orientation, clock.dt * spin, clock.dither), end.angular.xyz);
    if SHAPED {
        // The gyroscopic term: the grain tumbles freely over the step, and keeps the angular momentum that was solved
        // for.
        let mobility = mobility_of(grain.velocity.w, pose.semi_axes);
        turned = tumble(pose.orientation, spin, mobility, clock.dt, clock.dither);
        let rest = spin_from(end.angular.xyz - spin, pose.orientation, 1.0 / max(mobility, vec3f(TINY)));
        turned.spin += spin_from(rest, turned.orientation, mobility);
    }
    let sweep = sweep_of(grain, pose.semi_axes, pose.orientation, clock.dt * spin);
    moves[2u * index] = vec4f(shift, sweep);
    moves[2u * index + 1u] = turned.orientation;
    next_grains[index].velocity = vec4f(end.linear.xyz, grain.velocity.w);
    next_grains[index].spin = vec4f(turned.spin, grain.spin.w);
    solved[index] = Velocity(vec4f(vec3f(), end.linear.w), vec4f());
    if side_starts[index + 1u] - side_starts[index] > TURN_BUDGET {
        raise_fault(FAULT_CROWDED, pose.id);
    }

    let speed = max(
        length(end.linear.xyz) + sweep_of(grain, pose.semi_axes, turned.orientation, turned.spin),
        (length(shift) + sweep) / clock.dt,
    );
    raise_float(SIGNAL_SPEED, speed);
    let travel = length(offset_between(pose.anchor.xyz, grain.position.xyz) + shift) + pose.swept + sweep;
    // Scaled as if the grain had the leeway of the fastest.
    raise_float(SIGNAL_TRAVEL, travel * 0.5 * list.skin / (f32(pose.anchor.w) * list.quantum));
    if exceeds(speed, stage.longest_move * f32(TICKS) / stage.time_step) {
        raise_fault(FAULT_TOO_FAST, poses[index].id);
    }
}

@compute @workgroup_size(WORKGROUP)
fn commit_moves(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    if index >= list.grain_count {
        return;
    }
    let grain = grains[index];
    let step = moves[2u * index];
    var orientation = moves[2u * index + 1u];
    let push = clock.dt * solved[index].linear.xyz;
    let push_turn = clock.dt * solved[index].angular.xyz;
    let push_sweep = sweep_of(grain, poses[index].semi_axes, orientation, push_turn);
    // The push is not verified, so it must stay within the list, and well within the clearance.
    var furthest = (1.0 - 2.0 * stage.skin_share) * f32(poses[index].anchor.w) * list.quantum;
    if SHAPED {
        furthest = min(furthest, 0.2 * clearance_of(grain, poses[index].semi_axes));
    }
    let share = min(1.0, furthest / max(length(push) + push_sweep, TINY));
    if SHAPED {
        orientation = turn(orientation, share * push_turn, clock.dither);
        poses[index].swept += step.w + share * push_sweep;
    }
    grains[index] = Grain(
        displace(grain.position, step.xyz + share * push, clock.dither),
        next_grains[index].velocity,
        next_grains[index].spin,
    );
    poses[index].orientation = orientation;
}
