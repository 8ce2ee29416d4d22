// The forces of the entries that are not between two plain spheres; a thread is an entry. The `peek` kernels leave
// the history as it is.
#include "common/threads"
#include "explicit/listed"

var<storage, read> side_places: array<vec2u>;
var<storage, read_write> sides: array<Side>;

// A sphere on a still, analytic wall needs no record, which saves a dispatch.
fn push_from_wall(index: u32, commit: bool) {
    let entry = list.grain_entries + index;
    if entry < list.entry_count {
        let owner = owners[entry];
        let outcome = evaluate_surface(entry, grains[owner], poses[owner], commit);
        let torque = cross(outcome.arm, outcome.force) + outcome.moment;
        sides[index] = Side(vec4f(outcome.force, -f32(outcome.crushed)), vec4f(torque, 0.0));
    }
}

fn push_listed(index: u32, commit: bool) {
    let entry = list.first_feature + index;
    if entry >= list.entry_count {
        return;
    }
    let listed = evaluate_listed(entry, commit);
    // Among spheres only walls are listed, and those entries are in the order of their grains already.
    var places = vec2u(index, NONE);
    if SHAPED {
        places = side_places[entry];
    }
    sides[places.x] = listed.own;
    if places.y != NONE {
        sides[places.y] = listed.other;
    }
}

@compute @workgroup_size(WORKGROUP)
fn step_walls(@builtin(global_invocation_id) invocation: vec3u) {
    push_from_wall(thread_index(invocation), true);
}

@compute @workgroup_size(WORKGROUP)
fn peek_walls(@builtin(global_invocation_id) invocation: vec3u) {
    push_from_wall(thread_index(invocation), false);
}

@compute @workgroup_size(WORKGROUP)
fn step_listed(@builtin(global_invocation_id) invocation: vec3u) {
    push_listed(thread_index(invocation), true);
}

@compute @workgroup_size(WORKGROUP)
fn peek_listed(@builtin(global_invocation_id) invocation: vec3u) {
    push_listed(thread_index(invocation), false);
}
