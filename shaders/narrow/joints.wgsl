// Where two walls join, the rim of each is no edge of the surface that they make together, unless that surface falls
// away there. Walls move and have images, so this is found for each contact, from the distances to the walls around it.
#include "narrow/kin"
#include "narrow/meet"

// The walls are sounded from this share of the clearance above the contact, but from no higher than this share of the
// grain's radius.
const SOUNDING_HEIGHT = vec2f(0.5, 0.025);
// In such heights: the widest slit that is still a joint, and how far to each side the surface must be flat.
const SLIT = 0.5;
const SOUNDING_SPREAD = 4.0;

// The distance from a point, seen from the owner, to the pair's wall. Beyond `within` it may be VOID_GAP.
fn distance_to_wall(bodies: Bodies, point: vec3f, within: f32) -> f32 {
    if bodies.surface.kind != SURFACE_MESH && !is_revolved(bodies) {
        return vertex_on_surface(bodies, point, 0.0).gap;
    }
    return distance_to_facets(bodies.other_shape.facets, is_revolved(bodies), to_frame(bodies.other, point), within);
}

// The same for the nearest of the walls that these entries have, without the partner `skipped`.
fn distance_to_walls(kin: vec2u, skipped: u32, point: vec3f, within: f32) -> f32 {
    var nearest = VOID_GAP;
    var last = skipped;
    for (var entry = kin.x; entry < kin.y; entry = query_after(entry)) {
        let word = partner_of(entry);
        if word != last && word != skipped {
            nearest = min(nearest, distance_to_wall(bodies_of(owners[entry], word, true), point, within));
        }
        last = word;
    }
    return nearest;
}

// Whether a contact is with an edge or a corner of a wall, and not with whatever is nearest to a part of the grain.
fn is_on_wall_feature(word: u32) -> bool {
    return (word & REVERSED) != 0u || (!PLANAR && (word & OF_EDGES) != 0u);
}

// Whether a contact with an edge or a corner of a wall lies in a joint, where the grain cannot touch it first.
fn is_in_joint(entry: u32, record: Record, radius: f32) -> bool {
    let kin = kin_of(entry);
    if partner_of(kin.x) == partner_of(kin.y - 1u) {
        return false;
    }
    let normal = record.touch.normal;
    let on_wall = record.own_arm - 0.5 * record.touch.gap * normal;
    let height = min(SOUNDING_HEIGHT.x * record.clearance, SOUNDING_HEIGHT.y * radius);
    if distance_to_walls(kin, partner_of(entry), on_wall, height) > SLIT * height {
        return false;
    }

    var tangents = tangents_of(normal);
    if PLANAR {
        tangents[0] = vec3f(-normal.y, normal.x, 0.0);
    }
    // Straight above the contact, and then on both sides along each tangent.
    var above = 0.0;
    var sums = vec2f();
    for (var sounding = 0u; sounding < select(5u, 3u, PLANAR); sounding++) {
        let along = vec2f(f32(sounding == 1u) - f32(sounding == 2u), f32(sounding == 3u) - f32(sounding == 4u));
        let point = on_wall + height * (normal + SOUNDING_SPREAD * (tangents * along));
        let found = distance_to_walls(kin, NONE, point, (1.0 + SOUNDING_SPREAD) * height);
        above = select(above, found, sounding == 0u);
        sums += found * abs(along);
    }
    let step = joint_step(record.clearance);
    // A wall that is nearer than the contact is deeper in the grain.
    let is_overtaken = above < height * (1.0 - 0.5 * LEANING * LEANING) - step;
    // The distance from a plane is linear, and that from a hollow is concave.
    let is_flat = max(sums.x, sums.y) <= 2.0 * above + step;
    return is_overtaken || is_flat;
}
