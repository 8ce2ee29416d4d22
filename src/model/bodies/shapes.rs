//! The scene's shapes, read from their keys and files.

use std::path::{Path, PathBuf};

use glam::{DVec3, Vec3Swizzles};

use crate::error::Place;
use crate::formats::{clump, mesh};
use crate::model::{Builder, limits};
use crate::scene::spec;
use crate::scene::values::{Ball, Vector, or};
use crate::shape::{Coat, Form, MassProperties, Mesh, Outline, bounds, triangulate};
use crate::{Error, Result};

pub(crate) struct Shape {
    pub name: String,
    /// The name of its table in the scene, which a family of shapes shares.
    table: String,
    pub form: Form,
    /// Whether any grain has it.
    pub is_used: bool,
}

/// Why a mesh cannot be a grain, if it cannot.
pub(crate) fn refuse_as_grain(mesh: &Mesh) -> Option<Error> {
    let remedy = "a grain needs a closed mesh; repair it in a mesh editor. It can be a wall as it is";
    if let Some(reason) = mesh.opening() {
        return Some(Error::input(format!("the mesh is not closed: {reason}"), remedy));
    }
    let (low, high) = bounds(mesh.vertices.iter().copied());
    let is_solid = MassProperties::of_mesh(mesh).volume > 1e-9 * low.distance(high).powi(3);
    (!is_solid).then(|| Error::input("the mesh encloses no volume", remedy))
}

/// Refuses ranges of semi-axes from which too slender an ellipsoid could be drawn.
pub(crate) fn check_axis_ratio(low: DVec3, high: DVec3) -> Result<()> {
    let ratio = (high / low.yzx().min(low.zxy())).max_element();
    if ratio <= limits::AXIS_RATIO * (1.0 + 1e-9) {
        return Ok(());
    }
    Err(Error::input(
        format!("the longest axis of this ellipsoid can be {ratio:.2} times its shortest"),
        format!("keep that ratio within {}; a capsule or a box can be more slender", limits::AXIS_RATIO),
    ))
}

