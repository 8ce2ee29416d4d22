// Sets up each contact's row of the complementarity problem; a thread is a contact.
#include "common/threads"
#include "common/stage"
#include "common/motion"
#include "projected/pair"
#include "projected/cone"

var<uniform> clock: Clock;

var<storage, read> candidates: array<u32>;

var<storage, read> grains: array<Grain>;
var<storage, read> solved: array<Velocity>;
var<storage, read> free: array<Velocity>;
var<storage, read_write> history: array<vec4f>;
var<storage, read> moves: array<vec4f>;

// The share of an overlap that one step removes. Skeletons have less room to spare.
const RELAXATION = select(0.2, 0.5, SHAPED);

// The least speed of separation at the end of the step, given the speeds at its start and without contact.
fn least_separation(gap: f32, start: f32, unhindered: f32, restitution: f32) -> f32 {
    let open = max(gap, 0.0) / clock.dt + (1.0 - stage.theta) * start;
    // Newton's law. What gravity builds up in two steps is resting contact, not an impact.
    if restitution > 0.0 && open + stage.theta * unhindered < 0.0 && -start > 2.0 * stage.acceleration * clock.dt {
        return -restitution * start;
    }
    // The gap may just close.
    return min(-open / stage.theta, 0.0);
}

// The row's `ROW_LAW`, in terms of impulses and speeds. A spring stops at half of the clearance.
fn law_row(law: Law, curvature_radius: f32, clearance: f32, is_elastic: bool, is_closed: bool) -> vec4f {
    var compliance = 1.0 / max(law.normal_stiffness * clock.dt, TINY);
    if !LINEAR {
        compliance = pow(0.75 * compliance / sqrt(max(curvature_radius, 1e-12)), 2.0 / 3.0);
    }
    let ratio = select(4.0, 1.0, LINEAR) * law.shear_stiffness / max(law.normal_stiffness, TINY);
    let springs =
        select(vec3f(0.0, 0.0, 1.0), vec3f(compliance / clock.dt, 0.5 * clearance / clock.dt, ratio), is_elastic);
    return vec4f(springs, select(0.0, law.shear_cohesion * clock.dt, is_closed));
}

@compute @workgroup_size(WORKGROUP)
fn build_rows(@builtin(global_invocation_id) invocation: vec3u) {
    let contact = thread_index(invocation);
    if contact >= clock.contacts {
        return;
    }
    let entry = candidates[contact];
    let pair = pair_of(entry);
    let a = grains[pair.a];
    var b = Grain();
    var smaller = bulk_of(a);
    var reduced = smaller;
    var material: u32;
    var wall_spin = vec3f();
    if is_wall_entry(entry) {
        material = surfaces[partner_index(pair.word)].material;
        wall_spin = surfaces[partner_index(pair.word)].spin;
        b.velocity = free[pair.b].linear;
    } else {
        b = grain_in_image(grains[pair.b], pair.word);
        reduced *= bulk_of(b) / (smaller + bulk_of(b));
        smaller = min(smaller, bulk_of(b));
        material = material_of(b);
    }

    let law = law_between(material_of(a), material);
    let flags = flags_of(pair.word, pair.record);
    let start = approach_of(pair, a.velocity.xyz, a.spin.xyz, b.velocity.xyz, b.spin.xyz);
    let unhindered = approach_of(
        pair,
        free[pair.a].linear.xyz,
        free[pair.a].angular.xyz,
        free[pair.b].linear.xyz,
        free[pair.b].angular.xyz,
    );
    // A loaded contact counts as closed across a tiny gap. Closing that would shake a bed that is at rest.
    let hair = 0.2 * margin_for(pair.record.clearance);
    let gap = pair.gap - select(0.0, hair, flags != 0u);
    // A spring that is being pressed further is no impact.
    let has_spring = ELASTIC && law.normal_stiffness > 0.0;
    let restitution = select(law.restitution, 0.0, has_spring && flags != 0u && pair.gap < -stage.slop);
    var least = least_separation(gap, dot(start, pair.normal), dot(unhindered, pair.normal), restitution);
    let is_impact = least > 0.0;
    if RECOVERING && !has_spring {
        least += RELAXATION * max(-pair.gap - stage.slop, 0.0) / clock.dt;
    }

    let law_word = law_place(material_of(a), material) | select(0u, WAS_SLIDING, (flags & SLIDING) != 0u);
    links[contact] = Link(pair.a, (pair.word & ~FLAGS) - partner_index(pair.word) + pair.b, 0u, law_word);
    set_row(contact, 0u, vec4f(pair.normal, least));
    if SHAPED {
        set_row(contact, ROW_ARMS, vec4f(pair.record.own_arm, 0.0));
        set_row(contact, ROW_ARMS + 1u, vec4f(pair.record.other_arm, 0.0));
    }
    if MOVING_WALLS {
        set_row(contact, ROW_DRIFT, vec4f(pair.record.drift, 0.0));
        if ROLLING {
            set_row(contact, ROW_DRIFT + 1u, vec4f(wall_spin, 0.0));
        }
    }
    if ELASTIC || SHEAR_COHESION {
        let sizes = vec2f(pair.record.curvature_radius, pair.record.clearance);
        let used = select(vec2f(reduced, smaller), sizes, is_feature_entry(entry));
        set_row(contact, ROW_LAW, law_row(law, used.x, used.y, has_spring && !is_impact, pair.gap < hair));
    }
}

