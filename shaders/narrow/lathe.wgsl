// The closest points on a wall of revolution, in the wall's frame, whose z axis is the axis.
//
// Its facets and ridges are bands: segments of its section through the axis, as (r, 0, z). Each band is there twice,
// once on each side of the axis. The mirrored one holds the second contact that a grain can have with it.
#include "narrow/ellipsoid"
#include "narrow/hunt"
#include "narrow/skeleton"

// The axes of the section through a point.
fn section_through(point: vec3f) -> mat3x3f {
    let radial = direction_or(vec3f(point.xy, 0.0), vec3f(1.0, 0.0, 0.0));
    return mat3x3f(radial, vec3f(-radial.y, radial.x, 0.0), vec3f(0.0, 0.0, 1.0));
}

fn in_section(point: vec3f) -> vec3f {
    return vec3f(length(point.xy), 0.0, point.z);
}

fn is_mirrored(band: Segment) -> bool {
    return band.start.x + band.end.x < 0.0;
}

fn unmirrored(band: Segment) -> Segment {
    return Segment(vec3f(abs(band.start.x), band.start.yz), vec3f(abs(band.end.x), band.end.yz), 0.0);
}

// In the section through the point.
fn away_from_band(band: Segment, point: vec3f) -> vec3f {
    return in_section(point) - on_segment(band.start, band.end, in_section(point));
}

// A point of an edge that is nearer to a band than its neighbours are.
struct Passage {
    point: vec3f,
    exists: bool,
}

fn edge_past_band(edge: Segment, band: Segment) -> Passage {
    let run = edge.end - edge.start;
    // An edge across an opening has a minimum on each side of the axis, so two samples are put close beside it.
    let middle = clamp(-dot(edge.start.xy, run.xy) / max(dot(run.xy, run.xy), TINY), 0.02, 0.98);
    let beside = clamp(0.1 * min(abs(band.start.x), abs(band.end.x)) / length(run), 1e-4, 0.01);
    var hunt = Hunt();
    var point = edge.start;
    while !hunt.is_done {
        let shares = saturate((9.0 * hunt.x - vec3f(0.0, 4.0, 5.0)) / vec3f(4.0, 1.0, 4.0));
        point = edge.start + run * dot(shares, vec3f(middle - beside, 2.0 * beside, 1.0 - middle - beside));
        let away = section_through(point) * away_from_band(unmirrored(band), point);
        // The bias keeps rounding from making minima where the edge lies along the band.
        sample_on(&hunt, dot(direction_or(away, vec3f()), normalize(run)) + 1e-5, 9u, is_mirrored(band));
    }
    return Passage(point, hunt.has_found);
}

// The band is a ring of segments. The hunt is for the azimuth of the one that is nearest to the ellipsoid. For a
// mirrored band it comes from the other side, and finds the same contact unless there are two.
fn band_against(body: Ellipsoid, centre: vec3f, band: Segment) -> Nearest {
    let radius = max(body.semi_axes.x, max(body.semi_axes.y, body.semi_axes.z));
    let from_axis = length(centre.xy);
    // The azimuths that the ellipsoid covers. A full turn starts askew, so that no symmetric minimum is at its ends.
    let covered = select(vec2f(-2.9, 3.383186), vec2f(-1.6, 1.6) * radius / max(from_axis, radius), from_axis > radius);
    let span = select(covered, covered.yx, is_mirrored(band));
    let section = section_through(centre);
    let ends = unmirrored(band);
    var hunt = Hunt();
    var nearest = Nearest();
    var best = Nearest(vec3f(), VOID_GAP, vec3f(), 0.0);
    while !hunt.is_done {
        let rotation = rotation_by(vec3f(0.0, 0.0, mix(span.x, span.y, hunt.x)));
        nearest = segment_against(
            body,
            section * (rotate(rotation, ends.start) - in_section(centre)),
            section * (rotate(rotation, ends.end) - in_section(centre)),
        );
        if nearest.gap < best.gap  {
            best = nearest;
        }
        creep_on(&hunt, dot(nearest.normal, section * rotate(rotation, vec3f(0.0, sign(span.y), 0.0))));
    }
    if hunt.has_found {
        return nearest;
    }
    // Without a minimum, all azimuths are alike.
    return best;
}
