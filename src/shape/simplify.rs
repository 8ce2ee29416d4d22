//! Takes corners out of a skeleton, while given points stay at the same distance from it.
//!
//! Edges collapse whatever that does to the topology, so a thin tube ends as a line of segments.

use glam::DVec3;

use super::closest::on_triangle;
use super::skeleton::{Edge, Facet, Vertex};
use super::{Mesh, Skeleton};

/// A triangle. As in a [`Facet`], a segment repeats its second corner, and a point its first.
type Cell = [usize; 3];

/// A point that is to lie at the skeleton's radius from it.
pub(super) struct Witness {
    pub point: DVec3,
    /// The part of the surface that it stands for.
    area: f64,
    /// From the skeleton as it was given, and as it is.
    first_distance: f64,
    distance: f64,
}

impl Witness {
    /// The error that no finer skeleton would avoid, as at the tip of a sharp corner.
    pub(super) fn excess(&self, radius: f64) -> f64 {
        (self.first_distance - radius).abs()
    }
}

pub(super) struct Simplifier {
    corners: Vec<DVec3>,
    pub radius: f64,
    pub witnesses: Vec<Witness>,
    /// Each cell that there has been, with the witnesses that are nearest to it.
    cells: Vec<(Cell, Vec<usize>)>,
    /// The present cells at each corner.
    stars: Vec<Vec<usize>>,
}

fn is_triangle(cell: &Cell) -> bool {
    cell[1] != cell[2]
}

fn moved(cell: Cell, from: usize, to: usize) -> Cell {
    match cell.map(|corner| if corner == from { to } else { corner }) {
        [a, b, c] if a == b => [a, c, c],
        [a, b, c] if a == c => [a, b, b],
        cell => cell,
    }
}

fn covers(cell: &Cell, part: &Cell) -> bool {
    part.iter().all(|corner| cell.contains(corner))
}

impl Simplifier {
    /// Takes a witness for each vertex of the mesh, and then one for each triangle, with their areas.
    pub(super) fn new(mesh: Mesh, radius: f64, points: impl Iterator<Item = (DVec3, f64)>) -> Self {
        let stars = vec![Vec::new(); mesh.vertices.len()];
        let mut this = Self { corners: mesh.vertices, radius, witnesses: Vec::new(), cells: Vec::new(), stars };
        mesh.triangles.into_iter().for_each(|cell| this.add(cell));
        for (index, (point, area)) in points.enumerate() {
            let near = match index.checked_sub(this.corners.len()) {
                None => this.stars[index].clone(),
                Some(cell) => this.cells[cell].0.iter().flat_map(|it| &this.stars[*it]).copied().collect(),
            };
            let (distance, nearest) = this.nearest(point, &this.corners_of(&near));
            if let Some(cell) = near.get(nearest) {
                this.cells[*cell].1.push(index);
            }
            let distance = if near.is_empty() { radius } else { distance };
            this.witnesses.push(Witness { point, area, first_distance: distance, distance });
        }
        this
    }

    fn add(&mut self, cell: Cell) {
        for (index, corner) in cell.iter().enumerate() {
            self.stars[*corner].extend((!cell[..index].contains(corner)).then_some(self.cells.len()));
        }
        self.cells.push((cell, Vec::new()));
    }

    fn corners_of(&self, cells: &[usize]) -> Vec<Cell> {
        cells.iter().map(|it| self.cells[*it].0).collect()
    }

    fn nearest(&self, point: DVec3, cells: &[Cell]) -> (f64, usize) {
        let distances = cells.iter().map(|cell| on_triangle(cell.map(|it| self.corners[it]), point).distance(point));
        distances.zip(0..).fold((f64::INFINITY, 0), |least, it| if it.0 < least.0 { it } else { least })
    }

