//! Where the grains of a fill or an inlet may go.
//!
//! An open cone or cylinder, and a closed mesh without a `side`, are touched from both sides, so no distance tells
//! that a place is on the wrong one. Each region is therefore given a side of them once, from where they start.

use glam::{DAffine3, DVec3};

use super::barrier::Barrier;
use crate::model::{Builder, InitialGrain, Random, Shape, Wall};
use crate::shape::{Periods, Region, Surface};

/// So many places in a region show how the walls divide it.
const VERTICES: usize = 4000;
/// A part of a region that a closed mesh cuts off draws a warning from this share on.
const NOTABLE_SHARE: f64 = 0.002;

/// The side of a two-sided surface that grains keep to.
#[derive(Clone)]
pub(crate) struct Side {
    /// Among the surfaces of all walls.
    surface: usize,
    inside: bool,
    /// The vessels that stand beside this one, whose insides are as good as its own.
    beside: Vec<usize>,
}

pub(crate) struct Room<'a> {
    pub region: &'a Region,
    pub turns_grains: bool,
    edges: Vec<Barrier>,
    /// For each surface, unless it has been removed.
    walls: Vec<Option<Barrier>>,
    sides: &'a [Side],
}

impl<'a> Room<'a> {
    /// Each surface comes with the map from where the scene gives it to where it is, if it is still there.
    pub(crate) fn new<'b>(
        region: &'a Region,
        sides: &'a [Side],
        surfaces: impl Iterator<Item = (&'b Surface, Option<DAffine3>)>,
        periods: &Periods,
    ) -> Self {
        let walls = surfaces.map(|(surface, placed)| Some(Barrier::of_wall(surface, placed?, periods))).collect();
        Self { region, turns_grains: false, edges: Barrier::of_region(region, periods), walls, sides }
    }

    /// With the walls where the scene gives them.
    pub(crate) fn at_start(region: &'a Region, sides: &'a [Side], walls: &[Wall], periods: &Periods) -> Self {
        let surfaces = walls.iter().flat_map(|wall| &wall.surfaces);
        Self::new(region, sides, surfaces.map(|it| (it, Some(DAffine3::IDENTITY))), periods)
    }

    pub(crate) fn barriers(&self) -> impl Iterator<Item = &Barrier> {
        self.edges.iter().chain(self.walls.iter().flatten())
    }

    fn seen_by(&self, surface: usize, point: DVec3) -> Option<(&Surface, DVec3)> {
        self.walls[surface].as_ref()?.seen_by_surface(point)
    }

    fn is_inside(&self, surface: usize, point: DVec3) -> Option<bool> {
        self.seen_by(surface, point).and_then(|(surface, point)| surface.surrounds(point))
    }

    fn keeps_to(&self, side: &Side, point: DVec3) -> bool {
        self.is_inside(side.surface, point).is_none_or(|inside| inside == side.inside)
            || side.beside.iter().any(|other| self.is_inside(*other, point) == Some(true))
    }

    fn is_in_front(&self, point: DVec3) -> bool {
        self.walls.iter().flatten().all(|wall| wall.distance_within(point, 0.0).is_none())
    }

    /// Whether a point of the region is on the grains' side of all walls.
    pub(crate) fn admits(&self, point: DVec3) -> bool {
        self.is_in_front(point) && self.sides.iter().all(|side| self.keeps_to(side, point))
    }

    /// Whether a centre that has come to this point by this step has passed to a wrong side.
    pub(crate) fn is_trespass(&self, point: DVec3, step: DVec3) -> bool {
        let may_have_crossed = |side: &Side| match self.seen_by(side.surface, point) {
            Some((Surface::Mesh(shell), point)) => shell.skeleton.is_near(point - shell.centre, step.length()),
            _ => true,
        };
        self.sides.iter().any(|side| may_have_crossed(side) && !self.keeps_to(side, point))
    }

    /// Whether a grain is in the region and clear of the walls.
    pub(crate) fn holds(&self, initial: &InitialGrain, shapes: &[Shape]) -> bool {
        !self.barriers().any(|barrier| barrier.clashes_with(initial, shapes, 1.0))
            && self.sides.iter().all(|side| self.keeps_to(side, initial.position))
    }
}

impl Builder<'_> {
    /// The sides that grains keep to in the region at `key`.
    ///
    /// That of an open cone or cylinder is its `side`, unless the region misses its inside altogether. That of a closed
    /// mesh is the one with more of the region.
    pub(crate) fn sides(&mut self, key: &str, region: &Region, walls: &[Wall]) -> Vec<Side> {
        let surfaces = walls.iter().flat_map(|wall| wall.surfaces.iter().map(move |surface| (wall, surface)));
        let two_sided: Vec<_> = surfaces.enumerate().filter(|(_, (_, surface))| surface.has_two_sides()).collect();
        if two_sided.is_empty() {
            return Vec::new();
        }
        let (room, mut random) = (Room::at_start(region, &[], walls, &self.periods), Random::new(0, 0));
        let vertices: Vec<_> =
            (0..VERTICES).map(|_| random.point_in(region)).filter(|it| room.is_in_front(*it)).collect();
        let (mut sides, mut vessels) = (Vec::new(), Vec::<(usize, Vec<bool>)>::new());
        for (index, (wall, surface)) in two_sided {
            let within: Vec<_> = vertices.iter().map(|vertex| room.is_inside(index, *vertex) == Some(true)).collect();
            let count = within.iter().filter(|it| **it).count();
            let inside = match surface {
                Surface::Revolved(revolved) if revolved.holds_grains && count == 0 => continue,
                Surface::Revolved(revolved) => revolved.holds_grains,
                _ => {
                    let inside = 2 * count > vertices.len();
                    if count.min(vertices.len() - count) as f64 > NOTABLE_SHARE * vertices.len() as f64 {
                        let (name, side) = (&wall.name, if inside { "inside" } else { "outside" });
                        let choice =
                            format!("the closed wall `{name}` divides this region, and grains start {side} it");
                        self.warn(key, format!("{choice}; give it a `side` to choose"));
                    }
                    inside
                }
            };
            sides.push(Side { surface: index, inside, beside: Vec::new() });
            vessels.extend(inside.then_some((index, within)));
        }
        for side in &mut sides {
            let Some((_, own)) = vessels.iter().find(|vessel| vessel.0 == side.surface) else { continue };
            let is_apart = |other: &[bool]| !std::iter::zip(own, other).any(|(a, b)| *a && *b);
            side.beside = vessels.iter().filter(|vessel| is_apart(&vessel.1)).map(|vessel| vessel.0).collect();
        }
        sides
    }
}
