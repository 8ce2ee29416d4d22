//! The gap between a grain and a wall, by brute force in f64. It shares no geometry with Scree: a grain is a signed
//! distance, a wall is a set of ruled patches, and the gap is the least value of the one on the other.

use std::f64::consts::TAU;

use glam::{DAffine3, DVec2, DVec3, Vec3Swizzles};

/// A convex part of a grain, in the grain's axes.
#[derive(Clone, Copy)]
pub(crate) enum Part {
    /// With sides of no length, also a sphere or a capsule.
    RoundedBox {
        centre: DVec3,
        half: DVec3,
        radius: f64,
    },
    /// Its corners are `reach` along each axis.
    Octahedron {
        reach: f64,
        radius: f64,
    },
    Ellipsoid(DVec3),
}

impl Part {
    pub(crate) fn distance(self, point: DVec3) -> f64 {
        match self {
            Self::RoundedBox { centre, half, radius } => {
                let beyond = (point - centre).abs() - half;
                beyond.max(DVec3::ZERO).length() + beyond.max_element().min(0.0) - radius
            }
            Self::Octahedron { reach, radius } => {
                // The nearest point takes the same off each coordinate that has it to give.
                let (size, sum) = (point.abs(), point.abs().element_sum());
                let cut = ((sum - reach) / 3.0).max((sum - size.min_element() - reach) / 2.0);
                let cut = cut.max(size.max_element() - reach);
                (if cut > 0.0 { size.min(DVec3::splat(cut)).length() } else { (sum - reach) / 3f64.sqrt() }) - radius
            }
            Self::Ellipsoid(semi) => {
                // Newton's method on Lagrange's multiplier.
                let (size, squares) = (point.abs().max(DVec3::splat(1e-9)), semi * semi);
                let mut multiplier = (semi * size - squares).max_element();
                for _ in 0..50 {
                    let unit = semi * size / (squares + multiplier);
                    let length = unit.length();
                    if length < 1.0 + 1e-10 {
                        break;
                    }
                    multiplier += (length - 1.0) * length * length / unit.dot(unit / (squares + multiplier));
                }
                multiplier * (size / (squares + multiplier)).length()
            }
        }
    }
}

/// A piece of a wall that is made of straight lines.
#[derive(Clone, Copy)]
pub(crate) enum Patch {
    Triangle([DVec3; 3]),
    /// The line between two points (r, z), turned about the z axis.
    Band([DVec2; 2]),
}

impl Patch {
    /// Both `line` and `along` run from zero to one.
    pub(crate) fn point(self, line: f64, along: f64) -> DVec3 {
        let [start, end] = self.line(line);
        start.lerp(end, along)
    }

    fn line(self, line: f64) -> [DVec3; 2] {
        match self {
            Self::Triangle([a, b, c]) => [a.lerp(b, line), a.lerp(c, line)],
            Self::Band(ends) => ends.map(|end| (end.x * DVec2::from_angle(TAU * line)).extend(end.y)),
        }
    }

    /// The least value of the distance from a convex body.
    fn least(self, function: impl Fn(DVec3) -> f64) -> f64 {
        const ROUNDS: usize = 5;
        let on_line = |line: f64| {
            let [start, end] = self.line(line);
            golden_section(0.0, 1.0, |along| function(start.lerp(end, along)))
        };
        let Self::Band([a, b]) = self else { return golden_section(0.0, 1.0, on_line) };
        // A distance changes no faster than the line moves, so most stretches cannot hold the least.
        let (mut step, mut lines) = (1.0, vec![(0.5, 0.0)]);
        for _ in 0..ROUNDS {
            step /= 3.0;
            let thirds = lines.iter().flat_map(|(line, _)| [line - step, *line, line + step]);
            lines = thirds.map(|line| (line, on_line(line))).collect();
            let lowest = lines.iter().map(|it| it.1).fold(f64::INFINITY, f64::min);
            lines.retain(|it| it.1 <= lowest + a.x.max(b.x) * TAU * step / 2.0);
        }
        let value = |at: usize| lines.get(at).map_or(f64::INFINITY, |it| it.1 + 1e-9);
        let is_dip = |at: &usize| lines[*at].1 < value(at.wrapping_sub(1)) - 2e-9 && lines[*at].1 < value(at + 1);
        let dips = (0..lines.len()).filter(is_dip).map(|at| lines[at].0);
        dips.map(|dip| golden_section(dip - step, dip + step, on_line)).fold(f64::INFINITY, f64::min)
    }

    pub(crate) fn distance(self, point: DVec3) -> f64 {
        match self {
            Self::Triangle(_) => self.least(|other| other.distance(point)),
            Self::Band([a, b]) => {
                golden_section(0.0, 1.0, |along| a.lerp(b, along).distance(DVec2::new(point.xy().length(), point.z)))
            }
        }
    }
}

fn golden_section(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    let share = (5f64.sqrt() - 1.0) / 2.0;
    let mut inner = high - share * (high - low);
    let mut best = function(inner);
    // `inner` is nearer to `low`, which may be the greater end.
    while (high - low).abs() > 2e-6 {
        let other = low + share * (high - low);
        let value = function(other);
        if value < best {
            (low, inner, best) = (inner, other, value);
        } else {
            (low, high) = (other, low);
        }
    }
    best
}

/// `placed` takes the grain to the wall's axes.
pub(crate) fn gap(parts: &[Part], placed: DAffine3, wall: &[Patch]) -> f64 {
    let back = placed.inverse();
    let pairs = parts.iter().flat_map(|part| wall.iter().map(move |patch| (part, patch)));
    pairs.map(|(part, patch)| patch.least(|it| part.distance(back.transform_point3(it)))).fold(f64::INFINITY, f64::min)
}
