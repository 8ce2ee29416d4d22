// Contacts with NURBS curves, knot to curve (Lim et al., section 3). A slave point is projected on the true master
// curve. Where the slave is a curve too, its point slides along its piece to where the gap is least.
//
// A curve is cut into pieces, each a rational polynomial in u from 0 to 1. Like any skeleton it has a layer: its
// skeleton is the curve moved inwards by that thickness.
#include "narrow/line_search"
#include "narrow/pair"

// A contact at the end of a piece stands while its normal leans over the next piece by less than this.
const SETTLED = 1e-3;
// Near the centre of a concave stretch the distance is flat. It keeps this share of the curvature that it has beside a
// straight line, so that Newton's steps do not turn round.
const LEAST_CURVATURE = 0.01;
// The longest of those steps in u, and one that is short enough to be the last.
const LONGEST_STEP = 0.4;
const LAST_STEP = 3e-4;
// An end replaces the point that was found if its squared distance is below this share, which rounding cannot do.
const CLEARLY_NEARER = 0.9999;

// The point, and its first and second derivatives.
fn curve_at(place: u32, u: f32) -> mat3x2f {
    var value = vec3f();
    var rate = vec3f();
    var bend = vec3f();
    for (var power = select(4u, 6u, QUINTIC); power > 0u; power--) {
        bend = bend * u + 2.0 * rate;
        rate = rate * u + value;
        value = value * u + stored(place + 3u + power).xyz;
    }
    let point = value.xy / value.z;
    let tangent = (rate.xy - rate.z * point) / value.z;
    return mat3x2f(point, tangent, (bend.xy - 2.0 * rate.z * tangent - bend.z * point) / value.z);
}

// A point of a piece's skeleton.
struct Knot {
    point: vec3f,
    tangent: vec3f,
    // At an end, the direction in which the next piece leaves it.
    wing: vec3f,
}

fn knot_at(place: u32, u: f32) -> Knot {
    let at = curve_at(place, u);
    let tangent = direction_or(vec3f(at[1], 0.0), vec3f());
    let wings = stored(place + 2u);
    let wing = select(select(vec2f(), wings.zw, u >= 1.0), wings.xy, u <= 0.0);
    return Knot(vec3f(at[0] + stored(place + 1u).w * vec2f(-tangent.y, tangent.x), 0.0), tangent, vec3f(wing, 0.0));
}

// The closest-point projection, by Newton's method from the foot on the chord.
fn project_on_piece(place: u32, point: vec3f) -> Knot {
    let start = stored(place).xyz;
    let end = stored(place + 1u).xyz;
    var u = saturate(dot(point - start, end - start) / max(square(end - start), TINY));
    for (var round = 0u; round < 24u; round++) {
        let at = curve_at(place, u);
        let away = point.xy - at[0];
        let stiffness = max(dot(at[1], at[1]) - dot(away, at[2]), LEAST_CURVATURE * dot(at[1], at[1]) + TINY);
        let next = saturate(u + clamp(dot(away, at[1]) / stiffness, -LONGEST_STEP, LONGEST_STEP));
        let is_done = abs(next - u) < LAST_STEP;
        u = next;
        if is_done {
            break;
        }
    }
    let knot = knot_at(place, u);
    let nearest_end = select(0.0, 1.0, square(point - end) < square(point - start));
    if square(nearer(point - start, point - end)) < CLEARLY_NEARER * square(point - knot.point) {
        return knot_at(place, nearest_end);
    }
    return knot;
}

// How a slave point stands to the master, in the axes of the scene.
struct Projection {
    normal: vec3f,
    // From the master's skeleton, and the master's layer.
    distance: f32,
    layer: f32,
    is_settled: bool,
    // From the nearest corner of a straight master, which is a contact of its own.
    from_corner: f32,
}

