// A gauge sorts items into bins, and sums terms for each. A thread takes a run of items, and adds up those that fall
// into one bin before it hands them over. The order of the items is fixed, so the rounding is too.
#include "narrow/skeleton"
#include "survey/exact"

var<storage, read> gauge_slot: Gauge;
var<storage, read> grains: array<Grain>;
var<storage, read> poses: array<Pose>;

var<private> gauge: Gauge;

struct Terms {
    bin: u32,
    values: mat4x4f,
}

// Reads the gauge, and returns the range of a thread's items.
fn begin_run(invocation: vec3u, items: u32) -> vec2u {
    gauge = gauge_slot;
    let first = thread_index(invocation) * gauge.run;
    return vec2u(first, min(first + gauge.run, items));
}

fn no_terms() -> Terms {
    return Terms(NONE, mat4x4f());
}

fn few_terms(bin: u32, values: vec4f) -> Terms {
    return Terms(bin, mat4x4f(values, vec4f(), vec4f(), vec4f()));
}

// The host then gives no number for this gauge.
fn spoil() {
    atomicMax(&sums[gauge.header], 1u);
}

fn raise_peak(peak: u32, value: f32) {
    raise_word(gauge.header + 1u + peak, in_order(value));
}

fn place_of_sum(bin: u32, term: u32) -> u32 {
    return gauge.first + SUM_WORDS * (bin * gauge.stride + term);
}

fn hand_over(terms: Terms) {
    var values = terms.values;
    var is_spoilt = false;
    for (var term = 0u; term < select(0u, gauge.terms, terms.bin < gauge.bins); term++) {
        let value = values[term / 4u][term % 4u];
        is_spoilt |= exceeds(value, LARGEST_TERM);
        add_exactly(place_of_sum(terms.bin, term), value);
    }
    if is_spoilt {
        spoil();
    }
}

fn with_terms(pending: Terms, terms: Terms) -> Terms {
    if terms.bin == NONE {
        return pending;
    }
    if terms.bin == pending.bin {
        return Terms(terms.bin, pending.values + terms.values);
    }
    hand_over(pending);
    return terms;
}

// Within the periods.
fn whole_position(index: u32) -> array<Wide, 3> {
    return wrapped(wide_position(grains[index].position.xyz, poses[index]), gauge.period, gauge.period_high);
}

fn in_quanta(point: array<Wide, 3>) -> vec3f {
    return vec3f(wide_to_float(point[0]), wide_to_float(point[1]), wide_to_float(point[2]));
}

fn quanta_between(start: array<Wide, 3>, end: array<Wide, 3>) -> vec3f {
    return in_quanta(array(wide_sub(end[0], start[0]), wide_sub(end[1], start[1]), wide_sub(end[2], start[2])));
}

fn centre_of(index: u32) -> vec3f {
    return list.quantum * in_quanta(whole_position(index));
}

// A fixed grain has one too.
fn mass_of(index: u32) -> f32 {
    let inverse = grains[index].velocity.w;
    if inverse > 0.0 {
        return 1.0 / inverse;
    }
    let id = poses[index].id;
    return stored(ATLAS_MASSES + id / 4u)[id % 4u];
}

// The radius of a sphere of the grain's own volume.
fn true_equivalent_radius(index: u32) -> f32 {
    let grain = grains[index];
    let radius = radius_of(grain);
    if shape_of(grain).family != FAMILY_ELLIPSOID {
        return radius * shape_of(grain).fullness;
    }
    let shares = poses[index].semi_axes / radius;
    let cube = shares.x * shares.y * shares.z;
    let root = pow(cube, 1.0 / 3.0);
    return radius * (2.0 * root + cube / (root * root)) / 3.0;
}

// The components xx, yy, zz and then xy, xz, yz of the symmetric product of two vectors.
fn symmetric_product(a: vec3f, b: vec3f) -> mat2x3f {
    return mat2x3f(a * b, 0.5 * (a.xxy * b.yzz + a.yzz * b.xxy));
}

// The image of an offset that is shortest.
fn shortest_of(offset: vec3f, periods: vec3f) -> vec3f {
    return offset - periods * round(offset / select(vec3f(1.0), periods, periods > vec3f()));
}
