// Where two bodies meet along a line or over a face, one closest point cannot hold them: it jumps from end to end.
// The corners of the area that their flat parts share are then contacts too, and make up a contact manifold.
#include "narrow/blocky"

// A cylinder's end takes part within this angle of the normal, which is more than it tips in a step.
const CYLINDER_TILT = 0.1;
// A smooth block's corners lie in the tangent plane of the middle of a face or an edge, just where its true surface
// overtakes them at this angle. They stand out by a thousandth of a semi-axis along each direction.
const BLOCK_TILT = 0.04;
// Its true surface slopes by this share of that angle beside those corners. A line beyond them meets a line.
const SHOULDER = 0.35;
// A line takes part up to this sine. Its far end is then seen coming, and is no longer pressed when it is dropped.
const LINE_TILT = 0.3;
// Lines that cross at a larger sine have one contact.
const ALONGSIDE = 0.2;
// Flats are widened by this share of the body's size, so that a line along a seam is over both facets.
const SEAM_ROUNDING = 1e-4;

// The kinds of flat. A polygon's is the number of its corners.
const NO_FLAT = 0u;
const LINE = 1u;
const TRIANGLE = 3u;
const RECTANGLE = 4u;
const DISC = 5u;
// The rim of a disc.
const RING = 6u;

// A part of a core.
struct Flat {
    kind: u32,
    corners: mat4x3f,
    centre: vec3f,
    // Of a face, and from the first body to the second.
    normal: vec3f,
    // Of a disc, or of the curvature across a line. That of a hollow is negative.
    radius: f32,
}

fn line_between(start: vec3f, end: vec3f, radius: f32) -> Flat {
    return Flat(LINE, mat4x3f(start, end, start, end), vec3f(), vec3f(), radius);
}

fn disc_at(centre: vec3f, normal: vec3f, radius: f32) -> Flat {
    return Flat(DISC, mat4x3f(), centre, normal, radius);
}

fn flat_tilt(body: Blocky) -> f32 {
    return select(BLOCK_TILT, CYLINDER_TILT, is_cylinder(body));
}

// The flat of a body at `centre` that faces along `side` times the normal.
fn flat_of(body: Blocky, centre: vec3f, normal: vec3f, side: f32, meets_face: bool) -> Flat {
    let local = side * normal * body.axes;
    let tilt = flat_tilt(body);
    let face_tilt = select(SHOULDER * tilt, tilt, meets_face || is_cylinder(body));
    let slopes = select(vec3f(1.0), abs(local), body.powers.yyx < vec3f(FLAT_POWER));
    let is_end = body.powers.x < FLAT_POWER && max(abs(local.x), abs(local.y)) < face_tilt;
    // The axes along which it is flat: two for a face, or else the most level one.
    var runs = select(slopes < vec3f(face_tilt), vec3(true, true, false), is_end);
    if !is_end && (dot(vec3f(runs), vec3f(1.0)) != 2.0 || !runs.z) {
        let least = shortest(slopes);
        runs = vec3(slopes.x == least, slopes.y == least && slopes.x > least, min(slopes.x, slopes.y) > least);
        // A round pole has no lines.
        if least >= LINE_TILT || (!runs.z && body.powers.x >= FLAT_POWER && length(local.xy) < 2.0 * tilt) {
            return Flat();
        }
    }

    let facing = normalize(select(local, vec3f(), runs));
    let support = support_along(body, body.axes * facing);
    let semi = body.semi_axes;
    let point = support.point * body.axes;
    // The slope of the chord of the support function over the tilt.
    let powers = select(body.powers.yyx, body.powers.xxx, is_end);
    let heights = select(vec3f(vec2f(length(semi.xy * facing.xy)), dot(point, facing)), semi.zzz, is_end);
    let girth = select(length(point.xy / semi.xy), 1.0, is_end || runs.z);
    let shares = pow(min(tilt * semi / max(heights, vec3f(TINY)), vec3f(1.0)), powers - 1.0) / powers;
    let half = select(vec3f(), girth * semi * shares, runs);
    let middle = centre + body.axes * select(point, vec3f(), runs);
    if dot(vec3f(runs), vec3f(1.0)) == 1.0 {
        let along = body.axes * half;
        let across = normalize(cross(along, normal)) * support.roots;
        return line_between(middle - along, middle + along, dot(across, across));
    }
    let face_normal = side * (body.axes * facing);
    if is_end && body.powers.y == 2.0 && semi.x == semi.y {
        return disc_at(middle, face_normal, half.x);
    }
    // Where the section is rounder than the end, the corners would stand out further.
    let inset = select(1.0, min(exp2(1.0 / body.powers.y - 1.0 / body.powers.x), 1.0), is_end);
    let u = inset * (body.axes * select(vec3f(half.xy, 0.0), vec3f(half.x, 0.0, 0.0), is_end));
    let v = inset * (body.axes * half) - u;
    let corners = mat4x3f(middle + u + v, middle - u + v, middle - u - v, middle + u - v);
    return Flat(RECTANGLE, corners, middle, face_normal, 0.0);
}

