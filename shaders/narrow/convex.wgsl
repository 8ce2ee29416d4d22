// What the families of convex bodies share. Their closest points are seen from the centre of the query's body.
#include "narrow/pair"
#include "narrow/revolved"

// `place` is that of a band, or for an endless cylinder whether its second contact is meant.
fn band_of(bodies: Bodies, place: u32) -> Segment {
    if is_revolved(bodies) {
        return Segment(stored(place).xyz, stored(place + 1u).xyz, 0.0);
    }
    let half = wide_to_float(Wide(bodies.surface.half.x, bodies.surface.half_high.x)) * list.quantum;
    let beside = vec3f(select(half, -half, place == 1u), 0.0, to_frame(bodies.other, bodies.own.centre).z);
    let reach = vec3f(0.0, 0.0, 2.0 * bodies.own.scale);
    return Segment(beside - reach, beside + reach, 0.0);
}

// Whether the contact with a facet's plane is one with the facet. A tip that reaches past the rim of a plate is behind
// its face without touching it.
fn is_on_facet(nearest: Nearest, frames: array<Frame, 2>, facet: Facet) -> bool {
    let middle_of_cut = nearest.point * min(1.0 + nearest.gap / dot(nearest.point, nearest.normal), 1.0);
    return is_over(facet, to_frame(frames[1], frames[0].centre + nearest.point))
        && is_over(facet, to_frame(frames[1], frames[0].centre + middle_of_cut));
}

fn convex_record(bodies: Bodies, word: u32, nearest: Nearest, clearance: f32) -> Record {
    let frames = query_frames(bodies, word);
    var record = Record();
    record.touch = Touch(select(-nearest.normal, nearest.normal, (word & REVERSED) != 0u), nearest.gap);
    record.clearance = clearance;
    record.curvature_radius = nearest.curvature_radius;
    record.weight = 1.0;
    let point = frames[0].centre + nearest.point + 0.5 * nearest.gap * nearest.normal;
    return with_arms(record, bodies, point);
}

// The word that starts the next step's search.
fn kept_normal(word: u32, record: Record) -> u32 {
    return pack_normal(select(-record.touch.normal, record.touch.normal, (word & REVERSED) != 0u));
}
