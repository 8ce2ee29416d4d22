//! Closest points against f64 oracles: pairs that are built around their answer, and searches by brute force.

use std::f64::consts::TAU;

use glam::{DVec2, Vec3};

use super::*;
use crate::gpu::tests::GPU;

type Body = (DQuat, DVec3);

fn answers(kernel: &'static str, trials: &[Trial]) -> Vec<Answer> {
    let mut store = new_store(&GPU).unwrap();
    let dispatches = trial::plan(&mut store, kernel, trials).unwrap();
    store.submit(&dispatches).unwrap();
    store.read(ANSWERS, 0..trials.len()).unwrap()
}

fn height(body: Body, direction: DVec3) -> f64 {
    support(body, direction).dot(direction)
}

/// Every few bodies have two or three equal axes, or lie along the axes of the scene.
fn body(random: &mut Random, index: usize, ratio: f64) -> Body {
    let (orientation, semi_axes) = ellipsoid(random, ratio);
    let semi_axes = match index % 11 {
        0 => DVec3::ONE,
        1 => DVec3::new(1.0, 1.0, ratio.recip()),
        2 => DVec3::new(ratio.recip(), 1.0, ratio.recip()),
        _ => semi_axes,
    };
    (if index % 7 < 2 { DQuat::IDENTITY } else { orientation }, semi_axes)
}

/// The largest value of a function of direction, by dense sampling and a shrinking pattern search from the best few.
fn search(value: impl Fn(DVec3) -> f64) -> (f64, DVec3) {
    let spiral = (0..600).map(|index| {
        let z = 1.0 - (f64::from(index) + 0.5) / 300.0;
        (DVec2::from_angle(2.399963 * f64::from(index)) * (1.0 - z * z).sqrt()).extend(z)
    });
    let mut starts: Vec<_> = spiral.map(|it| (value(it), it)).collect();
    starts.sort_by(|a, b| b.0.total_cmp(&a.0));
    let climb = |mut best: (f64, DVec3)| {
        let mut step = 0.1;
        while step > 1e-8 {
            let (a, b) = best.1.any_orthonormal_pair();
            let around = (0..8).map(|it| DVec2::from_angle(f64::from(it) * TAU / 8.0) * step);
            let mut tried = around.map(|it| (best.1 + it.x * a + it.y * b).normalize()).map(|it| (value(it), it));
            match tried.find(|it| it.0 > best.0) {
                Some(better) => best = better,
                None => step /= 2.0,
            }
        }
        best
    };
    starts.into_iter().step_by(2).take(6).map(climb).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
}

#[track_caller]
fn assert_answer(answer: &Answer, (gap, normal): (f64, DVec3), trial: &Trial) {
    let angle = Vec3::from(answer.normal).as_dvec3().distance(normal);
    assert!(
        angle < 1e-4 && (f64::from(answer.gap) - gap).abs() < 1e-5,
        "{answer:?}, {angle} from {gap} {normal}: {trial:?}"
    );
}

#[test]
fn closest_points_from_inside_and_outside_equal_a_search() {
    let random = &mut Random::new(5, 0);
    let mut cases = Vec::new();
    for index in 0..3000 {
        let body = body(random, index, if index < 2000 { 5.0 } else { 10.0 });
        let unit = if index % 13 == 0 { DVec3::AXES[index % 3] } else { random.orientation() * DVec3::Z };
        // Deep on a plane of symmetry there are two answers, so the points on the axes stay outside.
        let share =
            if index % 2 == 0 && index % 13 != 0 { 0.05 + 0.95 * random.unit() } else { 1.0 + 3.0 * random.unit() };
        let point = (body.0 * (body.1 * unit * share)).as_vec3();
        let trial = Trial { offset: point.into(), ..pair(body, (body.0, DVec3::ZERO), DVec3::Z, 0.0) };
        cases.push((trial, search(|normal| normal.dot(point.as_dvec3()) - height(body, normal))));
    }
    let trials: Vec<_> = cases.iter().map(|case| case.0).collect();
    answers("try_pairs", &trials).iter().zip(&cases).for_each(|(answer, case)| assert_answer(answer, case.1, &case.0));
}

