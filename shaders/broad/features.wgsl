// The second level below bodies. A query walks the other body's tree of facets or edges, and each one within reach
// becomes an entry of the contact list. `features` holds an entry's feature word, what it meets, and the range of
// the entries of its query. An entry that keeps its normal has that in place of the range's start.
#include "broad/finds"
#include "narrow/meet"

var<storage, read> queries: array<vec4u>;
var<storage, read> query_starts: array<u32>;
var<storage, read_write> feature_counts: array<u32>;
var<storage, read> feature_starts: array<u32>;
var<storage, read_write> features: array<vec4u>;
var<storage, read_write> starts: array<u32>;
var<storage, read_write> owners: array<u32>;
var<storage, read_write> partners: array<u32>;

// How far rounding can put a vertex beside a facet that it is straight above, as a share of their distance.
const ASIDE_ROUNDING = 1e-3;

// To merge a manifold, a thread walks the entries of five queries, and those of its own once more.
const MANIFOLD_TURNS = 6u;

// How far the convex body of a query reaches from its centre along a unit vector.
fn height_along(bodies: Bodies, feature: u32, direction: vec3f) -> f32 {
    let frame = query_frames(bodies, feature)[0];
    if BLOCKY && is_blocky_pair(bodies) {
        let body = blocky_of(bodies, feature, false);
        return dot(support_along(body, direction).point, direction) + body.layer + PROTRUSION * frame.scale;
    }
    return length(frame.semi_axes * (direction * frame.axes));
}

// The gap between a convex body and another, or one of a set of spheres, and the normal that its search starts from.
fn first_meeting(bodies: Bodies, feature: vec2u) -> Nearest {
    let frames = query_frames(bodies, feature.x);
    if BLOCKY && (!ELLIPSOIDS || is_blocky_pair(bodies)) {
        let body = blocky_of(bodies, feature.x, false);
        let other = obstacle_of(bodies, feature);
        let layers = body.layer + other.body.layer + PROTRUSION * (frames[0].scale + frames[1].scale);
        var nearest = ascend(body, other, direction_or(other.centre, body.axes[2]), bodies.reach + layers);
        nearest.gap -= layers;
        return nearest;
    }
    let body = ellipsoid_of(frames[0]);
    let other = round_of(frames, feature.y);
    return refine(body, other.body, other.radius, other.centre, first_normal(body, other.body, other.centre));
}

// Whether a query looks for a second minimum on a band that is hollow on one side.
fn looks_twice(feature: u32) -> bool {
    return is_of_manifold(feature) && corner_of(feature) == 0u;
}

// Lists the contacts that a vertex or a convex body can have with an analytic surface, and returns their number.
fn search_surface(index: u32, bodies: Bodies, feature: u32) -> u32 {
    let vertex = stored(feature & PLACE_MASK);
    let touch = vertex_on_surface(bodies, to_world(bodies.own, vertex.xyz), vertex.w * bodies.own.scale);
    var gap = touch.gap;
    var count = 1u;
    if is_curved(feature) {
        let end = to_world(bodies.own, stored((feature & PLACE_MASK) + 1u).xyz);
        gap = min(gap, vertex_on_surface(bodies, end, vertex.w * bodies.own.scale).gap);
    }
    if is_convex(feature) {
        let is_flat = bodies.surface.kind == SURFACE_PLANE;
        gap += select(0.0, bodies.own.scale - height_along(bodies, feature, touch.normal), is_flat);
        count = select(1u, select(2u, 4u, looks_twice(feature)), bodies.surface.kind == SURFACE_TUBE);
    }
    count = select(0u, count, gap < bodies.reach);
    for (var contact = 0u; contact < count; contact++) {
        append_find(vec4u(index, contact, (contact & 1u) | select(0u, SECOND_MINIMUM, contact > 1u), 0u));
    }
    return count;
}

