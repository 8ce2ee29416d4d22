// Darkens hollows and outlines, and averages four samples into a pixel.
#include "render/view"

@group(0) @binding(1) var colours: texture_2d<f32>;
@group(0) @binding(2) var depths: texture_depth_2d;

const TAPS = 24;
const GOLDEN_ANGLE = 2.39996;

@vertex
fn cover(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    return vec4f(4.0 * vec2f(vec2u(corner & 1u, corner >> 1u)) - 1.0, 0.0, 1.0);
}

fn within(sample: vec2i) -> vec2i {
    return clamp(sample, vec2i(), vec2i(textureDimensions(colours)) - 1);
}

// Towards the viewer, in samples.
fn height_at(sample: vec2i) -> f32 {
    return -textureLoad(depths, within(sample), 0) * view.depth * f32(textureDimensions(colours).y);
}

// Opposite taps cancel on a slope, so only hollows count.
fn hollowness(sample: vec2i) -> f32 {
    let here = height_at(sample);
    var sum = 0.0;
    for (var tap = 0; tap < TAPS; tap++) {
        let share = (f32(tap) + 1.0) / f32(TAPS);
        let reach = max(view.shadow_reach * share * share, 1.5);
        let angle = GOLDEN_ANGLE * f32(tap);
        let step = vec2i(round(reach * vec2f(cos(angle), sin(angle))));
        let rises = (vec2f(height_at(sample + step), height_at(sample - step)) - here) / reach;
        let sines = rises / sqrt(1.0 + rises * rises) / (1.0 + 0.01 * max(rises, vec2f()) * max(rises, vec2f()));
        sum += max(sines.x + sines.y, 0.0);
    }
    return sum / f32(TAPS);
}

@fragment
fn finish(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let first = 2 * vec2i(pixel.xy);
    var sum = vec3f();
    for (var index = 0; index < 4; index++) {
        let sample = first + vec2i(index & 1, index >> 1u);
        let own = textureLoad(colours, sample, 0);
        let right = textureLoad(colours, within(sample + vec2i(1, 0)), 0).a;
        let below = textureLoad(colours, within(sample + vec2i(0, 1)), 0).a;
        sum += own.rgb * (1.0 - view.outline * f32(own.a != right || own.a != below));
    }
    let is_background = textureLoad(depths, first, 0) == 1.0;
    let shade = select(min(0.85 * hollowness(first), 0.7) * (1.0 - view.flatness), 0.0, is_background);
    return vec4f(0.25 * sum * (1.0 - shade), 1.0);
}