    /// For each witness of the `old` cells: its error among the `new` ones, and the nearest of those. None if an error
    /// is beyond the limit.
    fn errors(&self, old: &[usize], new: &[Cell], limit: f64) -> Option<Vec<(usize, f64, usize)>> {
        let error = |&index: &usize| {
            let witness = &self.witnesses[index];
            let (distance, nearest) = self.nearest(witness.point, new);
            let error = distance - self.radius;
            (error.abs() <= limit.max(1.001 * witness.excess(self.radius))).then_some((index, error, nearest))
        };
        old.iter().flat_map(|cell| &self.cells[*cell].1).map(error).collect()
    }

    /// Puts `new` cells in the place of `old` ones. The errors count through those, and then through the `kept`.
    fn replace(&mut self, old: &[usize], new: &[Cell], kept: &[usize], errors: Vec<(usize, f64, usize)>) {
        for &index in old {
            self.cells[index].1 = Vec::new();
            self.cells[index].0.iter().for_each(|corner| self.stars[*corner].retain(|it| *it != index));
        }
        let places: Vec<_> = (self.cells.len()..).take(new.len()).chain(kept.iter().copied()).collect();
        new.iter().for_each(|cell| self.add(*cell));
        for (witness, error, nearest) in errors {
            self.cells[places[nearest]].1.push(witness);
            self.witnesses[witness].distance = self.radius + error;
        }
    }

    /// Whether moving a corner turns a triangle over, so that it could stick out where none of its witnesses is.
    fn folds(&self, cell: Cell, from: usize, to: usize, limit: f64) -> bool {
        let [before, after] = [cell, moved(cell, from, to)].map(|cell| {
            let [a, b, c] = cell.map(|it| self.corners[it]);
            (b - a).cross(c - a) / a.distance(b).max(b.distance(c)).max(c.distance(a))
        });
        before.dot(after) < 0.0 && before.length() > 0.1 * limit && after.length() > 0.1 * limit
    }

    fn try_collapse(&mut self, from: usize, to: usize, limit: f64) -> bool {
        let old = self.stars[from].clone();
        if old.iter().any(|it| self.folds(self.cells[*it].0, from, to, limit)) {
            return false;
        }
        let kept: Vec<_> = self.stars[to].iter().copied().filter(|it| !old.contains(it)).collect();
        let (mut new, mut flat): (Vec<_>, Vec<_>) =
            self.corners_of(&old).into_iter().map(|cell| moved(cell, from, to)).partition(is_triangle);
        let others = self.corners_of(&kept);
        flat.sort_by_key(|cell| cell[0] == cell[1]);
        for part in flat {
            if !new.iter().chain(&others).any(|cell| covers(cell, &part)) {
                new.push(part);
            }
        }
        let (near, own) = ([&new[..], &others].concat(), &self.witnesses[from]);
        // Most tries fail, and most of those at the corner's own witness.
        if self.nearest(own.point, &near).0 - self.radius > limit.max(own.excess(self.radius)) {
            return false;
        }
        let errors = self.errors(&old, &near, limit);
        errors.map(|errors| self.replace(&old, &new, &kept, errors)).is_some()
    }

    /// Gives two triangles their other diagonal, if that fits better.
    fn try_flip(&mut self, a: usize, b: usize, limit: f64) {
        let old: Vec<_> = self.stars[a].iter().copied().filter(|it| self.cells[*it].0.contains(&b)).collect();
        let [first, second] = self.corners_of(&old)[..] else { return };
        let [Some(c), Some(d)] = [first, second].map(|cell| cell.into_iter().find(|it| *it != a && *it != b)) else {
            return;
        };
        let is_joined = self.stars[c].iter().any(|it| self.cells[*it].0.contains(&d));
        if is_joined || self.folds(first, b, d, limit) || self.folds(second, a, c, limit) {
            return;
        }
        let new = [moved(first, b, d), moved(second, a, c)];
        let Some(errors) = self.errors(&old, &new, limit) else { return };
        let gain = |(index, error, _): &(usize, f64, usize)| {
            0.99 * (self.witnesses[*index].distance - self.radius).powi(2) - error * error
        };
        if errors.iter().map(gain).sum::<f64>() > 0.0 {
            self.replace(&old, &new, &[], errors);
        }
    }

