// The closest points of an ellipsoid and a point, a segment or another ellipsoid.
//
// Along a unit vector n, two convex bodies are n·d − h_a(n) − h_b(n) apart, where d joins their centres and h is the
// support function. The largest such value is their signed gap, and its n is their normal, which so varies
// continuously through touching. SAGI (Fan et al., section 3) finds a first n, and Newton's method finishes it.
#include "common/vectors"

// A point on an axis is moved off it by this share of the semi-axis, so that its root is not at a pole.
const OFF_AXIS = 1e-6;
// The squared length of a vector that is a unit but for rounding.
const UNIT_SQUARE = 1.000002;
// A parallel at a pole keeps this share of the equator's size, and so an azimuth.
const LEAST_PARALLEL = 1e-3;
// SAGI ends when its normal points at the target within this angle; Newton's method does the rest. Near the surface
// the angle is taken from this share of the shortest semi-axis further away.
const SAGI_ANGLE = 1e-4;
const SAGI_STANDOFF = 0.1;
// A step that lowers the gap by more than rounding, as a share of the distance, is cut to this share.
const GAP_ROUNDING = 1e-6;
const BACKTRACK = 0.4;
// An overlap counts for up to this share of the least radius of curvature, which keeps Newton's matrix positive.
const DEEPEST_SHARE = 0.998;
// The tangent of the largest turn in one step, within which a quadratic describes the gap.
const LONGEST_TURN = 0.5;
// The square of a turn that ends the iteration. The error after it is of that order.
const LAST_TURN = 1e-7;

struct Ellipsoid {
    axes: mat3x3f,
    semi_axes: vec3f,
}

// Counted for the benchmark.
var<private> sagi_rounds: u32;
var<private> newton_rounds: u32;

// (cos t, sin t) of the point of an ellipse that is nearest to p. Newton's method rises monotonically to the root s of
// |(a x / (s + a² − b²), b y / s)| = 1, where b is the shorter semi-axis.
fn on_ellipse(semi_axes: vec2f, p: vec2f) -> vec2f {
    let squares = semi_axes * semi_axes;
    let offsets = squares - min(squares.x, squares.y);
    let reach = max(abs(p), OFF_AXIS * semi_axes) * semi_axes;
    var root = max(reach.x - offsets.x, reach.y - offsets.y);
    var turn = vec2f(1.0, 0.0);
    for (var round = 0u; round < 24u; round++) {
        turn = reach / (root + offsets);
        let size = dot(turn, turn);
        if size < UNIT_SQUARE {
            break;
        }
        root += (sqrt(size) - 1.0) * size / dot(turn * turn, 1.0 / (root + offsets));
    }
    return normalize(turn) * select(vec2f(1.0), vec2f(-1.0), p < vec2f());
}

// The semi-analytic geometry iteration. It gives the outward normal where the ellipsoid is nearest to a point, inside
// or outside, by taking in turn the nearest point of a parallel and of a meridian.
fn sagi(body: Ellipsoid, point: vec3f) -> vec3f {
    // With the shortest axis through the poles, a meridian leads an inner point to the nearest side.
    var axes = body.axes;
    var semi = body.semi_axes;
    for (var shift = 0u; shift < 2u; shift++) {
        if semi.z > min(semi.x, semi.y) {
            axes = mat3x3f(axes[1], axes[2], axes[0]);
            semi = semi.yzx;
        }
    }
    let p = point * axes;
    let scaled = direction_or(p / semi, vec3f(0.0, 0.0, 1.0));
    var elevation = vec2f(length(scaled.xy), scaled.z);
    var normal = scaled;
    for (var round = 0u; round < 5u; round++) {
        sagi_rounds++;
        let azimuth = on_ellipse(semi.xy * max(abs(elevation.x), LEAST_PARALLEL), p.xy);
        let outward = semi.xy * azimuth;
        elevation = on_ellipse(vec2f(length(outward), semi.z), vec2f(dot(p.xy, normalize(outward)), p.z));
        let unit = vec3f(elevation.x * azimuth, elevation.y);
        normal = normalize(unit / semi);
        let away = p - semi * unit;
        if length(cross(away, normal)) < SAGI_ANGLE * (length(away) + SAGI_STANDOFF * semi.z) {
            break;
        }
    }
    return axes * normal;
}

