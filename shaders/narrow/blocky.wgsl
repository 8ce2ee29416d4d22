// The closest points of a blocky body: a superquadric or a cylinder, as src/shape/blocky.rs describes them.
//
// As for ellipsoids, the gap is the largest n·d − h_a(n) − h_b(n). Here h has a kink, or nearly one, at the
// normal of each flat face and straight line. Huber's function rounds those off, and Newton's steps stop on them.
#include "narrow/ellipsoid"

// Within this angle of a kink, the support point crosses the flat in proportion to the angle. Rounding of the normal
// then moves it by a thousandth of the flat at most.
const KINK_WIDTH = 5e-4;
// Below this power the surface is straight enough to count as flat. It is that of a blockiness of 2.5.
const FLAT_POWER = 1.667;
// Steps stop at kinks below this power, and are safe without that above it.
const KINKED_POWER = 1.9;
// A step passes a pole if it comes within half of its distance: the squared cosine of 30°.
const PAST_POLE = 0.75;
// A normal along the z axis is moved off it by this share, so that it has an azimuth.
const OFF_POLE = 1e-9;
// The gap has false maxima only at overlaps beyond this share of the thinnest half-widths. From there the bodies are
// shrunk until they just touch, which has one solution. That is near enough at this angle, and share of those widths.
const DEEP = 0.02;
const ROUGH = 1e-2;
// Newton's matrix keeps this share of its least eigenvalue in an overlap. That stays above these shares of the
// largest, which rounding allows, and of the thinnest half-widths.
const KEPT_RADIUS = 0.1;
const LEAST_RADIUS = vec2f(4e-6, 1e-4);
// Huber's function can lower the gap by this share of the bodies' size on the way to its maximum.
const KINK_SAG = 0.3 * KINK_WIDTH;
// After this many rounds, a step that turns back is held to half of the last. The limit then grows by this factor.
const PATIENCE = 8u;
const TRUST_GROWTH = 1.4;
// A step that is lost in rounding. A short one is the last only if the points move by less than this share of the size.
const LOST_TURN = 3e-7;
const LAST_SLIDE = 1e-4;
const MOST_ROUNDS = 48u;

// A core with a layer around it. With powers of two it is an ellipsoid, and without semi-axes a sphere.
struct Blocky {
    axes: mat3x3f,
    semi_axes: vec3f,
    // Of the support function: between the section and z, and within the section.
    powers: vec2f,
    layer: f32,
}

fn is_cylinder(body: Blocky) -> bool {
    return body.powers.x == 1.0;
}

// (|x|^q + |y|^q)^(1/q), its gradient, and its second derivative across the vector.
struct Norm {
    value: f32,
    gradient: vec2f,
    bend: f32,
}

// Within `widths` of zero, the power of the smaller component is replaced by a square.
fn norm_of(vector: vec2f, widths: vec2f, power: f32) -> Norm {
    let is_x_larger = abs(vector.x) > abs(vector.y);
    let larger = max(max(abs(vector.x), abs(vector.y)), TINY);
    let ratio = min(abs(vector.x), abs(vector.y)) / larger;
    let width = min(select(widths.x, widths.y, is_x_larger) / larger, 1.0);
    let held = max(ratio, width);
    // `pow` is less exact than a division or a root, which are all that a cylinder needs.
    let factor = select(select(pow(held, power - 2.0), 1.0 / held, power == 1.0), 1.0, power == 2.0);
    let sum = 1.0 + ratio * ratio * factor;
    let root = select(select(pow(sum, 1.0 / power), sum, power == 1.0), sqrt(sum), power == 2.0);
    let slopes = vec2f(1.0, ratio * factor) * (root / sum);
    let stretch = root * slopes.x;
    return Norm(
        larger * root,
        select(slopes.yx, slopes, is_x_larger) * sign(vector),
        select(power - 1.0, 1.0, ratio < width) * factor * stretch * stretch / (larger * root),
    );
}

// The point of a core that is furthest along a direction. As that turns by t, it moves by `roots · rootsᵀ t`.
struct Support {
    point: vec3f,
    roots: mat2x3f,
}

