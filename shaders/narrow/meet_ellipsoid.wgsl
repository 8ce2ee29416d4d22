// The contact of an ellipsoid with a feature of another body. The ellipsoid is the query's own body.
#include "narrow/convex"

fn ellipsoid_of(frame: Frame) -> Ellipsoid {
    return Ellipsoid(frame.axes, frame.semi_axes);
}

fn facet_against(body: Ellipsoid, frames: array<Frame, 2>, facet: Facet) -> Nearest {
    let centre = to_frame(frames[1], frames[0].centre);
    let height = dot(centre - facet.a, facet.normal);
    var corners = mat3x3f(
        to_world(frames[1], facet.a) - frames[0].centre,
        to_world(frames[1], facet.b) - frames[0].centre,
        to_world(frames[1], facet.c) - frames[0].centre,
    );
    let has_face = square(facet.normal) > 0.0;
    let normal =
        select(vec3f(0.0, 0.0, 1.0), frames[1].axes * facet.normal * select(1.0, -1.0, height > 0.0), has_face);
    var nearest = flat_against(body, normal, corners[0]);
    if !is_on_facet(nearest, frames, facet) {
        nearest.gap = VOID_GAP;
        for (var side = 0u; side < select(1u, 3u, has_face); side++) {
            let at_side = segment_against(body, corners[0], corners[1]);
            if at_side.gap < nearest.gap {
                nearest = at_side;
            }
            corners = mat3x3f(corners[1], corners[2], corners[0]);
        }
    }
    nearest.gap -= facet.radius * frames[1].scale;
    return nearest;
}

fn revolved_against(bodies: Bodies, place: u32) -> Nearest {
    let centre = to_frame(bodies.other, bodies.own.centre);
    let band = band_of(bodies, place);
    let body = Ellipsoid(transpose(bodies.other.axes) * bodies.own.axes, bodies.own.semi_axes);
    var nearest = band_against(body, centre, band);
    nearest.normal = bodies.other.axes * nearest.normal;
    nearest.point = bodies.other.axes * nearest.point;
    return nearest;
}

// The other body of a pair that `refine` takes: an ellipsoid, or one of a set of spheres.
struct Round {
    body: Ellipsoid,
    radius: f32,
    centre: vec3f,
}

fn round_of(frames: array<Frame, 2>, place: u32) -> Round {
    if frames[1].semi_axes.x > 0.0 {
        return Round(ellipsoid_of(frames[1]), 0.0, frames[1].centre - frames[0].centre);
    }
    let sphere = facet_at(place);
    return Round(Ellipsoid(), sphere.radius * frames[1].scale, to_world(frames[1], sphere.a) - frames[0].centre);
}

fn meet_ellipsoid(bodies: Bodies, feature: vec3u) -> Record {
    let frames = query_frames(bodies, feature.x);
    let body = ellipsoid_of(frames[0]);
    var nearest: Nearest;
    var layer = 0.0;
    if bodies.with_wall && bodies.surface.kind == SURFACE_PLANE {
        nearest = flat_against(body, -bodies.other.axes[2], vec3f());
        nearest.gap = vertex_on_surface(bodies, bodies.own.centre + nearest.point, 0.0).gap;
    } else if !ONLY_PLANES && bodies.with_wall && bodies.surface.kind != SURFACE_MESH {
        nearest = revolved_against(bodies, feature.y);
    } else if !bodies.with_wall && keeps_normal(feature.x) {
        let other = round_of(frames, feature.y);
        nearest = refine(body, other.body, other.radius, other.centre, unpack_normal(feature.z));
        layer = other.radius + shortest(other.body.semi_axes);
    } else if FACETS {
        let facet = facet_at(feature.y);
        nearest = facet_against(body, frames, facet);
        layer = facet.radius * frames[1].scale;
    }
    return convex_record(bodies, feature.x, nearest, shortest(body.semi_axes) + layer);
}
