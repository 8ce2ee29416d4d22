//! Stages. Each inherits what the one before it left, and applies its own changes.

use glam::DVec3;

use super::laws::Materials;
use super::motions::wall_speed;
use super::time_step::{self, Advice, Conditions};
use super::{Builder, Law, Load, Seed, Sizes, Wall, pair_index};
use crate::Result;
use crate::scene::spec::{self, Method, Spring};
use crate::scene::values::or;
use crate::shape::{Motion, Solid};

const DEFAULT_TOLERANCE: f64 = 0.05;
const DEFAULT_BARRIER: f64 = 0.4;
const DEFAULT_MAX_ITERATIONS: u32 = 2000;

#[derive(Clone)]
pub(crate) struct Stage {
    pub name: String,
    pub start: f64,
    pub duration: f64,
    /// Full steps, which the projected solver may divide further.
    pub steps: u32,
    pub gravity: DVec3,
    /// The largest acceleration that gravity and loads give a grain.
    pub acceleration: f64,
    pub method: Method,
    pub theta: f64,
    pub tolerance: f64,
    pub max_iterations: u32,
    pub spring: Spring,
    pub clamp_damping: bool,
    pub local_damping: f64,
    pub barrier: f64,
    /// By [`pair_index`]. Materials that never meet have a law of zeros.
    pub laws: Vec<Law>,
    pub walls_present: Vec<bool>,
    pub motions: Vec<Motion>,
    pub wall_speed: f64,
    /// Grains outside it are removed as the stage ends.
    pub trim: Option<Solid>,
}

impl Stage {
    pub(crate) fn end(&self) -> f64 {
        self.start + self.duration
    }

    pub(crate) fn time_step(&self) -> f64 {
        self.duration / f64::from(self.steps)
    }

    pub(crate) fn time_at(&self, step: u32) -> f64 {
        self.start + self.duration * (f64::from(step) / f64::from(self.steps))
    }
}

/// The pairs of materials that can touch. The first of each is that of a grain that can move.
fn meetings(seeds: &[Seed], walls: &[Wall], materials: usize) -> Vec<(usize, usize)> {
    let mut uses = vec![0usize; materials];
    let mut moves = vec![false; materials];
    for seed in seeds {
        uses[seed.material] += 1;
        moves[seed.material] |= !seed.fixed;
    }
    walls.iter().for_each(|wall| uses[wall.material] += 1);
    let pairs = (0..materials).flat_map(|a| (0..materials).map(move |b| (a, b)));
    pairs.filter(|&(a, b)| moves[a] && uses[b] > usize::from(a == b) && (a <= b || !moves[b])).collect()
}