#[test]
fn pairs_find_the_gap_and_normal_that_they_were_built_with() {
    let random = &mut Random::new(6, 0);
    for (ratio, gap) in [5.0, 10.0].into_iter().flat_map(|ratio| [1.0, 0.01, 0.0, -0.01].map(|gap| (ratio, gap))) {
        let mut cases = Vec::new();
        for index in 0..1000 {
            let (a, mut b) = (body(random, index, ratio), body(random, index / 3, ratio));
            b.0 = if index % 5 == 0 { a.0 } else { b.0 };
            let normal = if index % 4 == 0 { a.0 * DVec3::AXES[index % 3] } else { random.orientation() * DVec3::Z };
            let cold = pair(a, b, normal, gap);
            let start = normal + 0.05 * (random.orientation() * DVec3::Z);
            cases.extend([cold, Trial { normal: start.as_vec3().into(), ..cold }].map(|trial| (trial, normal)));
        }
        let trials: Vec<_> = cases.iter().map(|case| case.0).collect();
        for (answer, (trial, normal)) in answers("try_pairs", &trials).iter().zip(&cases) {
            assert_answer(answer, (gap, *normal), trial);
        }
    }
}

/// A band of a cylinder or a cone, met on its inside, its outside or its rim. A case is built around one contact, and
/// where the ellipsoid has a nearer one too, its surface is searched for that.
#[test]
fn cylinders_and_cones_are_met_on_both_sides_and_at_their_rims() {
    let random = &mut Random::new(7, 0);
    for gap in [1.0, 0.01, 0.0, -0.01] {
        let mut cases = Vec::new();
        for index in 0..1000 {
            let mut body = body(random, index, 5.0);
            let slope = if index % 2 == 0 { 0.0 } else { 1.2 * random.unit() };
            let (start, along) = (DVec2::new(3.0 + 8.0 * random.unit(), 0.0), DVec2::new(slope.sin(), slope.cos()));
            let (place, facing) = match index % 3 {
                0 => (start + 4.0 * along, along.perp()),
                1 => (start + 4.0 * along, -along.perp()),
                _ => (start, DVec2::from_angle(3.0 * random.unit() - 1.5).rotate(-along)),
            };
            let radial = DVec2::from_angle(TAU * random.unit());
            let [place, facing] = [place, facing].map(|it| (it.x * radial).extend(it.y));
            // Lying flat against a concave wall, a long one touches it twice.
            if index % 5 == 0 {
                body.0 = DQuat::from_rotation_arc(DVec3::AXES[body.1.min_position()], facing);
            }
            let centre = place + gap * facing + support(body, facing);
            let end = start + 8.0 * along;
            let band = [start.x, start.y, end.x, end.y].map(|it| it as f32);
            let first = Trial { band, offset: centre.as_vec3().into(), ..pair(body, body, DVec3::Z, 0.0) };
            let last = Trial { band: [-band[0], band[1], -band[2], band[3]], ..first };

            // Within a cone, the gap is the least over the ellipsoid's surface of the distance from its mantle.
            let depth = |unit: DVec3| {
                let point = centre + support(body, unit);
                -(DVec2::new(point.truncate().length(), point.z) - start).dot(along.perp())
            };
            let deepest = Some(search(depth)).filter(|it| index % 3 == 0 && -it.0 < gap - 1e-6);
            cases.push(([first, last], deepest.map_or((gap, -facing), |it| (-it.0, it.1)), index % 3 == 2));
        }
        let trials: Vec<_> = cases.iter().flat_map(|case| case.0).collect();
        let mut second_contacts = 0;
        for (both, (trials, expected, at_rim)) in answers("try_bands", &trials).chunks(2).zip(&cases) {
            let misses = |it: &&Answer| Vec3::from(it.normal).as_dvec3().distance(expected.1);
            let answer = both.iter().min_by(|a, b| misses(a).total_cmp(&misses(b))).unwrap();
            let least = f64::from(both[0].gap.min(both[1].gap));
            second_contacts += usize::from(both[1].gap < 1e8);
            // At a rim the built contact may be the furthest of three, between two nearer ones.
            if !(*at_rim && least < expected.0 - 1e-5 && misses(&answer) > 1e-2 && is_saddle(&trials[0], expected.1)) {
                assert_answer(answer, *expected, &trials[0]);
            }
        }
        assert!(gap == 1.0 || second_contacts > 0);
    }
}

/// Whether the rim bends towards the ellipsoid faster than the ellipsoid bends away.
fn is_saddle(trial: &Trial, normal: DVec3) -> bool {
    let body = (glam::Quat::from_array(trial.orientation).as_dquat(), Vec3::from(trial.semi_axes).as_dvec3());
    let centre = Vec3::from(trial.offset).as_dvec3();
    let gap_at = |angle: f64| {
        let point = (DVec2::from_angle(normal.truncate().to_angle() + angle) * f64::from(trial.band[0])).extend(0.0);
        search(|it| it.dot(point - centre) - height(body, it)).0
    };
    gap_at(0.005) + gap_at(-0.005) < 2.0 * gap_at(0.0)
}
