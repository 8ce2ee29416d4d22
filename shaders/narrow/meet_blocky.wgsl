// The contacts of a blocky body with a feature of another body. It is the query's own, unless the other is convex too.
// Its first query is for the closest points, and four more are for the corners of a manifold. All points are seen
// from its centre.
#include "narrow/convex"
#include "narrow/flats"

// A block in a drum is nearest at up to four azimuths. With this bit in its place, a band gives the second from its
// side, and the search for that starts this share of the azimuths beyond the first.
const SECOND_MINIMUM = 1u << 31u;
const BEYOND_FIRST = 0.005;
// How far a corner can stand out of its body, as a share of the bounding radius.
const PROTRUSION = 5e-3;

fn is_blocky_pair(bodies: Bodies) -> bool {
    return is_blocky(bodies.own_shape) || is_blocky(bodies.other_shape);
}

// The body of a query, or with `is_searched` the one that it meets.
fn blocky_of(bodies: Bodies, word: u32, is_searched: bool) -> Blocky {
    var frame = bodies.own;
    var shape = bodies.own_shape;
    if ((word & REVERSED) != 0u) != is_searched {
        frame = bodies.other;
        shape = bodies.other_shape;
    }
    if is_blocky(shape) {
        return Blocky(frame.axes, frame.scale * shape.core, shape.powers, frame.scale * shape.layer);
    }
    return Blocky(frame.axes, frame.semi_axes, vec2f(2.0), 0.0);
}

// Another convex body, or one of a set of spheres.
fn obstacle_of(bodies: Bodies, feature: vec2u) -> Obstacle {
    let frames = query_frames(bodies, feature.x);
    var other = Obstacle(blocky_of(bodies, feature.x, true), vec3f(), frames[1].centre - frames[0].centre);
    if other.body.semi_axes.x == 0.0 {
        let sphere = facet_at(feature.y);
        other.body.layer = sphere.radius * frames[1].scale;
        other.centre = to_world(frames[1], sphere.a) - frames[0].centre;
    }
    return other;
}

// The closest points of two cores, and the flat of the second there.
struct Approach {
    nearest: Nearest,
    flat: Flat,
    exists: bool,
}

fn core_against_facet(body: Blocky, frames: array<Frame, 2>, facet: Facet) -> Approach {
    var corners = mat3x3f(
        to_world(frames[1], facet.a) - frames[0].centre,
        to_world(frames[1], facet.b) - frames[0].centre,
        to_world(frames[1], facet.c) - frames[0].centre,
    );
    let has_face = square(facet.normal) > 0.0;
    var normal = select(body.axes[2], frames[1].axes * facet.normal, has_face);
    normal *= select(1.0, -1.0, dot(normal, corners[0]) < 0.0);
    var nearest = core_against_plane(body, normal, corners[0]);
    var side = Flat();
    if !is_on_facet(nearest, frames, facet) {
        nearest.gap = VOID_GAP;
        for (var turn = 0u; turn < select(1u, 3u, has_face); turn++) {
            let at_side = core_against_segment(body, corners[0], corners[1], nearest.gap + KINK_SAG * frames[0].scale);
            if at_side.gap < nearest.gap {
                nearest = at_side;
            }
            corners = mat3x3f(corners[1], corners[2], corners[0]);
        }
        // Of the two sides at a corner, the more level one.
        var least = flat_tilt(body);
        for (var turn = 0u; turn < 3u; turn++) {
            let slope = abs(dot(direction_or(corners[1] - corners[0], nearest.normal), nearest.normal));
            let heights = nearest.normal * corners;
            if slope < least && (!has_face || heights.z > min(heights.x, heights.y)) {
                least = slope;
                side = line_between(corners[0], corners[1], 0.0);
            }
            corners = mat3x3f(corners[1], corners[2], corners[0]);
        }
    }
    if has_face && distance(nearest.normal, normal) < flat_tilt(body) {
        let outline = mat4x3f(corners[0], corners[1], corners[2], corners[0]);
        return Approach(nearest, Flat(TRIANGLE, outline, corners * vec3f(1.0 / 3.0), normal, 0.0), true);
    }
    return Approach(nearest, side, true);
}

