//! What a curved surface touches with: a coarse core within it, and the thickest layer around that which fits.
//!
//! The layer rounds the core's edges, so the surface that touches is smooth and needs far fewer corners than facets
//! alone would. The core of a sphere is a point, that of a capsule a segment, and that of a torus a ring.

use glam::DVec3;

use super::nurbs_surface::Samples;
use super::simplify::{Core, Simplifier, Witness};
use super::{Family, Form, MassProperties, Mesh};

/// The share of the tolerance that the samples may use. The rest is for the surface between them.
const SAMPLED_SHARE: f64 = 0.9;
/// In tolerances: the thinnest layer, and what rounding may take off a sharp edge unless the layer is that thin.
const ROUNDING: f64 = 0.5;
/// A layer that does not fit is tried again this many times as thick.
const THINNING: f64 = 0.75;
/// The limits of the simplification, in tolerances. They rise slowly, so that the corners that matter least go first.
const LIMITS: [f64; 10] = [0.01, 0.05, 0.125, 0.25, 0.4, 0.55, 0.7, 0.8, LAST_LIMIT, LAST_LIMIT];
const LAST_LIMIT: f64 = 0.88;
/// The cores of the limits before this one have too many corners to be of use.
const FINEST_KEPT: usize = 3;
/// The most points that bound the ball behind a sample.
const MOST_OBSTACLES: usize = 2000;

pub(crate) struct Tessellation {
    core: Core,
    pub layer: f64,
    /// The largest distance of a sample from the surface that touches.
    pub error: f64,
}

impl Tessellation {
    /// The samples must be much finer than the tolerance. Only at a sharp tip, or where the body is thinner than the
    /// tolerance, can the error exceed it.
    pub(crate) fn new(samples: &Samples, centroid: DVec3, equivalent_radius: f64, tolerance: f64) -> Self {
        let points = [&samples.mesh.vertices[..], &samples.middles].concat();
        let error = points.iter().map(|it| (it.distance(centroid) - equivalent_radius).abs()).fold(0.0, f64::max);
        if error <= SAMPLED_SHARE * tolerance {
            return Self { core: Core::point(centroid), layer: equivalent_radius, error };
        }
        let triangles = samples.mesh.corners().map(|[a, b, c]| 0.5 * (b - a).cross(c - a).length());
        let areas: Vec<_> = samples.mesh.vertices.iter().map(|_| 0.0).chain(triangles).collect();
        let thinnest = ROUNDING * tolerance;
        let mut depth = smallest_ball(samples, thinnest).clamp(thinnest, equivalent_radius);
        loop {
            let sunk = samples.mesh.vertices.iter().zip(&samples.mitres).map(|(point, mitre)| *point - depth * *mitre);
            let mesh = Mesh { vertices: sunk.collect(), triangles: samples.mesh.triangles.clone() };
            let simplifier = Simplifier::new(mesh, depth, points.iter().copied().zip(areas.iter().copied()));
            let is_last = depth <= thinnest;
            if (is_last || simplifier.witnesses.iter().all(|it| it.excess(depth) <= thinnest))
                && let Some(coarsest) = Self::coarsest(simplifier, tolerance, is_last)
            {
                return coarsest;
            }
            depth = thinnest.max(THINNING * depth);
        }
    }

    /// The coarsest core that fits. If none does and this `is_last` try, it is the finest.
    fn coarsest(mut simplifier: Simplifier, tolerance: f64, is_last: bool) -> Option<Self> {
        let cores = LIMITS.map(|limit| {
            simplifier.simplify(limit * tolerance);
            simplifier.centre_radius(LAST_LIMIT * tolerance, ROUNDING * tolerance);
            (simplifier.core(), simplifier.radius)
        });
        // The simplifier compares each witness with the nearby cells only, and another part may stick out there.
        cores.into_iter().enumerate().skip(FINEST_KEPT).rev().find_map(|(index, (core, layer))| {
            let (skeleton, witnesses) = (core.skeleton(0.0, |point| point), &simplifier.witnesses);
            let errors: Vec<_> = witnesses.iter().map(|it| (skeleton.distance(it.point).0 - layer).abs()).collect();
            let allowed = |it: &Witness| (SAMPLED_SHARE * tolerance).max(it.excess(layer) + 0.1 * tolerance);
            let fits = errors.iter().zip(witnesses).all(|(error, witness)| *error <= allowed(witness));
            let error = errors.into_iter().fold(0.0, f64::max);
            (fits || (is_last && index == FINEST_KEPT)).then_some(Self { core, layer, error })
        })
    }

    /// `picture` has its corners on the true surface.
    pub(crate) fn form(&self, mass: MassProperties, picture: &Mesh) -> Form {
        let (moments, principal) = mass.principal();
        let centred = |point: DVec3| principal.inverse() * (point - mass.centroid);
        let corners = self.core.skeleton(0.0, centred).vertices;
        let radius = corners.iter().map(|it| it.point.length()).fold(0.0, f64::max) + self.layer;
        Form {
            is_sphere: false,
            is_planar: false,
            family: Family::Skeleton,
            skeleton: self.core.skeleton(self.layer / radius, |point| centred(point) / radius),
            picture: picture.corners().map(|corners| corners.map(|corner| corner - mass.centroid)).collect(),
            radius,
            mass,
            moments,
            principal,
        }
    }
}

/// The radius of the largest ball that can touch each sample from within, and stick out by `slack` at most.
fn smallest_ball(samples: &Samples, slack: f64) -> f64 {
    let points = &samples.mesh.vertices;
    let obstacles: Vec<_> = points.iter().step_by(points.len().div_ceil(MOST_OBSTACLES)).collect();
    let mut radius = f64::INFINITY;
    for (point, normal) in points.iter().zip(samples.mitres.iter().map(|it| it.normalize_or_zero())) {
        for chord in obstacles.iter().map(|obstacle| *point - **obstacle) {
            let depth = chord.dot(normal);
            if depth > slack {
                radius = radius.min(0.5 * chord.length_squared() / depth);
            }
        }
    }
    radius
}
