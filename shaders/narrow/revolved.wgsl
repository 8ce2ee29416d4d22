// The closest points on a wall of revolution, in the wall's frame, whose z axis is the axis.
//
// Its facets and edges are bands: segments of its section through the axis, as (r, 0, z). Each band is there twice,
// once on each side of the axis. The mirrored one holds the second contact that a grain can have with it.
#include "narrow/ellipsoid"
#include "narrow/line_search"
#include "narrow/skeleton"

// An edge is split where it is nearest to the axis, but no closer to an end than this share of its length.
const SPLIT_MARGIN = 0.02;
// The samples beside that place are this share of the band's radius from it, within these shares of the edge.
const BESIDE_AXIS = 0.1;
const BESIDE_LIMITS = vec2f(1e-4, 0.01);
// Added to the slope, so that rounding makes no minima where an edge lies along a band.
const SLOPE_BIAS = 1e-5;
// The azimuths of a body are widened by this factor, so that no minimum is at their ends, up to about a right angle.
const SPREAD_MARGIN = 1.1;
const WIDEST_SPREAD = 1.6;
// A body that is nearer to the axis than this has that widest spread.
const ON_AXIS = 1e-6;
// A full turn starts askew, so that no symmetric minimum is at its ends.
const FULL_TURN = vec2f(-2.9, 3.383186);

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

// A point of an edge that is nearer to a band than its neighbours are. Where none exists, the nearest that was tried.
struct Passage {
    point: vec3f,
    exists: bool,
}

fn edge_past_band(edge: Segment, band: Segment) -> Passage {
    let run = edge.end - edge.start;
    // An edge across an opening has a minimum on each side of the axis, so two samples are put close beside it.
    let middle =
        clamp(-dot(edge.start.xy, run.xy) / max(dot(run.xy, run.xy), TINY), SPLIT_MARGIN, 1.0 - SPLIT_MARGIN);
    let radius = min(abs(band.start.x), abs(band.end.x));
    let beside = clamp(BESIDE_AXIS * radius / length(run), BESIDE_LIMITS.x, BESIDE_LIMITS.y);
    var search = LineSearch();
    var point = edge.start;
    var nearest = vec4f(point, VOID_GAP);
    while !search.is_done {
        let shares = saturate((9.0 * search.x - vec3f(0.0, 4.0, 5.0)) / vec3f(4.0, 1.0, 4.0));
        point = edge.start + run * dot(shares, vec3f(middle - beside, 2.0 * beside, 1.0 - middle - beside));
        let away = section_through(point) * away_from_band(unmirrored(band), point);
        nearest = select(nearest, vec4f(point, length(away)), length(away) < nearest.w);
        sample_on(&search, dot(direction_or(away, vec3f()), normalize(run)) + SLOPE_BIAS, 9u, is_mirrored(band));
    }
    return Passage(select(nearest.xyz, point, search.has_found), search.has_found);
}

// A flat ellipsoid has two minima close together, and a search must not step over one. So it strides by no more than
// this share of its azimuths, and this angle.
const LONGEST_STRIDE = vec2f(0.125, 0.3);

// From the azimuth of a body's centre, given how far the body is clear of the axis, and half its width across.
fn azimuths_covered(clear: f32, across: f32) -> vec2f {
    let spread = min(SPREAD_MARGIN * across / max(clear, ON_AXIS), WIDEST_SPREAD);
    return select(FULL_TURN, vec2f(-spread, spread), clear > 0.0);
}

// The band is a ring of segments. The search is for the azimuth of the one that is nearest to the ellipsoid. For a
// mirrored band it comes from the other side, and finds the same contact unless there are two.
fn band_against(body: Ellipsoid, centre: vec3f, band: Segment) -> Nearest {
    let section = section_through(centre);
    let covered = azimuths_covered(
        length(centre.xy) - length(body.semi_axes * (section[0] * body.axes)),
        length(body.semi_axes * (section[1] * body.axes)),
    );
    let span = select(covered, covered.yx, is_mirrored(band));
    let stride = min(LONGEST_STRIDE.x, LONGEST_STRIDE.y / (covered.y - covered.x));
    let ends = unmirrored(band);
    var search = LineSearch();
    var nearest = Nearest();
    var best = Nearest(vec3f(), VOID_GAP, vec3f(), 0.0);
    while !search.is_done {
        let rotation = rotation_by(vec3f(0.0, 0.0, mix(span.x, span.y, search.x)));
        nearest = segment_against(
            body,
            section * (rotate(rotation, ends.start) - in_section(centre)),
            section * (rotate(rotation, ends.end) - in_section(centre)),
        );
        if nearest.gap < best.gap {
            best = nearest;
        }
        creep_on(&search, dot(nearest.normal, section * rotate(rotation, vec3f(0.0, sign(span.y), 0.0))), stride);
    }
    if search.has_found {
        return nearest;
    }
    // Without a minimum, all azimuths are alike.
    return best;
}

// The distance from a point to a wall's facets or bands, in its frame. Beyond `within` it may be VOID_GAP.
fn distance_to_facets(tree: vec2u, are_bands: bool, point: vec3f, within: f32) -> f32 {
    var walk = Walk(tree.x, tree.y, 0u);
    var distance = VOID_GAP;
    for (var place = next_leaf(&walk, point, point, within); place != NONE;) {
        let facet = facet_at(place);
        if are_bands {
            distance = min(distance, length(away_from_band(Segment(facet.a, facet.b, 0.0), point)));
        } else {
            distance = min(distance, length(away_from_facet(facet, point)) - facet.radius);
        }
        place = next_leaf(&walk, point, point, within);
    }
    return distance;
}
