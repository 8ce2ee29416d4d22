// The narrow phase where each pair of grains has a single contact, for a solver that does not store its record.
#include "narrow/meet_ellipsoid"

// Such grains are ellipsoids. `feature.z` is the packed normal of the last step.
fn meet_single(bodies: Bodies, feature: vec3u) -> Record {
    let other = ellipsoid_of(bodies.other);
    let nearest = refine(ellipsoid_of(bodies.own), other, 0.0, bodies.other.centre, unpack_normal(feature.z));
    return convex_record(bodies, feature.x, nearest, shortest(bodies.own.semi_axes) + shortest(other.semi_axes));
}
