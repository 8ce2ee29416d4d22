//! Finds where a closed mesh passes through itself.

use glam::DVec3;

use super::closest::segment_to_triangle;
use super::{Mesh, Skeleton, bounds};

/// Parts of a mesh meet if they are within this share of its size.
const MEETING: f64 = 1e-9;
/// A triangle lower than this share of the mesh's size may have been turned over by welding.
const SLIVER: f64 = 1e-5;

impl Mesh {
    /// A place where the mesh crosses or touches itself, or faces inwards.
    pub(crate) fn crossing(&self) -> Option<DVec3> {
        let (skeleton, (low, high)) = (Skeleton::of_mesh(self, 0.0, true), bounds(self.vertices.iter().copied()));
        let size = low.distance(high);
        self.pinch()
            .or_else(|| self.piercing(&skeleton, MEETING * size))
            .or_else(|| self.fold(&skeleton, SLIVER * size))
    }

    /// A vertex whose triangles do not form a single fan.
    fn pinch(&self) -> Option<DVec3> {
        let mut rims = vec![Vec::new(); self.vertices.len()];
        for &[a, b, c] in &self.triangles {
            [(a, [b, c]), (b, [c, a]), (c, [a, b])].into_iter().for_each(|(hub, side)| rims[hub].push(side));
        }
        let is_pinched = |rim: &mut Vec<[usize; 2]>| {
            rim.sort_unstable();
            let next = |side: &usize| rim.binary_search_by_key(&rim[*side][1], |it| it[0]).ok().filter(|it| *it != 0);
            !rim.is_empty() && std::iter::successors(Some(0), next).take(rim.len() + 1).count() != rim.len()
        };
        rims.iter_mut().position(is_pinched).map(|index| self.vertices[index])
    }

    /// The middle of an edge that meets a triangle with which it shares no vertex.
    fn piercing(&self, skeleton: &Skeleton, within: f64) -> Option<DVec3> {
        self.edges().into_keys().find_map(|edge| {
            let ends = edge.map(|index| self.vertices[index]);
            let near = skeleton.facet_tree.walk(|node| node.meets(ends, within));
            let mut others = near.filter(|index| !edge.iter().any(|end| self.triangles[*index].contains(end)));
            let meets = others.any(|index| segment_to_triangle(ends, skeleton.facets[index].corners) < within);
            meets.then(|| ends[0].midpoint(ends[1]))
        })
    }

    /// A point just behind a triangle, around which the mesh does not wind exactly once.
    fn fold(&self, skeleton: &Skeleton, least_height: f64) -> Option<DVec3> {
        let mut behind = self.corners().filter_map(|[a, b, c]| {
            let height = (b - a).cross(c - a) / a.distance(b).max(b.distance(c)).max(c.distance(a));
            (height.length() > least_height).then(|| (a + b + c) / 3.0 - SLIVER * height)
        });
        behind.find(|point| skeleton.winding(*point) != 1)
    }
}