fn project_on_master(bodies: Bodies, master: Frame, feature: vec2u, slave: vec3f) -> Projection {
    if bodies.with_wall && (feature.x & ANALYTIC) != 0u {
        let touch = vertex_on_surface(bodies, slave, 0.0);
        return Projection(touch.normal, touch.gap, 0.0, true, VOID_GAP);
    }
    let point = to_frame(master, slave);
    var away: vec3f;
    var found = Projection(vec3f(), 0.0, 0.0, true, VOID_GAP);
    if (feature.x & ON_CURVE) != 0u {
        let knot = project_on_piece(feature.y, point);
        away = point - knot.point;
        found.layer = stored(feature.y + 1u).w;
        found.is_settled = dot(away, knot.wing) <= SETTLED * length(away);
    } else {
        let facet = facet_at(feature.y);
        let run = facet.b - facet.a;
        away = point - on_segment(facet.a, facet.b, point);
        found.layer = facet.radius;
        // The end of a wall is no contact of its own in a joint, so its side must reach that far.
        let beyond = select(0.0, SETTLED * length(away) * length(run), JOINTS && bodies.with_wall);
        found.is_settled = dot(point - facet.a, run) > -beyond && dot(point - facet.b, run) < beyond;
        let corners = u32(stored(feature.y + 3u).w) >> select(0u, 2u, cross(run, away).z > 0.0);
        let from_ends = master.scale * vec2f(distance(point, facet.a), distance(point, facet.b));
        let from_corners = select(vec2f(VOID_GAP), from_ends, (vec2u(corners) & vec2u(1u, 2u)) != vec2u());
        found.from_corner = min(from_corners.x, from_corners.y);
    }
    found.normal = master.axes * direction_or(away, vec3f(1.0, 0.0, 0.0));
    found.distance = master.scale * length(away);
    found.layer *= master.scale;
    return found;
}

// The normal test: two pieces can hold a contact only if they face each other, within an angle of `slack`.
fn are_facing(bodies: Bodies, feature: vec2u, slack: f32) -> bool {
    if (feature.x & (OF_EDGES | ON_CURVE)) != (OF_EDGES | ON_CURVE) {
        return true;
    }
    let own = stored((feature.x & PLACE_MASK) + 3u);
    let other = stored(feature.y + 3u);
    let mismatch = bodies.own.axes * vec3f(own.xy, 0.0) + bodies.other.axes * vec3f(other.xy, 0.0);
    return length(mismatch) < own.z + other.z + slack;
}

// Two pieces that do not face each other have no contact. Their chords bound their gap.
fn pass_by(bodies: Bodies, feature: vec2u) -> Record {
    let chord = query_segment(query_frames(bodies, feature.x), feature.x);
    let start = stored(feature.y);
    let crossing = cross_segments(chord.start, chord.end, start.xyz, stored(feature.y + 1u).xyz);
    var record = Record();
    record.clearance =
        bodies.own.scale * stored((feature.x & PLACE_MASK) + 1u).w + bodies.other.scale * stored(feature.y + 1u).w;
    record.touch.gap =
        bodies.other.scale * max(distance(crossing.first, crossing.second) - chord.radius - start.w, 0.0);
    return with_arms(record, bodies, to_world(bodies.other, crossing.first));
}

fn meet_curve(bodies: Bodies, feature: vec2u) -> Record {
    if !are_facing(bodies, feature, 0.0) {
        return pass_by(bodies, feature);
    }
    let frames = query_frames(bodies, feature.x);
    let place = feature.x & PLACE_MASK;
    let slides = (feature.x & OF_EDGES) != 0u;
    var search = LineSearch();
    var best = Projection(vec3f(), VOID_GAP, 0.0, false, 0.0);
    var centre = vec3f();
    while !search.is_done {
        var knot = Knot(stored(place).xyz, vec3f(), vec3f());
        if slides {
            knot = knot_at(place, search.x);
        }
        let slave = to_world(frames[0], knot.point);
        let found = project_on_master(bodies, frames[1], feature, slave);
        let normal = found.normal * frames[0].axes;
        if found.distance < best.distance || search.has_found {
            best = found;
            best.is_settled = found.is_settled && dot(normal, knot.wing) >= -SETTLED;
            centre = slave;
        }
        sample_on(&search, dot(normal, knot.tangent), 2u, false);
        search.is_done |= !slides;
    }

    let layer = frames[0].scale * stored(place + u32(slides)).w;
    var record = Record();
    record.clearance = layer + best.layer;
    record.touch =
        Touch(select(best.normal, -best.normal, (feature.x & REVERSED) != 0u), best.distance - record.clearance);
    record.weight = select(0.0, share_beside_ends(record.clearance, best.distance, best.from_corner), best.is_settled);
    // Contacts in a plane have no use for a curvature.
    record.curvature_radius = layer + TINY;
    return with_arms(record, bodies, centre - (layer + 0.5 * record.touch.gap) * best.normal);
}
