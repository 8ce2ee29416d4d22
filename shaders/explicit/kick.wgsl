// The velocity half of a leapfrog step.
#include "common/motion"
#include "common/stage"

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