fn support_along(body: Blocky, direction: vec3f) -> Support {
    let semi = body.semi_axes;
    var along = semi * (direction * body.axes);
    along.x = select(along.x, OFF_POLE * semi.x, abs(along.x) + abs(along.y) < OFF_POLE * semi.x);
    let section = norm_of(along.xy, vec2f(KINK_WIDTH * max(abs(along.x), abs(along.y))), body.powers.y);
    let whole = norm_of(vec2f(section.value, along.z), KINK_WIDTH * vec2f(max(semi.x, semi.y), semi.z), body.powers.x);
    let parallel = vec3f(along.y, -along.x, 0.0) * (sqrt(whole.gradient.x * section.bend) / section.value);
    let meridian = vec3f(along.z * section.gradient, -section.value) * (sqrt(whole.bend) / whole.value);
    return Support(
        body.axes * (semi * vec3f(whole.gradient.x * section.gradient, whole.gradient.y)),
        body.axes * mat2x3f(semi * parallel, semi * meridian),
    );
}

// The share of a step at which each component of the normal passes zero, or one.
fn shares_to_zero(normal: vec3f, step: vec3f) -> vec3f {
    let passes = (abs(normal) > vec3f(KINK_WIDTH)) & (normal * (normal + step) < vec3f());
    return select(vec3f(1.0), abs(normal) / max(abs(step), vec3f(TINY)), passes);
}

// The share of a step at which it meets the body's first kink, or one.
fn share_to_kink(body: Blocky, normal: vec3f, step: vec3f) -> f32 {
    let now = normal * body.axes;
    let turn = step * body.axes;
    let is_kinked = body.powers.yyx < vec3f(KINKED_POWER);
    let shares = select(vec3f(1.0), shares_to_zero(now, turn), is_kinked);
    let squares = vec2f(dot(now.xy, now.xy), dot(turn.xy, turn.xy));
    let inward = -dot(now.xy, turn.xy);
    let passes_pole = is_kinked.z && squares.x > KINK_WIDTH * KINK_WIDTH && inward > 0.0
        && inward * inward > PAST_POLE * squares.x * squares.y;
    return min(min(shares.x, shares.y), min(shares.z, select(1.0, inward / max(squares.y, TINY), passes_pole)));
}

// On a cylinder's end or side, the normal is exactly its own. A ball would otherwise roll off.
fn snapped(body: Blocky, normal: vec3f) -> vec3f {
    let axial = dot(normal, body.axes[2]) * body.axes[2];
    let is_on_end = is_cylinder(body) && square(normal - axial) < KINK_WIDTH * KINK_WIDTH;
    let is_on_side = is_cylinder(body) && square(axial) < KINK_WIDTH * KINK_WIDTH;
    return normalize(select(select(normal, normal - axial, is_on_side), axial, is_on_end));
}

// What a core is held against: another core, or without one a segment that reaches `half` both ways from `centre`.
struct Obstacle {
    body: Blocky,
    half: vec3f,
    centre: vec3f,
}

fn support_of_obstacle(other: Obstacle, direction: vec3f) -> Support {
    if other.body.semi_axes.x > 0.0 {
        return support_along(other.body, direction);
    }
    let width = max(KINK_WIDTH * length(other.half), TINY);
    let along = dot(direction, other.half);
    let root = select(0.0, inverseSqrt(width), abs(along) < width);
    return Support(other.half * (along / max(abs(along), width)), mat2x3f(root * other.half, vec3f()));
}

fn share_to_obstacle_kink(other: Obstacle, normal: vec3f, step: vec3f) -> f32 {
    if other.body.semi_axes.x > 0.0 {
        return share_to_kink(other.body, normal, step);
    }
    let along = direction_or(other.half, vec3f());
    return shares_to_zero(vec3f(dot(normal, along)), vec3f(dot(step, along))).x;
}

