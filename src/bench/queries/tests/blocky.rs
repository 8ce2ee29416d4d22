//! Blocky bodies, against pairs that are built around their answer from the surface's equation.

use glam::{DQuat, DVec2, DVec3, Vec3, Vec3Swizzles};

use super::{Random, Trial, answers};
use crate::shape::{Form, Outline, Stance};

/// A point of a body's surface and the normal there, in its own axes.
struct Patch {
    semi_axes: DVec3,
    blockiness: DVec2,
    point: DVec3,
    normal: DVec3,
}

fn on_superquadric(random: &mut Random) -> Patch {
    let semi_axes = DVec3::from([(); 3].map(|()| 0.1f64.powf(random.unit())));
    let [n1, n2] = [(); 2].map(|()| [2.0, 2.5, 4.0, 8.0, 8.0][(5.0 * random.unit()) as usize]);
    let ray = random.orientation() * DVec3::Z;
    let section = |it: DVec3| it.xy().abs().powf(n2).element_sum();
    let unit = ray / (section(ray).powf(n1 / n2) + ray.z.abs().powf(n1)).powf(n1.recip());
    let gradient =
        (section(unit).powf(n1 / n2 - 1.0) * unit.xy().abs().powf(n2 - 1.0)).extend(unit.z.abs().powf(n1 - 1.0));
    let normal = (gradient * unit.signum() / semi_axes).normalize();
    Patch { semi_axes, blockiness: DVec2::new(n1, n2), point: unit * semi_axes, normal }
}

/// On its end, its side or its rim.
fn on_cylinder(random: &mut Random) -> Patch {
    let [radius, half] = [(); 2].map(|()| 0.05f64.powf(random.unit()));
    let (radial, share) = (DVec2::from_angle(7.0 * random.unit()), random.unit());
    let (point, slope) = match (3.0 * random.unit()) as u32 {
        0 => (DVec2::new(share * radius, half), DVec2::Y),
        1 => (DVec2::new(radius, share * half), DVec2::X),
        _ => (DVec2::new(radius, half), DVec2::from_angle(1.57 * share)),
    };
    let [point, normal] = [point, slope].map(|it| (it.x * radial).extend(it.y));
    Patch { semi_axes: DVec3::new(radius, radius, half), blockiness: DVec2::new(f64::INFINITY, 2.0), point, normal }
}

/// Turns the patch to face along a direction.
fn facing(random: &mut Random, patch: &Patch, direction: DVec3) -> DQuat {
    DQuat::from_axis_angle(direction, 7.0 * random.unit()) * DQuat::from_rotation_arc(patch.normal, direction)
}

#[test]
fn cores_points_and_segments_have_the_gap_and_normal_that_they_were_built_with() {
    let random = &mut Random::new(8, 0);
    let mut cases = Vec::new();
    for index in 0..8000 {
        let [a, b] = [1, 2].map(|bit| if index & bit == 0 { on_cylinder(random) } else { on_superquadric(random) });
        // A cylinder's core is sharp, and its layer keeps it from overlapping.
        let gap = [if index & 3 == 3 { -1e-3 } else { 5e-3 }, 0.02, 0.3][index % 3];
        let normal = random.orientation() * DVec3::Z;
        let turns = [facing(random, &a, normal), facing(random, &b, -normal)];
        let [own, other] = [&a, &b].map(|it| (1.0 - it.blockiness.recip()).recip().as_vec2());
        let mut trial = Trial {
            orientation: turns[0].as_quat().into(),
            other_orientation: turns[1].as_quat().into(),
            semi_axes: a.semi_axes.as_vec3().into(),
            band: [own.x, own.y, other.x, other.y],
            ..Trial::default()
        };
        let half = normal.any_orthonormal_vector() * f64::from(index & 8 == 0);
        let arm = if index & 4 == 0 {
            trial.other_semi_axes = b.semi_axes.as_vec3().into();
            turns[1] * b.point
        } else {
            trial.normal = half.as_vec3().into();
            random.unit() * half
        };
        trial.offset = (turns[0] * a.point + gap * normal - arm).as_vec3().into();
        cases.push((trial, gap, normal));
    }
    let answers = answers("try_blocky", &cases.iter().map(|case| case.0).collect::<Vec<_>>());
    let mut askew = 0;
    for (answer, (trial, gap, normal)) in answers.iter().zip(&cases) {
        // Kinks are 5e-4 wide. That costs a quarter of it times the width of two flats, and over the sine between two
        // lines it turns the normal.
        let angle = Vec3::from(answer.normal).as_dvec3().distance(*normal);
        assert!((f64::from(answer.gap) - gap).abs() < 2.5e-4 && angle < 0.05, "{answer:?}, {gap} {normal}: {trial:?}");
        askew += usize::from(angle > 2e-3);
    }
    assert!(askew < cases.len() / 50, "{askew}");
}

