// The entries around an entry. Those of a query follow each other, and so do the queries of a pair of bodies, and the
// pairs of a grain.
#include "narrow/record"

var<storage, read> owners: array<u32>;
var<storage, read> partners: array<u32>;
var<storage, read_write> features: array<vec4u>;

fn feature_of(entry: u32) -> vec4u {
    return features[entry - list.first_feature];
}

// The partner and its image.
fn partner_of(entry: u32) -> u32 {
    return partners[entry] & ~FLAGS;
}

// The range of the entries between the same two bodies. Where walls have joints, they are all one body.
// Not for an entry that keeps its normal.
fn kin_of(entry: u32) -> vec2u {
    let with_wall = is_wall_entry(entry);
    let section = select(vec2u(0u, list.grain_entries), vec2u(list.grain_entries, list.entry_count), with_wall);
    let telling = select(~FLAGS, 0u, JOINTS && with_wall);
    let pair = vec2u(owners[entry], partners[entry] & telling);
    var kin = feature_of(entry).zw;
    while kin.x > section.x && all(vec2u(owners[kin.x - 1u], partners[kin.x - 1u] & telling) == pair) {
        kin.x = min(feature_of(kin.x - 1u).z, kin.x - 1u);
    }
    while kin.y < section.y && all(vec2u(owners[kin.y], partners[kin.y] & telling) == pair) {
        kin.y = query_after(kin.y);
    }
    return kin;
}

// The first entry of the next query.
fn query_after(entry: u32) -> u32 {
    return max(feature_of(entry).w, entry + 1u);
}

// Takes over a sibling's history, if it has any.
fn inherit(record: ptr<function, Record>, sibling: u32) {
    if (partners[sibling] & HAS_HISTORY) != 0u {
        (*record).history_source = sibling;
        (*record).inherited_flags = partners[sibling] & FLAGS;
    }
}
