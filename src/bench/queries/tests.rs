//! Closest points against f64 oracles: pairs that are built around their answer, and searches by brute force.

use std::f64::consts::TAU;

use glam::{DVec2, Vec3};

use super::*;
use crate::gpu::tests::GPU;

mod blocky;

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
/// where the ellipsoid has a nearer one too, the band is searched for that.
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

            let from_wall = |at: DVec2| {
                let flat = start.lerp(end, at.y.clamp(0.0, 1.0));
                signed_distance(body, (flat.x * radial.rotate(DVec2::from_angle(at.x))).extend(flat.y) - centre)
            };
            let grid = (0..300)
                .map(|it| DVec2::new(f64::from(it % 60 - 30) / 50.0, [0.0, 0.05, 0.45, 0.5, 0.55][it as usize / 60]));
            let mut best = grid.min_by(|a, b| from_wall(*a).0.total_cmp(&from_wall(*b).0)).unwrap();
            let (mut step, mut least) = (0.02, from_wall(best).0);
            while step > 1e-8 {
                let around = (0..8).map(|it| best + DVec2::from_angle(f64::from(it) * TAU / 8.0) * step);
                match around
                    .map(|it| (from_wall(it).0, it.with_y(it.y.clamp(0.0, 1.0))))
                    .find(|it| it.0 < least - 1e-15)
                {
                    Some(better) => (least, best) = better,
                    None => step /= 2.0,
                }
            }
            cases.push(([first, last], if least < gap - 1e-6 { from_wall(best) } else { (gap, -facing) }));
        }
        let trials: Vec<_> = cases.iter().flat_map(|case| case.0).collect();
        let answers = answers("try_bands", &trials);
        for (both, (trials, expected)) in answers.chunks(2).zip(&cases) {
            let misses = |it: &&Answer| Vec3::from(it.normal).as_dvec3().distance(expected.1);
            assert_answer(both.iter().min_by(|a, b| misses(a).total_cmp(&misses(b))).unwrap(), *expected, &trials[0]);
        }
        assert!(
            gap == 1.0
                || answers.chunks(2).any(|both| Vec3::from(both[0].normal).distance(both[1].normal.into()) > 0.01),
            "no case has two contacts"
        );
    }
}

/// From an ellipsoid to a point that is not deep inside it, with the normal, by bisection on the Lagrange multiplier.
fn signed_distance((orientation, semi_axes): Body, point: DVec3) -> (f64, DVec3) {
    let (own, squares) = (orientation.inverse() * point, semi_axes * semi_axes);
    let (mut low, mut high) = (-squares.min_element(), own.length());
    for _ in 0..56 {
        let middle = f64::midpoint(low, high);
        *(if (semi_axes * own / (squares + middle)).length_squared() > 1.0 { &mut low } else { &mut high }) = middle;
    }
    (high * (own / (squares + high)).length(), orientation * (own / (squares + high)).normalize())
}

/// The oracle evaluates the curve by the recursion of Cox and de Boor.
#[test]
fn projections_on_a_nurbs_curve_equal_a_dense_search() {
    let points = [
        [1.0, 0.0],
        [1.0, 0.7],
        [0.2, 0.3],
        [-0.3, 1.0],
        [-1.1, 0.4],
        [-0.4, -0.1],
        [-0.7, -0.9],
        [0.1, -0.4],
        [1.0, -0.6],
        [1.0, 0.0],
    ];
    let weights = [1.0, 0.8, 1.5, 1.0, 0.7, 1.2, 1.0, 2.0, 0.9, 1.0];
    for inner in [&[0.1, 0.3, 0.4, 0.55, 0.7, 0.88][..], &[0.2, 0.45, 0.6, 0.8]] {
        let degree = 9 - inner.len();
        let knots = [&vec![0.0; degree + 1], inner, &vec![1.0; degree + 1]].concat();
        let curve = |u: f64| {
            let mut basis: Vec<f64> = knots.windows(2).map(|it| f64::from(it[0] <= u && u < it[1])).collect();
            for order in 1..=degree {
                let rise = |at: usize| {
                    Some((u - knots[at]) / (knots[at + order] - knots[at])).filter(|it| it.is_finite()).unwrap_or(0.0)
                };
                basis = (0..basis.len() - 1)
                    .map(|at| rise(at) * basis[at] + (1.0 - rise(at + 1)) * basis[at + 1])
                    .collect();
            }
            let sum: DVec3 = (0..10).map(|at| DVec2::from(points[at]).extend(1.0) * weights[at] * basis[at]).sum();
            sum.truncate() / sum.z
        };
        let text = format!(
            "dimensions = 2\nmaterials.a.density = 1\nstages = [{{ duration = 1 }}]\n\
             grains = [{{ shape = 's', material = 'a', position = [0, 0] }}]\n\
             shapes.s = {{ type = 'nurbs', degree = {degree}, control_points = {points:?}, weights = {weights:?}, knots = {knots:?} }}"
        );
        let setup = crate::Setup::new(&crate::Scene::from_toml(&text).unwrap()).unwrap();
        let form = &setup.model.shapes[0].form;
        let curve = |u: f64| (curve(u.rem_euclid(1.0).min(1.0 - 1e-15)) - form.mass.centroid.truncate()) / form.radius;
        let dense: Vec<_> = (0..4000).map(|step| f64::from(step) / 4e3).map(|u| (u, curve(u))).collect();

        let random = &mut Random::new(8, 0);
        let mut vertex = |index: usize| {
            let u = if index.is_multiple_of(4) { 0.002 * (random.unit() - 0.5) } else { random.unit() };
            curve(u) - (curve(u + 1e-6) - curve(u - 1e-6)).normalize().perp() * (0.3 * random.unit().powi(2) - 0.005)
        };
        let trials: Vec<_> =
            (0..1000).map(|it| Trial { offset: vertex(it).extend(0.0).as_vec3().into(), ..Trial::default() }).collect();
        let mut simulation = crate::Simulation::new(&setup, &GPU).unwrap();
        let store = simulation.store();
        let dispatches = trial::plan(store, "try_curve", &trials).unwrap();
        store.submit(&dispatches).unwrap();
        for (trial, answer) in trials.iter().zip(store.read(ANSWERS, 0..trials.len()).unwrap()) {
            let point = Vec3::from(trial.offset).as_dvec3().truncate();
            let mut best = *dense.iter().min_by(|a, b| a.1.distance(point).total_cmp(&b.1.distance(point))).unwrap();
            for step in (0..30).map(|halvings| 2.5e-4 * 0.6f64.powi(halvings)) {
                let tried = [best.0 - step, best.0, best.0 + step].map(|u| (u, curve(u)));
                best = tried.into_iter().min_by(|a, b| a.1.distance(point).total_cmp(&b.1.distance(point))).unwrap();
            }
            // The grain's size is two here.
            let found = Vec3::from(answer.normal).as_dvec3().truncate();
            assert!(found.distance(best.1) < 2e-5, "degree {degree}, from {point}: {found}, not {best:?}");
            assert!((f64::from(answer.gap).abs() - point.distance(best.1)).abs() < 2e-5, "{answer:?}");
        }
    }
}