#[test]
fn placing_tells_a_small_gap_from_a_small_overlap() {
    let random = &mut Random::new(9, 0);
    for index in 0..300 {
        let [a, b] = [1, 2].map(|bit| if index & bit == 0 { on_cylinder(random) } else { on_superquadric(random) });
        let normal = random.orientation() * DVec3::Z;
        let turns = [facing(random, &a, normal), facing(random, &b, -normal)];
        let skin = |it: &Patch| if it.blockiness.is_finite() { 0.0 } else { 1e-3 };
        let placed = |it: &Patch, orientation, position| {
            let form = Form::new(&match it.blockiness.is_finite() {
                true => Outline::Superquadric { semi_axes: it.semi_axes, blockiness: it.blockiness },
                false => Outline::Cylinder { radius: it.semi_axes.x, length: 2.0 * it.semi_axes.z, skin: skin(it) },
            });
            assert!(it.point.length() <= form.radius);
            form.convex(&Stance { position, orientation, radius: form.radius, semi_axes: DVec3::ZERO }, 1.0).unwrap()
        };
        let (first, touch) = (placed(&a, turns[0], DVec3::ZERO), turns[0] * a.point + skin(&a) * normal);
        assert!((first.distance(touch + 0.1 * normal).0 - 0.1).abs() < 1e-6);
        for gap in [1e-4, -1e-4] {
            let second = placed(&b, turns[1], touch + (gap + skin(&b)) * normal - turns[1] * b.point);
            assert_eq!(first.overlaps(&*second), gap < 0.0, "{index}");
            assert_eq!(first.cuts_surface(&|point| (gap - (point - touch).dot(normal), -normal)), gap < 0.0, "{index}");
        }
    }
}

#[test]
fn mass_and_inertia_equal_a_sum_over_columns() {
    let semi_axes = DVec3::new(0.6, 1.0, 0.3);
    for (n1, n2) in [(2.0, 2.0), (8.0, 2.0), (2.0, 8.0), (3.3, 5.0), (8.0, 8.0)] {
        let (mut volume, mut spread) = (0.0, DVec3::ZERO);
        for index in 0..250_000 {
            let unit = (DVec2::new(f64::from(index / 500), f64::from(index % 500)) + 0.5) / 500.0;
            let height = (1.0 - unit.powf(n2).element_sum().powf(n1 / n2)).max(0.0).powf(n1.recip());
            let column = 8.0 * semi_axes.element_product() * height / 250_000.0;
            volume += column;
            spread += column * (unit * unit).extend(height * height / 3.0) * semi_axes * semi_axes;
        }
        let form = Form::new(&Outline::Superquadric { semi_axes, blockiness: DVec2::new(n1, n2) });
        // The columns' heights have infinite slopes at the outline, which limits the sum.
        assert!((form.mass.volume / volume - 1.0).abs() < 3e-4, "{n1} {n2}");
        assert!((form.moments / (spread.element_sum() - spread)).abs_diff_eq(DVec3::ONE, 6e-4), "{n1} {n2}");
    }
    // 8 Γ(5/4)³ / Γ(7/4), and a quarter of Γ(3/4) Γ(7/4) / (Γ(5/4) Γ(9/4)) for the mean of x².
    let form = Form::new(&Outline::Superquadric { semi_axes: DVec3::ONE, blockiness: DVec2::splat(4.0) });
    let [three, five]: [f64; 2] = [1.225_416_702_465_178, 0.906_402_477_055_477];
    assert!((form.mass.volume - 8.0 * five.powi(3) / (0.75 * three)).abs() < 1e-11);
    let mean_square = 0.25 * three * (0.75 * three) / (five * 1.25 * five);
    assert!((form.moments.x / form.mass.volume - 2.0 * mean_square).abs() < 1e-11);
}
