// The normal springs of bodies that do not adhere.
#include "explicit/law/terms"

fn linear_spring(law: Law, overlap: f32) -> Spring {
    let force = law.normal_stiffness * overlap;
    return Spring(force, 0.5 * force * overlap, law.normal_stiffness, law.shear_stiffness, law.normal_stiffness, 0.0);
}

// The law's stiffnesses are the reduced Young's and shear moduli here.
fn hertz_spring(law: Law, overlap: f32, radius: f32) -> Spring {
    let patch_radius = sqrt(radius * max(overlap, 0.0));
    let force = 4.0 / 3.0 * law.normal_stiffness * patch_radius * overlap;
    let stiffness = vec2f(2.0 * law.normal_stiffness, 8.0 * law.shear_stiffness) * patch_radius;
    return Spring(force, 2.0 / 5.0 * force * overlap, stiffness.x, stiffness.y, stiffness.x, 0.0);
}

fn plain_spring(law: Law, overlap: f32, radius: f32) -> Spring {
    if LINEAR {
        return linear_spring(law, overlap);
    }
    return hertz_spring(law, overlap, radius);
}
