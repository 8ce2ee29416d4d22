// The narrow phase for skeletons; a thread is an entry.
#include "narrow/meet"

var<storage, read> owners: array<u32>;
var<storage, read> partners: array<u32>;
var<storage, read_write> features: array<vec4u>;
// Zero if the touches are only for output, which must not change where later searches start.
var<uniform> is_step: u32;

fn touch(entry: u32, with_wall: bool) {
    let feature = features[entry - list.first_feature].xyz;
    var record = meet(bodies_of(owners[entry], partners[entry], with_wall), feature);
    record.heritage = entry;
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

// Whether the further of two entries of one query has its point on or behind the tangent plane of the nearer.
fn is_hidden(word: u32, record: Record, sibling: u32) -> bool {
    let touch = touches[record_at(sibling)];
    if ELLIPSOIDS && (word & OVAL) != 0u {
        let apart = touches[record_at(sibling) + 1u].xyz - record.own_arm;
        let side = select(1.0, -1.0, (word & REVERSED) != 0u);
        let between = side * apart - 0.5 * (touch.w * touch.xyz - record.touch.gap * record.touch.normal);
        let height = select(dot(between, record.touch.normal), -dot(between, touch.xyz), touch.w < record.touch.gap);
        return height <= 3e-4 * record.clearance + 2e-5;
    }
    let distances = vec2f(record.touch.gap, touch.w) + record.clearance;
    let near = min(distances.x, distances.y);
    return near - max(distances.x, distances.y) * dot(touch.xyz, record.touch.normal) <= 3e-4 * near + 2e-5;
}

// A contact at the joint of two pieces is found on both, and one that has slid off a piece passes its history on.
fn merge_pieces(entry: u32, word: u32) {
    var record = record_of(entry);
    if record.weight == 0.0 {
        return;
    }
    // All pieces of a sliding slave are siblings, and their entries follow each other.
    let kin = select(0xffffffffu, ~PLACE_MASK, (word & OF_RIDGES) != 0u);
    let section =
        select(vec2u(0u, list.grain_entries), vec2u(list.grain_entries, list.entry_count), is_wall_entry(entry));
    var step = 1u;
    for (var sibling = entry + 1u; sibling != entry; sibling += step) {
        let is_sibling = sibling >= section.x && sibling < section.y && owners[sibling] == owners[entry]
            && ((partners[sibling] ^ partners[entry]) & ~FLAGS) == 0u
            && ((features[sibling - list.first_feature].x ^ word) & kin) == 0u;
        if !is_sibling {
            // Go back down from the entry, and then stop.
            sibling = select(entry + 1u, entry, step == 1u);
            step = 0xffffffffu;
            continue;
        }
        let gap = touches[record_at(sibling)].w;
        let apart = distance(touches[record_at(sibling) + 1u].xyz, record.own_arm);
        let stands = touches[record_at(sibling) + 2u].w > 0.0;
        let is_twin = stands && apart < min(0.2 * record.clearance, 0.05 * length(record.own_arm));
        if is_twin && (gap < record.touch.gap || (gap == record.touch.gap && sibling < entry)) {
            record.weight = 0.0;
        } else if (is_twin || (!stands && apart < 0.4 * length(record.own_arm)))
            && (partners[sibling] & HAS_HISTORY) != 0u {
            record.heritage = sibling;
            record.inherited_flags = partners[sibling] & FLAGS;
        }
    }
    write_outcome(entry, record);
}

// A probe meets every facet near it, but is in contact only where the surface as a whole is nearest. A facet's
// nearest point is no such place if it lies on or behind the tangent plane of a nearer one. That leaves one contact
// on a seam or a convex edge and two in a concave corner, and needs no knowledge of which facets are neighbours.
//
// As the probe moves on, the contact passes from facet to facet, and takes its history along.
@compute @workgroup_size(WORKGROUP)
fn merge_seams(@builtin(global_invocation_id) invocation: vec3u) {
    let entry = select(list.first_feature, list.grain_entries, ONLY_ELLIPSOIDS) + thread_index(invocation);
    if entry >= list.entry_count {
        return;
    }
    let feature = features[entry - list.first_feature];
    if is_curved(feature.x) {
        merge_pieces(entry, feature.x);
        return;
    }
    if (feature.x & (OF_RIDGES | SOLITARY)) != 0u || feature.w == feature.z + 1u {
        return;
    }
    var record = record_of(entry);
    for (var sibling = feature.z; sibling < feature.w && record.weight > 0.0; sibling++) {
        let gap = touches[record_at(sibling)].w;
        let is_nearer = gap < record.touch.gap || (gap == record.touch.gap && sibling < entry);
        let hides = is_hidden(feature.x, record, sibling);
        if hides && is_nearer {
            record.weight = 0.0;
        } else if hides && sibling != entry && (partners[sibling] & HAS_HISTORY) != 0u {
            record.heritage = sibling;
            record.inherited_flags = partners[sibling] & FLAGS;
        }
    }
    write_outcome(entry, record);
}