// Starts from the last step's force. A pair that is parting starts from nothing: its force was an impact.
@compute @workgroup_size(WORKGROUP)
fn warm_start(@builtin(global_invocation_id) invocation: vec3u) {
    let contact = thread_index(invocation);
    if contact >= clock.contacts {
        return;
    }
    let entry = candidates[contact];
    let word = partners[entry];
    let record = record_of(entry);
    let first = row(contact, 0u);
    var force = vec4f();
    var moment = vec3f();
    if flags_of(word, record) != 0u && (first.w * clock.dt > -stage.margin || clock.earlier > 0u) {
        let source = HISTORY_STRIDE * select(entry, record.heritage, (word & FLAGS) == 0u);
        force = history[source];
        if ROLLING {
            moment = history[source + 1u].xyz;
        }
    }
    restart_from(contact, clock.dt * force.xyz, clock.dt * moment);
    if ELASTIC {
        // A dashpot keeps a spring from ringing in steps that resolve it. Impacts have a law of their own.
        let stiffness = max(dot(force.xyz, first.xyz), 0.0) / max(force.w, TINY);
        let step = unpack_rough(links[contact].steps).x;
        let lag = select(0.0, 4.0 * sqrt(step / stiffness), stiffness > 0.0 && !STATIC);
        let response = clock.dt + lag;
        let law = row(contact, ROW_LAW);
        // The spring goes on from its last force, and is drawn towards the true overlap no faster than the iteration
        // can follow, or a bed would never rest. An overlap far beyond that is an error, which the push removes.
        let softness = step / max(stiffness * clock.dt * response, TINY);
        let trust = min(max(8.0 * softness, select(1e-3 / stage.tolerance, 0.5, STATIC)), 1.0);
        let pressed = select(0.0, mix(force.w, clamp(-record.touch.gap, 0.0, 2.0 * force.w), trust), law.x > 0.0);
        let excess = select(0.0, max(-record.touch.gap - 2.0 * force.w - stage.slop, 0.0), RECOVERING && law.x > 0.0);
        set_row(contact, 0u, vec4f(first.xyz, first.w + (pressed + RELAXATION * excess) / response));
        set_row(contact, ROW_LAW, vec4f(law.xyz * (clock.dt / response), law.w));
        set_row(contact, ROW_SPRING, vec4f(clock.dt * tangential(force.xyz, first.xyz), response));
    }
}

// The overlap at which the contact's spring bears this impulse.
fn spring_overlap(contact: u32, impulse: vec3f) -> f32 {
    return row(contact, ROW_SPRING).w * yielding_speed(row(contact, ROW_LAW), dot(impulse, row(contact, 0u).xyz));
}

// Takes the projected iterate as the solution.
@compute @workgroup_size(WORKGROUP)
fn take_solution(@builtin(global_invocation_id) invocation: vec3u) {
    let contact = thread_index(invocation);
    if contact >= clock.contacts {
        return;
    }
    let impulse = projected_of(iterates[HISTORY_STRIDE * contact]);
    var moment = vec3f();
    if ROLLING {
        moment = projected_of(iterates[HISTORY_STRIDE * contact + 1u]);
    }
    restart_from(contact, impulse, moment);
    if STICK_SLIP {
        // A contact slides if it is at its limit, and moves by more than the iteration's error.
        let link = links[contact];
        let normal = row(contact, 0u).xyz;
        let velocity = contact_velocity(contact, normal, solved[link.a], solved[partner_index(link.b)]);
        let slides = length(tangential(impulse, normal)) >= 0.999 * friction_of(link) * dot(impulse, normal)
            && length(tangential(velocity, normal))
            > max(0.01 * stage.acceleration * clock.dt, 0.5 * stage.creep / clock.dt);
        links[contact].b |= select(0u, SLIDING, slides);
    }
}

// The solution's force becomes the history, with the overlap of its spring.
@compute @workgroup_size(WORKGROUP)
fn keep_forces(@builtin(global_invocation_id) invocation: vec3u) {
    let contact = thread_index(invocation);
    if contact >= clock.contacts {
        return;
    }
    let entry = candidates[contact];
    let impulse = iterates[HISTORY_STRIDE * contact].ahead;
    let flags = HAS_HISTORY | select(0u, links[contact].b & SLIDING, STICK_SLIP);
    partners[entry] = (partners[entry] & ~FLAGS) | select(0u, flags, any(impulse != vec3f()));
    var overlap = 0.0;
    if ELASTIC {
        overlap = spring_overlap(contact, impulse);
    }
    history[HISTORY_STRIDE * entry] = vec4f(impulse / clock.dt, overlap);
    if ROLLING {
        history[HISTORY_STRIDE * entry + 1u] = vec4f(iterates[HISTORY_STRIDE * contact + 1u].ahead / clock.dt, 0.0);
    }
}

// Turns the rows into a second, rigid and frictionless problem that moves grains out of overlaps. Its solution shifts
// positions only, so that it leaves no velocity behind.
@compute @workgroup_size(WORKGROUP)
fn build_push_rows(@builtin(global_invocation_id) invocation: vec3u) {
    let contact = thread_index(invocation);
    if contact >= clock.contacts {
        return;
    }
    let link = links[contact];
    let entry = candidates[contact];
    var shift = moves[2u * link.a].xyz - moves[2u * partner_index(link.b)].xyz;
    if STRETCHING {
        shift -= moves[2u * image_body(link.b)].xyz;
    }
    var room = end_gap_of(entry, record_of(entry), shift) + stage.slop;
    if ELASTIC {
        let pressed = spring_overlap(contact, iterates[HISTORY_STRIDE * contact].ahead);
        room += tolerated_overlap(entry, record_of(entry), pressed);
    }
    rows[ROW_STRIDE * contact].w = -max(room, RELAXATION * room) / clock.dt;
    iterates[HISTORY_STRIDE * contact] = Iterate();
}
