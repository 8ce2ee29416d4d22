// Evaluates one entry of the contact list under the explicit solver's law, and keeps its history. The
// includer declares `grains`.

#include "common/stage"
#include "narrow/sphere"
#include "narrow/surface"
#include "explicit/law"
#include "explicit/law/bridge"
#include "fields/memory"

var<uniform> clock: Clock;

var<storage, read_write> partners: array<u32>;

struct Outcome {
    touch: Touch,
    // From the owner's centre to the contact.
    arm: vec3f,
    force: vec3f,
    moment: vec3f,
    energy: f32,
    // The powers that the boundary puts in, and that the contact loses.
    powers: vec2f,
    springs: vec2f,
    dashpots: vec2f,
    // The overlap has passed the centre of the smaller grain.
    crushed: bool,
}

// Shaped grains take steps of changing lengths near the dashpots' limit, where an extrapolated speed would misjudge the
// work of a kick. So this books a guess for the coming one, and puts right the guess for the last.
fn work_of_dashpot(contact: Contact, memory: Memory, damping: f32) -> f32 {
    let speed = dot(contact.velocity, contact.touch.normal);
    let earlier = dot(memory.stretch, contact.touch.normal) / stage.time_step;
    let correction = memory.damping * (clock.slip * earlier + clock.last_kick * (speed - earlier));
    return 0.5 * (clock.slip * damping * speed + correction);
}

// History changes only if `commit` is set. `old_flags` are those of `word`, unless the entry has inherited its history.
//
// The law is evaluated also for a pair that does not touch. Most listed pairs do, and without a branch the threads
// stay together and all loads can start at once.
fn apply_law(entry: u32, word: u32, old_flags: u32, law: Law, contact: Contact, arm: vec3f, commit: bool) -> Outcome {
    let has_history = old_flags != 0u;
    let memory = Memory(
        old_flags,
        select(vec3f(), memory_stretch(entry), has_history),
        select(vec3f(), memory_moment(entry), has_history),
        select(0.0, memory_damping(entry), SHAPED && has_history),
    );
    var response = respond(law, contact, memory, clock.slip);
    var touching = in_contact(law, contact.touch.gap, contact.radius, old_flags);
    var bridge = Bridge();
    if WET {
        bridge = bridge_of(law, contact, old_flags, clock.slip);
        response = with_bridge(response, bridge, contact, touching);
        touching |= bridge.holds;
    }
    if commit && (touching || !SHAPED) {
        set_memory_stretch(entry, response.memory.stretch);
        if SHAPED {
            set_memory_damping(entry, response.memory.damping);
        }
        set_memory_moment(entry, response.memory.moment);
    }
    let flags = select(0u, response.memory.flags, touching);
    if commit && flags != (word & FLAGS) {
        partners[entry] = (word & ~FLAGS) | flags;
    }
    var loss = select(0.0, response.loss, touching);
    if SHAPED && clock.slip > 0.0 {
        loss += work_of_dashpot(contact, memory, select(0.0, response.memory.damping, touching)) / clock.slip;
    }
    if WET && clock.slip > 0.0 {
        loss += bridge.lost / clock.slip;
    }
    if JKR && law.adhesion > 0.0 && clock.slip > 0.0 && touching != (old_flags != 0u) {
        // A bond forms and breaks with a jump in its energy.
        loss += select(response.energy, -response.energy, touching) / clock.slip;
    }
    return Outcome(
        contact.touch,
        arm,
        select(vec3f(), response.force, touching),
        select(vec3f(), response.moment, touching),
        select(0.0, response.energy, touching),
        vec2f(0.0, loss),
        select(vec2f(), response.springs, touching),
        select(vec2f(), response.dashpots, touching),
        -contact.touch.gap > contact.rolling_radius,
    );
}

fn evaluate_sphere(entry: u32, own: Grain, commit: bool) -> Outcome {
    let word = partners[entry];
    let other = grain_in_image(grains[partner_index(word)], word);
    let touch = sphere_on_sphere(own.position, other.position, word);
    let radii = vec2f(radius_of(own), radius_of(other));
    let arms = radii + 0.5 * touch.gap;
    let contact = Contact(
        touch,
        radii.x * radii.y / (radii.x + radii.y),
        1.0 / (own.velocity.w + other.velocity.w),
        min(radii.x, radii.y),
        radii.x + radii.y,
        own.velocity.xyz - other.velocity.xyz + cross(touch.normal, arms.x * own.spin.xyz + arms.y * other.spin.xyz),
        own.spin.xyz - other.spin.xyz,
        0.5 * (own.spin.xyz + other.spin.xyz),
    );
    let law = law_between_grains(own, other);
    var outcome = apply_law(entry, word, word & FLAGS, law, contact, -arms.x * touch.normal, commit);
    if STRETCHING {
        outcome.powers.x = dot(outcome.force, image_velocity(word));
    }
    return outcome;
}

// A wall acts as a fixed sphere of infinite radius.
fn evaluate_surface(entry: u32, own: Grain, pose: Pose, commit: bool) -> Outcome {
    let word = partners[entry];
    let surface = surfaces[partner_index(word)];
    let touch = sphere_on_surface(wide_position(own.position.xyz, pose), own.position.w, surface);
    let radius = radius_of(own);
    let arm = radius + 0.5 * touch.gap;
    let velocity = own.velocity.xyz + arm * cross(touch.normal, own.spin.xyz)
        - select(vec3f(), surface.velocity, SERVO);
    let contact = Contact(
        touch,
        radius,
        1.0 / own.velocity.w,
        radius,
        radius,
        velocity,
        own.spin.xyz,
        0.5 * own.spin.xyz,
    );
    let law = law_between(material_of(own), surface.material);
    var outcome = apply_law(entry, word, word & FLAGS, law, contact, -arm * touch.normal, commit);
    if SERVO {
        outcome.powers.x = dot(outcome.force, surface.velocity);
    }
    return outcome;
}
