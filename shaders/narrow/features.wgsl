// The narrow phase for skeletons; a thread is an entry.
#include "common/signals"
#include "narrow/joints"

// Zero if the touches are only for output, which must not change where later searches start.
var<uniform> is_step: u32;

fn touch(entry: u32, with_wall: bool) {
    let feature = feature_of(entry).xyz;
    let bodies = bodies_of(owners[entry], partners[entry], with_wall);
    var record = meet(bodies, feature);
    record.history_source = entry;
    if !is_possible(record, bodies) {
        record.weight = 0.0;
        if is_step != 0u {
            raise_fault(FAULT_IMPOSSIBLE, poses[owners[entry]].id);
        }
    }
    if JOINTS && EDGED_GRAINS && with_wall {
        if record.weight > 0.0 && is_on_wall_feature(feature.x) && is_in_joint(entry, record, bodies.own.scale) {
            record.weight = 0.0;
        }
    }
    write_record(entry, record);
    if !with_wall && keeps_normal(feature.x) && is_step != 0u {
        features[entry - list.first_feature].z = kept_normal(feature.x, record);
    }
}

@compute @workgroup_size(WORKGROUP)
fn touch_grains(@builtin(global_invocation_id) invocation: vec3u) {
    let entry = list.first_feature + thread_index(invocation);
    if entry < list.grain_entries {
        touch(entry, false);
    }
}

@compute @workgroup_size(WORKGROUP)
fn touch_walls(@builtin(global_invocation_id) invocation: vec3u) {
    let entry = list.grain_entries + thread_index(invocation);
    if entry < list.entry_count {
        touch(entry, true);
    }
}
