//! The scene's regions, read from their keys.

use glam::DVec3;

use crate::Result;
use crate::model::Builder;
use crate::model::bodies::shapes::MeshSource;
use crate::scene::spec;
use crate::scene::values::{Positive, Rotation, or};
use crate::shape::{Interior, Mesh, Region, Solid};

/// Places in a mesh are drawn from the box around it, so it must take this share of that box.
const LEAST_FULLNESS: f64 = 1e-4;

impl Builder<'_> {
    pub(crate) fn cuboid(&self, key: &str, min: DVec3, max: DVec3) -> Result<Solid> {
        if min.x < max.x && min.y < max.y && (self.is_planar || min.z < max.z) {
            return Ok(Solid::cuboid(min, max));
        }
        let cause = format!("the box from {min} to {max} is empty");
        Err(self.scene.at(format!("{key}.max")).error(cause, "make each entry of `max` larger than that of `min`"))
    }

    /// A mesh, scaled, turned and moved.
    pub(crate) fn placed_mesh(
        &self,
        key: &str,
        source: MeshSource<'_>,
        (scale, orientation, position): (Option<Positive>, Option<Rotation>, DVec3),
    ) -> Result<Mesh> {
        let mut mesh = Mesh::weld(&self.triangles(key, source)?);
        let rotation = orientation.map(|it| it.0).unwrap_or_default();
        mesh.vertices.iter_mut().for_each(|it| *it = position + rotation * (*it * or(scale, 1.0)));
        Ok(mesh)
    }

    pub(crate) fn region(&self, key: &str, region: &spec::Region) -> Result<Region> {
        let refuse = |cause: &str, remedy: &str| Err(self.scene.at(key).error(cause, remedy));
        let region = match region {
            spec::Region::Box { min, max } => Region::of_solid(self.cuboid(key, min.0, max.0)?),
            spec::Region::Circle { point, radius } if self.is_planar => {
                Region::of_solid(Solid::cylinder(point.0, DVec3::Z, radius.0, 0.0))
            }
            spec::Region::Circle { .. } => {
                return refuse("a circle is a region of two dimensions", "use a `cylinder` or a `sphere`");
            }
            _ if self.is_planar => return refuse("this is a region of three dimensions", "use a `circle` or a `box`"),
            spec::Region::Cylinder { point, axis, radius, length } => {
                Region::of_solid(Solid::cylinder(point.0, axis.0, radius.0, length.0))
            }
            spec::Region::Sphere { point, radius } => Region::sphere(point.0, radius.0),
            spec::Region::Cone { radius, top_radius, .. } if radius.0 + top_radius.0 == 0.0 => {
                return refuse("this cone has no width", "give a radius above zero");
            }
            spec::Region::Cone { point, axis, radius, top_radius, length } => {
                Region::cone(point.0, axis.0, [radius.0, top_radius.0], length.0)
            }
            spec::Region::Mesh { file, vertices, faces, scale, position, orientation } => {
                let source = (file.as_deref(), &vertices[..], &faces[..]);
                let mesh = self.placed_mesh(key, source, (*scale, *orientation, position.0))?;
                if let Some(reason) = mesh.leak() {
                    return refuse(&format!("this mesh has no inside: {reason}"), "close it in a mesh editor");
                }
                Region::of_mesh(mesh)
            }
        };
        let is_solid = region.volume() > 0.0 && region.volume() >= LEAST_FULLNESS * region.hull.volume();
        // A cone this flat has lost its inside to rounding.
        let is_resolved = region.hull.half.x.min(region.hull.half.z) > 1e-12 * region.hull.centre.length();
        let has_volume = || is_solid && is_resolved && region.hull.volume().is_finite();
        if !matches!(region.interior, Interior::Whole) && !has_volume() {
            return refuse("this region is too thin, too small or too large", "check its sizes");
        }
        Ok(region.in_periods(&self.periods))
    }
}
