//! The shape of a grain: what it is given as, and what the simulation needs of it.

use glam::{DAffine3, DQuat, DVec2, DVec3};

use super::skeleton::shrunk;
use super::{Blocky, Family, MassProperties, Mesh, Skeleton, Solid, ball_volume, sphere_volume, union};

/// A shape with sharp corners touches as if they were rounded by this share of its equivalent diameter.
pub(super) const CORNER_RADIUS: f64 = 0.01;

/// A shape as a scene gives it.
pub(crate) enum Outline {
    Sphere(f64),
    /// Along z; `length` is that of the straight part.
    Capsule {
        radius: f64,
        length: f64,
    },
    Clump(Vec<(DVec3, f64)>),
    /// The least and the largest semi-axes that its grains can have.
    Ellipsoid([DVec3; 2]),
    Superquadric {
        semi_axes: DVec3,
        blockiness: DVec2,
    },
    /// Along z.
    Cylinder {
        radius: f64,
        length: f64,
        skin: f64,
    },
    Box {
        size: DVec3,
        coat: Coat,
    },
    Polyhedron {
        mesh: Mesh,
        coat: Coat,
    },
}

/// What lies around the faces of a box or polyhedron.
#[derive(Clone, Copy, Default)]
pub(crate) struct Coat {
    /// Rounding, which has mass.
    pub radius: f64,
    /// A contact skin, which has none.
    pub skin: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Form {
    pub is_sphere: bool,
    pub is_planar: bool,
    pub family: Family,
    /// About the centroid, along the principal axes, and scaled to a bounding radius of one.
    pub skeleton: Skeleton,
    /// From the centroid to the furthest point of the surface that touches.
    pub radius: f64,
    /// In the axes that the shape was given in.
    pub mass: MassProperties,
    /// The principal moments at unit density, and the rotation from their axes to the given ones.
    pub moments: DVec3,
    pub principal: DQuat,
    /// Triangles for drawing, about the centroid in the given axes.
    pub picture: Vec<[DVec3; 3]>,
}

/// The size of one grain.
pub(crate) struct Body {
    /// The radius of the bounding sphere, and that of a sphere of the same volume.
    pub radius: f64,
    pub equivalent_radius: f64,
    pub volume: f64,
    /// Of the solid ellipsoid with the same mass and principal moments.
    pub semi_axes: DVec3,
}

impl Outline {
    /// `corner` is the radius for a shape that is given none, here and below.
    fn blocky(&self, corner: f64) -> Option<Blocky> {
        match *self {
            Self::Superquadric { semi_axes, blockiness } => Some(Blocky::superquadric(semi_axes, blockiness)),
            Self::Cylinder { radius, length, skin } if skin > 0.0 => Some(Blocky::cylinder(radius, length, skin)),
            Self::Cylinder { radius, length, .. } => {
                Some(Blocky::cylinder(radius - corner, length - 2.0 * corner, corner))
            }
            _ => None,
        }
    }

    fn family(&self, corner: f64) -> Family {
        match (self, self.blocky(corner)) {
            (Self::Ellipsoid(range), _) => Family::Ellipsoid(*range),
            (_, Some(body)) => Family::Blocky(body.scaled(body.bounding_radius().recip())),
            _ => Family::Skeleton,
        }
    }

    fn mass(&self) -> MassProperties {
        match self {
            Self::Sphere(radius) => MassProperties::of_rounded_box(DVec3::ZERO, *radius),
            Self::Capsule { radius, length } => MassProperties::of_rounded_box(DVec3::Z * *length / 2.0, *radius),
            Self::Ellipsoid([low, high]) => MassProperties::of_ellipsoid(low.midpoint(*high)),
            Self::Superquadric { semi_axes, blockiness } => MassProperties::of_superquadric(*semi_axes, *blockiness),
            Self::Cylinder { radius, length, .. } => MassProperties::of_cylinder(*radius, *length),
            Self::Clump(spheres) => union::mass_properties(&Skeleton::of_spheres(spheres)),
            Self::Box { size, coat } => MassProperties::of_rounded_box(*size / 2.0, coat.radius),
            Self::Polyhedron { mesh, coat } if coat.radius == 0.0 => MassProperties::of_mesh(mesh),
            Self::Polyhedron { mesh, coat } => union::mass_properties(&Skeleton::of_mesh(mesh, coat.radius, true)),
        }
    }

