//! NURBS surfaces: their points, their mass, and grids of samples on them.

use glam::{DMat3, DVec2, DVec3, DVec4, Vec4Swizzles};

use super::mesh::weld_points;
use super::nurbs::{HIGHEST_DEGREE, unrolled_knots};
use super::skeleton::mitres;
use super::{MassProperties, Mesh, outer};

/// The most cells that a grid may have.
const MOST_CELLS: usize = 250_000;
/// A span is halved this often at most.
const FINEST_CELL: f64 = 1.0 / (1u64 << 30) as f64;
/// Poles have no normal and creases have two, so a corner's is taken this share of the way into its cell.
const INSET: f64 = 1e-3;
/// Gauss's rule of four points on [-1, 1]: places, and their shares.
const GAUSS: [(f64, f64); 4] = [
    (-0.861_136_311_594_052_6, 0.173_927_422_568_726_92),
    (-0.339_981_043_584_856_3, 0.326_072_577_431_273_05),
    (0.339_981_043_584_856_3, 0.326_072_577_431_273_05),
    (0.861_136_311_594_052_6, 0.173_927_422_568_726_92),
];

/// The B-splines along one direction of a surface.
pub(crate) struct Basis {
    degree: usize,
    knots: Vec<f64>,
    /// Of control points. A periodic basis has more splines, and takes its first points again.
    count: usize,
}

/// The splines that are not zero at one place: each one's control point, its value, and its derivative.
type Blend = [(usize, DVec2); HIGHEST_DEGREE + 1];

/// A stretch of the span after a knot, in shares of that span.
#[derive(Clone, Copy)]
struct Stretch {
    knot: usize,
    from: f64,
    to: f64,
}

impl Basis {
    /// Takes as many knots as there are control points, and the degree and one more.
    pub(crate) fn new(degree: usize, knots: Vec<f64>) -> Self {
        Self { degree, count: knots.len() - degree - 1, knots }
    }

    /// Takes one period: one more knot than there are control points.
    pub(crate) fn periodic(degree: usize, knots: &[f64]) -> Self {
        Self { degree, count: knots.len() - 1, knots: unrolled_knots(degree, knots) }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.spans().next().is_none()
    }

    fn spans(&self) -> impl Iterator<Item = Stretch> {
        let knots = (self.degree..self.knots.len() - self.degree - 1).filter(|it| self.knots[it + 1] > self.knots[*it]);
        knots.map(|knot| Stretch { knot, from: 0.0, to: 1.0 })
    }

    /// By the recurrence of Cox and de Boor. Derivatives are by the share of the stretch.
    fn at(&self, Stretch { knot, from, to }: Stretch, share: f64) -> Blend {
        let (start, width) = (self.knots[knot], self.knots[knot + 1] - self.knots[knot]);
        let mut splines = [DVec2::ZERO; HIGHEST_DEGREE + 1];
        splines[0].x = 1.0;
        for round in 1..=self.degree {
            for index in (0..round).rev() {
                let (low, high) = (self.knots[knot + 1 + index - round], self.knots[knot + 1 + index]);
                let rising = (start - low + width * (from + share * (to - from))) / (high - low);
                let part = rising * splines[index] + DVec2::Y * splines[index].x * (to - from) * (width / (high - low));
                splines[index + 1] += part;
                splines[index] -= part;
            }
        }
        std::array::from_fn(|index| ((knot - self.degree + index) % self.count, splines[index]))
    }
}

pub(crate) struct NurbsSurface {
    /// From row to row, and along a row.
    pub bases: [Basis; 2],
    /// Rows of (w·x, w·y, w·z, w).
    pub points: Vec<Vec<DVec4>>,
}

/// A surface cut into cells along both directions.
pub(crate) struct Cells<'a> {
    surface: &'a NurbsSurface,
    cuts: [Vec<Stretch>; 2],
}

/// Triangles with their corners on a surface.
pub(crate) struct Samples {
    pub mesh: Mesh,
    /// For each vertex: the shift that moves the surface around it outwards by one. Where it is smooth, its normal.
    pub(super) mitres: Vec<DVec3>,
    /// For each triangle: the point of the surface at its middle.
    pub(super) middles: Vec<DVec3>,
}

impl NurbsSurface {
    /// The point, and the cross product of its two derivatives.
    fn at(&self, [across, along]: [&Blend; 2]) -> (DVec3, DVec3) {
        let (mut value, mut rates) = (DVec4::ZERO, [DVec4::ZERO; 2]);
        for (row, u) in &across[..=self.bases[0].degree] {
            for (column, v) in &along[..=self.bases[1].degree] {
                let point = self.points[*row][*column];
                value += u.x * v.x * point;
                rates = [rates[0] + u.y * v.x * point, rates[1] + u.x * v.y * point];
            }
        }
        let point = value.xyz() / value.w;
        let [first, second] = rates.map(|rate| (rate.xyz() - rate.w * point) / value.w);
        (point, first.cross(second))
    }

