// What the parts of the explicit law are given, and hand to each other.
#include "common/entry"
#include "common/stage"

// For a divisor that may be zero. It stays below 1 / SMALL however large the dividend is, so it can be multiplied again.
fn bounded_quotient(dividend: f32, divisor: f32) -> f32 {
    return dividend / max(divisor, SMALL * abs(dividend) + TINY);
}

struct Contact {
    touch: Touch,
    // The reduced radius and mass, and the radius that limits the rolling moment.
    radius: f32,
    mass: f32,
    rolling_radius: f32,
    // The distance between the two skeletons at a gap of zero.
    clearance: f32,
    // The owner's motion relative to the partner, half a step ago, and the pair's common spin.
    velocity: vec3f,
    spin: vec3f,
    mean_spin: vec3f,
}

struct Memory {
    // HAS_HISTORY and SLIDING.
    flags: u32,
    // The stretch of the tangential spring, and along the normal the separation in the step before.
    stretch: vec3f,
    moment: vec3f,
    // The force with which the dashpot pulled.
    damping: f32,
}

struct Spring {
    force: f32,
    energy: f32,
    normal_stiffness: f32,
    shear_stiffness: f32,
    // The stiffness that the dashpot goes by.
    damped_stiffness: f32,
    // Adhesion that presses the surfaces together, and so adds to the load that friction sees.
    adhesion: f32,
}

// What has happened to the contact since its memory was written, `dt` ago.
struct Lapse {
    dt: f32,
    // The speed of parting.
    separation: f32,
    // A new contact has lasted only a share of that time.
    began: bool,
    share: f32,
}

fn lapse_of(contact: Contact, memory: Memory, dt: f32) -> Lapse {
    let separation = dot(contact.velocity, contact.touch.normal);
    let began = memory.flags == 0u && -contact.touch.gap < -separation * dt;
    return Lapse(dt, separation, began, select(1.0, -contact.touch.gap / max(-separation * dt, TINY), began));
}

// What a part that keeps a spring of its own gives.
struct Resistance {
    // A force or a moment, and what the memory keeps of it.
    action: vec3f,
    kept: vec3f,
    energy: f32,
    // The power that it takes.
    loss: f32,
    slips: bool,
}
