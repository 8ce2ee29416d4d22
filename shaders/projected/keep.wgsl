// Takes the solution of a round, and keeps it for the next round or the next step; a thread is a contact.
#include "common/threads"
#include "projected/cone"
#include "projected/history"

var<uniform> clock: Clock;
var<storage, read> solved: array<Velocity>;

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

// The contact's force becomes its history, together with those of its impacts earlier in the step.
fn keep(contact: u32) {
    let entry = candidates[contact];
    let place = HISTORY_STRIDE * entry;
    let word = partners[entry];
    let was_struck = (word & FLAGS) != 0u && history[place].w < 0.0;
    let impulse = iterates[HISTORY_STRIDE * contact].ahead;
    let force = impulse / clock.dt + select(vec3f(), history[place].xyz, was_struck);
    var overlap = 0.0;
    if ELASTIC {
        overlap = note(contact, NOTE_STORED).w;
    }
    let flags = HAS_HISTORY | select(0u, links[contact].b & SLIDING, STICK_SLIP);
    partners[entry] = (word & ~FLAGS) | select(0u, flags, any(force != vec3f()) || overlap > 0.0);
    // A pair that has come to bear a load lasts, whatever went before.
    let has_impact = (links[contact].law & IMPACT) != 0u || (was_struck && all(impulse == vec3f()));
    history[place] = vec4f(force, select(overlap, min(-overlap, STRUCK), has_impact));
    if ROLLING {
        let moment = iterates[HISTORY_STRIDE * contact + 1u].ahead / clock.dt;
        history[place + 1u] = vec4f(moment + select(vec3f(), history[place + 1u].xyz, was_struck), 0.0);
    }
}

@compute @workgroup_size(WORKGROUP)
fn keep_forces(@builtin(global_invocation_id) invocation: vec3u) {
    let contact = thread_index(invocation);
    if contact < clock.contacts {
        keep(contact);
    }
}

// An impact is final. A lasting contact is solved again, and its history must stay as the last step left it.
@compute @workgroup_size(WORKGROUP)
fn keep_round(@builtin(global_invocation_id) invocation: vec3u) {
    let contact = thread_index(invocation);
    if contact >= clock.contacts {
        return;
    }
    let is_impact = (links[contact].law & IMPACT) != 0u;
    if is_impact {
        keep(contact);
    }
    for (var part = HISTORY_STRIDE * contact; part < HISTORY_STRIDE * (contact + 1u); part++) {
        earlier[part] = vec4u(bitcast<vec3u>(select(iterates[part].ahead, vec3f(), is_impact)), candidates[contact]);
    }
}
