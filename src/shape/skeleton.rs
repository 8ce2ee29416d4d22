//! Every shape is a skeleton with a radius around it: points for spheres and clumps, a segment for a capsule, and
//! triangles for polyhedra and mesh walls. Two skeletons are nearest where a vertex of one meets a facet of the other,
//! or where two edges cross.

use std::cell::Cell;

use glam::{DAffine3, DMat3, DVec3};

use super::closest::{line_through, on_triangle, segment_to_triangle};
use super::mesh::{Mesh, SKEW, encloses};
use super::tree::{Node, Tree};

/// An edge that bends by less than this angle is flat, and no feature.
pub(super) const FLAT: f64 = 1e-4;

/// A vertex that can touch.
#[derive(Clone, Debug)]
pub(crate) struct Vertex {
    pub point: DVec3,
    pub radius: f64,
    /// Roughly where it points, or zero if it can touch on any side.
    pub outward: DVec3,
}

/// A convex edge.
#[derive(Clone, Debug)]
pub(crate) struct Edge {
    pub ends: [DVec3; 2],
    pub radius: f64,
    /// The directions in which its two faces leave it, or zero without faces.
    pub wings: [DVec3; 2],
}

/// A triangle, or with repeated corners a segment or a point.
#[derive(Clone, Debug)]
pub(crate) struct Facet {
    pub corners: [DVec3; 3],
    pub radius: f64,
    /// Whether the surface falls away at one of its edges, seen from the front and from the back. Where it does not,
    /// the facet can be the nearest only to points straight above it.
    pub exposed: [bool; 2],
    /// In a plane: whether its start and its end stick out on its right, and then on its left.
    pub end_vertices: [bool; 4],
}

#[derive(Clone, Debug)]
pub(crate) struct Skeleton {
    pub vertices: Vec<Vertex>,
    pub edges: Vec<Edge>,
    pub facets: Vec<Facet>,
    pub vertex_tree: Tree,
    pub edge_tree: Tree,
    pub facet_tree: Tree,
    /// Whether the facets enclose a volume.
    pub closed: bool,
}

impl Facet {
    pub(super) fn of_segment([a, b]: [DVec3; 2], radius: f64) -> Self {
        Self { corners: [a, b, b], radius, exposed: [true; 2], end_vertices: [false; 4] }
    }

    /// Takes the direction in which the one other face at an edge leaves it, if there is just one.
    fn note_edge(&mut self, neighbour: Option<DVec3>) {
        let [a, b, c] = self.corners;
        let rise = neighbour.zip((b - a).cross(c - a).try_normalize()).map(|(wing, normal)| wing.dot(normal));
        self.exposed[0] |= rise.is_none_or(|rise| rise < -FLAT);
        self.exposed[1] |= rise.is_none_or(|rise| rise > FLAT);
    }
}

impl Skeleton {
    pub(super) fn new(vertices: Vec<Vertex>, edges: Vec<Edge>, facets: Vec<Facet>, closed: bool) -> Self {
        Self {
            vertex_tree: Tree::new(vertices.iter().map(|it| ([it.point], it.radius))),
            edge_tree: Tree::new(edges.iter().map(|it| (it.ends, it.radius))),
            facet_tree: Tree::new(facets.iter().map(|it| (it.corners, it.radius))),
            vertices,
            edges,
            facets,
            closed,
        }
    }

    pub(crate) fn of_spheres(spheres: &[(DVec3, f64)]) -> Self {
        let vertices = spheres.iter().map(|&(point, radius)| Vertex { point, radius, outward: DVec3::ZERO }).collect();
        let facets = spheres.iter().map(|&(point, radius)| Facet::of_segment([point; 2], radius)).collect();
        Self::new(vertices, Vec::new(), facets, false)
    }

    pub(crate) fn of_capsule([a, b]: [DVec3; 2], radius: f64) -> Self {
        let vertices = [a, b].map(|point| Vertex { point, radius, outward: DVec3::ZERO }).into();
        let edges = vec![Edge { ends: [a, b], radius, wings: [DVec3::ZERO; 2] }];
        Self::new(vertices, edges, vec![Facet::of_segment([a, b], radius)], false)
    }

