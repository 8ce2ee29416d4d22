// What pulls two surfaces together: the bond of Johnson, Kendall and Roberts, and a simple cohesion.
#include "explicit/law/terms"

// The least x of a bond; see `jkr_spring`.
const JKR_NECK = 0.55032121;
// The slope of the overlap vanishes there, and Newton's method must not divide by it.
const LEAST_SLOPE = 1e-3;
// A JKR bond breaks at this overlap, in units of `jkr_overlap`.
const JKR_BREAK = -0.82548181;

// The contact radius of a JKR bond without load. The cube root is refined, because `pow` is inexact.
fn jkr_radius(law: Law, radius: f32) -> f32 {
    let cube = max(4.5 * PI * law.adhesion * radius * radius / law.normal_stiffness, TINY);
    let root = pow(cube, 1.0 / 3.0);
    return (2.0 * root + cube / (root * root)) / 3.0;
}

fn jkr_overlap(law: Law, radius: f32) -> f32 {
    let at_rest = jkr_radius(law, radius);
    return at_rest * at_rest / (3.0 * radius);
}

fn in_contact(law: Law, gap: f32, radius: f32, flags: u32) -> bool {
    if JKR {
        return gap < 0.0 || (flags != 0u && law.adhesion > 0.0 && -gap > JKR_BREAK * jkr_overlap(law, radius));
    }
    return gap < 0.0;
}

// With x² the contact radius over its value without load, the overlap is 3x⁴ − 2x and the force 4(x⁶ − x³) pull-offs.
fn jkr_spring(law: Law, overlap: f32, radius: f32) -> Spring {
    let unit = jkr_overlap(law, radius);
    let depth = overlap / unit;
    // Newton's method falls monotonically from above the root.
    var x = sqrt(sqrt(max(depth, 0.0) / 3.0 + 0.6));
    x += 0.1 / (x * x);
    for (var round = 0u; round < 10u; round++) {
        let cube = x * x * x;
        x = max(x - (3.0 * cube * x - 2.0 * x - depth) / max(12.0 * cube - 2.0, LEAST_SLOPE), JKR_NECK);
    }
    let cube = x * x * x;
    let pull_off = 1.5 * PI * law.adhesion * radius;
    let energy = pull_off * unit * cube * x * (4.8 * cube * cube - 8.0 * cube + 2.0);
    let stiffness = vec2f(2.0 * law.normal_stiffness, 8.0 * law.shear_stiffness) * jkr_radius(law, radius) * x * x;
    let force = 4.0 * pull_off * cube * (cube - 1.0);
    return Spring(force, energy, stiffness.x, stiffness.y, stiffness.x, 2.0 * pull_off);
}

// Adds a constant stress on the area in which the spheres intersect.
fn with_cohesion(plain: Spring, law: Law, overlap: f32, radius: f32) -> Spring {
    var spring = plain;
    let pull = 2.0 * PI * law.cohesion * radius * max(overlap, 0.0);
    spring.force -= pull;
    spring.energy -= 0.5 * pull * overlap;
    spring.adhesion += pull;
    return spring;
}
