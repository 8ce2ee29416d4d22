//! Closed NURBS curves in the plane, as rational polynomials span by span.

use glam::{DMat3, DVec2, DVec3, Vec3Swizzles};

use super::MassProperties;
use super::mass::outer;

pub(crate) const HIGHEST_DEGREE: usize = 5;

/// The coefficients of (w·x, w·y, w) in u, which runs from 0 to 1, the constant first.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Span(pub [DVec3; HIGHEST_DEGREE + 1]);

impl Span {
    /// The point, and its derivative.
    pub(crate) fn at(&self, u: f64) -> (DVec2, DVec2) {
        let (value, rate) = self
            .0
            .iter()
            .rev()
            .fold((DVec3::ZERO, DVec3::ZERO), |(value, rate), it| (value * u + *it, rate * u + value));
        let point = value.xy() / value.z;
        (point, (rate.xy() - rate.z * point) / value.z)
    }

    /// The unit tangent. Where control points coincide the curve stands still, and a neighbouring place tells.
    pub(super) fn tangent(&self, u: f64) -> DVec2 {
        self.at(u.clamp(1e-9, 1.0 - 1e-9)).1.normalize_or_zero()
    }

    /// This span times `constant + slope · u`.
    fn times(&self, constant: f64, slope: f64) -> Self {
        Self(std::array::from_fn(|power| {
            constant * self.0[power] + power.checked_sub(1).map_or(DVec3::ZERO, |it| slope * self.0[it])
        }))
    }

    fn plus(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|power| self.0[power] + other.0[power]))
    }

    fn constant(value: DVec3) -> Self {
        Self(std::array::from_fn(|power| if power == 0 { value } else { DVec3::ZERO }))
    }

    /// The part from one place to another, which may lie before it.
    pub(super) fn part(&self, from: f64, to: f64) -> Self {
        let part =
            self.0.iter().rev().fold(Self::default(), |sum, it| sum.times(from, to - from).plus(&Self::constant(*it)));
        Self(part.0.map(|it| it / part.0[0].z))
    }

    pub(super) fn moved(&self, origin: DVec2, scale: f64) -> Self {
        Self(self.0.map(|it| (scale * (it.xy() - it.z * origin)).extend(it.z)))
    }
}

/// From one period, the knots of a ring of control points that is followed by its first `degree` again.
pub(super) fn unrolled_knots(degree: usize, knots: &[f64]) -> Vec<f64> {
    let count = knots.len() - 1;
    let (period, knot) = (knots[count] - knots[0], |index: usize| index + count * degree - degree);
    (0..=count + 2 * degree).map(knot).map(|it| knots[it % count] + period * (it / count) as f64).collect()
}

/// Its spans follow each other, and the last ends where the first starts.
#[derive(Clone, Debug)]
pub(crate) struct Nurbs {
    pub spans: Vec<Span>,
}

impl Nurbs {
    /// Takes weighted control points, and as many knots as those and the degree and one more.
    pub(crate) fn new(degree: usize, points: &[(DVec2, f64)], knots: &[f64]) -> Self {
        // De Boor's algorithm, on polynomials.
        let span = |last: usize| {
            let (start, width) = (knots[last], knots[last + 1] - knots[last]);
            let weighted = |(point, weight): &(DVec2, f64)| Span::constant(point.extend(1.0) * *weight);
            let mut blend: Vec<_> = points[last - degree..=last].iter().map(weighted).collect();
            for round in 1..=degree {
                for index in (round..=degree).rev() {
                    let (low, high) = (knots[last - degree + index], knots[last + 1 + index - round]);
                    let (share, rate) = ((start - low) / (high - low), width / (high - low));
                    blend[index] = blend[index - 1].times(1.0 - share, -rate).plus(&blend[index].times(share, rate));
                }
            }
            blend[degree]
        };
        let spans = (degree..points.len()).filter(|last| knots[last + 1] > knots[*last]).map(span);
        Self { spans: spans.filter(|it| it.at(0.0).0 != it.at(0.5).0).collect() }
    }

    /// The control points form a ring. `knots` holds one period: one more than there are points.
    pub(crate) fn periodic(degree: usize, points: &[(DVec2, f64)], knots: &[f64]) -> Self {
        let ring: Vec<_> = points.iter().cycle().take(points.len() + degree).copied().collect();
        Self::new(degree, &ring, &unrolled_knots(degree, knots))
    }

    pub(crate) fn uniform(degree: usize, points: &[(DVec2, f64)]) -> Self {
        Self::periodic(degree, points, &(0..=points.len()).map(|it| it as f64).collect::<Vec<_>>())
    }

    /// So many points on each span.
    pub(crate) fn points(&self, each: u32) -> Vec<DVec2> {
        self.spans
            .iter()
            .flat_map(|span| (0..each).map(move |step| span.at(f64::from(step) / f64::from(each)).0))
            .collect()
    }

    pub(super) fn counterclockwise(&self) -> Self {
        match self.mass().volume > 0.0 {
            true => self.clone(),
            false => Self { spans: self.spans.iter().rev().map(|span| span.part(1.0, 0.0)).collect() },
        }
    }

    /// By Green's theorem and Gauss's rule. The area is negative if the curve runs clockwise.
    pub(super) fn mass(&self) -> MassProperties {
        const PARTS: u32 = 32;
        let origin = self.spans[0].at(0.0).0;
        let rule = [(-0.6f64.sqrt(), 5.0 / 18.0), (0.0, 8.0 / 18.0), (0.6f64.sqrt(), 5.0 / 18.0)];
        let (mut area, mut first, mut second) = (0.0, DVec3::ZERO, DMat3::ZERO);
        for (span, part) in self.spans.iter().flat_map(|span| (0..PARTS).map(move |part| (span, part))) {
            for (offset, weight) in rule {
                let (point, rate) = span.at((f64::from(part) + 0.5 + 0.5 * offset) / f64::from(PARTS));
                let (arm, swept) =
                    ((point - origin).extend(0.0), (point - origin).perp_dot(rate) * weight / f64::from(PARTS));
                (area, first, second) =
                    (area + swept / 2.0, first + arm * swept / 3.0, second + outer(arm, arm) * (swept / 4.0));
            }
        }
        MassProperties::from_integrals(origin.extend(0.0), area, first, second)
    }
}
