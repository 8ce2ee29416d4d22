//! Walls, taken apart into surfaces.

use glam::DVec3;

use super::{Builder, limits};
use crate::Result;
use crate::scene::spec::{self, Side};
use crate::shape::{Periods, Solid, Surface};

pub(crate) struct Wall {
    pub name: String,
    pub material: usize,
    /// The point that its torque is taken about.
    pub pivot: DVec3,
    pub surfaces: Vec<Surface>,
}

fn surfaces_of(solid: Solid, side: Side) -> Vec<Surface> {
    match side {
        Side::Inside => solid.lining(),
        Side::Outside => vec![Surface::Obstacle(solid)],
    }
}

impl Builder<'_> {
    pub(super) fn walls(&self, periods: &Periods) -> Result<Vec<Wall>> {
        let walls = self.spec.walls.iter().map(|(name, wall)| self.wall(name, wall, periods));
        let walls = walls.collect::<Result<Vec<_>>>()?;
        let surfaces = walls.iter().map(|wall| wall.surfaces.len()).sum();
        self.check_count("walls", "wall surfaces, of which a box has six", surfaces, limits::SURFACES)?;
        Ok(walls)
    }

    fn wall(&self, name: &str, wall: &spec::Wall, periods: &Periods) -> Result<Wall> {
        let key = format!("walls.{name}");
        self.check_name(&key, name)?;
        let (material, pivot, surfaces) = match wall {
            spec::Wall::Plane { material, point, normal } => {
                (material, point.0, vec![Surface::Plane { point: point.0, normal: normal.0 }])
            }
            spec::Wall::Box { material, min, max, side } => {
                (material, min.0.midpoint(max.0), surfaces_of(self.cuboid(&key, min.0, max.0)?, *side))
            }
            spec::Wall::Cylinder { material, point, axis, radius, length, side } => {
                let (point, axis, radius) = (point.0, axis.0, radius.0);
                let surfaces = match (length, side) {
                    (Some(length), _) => surfaces_of(Solid::cylinder(point, axis, radius, length.0), *side),
                    (None, Side::Inside) => vec![Surface::Tube { point, axis, radius }],
                    (None, Side::Outside) => {
                        let endless = Solid::cylinder(point, axis, radius, f64::MAX);
                        vec![Surface::Obstacle(Solid { centre: point, ..endless })]
                    }
                };
                (material, point, surfaces)
            }
        };
        let cuts_period = |surface: &Surface| match surface {
            Surface::Plane { normal, .. } => (*normal * periods.length).length() > 1e-9 * periods.length.length(),
            _ => false,
        };
        if surfaces.iter().any(cuts_period) {
            let remedy = "use planes that are parallel to the periodic axes; for a slope, tilt gravity instead";
            return Err(self.scene.at(&key).error(format!("the wall `{name}` cuts across a periodic axis"), remedy));
        }
        Ok(Wall { name: name.into(), material: self.material(format!("{key}.material"), material)?, pivot, surfaces })
    }
}
