// Platens as bodies of the contact problem (Huang et al., section 5.3). Once the many contacts of a group of them
// have been summed, the first threads of a workgroup stand for the platens and for the periodic images.
#include "common/threads"
#include "common/signals"
#include "common/platens"
#include "common/coupled"
#include "projected/cone"
#include "projected/path"
#include "fields/move"
#include "fields/pull/read"

var<uniform> clock: Clock;
var<storage, read> ranks: array<u32>;
var<storage, read_write> free: array<Velocity>;
var<storage, read_write> solved: array<Velocity>;

fn is_image(outer: u32) -> bool {
    return outer >= FIRST_IMAGE && outer < MIRRORED;
}

// The velocity of an outer body, given the speeds of the group that it belongs to.
fn outer_velocity(outer: u32, speeds: vec3f) -> vec3f {
    if is_image(outer) {
        return vec3f(partner_image((outer - FIRST_IMAGE) << INDEX_BITS)) * speeds;
    }
    return stroke_of(outer) * speeds[select(0u, platen_of(outer), platen_of(outer) < 3u)];
}

fn group_of_outer(outer: u32) -> u32 {
    return select(outer - 3u, 0u, outer <= 3u || outer > PLATENS);
}

fn drive_of(platen: u32) -> f32 {
    return clock.drive_share * platens[platen].drive;
}

// The speeds of a group's platens, once they have taken these impulses beside their own forces.
fn speeds_after(group: u32, impulses: vec3f) -> vec3f {
    var speeds = vec3f();
    for (var part = 0u; part < select(1u, 3u, group == 0u); part++) {
        let platen = first_platen(group) + part;
        let gained = response_of(platen, impulses + clock.dt * group_forces(group));
        let limit = platens[platen].top_speed;
        let speed = drive_of(platen) + clamp(platen_states[platen].centre + gained, -limit, limit);
        speeds = select(speeds, vec3f(speed), is_axis(part));
    }
    return speeds;
}

// One thread. A step starts from the speeds of the last, and a round of a static step from those of the last round.
@compute @workgroup_size(1)
fn centre_platens() {
    for (var platen = 0u; is_in_use(platen); platen++) {
        // A try that was thrown away has left its own speed, which only a static step can use.
        platen_states[platen].speed = select(platen_states[platen].last_speed, platen_states[platen].speed, STATIC);
    }
    for (var platen = 0u; is_in_use(platen); platen++) {
        let is_fresh = clock.phase == PHASE_SELECT && (clock.holds > 0u || clock.was_held != 0u);
        let momenta = own_momenta(platen, clock.drive_share);
        platen_states[platen].centre = select(response_of(platen, momenta), 0.0, is_fresh);
        if is_fresh {
            platen_states[platen].speed = drive_of(platen);
        }
    }
    // For choosing candidates, a platen is expected to go on as it does, or to run free if nothing holds it.
    for (var outer = FIRST_PLATEN; outer < OUTER_BODIES; outer++) {
        let first = first_platen(group_of_outer(outer));
        let last = vec3f(platen_states[first].speed, platen_states[1].speed, platen_states[2].speed);
        let speeds = select(last, speeds_after(group_of_outer(outer), vec3f()), platen_states[first].contacts == 0.0);
        free[outer_body(outer)] = Velocity(vec4f(outer_velocity(outer, speeds), 0.0), vec4f());
        let entry = outer_velocity(outer, last);
        set_path(outer_body(outer), straight_path(0.0, entry, entry));
    }
}

// The impulse on a group's platens from an entry whose contact has all of `flags`, and whether there is one.
fn term_of(entry: u32, group: u32, flags: u32) -> vec4f {
    let contact = ranks[entry];
    if ranks[entry + 1u] == contact || (links[contact].law & flags) != flags {
        return vec4f();
    }
    let takes_part = (links[contact].law & IDLE) == 0u;
    var impulse = select(vec3f(), iterate_impulse(contact), takes_part);
    if PULLED && flags == 0u {
        impulse += clock.dt * pull_force(entry);
    }
    let word = links[contact].b;
    let gears = gearing(group, outer_of(partner_index(word)), word);
    return vec4f(-(impulse * gears), f32(takes_part && any(gears * vec3f(1.0) != vec3f())));
}

@compute @workgroup_size(WORKGROUP)
fn sum_chunks(@builtin(workgroup_id) workgroup: vec3u, @builtin(local_invocation_index) thread: u32) {
    sum_chunk(workgroup_index(workgroup), thread, 0u);
}

@compute @workgroup_size(WORKGROUP)
fn sum_chunks_of_impacts(@builtin(workgroup_id) workgroup: vec3u, @builtin(local_invocation_index) thread: u32) {
    sum_chunk(workgroup_index(workgroup), thread, IMPACT);
}

// Makes the round's impacts a part of the platens' free motion.
@compute @workgroup_size(WORKGROUP)
fn settle_platens(@builtin(workgroup_id) workgroup: vec3u, @builtin(local_invocation_index) thread: u32) {
    let group = workgroup_index(workgroup);
    let total = take_group_total(group, thread);
    if thread > 0u && thread < OUTER_BODIES && group_of_outer(thread) == group {
        let body = outer_body(thread);
        set_path(body, straight_path(kick_time(), path_of(body).entry, solved[body].linear.xyz));
        if thread < FIRST_IMAGE {
            platen_states[platen_of(thread)].centre += response_of(platen_of(thread), total.xyz);
        }
    }
}

@compute @workgroup_size(WORKGROUP)
fn gather_platens(@builtin(workgroup_id) workgroup: vec3u, @builtin(local_invocation_index) thread: u32) {
    let group = workgroup_index(workgroup);
    let total = take_group_total(group, thread);
    if thread == 0u || thread >= OUTER_BODIES || group_of_outer(thread) != group {
        return;
    }
    let speeds = speeds_after(group, total.xyz);
    solved[outer_body(thread)] = Velocity(vec4f(outer_velocity(thread, speeds), 0.0), vec4f());
    if !is_image(thread) {
        // Its mass is split among its contacts, like a grain's.
        let mobility = platens[platen_of(thread)].mobility * square(stroke_of(thread));
        free[outer_body(thread)].linear.w = total.w * mobility;
    }
    if thread < FIRST_IMAGE {
        let platen = platen_of(thread);
        let own = platens[platen];
        let left = response_of(platen, total.xyz / clock.dt + group_forces(group)) / max(own.mobility, TINY);
        platen_states[platen].speed = speeds[platen - first_platen(group)];
        platen_states[platen].contacts = total.w;
        platen_states[platen].imbalance = abs(left) / max(abs(own.force), TINY);
    }
}

// A thread is an outer body. That of an unused platen holds whatever a grain has left in its place.
@compute @workgroup_size(WORKGROUP)
fn propose_platens(@builtin(local_invocation_index) outer: u32) {
    if outer > 0u && outer < OUTER_BODIES && is_in_use(first_platen(group_of_outer(outer))) {
        let body = outer_body(outer);
        let shift = clock.dt * mix(path_of(body).entry, solved[body].linear.xyz, stage.theta);
        set_move_end(body, shift, 0.0);
        set_move_ahead(body, shift + (look_ahead() - clock.dt) * solved[body].linear.xyz, 0.0);
        raise_float(SIGNAL_SPEED, length(solved[body].linear.xyz) * stage.cutoff_share / PLATEN_SHARE);
    } else if outer == 0u {
        raise_float(SIGNAL_TRAVEL, platen_travel(clock.dt) * stage.cutoff_share / PLATEN_SHARE);
    }
}