// A band, as it is seen from a body.
struct Ring {
    // The axes of the section through the body's centre, and that centre in it.
    section: mat3x3f,
    centre: vec3f,
    ends: Segment,
    // In the section, and away from the axis.
    outward: vec3f,
}

// The closest points on the segment at one azimuth.
struct Generator {
    nearest: Nearest,
    ends: mat2x3f,
    exists: bool,
}

// From inside, the tangent plane at each azimuth can stand for the segment. That is far cheaper, and has a sign.
fn search_azimuths(body: Blocky, ring: Ring, span: vec2f, skipped: u32, by_planes: bool) -> Generator {
    let stride = min(LONGEST_STRIDE.x, LONGEST_STRIDE.y / abs(span.y - span.x));
    var search = LineSearch();
    var left = skipped;
    var best = Generator(Nearest(vec3f(), VOID_GAP, vec3f(), 0.0), mat2x3f(), false);
    while !search.is_done {
        let rotation = rotation_by(vec3f(0.0, 0.0, mix(span.x, span.y, search.x)));
        let start = ring.section * (rotate(rotation, ring.ends.start) - ring.centre);
        let end = ring.section * (rotate(rotation, ring.ends.end) - ring.centre);
        let onward = ring.section * rotate(rotation, vec3f(0.0, sign(span.y), 0.0));
        var nearest: Nearest;
        var slope: f32;
        if by_planes {
            nearest = core_against_plane(body, ring.section * rotate(rotation, ring.outward), start);
            slope = -dot(nearest.point + ring.centre.x * ring.section[0], onward)
                / max(ring.ends.start.x, ring.ends.end.x);
        } else {
            nearest = core_against_segment(body, start, end, VOID_GAP);
            slope = dot(nearest.normal, onward);
        }
        let place = search.x;
        creep_on(&search, slope, stride);
        // Without a minimum, all azimuths are alike.
        if nearest.gap < best.nearest.gap || search.has_found {
            best = Generator(nearest, mat2x3f(start, end), false);
        }
        if search.is_done && search.has_found && left > 0u {
            left--;
            search = LineSearch();
            search.x = place + BEYOND_FIRST;
        }
    }
    best.exists = search.has_found || skipped == 0u;
    return best;
}

fn core_against_band(body: Blocky, bodies: Bodies, place: u32) -> Approach {
    let centre = to_frame(bodies.other, bodies.own.centre);
    let band = band_of(bodies, place & ~SECOND_MINIMUM);
    var ring = Ring(bodies.other.axes * section_through(centre), in_section(centre), unmirrored(band), vec3f());
    let run = ring.ends.end - ring.ends.start;
    let axis = ring.section[2];
    let is_cap = run.z == 0.0;
    ring.outward = normalize(vec3f(abs(run.z), 0.0, -run.x * select(1.0, -1.0, run.z < 0.0)));
    let is_inside = !is_cap && dot(ring.ends.start - ring.centre, ring.outward) > 0.0;
    if is_cap {
        ring.ends.start.x = max(ring.ends.start.x, ring.ends.end.x);
        ring.ends.end = ring.ends.start;
        let middle = ring.section * (vec3f(0.0, 0.0, ring.ends.start.z) - ring.centre);
        let normal = axis * select(1.0, -1.0, dot(axis, middle) < 0.0);
        let nearest = core_against_plane(body, normal, middle);
        if length(tangential(nearest.point - middle, axis)) < ring.ends.start.x {
            return Approach(nearest, disc_at(middle, normal, ring.ends.start.x), true);
        }
    }

    let covered = azimuths_covered(ring.centre.x - bodies.own.scale, bodies.own.scale);
    let span = select(covered, covered.yx, is_mirrored(band));
    var found: Generator;
    var share: f32;
    for (var attempt = u32(!is_inside); attempt < 2u; attempt++) {
        found = search_azimuths(body, ring, span, u32(place >= SECOND_MINIMUM), attempt == 0u);
        let along = found.ends[1] - found.ends[0];
        share = saturate(dot(found.nearest.point - found.ends[0], along) / max(square(along), TINY));
        // The planes reach beyond the rims.
        if (share > 0.0 && share < 1.0) || (!found.exists && found.nearest.gap > 0.0) {
            break;
        }
    }

    let normal = found.nearest.normal;
    var flat = Flat();
    if square(cross(normal, axis)) < flat_tilt(body) * flat_tilt(body) {
        let rim = select(ring.ends.start, ring.ends.end, share > 0.5);
        flat = disc_at(ring.section * (vec3f(0.0, 0.0, rim.z) - ring.centre), axis * sign(dot(axis, normal)), rim.x);
        flat.kind = select(RING, DISC, is_cap);
    }
    if !is_cap && abs(dot(normal, normalize(found.ends[1] - found.ends[0]))) < flat_tilt(body) {
        let radius = mix(ring.ends.start.x, ring.ends.end.x, share) / ring.outward.x;
        flat = line_between(found.ends[0], found.ends[1], select(radius, -radius, is_inside));
    }
    return Approach(found.nearest, flat, found.exists);
}

