// The contact of one pair of features (Gay Neto and Wriggers, section 2.4.2).
#include "narrow/curve"
#include "narrow/meet_blocky"
#include "narrow/meet_ellipsoid"

// An edge takes part while the normal leans over one of its faces by less than this.
const LEANING = 0.05;
// A wall's vertex still touches where the normal is behind it by this sine, which rounding can do on a flat mesh.
const BEHIND = 1e-3;
// Wings whose cosine is below this are nearly one plane, and their sum has no direction to go by.
const SPREAD_FLAT = -0.99;

// In the frame of the body that is searched.
struct Meeting {
    // The nearest point of the query's feature, and the vector to it from that of the other.
    point: vec3f,
    away: vec3f,
    radii: vec2f,
    curvature_radius: f32,
    weight: f32,
}

fn meet_facet(vertex: Segment, outward: vec3f, facet: Facet) -> Meeting {
    let away = away_from_facet(facet, vertex.start);
    // A mesh wall has no radius, and its vertices touch only on the side that they point to.
    let is_hidden = vertex.radius == 0.0 && dot(outward, away) > BEHIND * length(away);
    let on_round = vertex.radius * facet.radius / max(vertex.radius + facet.radius, TINY);
    let on_face = select(vertex.radius, facet.radius, vertex.radius == 0.0);
    let curvature_radius = select(on_round, on_face, square(facet.normal) > 0.0 || on_round == 0.0);
    return Meeting(vertex.start, away, vec2f(vertex.radius, facet.radius), curvature_radius, f32(!is_hidden));
}

// Whether a direction points out of the wedge between two wings.
fn leaves_wedge(direction: vec3f, first: vec3f, second: vec3f) -> bool {
    let leanings = vec2f(dot(direction, first), dot(direction, second));
    return max(leanings.x, leanings.y) <= LEANING
        && (leanings.x + leanings.y <= 0.0 || dot(first, second) > SPREAD_FLAT);
}

fn meet_edge(edge: Segment, wings: mat2x3f, place: u32) -> Meeting {
    let start = stored(place);
    let end = stored(place + 1u).xyz;
    let crossing = cross_segments(edge.start, edge.end, start.xyz, end);
    let away = crossing.first - crossing.second;
    let normal = direction_or(away, vec3f());
    let counts = crossing.is_inner
        && leaves_wedge(-normal, wings[0], wings[1])
        && leaves_wedge(normal, stored(place + 2u).xyz, stored(place + 3u).xyz);

    let at_own_ends = nearer(
        edge.start - on_segment(start.xyz, end, edge.start),
        edge.end - on_segment(start.xyz, end, edge.end),
    );
    let at_other_ends = nearer(
        start.xyz - on_segment(edge.start, edge.end, start.xyz),
        end - on_segment(edge.start, edge.end, end),
    );
    let radii = vec2f(edge.radius, start.w);
    let at_ends = length(nearer(at_own_ends, at_other_ends));
    let weight = select(0.0, share_beside_ends(radii.x + radii.y, length(away), at_ends), counts);
    return Meeting(crossing.first, away, radii, select(sqrt(radii.x * radii.y), radii.x, radii.y == 0.0), weight);
}

fn meet_band(vertex: Segment, place: u32) -> Meeting {
    let band = Segment(stored(place).xyz, stored(place + 1u).xyz, 0.0);
    let away = section_through(vertex.start) * away_from_band(band, vertex.start);
    return Meeting(vertex.start, away, vec2f(vertex.radius, 0.0), vertex.radius, 1.0);
}