// The direction in which a corner is the furthest point of the shared area, in the first body's axes. Seen along any
// axis, the four point to different quadrants. They are askew, so that no edge at 45° is square to one.
fn corner_direction(corner: u32) -> vec3f {
    let signs = select(vec2f(1.0), vec2f(-1.0), (vec2u(corner) & vec2u(1u, 2u)) != vec2u());
    return vec3f(signs, signs.x * signs.y) * vec3f(0.64, 0.575, 0.51);
}

fn next_corners(corners: mat4x3f) -> mat4x3f {
    return mat4x3f(corners[1], corners[2], corners[3], corners[0]);
}

// The shares of a segment between which it is over a face. Where it misses, the first is the larger.
fn clipped(start: vec3f, end: vec3f, face: Flat, slack: f32) -> vec2f {
    var shares = vec2f(0.0, 1.0);
    if face.kind >= DISC {
        let offset = tangential(start - face.centre, face.normal);
        let run = tangential(end - start, face.normal);
        let middle = -dot(offset, run) / max(square(run), TINY);
        let room = (face.radius + slack) * (face.radius + slack) - square(offset + middle * run);
        let half = sqrt(max(room, 0.0) / max(square(run), TINY));
        return select(shares.yx, vec2f(max(middle - half, 0.0), min(middle + half, 1.0)), room >= 0.0);
    }
    var corners = face.corners;
    for (var side = 0u; side < face.kind; side++) {
        var inward = direction_or(cross(face.normal, corners[1] - corners[0]), vec3f());
        inward *= select(1.0, -1.0, dot(inward, face.centre - corners[0]) < 0.0);
        let depths = vec2f(dot(start - corners[0], inward), dot(end - corners[0], inward)) + slack;
        let crossing = abs(depths.x) / max(abs(depths.x - depths.y), TINY);
        shares.x = max(shares.x, select(0.0, select(crossing, 2.0, depths.y < 0.0), depths.x < 0.0));
        shares.y = min(shares.y, select(1.0, crossing, depths.y < 0.0));
        corners = next_corners(corners);
    }
    return shares;
}

// A point of a flat's outline. Without one, `reach` is very low.
struct Extreme {
    point: vec3f,
    reach: f32,
}

const NO_REACH = -1e30;

fn further(best: Extreme, point: vec3f, direction: vec3f, exists: bool) -> Extreme {
    let is_further = exists && dot(point, direction) > best.reach;
    return Extreme(select(best.point, point, is_further), select(best.reach, dot(point, direction), is_further));
}