    /// Cells whose sides stray by `sagitta` from their chords, and are `longest`, at most. None if too many are needed.
    pub(crate) fn cells(&self, sagitta: f64, longest: f64) -> Option<Cells<'_>> {
        let first = self.cuts(0, sagitta, longest, MOST_CELLS / self.bases[1].spans().count())?;
        let second = self.cuts(1, sagitta, longest, MOST_CELLS / first.len())?;
        Some(Cells { surface: self, cuts: [first, second] })
    }

    fn cuts(&self, direction: usize, sagitta: f64, longest: f64, most: usize) -> Option<Vec<Stretch>> {
        const SHARES: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];
        let (own, other) = (&self.bases[direction], &self.bases[1 - direction]);
        let lines: Vec<_> = other.spans().flat_map(|span| SHARES.map(|share| other.at(span, share))).collect();
        let is_fine = |stretch: Stretch| {
            let places = SHARES.map(|share| own.at(stretch, share));
            lines.iter().all(|line| {
                let points =
                    places.each_ref().map(|it| self.at(if direction == 0 { [it, line] } else { [line, it] }).0);
                let is_near =
                    |index: usize| points[index].distance(points[0].lerp(points[4], SHARES[index])) <= sagitta;
                points[0].distance(points[4]) <= longest && (1..4).all(is_near)
            })
        };
        let (mut waiting, mut cuts) = (own.spans().collect::<Vec<_>>(), Vec::new());
        while let Some(stretch) = waiting.pop().filter(|_| cuts.len() <= most) {
            let middle = stretch.from.midpoint(stretch.to);
            match stretch.to - stretch.from <= FINEST_CELL || is_fine(stretch) {
                true => cuts.push(stretch),
                false => waiting.extend([Stretch { to: middle, ..stretch }, Stretch { from: middle, ..stretch }]),
            }
        }
        (cuts.len() <= most).then_some(cuts)
    }
}

impl Cells<'_> {
    /// For each cell, what [`NurbsSurface::at`] gives at these shares of its two sides.
    fn at(&self, shares: DVec2) -> Vec<(DVec3, DVec3)> {
        let [across, along] = [0, 1].map(|direction| {
            let blend = |stretch: &Stretch| self.surface.bases[direction].at(*stretch, shares[direction]);
            self.cuts[direction].iter().map(blend).collect::<Vec<_>>()
        });
        across.iter().flat_map(|u| along.iter().map(move |v| self.surface.at([u, v]))).collect()
    }

    /// The mass within the true surface by the divergence theorem and Gauss's rule, and its area. The volume is
    /// negative if the surface is inside out.
    pub(crate) fn integrate(&self) -> (MassProperties, f64) {
        let (mut area, mut volume, mut first, mut second) = (0.0, 0.0, DVec3::ZERO, DMat3::ZERO);
        for ((u, u_share), (v, v_share)) in GAUSS.into_iter().flat_map(|u| GAUSS.map(|v| (u, v))) {
            for (point, normal) in self.at(0.5 + 0.5 * DVec2::new(u, v)) {
                let swept = point.dot(normal) * u_share * v_share;
                area += normal.length() * u_share * v_share;
                volume += swept / 3.0;
                first += point * swept / 4.0;
                second += outer(point, point) * (swept / 5.0);
            }
        }
        (MassProperties::from_integrals(DVec3::ZERO, volume, first, second), area)
    }

    /// Two triangles for each cell, without those that collapse. `is_inside_out` turns them over.
    pub(crate) fn samples(&self, is_inside_out: bool) -> Samples {
        let shares = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y];
        let (halves, sign) = if is_inside_out { ([[0, 2, 1], [0, 3, 2]], -1.0) } else { ([[0, 1, 2], [0, 2, 3]], 1.0) };
        let corners: Vec<_> = shares.iter().flat_map(|it| self.at(*it)).map(|it| it.0).collect();
        let insets: Vec<_> = shares.iter().flat_map(|it| self.at(it.lerp(DVec2::splat(0.5), INSET))).collect();
        let ((vertices, welded), cells) = (weld_points(&corners), corners.len() / 4);
        let (mut triangles, mut normals, mut middles) = (Vec::new(), Vec::new(), Vec::new());
        for half in halves {
            for (cell, (middle, _)) in self.at(half.iter().map(|it| shares[*it] / 3.0).sum()).into_iter().enumerate() {
                let places = half.map(|corner| corner * cells + cell);
                let [a, b, c] = places.map(|place| welded[place]);
                if a != b && b != c && c != a {
                    triangles.push([a, b, c]);
                    normals.push(places.map(|place| sign * insets[place].1));
                    middles.push(middle);
                }
            }
        }
        let mesh = Mesh { vertices, triangles };
        Samples { mitres: mitres(&mesh, normals.into_iter()), mesh, middles }
    }
}
