// The tangential part of a contact: a spring, and Coulomb's cone with cohesion (Fan et al. (56)–(57)).
#include "projected/law/normal"

// A slip below this share of the approach has no direction.
const ROUNDED_SLIP = 1e-4;

// An impact off a body's centre can reverse the slip. Friction that stops the reversal pushes along the old slip, and
// with Newton's law that could do more work than the impact loses (Kane's example).
fn without_gain(contact: u32, shear: vec3f, normal: vec3f, normal_impulse: f32) -> vec3f {
    let before = note_entry(contact);
    let slip = tangential(before.velocity, normal);
    let allowed = normal_impulse * (before.impact_speed + ROUNDED_SLIP * abs(dot(before.velocity, normal)));
    return shear - slip * (max(dot(shear, slip) - allowed, 0.0) / max(square(slip), TINY));
}

// Projects `rigid`, which is the gradient step of size `step` that a contact without a spring would take.
fn friction_part(contact: u32, link: Link, normal: vec3f, pressed: NormalPart, rigid: vec3f, step: f32) -> vec3f {
    var trial = rigid;
    if ELASTIC {
        trial = mix(row_held_shear(contact), trial, 1.0 / (1.0 + step * pressed.shear_compliance));
    }
    var limit = friction_of(link) * pressed.impulse;
    if SHEAR_COHESION {
        limit += row_cohesion(contact);
    }
    if BOUNCING && (link.law & IMPACT) != 0u {
        trial = without_gain(contact, tangential(trial, normal), normal, pressed.impulse);
    }
    return clamp_length(tangential(trial, normal), limit);
}
