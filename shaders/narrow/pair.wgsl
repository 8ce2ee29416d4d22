// Two bodies whose features may touch.

#include "narrow/images"
#include "narrow/record"
#include "narrow/skeleton"

var<storage, read> grains: array<Grain>;
var<storage, read> poses: array<Pose>;

// The weight of a contact that stands, although others carry all its force.
const LEAST_WEIGHT = 1e-6;
// Contacts of one flat surface differ by up to this share of the distance between the skeletons, and this length.
const FLAT_ROUNDING = vec2f(3e-4, 2e-5);
// A step between two walls is the rounding of their files up to this length, and this share of the clearance.
const JOINT_STEP = vec2f(6e-5, 0.01);
// A normal whose square is further from one than this has not come from a direction.
const NORMAL_ERROR = 0.01;

// Kernels take the entries with walls apart from the others, so that `with_wall` is a constant.
struct Bodies {
    with_wall: bool,
    own: Frame,
    other: Frame,
    own_shape: Shape,
    other_shape: Shape,
    // The owner's whole position, and the wall that it meets, if any.
    position: array<Wide, 3>,
    surface: Surface,
    // Features are listed up to this gap.
    reach: f32,
}

fn frame_of(centre: vec3f, grain: Grain, pose: Pose) -> Frame {
    return Frame(centre, axes_of(pose.orientation), radius_of(grain),
        select(vec3f(), pose.semi_axes, is_ellipsoid(grain)));
}

fn is_revolved(bodies: Bodies) -> bool {
    return REVOLVED_WALLS && bodies.with_wall && bodies.surface.kind == SURFACE_REVOLVED;
}

fn bodies_of(owner: u32, word: u32, with_wall: bool) -> Bodies {
    let grain = grains[owner];
    let pose = poses[owner];
    var bodies: Bodies;
    bodies.with_wall = with_wall;
    bodies.own = frame_of(vec3f(), grain, pose);
    bodies.own_shape = shape_of(grain);
    bodies.position = wide_position(grain.position.xyz, pose);
    bodies.reach = envelope_with_slack(pose) + list.range;
    if with_wall {
        bodies.surface = surface_of(word);
        bodies.other = surface_frame(bodies.surface, bodies.position);
        bodies.other_shape = shapes[SHAPES + partner_index(word)];
        bodies.reach += wall_envelope(bodies.surface, -bodies.other.centre, bodies.own.scale);
    } else if SHAPED {
        let partner = partner_index(word);
        let other = grains[partner];
        let centre = offset_between(grain.position.xyz, partner_position(other.position.xyz, word));
        bodies.other = frame_of(centre, other, poses[partner]);
        bodies.other_shape = shape_of(other);
        bodies.reach += f32(poses[partner].anchor.w) * list.quantum;
    }
    return bodies;
}

// A sphere at `centre`, seen from the owner, on the pair's analytic surface.
fn vertex_on_surface(bodies: Bodies, centre: vec3f, radius: f32) -> Touch {
    let quanta = vec4i(round(vec4f(centre, radius) / list.quantum));
    let position = array(
        wide_add(bodies.position[0], widen(quanta.x)),
        wide_add(bodies.position[1], widen(quanta.y)),
        wide_add(bodies.position[2], widen(quanta.z)),
    );
    return sphere_on_surface(position, u32(quanta.w), bodies.surface);
}

// The body that a query's feature belongs to, and the one whose tree it searches.
fn query_frames(bodies: Bodies, feature: u32) -> array<Frame, 2> {
    if (feature & REVERSED) != 0u {
        return array(bodies.other, bodies.own);
    }
    return array(bodies.own, bodies.other);
}

// A vertex or edge as a segment with a radius, in the frame of the other body.
fn query_segment(frames: array<Frame, 2>, feature: u32) -> Segment {
    let start = stored(feature & PLACE_MASK);
    let end = stored((feature & PLACE_MASK) + u32((feature & OF_EDGES) != 0u));
    return Segment(
        to_frame(frames[1], to_world(frames[0], start.xyz)),
        to_frame(frames[1], to_world(frames[0], end.xyz)),
        start.w * frames[0].scale / frames[1].scale,
    );
}

// Completes a record with the arms to its contact point, and a wall's velocity there.
fn with_arms(touched: Record, bodies: Bodies, point: vec3f) -> Record {
    var record = touched;
    record.own_arm = point - bodies.own.centre;
    if bodies.with_wall {
        record.wall_velocity = surface_velocity(bodies.surface, point - bodies.other.centre, record.touch.normal);
    } else {
        record.other_arm = point - bodies.other.centre;
    }
    return record;
}

// The ends of two edges are contacts of their own. Leaving their overlap to them lets the contact between the
// edges come and go without a jump in force.
fn share_beside_ends(clearance: f32, distance: f32, at_ends: f32) -> f32 {
    let overlaps = max(clearance - vec2f(distance, at_ends), vec2f());
    return max(1.0 - overlaps.y / max(overlaps.x, TINY), LEAST_WEIGHT);
}

// How far the contacts of one flat surface may differ by rounding alone, at this distance between the skeletons.
fn rounding_of(distance: f32) -> f32 {
    return FLAT_ROUNDING.x * distance + FLAT_ROUNDING.y;
}

// The highest step between two walls that is taken for the rounding of their files.
fn joint_step(clearance: f32) -> f32 {
    return min(JOINT_STEP.x, JOINT_STEP.y * clearance);
}

// Of two entries of one vertex: how far the point of the further is in front of the tangent plane of the nearer, beyond
// what rounding can do.
fn height_over(word: u32, record: Record, sibling: u32) -> f32 {
    let touch = touch_nearest(sibling);
    if is_convex(word) {
        let apart = record_own_arm(sibling) - record.own_arm;
        let side = select(1.0, -1.0, (word & REVERSED) != 0u);
        let between = side * apart - 0.5 * (touch.gap * touch.normal - record.touch.gap * record.touch.normal);
        let is_further = touch.gap < record.touch.gap;
        let height = select(dot(between, record.touch.normal), -dot(between, touch.normal), is_further);
        return height - rounding_of(record.clearance);
    }
    // A vertex that has got behind an analytic surface hides nothing that faces another way.
    let distances = abs(vec2f(record.touch.gap, touch.gap) + record.clearance);
    let near = min(distances.x, distances.y);
    return near - max(distances.x, distances.y) * dot(touch.normal, record.touch.normal) - rounding_of(near);
}

// Whether the further of two entries of one query has its point on or behind the tangent plane of the nearer.
fn is_hidden(word: u32, record: Record, sibling: u32) -> bool {
    return height_over(word, record, sibling) <= 0.0;
}

// Whether a record can be true of these bodies, whatever its weight. Listed features start within the reach and a
// body's length of each other, so the bounds are loose by a factor of two.
fn is_possible(record: Record, bodies: Bodies) -> bool {
    let gap = record.touch.gap;
    let widest = 4.0 * (bodies.own.scale + bodies.other.scale + bodies.reach);
    return !exceeds(abs(gap), select(widest, VOID_GAP, gap < 0.0))
        && !exceeds(length(record.own_arm), 2.0 * bodies.own.scale + abs(gap))
        && (record.weight == 0.0 || !exceeds(abs(square(record.touch.normal) - 1.0), NORMAL_ERROR));
}
