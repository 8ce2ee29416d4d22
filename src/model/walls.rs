//! Walls, taken apart into surfaces.

use glam::DVec3;

use super::{Builder, limits};
use crate::Result;
use crate::scene::spec::{self, Side};
use crate::scene::values::or;
use crate::shape::{Mesh, Periods, Shell, Solid, Surface};

pub(crate) struct Wall {
    pub name: String,
    pub material: usize,
    /// The point that it turns about, unless its motion names another.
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

    fn as_mesh(&self, key: &str, surface: &Surface) -> Result<Surface> {
        let Surface::Obstacle(solid) = surface else { return Ok(surface.clone()) };
        if solid.half.z > 1e100 {
            let cause = "grains with edges cannot meet an endless cylinder from outside";
            return Err(self.scene.at(key).error(cause, "give it a `length`"));
        }
        Ok(Surface::Mesh(Shell::new(Mesh::weld(&solid.triangles(true)), Some(false)).into()))
    }

    fn wall(&self, name: &str, wall: &spec::Wall, periods: &Periods) -> Result<Wall> {
        let key = format!("walls.{name}");
        self.check_name(&key, name)?;
        let (pivot, mut surfaces) = match wall {
            spec::Wall::Plane { point, normal, .. } => {
                (point.0, vec![Surface::Plane { point: point.0, normal: normal.0 }])
            }
            spec::Wall::Box { min, max, side, .. } => {
                (min.0.midpoint(max.0), surfaces_of(self.cuboid(&key, min.0, max.0)?, *side))
            }
            spec::Wall::Cylinder { point, axis, radius, length, side, .. } => {
                let (point, axis, radius) = (point.0, axis.0, radius.0);
                let surfaces = match (length, side) {
                    (Some(length), _) => surfaces_of(Solid::cylinder(point, axis, radius, length.0), *side),
                    (None, Side::Inside) => vec![Surface::Tube { point, axis, radius }],
                    (None, Side::Outside) => {
                        let endless = Solid::cylinder(point, axis, radius, f64::MAX);
                        vec![Surface::Obstacle(Solid { centre: point, ..endless })]
                    }
                };
                (point, surfaces)
            }
            spec::Wall::Mesh { file, vertices, faces, scale, position, orientation, side, .. } => {
                let mut mesh = Mesh::weld(&self.triangles(&key, (file.as_deref(), vertices, faces))?);
                let rotation = orientation.map(|it| it.0).unwrap_or_default();
                mesh.vertices.iter_mut().for_each(|it| *it = position.0 + rotation * (*it * or(*scale, 1.0)));
                if let Some(reason) = mesh.opening().filter(|_| side.is_some() || mesh.triangles.is_empty()) {
                    let cause = format!("this mesh has no inside: {reason}");
                    return Err(self.scene.at(format!("{key}.side")).error(cause, "remove `side`, or repair the mesh"));
                }
                (position.0, vec![Surface::Mesh(Shell::new(mesh, side.map(|side| side == Side::Inside)).into())])
            }
        };
        // An edge can touch a solid away from its ends, which only a mesh can tell.
        if self.shapes.iter().any(|shape| !shape.form.skeleton.ridges.is_empty()) {
            for surface in &mut surfaces {
                *surface = self.as_mesh(&key, surface)?;
            }
        }
        let cuts_period = |surface: &Surface| match surface {
            Surface::Plane { normal, .. } => (*normal * periods.length).length() > 1e-9 * periods.length.length(),
            _ => false,
        };
        if surfaces.iter().any(cuts_period) {
            let remedy = "use planes that are parallel to the periodic axes; for a slope, tilt gravity instead";
            return Err(self.scene.at(&key).error(format!("the wall `{name}` cuts across a periodic axis"), remedy));
        }
        Ok(Wall {
            name: name.into(),
            material: self.material(format!("{key}.material"), wall.material())?,
            pivot,
            surfaces,
        })
    }
}
