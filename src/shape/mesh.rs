//! Triangle meshes: welding, edges and winding.

use std::collections::BTreeMap;

use glam::{DVec3, Vec3Swizzles};

use super::{Periods, axes_around, overlapping_pairs};

/// Vertices closer than this share of the mesh's size are one. STL files round to about a tenth of it.
const WELD: f64 = 5e-7;

#[derive(Clone, Debug)]
pub(crate) struct Mesh {
    pub vertices: Vec<DVec3>,
    pub triangles: Vec<[usize; 3]>,
}

/// The box around some points.
pub(crate) fn bounds(points: impl IntoIterator<Item = DVec3>) -> (DVec3, DVec3) {
    points.into_iter().fold((DVec3::INFINITY, DVec3::NEG_INFINITY), |(low, high), it| (low.min(it), high.max(it)))
}

/// The points without those that repeat, and where among them each given one is.
pub(super) fn weld_points(points: &[DVec3]) -> (Vec<DVec3>, Vec<usize>) {
    let bits = |point: &DVec3| (*point + 0.0).to_array().map(f64::to_bits);
    let mut distinct: Vec<DVec3> = points.to_vec();
    distinct.sort_unstable_by_key(bits);
    distinct.dedup();
    let (low, high) = bounds(distinct.iter().copied());
    let spheres: Vec<_> = distinct.iter().map(|it| (*it, (0.5 * WELD * low.distance(high)).max(1e-200))).collect();
    let mut first_near: Vec<usize> = (0..distinct.len()).collect();
    let join = |a: usize, b: usize| {
        first_near[a.max(b)] = first_near[a.max(b)].min(a.min(b));
        true
    };
    overlapping_pairs(&spheres, &Periods::default(), |_, _| true, join);
    let (mut vertices, mut welded) = (Vec::new(), Vec::new());
    for (index, near) in first_near.into_iter().enumerate() {
        welded.push(if near < index { welded[near] } else { vertices.len() });
        vertices.extend((near == index).then_some(distinct[index]));
    }
    let index_of = |point: &DVec3| welded[distinct.partition_point(|other| bits(other) < bits(point))];
    (vertices, points.iter().map(index_of).collect())
}

impl Mesh {
    /// Joins loose triangles at their shared corners, and drops those that collapse. A closed mesh faces outwards.
    pub(crate) fn weld(loose: &[[DVec3; 3]]) -> Self {
        let (vertices, welded) = weld_points(loose.as_flattened());
        let triangles = welded.as_chunks::<3>().0.iter().copied();
        let mut mesh = Self { triangles: triangles.filter(|[a, b, c]| a != b && b != c && c != a).collect(), vertices };
        if mesh.opening().is_none() {
            mesh.face_outwards();
        }
        mesh
    }

    pub(crate) fn corners(&self) -> impl Iterator<Item = [DVec3; 3]> + Clone {
        self.triangles.iter().map(|triangle| triangle.map(|index| self.vertices[index]))
    }

    /// For each edge, with its lower vertex first: the triangles on it, each with whether it runs that way.
    pub(super) fn edges(&self) -> BTreeMap<[usize; 2], Vec<(usize, bool)>> {
        let mut edges: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (index, [a, b, c]) in self.triangles.iter().copied().enumerate() {
            for (from, to) in [(a, b), (b, c), (c, a)] {
                edges.entry([from.min(to), from.max(to)]).or_default().push((index, from < to));
            }
        }
        edges
    }

    /// Why the mesh does not enclose a volume, if it does not.
    pub(crate) fn opening(&self) -> Option<String> {
        let edges = self.edges();
        let odd = |is_odd: fn(usize) -> bool| edges.iter().filter(move |edge| is_odd(edge.1.len()));
        let describe = |is_odd: fn(usize) -> bool, what: &str| {
            let ([a, b], _) = odd(is_odd).next()?;
            let example = self.vertices[*a].midpoint(self.vertices[*b]);
            Some(format!("{} of its edges belong to {what}, such as the one at {example:.4}", odd(is_odd).count()))
        };
        describe(|count| count == 1, "one triangle only")
            .or_else(|| describe(|count| count > 2, "more than two triangles"))
            .or_else(|| edges.is_empty().then(|| "all of its triangles have no area".into()))
    }