    fn skeleton(&self, corner: f64, placed: DAffine3) -> Skeleton {
        let (scale, place) = (placed.matrix3.x_axis.length(), |point| placed.transform_point3(point));
        let coated = |mesh: &Mesh, coat: &Coat| {
            let radius = coat.radius + coat.skin;
            let mut mesh = if radius > 0.0 { mesh.clone() } else { shrunk(mesh, corner) };
            mesh.vertices.iter_mut().for_each(|vertex| *vertex = place(*vertex));
            Skeleton::of_mesh(&mesh, scale * if radius > 0.0 { radius } else { corner }, true)
        };
        match self {
            Self::Sphere(radius) => Skeleton::of_spheres(&[(DVec3::ZERO, scale * radius)]),
            Self::Capsule { radius, length } => {
                Skeleton::of_capsule([-0.5, 0.5].map(|end| place(DVec3::Z * *length * end)), scale * radius)
            }
            Self::Clump(spheres) => {
                Skeleton::of_spheres(&spheres.iter().map(|it| (place(it.0), scale * it.1)).collect::<Vec<_>>())
            }
            Self::Ellipsoid([low, high]) => {
                Skeleton::of_spheres(&[(DVec3::ZERO, scale * low.midpoint(*high).max_element())])
            }
            Self::Superquadric { .. } | Self::Cylinder { .. } => {
                let bounds = self.blocky(corner).map(|body| (DVec3::ZERO, scale * body.bounding_radius()));
                Skeleton::of_spheres(bounds.as_slice())
            }
            Self::Box { size, coat } => coated(&box_mesh(*size), coat),
            Self::Polyhedron { mesh, coat } => coated(mesh, coat),
        }
    }

    /// A polyhedron is drawn without its coat.
    fn picture(&self) -> Vec<[DVec3; 3]> {
        match self {
            Self::Sphere(radius) => capsule_triangles(DVec3::ZERO, *radius, 0.0),
            Self::Capsule { radius, length } => capsule_triangles(DVec3::ZERO, *radius, *length),
            Self::Clump(spheres) => spheres.iter().flat_map(|it| capsule_triangles(it.0, it.1, 0.0)).collect(),
            Self::Ellipsoid([low, high]) => capsule_triangles(DVec3::ZERO, 1.0, 0.0)
                .iter()
                .map(|it| it.map(|it| it * low.midpoint(*high)))
                .collect(),
            Self::Superquadric { semi_axes, blockiness } => Blocky::superquadric(*semi_axes, *blockiness).triangles(),
            Self::Cylinder { radius, length, .. } => {
                Solid::cylinder(DVec3::Z * -length / 2.0, DVec3::Z, *radius, *length).triangles(true)
            }
            Self::Box { size, coat } => box_mesh(*size + 2.0 * coat.radius).corners().collect(),
            Self::Polyhedron { mesh, .. } => mesh.corners().collect(),
        }
    }
}

fn box_mesh(size: DVec3) -> Mesh {
    Mesh::weld(&Solid::cuboid(-size / 2.0, size / 2.0).triangles(true))
}

fn capsule_triangles(centre: DVec3, radius: f64, length: f64) -> Vec<[DVec3; 3]> {
    // The equator is there twice, once for each end.
    let point = |ring: u32, sector: u32| {
        let (latitude, end) = if ring < 5 { (ring, -0.5) } else { (ring - 1, 0.5) };
        let [up, round] =
            [latitude, sector].map(|step| DVec2::from_angle(f64::from(step) * std::f64::consts::FRAC_PI_8));
        centre + (radius * up.y * round).extend(end * length - radius * up.x)
    };
    let quads = (0..9 * 16).map(|index| (index / 16, index % 16));
    quads
        .map(|(ring, at)| [point(ring, at), point(ring, at + 1), point(ring + 1, at + 1), point(ring + 1, at)])
        .flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]])
        .collect()
}