// The curvature that Hertz's law takes: that of the ellipsoid with the same semi-axes, or for a cylinder of a sphere
// with its radius. The true one is zero on a flat, and the force would jump at its border.
fn nominal_curvature(body: Blocky, normal: vec3f) -> mat2x2f {
    let semi_axes = select(body.semi_axes, body.semi_axes.xxx, is_cylinder(body));
    let radii = bulge_of(Ellipsoid(body.axes, semi_axes), normal, tangents_of(normal)).radii;
    return inverse_of(radii + diagonal(body.layer));
}

fn clearance_within(body: Blocky) -> f32 {
    return select(shortest(body.semi_axes), 0.0, is_cylinder(body)) + body.layer;
}

// A corner that does not exist tells of the closest points, without weight.
fn meet_blocky(bodies: Bodies, feature: vec3u) -> Record {
    let frames = query_frames(bodies, feature.x);
    let body = blocky_of(bodies, feature.x, false);
    let corner = corner_of(feature.x);
    var other = Obstacle();
    var found = Approach(Nearest(), Flat(), true);
    let is_round = !bodies.with_wall && keeps_normal(feature.x);
    if bodies.with_wall && bodies.surface.kind == SURFACE_PLANE {
        let normal = -bodies.other.axes[2];
        let point = support_along(body, normal).point;
        found.nearest = Nearest(normal, vertex_on_surface(bodies, bodies.own.centre + point, 0.0).gap, point, 0.0);
        found.flat = disc_at(point + found.nearest.gap * normal, normal, 4.0 * bodies.own.scale);
    } else if !ONLY_PLANES && bodies.with_wall && bodies.surface.kind != SURFACE_MESH {
        found = core_against_band(body, bodies, feature.y);
    } else if is_round {
        other = obstacle_of(bodies, feature.xy);
        found.nearest = ascend(body, other, unpack_normal(feature.z), VOID_GAP);
        if corner > 0u {
            found.flat = flat_of(other.body, other.centre, found.nearest.normal, -1.0, true);
        }
    } else if FACETS {
        let facet = facet_at(feature.y);
        found = core_against_facet(body, frames, facet);
        other.body.layer = facet.radius * frames[1].scale;
    }

    var nearest = found.nearest;
    var exists = found.exists && corner == 0u;
    if corner > 0u && found.flat.kind != NO_FLAT {
        let meets_face = found.flat.kind > LINE;
        let normal = select(nearest.normal, found.flat.normal, meets_face);
        let own = flat_of(body, vec3f(), normal, 1.0, meets_face);
        let at = corner_between(own, found.flat, normal, body.axes * corner_direction(corner), frames[0].scale);
        exists = at.exists;
        if exists {
            nearest = at.nearest;
        }
    }

    var curvature = nominal_curvature(body, nearest.normal);
    if is_round {
        curvature += nominal_curvature(other.body, nearest.normal);
    }
    nearest.curvature_radius = hertz_radius(curvature);
    nearest.gap -= body.layer + other.body.layer;
    nearest.point += body.layer * nearest.normal;
    var record = convex_record(bodies, feature.x, nearest, clearance_within(body) + clearance_within(other.body));
    record.weight = f32(exists);
    return record;
}
