// Two bodies that touch at several points share their mass among them. A dashpot that took the whole would be too
// strong by the root of their number, and a flat landing would not have its restitution.
#include "common/motion"

// A contact's normal, and the arms from the two centres.
struct Lever {
    normal: vec3f,
    own_arm: vec3f,
    other_arm: vec3f,
}

// The normal forces of all those contacts, and their moments on each body.
struct PatchLoad {
    force: vec3f,
    own_moment: vec3f,
    other_moment: vec3f,
}

struct PatchBody {
    inverse_mass: f32,
    orientation: vec4f,
    mobility: vec3f,
}

fn with_force(all: PatchLoad, lever: Lever, size: f32) -> PatchLoad {
    let force = size * lever.normal;
    return PatchLoad(
        all.force + force,
        all.own_moment + cross(lever.own_arm, force),
        all.other_moment + cross(lever.other_arm, force),
    );
}

// A contact's force over the acceleration that all of them give it. It is at most the mass of the bodies.
fn mass_in_patch(all: PatchLoad, lever: Lever, force: f32, own: PatchBody, other: PatchBody) -> f32 {
    let moving = own.inverse_mass + other.inverse_mass;
    let acceleration = moving * all.force
        + cross(spin_from(all.own_moment, own.orientation, own.mobility), lever.own_arm)
        + cross(spin_from(all.other_moment, other.orientation, other.mobility), lever.other_arm);
    return force / max(max(dot(acceleration, lever.normal), moving * force), TINY);
}
