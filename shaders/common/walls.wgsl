// Moves the walls. The host places them exactly at each rebuild of the list, and the little that they move until the
// next is added here.
#include "common/platens"

var<uniform> anchored_surfaces: array<Surface, SURFACES>;
var<uniform> motions: array<Motion, SURFACES>;
var<storage, read_write> surfaces: array<Surface>;

fn turn_axis(q: vec4f, axis: vec3i) -> vec3i {
    return axis + vec3i(round(turned_by(q, vec3f(axis))));
}

// Places the walls at `elapsed` after the rebuild, with the velocities that they have `ahead` later, or none.
fn place_walls(elapsed: f32, ahead: f32, is_held: bool) {
    if !MOVING_WALLS && !PLATENS_MOVE {
        return;
    }
    for (var index = 0u; index < SURFACES && anchored_surfaces[index].kind != SURFACE_END; index++) {
        var surface = anchored_surfaces[index];
        let motion = motions[index];
        let time = select(elapsed, 0.0, surface.is_belt != 0u);
        let rotation = rotation_by(time * surface.spin);
        let lever = motion.lever + turned_by(rotation, motion.lever);

        // The differences of sines are written as products, which do not cancel.
        let half = sin_cos_up_to_sign(0.5 * motion.frequency * time);
        let swing = 2.0 * half.x * (motion.phase_cos * half.y - motion.phase_sin * half.x);
        let later = sin_cos_up_to_sign(0.5 * motion.frequency * (elapsed + ahead));
        let rate = motion.phase_cos * (1.0 - 2.0 * later.x * later.x) - motion.phase_sin * 2.0 * later.x * later.y;
        surface.velocity = motion.velocity + motion.frequency * rate * motion.amplitude + cross(surface.spin, lever);

        var shift = time * motion.velocity + swing * motion.amplitude + turned_by(rotation, motion.lever);
        if is_held {
            surface.velocity = vec3f();
            surface.spin = vec3f();
        }
        if PLATENS_MOVE && surface.platen != 0u {
            let state = platen_states[platen_of(surface.platen)];
            shift += f32(state.shift) * list.quantum * stroke_of(surface.platen);
            surface.velocity += select(0.0, state.speed, SERVO) * stroke_of(surface.platen);
        }
        for (var axis = 0u; axis < 3u; axis++) {
            let origin = wide_add(
                Wide(surface.origin[axis], surface.origin_high[axis]),
                wide_from_float(shift[axis] / list.quantum),
            );
            surface.origin[axis] = origin.x;
            surface.origin_high[axis] = origin.y;
        }
        surface.x_axis = turn_axis(rotation, surface.x_axis);
        surface.y_axis = turn_axis(rotation, surface.y_axis);
        surface.z_axis = turn_axis(rotation, surface.z_axis);
        surfaces[index] = surface;
    }
}
