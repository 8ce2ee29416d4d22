//! What a shape file holds.

use std::f64::consts::PI;
use std::path::Path;

use glam::{DQuat, DVec3};

use crate::formats::{clump, mesh};
use crate::model::{Described, read_shape, refuse_as_grain};
use crate::shape::{Form, MassProperties, Mesh, Outline, Stance, bounds, sphere_volume};
use crate::{Result, Scene};

/// The size and mass properties of a mesh, a clump or a scene's shape, at density one.
#[derive(Clone, Debug, Default, serde::Serialize)]
#[non_exhaustive]
pub struct ShapeInfo {
    /// The triangles in the file, after polygons are cut up; zero for any other shape.
    pub triangles: usize,
    /// The spheres of a clump; zero for any other shape.
    pub spheres: usize,
    /// Whether it encloses a volume, and so can be a grain. Only then does it have the values from `volume` on.
    pub closed: bool,
    /// Why it does not.
    pub reason: Option<String>,
    /// The sides of the box around it.
    pub size: [f64; 3],
    /// The area of a mesh or a surface.
    pub area: Option<f64>,
    /// The volume, with overlaps counted once.
    pub volume: Option<f64>,
    /// The centre of mass.
    pub centroid: Option<[f64; 3]>,
    /// The tensor of inertia about the centroid.
    pub inertia: Option<[[f64; 3]; 3]>,
    /// Its principal moments, smallest first.
    pub principal_inertia: Option<[f64; 3]>,
    /// The largest distance from the centroid.
    pub radius: Option<f64>,
    /// The diameter of a sphere of the same volume.
    pub equivalent_diameter: Option<f64>,
    /// The area of that sphere over the shape's.
    pub sphericity: Option<f64>,
    /// Of the ellipsoid with the same moments: the middle axis over the longest.
    pub elongation: Option<f64>,
    /// Of the same ellipsoid: the shortest axis over the middle one.
    pub flatness: Option<f64>,
    /// What is doubtful in the table, such as columns or rows that were left out.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

impl ShapeInfo {
    /// Reads a mesh if the name ends in `.stl` or `.obj`, a scene's only shape if in `.toml`, and otherwise a table of
    /// a clump's spheres.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
        if ending == "toml" {
            return Self::of_scene(&Scene::load(path)?, None);
        }
        if ending != "stl" && ending != "obj" {
            let (spheres, warnings) = clump::read(path, false)?;
            let (low, high) =
                bounds(spheres.iter().flat_map(|(centre, radius)| [*centre - *radius, *centre + *radius]));
            let info = Self { spheres: spheres.len(), size: (high - low).into(), warnings, ..Self::default() };
            let form = Form::new(&Outline::Clump(spheres));
            return Ok(info.with_mass(&form.mass, form.radius));
        }

        let triangles = mesh::read(path)?;
        let (mesh, (low, high)) = (Mesh::weld(&triangles), bounds(triangles.concat()));
        let info = Self {
            triangles: triangles.len(),
            reason: refuse_as_grain(&mesh).map(|error| error.cause().into()),
            size: (high - low).into(),
            area: Some(triangles.iter().map(|[a, b, c]| (*b - *a).cross(*c - *a).length() / 2.0).sum()),
            ..Self::default()
        };
        if info.reason.is_some() {
            return Ok(info);
        }
        let mass = MassProperties::of_mesh(&mesh);
        Ok(info.with_mass(&mass, mesh.vertices.iter().map(|it| it.distance(mass.centroid)).fold(0.0, f64::max)))
    }

    /// The shape of this name in a scene, or its only one. The scene needs nothing else.
    pub fn of_scene(scene: &Scene, name: Option<&str>) -> Result<Self> {
        Ok(match read_shape(scene, name)? {
            Described::Form(form) => {
                let semi_axes = form.body(form.radius, None).semi_axes;
                let stance =
                    Stance { position: DVec3::ZERO, orientation: DQuat::IDENTITY, radius: form.radius, semi_axes };
                let size = DVec3::AXES.map(|axis| form.top(&stance, axis) + form.top(&stance, -axis));
                Self { size, ..Self::default() }.with_mass(&form.mass, form.radius)
            }
            Described::Surface(surface) => {
                let (points, centroid) = (|| surface.samples.mesh.vertices.iter().copied(), surface.mass.centroid);
                let ((low, high), radius) =
                    (bounds(points()), points().map(|it| it.distance(centroid)).fold(0.0, f64::max));
                let info = Self { size: (high - low).into(), area: Some(surface.area), ..Self::default() };
                info.with_mass(&MassProperties { centroid: surface.origin + centroid, ..surface.mass.clone() }, radius)
            }
        })
    }

    fn with_mass(self, mass: &MassProperties, radius: f64) -> Self {
        let moments = mass.principal().0;
        let axes = (moments.element_sum() - 2.0 * moments).map(f64::sqrt);
        let diameter = 2.0 * (mass.volume / sphere_volume(1.0)).cbrt();
        Self {
            closed: true,
            volume: Some(mass.volume),
            centroid: Some(mass.centroid.into()),
            inertia: Some(mass.inertia().to_cols_array_2d()),
            principal_inertia: Some(moments.into()),
            radius: Some(radius),
            equivalent_diameter: Some(diameter),
            sphericity: self.area.map(|area| PI * diameter * diameter / area),
            elongation: Some(axes.y / axes.x),
            flatness: Some(axes.z / axes.y),
            ..self
        }
    }
}
