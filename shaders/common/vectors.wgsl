// Vector and quaternion helpers. A quaternion is (x, y, z, w) here.

const PI = 3.14159265358979;
// Guards divisions and square roots; far below any length or force in scaled units.
const TINY = 1e-30;
// The same where the quotient is multiplied again, and must not overflow.
const SMALL = 1e-20;

fn square(v: vec3f) -> f32 {
    return dot(v, v);
}

// For choosing one component with `select`. DirectX's older compiler cannot write to it by a variable index.
fn is_axis(axis: u32) -> vec3<bool> {
    return vec3u(axis) == vec3u(0u, 1u, 2u);
}

// Comparing bits also catches NaN. Neither number may be negative.
fn exceeds(value: f32, limit: f32) -> bool {
    return (bitcast<u32>(value) & 0x7fffffffu) > bitcast<u32>(limit);
}

fn tangential(v: vec3f, normal: vec3f) -> vec3f {
    return v - dot(v, normal) * normal;
}

fn tangents_of(normal: vec3f) -> mat2x3f {
    let first =
        normalize(select(vec3f(0.0, normal.z, -normal.y), vec3f(normal.y, -normal.x, 0.0), abs(normal.x) > 0.5));
    return mat2x3f(first, cross(normal, first));
}

fn clamp_length(v: vec3f, limit: f32) -> vec3f {
    return v * min(1.0, limit / sqrt(max(square(v), TINY)));
}

// The direction of v, or `fallback` where it has none.
fn direction_or(v: vec3f, fallback: vec3f) -> vec3f {
    return select(fallback, v / sqrt(max(square(v), TINY)), square(v) > TINY);
}

// What a rotation adds to a vector. Formed on its own, it keeps its digits when the rotation is tiny.
fn turned_by(q: vec4f, v: vec3f) -> vec3f {
    let t = 2.0 * cross(q.xyz, v);
    return q.w * t + cross(q.xyz, t);
}

fn rotate(q: vec4f, v: vec3f) -> vec3f {
    return v + turned_by(q, v);
}

fn inverted(q: vec4f) -> vec4f {
    return vec4f(-q.xyz, q.w);
}

fn unrotate(q: vec4f, v: vec3f) -> vec3f {
    return rotate(inverted(q), v);
}

// The rotation b followed by a.
fn compose(a: vec4f, b: vec4f) -> vec4f {
    return vec4f(a.w * b.xyz + b.w * a.xyz + cross(a.xyz, b.xyz), a.w * b.w - dot(a.xyz, b.xyz));
}

// (sin x, cos x) or both negated, to rounding error. The built-in functions promise only 11 bits.
fn sin_cos_up_to_sign(angle: f32) -> vec2f {
    let x = angle - 3.14159265 * round(angle * 0.318309886);
    let s = x * x;
    var sum = vec2f(-2.5052108e-8, -2.7557319e-7) + s * vec2f(1.6059044e-10, 2.0876757e-9);
    sum = vec2f(2.7557319e-6, 2.4801587e-5) + s * sum;
    sum = vec2f(-1.9841270e-4, -1.3888889e-3) + s * sum;
    sum = vec2f(8.3333333e-3, 4.1666667e-2) + s * sum;
    sum = vec2f(-0.16666667, -0.5) + s * sum;
    return vec2f(x, 1.0) * (1.0 + s * sum);
}

// The quaternion of a rotation vector.
fn rotation_by(angles: vec3f) -> vec4f {
    let angle = sqrt(max(square(angles), TINY));
    let half = sin_cos_up_to_sign(0.5 * angle);
    return vec4f(angles * (half.x / angle), half.y);
}

// For two numbers that need few digits. It rounds them down, which is safe for step sizes.
fn pack_rough(values: vec2f) -> u32 {
    let bits = bitcast<vec2u>(values);
    return (bits.x & 0xffff0000u) | (bits.y >> 16u);
}

fn unpack_rough(word: u32) -> vec2f {
    return bitcast<vec2f>(vec2u(word & 0xffff0000u, word << 16u));
}