impl Builder<'_> {
    pub(super) fn stages(
        &mut self,
        seeds: &[Seed],
        sizes: &Sizes,
        walls: &[Wall],
        loads: &[Load],
    ) -> Result<Vec<Stage>> {
        let spec = self.spec;
        let meetings = meetings(seeds, walls, spec.materials.len());
        let mut materials = Materials::new(spec);
        self.apply_pairs(&mut materials, "pairs", &spec.pairs)?;
        let (mut solver, mut gravity, mut walls_present) =
            (spec.solver.clone(), spec.gravity.0, vec![true; walls.len()]);
        let mut motions = self.first_motions(walls)?;
        let mut step_key = "solver.time_step".to_string();
        let mut stages: Vec<Stage> = Vec::new();

        for (index, written) in spec.stages.iter().enumerate() {
            let key = format!("stages.{index}");
            // A step that suits one solver is far from suiting the other.
            if written.solver.method.is_some_and(|method| method != solver.method.unwrap_or_default()) {
                solver.time_step = None;
            }
            if written.solver.time_step.is_some() {
                step_key = format!("{key}.solver.time_step");
            }
            solver.change(&written.solver);
            gravity = written.gravity.map_or(gravity, |it| it.0);
            self.change_materials(&mut materials, &key, written)?;
            for name in &written.remove_walls {
                walls_present[self.scene.look_up(format!("{key}.remove_walls"), "wall", name, spec.walls.keys())?] =
                    false;
            }

            let start = stages.last().map_or(0.0, Stage::end);
            for (name, change) in &written.walls {
                let key = format!("{key}.walls.{name}");
                let wall = self.scene.look_up(&key, "wall", name, spec.walls.keys())?;
                motions[wall] = self.motion(&key, &change.motion, &walls[wall], &motions[wall], start)?;
            }

            let mut laws = vec![Law::default(); materials.pair_count()];
            for &(a, b) in &meetings {
                laws[pair_index(a, b)] = self.law(&materials, (a, b), &solver)?;
            }
            let least_restitution =
                meetings.iter().map(|&(a, b)| laws[pair_index(a, b)].restitution).fold(1.0, f64::min);
            let mut stage = Stage {
                name: written.name.clone().unwrap_or_else(|| format!("stage {index}")),
                duration: written.duration.0,
                steps: 1,
                acceleration: time_step::acceleration(seeds, gravity, loads),
                method: solver.method.unwrap_or_default(),
                // With this θ a bounce leaves the gap as it was: it neither sinks in nor gains height.
                theta: or(solver.theta, 1.0 / (1.0 + least_restitution)),
                tolerance: or(solver.tolerance, DEFAULT_TOLERANCE),
                max_iterations: solver.max_iterations.map_or(DEFAULT_MAX_ITERATIONS, Into::into),
                spring: self.spring(&solver),
                clamp_damping: solver.clamp_damping.unwrap_or(true),
                local_damping: or(solver.local_damping, 0.0),
                barrier: or(solver.barrier, DEFAULT_BARRIER),
                wall_speed: wall_speed(walls, &motions, &walls_present, sizes),
                walls_present: walls_present.clone(),
                motions: motions.clone(),
                start,
                trim: written.trim.as_ref().map(|region| self.region(&format!("{key}.trim"), region)).transpose()?,
                gravity,
                laws,
            };
            if stage.method == Method::Projected && stage.local_damping > 0.0 {
                self.warn("solver", "the projected solver ignores `local_damping`");
            }
            let conditions = Conditions {
                shapes: &self.shapes,
                seeds,
                sizes,
                walls,
                loads,
                meetings: &meetings,
                materials: &materials.own,
            };
            let advice = time_step::advise(&stage, &conditions);
            stage.steps = self.steps(&stage, &key, solver.time_step.map(|it| (it.0, &*step_key)), &advice)?;
            stages.push(stage);
        }
        Ok(stages)
    }

    fn change_materials(&self, materials: &mut Materials, key: &str, stage: &spec::Stage) -> Result<()> {
        for (name, changes) in &stage.materials {
            let key = format!("{key}.materials.{name}");
            if changes.density.is_some() {
                let place = self.scene.at(format!("{key}.density"));
                return Err(place.error("a stage cannot change a density", "set it under [materials]"));
            }
            materials.own[self.material(&key, name)?].change(changes);
        }
        self.apply_pairs(materials, &format!("{key}.pairs"), &stage.pairs)
    }

    /// `given` is the scene's time step and its key.
    fn steps(&mut self, stage: &Stage, key: &str, given: Option<(f64, &str)>, advice: &Advice) -> Result<u32> {
        let steps = match given {
            Some((step, key)) => {
                if step > advice.stable {
                    let (name, stable, automatic) = (&stage.name, advice.stable, advice.automatic);
                    let limit = format!("the limit is about {stable:.1e}, and the automatic step is {automatic:.1e}");
                    self.warn(key, format!("the time step {step:e} is likely to be unstable in `{name}`: {limit}"));
                }
                (stage.duration / step * (1.0 - 1e-12)).ceil()
            }
            // Round counts put the usual output times on the ends of steps.
            None => {
                let steps = stage.duration / advice.automatic * (1.0 - 1e-9);
                let multiple = if steps > 400.0 { 100.0 } else { 10.0 };
                (steps / multiple).ceil() * multiple
            }
        };
        if steps.is_nan() || steps > 4e9 {
            let remedy = "shorten it or split it into several; softer grains or the projected solver need fewer steps";
            return Err(self
                .scene
                .at(format!("{key}.duration"))
                .error(format!("this stage needs {steps:.1e} steps"), remedy));
        }
        Ok((steps as u32).max(1))
    }
}
