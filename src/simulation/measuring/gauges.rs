//! Puts a scene's regions and tables into the terms of the survey.

use std::sync::Arc;

use glam::{DVec3, DVec4};

use crate::Result;
use crate::gpu::Store;
use crate::model::{InitialGrain, Measure, Model, limits};
use crate::shape::{Interior, Periods, Region, Shell, Solid, Surface};
use crate::simulation::Simulation;
use crate::simulation::uploading::geometry::{Geometry, bits};
use crate::simulation::uploading::scales::Scales;
use crate::simulation::uploading::upload::{high_words, low_words, scaled};
use crate::survey::{ATLAS, Gauge, Sum, atlas, region};

/// A length that nothing reaches, and whose square is still a number.
pub(super) const ENDLESS: f64 = 1e18;

const _: () = assert!(atlas::SURFACES >= limits::LOADS && atlas::MASSES >= atlas::SURFACES + 2 * limits::SURFACES);

/// Works a figure out from the sums of a sheet.
pub(super) type Reader<'a, T> = Box<dyn FnOnce(&[Sum]) -> T + 'a>;

/// Where the survey finds what never changes.
#[derive(Default)]
pub(crate) struct Atlas {
    /// The first of the ranges of the shapes' corners.
    pub(super) corners: u32,
    meshes: Vec<(Arc<Shell>, [u32; 2])>,
}

fn regions_of(model: &Model) -> impl Iterator<Item = &Region> {
    let measured = model.measures.iter().filter_map(|measure| match measure {
        Measure::Count { region, .. } | Measure::Sample(region) | Measure::Mixing { region, .. } => region.as_ref(),
        Measure::Porosity(region) | Measure::Flow { region, .. } => Some(region),
        Measure::Height { .. } | Measure::Runout { .. } | Measure::Slope { .. } | Measure::Formula(_) => None,
    });
    let (outlets, trims) = (model.flows.outlets.iter(), model.stages.iter().filter_map(|stage| stage.trim.as_ref()));
    measured.chain(outlets.map(|it| &it.region)).chain(&model.flows.domain).chain(trims)
}

impl Atlas {
    /// `grains` are all that the run starts with, each with its id. No later grain is fixed.
    pub(crate) fn upload<'a>(
        store: &mut Store,
        model: &Model,
        scales: &Scales,
        grains: impl Iterator<Item = (u32, &'a InitialGrain)>,
    ) -> Result<Self> {
        let mut geometry = Geometry { vectors: vec![[0; 4]; atlas::MASSES + 1], shapes: Vec::new() };
        let vectors = &mut geometry.vectors;
        for (id, initial) in grains.filter(|it| it.1.fixed) {
            let place = atlas::MASSES + id as usize / 4;
            vectors.resize(vectors.len().max(place + 1), [0; 4]);
            vectors[place][id as usize % 4] = ((initial.mass / scales.mass) as f32).to_bits();
        }
        let corners = vectors.len();
        vectors.resize(corners + limits::SHAPES, [0; 4]);
        for (index, shape) in model.shapes.iter().enumerate() {
            let first = vectors.len() as u32;
            vectors.extend(shape.form.skeleton.vertices.iter().map(|it| bits(it.point.extend(it.radius))));
            vectors[corners + index] = [first, vectors.len() as u32, 0, 0];
        }
        let of_mesh = |region: &Region| match &region.interior {
            Interior::Within(Surface::Mesh(shell)) => {
                Some((Arc::clone(shell), geometry.add_facets(&shell.skeleton, scales.length)))
            }
            _ => None,
        };
        let meshes = regions_of(model).filter_map(of_mesh).collect();
        store.write(ATLAS, &geometry.vectors).map(|()| Self { corners: corners as u32, meshes })
    }
}

impl Simulation {
    /// A place as the survey has it.
    pub(super) fn surveyed(&self, point: DVec3) -> DVec3 {
        ((point - self.scales.origin) / self.scales.length).clamp(DVec3::splat(-ENDLESS), DVec3::splat(ENDLESS))
    }

