//! The periodic images of walls. `shaders/narrow/images.wgsl` is the GPU's part.
//!
//! A bounded surface is moved by whole periods to the cell, and has an image on each side. One that reaches well
//! beyond both faces, like a drum of which the cell is a slice, fills the cell as it is and has none.

use glam::{BVec3, DAffine3, DVec3};

use crate::model::Model;
use crate::shape::{Periods, Surface};
use crate::simulation::Boundary;

/// How a surface repeats.
#[derive(Default)]
pub(crate) struct Images {
    pub axes: BVec3,
    /// The whole periods that bring it nearest to the middle of the cell.
    pub turns: DVec3,
}

impl Images {
    pub(crate) fn of(model: &Model, surface: &Surface, placement: DAffine3, periods: &Periods) -> Self {
        let Some((centre, half)) = surface.bounds_at(placement) else { return Self::default() };
        let to_middle = periods.low + periods.length / 2.0 - centre;
        // A grain reaches this far beyond a face before the next rebuild wraps it.
        let overhang = model.sizes.widest_pair;
        let fills_cell = (half - to_middle.abs()).cmpge(periods.length / 2.0 + overhang);
        let axes = BVec3::from(periods.axes()) & !fills_cell;
        Self { axes, turns: DVec3::select(axes, (to_middle / periods.length).round(), DVec3::ZERO) }
    }

    /// For each axis zero without images, or else one more than the turns modulo three.
    pub(crate) fn codes(&self) -> [u32; 3] {
        DVec3::select(self.axes, self.turns.map(|turns| turns.rem_euclid(3.0)) + 1.0, DVec3::ZERO).as_uvec3().into()
    }
}

/// Whether a grain can ever meet an image of a wall.
pub(crate) fn are_needed(model: &Model) -> bool {
    let periods = &model.periods;
    let is_needed = |(surface, wall): (&Surface, usize)| {
        let Some((centre, half)) = surface.bounds_at(DAffine3::IDENTITY) else { return false };
        let reach = (centre - periods.low - periods.length / 2.0).abs() + half + model.sizes.widest_pair;
        let is_at_face =
            reach.cmpgt(periods.length / 2.0) & Images::of(model, surface, DAffine3::IDENTITY, periods).axes;
        is_at_face.any() || model.can_move(wall) || model.stages.iter().any(|stage| stage.stretches())
    };
    periods.any() && model.surfaces().zip(model.wall_of_surfaces()).any(is_needed)
}

impl Boundary {
    /// The middle and the half sizes of a wall that has images. It is endless along the axes where it has none.
    pub(crate) fn home_of(&self, model: &Model, wall: usize) -> Option<(DVec3, DVec3)> {
        // A wall of several surfaces is a lining, and has no images.
        let ([surface], true) = (&model.walls[wall].surfaces[..], self.periods.any()) else { return None };
        let index: usize = model.walls[..wall].iter().map(|it| it.surfaces.len()).sum();
        let placement = self.placements[index].unwrap_or_default();
        let (centre, half) = surface.bounds_at(placement)?;
        Some((centre, DVec3::select(Images::of(model, surface, placement, &self.periods).axes, half, DVec3::INFINITY)))
    }

    /// Takes the point of a contact with any image of a wall to the wall itself.
    pub(crate) fn onto_wall(&self, model: &Model, wall: usize, point: DVec3) -> DVec3 {
        let Some((centre, half)) = self.home_of(model, wall) else { return point };
        DVec3::select((point - centre).abs().cmpgt(half), centre + self.periods.shortest(point - centre), point)
    }
}