    /// A solid is touched from outside only, and any other mesh from both sides.
    pub(crate) fn of_mesh(mesh: &Mesh, radius: f64, is_solid: bool) -> Self {
        let mut edges = Vec::new();
        let mut outward: Vec<Option<DVec3>> = vec![None; mesh.vertices.len()];
        let mut facets: Vec<_> = mesh
            .corners()
            .map(|corners| Facet { corners, radius, exposed: [false; 2], end_vertices: [false; 4] })
            .collect();
        let seams = mesh.edges();
        for (indices, sides) in &seams {
            let ends = indices.map(|index| mesh.vertices[index]);
            let along = (ends[1] - ends[0]).normalize();
            let wing_of = |(triangle, _): &(usize, bool)| {
                let corner_sum: DVec3 = mesh.triangles[*triangle].iter().map(|it| mesh.vertices[*it] - ends[0]).sum();
                corner_sum.reject_from_normalized(along).try_normalize()
            };
            for (index, (triangle, _)) in sides.iter().enumerate() {
                // A face that folds back sharply is as good as a rim.
                let neighbour = (sides.len() == 2).then(|| wing_of(&sides[1 - index])).flatten();
                let own = wing_of(&sides[index]);
                facets[*triangle].note_edge(neighbour.filter(|wing| own.is_some_and(|own| own.dot(*wing) < 0.9)));
            }
            let Some(wings) = outermost(&sides.iter().filter_map(wing_of).collect::<Vec<_>>()) else { continue };
            let first_normal = wing_of(&sides[0]).map(|wing| along.cross(wing) * if sides[0].1 { 1.0 } else { -1.0 });
            if is_solid && first_normal.is_some_and(|normal| normal.dot(wings[0] + wings[1]) > 0.0) {
                continue;
            }
            for index in indices {
                *outward[*index].get_or_insert_default() -= wings[0] + wings[1];
            }
            edges.push(Edge { ends, radius, wings });
        }
        // The rim of an open mesh can be touched from all round.
        for index in seams.iter().filter(|edge| edge.1.len() != 2).flat_map(|edge| edge.0) {
            outward[*index] = outward[*index].map(|_| DVec3::ZERO);
        }
        let vertex = |(point, outward): (&DVec3, Option<DVec3>)| {
            Some(Vertex { point: *point, radius, outward: outward?.normalize_or_zero() })
        };
        let vertices = mesh.vertices.iter().zip(outward).filter_map(vertex).collect();
        Self::new(vertices, edges, facets, mesh.opening().is_none())
    }

    /// Whether it is more than a set of spheres.
    pub(crate) fn has_edges(&self) -> bool {
        self.facets.iter().any(|it| it.corners[0] != it.corners[1])
    }

    /// The distance from a point to the nearest facet, less its radius, and the direction in which that grows.
    pub(crate) fn distance(&self, point: DVec3) -> (f64, DVec3) {
        let (distance, direction, _) = self.nearest(point);
        (distance, direction)
    }

    /// The same, with that facet.
    pub(crate) fn nearest(&self, point: DVec3) -> (f64, DVec3, usize) {
        let (least, mut direction, mut nearest) = (Cell::new(f64::INFINITY), DVec3::Z, 0);
        let is_nearer = |low: DVec3, high: DVec3| point.clamp(low, high).distance(point) <= least.get().max(0.0);
        for (index, facet) in
            self.facet_tree.walk(|node| is_nearer(node.low, node.high)).map(|it| (it, &self.facets[it]))
        {
            let away = point - on_triangle(facet.corners, point);
            if away.length() - facet.radius < least.get() {
                least.set(away.length() - facet.radius);
                (direction, nearest) = (away.normalize_or(DVec3::Z), index);
            }
        }
        (least.get(), direction, nearest)
    }

    /// Whether any facet may be within `limit` of a point.
    pub(crate) fn is_near(&self, point: DVec3, limit: f64) -> bool {
        self.facet_tree.walk(|node| node.meets([point; 2], limit)).next().is_some()
    }

    pub(crate) fn encloses(&self, point: DVec3) -> bool {
        let Some(root) = self.facet_tree.nodes.first().filter(|root| self.closed && root.meets([point; 2], 0.0)) else {
            return false;
        };
        if self.facets[0].corners[1] == self.facets[0].corners[2] {
            // An outline in a plane.
            let crosses = |[a, b, _]: &[DVec3; 3]| {
                (a.y <= point.y) != (b.y <= point.y) && ((*b - *a).cross(point - *a).z > 0.0) == (b.y > a.y)
            };
            let on_ray = self.facet_tree.walk(|node| node.meets([point, point.with_x(root.high.x)], 0.0));
            return on_ray.filter(|index| crosses(&self.facets[*index].corners)).count() % 2 == 1;
        }
        let ray = [point, point + 2.0 * root.low.distance(root.high) * SKEW];
        encloses(self.facet_tree.walk(|node| node.meets(ray, 0.0)).map(|index| self.facets[index].corners), point)
    }

