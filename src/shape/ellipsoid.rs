//! Whether an ellipsoid overlaps something, for placing grains.

use glam::{DAffine3, DMat3, DQuat, DVec3};

use super::Skeleton;
use super::closest::on_triangle;
use super::convex::{Convex, Distance};

#[derive(Clone, Copy)]
pub(crate) struct Ellipsoid {
    pub centre: DVec3,
    pub orientation: DQuat,
    pub semi_axes: DVec3,
}

impl Ellipsoid {
    /// Takes the unit sphere to this ellipsoid with each semi-axis grown by `margin`.
    fn placement(&self, margin: f64) -> DAffine3 {
        DAffine3::from_scale_rotation_translation(self.semi_axes + margin, self.orientation, self.centre)
    }

    /// By the contact function of Perram and Wertheim, which is concave and passes one if the two are apart.
    fn overlaps_ellipsoid(&self, other: &Self) -> bool {
        let [a, b] = [self, other].map(|it| it.placement(0.0).matrix3).map(|it: DMat3| it * it.transpose());
        let apart = other.centre - self.centre;
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..30 {
            let share = f64::midpoint(low, high);
            let x = (a * (1.0 - share) + b * share).inverse() * apart;
            if share * (1.0 - share) * apart.dot(x) >= 1.0 - 1e-12 {
                return false;
            }
            let rises = (1.0 - share).powi(2) * x.dot(a * x) > share.powi(2) * x.dot(b * x);
            *(if rises { &mut low } else { &mut high }) = share;
        }
        true
    }
}

impl Convex for Ellipsoid {
    fn centre(&self) -> DVec3 {
        self.centre
    }

    fn support(&self, direction: DVec3) -> DVec3 {
        let along = self.semi_axes * (self.orientation.inverse() * direction);
        self.orientation * (self.semi_axes * along.normalize_or_zero())
    }

    fn height(&self, direction: DVec3) -> f64 {
        (self.semi_axes * (self.orientation.inverse() * direction)).length()
    }

    fn as_ellipsoid(&self) -> Option<&Ellipsoid> {
        Some(self)
    }

    fn distance(&self, point: DVec3) -> Distance {
        let (local, squares) = (self.orientation.inverse() * (point - self.centre), self.semi_axes * self.semi_axes);
        let level = (local / self.semi_axes).length();
        // The nearest point is `squares · local / (squares + t)`. Newton's method nears that t from below.
        let mut t = 0.0;
        for _ in 0..100 {
            let unit = self.semi_axes * local / (squares + t);
            if unit.length_squared() < 1.0 + 1e-13 {
                break;
            }
            t += (unit.length_squared() - 1.0) / (2.0 * unit.dot(unit / (squares + t)));
        }
        let normal = local / (squares + t);
        let distance = if level < 1.0 { (level - 1.0) * self.semi_axes.min_element() } else { t * normal.length() };
        (distance, self.orientation * normal.normalize_or(DVec3::Z))
    }

    fn overlaps(&self, other: &dyn Convex) -> bool {
        other.as_ellipsoid().map_or_else(|| other.overlaps(self), |other| self.overlaps_ellipsoid(other))
    }

    fn cuts_facets(&self, skeleton: &Skeleton, placed: DAffine3, share: f64) -> bool {
        let (scale, centre) = (placed.matrix3.x_axis.length(), placed.inverse().transform_point3(self.centre));
        let mut near = skeleton.facet_tree.walk(|node| node.meets([centre; 2], self.semi_axes.max_element() / scale));
        near.any(|index| {
            let facet = &skeleton.facets[index];
            let to_unit = self.placement(share * scale * facet.radius).inverse() * placed;
            on_triangle(facet.corners.map(|it| to_unit.transform_point3(it)), DVec3::ZERO).length() < 1.0
        })
    }

    /// Descends from points all round the ellipsoid towards the surface.
    fn cuts_surface(&self, distance: &dyn Fn(DVec3) -> Distance) -> bool {
        let (placed, to_unit) = (self.placement(0.0), self.placement(0.0).inverse());
        let starts = (0..27).map(|it| glam::IVec3::new(it / 9, it / 3 % 3, it % 3).as_dvec3() - 1.0);
        starts.into_iter().any(|mut unit| {
            (0..4).any(|_| {
                let point = placed.transform_point3(unit.normalize_or_zero());
                let (distance, direction) = distance(point);
                unit = -(placed.matrix3.transpose() * direction);
                distance < -1e-12 * self.semi_axes.x
                    || to_unit.transform_point3(point - distance * direction).length() < 1.0 - 1e-12
            })
        })
    }
}
