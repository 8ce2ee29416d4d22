// What kernels need to know of a grain's shape without looking at its skeleton.
#include "common/grain"

var<uniform> shapes: array<Shape, SHAPES + SURFACES>;

fn shape_of(grain: Grain) -> Shape {
    return shapes[u32(grain.spin.w) / MATERIALS % SHAPES];
}

// The radius of a sphere of the grain's volume.
fn bulk_of(grain: Grain) -> f32 {
    if SHAPED {
        return radius_of(grain) * shape_of(grain).fullness;
    }
    return radius_of(grain);
}

// A bound on how far a turn by a rotation vector moves the grain's skeleton.
fn sweep_of(grain: Grain, orientation: vec4f, angles: vec3f) -> f32 {
    if SHAPED {
        return radius_of(grain) * min(length(angles), dot(abs(unrotate(orientation, angles)), shape_of(grain).sweep));
    }
    return 0.0;
}