    /// Through how many more triangles a ray from the point leaves than it enters.
    pub(super) fn winding(&self, point: DVec3) -> i32 {
        let Some(root) = self.facet_tree.nodes.first().filter(|root| root.meets([point; 2], 0.0)) else { return 0 };
        let ray = [point, point + 2.0 * root.low.distance(root.high) * SKEW];
        let near = self.facet_tree.walk(|node| node.meets(ray, 0.0)).map(|index| self.facets[index].corners);
        let crossed = near.filter(|corners| line_through(*corners, point, SKEW).is_some_and(|at| at > 0.0));
        crossed.map(|[a, b, c]| (b - a).cross(c - a).dot(SKEW).signum() as i32).sum()
    }

    /// Whether `other`, placed in this skeleton's frame, has an edge or vertex too near one of these facets.
    ///
    /// Too near is within `share` of the two radii. The converse test is needed too, unless `other` has no faces.
    pub(crate) fn is_pierced_by(&self, other: &Self, placed: DAffine3, share: f64) -> bool {
        let scale = placed.matrix3.x_axis.length();
        let Some(root) = self.facet_tree.nodes.first() else { return false };
        let centre = [placed.inverse().transform_point3(root.low.midpoint(root.high)); 2];
        let is_near = |node: &Node| node.meets(centre, root.low.distance(root.high) / (2.0 * scale));
        let edges = other.edge_tree.walk(is_near).map(|index| (other.edges[index].ends, other.edges[index].radius));
        // Without edges, its facets are points or segments.
        let bare =
            other.facet_tree.walk(|node| other.edges.is_empty() && is_near(node)).map(|index| &other.facets[index]);
        let points = bare.map(|it| ([it.corners[0], it.corners[1]], it.radius));
        edges.chain(points).any(|(ends, radius)| {
            let (ends, radius) = (ends.map(|end| placed.transform_point3(end)), scale * radius);
            let mut near =
                self.facet_tree.walk(|node| node.meets(ends, share * radius)).map(|index| &self.facets[index]);
            near.any(|facet| segment_to_triangle(ends, facet.corners) < share * (radius + facet.radius))
        })
    }
}

/// The two wings that bound all others, if they span less than a half-plane.
fn outermost(wings: &[DVec3]) -> Option<[DVec3; 2]> {
    let pairs = wings.iter().flat_map(|a| wings.iter().map(move |b| [*a, *b]));
    let [a, b] = pairs.min_by(|x, y| x[0].dot(x[1]).total_cmp(&y[0].dot(y[1])))?;
    let middle = a + b;
    (middle.length() > FLAT && wings.iter().all(|wing| wing.dot(middle) > 0.0)).then_some([a, b])
}

/// Moves the faces of a closed mesh inwards by `depth`, as nearly as its vertices allow.
pub(super) fn shrunk(mesh: &Mesh, depth: f64) -> Mesh {
    let shifts = mitres(mesh, mesh.corners().map(|[a, b, c]| [(b - a).cross(c - a); 3]));
    let vertices = mesh.vertices.iter().zip(shifts).map(|(vertex, shift)| *vertex - depth * shift).collect();
    Mesh { vertices, triangles: mesh.triangles.clone() }
}

/// For each vertex, the shift that best moves the planes around it outwards by one, weighted by their angles.
/// `normals` gives those planes at the corners of each triangle.
pub(super) fn mitres(mesh: &Mesh, normals: impl Iterator<Item = [DVec3; 3]>) -> Vec<DVec3> {
    let mut fits = vec![(DMat3::ZERO, DVec3::ZERO); mesh.vertices.len()];
    for ((triangle, corners), normals) in mesh.triangles.iter().zip(mesh.corners()).zip(normals) {
        for at in 0..3 {
            let Some(normal) = normals[at].try_normalize() else { continue };
            let angle = (corners[(at + 1) % 3] - corners[at]).angle_between(corners[(at + 2) % 3] - corners[at]);
            let fit = &mut fits[triangle[at]];
            *fit = (fit.0 + super::mass::outer(normal, normal) * angle, fit.1 + normal * angle);
        }
    }
    let shift = |(planes, normals): (DMat3, DVec3)| {
        // Iterating the damped solve makes it exact along the directions that the faces determine well.
        let damped = (planes + DMat3::IDENTITY * 0.02).inverse();
        (0..8).fold(DVec3::ZERO, |shift, _| shift + damped * (normals - planes * shift)).clamp_length_max(5.0)
    };
    fits.into_iter().map(shift).collect()
}
