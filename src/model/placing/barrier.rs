//! What a grain that is being placed must stay clear of: a wall with its periodic images, or the edge of a region.

use glam::{DAffine3, DMat3, DQuat, DVec3};

use super::clash::{clashes_with_surface, leaves_ball};
use crate::model::{InitialGrain, Shape};
use crate::shape::{Interior, Periods, Region, Surface};

enum Face {
    Surface(Surface),
    /// The inside of a sphere of this radius about the barrier's centre.
    Ball(f64),
}

pub(crate) struct Barrier {
    face: Face,
    /// From where a wall is to where the scene gives it, if it has moved.
    back: Option<DAffine3>,
    centre: DVec3,
    /// The periods whose faces it straddles. What it holds is near its own image.
    seams: Periods,
    /// If grains can be all round it: the periods, each of whose images is in their way, and half its size.
    repeats: Option<(Periods, DVec3)>,
}

impl Barrier {
    /// `placed` takes the surface from where the scene gives it to where it is.
    pub(crate) fn of_wall(surface: &Surface, placed: DAffine3, periods: &Periods) -> Self {
        let mut barrier = Self {
            face: Face::Surface(surface.clone()),
            back: (placed != DAffine3::IDENTITY).then(|| placed.inverse()),
            centre: DVec3::ZERO,
            seams: Periods::default(),
            repeats: None,
        };
        if let Some(hull) = surface.hull().filter(|_| periods.any()) {
            let back = DMat3::transpose(&placed.matrix3);
            let half = DVec3::AXES.map(|axis| hull.width_along(back * axis) / 2.0).into();
            barrier.centre = placed.transform_point3(hull.centre);
            barrier.seams = periods.straddled_by(barrier.centre, half);
            barrier.repeats = (!surface.is_container()).then_some((*periods, half));
        }
        barrier
    }

    /// The faces that keep grains in a region.
    pub(crate) fn of_region(region: &Region, periods: &Periods) -> Vec<Self> {
        let faces = match &region.interior {
            Interior::Whole => region.hull.bounds(periods).map(Face::Surface).collect(),
            Interior::Ball => vec![Face::Ball(region.hull.half.x)],
            Interior::Within(surface) => vec![Face::Surface(surface.clone())],
        };
        let (centre, seams) = (region.hull.centre, region.seams);
        faces.into_iter().map(|face| Self { face, back: None, centre, seams, repeats: None }).collect()
    }

    /// The images of a point that may be within `reach`.
    fn images(&self, point: DVec3, reach: f64) -> impl Iterator<Item = DVec3> {
        let own = self.repeats.is_none().then(|| self.seams.image_near(point, self.centre));
        let around = self.repeats.map(|(periods, half)| periods.images_within(point, self.centre, half + reach));
        own.into_iter().chain(around.into_iter().flatten())
    }

    fn unmoved(&self, point: DVec3) -> DVec3 {
        self.back.map_or(point, |back| back.transform_point3(point))
    }

    /// See [`Surface::distance_within`].
    pub(crate) fn distance_within(&self, point: DVec3, limit: f64) -> Option<(f64, DVec3)> {
        let from = |point: DVec3| match &self.face {
            Face::Surface(surface) => surface.distance_within(self.unmoved(point), limit),
            Face::Ball(radius) => {
                let inward = self.centre - point;
                Some((radius - inward.length(), inward.normalize_or(DVec3::Z))).filter(|it| it.0 < limit)
            }
        };
        let (distance, direction) = match self.repeats {
            None => from(self.seams.image_near(point, self.centre)),
            Some(_) => self.images(point, limit).filter_map(from).min_by(|a, b| a.0.total_cmp(&b.0)),
        }?;
        Some((distance, self.back.map_or(direction, |back| back.matrix3.transpose() * direction)))
    }

    /// `share` is as in [`clash`](super::clash).
    pub(crate) fn clashes_with(&self, initial: &InitialGrain, shapes: &[Shape], share: f64) -> bool {
        let turn = self.back.map(|back| DQuat::from_mat3(&back.matrix3));
        let orientation = turn.map_or(initial.orientation, |turn| turn * initial.orientation);
        self.images(initial.position, initial.radius).any(|image| {
            let initial = &InitialGrain { position: self.unmoved(image), orientation, ..initial.clone() };
            match &self.face {
                Face::Surface(surface) => clashes_with_surface(initial, shapes, surface, share),
                Face::Ball(radius) => leaves_ball(initial, shapes, self.centre, *radius),
            }
        })
    }

    /// The surface, and a point as it sees it.
    pub(crate) fn seen_by_surface(&self, point: DVec3) -> Option<(&Surface, DVec3)> {
        let Face::Surface(surface) = &self.face else { return None };
        Some((surface, self.unmoved(self.seams.image_near(point, self.centre))))
    }
}
