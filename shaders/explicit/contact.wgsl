// Evaluates one entry of the contact list under the explicit solver's law, and keeps its history.
#include "common/stage"
#include "narrow/sphere"
#include "narrow/surface"
#include "explicit/law"

var<uniform> clock: Clock;
var<storage, read> grains: array<Grain>;
var<storage, read_write> partners: array<u32>;
var<storage, read_write> history: array<vec4f>;

struct Outcome {
    touch: Touch,
    force: vec3f,
    moment: vec3f,
    // About the owner's centre.
    torque: vec3f,
    energy: f32,
    // The overlap has passed the centre of the smaller grain.
    crushed: bool,
    flags: u32,
}

// `arm` is the distance from the owner's centre to the contact. History changes only if `commit` is set.
fn apply_law(entry: u32, word: u32, law: Law, contact: Contact, arm: f32, commit: bool) -> Outcome {
    var memory = Memory();
    memory.flags = word & FLAGS;
    if memory.flags != 0u {
        let stored = history[HISTORY_STRIDE * entry];
        memory.stretch = stored.xyz;
        memory.separation = stored.w;
        if ROLLING {
            memory.moment = history[HISTORY_STRIDE * entry + 1u].xyz;
        }
    }
    let response = respond(law, contact, memory, clock.slip);
    if commit {
        history[HISTORY_STRIDE * entry] = vec4f(response.memory.stretch, response.memory.separation);
        if ROLLING {
            history[HISTORY_STRIDE * entry + 1u] = vec4f(response.memory.moment, 0.0);
        }
    }
    let torque = arm * cross(response.force, contact.touch.normal) + response.moment;
    let crushed = -contact.touch.gap > contact.rolling_radius;
    return Outcome(contact.touch, response.force, response.moment, torque, response.energy, crushed, response.memory.flags);
}

fn keep_flags(entry: u32, word: u32, outcome: Outcome, commit: bool) {
    if commit && outcome.flags != (word & FLAGS) {
        partners[entry] = (word & ~FLAGS) | outcome.flags;
    }
}

fn evaluate_sphere(entry: u32, own: Grain, commit: bool) -> Outcome {
    let word = partners[entry];
    let partner = partner_index(word);
    var other = Grain();
    other.position = grains[partner].position;
    var outcome = Outcome();
    outcome.touch = sphere_on_sphere(own.position, other.position, word);
    let gap = outcome.touch.gap;
    if gap < 0.0 || (JKR && (word & FLAGS) != 0u) {
        other.velocity = grains[partner].velocity;
        other.spin = grains[partner].spin;
        let law = law_between_grains(own, other);
        let radii = vec2f(radius_of(own), radius_of(other));
        let radius = radii.x * radii.y / (radii.x + radii.y);
        if in_contact(law, gap, radius, word & FLAGS) {
            let arms = radii + 0.5 * gap;
            let surface_speed = cross(outcome.touch.normal, arms.x * own.spin.xyz + arms.y * other.spin.xyz);
            let contact = Contact(
                outcome.touch,
                radius,
                1.0 / (own.velocity.w + other.velocity.w),
                min(radii.x, radii.y),
                own.velocity.xyz - other.velocity.xyz + surface_speed,
                own.spin.xyz - other.spin.xyz,
                0.5 * (own.spin.xyz + other.spin.xyz),
            );
            outcome = apply_law(entry, word, law, contact, arms.x, commit);
        }
    }
    keep_flags(entry, word, outcome, commit);
    return outcome;
}

// A wall acts as a fixed sphere of infinite radius.
fn evaluate_surface(entry: u32, own: Grain, pose: Pose, commit: bool) -> Outcome {
    let word = partners[entry];
    let surface = surfaces[partner_index(word)];
    var outcome = Outcome();
    outcome.touch = sphere_on_surface(wide_position(own.position.xyz, pose), own.position.w, surface);
    let law = law_between(material_of(own), surface.material);
    let radius = radius_of(own);
    if in_contact(law, outcome.touch.gap, radius, word & FLAGS) {
        let arm = radius + 0.5 * outcome.touch.gap;
        let velocity = own.velocity.xyz + arm * cross(outcome.touch.normal, own.spin.xyz);
        let spin = own.spin.xyz;
        let contact = Contact(outcome.touch, radius, 1.0 / own.velocity.w, radius, velocity, spin, 0.5 * spin);
        outcome = apply_law(entry, word, law, contact, arm, commit);
    }
    keep_flags(entry, word, outcome, commit);
    return outcome;
}
