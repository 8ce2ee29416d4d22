//! All that a simulation needs to go on exactly as it would have.

use std::sync::Arc;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::formats::checkpoint::Arrays;
use crate::model::{InitialGrain, limits};
use crate::shape::Motion;
use crate::simulation::uploading::scales::Scales;
use crate::simulation::{Course, Setup, Simulation};
use crate::solver::Statistics;
use crate::{Gpu, Result};

const CLOCK: &str = "clock";
const ADDED: &str = "added";

#[derive(Serialize, Deserialize)]
pub(crate) struct Saved {
    scales: Scales,
    course: Course,
    /// Of the present stage.
    steps: u32,
    motions: Vec<Motion>,
    statistics: Statistics,
}

/// A grain from an inlet: its id, shape, material, radius, equivalent radius, mass and semi-axes.
type Added = [f64; 9];

impl Simulation {
    /// It must be between two full steps.
    pub(crate) fn save(&self) -> Result<(Saved, Arrays)> {
        let mut arrays = self.state.contacts.store(&self.state.store, self.model.surfaces().count())?;
        let added = self.added.iter().map(|(id, it)| {
            [
                f64::from(*id),
                it.shape as f64,
                it.material as f64,
                it.radius,
                it.equivalent_radius,
                it.mass,
                it.semi_axes.x,
                it.semi_axes.y,
                it.semi_axes.z,
            ]
        });
        arrays.insert(ADDED.into(), bytemuck::pod_collect_to_vec(&added.collect::<Vec<Added>>()));
        arrays.insert(CLOCK.into(), self.state.clock_words());
        let (course, statistics) = (self.course.clone(), self.state.statistics.clone());
        Ok((
            Saved {
                scales: self.scales,
                course,
                steps: self.stage.steps,
                motions: self.stage.motions.clone(),
                statistics,
            },
            arrays,
        ))
    }

    /// Gives `None` if what was saved does not fit the scene.
    pub(crate) fn restore(setup: &Setup, gpu: &Gpu, saved: Saved, arrays: &Arrays) -> Result<Option<Self>> {
        let (model, Saved { scales, course, steps, motions, statistics }) = (Arc::clone(&setup.model), saved);
        let (Some(stage), Some(start)) = (model.stages.get(course.starts.len().wrapping_sub(1)), course.starts.last())
        else {
            return Ok(None);
        };
        let counts =
            [motions.len(), course.shifts.surfaces.len(), course.traffic.inlets.len(), course.traffic.outlets.len()];
        if counts != [model.walls.len(), model.surfaces().count(), model.flows.inlets.len(), model.flows.outlets.len()]
            || steps == 0
        {
            return Ok(None);
        }
        let stage = crate::model::Stage { start: *start, steps, motions, ..stage.clone() };
        let mut simulation = Self::empty(Arc::clone(&model), gpu, scales, stage, course)?;
        simulation.state.statistics = statistics;

        let array = |name: &str| arrays.get(name).map_or(&[][..], Vec::as_slice);
        for [id, shape, material, radius, equivalent_radius, mass, x, y, z] in
            bytemuck::pod_collect_to_vec::<_, Added>(array(ADDED))
        {
            let (shape, material, semi_axes) = (shape as usize, material as usize, DVec3::new(x, y, z));
            let Some(like) = model.expected.iter().find(|it| (it.shape, it.material) == (shape, material)) else {
                return Ok(None);
            };
            simulation
                .added
                .insert(id as u32, InitialGrain { radius, equivalent_radius, mass, semi_axes, ..like.clone() });
        }
        simulation.load_platens()?;
        let Self { state, stepper, added, .. } = &mut simulation;
        let fits = state.contacts.restore(&mut state.store, arrays, model.surfaces().count().min(limits::SURFACES))?
            && state
                .contacts
                .read_grains(&state.store)?
                .1
                .iter()
                .all(|it| (it.id as usize) < model.grains.len() || added.contains_key(&it.id))
            && stepper.restore(state, array(CLOCK))?;
        // This opens the ledger of a run that was stored without one.
        if fits && !simulation.course.ledger.is_open() {
            simulation.snapshot()?;
        }
        Ok(fits.then_some(simulation))
    }
}
