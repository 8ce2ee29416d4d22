// Skeletons, as src/simulation/uploading/geometry.rs lays them out, and the closest points of their features.
//
// A feature is known by its place in `geometry`. A grain's skeleton has a bounding radius of one.
#include "common/threads"
#include "common/shape"
#include "narrow/feature_word"
#include "narrow/surface"

var<storage, read> geometry: array<vec4u>;

// A segment's run along an axis counts as no less than this, so that it can be inverted.
const LEAST_RUN = 1e-15;
// Below this squared sine two edges are parallel, and their ends touch for them.
const PARALLEL = 1e-8;

struct Segment {
    start: vec3f,
    end: vec3f,
    radius: f32,
}

fn stored(place: u32) -> vec4f {
    return bitcast<vec4f>(geometry[place]);
}

// The queries of a blocky body are numbered: one for its closest points, and the next four for its corners.
fn is_of_manifold(word: u32) -> bool {
    return BLOCKY && is_convex(word) && stored((word & PLACE_MASK) + 1u).w > 0.0;
}

// From one to four, or zero for any other query.
fn corner_of(word: u32) -> u32 {
    if BLOCKY && is_convex(word) {
        return u32(max(stored((word & PLACE_MASK) + 1u).w - 1.0, 0.0));
    }
    return 0u;
}

// Where a skeleton is, seen from the owner's centre.
struct Frame {
    centre: vec3f,
    axes: mat3x3f,
    scale: f32,
    // Zero, unless the body is an ellipsoid.
    semi_axes: vec3f,
}

fn to_world(frame: Frame, point: vec3f) -> vec3f {
    return frame.centre + frame.axes * (frame.scale * point);
}

fn to_frame(frame: Frame, point: vec3f) -> vec3f {
    return (point - frame.centre) * frame.axes / frame.scale;
}

fn axes_of(q: vec4f) -> mat3x3f {
    return mat3x3f(rotate(q, vec3f(1.0, 0.0, 0.0)), rotate(q, vec3f(0.0, 1.0, 0.0)), rotate(q, vec3f(0.0, 0.0, 1.0)));
}

fn surface_frame(surface: Surface, owner: array<Wide, 3>) -> Frame {
    let offset = from_origin(owner, surface);
    let centre = -list.quantum * vec3f(wide_to_float(offset[0]), wide_to_float(offset[1]), wide_to_float(offset[2]));
    return Frame(centre, surface_axes(surface), 1.0, vec3f());
}

// A stretch of a tree of boxes that is still to be walked.
struct Walk {
    next: u32,
    end: u32,
    turns: u32,
}

// The next feature whose box, grown by `margin`, the segment passes through; NONE when there is no more.
fn next_leaf(walk: ptr<function, Walk>, start: vec3f, end: vec3f, margin: f32) -> u32 {
    let rate = 1.0 / select(end - start, vec3f(LEAST_RUN), abs(end - start) < vec3f(LEAST_RUN));
    var found = NONE;
    while found == NONE && (*walk).next < (*walk).end && (*walk).turns < TURN_BUDGET {
        let low = geometry[(*walk).next];
        let high = geometry[(*walk).next + 1u];
        let a = (bitcast<vec3f>(low.xyz) - margin - start) * rate;
        let b = (bitcast<vec3f>(high.xyz) + margin - start) * rate;
        let entering = min(a, b);
        let leaving = max(a, b);
        let entered = max(max(entering.x, entering.y), max(entering.z, 0.0));
        let meets = entered <= min(min(leaving.x, leaving.y), min(leaving.z, 1.0));
        found = select(NONE, high.w, meets);
        (*walk).next = select(low.w, (*walk).next + 2u, meets);
        // A leaf also costs turns of the caller's loop.
        (*walk).turns += 2u;
    }
    return found;
}

fn on_segment(start: vec3f, end: vec3f, point: vec3f) -> vec3f {
    return start + (end - start) * saturate(dot(point - start, end - start) / max(square(end - start), TINY));
}

fn nearer(a: vec3f, b: vec3f) -> vec3f {
    return select(a, b, square(b) < square(a));
}

struct Facet {
    a: vec3f,
    b: vec3f,
    c: vec3f,
    // Zero for a segment or a point.
    normal: vec3f,
    radius: f32,
    // Whether the surface falls away at one of its edges, seen from the front and from the back.
    exposed: vec2<bool>,
}

fn facet_at(place: u32) -> Facet {
    let a = stored(place);
    let b = stored(place + 1u);
    if PLANAR {
        return Facet(a.xyz, b.xyz, b.xyz, vec3f(), stored(place + 3u).x, vec2(true));
    }
    let c = stored(place + 2u);
    let rest = stored(place + 3u);
    // The normal is stored, because that of a sliver cannot be worked out in f32.
    return Facet(a.xyz, b.xyz, c.xyz, vec3f(a.w, b.w, c.w), rest.x, rest.yz != vec2f());
}

// The normal of a facet's face, or in a plane of its edge. It is zero for any other feature.
fn face_normal(facet: Facet) -> vec3f {
    return select(facet.normal, direction_or(cross(facet.b - facet.a, vec3f(0.0, 0.0, 1.0)), vec3f()), PLANAR);
}

// Whether a point lies straight above or below a facet.
fn is_over(facet: Facet, point: vec3f) -> bool {
    let turns = vec3f(
        dot(cross(facet.b - facet.a, point - facet.a), facet.normal),
        dot(cross(facet.c - facet.b, point - facet.b), facet.normal),
        dot(cross(facet.a - facet.c, point - facet.c), facet.normal),
    );
    // Far along a sliver's line all three turns are rounding error, so the foot must be near the facet too.
    let longest = max(square(facet.b - facet.a), max(square(facet.c - facet.b), square(facet.a - facet.c)));
    let foot = point - dot(point - facet.a, facet.normal) * facet.normal;
    let furthest = max(square(foot - facet.a), max(square(foot - facet.b), square(foot - facet.c)));
    return all(turns > vec3f()) && furthest <= longest;
}

// From the nearest point of a facet to a point: vertex–face, vertex–edge and vertex–vertex in one.
fn away_from_facet(facet: Facet, point: vec3f) -> vec3f {
    var away = point - on_segment(facet.a, facet.b, point);
    if PLANAR {
        return away;
    }
    away = nearer(away, point - on_segment(facet.b, facet.c, point));
    away = nearer(away, point - on_segment(facet.c, facet.a, point));
    return select(away, dot(point - facet.a, facet.normal) * facet.normal, is_over(facet, point));
}

// Edge–edge: the nearest points of the segments from p to q and from r to s.
struct Crossing {
    first: vec3f,
    second: vec3f,
    // Both lie strictly within their segments.
    is_inner: bool,
}

fn cross_segments(p: vec3f, q: vec3f, r: vec3f, s: vec3f) -> Crossing {
    let across = cross(q - p, s - r);
    let along = vec2f(dot(cross(r - p, s - r), across), dot(cross(r - p, q - p), across)) / max(square(across), TINY);
    let is_skew = square(across) > PARALLEL * square(q - p) * square(s - r);
    // Projecting to and fro keeps the two points opposite each other, also where the lines are nearly parallel.
    let second = on_segment(r, s, p + saturate(along.x) * (q - p));
    return Crossing(on_segment(p, q, second), second, is_skew && all(along > vec2f()) && all(along < vec2f(1.0)));
}
