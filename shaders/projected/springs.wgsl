// The normal spring of a projected contact: its force is hardness · overlap^POWER.
#include "common/stage"

const POWER = select(1.5, 1.0, LINEAR);
// A step resolves an impact if the spring's phase advances by less than this in it, which is some 14 steps in all.
const RESOLVED_PHASE = 0.25;
// A spring stops at this share of the clearance, and the contact is rigid from there.
const SPRING_TRAVEL = 0.5;
// A sharp corner still has a spring, with this radius.
const SHARPEST = 1e-12;

struct Spring {
    hardness: f32,
    // The tangential stiffness over the normal one.
    shear_ratio: f32,
}

fn spring_of(law: Law, curvature_radius: f32) -> Spring {
    let factor = select(4.0 / 3.0 * sqrt(max(curvature_radius, SHARPEST)), 1.0, LINEAR);
    let ratio = select(4.0, 1.0, LINEAR) * law.shear_stiffness / max(law.normal_stiffness, TINY);
    return Spring(select(0.0, factor * law.normal_stiffness, ELASTIC), ratio);
}

// The force over the overlap.
fn secant_stiffness(spring: Spring, overlap: f32) -> f32 {
    return spring.hardness * select(sqrt(max(overlap, 0.0)), f32(overlap > 0.0), LINEAR);
}

fn overlap_under(spring: Spring, force: f32) -> f32 {
    let linear = force / max(spring.hardness, TINY);
    return select(pow(max(linear, TINY), 2.0 / 3.0), linear, LINEAR);
}

// The deepest overlap that a contact with this overlap and speed can reach. It is zero without a spring.
fn deepest_overlap(spring: Spring, mass: f32, overlap: f32, speed: f32) -> f32 {
    let stored = overlap * overlap * secant_stiffness(spring, overlap);
    let powered = (stored + 0.5 * (POWER + 1.0) * mass * speed * speed) / max(spring.hardness, TINY);
    return select(0.0, pow(max(powered, TINY), 1.0 / (POWER + 1.0)), spring.hardness > 0.0);
}

// Whether steps of `dt` resolve a spring up to that overlap.
fn resolves(spring: Spring, mass: f32, deepest: f32, clearance: f32, dt: f32) -> bool {
    let squared_phase = POWER * secant_stiffness(spring, deepest) * dt * dt / mass;
    return deepest > 0.0 && squared_phase <= RESOLVED_PHASE * RESOLVED_PHASE && deepest < SPRING_TRAVEL * clearance;
}

fn normal_energy(spring: Spring, overlap: f32) -> f32 {
    return secant_stiffness(spring, overlap) * overlap * overlap / (POWER + 1.0);
}

// `overlap` is that of an entry's history, so it is negative if the force has an impact in it.
fn stored_energy(spring: Spring, force: vec3f, overlap: f32, normal: vec3f) -> f32 {
    let secant = secant_stiffness(spring, abs(overlap));
    // A dashpot can bear far more than the spring, and its share of the friction stores nothing.
    let borne = min(secant * overlap / max(dot(force, normal), TINY), 1.0);
    let shear = 0.5 * square(borne * tangential(force, normal)) / max(spring.shear_ratio * POWER * secant, TINY);
    return normal_energy(spring, abs(overlap)) + select(0.0, shear, overlap > 0.0 && secant > 0.0);
}
