// The second level below bodies. A query walks the other body's tree of facets or ridges, and each one within reach
// becomes an entry of the contact list. `features` holds an entry's feature word, what it meets, and the range of
// the entries of its query.
#include "broad/finds"
#include "narrow/pair"

var<storage, read> queries: array<vec4u>;
var<storage, read> query_starts: array<u32>;
var<storage, read_write> feature_counts: array<u32>;
var<storage, read> feature_starts: array<u32>;
var<storage, read_write> features: array<vec4u>;
var<storage, read_write> starts: array<u32>;
var<storage, read_write> owners: array<u32>;
var<storage, read_write> partners: array<u32>;

fn search_query(index: u32, with_wall: bool) {
    let query = queries[index];
    let feature = query.z;
    let bodies = bodies_of(query.x, query.y, with_wall);
    let frames = query_frames(bodies, feature);
    if with_wall && (feature & ANALYTIC) != 0u {
        let probe = stored(feature & PLACE_MASK);
        let touch = probe_on_surface(bodies, to_world(bodies.own, probe.xyz), probe.w * bodies.own.scale);
        let is_near = touch.gap < bodies.reach;
        if is_near {
            append_find(vec4u(index, 0u, 0u, 0u));
        }
        feature_counts[index] = u32(is_near);
        return;
    }

    let segment = query_segment(frames, feature);
    let within = segment.radius + bodies.reach / frames[1].scale;
    let of_ridges = (feature & OF_RIDGES) != 0u;
    let facets = select(bodies.other_shape.facets, bodies.own_shape.facets, (feature & REVERSED) != 0u);
    let tree = select(facets, bodies.other_shape.ridges, of_ridges);
    var walk = Walk(tree.x, tree.y, 0u);
    var count = 0u;
    for (var place = next_leaf(&walk, segment.start, segment.end, within); place != NONE;) {
        var gap: f32;
        if of_ridges {
            let start = stored(place);
            let crossing = cross_segments(segment.start, segment.end, start.xyz, stored(place + 1u).xyz);
            gap = distance(crossing.first, crossing.second) - start.w;
        } else {
            let facet = facet_at(place);
            let away = away_from_facet(facet, segment.start);
            gap = length(away) - facet.radius;
            // On a fine, smooth wall, this leaves the few facets that the probe can come to be straight above.
            let is_exposed = select(facet.exposed.y, facet.exposed.x, dot(away, facet.normal) > 0.0);
            let is_aside = length(tangential(away, facet.normal)) > bodies.reach + 1e-3 * within;
            if with_wall && (feature & REVERSED) == 0u && is_aside && !is_exposed {
                gap = within;
            }
        }
        if gap < within {
            append_find(vec4u(index, count, place, 0u));
            count++;
        }
        place = next_leaf(&walk, segment.start, segment.end, within);
    }
    feature_counts[index] = count;
    if walk.turns >= TURN_BUDGET {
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
        features[range.x + find.y] = vec4u(query.z, find.z, range);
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
