// The narrow phase for skeletons; a thread is an entry.
#include "narrow/meet"

fn touch(entry: u32, with_wall: bool) {
    var record = meet(bodies_of(owners[entry], partners[entry], with_wall), features[entry].xy);
    record.heritage = entry;
    write_record(entry, record);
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

// A probe meets every facet near it, but is in contact only where the surface as a whole is nearest. A facet's
// nearest point is no such place if it lies on or behind the tangent plane of a nearer one. That leaves one contact
// on a seam or a convex edge and two in a concave corner, and needs no knowledge of which facets are neighbours.
//
// As the probe moves on, the contact passes from facet to facet, and takes its history along.
@compute @workgroup_size(WORKGROUP)
fn merge_seams(@builtin(global_invocation_id) invocation: vec3u) {
    let entry = list.first_feature + thread_index(invocation);
    if entry >= list.entry_count {
        return;
    }
    let feature = features[entry];
    if (feature.x & (OF_RIDGES | SOLITARY)) != 0u || feature.w == feature.z + 1u {
        return;
    }
    var record = record_of(entry);
    let own = record.touch.gap + record.clearance;
    for (var sibling = feature.z; sibling < feature.w && record.weight > 0.0; sibling++) {
        let touch = touches[TOUCH_STRIDE * sibling];
        let other = touch.w + record.clearance;
        let is_nearer = touch.w < record.touch.gap || (touch.w == record.touch.gap && sibling < entry);
        let near = min(own, other);
        let hides = near - max(own, other) * dot(touch.xyz, record.touch.normal) <= 3e-4 * near + 2e-5;
        if hides && is_nearer {
            record.weight = 0.0;
        } else if hides && sibling != entry && (partners[sibling] & HAS_HISTORY) != 0u {
            record.heritage = sibling;
            record.inherited_flags = partners[sibling] & FLAGS;
        }
    }
    write_outcome(entry, record);
}
