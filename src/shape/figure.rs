//! The shapes of two dimensions. They lie in the plane z = 0, and their volumes are areas.

use std::f64::consts::{PI, TAU};

use glam::{DMat3, DQuat, DVec2, DVec3};

use super::form::CORNER_RADIUS;
use super::nurbs::Nurbs;
use super::outline::{polygon_mass, shrunk, sides};
use super::pieces::{Pieces, divided};
use super::{Coat, Family, Form, MassProperties, Skeleton, triangulate, union};

/// A shape of two dimensions as a scene gives it.
pub(crate) enum Figure {
    Disc(f64),
    Discs(Vec<(DVec2, f64)>),
    Polyline { points: Vec<DVec2>, radius: f64 },
    Polygon { points: Vec<DVec2>, coat: Coat },
    Curve(Nurbs),
}

fn disc_triangles(centre: DVec2, radius: f64) -> impl Iterator<Item = [DVec2; 3]> {
    let rim = move |step: u32| centre + radius * DVec2::from_angle(TAU * f64::from(step) / 32.0);
    (0..32).map(move |step| [centre, rim(step), rim(step + 1)])
}

fn stroke_triangles(points: &[DVec2], closed: bool, radius: f64) -> impl Iterator<Item = [DVec2; 3]> {
    let strip = move |[a, b]: [DVec2; 2]| {
        let across = radius * (b - a).normalize_or_zero().perp();
        [[a - across, b - across, b + across], [a - across, b + across, a + across]]
    };
    let all =
        sides(points, closed).flat_map(strip).chain(points.iter().flat_map(move |it| disc_triangles(*it, radius)));
    all.filter(move |_| radius > 0.0)
}

impl Figure {
    fn counterclockwise(self) -> Self {
        match self {
            Self::Polygon { points, coat } if polygon_mass(&points).volume < 0.0 => {
                Self::Polygon { points: points.into_iter().rev().collect(), coat }
            }
            Self::Curve(curve) => Self::Curve(curve.counterclockwise()),
            other => other,
        }
    }

    fn mass(&self) -> MassProperties {
        match self {
            Self::Disc(radius) => {
                let (volume, spread) = (PI * radius * radius, PI * radius.powi(4) / 4.0);
                MassProperties {
                    volume,
                    centroid: DVec3::ZERO,
                    spread: DMat3::from_diagonal(DVec3::new(spread, spread, 0.0)),
                }
            }
            Self::Polygon { points, coat } if coat.radius == 0.0 => polygon_mass(points),
            Self::Polygon { points, coat } => union::area_properties(&Skeleton::of_outline(points, true, coat.radius)),
            Self::Curve(curve) => curve.mass(),
            _ => union::area_properties(&self.skeleton(0.0, DVec2::ZERO, 1.0)),
        }
    }

    /// `corner` is the radius for a polygon that is given none. A curve has its true outline here.
    fn skeleton(&self, corner: f64, origin: DVec2, scale: f64) -> Skeleton {
        let placed = |points: &[DVec2]| points.iter().map(|it| scale * (*it - origin)).collect::<Vec<_>>();
        match self {
            Self::Disc(radius) => Skeleton::of_spheres(&[(DVec3::ZERO, scale * radius)]),
            Self::Discs(discs) => Skeleton::of_spheres(
                &discs.iter().map(|it| (scale * (it.0 - origin).extend(0.0), scale * it.1)).collect::<Vec<_>>(),
            ),
            Self::Polyline { points, radius } => Skeleton::of_outline(&placed(points), false, scale * radius),
            Self::Polygon { points, coat } if coat.radius + coat.skin == 0.0 => {
                Skeleton::of_outline(&placed(&shrunk(points, corner)), true, scale * corner)
            }
            Self::Polygon { points, coat } => {
                Skeleton::of_outline(&placed(points), true, scale * (coat.radius + coat.skin))
            }
            Self::Curve(curve) => Skeleton::of_outline(&placed(&curve.points(256)), true, 0.0),
        }
    }

    fn picture(&self) -> Vec<[DVec2; 3]> {
        let filled = |points: &[DVec2]| {
            let corners: Vec<_> = points.iter().map(|it| it.extend(0.0)).collect();
            triangulate(&corners).into_iter().map(|it| it.map(DVec3::truncate))
        };
        match self {
            Self::Disc(radius) => disc_triangles(DVec2::ZERO, *radius).collect(),
            Self::Discs(discs) => discs.iter().flat_map(|it| disc_triangles(it.0, it.1)).collect(),
            Self::Polyline { points, radius } => stroke_triangles(points, false, *radius).collect(),
            Self::Polygon { points, coat } => {
                filled(points).chain(stroke_triangles(points, true, coat.radius)).collect()
            }
            Self::Curve(curve) => {
                filled(&Nurbs { spans: curve.spans.iter().flat_map(divided).collect() }.points(4)).collect()
            }
        }
    }
}

impl Form {
    pub(crate) fn of_figure(figure: Figure) -> Self {
        let figure = figure.counterclockwise();
        let mass = figure.mass();
        let (centroid, diameter) = (mass.centroid.truncate(), 2.0 * (mass.volume / PI).sqrt());
        // The thinnest extent bounds the rounding too, so that a sliver keeps a core.
        let corner = (CORNER_RADIUS * diameter).min(0.2 * (12.0 * mass.principal().0.x / mass.volume).sqrt());
        let vertices = figure.skeleton(corner, centroid, 1.0).vertices;
        let reach = vertices.iter().map(|vertex| vertex.point.length() + vertex.radius).fold(0.0, f64::max);
        // A curve may reach a little further between its samples.
        let radius = if matches!(figure, Figure::Curve(_)) { 1.0001 * reach } else { reach };
        let curve = match &figure {
            Figure::Curve(curve) if radius.is_normal() => {
                let spans = curve.spans.iter().map(|span| span.moved(centroid, radius.recip())).collect();
                Some(Pieces::new(&Nurbs { spans }, diameter / radius))
            }
            _ => None,
        };
        let polar = mass.spread.diagonal().element_sum();
        Self {
            is_sphere: matches!(figure, Figure::Disc(_)),
            is_planar: true,
            skeleton: match curve.as_ref().filter(|curve| !curve.pieces.is_empty()) {
                Some(curve) => curve.skeleton(),
                None => figure.skeleton(corner, centroid, radius.recip()),
            },
            picture: figure.picture().iter().map(|it| it.map(|corner| (corner - centroid).extend(0.0))).collect(),
            // Only the moment about z counts. With the others equal, x, y and z are principal axes.
            moments: DVec3::new(0.5, 0.5, 1.0) * polar,
            principal: DQuat::IDENTITY,
            family: curve.map_or(Family::Skeleton, Family::Curve),
            radius,
            mass,
        }
    }
}
