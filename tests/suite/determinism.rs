//! The same scene gives the same bits, and the same physics at any scale and in any place.

use scree::Grain;

use crate::support::{METHODS, PILE, Run, assert_near, folder_with, scene, scree, vector};

#[test]
fn batches_reading_and_growing_arrays_change_no_bit() {
    for method in METHODS {
        let start =
            |changes: &[(&str, &str)]| Run::new(&scene(PILE, &[&[("solver.method", method)], changes].concat()));
        let mut plain = start(&[]);
        let expected = plain.finish().grains();
        assert!(plain.simulation.statistics().rebuilds > 5);
        assert_eq!(start(&[]).finish().grains(), expected);
        assert_eq!(start(&[("tuning.batch_seconds", "0")]).finish().grains(), expected);

        let mut cramped = start(&[("tuning.contacts_per_grain", "0")]);
        assert_eq!(cramped.finish().grains(), expected);
        assert!(method == "explicit" || cramped.simulation.statistics().growths > 1);

        let mut watched = start(&[]);
        for row in 1..40 {
            watched.to(0.0047 * f64::from(row)).value("contacts");
        }
        assert_eq!(watched.finish().grains(), expected);
        assert_eq!(watched.simulation.contacts().unwrap(), plain.simulation.contacts().unwrap());
    }
}

#[test]
fn threads_and_output_intervals_change_no_bit() {
    let folder = folder_with(&[("pile.toml", PILE)]);
    for method in METHODS {
        let results = [("0", "0.01"), ("2", "0.0037"), ("5", "1")].map(|(threads, every)| {
            let (method, every) = (format!("solver.method={method}"), format!("output.every={every}"));
            // Enough grains for several workgroups.
            let changes = [
                &method,
                &every,
                "grains.0.count=600",
                "grains.0.scale=[0.5,0.55]",
                "stages.1.duration=0.02",
                "output.report=false",
            ];
            let mut arguments = vec!["run", "pile.toml", "--out", "out", "--overwrite"];
            arguments.extend(changes.iter().flat_map(|change| ["--set", change]));
            let reply = scree(folder.path(), &arguments, &[("LP_NUM_THREADS", threads)]);
            assert_eq!(reply.status, 0, "{}", reply.stderr);
            std::fs::read_to_string(folder.path().join("out/final.csv")).unwrap()
        });
        assert!(results[0] == results[1] && results[0] == results[2], "{method}");
    }
}

#[test]
fn size_and_place_do_not_change_the_physics() {
    for method in METHODS {
        // Positions in diameters from the corner, and the floor's share of the weight, before and after release.
        let outcome = |size: f64, corner: f64| {
            let (size_text, corner_text) = (size.to_string(), (corner * size).to_string());
            let changes = [("solver.method", method), ("parameters.size", &size_text), ("parameters.x0", &corner_text)];
            let mut run = Run::new(&scene(PILE, &changes));
            let scaled = |grain: &Grain| vector(grain.position) / size - vector([corner, corner, 0.0]);
            let early: Vec<_> = run.to(0.5 * (size / 9.81).sqrt()).grains().iter().map(scaled).collect();
            (early, run.finish().value("pile.z") / size)
        };
        let expected = outcome(0.01, 0.0);
        for (size, corner) in [(1e-5, 0.0), (10.0, 0.0), (0.01, 1e5)] {
            let (early, height) = outcome(size, corner);
            let furthest = early.iter().zip(&expected.0).map(|(a, b)| a.distance(*b)).fold(0.0, f64::max);
            assert!(furthest < 1e-3, "{method}, size {size}, corner {corner}: {furthest}");
            // Collisions amplify rounding, so at the end only the bulk can agree.
            assert_near(height, expected.1, 0.03);
        }
    }
}

#[test]
fn two_impacts_a_hundred_thousand_diameters_apart_are_alike() {
    let text = "materials.a = { density = 2500, young = 7e10, friction = 0.3, restitution = 0.5 }
        shapes.s = { type = 'sphere', radius = 0.5 }
        walls.slope = { type = 'plane', normal = [-0.6, 0, 0.8], material = 'a' }
        stages = [{ duration = 0.02 }]
        grains = [
            { shape = 's', material = 'a', position = [0, 0, 0.626], velocity = [0, 0, -1] },
            { shape = 's', material = 'a', position = [8e4, 0, 60000.626], velocity = [0, 0, -1] },
        ]";
    for method in METHODS {
        for grain in
            Run::new(&scene(text, &[("solver.method", method), ("solver.time_step", "2e-5")])).finish().grains()
        {
            assert_near(vector(grain.velocity).dot(vector([-0.6, 0.0, 0.8])), 0.5 * 0.8, 0.005);
        }
    }
}
