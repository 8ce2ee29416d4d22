// The contact of one pair of features (Gay Neto and Wriggers, section 2.4.2).
#include "narrow/pair"
#include "narrow/record"

var<storage, read> owners: array<u32>;
var<storage, read> partners: array<u32>;
var<storage, read> features: array<vec4u>;

// A ridge takes part while the normal leans over one of its faces by less than this.
const LEANING = 0.05;

// In the frame of the body that is searched.
struct Meeting {
    // The nearest point of the query's feature, and the vector to it from that of the other.
    point: vec3f,
    away: vec3f,
    radii: vec2f,
    curvature_radius: f32,
    weight: f32,
}

fn meet_facet(probe: Segment, outward: vec3f, facet: Facet) -> Meeting {
    let away = away_from_facet(facet, probe.start);
    // A mesh wall has no radius, and its vertices touch only on the side that they point to.
    let is_hidden = probe.radius == 0.0 && dot(outward, away) > 1e-3 * length(away);
    let on_round = probe.radius * facet.radius / max(probe.radius + facet.radius, TINY);
    let on_face = select(probe.radius, facet.radius, probe.radius == 0.0);
    let curvature_radius = select(on_round, on_face, square(facet.normal) > 0.0 || on_round == 0.0);
    return Meeting(probe.start, away, vec2f(probe.radius, facet.radius), curvature_radius, f32(!is_hidden));
}

// Whether a direction points out of the wedge between two wings.
fn leaves_wedge(direction: vec3f, first: vec3f, second: vec3f) -> bool {
    let leanings = vec2f(dot(direction, first), dot(direction, second));
    return max(leanings.x, leanings.y) <= LEANING && (leanings.x + leanings.y <= 0.0 || dot(first, second) > -0.99);
}

fn meet_ridge(ridge: Segment, wings: mat2x3f, place: u32) -> Meeting {
    let start = stored(place);
    let end = stored(place + 1u).xyz;
    let crossing = cross_segments(ridge.start, ridge.end, start.xyz, end);
    let away = crossing.first - crossing.second;
    let normal = direction_or(away, vec3f());
    let counts = crossing.is_inner
        && leaves_wedge(-normal, wings[0], wings[1])
        && leaves_wedge(normal, stored(place + 2u).xyz, stored(place + 3u).xyz);

    // The ends of the ridges are contacts of their own. Leaving their overlap to them lets this one come and go
    // without a jump in force.
    let at_own_ends = nearer(
        ridge.start - on_segment(start.xyz, end, ridge.start),
        ridge.end - on_segment(start.xyz, end, ridge.end),
    );
    let at_other_ends = nearer(
        start.xyz - on_segment(ridge.start, ridge.end, start.xyz),
        end - on_segment(ridge.start, ridge.end, end),
    );
    let radii = vec2f(ridge.radius, start.w);
    let overlaps = max(radii.x + radii.y - vec2f(length(away), length(nearer(at_own_ends, at_other_ends))), vec2f());
    let weight = select(0.0, max(1.0 - overlaps.y / max(overlaps.x, TINY), 1e-6), counts);
    return Meeting(crossing.first, away, radii, select(sqrt(radii.x * radii.y), radii.x, radii.y == 0.0), weight);
}

// `feature` holds the feature word, and the place of what it meets.
fn meet(bodies: Bodies, feature: vec2u) -> Record {
    let place = feature.x & PLACE_MASK;
    var record = Record();
    var point: vec3f;
    if bodies.with_wall && (feature.x & ANALYTIC) != 0u {
        let probe = stored(place);
        let centre = to_world(bodies.own, probe.xyz);
        record.clearance = probe.w * bodies.own.scale;
        record.curvature_radius = record.clearance;
        record.touch = probe_on_surface(bodies, centre, record.clearance);
        record.weight = 1.0;
        point = centre - (record.clearance + 0.5 * record.touch.gap) * record.touch.normal;
    } else {
        let frames = query_frames(bodies, feature.x);
        let segment = query_segment(frames, feature.x);
        let turn = transpose(frames[1].axes) * frames[0].axes;
        var meeting: Meeting;
        if (feature.x & OF_RIDGES) != 0u {
            meeting = meet_ridge(
                segment,
                mat2x3f(turn * stored(place + 2u).xyz, turn * stored(place + 3u).xyz),
                feature.y,
            );
        } else {
            meeting = meet_facet(segment, turn * stored(place + 1u).xyz, facet_at(feature.y));
        }
        let scale = frames[1].scale;
        let normal = frames[1].axes * direction_or(meeting.away, vec3f(0.0, 0.0, 1.0));
        record.clearance = scale * (meeting.radii.x + meeting.radii.y);
        record.curvature_radius = scale * meeting.curvature_radius;
        record.touch = Touch(
            select(normal, -normal, (feature.x & REVERSED) != 0u),
            scale * length(meeting.away) - record.clearance,
        );
        record.weight = meeting.weight;
        // A probe's own place is exact, where the way through a large wall's frame is not.
        let centre = select(
            to_world(frames[0], stored(place).xyz),
            to_world(frames[1], meeting.point),
            (feature.x & OF_RIDGES) != 0u,
        );
        point = centre - (scale * meeting.radii.x + 0.5 * record.touch.gap) * normal;
    }

    record.own_arm = point - bodies.own.centre;
    if bodies.with_wall {
        record.drift = surface_velocity(bodies.surface, point - bodies.other.centre, record.touch.normal);
    } else {
        record.other_arm = point - bodies.other.centre;
    }
    return record;
}
