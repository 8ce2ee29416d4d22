//! Ranks that would decide differently. A follower with other settings stands for an adapter that rounds otherwise.

use std::sync::Arc;

use super::{Setup, Simulation};
use crate::gpu::tests::GPU;
use crate::ranks::Team;
use crate::{Gpu, Ranks, Result, Scene};

fn compaction(solver: &str) -> Setup {
    let text = format!(
        "solver.{solver}
        materials.a = {{ density = 1, young = 1e3, restitution = 0.5, friction = 0.3 }}
        shapes.it = {{ type = 'sphere', radius = 0.5 }}
        grains = [{{ shape = 'it', material = 'a', porosity = 0.6, region = {{ type = 'box', min = [0, 0, 0], max = [4, 4, 4] }} }}]
        walls.cell = {{ type = 'box', min = [0, 0, 0], max = [4, 4, 4], material = 'a' }}
        stages = [{{ test = {{ type = 'compaction', stress = 1 }} }}]"
    );
    Setup::new(&Scene::from_toml(&text).unwrap()).unwrap()
}

fn start(setup: &Setup, team: Option<&Arc<Team>>) -> Result<Simulation> {
    Team::carry_out(team.map(Arc::as_ref), &(), || Simulation::start(setup, &GPU, team))
}

fn follow_impatiently(_: &Setup, gpu: &Gpu, team: &Arc<Team>) -> Result<()> {
    team.next_order::<()>()?;
    Simulation::start(&compaction("max_iterations = 10"), gpu, Some(team))?.follow(team)
}

#[test]
fn unlike_ranks_take_the_leaders_decisions_and_like_ones_that_disagree_end_with_an_error() {
    let setup = compaction("max_iterations = 500");
    let last_row = |ranks: Ranks| {
        ranks.lead(&setup, follow_impatiently, |team| {
            let mut simulation = start(&setup, team)?;
            simulation.step(8)?;
            simulation.row().map(|row| format!("{row:?}"))
        })
    };
    let pair = Ranks::of(vec![GPU.clone(); 2]).unwrap();
    assert_eq!(last_row(pair.clone().allow_unlike(true)).unwrap(), last_row(GPU.clone().into()).unwrap());
    let error = last_row(pair).unwrap_err().to_string();
    assert!(error.contains("rank 1 is out of step"), "{error}");
}

/// A new plan swaps the names of the two arrays of grains after an odd number of explicit steps.
#[test]
fn a_leader_that_alone_plans_anew_keeps_unlike_ranks_in_step() {
    let setup = compaction("method = 'explicit'");
    let [alone, shared] = [1, 2].map(|count| {
        let ranks = Ranks::of(vec![GPU.clone(); count]).unwrap().allow_unlike(true);
        let last_row = ranks.lead(&setup, crate::output::follow, |team| {
            let mut simulation = start(&setup, team)?;
            for _ in 0..4 {
                simulation.step(101)?;
                simulation.stepper.replan(&mut simulation.state)?;
            }
            simulation.row()
        });
        format!("{:?}", last_row.unwrap())
    });
    assert_eq!(alone, shared);
}
