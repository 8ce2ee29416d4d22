// Two bodies whose features may touch.
#include "narrow/skeleton"

var<storage, read> grains: array<Grain>;
var<storage, read> poses: array<Pose>;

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

fn bodies_of(owner: u32, word: u32, with_wall: bool) -> Bodies {
    let grain = grains[owner];
    let pose = poses[owner];
    var bodies: Bodies;
    bodies.with_wall = with_wall;
    bodies.own = Frame(vec3f(), axes_of(pose.orientation), radius_of(grain));
    bodies.own_shape = shape_of(grain);
    bodies.position = wide_position(grain.position.xyz, pose);
    bodies.reach = f32(pose.anchor.w) * list.quantum * 1.0001 + list.range;
    if with_wall {
        bodies.surface = surfaces[partner_index(word)];
        bodies.other = surface_frame(bodies.surface, bodies.position);
        bodies.other_shape = shapes[SHAPES + partner_index(word)];
        bodies.reach += wall_leeway(bodies.surface, -bodies.other.centre, bodies.own.scale);
    } else if SHAPED {
        let partner = partner_index(word);
        let other = grains[partner];
        let centre = offset_between(grain.position.xyz, partner_position(other.position.xyz, word));
        bodies.other = Frame(centre, axes_of(poses[partner].orientation), radius_of(other));
        bodies.other_shape = shape_of(other);
        bodies.reach += f32(poses[partner].anchor.w) * list.quantum;
    }
    return bodies;
}

// A sphere at `centre`, seen from the owner, on the pair's analytic surface.
fn probe_on_surface(bodies: Bodies, centre: vec3f, radius: f32) -> Touch {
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

// A probe or ridge as a segment with a radius, in the frame of the other body.
struct Segment {
    start: vec3f,
    end: vec3f,
    radius: f32,
}

fn query_segment(frames: array<Frame, 2>, feature: u32) -> Segment {
    let start = stored(feature & PLACE_MASK);
    let end = stored((feature & PLACE_MASK) + u32((feature & OF_RIDGES) != 0u));
    return Segment(
        to_frame(frames[1], to_world(frames[0], start.xyz)),
        to_frame(frames[1], to_world(frames[0], end.xyz)),
        start.w * frames[0].scale / frames[1].scale,
    );
}
