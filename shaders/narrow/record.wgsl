// What the narrow phase says of an entry. For a pair of spheres it is only the normal and the gap.
#include "common/entry"
#include "fields/touch"
#include "fields/record"

// The gap at the end of a step in which two skeletons have passed through each other.
const CROSSED = -1e9;
// Where the flags of a partner word start, and the flag of a stored record that follows them.
const FLAGS_SHIFT = 30u;
const CONTINUED = 4u;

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

// Where an entry's record is. Only a pair of features has more than its touch.
fn record_at(entry: u32) -> u32 {
    return TOUCH_STRIDE * entry + select(0u, RECORD_STRIDE * (entry - list.first_feature), is_feature_entry(entry));
}

fn record_of(entry: u32) -> Record {
    let touch = touch_nearest(entry);
    var record = Record();
    record.touch = Touch(touch.normal, touch.gap);
    record.weight = 1.0;
    if is_feature_entry(entry) {
        let own = record_own(entry);
        let other = record_other(entry);
        let outcome = record_outcome(entry);
        let wall_velocity = select(vec3f(), other.other_arm, is_wall_entry(entry));
        record = Record(
            record.touch,
            own.own_arm,
            other.other_arm - wall_velocity,
            wall_velocity,
            abs(own.signed_clearance),
            other.curvature_radius,
            outcome.weight,
            u32(i32(entry) + i32(outcome.source_offset)),
            outcome.flags << FLAGS_SHIFT,
            outcome.end_gap,
            outcome.flags >= CONTINUED,
        );
    }
    return record;
}

// Whether a pair of features was a contact before any was merged with another, which changes the weight.
fn was_offered(entry: u32) -> bool {
    return record_signed_clearance(entry) > 0.0;
}

fn write_outcome(entry: u32, record: Record) {
    let flags = (record.inherited_flags >> FLAGS_SHIFT) + select(0u, CONTINUED, record.is_continued);
    set_record_outcome(entry, record.weight, f32(i32(record.history_source) - i32(entry)), flags, record.end_gap);
}

fn write_record(entry: u32, record: Record) {
    set_touch_nearest(entry, record.touch.normal, record.touch.gap);
    set_record_own(entry, record.own_arm, select(-1.0, 1.0, record.weight > 0.0) * record.clearance);
    set_record_other(entry, record.other_arm + record.wall_velocity, record.curvature_radius);
    write_outcome(entry, record);
}