// The point of an ellipsoid that is furthest along a direction.
fn support_of(body: Ellipsoid, direction: vec3f) -> vec3f {
    return body.axes * (body.semi_axes * direction_or(body.semi_axes * (direction * body.axes), vec3f()));
}

// The support function and its derivatives along two tangents: the support point, and the radii of curvature there.
struct Bulge {
    height: f32,
    offset: vec2f,
    radii: mat2x2f,
}

fn bulge_of(body: Ellipsoid, normal: vec3f, tangents: mat2x3f) -> Bulge {
    let along = body.semi_axes * (normal * body.axes);
    let first = body.semi_axes * (tangents[0] * body.axes);
    let second = body.semi_axes * (tangents[1] * body.axes);
    let per_height = inverseSqrt(max(square(along), TINY));
    let offset = vec2f(dot(along, first), dot(along, second)) * per_height;
    let across = mat2x3f(first - offset.x * per_height * along, second - offset.y * per_height * along);
    return Bulge(square(along) * per_height, offset, transpose(across) * across * per_height);
}

fn inverse_of(m: mat2x2f) -> mat2x2f {
    return mat2x2f(m[1].y, -m[0].y, -m[1].x, m[0].x) * (1.0 / max(determinant(m), TINY));
}

fn diagonal(value: f32) -> mat2x2f {
    return mat2x2f(value, 0.0, 0.0, value);
}

// Of a symmetric matrix.
fn largest_eigenvalue(m: mat2x2f) -> f32 {
    return 0.5 * (m[0].x + m[1].y) + length(vec2f(0.5 * (m[0].x - m[1].y), m[0].y));
}

fn shortest(semi_axes: vec3f) -> f32 {
    return min(semi_axes.x, min(semi_axes.y, semi_axes.z));
}

fn longest(semi_axes: vec3f) -> f32 {
    return max(semi_axes.x, max(semi_axes.y, semi_axes.z));
}

// The radius of the sphere on a plane that has the same force at each overlap as a contact of this relative curvature.
// The polynomial fits Hertz's elliptic integrals to 0.14%, for principal curvatures up to 700:1.
fn hertz_radius(curvature: mat2x2f) -> f32 {
    let radius = inverseSqrt(max(determinant(curvature), TINY));
    let x = clamp(sqrt(0.5 * (curvature[0].x + curvature[1].y) * radius) - 1.0, 0.0, 2.7);
    return radius * (1.0 + x * (0.67482 + x * (0.15454 - 0.0119 * x)));
}

struct Nearest {
    // Out of the first body.
    normal: vec3f,
    gap: f32,
    // On the first body, from its centre.
    point: vec3f,
    curvature_radius: f32,
}

// The second body is `other` grown by `radius`, with its centre at `centre`; a sphere has semi-axes of zero.
fn refine(body: Ellipsoid, other: Ellipsoid, radius: f32, centre: vec3f, start: vec3f) -> Nearest {
    var base = start;
    var step = vec3f();
    var best = Nearest(start, -1e30, vec3f(), 0.0);
    var own_radii = diagonal(1.0);
    var other_radii = diagonal(1.0);
    for (var round = 0u; round < 40u; round++) {
        newton_rounds++;
        var normal = normalize(base + step);
        // A flat body has a lesser maximum on its far side.
        normal = select(normal, -normal, dot(normal, centre) < 0.0);
        let tangents = tangents_of(normal);
        let a = bulge_of(body, normal, tangents);
        let b = bulge_of(other, normal, tangents);
        let gap = dot(normal, centre) - a.height - b.height;
        if gap < best.gap - GAP_ROUNDING * length(centre) {
            step *= BACKTRACK;
            continue;
        }

        let slope = centre * tangents - a.offset - b.offset;
        let radii = a.radii + b.radii;
        // In a deep overlap the maximum can be flat, and the steps must not turn round.
        let largest = largest_eigenvalue(radii);
        let wanted = inverse_of(radii + diagonal(max(gap, -DEEPEST_SHARE * determinant(radii) / largest))) * slope;
        let turn = wanted * min(1.0, LONGEST_TURN * inverseSqrt(max(dot(wanted, wanted), TINY)));
        base = normal;
        step = tangents * turn;
        own_radii = a.radii;
        other_radii = b.radii + diagonal(radius);
        best = Nearest(normalize(base + step), gap, a.height * normal + tangents * (a.offset + a.radii * turn), 0.0);
        if dot(turn, turn) < LAST_TURN {
            best.gap += 0.5 * dot(slope, turn);
            break;
        }
    }
    best.gap -= radius;
    best.curvature_radius = hertz_radius(inverse_of(own_radii) + inverse_of(other_radii));
    return best;
}