    /// Whether as many triangles run each way along every edge. So they do where several closed bodies touch or
    /// overlap, as the parts of an assembly do, and those have an inside too.
    pub(super) fn is_balanced(&self) -> bool {
        !self.triangles.is_empty() && self.rim().is_none()
    }

    /// A point on an edge along which more triangles run one way than the other.
    pub(crate) fn rim(&self) -> Option<DVec3> {
        let is_even = |sides: &[(usize, bool)]| 2 * sides.iter().filter(|side| side.1).count() == sides.len();
        self.edges().into_iter().find(|edge| !is_even(&edge.1)).map(|([corner, _], _)| self.vertices[corner])
    }

    /// Why the mesh has no inside, if it has none.
    pub(crate) fn leak(&self) -> Option<String> {
        self.opening().filter(|_| !self.is_balanced())
    }

    /// Turns the triangles of each shell the same way: outwards, or inwards for a cavity.
    fn face_outwards(&mut self) {
        let mut neighbours = vec![Vec::new(); self.triangles.len()];
        for sides in self.edges().values() {
            let disagree = sides[0].1 == sides[1].1;
            neighbours[sides[0].0].push((sides[1].0, disagree));
            neighbours[sides[1].0].push((sides[0].0, disagree));
        }
        let mut flipped: Vec<Option<bool>> = vec![None; self.triangles.len()];
        let mut shells: Vec<Vec<usize>> = Vec::new();
        for seed in 0..self.triangles.len() {
            let (mut shell, mut waiting) = (Vec::new(), vec![(seed, false)]);
            while let Some((triangle, flip)) = waiting.pop() {
                if flipped[triangle].is_none() {
                    flipped[triangle] = Some(flip);
                    shell.push(triangle);
                    waiting.extend(neighbours[triangle].iter().map(|(other, disagree)| (*other, flip != *disagree)));
                }
            }
            shells.extend((!shell.is_empty()).then_some(shell));
        }
        std::iter::zip(&mut self.triangles, flipped).filter(|it| it.1 == Some(true)).for_each(|it| it.0.swap(1, 2));

        let corners: Vec<_> = self.corners().collect();
        let corners_of = |shell: &[usize]| shell.iter().map(|index| corners[*index]).collect::<Vec<_>>();
        let parts: Vec<_> = shells.iter().map(|it| corners_of(it)).map(|it| (bounds(it.concat()), it)).collect();
        for (shell, ((low, high), own)) in shells.iter().zip(&parts) {
            let volume: f64 = own.iter().map(|[a, b, c]| (*a - *low).dot((*b - *low).cross(*c - *low))).sum();
            let around = parts.iter().filter(|((from, to), _)| from.cmplt(*low).all() && to.cmpgt(*high).all());
            let depth = around.filter(|(_, other)| encloses(other.iter().copied(), own[0][0])).count();
            if (volume < 0.0) != (depth % 2 == 1) {
                shell.iter().for_each(|index| self.triangles[*index].swap(1, 2));
            }
        }
    }
}

/// A direction along which no edge of a sensible mesh lies.
pub(super) const SKEW: DVec3 = DVec3::new(0.549_437_2, 0.371_905_3, 0.748_201_9);

/// Whether a ray from the point crosses these triangles an odd number of times.
pub(super) fn encloses(triangles: impl Iterator<Item = [DVec3; 3]>, point: DVec3) -> bool {
    triangles.filter(|corners| super::closest::line_through(*corners, point, SKEW).is_some_and(|at| at > 0.0)).count()
        % 2
        == 1
}

/// Cuts a polygon, which may be concave, into triangles.
pub(crate) fn triangulate(corners: &[DVec3]) -> Vec<[DVec3; 3]> {
    let fan = || (2..corners.len()).map(|last| [corners[0], corners[last - 1], corners[last]]);
    let normal = fan().map(|[a, b, c]| (b - a).cross(c - a)).sum::<DVec3>().try_normalize();
    let Some(axes) = normal.filter(|_| corners.len() > 3).map(axes_around) else { return fan().collect() };
    let flat = corners.iter().map(|corner| (axes.transpose() * (*corner - corners[0])).xy().to_array());
    let mut indices: Vec<usize> = Vec::new();
    earcut::Earcut::new().earcut(flat, &[], &mut indices);
    indices.as_chunks().0.iter().map(|triangle| triangle.map(|index| corners[index])).collect()
}
