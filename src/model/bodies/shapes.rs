//! The scene's shapes, read from their keys and files.

use std::path::{Path, PathBuf};

use glam::{DVec3, Vec3Swizzles};

use super::surfaces::ClosedSurface;
use crate::error::Place;
use crate::formats::{clump, mesh};
use crate::model::{Builder, limits};
use crate::scene::spec;
use crate::scene::values::{Ball, Vector, or};
use crate::shape::{Coat, Form, MassProperties, Mesh, Outline, bounds, triangulate};
use crate::{Error, Result, Scene};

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

/// Refuses ranges of semi-axes from which too slender a grain could be drawn.
pub(crate) fn check_axis_ratio(kind: &str, low: DVec3, high: DVec3) -> Result<()> {
    let ratio = (high / low.yzx().min(low.zxy())).max_element();
    if ratio <= limits::AXIS_RATIO * (1.0 + 1e-9) {
        return Ok(());
    }
    Err(Error::input(
        format!("the longest axis of this {kind} can be {ratio:.2} times its shortest"),
        format!("keep that ratio within {}; a capsule or a box can be more slender", limits::AXIS_RATIO),
    ))
}

/// A shape as it touches, or the true surface where that is only a tessellation.
pub(crate) enum Described {
    Form(Box<Form>),
    Surface(Box<ClosedSurface>),
}

/// The shape of this name in a scene, or its only one. The scene needs nothing else.
pub(crate) fn read_shape(scene: &Scene, name: Option<&str>) -> Result<Described> {
    let spec = &scene.clone().set("materials", "{}")?.set("stages", "[]")?.spec()?;
    let mut builder = Builder::new(scene, spec, Default::default());
    if builder.is_planar {
        let remedy = "only shapes of three dimensions are described; `scree check` lists the fits of outlines";
        return Err(scene.at("dimensions").error("this scene has two dimensions", remedy));
    }
    let names: Vec<_> = spec.shapes.keys().map(String::as_str).collect();
    let index = match (name, &names[..]) {
        (_, []) => return Err(scene.at("shapes").error("this scene has no shapes", "add a table [shapes.NAME]")),
        (Some(name), _) => scene.look_up("shapes", "shape", name, spec.shapes.keys())?,
        (None, [_]) => 0,
        (None, _) => {
            let remedy = format!("choose one with --name: {}", names.join(", "));
            return Err(scene.at("shapes").error("it is not clear which shape is meant", remedy));
        }
    };
    if let spec::Shape::Nurbs(written) = &spec.shapes[index] {
        return Ok(Described::Surface(builder.closed_surface(&format!("shapes.{}", names[index]), written)?.into()));
    }
    builder.read_shapes()?;
    Ok(Described::Form(builder.shapes.swap_remove(index).form.into()))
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
                check_axis_ratio("ellipsoid", semi_axes.low, semi_axes.high)
                    .map_err(|it| it.or_at(self.scene.at(format!("{key}.semi_axes"))))?;
                Outline::Ellipsoid([semi_axes.low, semi_axes.high])
            }
            spec::Shape::Superquadric { semi_axes: Vector(semi_axes), blockiness } => {
                let place = || self.scene.at(format!("{key}.semi_axes"));
                if semi_axes.min_element() <= 0.0 {
                    return Err(place().error("this superquadric is empty", "give semi-axes above zero"));
                }
                check_axis_ratio("superquadric", *semi_axes, *semi_axes).map_err(|it| it.or_at(place()))?;
                Outline::Superquadric { semi_axes: *semi_axes, blockiness: blockiness.0 }
            }
            spec::Shape::Cylinder { radius, length, skin } => {
                let ratio = (length.0 / (2.0 * radius.0)).max(2.0 * radius.0 / length.0);
                if ratio > limits::CYLINDER_RATIO * (1.0 + 1e-9) {
                    return Err(self.scene.at(format!("{key}.length")).error(
                        format!("the length and the diameter of this cylinder differ by a factor of {ratio:.1}"),
                        format!(
                            "keep that within {}; a capsule or a polyhedron can be more slender",
                            limits::CYLINDER_RATIO
                        ),
                    ));
                }
                Outline::Cylinder { radius: radius.0, length: length.0, skin: or(*skin, 0.0) }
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
