//! The benchmark of closest-point queries on ellipsoids.

use glam::{DQuat, DVec3};

use super::new_store;
use crate::contact::trial::{self, ANSWERS, Answer, Trial};

use crate::model::Random;
use crate::{Gpu, Result};

const QUERIES: usize = 1 << 17;

/// How far the normal of a warm query has turned since the last step, in radians.
const TURN: f64 = 1e-4;

/// The cost of one kind of query.
#[derive(Clone, Debug, serde::Serialize)]
pub(crate) struct QueryTime {
    /// What the ellipsoid is held against, and whether the query starts cold or from the last step's normal.
    pub name: String,
    /// Its throughput.
    pub queries_per_second: f64,
    /// The mean rounds of the semi-analytic geometry iteration.
    pub sagi_rounds: f64,
    /// The mean rounds of Newton's method.
    pub newton_rounds: f64,
}

/// A random ellipsoid with axes up to `ratio`:1, the longest semi-axis being one.
fn ellipsoid(random: &mut Random, ratio: f64) -> (DQuat, DVec3) {
    let semi_axes = DVec3::from([(); 3].map(|()| ratio.powf(random.unit())));
    (random.orientation(), semi_axes / semi_axes.max_element())
}

fn support((orientation, semi_axes): (DQuat, DVec3), direction: DVec3) -> DVec3 {
    orientation * (semi_axes * (semi_axes * (orientation.inverse() * direction)).normalize_or_zero())
}

/// Two bodies, put so that they have this gap along this normal.
fn pair(a: (DQuat, DVec3), b: (DQuat, DVec3), normal: DVec3, gap: f64) -> Trial {
    Trial {
        orientation: a.0.as_quat().into(),
        semi_axes: a.1.as_vec3().into(),
        other_orientation: b.0.as_quat().into(),
        other_semi_axes: b.1.as_vec3().into(),
        offset: (support(a, normal) + gap * normal + support(b, normal)).as_vec3().into(),
        ..Trial::default()
    }
}

/// Times queries on random ellipsoids with axes up to 5:1, at gaps within 1% of their size.
pub(crate) fn time_queries(gpu: &Gpu) -> Result<Vec<QueryTime>> {
    let (mut store, mut random, mut times) = (new_store(gpu)?, Random::new(1, 0), Vec::new());
    for (name, size, is_warm) in
        [("point, cold", 0.0, false), ("point, warm", 0.0, true), ("pair, cold", 1.0, false), ("pair, warm", 1.0, true)]
    {
        let mut draw = |_| {
            let (a, b, axes) = (ellipsoid(&mut random, 5.0), ellipsoid(&mut random, 5.0), random.orientation());
            let start = if is_warm { axes * DVec3::new(TURN, 0.0, 1.0) } else { DVec3::ZERO };
            let trial = pair(a, (b.0, size * b.1), axes * DVec3::Z, 0.02 * random.unit() - 0.01);
            Trial { normal: start.as_vec3().into(), ..trial }
        };
        let dispatches = trial::plan(&mut store, "try_pairs", &(0..QUERIES).map(&mut draw).collect::<Vec<_>>())?;
        let queries_per_second = QUERIES as f64 * store.rate_of(&dispatches, ANSWERS)?;
        let answers: Vec<Answer> = store.read(ANSWERS, 0..QUERIES)?;
        let mean = |kind: usize| answers.iter().map(|it| f64::from(it.rounds[kind])).sum::<f64>() / QUERIES as f64;

        times.push(QueryTime { name: name.into(), queries_per_second, sagi_rounds: mean(0), newton_rounds: mean(1) });
    }
    Ok(times)
}

#[cfg(test)]
mod tests;
