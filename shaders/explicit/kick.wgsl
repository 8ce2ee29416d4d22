// The velocity half of a leapfrog step. The includer declares `clock`.
#include "common/motion"
#include "common/stage"
#include "explicit/side"

// Cundall's local damping opposes each component of the motion with a share of the unbalanced force.
fn damp_locally(change: vec3f, velocity: vec3f) -> vec3f {
    if LOCAL_DAMPING {
        return change - stage.local_damping * abs(change) * sign(velocity);
    }
    return change;
}

// Accelerates a grain for the time `kick`. `spin_rate` is its angular acceleration.
fn kicked(grain: Grain, force: vec3f, spin_rate: vec3f, kick: f32, dither: f32) -> Grain {
    let acceleration = damp_locally(gravity_on(grain) + grain.velocity.w * force, grain.velocity.xyz);
    let velocity = accumulate(grain.velocity.xyz, kick * acceleration, dither);
    let spin = accumulate(grain.spin.xyz, kick * damp_locally(spin_rate, grain.spin.xyz), dither);
    return Grain(grain.position, vec4f(velocity, grain.velocity.w), vec4f(spin, grain.spin.w));
}

// The mean of the loads over the time for which the kick stands.
fn load_in_kick(grain: Grain, orientation: vec4f) -> Wrench {
    return applied_load(grain, orientation, clock.time - 0.5 * clock.slip, clock.kick);
}

// What a kick puts in and loses: `powers` of the contacts, the work of the load, and that of local damping.
// `mobility` holds the inverse moments of inertia about the axes of `orientation`.
fn work_of_kick(before: Grain, after: Grain, load: Wrench, total: Side, orientation: vec4f, mobility: vec3f) -> vec2f {
    // The loss of shaped grains' contacts is that of the last step.
    var powers = total.powers * vec2f(1.0, select(1.0, clock.slip / max(clock.kick, TINY), SHAPED));
    let velocity = 0.5 * (before.velocity.xyz + after.velocity.xyz);
    let spin = 0.5 * (before.spin.xyz + after.spin.xyz);
    if LOADED {
        powers.x += dot(load.force, velocity) + dot(load.torque, spin);
    }
    if LOCAL_DAMPING && before.velocity.w > 0.0 {
        let force = total.force + stage.gravity / before.velocity.w;
        let spin_rate = spin_from(total.torque, orientation, mobility);
        powers.y += dot(force - damp_locally(force, before.velocity.xyz), velocity)
            + spin_product(spin_rate - damp_locally(spin_rate, before.spin.xyz), spin, orientation, mobility);
    }
    return clock.kick * powers;
}

// `Pose.ledger` with a kick's work. A kick that is only for output leaves it beside the sums.
fn with_work(ledger: vec4f, work: vec2f, commit: bool) -> vec4f {
    if commit {
        return accumulate4(vec4f(ledger.xy, 0.0, 0.0), vec4f(work, 0.0, 0.0), clock.dither);
    }
    return vec4f(ledger.xy, work);
}