impl Builder<'_> {
    pub(crate) fn read_shapes(&mut self) -> Result<()> {
        for (name, shape) in &self.spec.shapes {
            let key = format!("shapes.{name}");
            self.check_name(&key, name)?;
            let forms = match (self.is_planar, shape) {
                (true, spec::Shape::Stock { name, diameter }) => self.stock(&key, name, diameter.0),
                (true, _) => self.figure(&key, shape).map(|figure| vec![("", Form::of_figure(figure))]),
                (false, spec::Shape::Nurbs(nurbs)) => self.nurbs_surface(&key, nurbs).map(|form| vec![("", form)]),
                (false, _) => self.outline(&key, shape).map(|outline| vec![("", Form::new(&outline))]),
            };
            for (ending, form) in forms.map_err(|error| error.or_at(self.scene.at(&key)))? {
                if !(form.radius.is_finite() && form.moments.is_finite() && form.moments.x > 0.0 && form.corners() > 0)
                {
                    return Err(self
                        .scene
                        .at(&key)
                        .error("this shape is too small, too thin or too large", "check its sizes"));
                }
                self.shapes.push(Shape { name: format!("{name}{ending}"), table: name.clone(), form, is_used: false });
            }
            self.check_count("shapes", "shapes", self.shapes.len(), limits::SHAPES)?;
        }
        Ok(())
    }

    /// The shapes that a name stands for: one, or a family of stock shapes.
    pub(crate) fn shapes_named(&self, key: &str, name: &str) -> Result<Vec<usize>> {
        let found: Vec<_> = (0..self.shapes.len())
            .filter(|it| self.shapes[*it].name == name || self.shapes[*it].table == name)
            .collect();
        if found.is_empty() {
            self.scene.look_up(key, "shape", name, self.spec.shapes.keys())?;
        }
        Ok(found)
    }

    /// The spheres or discs of a clump.
    pub(crate) fn spheres(
        &mut self,
        key: &str,
        given: &[Ball],
        file: Option<&str>,
        scale: f64,
    ) -> Result<Vec<(DVec3, f64)>> {
        let spheres = match (file, given) {
            (Some(file), []) => {
                let (spheres, warnings) = self.read_file(key, file, |path| clump::read(path, self.is_planar))?;
                self.warnings.extend(warnings);
                spheres
            }
            (None, [_, ..]) => given.iter().map(|sphere| (sphere.centre, sphere.radius)).collect(),
            _ => return Err(Error::input("it is not clear what this clump holds", "give `spheres` or `file`")),
        };
        Ok(spheres.into_iter().map(|(centre, radius)| (scale * centre, scale * radius)).collect())
    }

    pub(crate) fn path_of(&self, key: &str, file: &str) -> PathBuf {
        self.scene.path_of(&if key == "sample" { key.into() } else { format!("{key}.file") }, file)
    }

    /// Reads the file that is named at `key.file`.
    pub(crate) fn read_file<T>(&self, key: &str, file: &str, read: impl Fn(&Path) -> Result<T>) -> Result<T> {
        let (path, key) = (self.path_of(key, file), format!("{key}.file"));
        if !path.is_file() {
            return Err(self.scene.at(key).error(
                format!("there is no file {}", path.display()),
                "a path in a scene is relative to the scene's folder, and one in --set to the working directory",
            ));
        }
        read(&path)
    }

    /// The triangles of a `file`, or of `vertices` and `faces`.
    pub(crate) fn triangles(&self, key: &str, source: MeshSource<'_>) -> Result<Vec<[DVec3; 3]>> {
        match source {
            (Some(file), [], []) => {
                let triangles = self.read_file(key, file, mesh::read)?;
                self.check_count(key, "triangles in one mesh", triangles.len(), limits::TRIANGLES).map(|()| triangles)
            }
            (None, [_, ..], [_, ..]) => {
                let (_, vertices, faces) = source;
                let polygon = |(index, face): (usize, &Vec<usize>)| {
                    let corners: Option<Vec<_>> = face.iter().map(|corner| Some(vertices.get(*corner)?.0)).collect();
                    corners.filter(|corners| corners.len() >= 3).map(|it| triangulate(&it)).ok_or_else(|| {
                        let remedy = format!("give three or more indices from 0 to {}", vertices.len() - 1);
                        self.scene.at(format!("{key}.faces.{index}")).error(format!("{face:?} is no face"), remedy)
                    })
                };
                Ok(faces.iter().enumerate().map(polygon).collect::<Result<Vec<_>>>()?.concat())
            }
            _ => Err(self
                .scene
                .at(key)
                .error("it is not clear where this mesh is", "give `file`, or `vertices` and `faces`")),
        }
    }

    fn outline(&mut self, key: &str, shape: &spec::Shape) -> Result<Outline> {
        Ok(match shape {
            spec::Shape::Sphere { radius } => Outline::Sphere(radius.0),
            spec::Shape::Capsule { radius, length } => Outline::Capsule { radius: radius.0, length: length.0 },
            spec::Shape::Ellipsoid { semi_axes } => {
                check_axis_ratio(semi_axes.low, semi_axes.high)
                    .map_err(|it| it.or_at(self.scene.at(format!("{key}.semi_axes"))))?;
                Outline::Ellipsoid([semi_axes.low, semi_axes.high])
            }
            spec::Shape::Box { size, radius, skin } => {
                if size.0.min_element() <= 0.0 {
                    return Err(self
                        .scene
                        .at(format!("{key}.size"))
                        .error("this box is empty", "give sizes above zero"));
                }
                Outline::Box { size: size.0, coat: Coat { radius: or(*radius, 0.0), skin: or(*skin, 0.0) } }
            }
            spec::Shape::Clump { spheres, file, scale } => {
                Outline::Clump(self.spheres(key, spheres, file.as_deref(), or(*scale, 1.0))?)
            }
            spec::Shape::Polyline { .. }
            | spec::Shape::Polygon { .. }
            | spec::Shape::Nurbs(_)
            | spec::Shape::Stock { .. } => {
                return Err(self
                    .scene
                    .at(format!("{key}.type"))
                    .error("this is a shape of two dimensions", "add `dimensions = 2`, or use a polyhedron"));
            }
            spec::Shape::Polyhedron { file, vertices, faces, scale, radius, skin } => {
                let mut mesh = Mesh::weld(&self.triangles(key, (file.as_deref(), vertices, faces))?);
                mesh.vertices.iter_mut().for_each(|vertex| *vertex *= or(*scale, 1.0));
                if let Some(error) = refuse_as_grain(&mesh) {
                    let file = file.as_ref().map(|file| Place::file(&self.scene.path_of(&format!("{key}.file"), file)));
                    return Err(error.or_at(file.unwrap_or_else(|| self.scene.at(format!("{key}.faces")))));
                }
                Outline::Polyhedron { mesh, coat: Coat { radius: or(*radius, 0.0), skin: or(*skin, 0.0) } }
            }
        })
    }
}

/// A file, or vertices and faces.
pub(crate) type MeshSource<'a> = (Option<&'a str>, &'a [Vector], &'a [Vec<usize>]);