impl Form {
    pub(crate) fn new(outline: &Outline) -> Self {
        let mass = outline.mass();
        let (moments, principal) = mass.principal();
        // The thinnest extent bounds the rounding too, so that a plate keeps a core.
        let thinnest = (12.0 * (moments.x + moments.y - moments.z) / (2.0 * mass.volume)).sqrt();
        let corner = (CORNER_RADIUS * 2.0 * (mass.volume / sphere_volume(1.0)).cbrt()).min(0.2 * thinnest);
        let family = outline.family(corner);
        // A support function is given in the shape's own axes, which must not be sorted.
        let (moments, principal) = match family {
            Family::Skeleton => (moments, principal),
            _ => (mass.inertia().diagonal(), DQuat::IDENTITY),
        };
        let centred = DAffine3::from_quat(principal.inverse()) * DAffine3::from_translation(-mass.centroid);
        let vertices = outline.skeleton(corner, centred).vertices;
        let radius = vertices.iter().map(|vertex| vertex.point.length() + vertex.radius).fold(0.0, f64::max);
        Self {
            is_sphere: matches!(outline, Outline::Sphere(_)),
            is_planar: false,
            family,
            skeleton: outline.skeleton(corner, DAffine3::from_scale(DVec3::splat(radius.recip())) * centred),
            picture: outline.picture().iter().map(|corners| corners.map(|corner| corner - mass.centroid)).collect(),
            radius,
            mass,
            moments,
            principal,
        }
    }

    /// A shape of two dimensions, this many times as large.
    pub(crate) fn scaled(self, factor: f64) -> Self {
        let MassProperties { volume, centroid, spread } = self.mass;
        Self {
            radius: factor * self.radius,
            mass: MassProperties {
                volume: factor.powi(2) * volume,
                centroid: factor * centroid,
                spread: spread * factor.powi(4),
            },
            moments: factor.powi(4) * self.moments,
            picture: self.picture.iter().map(|corners| corners.map(|corner| factor * corner)).collect(),
            ..self
        }
    }

    pub(crate) fn has_edges(&self) -> bool {
        self.skeleton.has_edges()
    }

    /// A grain of this bounding radius. An ellipsoid may have `proportions` of its own.
    pub(crate) fn body(&self, radius: f64, proportions: Option<DVec3>) -> Body {
        if let Some(semi_axes) = proportions.map(|it| it * (radius / it.max_element())) {
            let volume = sphere_volume(1.0) * semi_axes.element_product();
            return Body { radius, equivalent_radius: semi_axes.element_product().cbrt(), volume, semi_axes };
        }
        let squares = 2.5 * (self.moments.element_sum() - 2.0 * self.moments) / self.mass.volume;
        let (equivalent_radius, semi_axes) =
            (radius * self.fullness(), squares.max(DVec3::ZERO).map(f64::sqrt) * (radius / self.radius));
        Body { radius, equivalent_radius, volume: ball_volume(equivalent_radius, self.is_planar), semi_axes }
    }

    /// The radius of a sphere of the same volume, as a share of the bounding radius.
    pub(crate) fn fullness(&self) -> f64 {
        let share = self.mass.volume / ball_volume(self.radius, self.is_planar);
        match (self.is_sphere, self.is_planar) {
            (true, _) => 1.0,
            (false, true) => share.sqrt(),
            (false, false) => share.cbrt(),
        }
    }
}
