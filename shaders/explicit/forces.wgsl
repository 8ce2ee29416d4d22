// The forces of the entries that are not between two plain spheres; a thread is an entry. The `peek` kernels leave
// the history as it is.
#include "common/threads"
#include "explicit/listed"
#include "narrow/single"

var<storage, read_write> features: array<vec4u>;
var<storage, read> side_places: array<vec2u>;

// A sphere on a still, analytic wall needs no record, which saves a dispatch.
fn load_from_wall(index: u32, commit: bool) {
    let entry = list.grain_entries + index;
    if entry < list.entry_count {
        let owner = owners[entry];
        let outcome = evaluate_surface(entry, grains[owner], poses[owner], commit);
        let torque = cross(outcome.arm, outcome.force) + outcome.moment;
        set_side(index, Side(outcome.force, torque, vec2f(-f32(outcome.crushed), 0.0), outcome.powers));
    }
}

fn write_sides(entry: u32, listed: Listed) {
    // Among spheres only walls are listed, and those entries are in the order of their grains already.
    var places = vec2u(entry - list.first_feature, NONE);
    if SHAPED {
        places = side_places[entry];
    }
    set_side(places.x, listed.own);
    if places.y != NONE {
        set_side(places.y, listed.other);
    }
}

fn load_listed(index: u32, commit: bool) {
    let entry = select(list.first_feature, list.grain_entries, SINGLE_CONTACTS) + index;
    if entry < list.entry_count {
        write_sides(entry, evaluate_stored(entry, commit));
    }
}

// Where two grains have a single contact there are no seams to merge, so its record need not be stored.
fn load_singles(entry: u32, commit: bool) {
    if entry < list.grain_entries {
        let bodies = bodies_of(owners[entry], partners[entry], false);
        let record = meet_single(bodies, vec3u(0u, 0u, features[entry].z));
        write_sides(entry, evaluate_listed(entry, record, 0.0, commit));
        if commit {
            features[entry].z = kept_normal(0u, record);
        }
    }
}

@compute @workgroup_size(WORKGROUP)
fn step_walls(@builtin(global_invocation_id) invocation: vec3u) {
    load_from_wall(thread_index(invocation), true);
}

@compute @workgroup_size(WORKGROUP)
fn peek_walls(@builtin(global_invocation_id) invocation: vec3u) {
    load_from_wall(thread_index(invocation), false);
}

@compute @workgroup_size(WORKGROUP)
fn step_listed(@builtin(global_invocation_id) invocation: vec3u) {
    load_listed(thread_index(invocation), true);
}

@compute @workgroup_size(WORKGROUP)
fn peek_listed(@builtin(global_invocation_id) invocation: vec3u) {
    load_listed(thread_index(invocation), false);
}

@compute @workgroup_size(WORKGROUP)
fn step_singles(@builtin(global_invocation_id) invocation: vec3u) {
    load_singles(thread_index(invocation), true);
}

@compute @workgroup_size(WORKGROUP)
fn peek_singles(@builtin(global_invocation_id) invocation: vec3u) {
    load_singles(thread_index(invocation), false);
}