// The first normal of a new pair: each body's nearest point to the other's, starting from the second centre.
fn first_normal(body: Ellipsoid, other: Ellipsoid, centre: vec3f) -> vec3f {
    var point = centre;
    var normal = vec3f();
    for (var turn = 0u; turn < select(1u, 3u, other.semi_axes.x > 0.0); turn++) {
        var searched = body;
        var origin = vec3f();
        if turn == 1u {
            searched = other;
            origin = centre;
        }
        normal = sagi(searched, point - origin);
        point = origin + support_of(searched, normal);
    }
    return normal;
}

// The contact with something flat that has this normal, and passes through `point`.
fn flat_against(body: Ellipsoid, normal: vec3f, point: vec3f) -> Nearest {
    let tangents = tangents_of(normal);
    let bulge = bulge_of(body, normal, tangents);
    return Nearest(
        normal,
        dot(normal, point) - bulge.height,
        bulge.height * normal + tangents * bulge.offset,
        hertz_radius(inverse_of(bulge.radii)),
    );
}

// Seen along a segment, the ellipsoid is an ellipse and the segment a point. Beyond its ends, the end is nearest.
fn segment_against(body: Ellipsoid, start: vec3f, end: vec3f) -> Nearest {
    let along = direction_or(end - start, vec3f(0.0, 0.0, 1.0));
    let tangents = tangents_of(along);
    let shadow = mat2x3f(body.semi_axes * (tangents[0] * body.axes), body.semi_axes * (tangents[1] * body.axes));
    let skew = vec2f(0.5 * (square(shadow[0]) - square(shadow[1])), dot(shadow[0], shadow[1]));
    let halved = select(vec2f(skew.y, length(skew) - skew.x), vec2f(length(skew) + skew.x, skew.y), skew.x > 0.0);
    let major = direction_or(vec3f(halved, 0.0), vec3f(1.0, 0.0, 0.0)).xy;
    let turn = mat2x2f(major, vec2f(-major.y, major.x));
    let semi = vec2f(length(shadow * turn[0]), length(shadow * turn[1]));
    var normal = tangents * (turn * normalize(on_ellipse(semi, start * tangents * turn) / semi));

    var place = dot(support_of(body, normal) - start, along);
    // The line may pass deep through the ellipsoid beyond the segment. The middle of that chord then tells.
    let heading = along * body.axes / body.semi_axes;
    let middle = -dot(start * body.axes / body.semi_axes, heading) / square(heading);
    let is_beyond = middle <= 0.0 || middle >= distance(start, end);
    place = select(place, middle, is_beyond && dot(normal, start - support_of(body, normal)) < 0.0);
    let point = select(end, start, place <= 0.0);
    if place <= 0.0 || place >= distance(start, end) {
        normal = refine(body, Ellipsoid(), 0.0, point, sagi(body, point)).normal;
    }
    return flat_against(body, normal, point);
}

// A unit vector in one word, good to about 5e-5.
fn pack_normal(normal: vec3f) -> u32 {
    let flat = normal.xy / dot(abs(normal), vec3f(1.0));
    let folded = (1.0 - abs(flat.yx)) * select(vec2f(1.0), vec2f(-1.0), flat < vec2f());
    return pack2x16snorm(select(flat, folded, normal.z < 0.0));
}

// Its length is not one.
fn unpack_normal(word: u32) -> vec3f {
    let flat = unpack2x16snorm(word);
    let z = 1.0 - abs(flat.x) - abs(flat.y);
    return vec3f(flat + min(z, 0.0) * select(vec2f(1.0), vec2f(-1.0), flat < vec2f()), z);
}