// The least distance that the query's skeleton can have from the feature at `place`, in the other body's frame.
fn least_gap(bodies: Bodies, feature: u32, segment: Segment, place: u32, within: f32) -> f32 {
    let start = stored(place);
    if is_revolved(bodies) && (feature & REVERSED) == 0u {
        var band = Segment(start.xyz, stored(place + 1u).xyz, 0.0);
        if (feature & (CONVEX | OF_EDGES)) != 0u {
            band = unmirrored(band);
        }
        let middle = 0.5 * (segment.start + segment.end);
        return length(away_from_band(band, middle)) - distance(middle, segment.end);
    }
    if (feature & (OF_EDGES | ON_CURVE)) != 0u {
        let crossing = cross_segments(segment.start, segment.end, start.xyz, stored(place + 1u).xyz);
        let radius = select(start.w, stored(place + 3u).x, PLANAR && (feature & ON_CURVE) == 0u);
        let gap = distance(crossing.first, crossing.second) - radius;
        // What closing the gap leaves of the envelope can go into turning.
        let slack = min((within - gap) * bodies.other.scale, bodies.reach) / min(bodies.own.scale, bodies.other.scale);
        return select(gap, within, CURVES && !are_facing(bodies, vec2u(feature, place), slack));
    }
    let facet = facet_at(place);
    let away = away_from_facet(facet, segment.start);
    if is_convex(feature) {
        let frames = query_frames(bodies, feature);
        let height = height_along(bodies, feature, frames[1].axes * direction_or(away, vec3f()));
        return length(away) - facet.radius + segment.radius - height / frames[1].scale;
    }
    // On a fine, smooth wall, this leaves the few facets that the vertex can come to be straight above.
    let is_exposed = select(facet.exposed.y, facet.exposed.x, dot(away, facet.normal) > 0.0);
    let is_aside = length(tangential(away, facet.normal)) > bodies.reach + ASIDE_ROUNDING * within;
    // A facet that is seen edge on may hold the history of a contact that has just left that edge.
    let is_just_left = 2.0 * abs(dot(away, facet.normal)) < length(away)
        && square(away) < segment.radius * segment.radius + bodies.reach * bodies.reach;
    let is_lost = bodies.with_wall && (feature & REVERSED) == 0u && is_aside && !is_exposed && !is_just_left;
    return select(length(away) - facet.radius, within, is_lost);
}

fn search_query(index: u32, with_wall: bool) {
    let query = queries[index];
    let feature = query.z;
    let bodies = bodies_of(query.x, query.y, with_wall);
    if with_wall && (feature & ANALYTIC) != 0u {
        feature_counts[index] = search_surface(index, bodies, feature);
        return;
    }

    let frames = query_frames(bodies, feature);
    let segment = query_segment(frames, feature);
    let within = segment.radius + bodies.reach / frames[1].scale;
    let facets = select(bodies.other_shape.facets, bodies.own_shape.facets, (feature & REVERSED) != 0u);
    let tree = select(facets, bodies.other_shape.edges, !PLANAR && (feature & OF_EDGES) != 0u);
    var walk = Walk(tree.x, tree.y, 0u);
    var count = 0u;
    for (var place = next_leaf(&walk, segment.start, segment.end, within); place != NONE;) {
        var is_near = least_gap(bodies, feature, segment, place, within) < within;
        var normal = 0u;
        if !with_wall && keeps_normal(feature) && is_near {
            let nearest = first_meeting(bodies, vec2u(feature, place));
            is_near = nearest.gap < bodies.reach;
            normal = pack_normal(nearest.normal);
        }
        if is_near {
            append_find(vec4u(index, count, place, normal));
            count++;
        }
        if is_near && is_revolved(bodies) && looks_twice(feature) && stored(place).z != stored(place + 1u).z {
            append_find(vec4u(index, count, place | SECOND_MINIMUM, 0u));
            count++;
        }
        place = next_leaf(&walk, segment.start, segment.end, within);
    }
    feature_counts[index] = count;
    if walk.turns >= TURN_BUDGET || (is_of_manifold(feature) && MANIFOLD_TURNS * count >= TURN_BUDGET) {
        raise_fault(FAULT_CROWDED, poses[query.x].id);
    }
}

// A thread is a query, here and in the next kernel.
@compute @workgroup_size(WORKGROUP)
fn find_grain_features(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    if index < list.grain_queries {
        search_query(index, false);
    }
}

@compute @workgroup_size(WORKGROUP)
fn find_wall_features(@builtin(global_invocation_id) invocation: vec3u) {
    let index = list.grain_queries + thread_index(invocation);
    if index < list.query_count {
        search_query(index, true);
    }
}

// A thread is a find.
@compute @workgroup_size(WORKGROUP)
fn place_features(@builtin(global_invocation_id) invocation: vec3u) {
    let index = thread_index(invocation);
    if index < list.entry_count - list.first_feature {
        let find = finds[index];
        let query = queries[find.x];
        let range = list.first_feature + vec2u(feature_starts[find.x], feature_starts[find.x + 1u]);
        owners[range.x + find.y] = query.x;
        partners[range.x + find.y] = query.y;
        features[feature_starts[find.x] + find.y] =
            vec4u(query.z, find.z, select(range.x, find.w, keeps_normal(query.z)), range.y);
    }
}

// A thread is a grain's row of the list. Its start, which counted pairs, comes to count entries.
@compute @workgroup_size(WORKGROUP)
fn count_row_entries(@builtin(global_invocation_id) invocation: vec3u) {
    let row = thread_index(invocation);
    if row <= 2u * list.grain_count && starts[row] > list.first_feature {
        starts[row] = list.first_feature + feature_starts[query_starts[starts[row] - list.first_feature]];
    }
}
