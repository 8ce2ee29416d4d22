// Turns the rows into a second, rigid and frictionless problem that moves grains out of overlaps. Its solution shifts
// positions only, so that it leaves no velocity behind. A thread is a contact, and a body.
#include "common/threads"
#include "projected/cone"

var<uniform> clock: Clock;
var<storage, read_write> solved: array<Velocity>;

@compute @workgroup_size(WORKGROUP)
fn build_correction_rows(@builtin(global_invocation_id) invocation: vec3u) {
    let contact = thread_index(invocation);
    if contact < clock.contacts {
        let room = proposed_end_gap(contact) + stage.slop + tolerated_overlap(contact);
        let is_idle = (links[contact].law & IDLE) != 0u;
        set_row_least_speed(contact, select(-max(room, RELAXATION * room) / clock.dt, UNBOUNDED, is_idle));
        set_iterate_linear(contact, vec3f(), 0u);
    }
}

@compute @workgroup_size(WORKGROUP)
fn stop_bodies(@builtin(global_invocation_id) invocation: vec3u) {
    let body = thread_index(invocation);
    if is_body(body) {
        solved[body] = Velocity(vec4f(vec3f(), solved[body].linear.w), vec4f());
    }
}
