// The region of a gauge. Its faces are given from the origin, so that a vast region has them as exactly as a small one.
#include "survey/gauge"

// For a ray along z: one if it leaves through the facet, minus one if it enters, and else zero. An edge is judged the
// same way from both of its facets, so that no ray slips between them.
fn crossing_of(facet: Facet, point: vec3f) -> i32 {
    var corners = mat3x3f(facet.a, facet.b, facet.c);
    var winding = 0;
    for (var edge = 0u; edge < 3u; edge++) {
        let rises = corners[0].y < corners[1].y;
        let low = select(corners[1], corners[0], rises);
        let high = select(corners[0], corners[1], rises);
        let is_left = (high.x - low.x) * (point.y - low.y) > (high.y - low.y) * (point.x - low.x);
        winding += select(0, select(-1, 1, rises), low.y <= point.y && point.y < high.y && is_left);
        corners = mat3x3f(corners[1], corners[2], corners[0]);
    }
    let is_below = point.z < min(facet.a.z, min(facet.b.z, facet.c.z));
    return select(0, winding, is_below || f32(winding) * dot(point - facet.a, facet.normal) < 0.0);
}

fn is_in_mesh(point: vec3f) -> bool {
    var walk = Walk(gauge.nodes.x, gauge.nodes.y, 0u);
    let above = vec3f(point.xy, max(point.z, bitcast<f32>(geometry[walk.next + 1u].z)));
    let slack = 1e-5 * length(stored(walk.next).xyz);
    var winding = 0;
    for (var leaf = next_leaf(&walk, point, above, slack); leaf != NONE; leaf = next_leaf(&walk, point, above, slack)) {
        winding += crossing_of(facet_at(leaf), point);
    }
    if walk.turns >= TURN_BUDGET {
        spoil();
    }
    return select(winding & 1, winding, gauge.region == REGION_WOUND_MESH) != 0;
}

fn distance_from_mesh(point: vec3f, limit: f32) -> f32 {
    var walk = Walk(gauge.nodes.x, select(gauge.nodes.x, gauge.nodes.y, limit > 0.0), 0u);
    var nearest = max(limit, SMALL);
    while walk.next < walk.end && walk.turns < TURN_BUDGET {
        let leaf = next_leaf(&walk, point, point, nearest);
        if leaf != NONE {
            nearest = min(nearest, length(away_from_facet(facet_at(leaf), point)));
        }
    }
    if walk.turns >= TURN_BUDGET {
        spoil();
    }
    return select(nearest, -nearest, is_in_mesh(point));
}

// `point` is (r, 0, z) from the middle of the base.
fn distance_from_cone(point: vec3f, height: f32) -> f32 {
    let base = vec3f(gauge.radii.x, 0.0, 0.0);
    let top = vec3f(gauge.radii.y, 0.0, height);
    var away = nearer(point - on_segment(vec3f(), base, point), point - on_segment(base, top, point));
    away = nearer(away, point - on_segment(top, vec3f(0.0, 0.0, height), point));
    let is_inside = point.z > 0.0 && point.z < height && cross(top - base, point - base).y < 0.0;
    return select(length(away), -length(away), is_inside);
}

// Negative inside. Beyond `limit` only its sign is right.
fn distance_from_region(at: vec3f, limit: f32) -> f32 {
    let offset = shortest_of(at - gauge.centre, gauge.seams);
    let point = select(at, gauge.centre + offset, gauge.seams > vec3f());
    if gauge.region >= REGION_MESH {
        return distance_from_mesh(offset, limit);
    }
    if gauge.region == REGION_BALL {
        return length(offset) - gauge.radii.x;
    }
    let own = point * mat3x3f(gauge.x_axis, gauge.y_axis, gauge.z_axis);
    let from_axis = length(own.xy - 0.5 * (gauge.low.xy + gauge.high.xy));
    if gauge.region == REGION_CONE {
        return distance_from_cone(vec3f(from_axis, 0.0, own.z - gauge.low.z), gauge.high.z - gauge.low.z);
    }
    var beyond = max(gauge.low - own, own - gauge.high);
    if gauge.region == REGION_CYLINDER {
        beyond = vec3f(from_axis - gauge.radii.x, -LARGEST_TERM, beyond.z);
    }
    return length(max(beyond, vec3f())) + min(max(beyond.x, max(beyond.y, beyond.z)), 0.0);
}

// The cell of a profile that holds a point of its box.
fn cell_of_profile(point: vec3f) -> u32 {
    let shares = saturate((point - gauge.low) / (gauge.high - gauge.low));
    let at = min(vec3u(shares * vec3f(gauge.cells)), gauge.cells - 1u);
    return at.x + gauge.cells.x * (at.y + gauge.cells.y * at.z);
}