// The closest points of two cores, without a curvature. It gives up once the gap is known to be above `enough`.
fn ascend(body: Blocky, other: Obstacle, start: vec3f, enough: f32) -> Nearest {
    let size = longest(body.semi_axes) + longest(other.body.semi_axes) + length(other.half);
    let thinnest = shortest(body.semi_axes) + shortest(other.body.semi_axes);
    var best = Nearest(start, 0.0, vec3f(), 0.0);
    var base = start;
    var step = vec3f();
    var trust = LONGEST_TURN;
    var is_deep = true;
    // The factor by which the bodies are shrunk, and their gap then.
    var scale = 1.0;
    var level = -1e30;
    for (var round = 0u; round < MOST_ROUNDS; round++) {
        newton_rounds++;
        var normal = normalize(base + step);
        normal = select(normal, -normal, dot(normal, other.centre) < 0.0);
        let a = support_along(body, normal);
        let b = support_of_obstacle(other, normal);
        let height = dot(normal, a.point + b.point);
        let apart = dot(normal, other.centre);
        if apart - scale * height < level - KINK_SAG * size {
            step *= BACKTRACK;
            trust = length(step);
            continue;
        }
        is_deep = is_deep && apart - height < -DEEP * thinnest;
        scale = select(1.0, apart / height, is_deep);
        level = select(apart - height, 0.0, is_deep);

        let tangents = tangents_of(normal);
        let roots_a = transpose(tangents) * a.roots;
        let roots_b = transpose(tangents) * b.roots;
        let radii = scale * (roots_a * transpose(roots_a) + roots_b * transpose(roots_b));
        let largest = largest_eigenvalue(radii);
        let least = radii[0].x + radii[1].y - largest;
        let floor = max(KEPT_RADIUS * least, dot(LEAST_RADIUS, vec2f(largest, thinnest)));
        let slope = (other.centre - scale * (a.point + b.point)) * tangents;
        let wanted = tangents * (inverse_of(radii + diagonal(max(level, floor - least))) * slope);
        trust = select(trust, 0.5 * length(step), round >= PATIENCE && dot(wanted, step) < 0.0);
        step = clamp_length(wanted, trust);
        trust = min(TRUST_GROWTH * trust, LONGEST_TURN);
        let share = min(share_to_kink(body, normal, step), share_to_obstacle_kink(other, normal, step));
        step *= share;
        base = normal;

        let own_slide = a.roots * (step * a.roots);
        let slide = length(own_slide + b.roots * (step * b.roots));
        let is_short = square(wanted) < LAST_TURN && slide < LAST_SLIDE * size;
        let is_last = !is_deep && share == 1.0 && (is_short || length(step) < LOST_TURN);
        best = Nearest(normal + select(vec3f(), step, is_last), apart - height, a.point, 0.0);
        best.point += select(vec3f(), own_slide, is_last);
        if is_last || best.gap > enough {
            break;
        }
        if is_deep && length(wanted) < ROUGH && slide < ROUGH * thinnest {
            is_deep = false;
            scale = 1.0;
            level = -1e30;
        }
    }
    best.normal = snapped(body, snapped(other.body, best.normal));
    if other.body.semi_axes.x == 0.0 {
        // A point or a segment tells exactly where the contact is.
        let offset = best.point + best.gap * best.normal - other.centre;
        let along = clamp(dot(offset, other.half) / max(square(other.half), TINY), -1.0, 1.0);
        best.point = other.centre + along * other.half - best.gap * best.normal;
    }
    return best;
}

// Only the part of a segment that is abreast of the body counts, since a long one would make a wide flat.
fn core_against_segment(body: Blocky, start: vec3f, end: vec3f, enough: f32) -> Nearest {
    let run = end - start;
    let reach = length(body.semi_axes) * length(run) * vec3f(-1.0, 0.0, 1.0);
    let shares = saturate((reach - dot(start, run)) / max(square(run), TINY));
    let part = Obstacle(Blocky(), 0.5 * (shares.z - shares.x) * run, start + 0.5 * (shares.x + shares.z) * run);
    return ascend(body, part, direction_or(start + shares.y * run, body.axes[2]), enough);
}

fn core_against_plane(body: Blocky, normal: vec3f, point: vec3f) -> Nearest {
    let furthest = support_along(body, normal).point;
    return Nearest(normal, dot(normal, point - furthest), furthest, 0.0);
}
