//! How much GPU memory a scene will take.

use super::switches::resists_rolling;
use crate::AdapterInfo;
use crate::model::{Model, Stage, limits};
use crate::scene::spec::{Material, Method, Spec};
use crate::shape::{Skeleton, Surface};

/// The entries and the candidates of a grain in a dense bed that flows slowly.
const ENTRIES: [f64; 2] = [8.0, 5.0];
const CANDIDATES: f64 = 3.5;
/// The projected solver lists far more pairs once grains move a good part of a diameter in a step.
const FLOWING_ENTRIES: f64 = 14.0;
/// The bytes of a candidate's row with its notes, and what springs add to that.
const ROWS: f64 = 48.0;
const SPRING_ROWS: f64 = 64.0;

pub(crate) fn estimate(model: &Model) -> u64 {
    let history = if resists_rolling(model) { 32.0 } else { 16.0 };
    // A shaped grain has some entries for each corner, each with its features and its record.
    let corners = model.initial_grains().map(|initial| model.shapes[initial.shape].form.corners()).sum::<usize>()
        as f64
        / model.initial_grains().count() as f64;
    let features = if model.is_shaped() {
        corners * if model.is_planar { 1.0 } else { 12.0 } * (2.0 * history + 200.0)
    } else {
        0.0
    };
    let per_grain = |stage: &Stage| match stage.method {
        // The most is in use while history passes from the old list to the new.
        Method::Explicit => 232.0 + ENTRIES[0] * 2.0 * (8.0 + history),
        Method::Projected => {
            let springs = if stage.laws.iter().any(|law| law.normal_stiffness > 0.0) { SPRING_ROWS } else { 0.0 };
            490.0 + FLOWING_ENTRIES * (40.0 + 2.0 * history) + CANDIDATES * (52.0 + ROWS + 2.0 * history + springs)
        }
    };
    let of_grains = model.sizes.count as f64 * (features + model.stages.iter().map(per_grain).fold(0.0, f64::max));
    let meshes =
        model.surfaces().filter_map(|it| if let Surface::Mesh(shell) = it { Some(&shell.skeleton) } else { None });
    let skeletons = model.shapes.iter().map(|shape| &shape.form.skeleton).chain(meshes);
    of_grains as u64 + skeletons.map(skeleton_bytes).sum::<u64>()
}

/// As [`geometry`](super::geometry) lays it out.
fn skeleton_bytes(skeleton: &Skeleton) -> u64 {
    let nodes: usize =
        [&skeleton.vertex_tree, &skeleton.edge_tree, &skeleton.facet_tree].map(|it| it.nodes.len()).iter().sum();
    let vectors = 2 * (nodes + skeleton.vertices.len()) + 4 * (skeleton.edges.len() + skeleton.facets.len());
    (vectors * size_of::<[u32; 4]>()) as u64
}

/// The most spheres whose largest array fits the adapter, and its name.
pub(crate) fn most_grains(spec: &Spec, adapter: &AdapterInfo) -> (usize, String) {
    let materials = || spec.materials.values().chain(spec.stages.iter().flat_map(|stage| stage.materials.values()));
    let any = |has: fn(&Material) -> bool| f64::from(u8::from(materials().any(has)));
    let history = 16.0 * (1.0 + any(|it| it.rolling_friction.or(it.twisting_friction).is_some_and(|it| it.0 > 0.0)));
    let springs = SPRING_ROWS
        * any(|it| it.young.or(it.normal_stiffness).is_some())
        * f64::from(u8::from(spec.solver.rigid != Some(true)));
    let methods =
        spec.stages.iter().filter_map(|stage| stage.solver.method).chain([spec.solver.method.unwrap_or_default()]);
    let per_grain = |method| match method {
        Method::Explicit => ENTRIES[0] * history,
        Method::Projected => (ENTRIES[1] * history).max(CANDIDATES * (ROWS + springs)),
    };
    let most = adapter.largest_array as f64 / methods.map(per_grain).fold(0.0, f64::max);
    ((most as usize).min(limits::GRAINS), adapter.name.clone())
}