    /// A gauge on all of space.
    pub(crate) fn gauge(&self, kind: u32) -> Gauge {
        let periods = self.present_shifts().periods;
        let [x_axis, y_axis, z_axis] = DVec3::AXES.map(|axis| axis.as_vec3().into());
        let ([low, high], cells) = ([-ENDLESS, ENDLESS].map(|end| [end as f32; 3]), [1; 3]);
        let (period, period_high) = (low_words(periods), high_words(periods));
        Gauge { kind, x_axis, y_axis, z_axis, low, high, cells, period, period_high, ..Gauge::default() }
    }

    /// A gauge on a box or a cylinder, which goes on beyond the faces of `seams`.
    pub(crate) fn gauge_on_solid(&self, kind: u32, solid: &Solid, seams: &Periods) -> Gauge {
        let length = self.scales.length;
        let middle = solid.axes.transpose() * (solid.centre - self.scales.origin) / length;
        let half = if solid.is_planar() { solid.half.with_z(f64::MAX) } else { solid.half } / length;
        let [low, high] =
            [middle - half, middle + half].map(|it| scaled(it.map(|it| it.clamp(-ENDLESS, ENDLESS)), 1.0));
        let [x_axis, y_axis, z_axis] = [0, 1, 2].map(|axis| solid.axes.col(axis).as_vec3().into());
        let roundness = if solid.round { middle.truncate().length() + half.x } else { 0.0 };
        Gauge {
            region: if solid.round { region::CYLINDER } else { region::BOX },
            x_axis,
            y_axis,
            z_axis,
            low,
            high,
            centre: self.surveyed(solid.centre).as_vec3().into(),
            seams: scaled(seams.length, length),
            radii: [half.x as f32; 2],
            size: (1.0 + roundness + seams.length.length() / length) as f32,
            ..self.gauge(kind)
        }
    }

    pub(crate) fn gauge_on(&self, kind: u32, region: Option<&Region>) -> Gauge {
        let Some(Region { hull, interior, seams, .. }) = region else { return self.gauge(kind) };
        let whole = self.gauge_on_solid(kind, hull, seams);
        let reach = self.surveyed(hull.centre).length() + hull.half.length() / self.scales.length;
        let part = Gauge { size: whole.size + reach as f32, ..whole };
        match interior {
            Interior::Ball => Gauge { region: region::BALL, ..part },
            Interior::Within(Surface::Revolved(cone)) => Gauge {
                region: region::CONE,
                radii: cone.end_radii().map(|it| (it / self.scales.length) as f32),
                ..part
            },
            Interior::Within(Surface::Mesh(shell)) => {
                let known = self.atlas.meshes.iter().find(|it| Arc::ptr_eq(&it.0, shell));
                let region = if shell.is_balanced { region::WOUND_MESH } else { region::MESH };
                Gauge { region, nodes: known.map_or([0; 2], |it| it.1), ..part }
            }
            _ => whole,
        }
    }

    /// Writes the part of the atlas that changes with time: the loads, and where the walls with images are.
    pub(super) fn update_atlas(&mut self, boundary: &crate::simulation::Boundary) -> Result<()> {
        let (model, time) = (&self.model, self.time());
        let load = |load: &crate::model::Load| {
            let [x, y, z, _] = bits((load.force * load.share_at(time) / self.scales.force()).extend(0.0));
            [x, y, z, load.group as u32 + 1]
        };
        let mut vectors: Vec<_> = model.loads.iter().map(load).collect();
        vectors.resize(atlas::SURFACES, [0; 4]);
        for wall in model.wall_of_surfaces() {
            let (middle, half) = boundary.home_of(model, wall).unwrap_or((self.scales.origin, DVec3::INFINITY));
            let half = (half / self.scales.length).min(DVec3::splat(ENDLESS));
            vectors.extend([self.surveyed(middle), half].map(|it| bits(DVec4::from((it, 0.0)))));
        }
        self.state.store.write_at(ATLAS, 0, &vectors)
    }
}
