// 64-bit integers as (low, high) words. Positions are such integers, in quanta, because an f32 cannot hold a stiff
// grain's overlap beside its coordinates, and compilers reassociate double-float tricks away.

alias Wide = vec2u;

// The fixed-point 1 of `wide_scale`'s factor is 2^UNIT_BITS.
const UNIT_BITS = 30u;

fn widen(value: i32) -> Wide {
    return Wide(bitcast<u32>(value), bitcast<u32>(value >> 31u));
}

fn wide_add(a: Wide, b: Wide) -> Wide {
    let low = a.x + b.x;
    return Wide(low, a.y + b.y + u32(low < a.x));
}

fn wide_sub(a: Wide, b: Wide) -> Wide {
    return Wide(a.x - b.x, a.y - b.y - u32(a.x < b.x));
}

fn wide_is_negative(a: Wide) -> bool {
    return a.y >= 0x80000000u;
}

fn wide_negate_if(a: Wide, negate: bool) -> Wide {
    return select(a, wide_sub(Wide(), a), negate);
}

fn wide_abs(a: Wide) -> Wide {
    return wide_negate_if(a, wide_is_negative(a));
}

fn wrap(coordinate: Wide, period: Wide) -> Wide {
    if wide_is_negative(coordinate) {
        return wide_add(coordinate, period);
    }
    let beyond = wide_sub(coordinate, period);
    return select(beyond, coordinate, wide_is_negative(beyond));
}

// Brings a point from less than a period outside the periodic box into it. A period of zero changes nothing.
fn wrapped(point: array<Wide, 3>, low: vec3u, high: vec3u) -> array<Wide, 3> {
    return array(
        wrap(point[0], Wide(low.x, high.x)),
        wrap(point[1], Wide(low.y, high.y)),
        wrap(point[2], Wide(low.z, high.z)),
    );
}

fn wide_to_float(a: Wide) -> f32 {
    let size = wide_abs(a);
    return (f32(size.y) * 4294967296.0 + f32(size.x)) * select(1.0, -1.0, wide_is_negative(a));
}

fn wide_from_float(value: f32) -> Wide {
    let size = round(abs(value));
    let high = floor(size / 4294967296.0);
    return wide_negate_if(Wide(u32(size - high * 4294967296.0), u32(high)), value < 0.0);
}

// The low word of a >> bits, for bits below 32.
fn wide_shift(a: Wide, bits: u32) -> u32 {
    return (a.x >> bits) | ((a.y << 1u) << (31u - bits));
}

fn full_product(a: u32, b: u32) -> Wide {
    let low = vec2u(a, b) & vec2u(0xffffu);
    let high = vec2u(a, b) >> vec2u(16u);
    let first = high.x * low.y + ((low.x * low.y) >> 16u);
    let second = low.x * high.y + (first & 0xffffu);
    return Wide(a * b, high.x * high.y + (first >> 16u) + (second >> 16u));
}

// a * factor / 2^UNIT_BITS.
fn wide_scale(a: Wide, factor: i32) -> Wide {
    let size = wide_abs(a);
    let low = full_product(size.x, u32(abs(factor)));
    let high = full_product(size.y << (32u - UNIT_BITS), u32(abs(factor)));
    let product = wide_add(Wide(wide_shift(low, UNIT_BITS), low.y >> UNIT_BITS), high);
    return wide_negate_if(product, wide_is_negative(a) != (factor < 0));
}

// |v|² − r², for lengths below 2^31. The leading terms cancel in integers, so near zero the result is good to a
// fraction of 2r: the gap that follows from it is exact to a quantum.
fn square_excess(v: vec3u, r: u32) -> f32 {
    let high = vec4u(v, r) >> vec4u(16u);
    let low = vec4u(v, r) & vec4u(0xffffu);
    let squares = high * high;
    let leading = bitcast<i32>(squares.x + squares.y + squares.z - squares.w);
    let rest = vec4f(vec4i(low)) * (131072.0 * vec4f(vec4i(high)) + vec4f(vec4i(low)));
    return 4294967296.0 * f32(leading) + dot(rest, vec4f(1.0, 1.0, 1.0, -1.0));
}