// The furthest point of a flat's outline that is over a face. Where a circle crosses a polygon, the polygon finds it.
fn extreme_over(flat: Flat, face: Flat, direction: vec3f, slack: f32) -> Extreme {
    var best = Extreme(vec3f(), NO_REACH);
    var corners = flat.corners;
    let is_round = flat.kind >= DISC;
    if is_round {
        corners[0] = flat.centre + flat.radius * direction_or(tangential(direction, flat.normal), vec3f());
        corners[1] = corners[0];
    }
    for (var side = 0u; side < select(flat.kind, 1u, is_round); side++) {
        let shares = clipped(corners[0], corners[1], face, slack);
        let exists = vec2(shares.x <= shares.y) & (vec2(face.kind != RING) | (shares != vec2f(0.0, 1.0)));
        best = further(best, mix(corners[0], corners[1], shares.x), direction, exists.x);
        best = further(best, mix(corners[0], corners[1], shares.y), direction, exists.y);
        corners = next_corners(corners);
    }
    if is_round && face.kind >= DISC {
        let offset = tangential(face.centre - flat.centre, flat.normal);
        let apart = max(length(offset), slack);
        let along = 0.5 * (apart + (flat.radius - face.radius) * (flat.radius + face.radius) / apart);
        var across = cross(flat.normal, offset) / apart * sqrt(max(flat.radius * flat.radius - along * along, 0.0));
        across *= select(1.0, -1.0, dot(across, direction) < 0.0);
        best = further(best, flat.centre + offset * (along / apart) + across, direction,
            apart > slack && abs(along) < flat.radius);
    }
    return best;
}

// A corner as the closest points of the two cores there.
struct Corner {
    nearest: Nearest,
    exists: bool,
}

// Two lines touch where the first of them ends. Across them, each body is taken as a circle.
fn corner_of_lines(own: Flat, other: Flat, normal: vec3f, direction: vec3f) -> Corner {
    let runs = mat2x3f(own.corners[1] - own.corners[0], other.corners[1] - other.corners[0]);
    let along = normalize(runs[0]) * select(1.0, -1.0, dot(runs[0], direction) < 0.0);
    let other_along = direction_or(runs[1], normal);
    if square(cross(along, other_along)) > ALONGSIDE * ALONGSIDE {
        return Corner();
    }
    let starts = vec2f(dot(own.corners[0], along), dot(other.corners[0], along));
    let lengths = along * runs;
    let ends = max(starts, starts + lengths);
    let shares = (min(ends.x, ends.y) - starts) / lengths;
    let point = own.corners[0] + shares.x * runs[0];
    let passed = select(along, other_along, ends.x < ends.y);
    let up = normalize(tangential(normal, passed));
    let away = tangential(other.corners[0] + shares.y * runs[1] - point, passed);
    let aside = tangential(away, up);
    let between = own.radius + other.radius + dot(away, up);
    let slant = aside * (between / max(between * between, TINY));
    let gap = dot(away, up) + dot(aside, slant) / (1.0 + sqrt(1.0 + square(slant)));
    let turned = normalize(up + slant);
    let exists = all(shares >= vec2f(-SEAM_ROUNDING)) && all(shares <= vec2f(1.0 + SEAM_ROUNDING))
        && square(slant) < ALONGSIDE * ALONGSIDE;
    return Corner(Nearest(turned, gap, point + own.radius * (turned - up), 0.0), exists);
}

fn corner_between(own: Flat, other: Flat, normal: vec3f, direction: vec3f, size: f32) -> Corner {
    if own.kind == LINE && other.kind == LINE {
        return corner_of_lines(own, other, normal, direction);
    }
    var corner = Corner();
    var reach = NO_REACH;
    var flat = own;
    var face = other;
    // Each outline is laid over the other's face, whose normal the contact then has.
    for (var turn = 0u; turn < 2u; turn++) {
        if flat.kind != NO_FLAT && face.kind > LINE {
            let found = extreme_over(flat, face, direction, SEAM_ROUNDING * size);
            let height = dot(face.centre - found.point, face.normal);
            let point = found.point + f32(turn) * height * face.normal;
            if found.reach > NO_REACH && dot(point, direction) > reach {
                reach = dot(point, direction);
                corner = Corner(Nearest(face.normal, select(height, -height, turn == 1u), point, 0.0), true);
            }
        }
        flat = other;
        face = own;
    }
    return corner;
}
