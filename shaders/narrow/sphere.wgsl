// The closest points of two spheres.
#include "common/entry"

// Takes two `Grain.position`s, and the partner word that tells the image.
fn sphere_on_sphere(owner: vec4u, partner: vec4u, word: u32) -> Touch {
    let apart = bitcast<vec3i>(owner.xyz - partner_position(partner.xyz, word));
    let radii = owner.w + partner.w;
    let between = vec3f(apart);
    let distance = sqrt(max(square(between), 1.0));
    let gap = square_excess(vec3u(abs(apart)), radii) / (distance + f32(bitcast<i32>(radii)));
    return Touch(between * (1.0 / distance), gap * list.quantum);
}