// An edge meets a rim, which is a band of no length, or the outside of a band between its rims.
fn meet_revolved_edge(edge: Segment, wings: mat2x3f, place: u32) -> Meeting {
    let either = Segment(stored(place).xyz, stored(place + 1u).xyz, 0.0);
    let passage = edge_past_band(edge, either);
    let band = unmirrored(either);
    let flat = away_from_band(band, passage.point);
    let away = section_through(passage.point) * flat;
    var at_ends = nearer(away_from_band(band, edge.start), away_from_band(band, edge.end));
    var is_exposed = leaves_wedge(direction_or(flat, vec3f()), stored(place + 2u).xyz, stored(place + 3u).xyz);
    if any(band.start != band.end) {
        let to_rims = mat2x3f(in_section(passage.point) - band.start, in_section(passage.point) - band.end);
        let along = (band.end - band.start) * to_rims;
        is_exposed = flat.x > 0.0 && along.x > 0.0 && along.y < 0.0;
        at_ends = nearer(at_ends, nearer(to_rims[0], to_rims[1]));
    }
    let counts = passage.exists && is_exposed && leaves_wedge(-direction_or(away, vec3f()), wings[0], wings[1]);
    return Meeting(
        passage.point,
        away,
        vec2f(edge.radius, 0.0),
        edge.radius,
        select(0.0, share_beside_ends(edge.radius, length(away), length(at_ends)), counts),
    );
}

// `feature` holds the feature word, the place of what it meets, and for some the normal of the last step.
//
// A record without weight still tells of two true points of the features, because a solver may yet come to use it.
fn meet(bodies: Bodies, feature: vec3u) -> Record {
    if BLOCKY && is_blocky_pair(bodies) {
        return meet_blocky(bodies, feature);
    }
    if ELLIPSOIDS && (SINGLE_CONTACTS || (feature.x & CONVEX) != 0u) {
        return meet_ellipsoid(bodies, feature);
    }
    if is_curved(feature.x) {
        return meet_curve(bodies, feature.xy);
    }
    let place = feature.x & PLACE_MASK;
    var record = Record();
    var point: vec3f;
    if bodies.with_wall && (feature.x & ANALYTIC) != 0u {
        let vertex = stored(place);
        let centre = to_world(bodies.own, vertex.xyz);
        record.clearance = vertex.w * bodies.own.scale;
        record.curvature_radius = record.clearance;
        record.touch = vertex_on_surface(bodies, centre, record.clearance);
        record.weight = 1.0;
        point = centre - (record.clearance + 0.5 * record.touch.gap) * record.touch.normal;
    } else {
        let frames = query_frames(bodies, feature.x);
        let segment = query_segment(frames, feature.x);
        let turn = transpose(frames[1].axes) * frames[0].axes;
        var meeting: Meeting;
        if !PLANAR && (feature.x & OF_EDGES) != 0u {
            let wings = mat2x3f(turn * stored(place + 2u).xyz, turn * stored(place + 3u).xyz);
            if is_revolved(bodies) {
                meeting = meet_revolved_edge(segment, wings, feature.y);
            } else {
                meeting = meet_edge(segment, wings, feature.y);
            }
        } else if is_revolved(bodies) && (feature.x & REVERSED) == 0u {
            meeting = meet_band(segment, feature.y);
        } else {
            let facet = facet_at(feature.y);
            meeting = meet_facet(segment, turn * stored(place + 1u).xyz, facet);
            // The points on a rim stand in for it only against faces, which include the seams between their facets.
            let is_on_face = length(tangential(meeting.away, facet.normal)) < LEANING * length(meeting.away);
            meeting.weight *= f32(!is_revolved(bodies) || is_on_face);
        }

        let scale = frames[1].scale;
        let normal = frames[1].axes * direction_or(meeting.away, vec3f(1.0, 0.0, 0.0));
        record.clearance = scale * (meeting.radii.x + meeting.radii.y);
        record.curvature_radius = scale * meeting.curvature_radius;
        record.touch = Touch(
            select(normal, -normal, (feature.x & REVERSED) != 0u),
            scale * length(meeting.away) - record.clearance,
        );
        record.weight = meeting.weight;
        // A vertex's own place is exact, where the way through a large wall's frame is not.
        let centre = select(
            to_world(frames[0], stored(place).xyz),
            to_world(frames[1], meeting.point),
            (feature.x & OF_EDGES) != 0u,
        );
        point = centre - (scale * meeting.radii.x + 0.5 * record.touch.gap) * normal;
    }

    return with_arms(record, bodies, point);
}