    /// The nearest first.
    fn neighbours(&self, corner: usize) -> Vec<usize> {
        let mut found: Vec<_> = self.corners_of(&self.stars[corner]).concat();
        let distance = |other: &usize| self.corners[*other].distance_squared(self.corners[corner]);
        found.sort_by(|a, b| distance(a).total_cmp(&distance(b)).then(a.cmp(b)));
        found.dedup();
        found.retain(|it| *it != corner);
        found
    }

    /// Takes out each corner that can go without an error beyond the limit.
    pub(super) fn simplify(&mut self, limit: f64) {
        let mut waiting = vec![true; self.corners.len()];
        while waiting.contains(&true) {
            // A corner whose neighbour has gone waits for the next sweep, so that the skeleton thins evenly.
            let mut changed = vec![false; self.corners.len()];
            for corner in (0..self.corners.len()).filter(|it| waiting[*it]) {
                let neighbours = if changed[corner] { Vec::new() } else { self.neighbours(corner) };
                if neighbours.iter().any(|to| self.try_collapse(corner, *to, limit)) {
                    neighbours.into_iter().for_each(|it| changed[it] = true);
                }
            }
            waiting = changed;
        }
        for a in 0..self.corners.len() {
            self.neighbours(a).into_iter().filter(|b| a < *b).for_each(|b| self.try_flip(a, b, limit));
        }
    }

    /// Moves the radius towards the mean distance, with which the volume is right, as far as the limit allows.
    pub(super) fn centre_radius(&mut self, limit: f64, least: f64) {
        let each = || self.witnesses.iter();
        let mean = each().map(|it| it.area * it.distance).sum::<f64>() / each().map(|it| it.area).sum::<f64>();
        let (low, high) =
            each().fold((f64::INFINITY, 0.0), |(low, high), it| (it.distance.min(low), it.distance.max(high)));
        self.radius = mean.max(self.radius.min(high - limit)).min(self.radius.max(low + limit)).max(least);
    }

    pub(super) fn core(&self) -> Core {
        let mut present = self.stars.concat();
        present.sort_unstable();
        present.dedup();
        let (triangles, mut parts): (Vec<_>, Vec<_>) = self.corners_of(&present).into_iter().partition(is_triangle);
        parts.retain(|part| !triangles.iter().any(|cell| covers(cell, part)));
        let segments = parts.into_iter().map(|[a, b, _]| [a, b].map(|it| self.corners[it])).collect();
        Core { mesh: Mesh { vertices: self.corners.clone(), triangles }, segments }
    }
}

/// A skeleton without its radius: triangles, and where it is thin, segments. One with equal ends is a point.
pub(super) struct Core {
    mesh: Mesh,
    segments: Vec<[DVec3; 2]>,
}

impl Core {
    pub(super) fn point(point: DVec3) -> Self {
        Self { mesh: Mesh { vertices: Vec::new(), triangles: Vec::new() }, segments: vec![[point; 2]] }
    }

    pub(super) fn skeleton(&self, radius: f64, place: impl Fn(DVec3) -> DVec3) -> Skeleton {
        let mesh = Mesh { vertices: self.mesh.vertices.iter().map(|it| place(*it)).collect(), ..self.mesh.clone() };
        // The two sides of a thin core may have passed through each other, so each triangle counts from both.
        let Skeleton { mut vertices, mut edges, mut facets, .. } = Skeleton::of_mesh(&mesh, radius, false);
        for ends in self.segments.iter().map(|ends| ends.map(&place)) {
            for point in ends {
                if !vertices.iter().any(|it| it.point == point) {
                    vertices.push(Vertex { point, radius, outward: DVec3::ZERO });
                }
            }
            edges.extend((ends[0] != ends[1]).then_some(Edge { ends, radius, wings: [DVec3::ZERO; 2] }));
            facets.push(Facet::of_segment(ends, radius));
        }
        Skeleton::new(vertices, edges, facets, !mesh.triangles.is_empty())
    }
}
