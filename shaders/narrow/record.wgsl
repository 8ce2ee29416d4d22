// What the narrow phase says of an entry. For a pair of spheres it is only the normal and the gap.
#include "common/entry"

// The gap at the end of a step in which two skeletons have passed through each other.
const CROSSED = -1e9;

var<storage, read_write> touches: array<vec4f>;

struct Record {
    touch: Touch,
    // From each centre to the contact. A wall has no arm, but a velocity at the contact.
    own_arm: vec3f,
    other_arm: vec3f,
    wall_velocity: vec3f,
    // The distance between the two skeletons at a gap of zero.
    clearance: f32,
    curvature_radius: f32,
    // The share of its force that the contact carries; zero if another entry stands for it.
    weight: f32,
    // The entry whose history it takes over if it has none, and that entry's flags.
    history_source: u32,
    inherited_flags: u32,
    end_gap: f32,
    // Another wall goes on in its tangent plane.
    is_continued: bool,
}

fn is_feature_entry(entry: u32) -> bool {
    return FEATURES && entry >= list.first_feature;
}

// Where an entry's record is. It takes four vectors for a pair of features, and one otherwise.
fn record_at(entry: u32) -> u32 {
    return entry + select(0u, 3u * (entry - list.first_feature), is_feature_entry(entry));
}

fn record_of(entry: u32) -> Record {
    let touch = touches[record_at(entry)];
    var record = Record();
    record.touch = Touch(touch.xyz, touch.w);
    record.weight = 1.0;
    if is_feature_entry(entry) {
        let own = touches[record_at(entry) + 1u];
        let other = touches[record_at(entry) + 2u];
        let rest = touches[record_at(entry) + 3u];
        let wall_velocity = select(vec3f(), other.xyz, is_wall_entry(entry));
        let history_source = u32(i32(entry) + i32(rest.y));
        record = Record(
            record.touch,
            own.xyz,
            other.xyz - wall_velocity,
            wall_velocity,
            abs(own.w),
            other.w,
            rest.x,
            history_source,
            u32(rest.z) << 30u,
            rest.w,
            rest.z >= 4.0,
        );
    }
    return record;
}

// Whether a pair of features was a contact before any was merged with another. The sign of the stored clearance tells,
// because merging changes the weight.
fn was_offered(entry: u32) -> bool {
    return touches[record_at(entry) + 1u].w > 0.0;
}

fn write_outcome(entry: u32, record: Record) {
    let history_source = f32(i32(record.history_source) - i32(entry));
    touches[record_at(entry) + 3u] = vec4f(
        record.weight,
        history_source,
        f32(record.inherited_flags >> 30u) + select(0.0, 4.0, record.is_continued),
        record.end_gap,
    );
}

fn write_record(entry: u32, record: Record) {
    touches[record_at(entry)] = vec4f(record.touch.normal, record.touch.gap);
    touches[record_at(entry) + 1u] = vec4f(record.own_arm, select(-1.0, 1.0, record.weight > 0.0) * record.clearance);
    touches[record_at(entry) + 2u] = vec4f(record.other_arm + record.wall_velocity, record.curvature_radius);
    write_outcome(entry, record);
}
