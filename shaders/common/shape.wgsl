// What kernels need to know of a grain's shape without looking at its skeleton.
#include "common/grain"

var<uniform> shapes: array<Shape, SHAPES + SURFACES>;

fn shape_of(grain: Grain) -> Shape {
    return shapes[u32(grain.spin.w) / MATERIALS % SHAPES];
}

// The radius of a sphere of the grain's volume.
fn equivalent_radius_of(grain: Grain) -> f32 {
    if SHAPED {
        return radius_of(grain) * shape_of(grain).fullness;
    }
    return radius_of(grain);
}

fn is_ellipsoid(grain: Grain) -> bool {
    return ELLIPSOIDS && (SINGLE_CONTACTS || shape_of(grain).family == FAMILY_ELLIPSOID);
}

fn is_blocky(shape: Shape) -> bool {
    return BLOCKY && shape.family == FAMILY_BLOCKY;
}

// The thinnest layer between the grain's skeleton and its surface.
fn clearance_of(grain: Grain, semi_axes: vec3f) -> f32 {
    let shortest = min(semi_axes.x, min(semi_axes.y, semi_axes.z));
    return select(shape_of(grain).clearance * radius_of(grain), shortest, is_ellipsoid(grain));
}

// A bound on how far a turn by a rotation vector moves the grain's skeleton, or an ellipsoid's surface.
fn sweep_of(grain: Grain, semi_axes: vec3f, orientation: vec4f, angles: vec3f) -> f32 {
    if SHAPED {
        let uneven = abs(semi_axes.yzx - semi_axes.zxy);
        let arms = select(radius_of(grain) * shape_of(grain).sweep, uneven, is_ellipsoid(grain));
        let longest = select(radius_of(grain), max(uneven.x, max(uneven.y, uneven.z)), is_ellipsoid(grain));
        return min(longest * length(angles), dot(abs(unrotate(orientation, angles)), arms));
    }
    return 0.0;
}
