//! Grain files as input, and the results as files.

use std::fs;
use std::path::Path;

use scree::{Grain, RunOptions, Scene, Setup};

use crate::bad_input::FROM_TABLE;
use crate::support::{GPU, PILE, Run, assert_near, changed, folder_with, scene, vector};

fn load(table: &[u8], changes: &[(&str, &str)]) -> Run {
    let folder = folder_with(&[("scene.toml", FROM_TABLE)]);
    fs::write(folder.path().join("bed.csv"), table).unwrap();
    Run::new(&changed(Scene::load(folder.path().join("scene.toml")).unwrap(), changes))
}

#[track_caller]
fn assert_the_two_grains(grains: &[Grain]) {
    assert_eq!(grains.iter().map(|grain| grain.radius).collect::<Vec<_>>(), [0.5, 1.0]);
    assert!(vector(grains[0].position).distance(vector([0.25, -1.5, 2.0])) < 1e-8);
    assert!(vector(grains[1].position).distance(vector([3.0, 0.0, 1.5])) < 1e-8);
}

#[test]
fn tables_load_as_people_save_them() {
    let tables = [
        "x,y,z,radius\n0.25,-1.5,2,0.5\n3,0,1.5,1",
        "\u{feff}\"X\",\"Y\",\"Z\",\"Diameter\"\r\n\"0.25\",-1.5,2,1\r\n\r\n3,0,1.5,2\r\n,,,\r\n",
        "My bed\n# x y z r\n0.25 -1.5 2 0.5  # first\n  3\t0   1.5 1\n",
        "Radius[m]\tPosX[m] PosY[m] PosZ [m]\n 0.5 2.5e-1 -1.5 2\n 1 3 0 1.5\n\n",
        "z;y;x;radius (m);\n2;-1,5;0,25;0,5;\n1,5;0;3;1;\n",
    ];
    let utf16: Vec<u8> = tables[1].encode_utf16().flat_map(u16::to_le_bytes).collect();
    for table in tables.map(str::as_bytes).into_iter().chain([&utf16[..]]) {
        let mut run = load(table, &[]);
        assert_the_two_grains(&run.grains());
        assert!(run.setup.warnings().is_empty());
    }
}

#[test]
fn version_one_results_and_lammps_files_load_whole() {
    let types = [("grains.0.types", "{ 1 = {}, 2 = { material = 'b', fixed = true } }")];
    let files: [(&[u8], &[_]); 3] = [
        (include_bytes!("../fixtures/final_v1.csv"), &[]),
        (include_bytes!("../fixtures/grains_v1.dump"), &types),
        (include_bytes!("../fixtures/spheres.data"), &types),
    ];
    for (index, (file, changes)) in files.into_iter().enumerate() {
        let mut run = load(file, changes);
        let grains = run.grains();
        assert_the_two_grains(&grains);
        assert!(vector(grains[0].velocity).distance(vector([1.0, 2.0, 3.0])) < 1e-6);
        assert!(vector(grains[0].angular_velocity).distance(vector([0.0, 0.0, -4.0])) < 1e-6);
        assert!(index == 2 || (grains[0].orientation[2] - 0.8).abs() < 1e-6);
        assert_eq!((grains[1].material, run.value("mass")), (1, grains[0].mass));
        assert!(run.setup.warnings().is_empty());
    }
}

/// The values of a named array in a `.vtp` file.
fn vtk_array<T: bytemuck::Pod>(path: &Path, name: &str) -> Vec<T> {
    let bytes = fs::read(path).unwrap();
    let marker = b"encoding=\"raw\">_";
    let data = bytes.windows(marker.len()).position(|window| window == marker).unwrap() + marker.len();
    let head = std::str::from_utf8(&bytes[..data]).unwrap();
    let element = head.split_once(&format!("Name=\"{name}\"")).unwrap().1;
    let start = data + element.split_once("offset=\"").unwrap().1.split('"').next().unwrap().parse::<usize>().unwrap();
    let length = u64::from_le_bytes(bytes[start..start + 8].try_into().unwrap()) as usize;
    bytemuck::pod_collect_to_vec(&bytes[start + 8..start + 8 + length])
}

#[test]
fn a_run_writes_what_it_simulated_and_that_reads_back() {
    let scene = scene(PILE, &[("output", "{ every = 0.05, contacts = true, dump = true }")]);
    let (folder, mut options) = (folder_with(&[]), RunOptions::default());
    options.folder = Some(folder.path().into());
    scree::run(&Setup::new(&scene).unwrap(), &GPU, &options, |_| {}).unwrap();
    let mut run = Run::new(&scene);
    let (grains, path) = (run.finish().grains(), |name: &str| folder.path().join(name));

    // Time zero, three output times, and the ends of two stages.
    let series = fs::read_to_string(path("series.csv")).unwrap();
    assert_eq!(series.lines().count(), 1 + 6);
    assert!(series.starts_with("time,grains,mass,kinetic_energy,") && series.contains(",floor.fz,"));
    let last: Vec<f64> = series.lines().last().unwrap().split(',').map(|cell| cell.parse().unwrap()).collect();
    assert_eq!(last, run.simulation.row().unwrap());

    assert_eq!(fs::read_to_string(path("frames.pvd")).unwrap().matches("<DataSet").count(), 3 * 6);
    let positions: Vec<_> = grains.iter().map(|grain| grain.position).collect();
    assert_eq!(vtk_array::<[f64; 3]>(&path("frames/grains_000005.vtp"), "position"), positions);
    assert_eq!(vtk_array::<f32>(&path("frames/contacts_000005.vtp"), "gap").len() as f64, run.value("contacts"));
    assert_eq!(vtk_array::<i32>(&path("frames/walls_000005.vtp"), "wall"), [0, 0]);

    for file in ["final.csv", "grains.dump"] {
        let table = format!("[{{ shape = 'grain', material = 'sand', file = '{}' }}]", path(file).display());
        let changes = [("grains", &*table), ("walls", "{}"), ("stages", "[{ duration = 1 }]")];
        let again = Run::new(&changed(scene.clone(), &changes)).grains();
        assert_eq!(again.len(), grains.len());
        for (a, b) in grains.iter().zip(again) {
            assert!(
                vector(a.position).distance(vector(b.position)) < 1e-10 && (a.radius, a.mass) == (b.radius, b.mass)
            );
            assert!(vector(a.angular_velocity).distance(vector(b.angular_velocity)) < 1e-4);
        }
    }
}

#[test]
fn the_ends_of_a_closed_cylinder_are_drawn_as_discs() {
    let drum = "{ drum = { type = 'cylinder', point = [0, -9, 0], axis = [0, 1, 0], radius = 3, length = 18, material = 'a' } }";
    let changes = [("walls", drum), ("grains.0", "{ shape = 's', material = 'a', position = [0, 0, 0] }")];
    let (folder, mut options) = (folder_with(&[]), RunOptions::default());
    options.folder = Some(folder.path().into());
    let scene = changed(scene(FROM_TABLE, &changes), &[("output", "{ every = 1, report = false }")]);
    scree::run(&Setup::new(&scene).unwrap(), &GPU, &options, |_| {}).unwrap();
    let corners = vtk_array::<[f64; 3]>(&folder.path().join("frames/walls_000000.vtp"), "position");
    let area = |[a, b, c]: &[[f64; 3]; 3]| (vector(*b) - vector(*a)).cross(vector(*c) - vector(*a)).length() / 2.0;
    assert!(corners.iter().all(|[x, _, z]| x.hypot(*z) < 3.0 + 1e-9));
    // A polygon of 64 sides has 0.16% less area than its circle.
    let whole = std::f64::consts::TAU * 3.0 * (3.0 + 18.0);
    assert_near(corners.as_chunks().0.iter().map(area).sum(), whole, 0.0016);
}

#[test]
fn a_row_of_units_counts_as_part_of_the_header() {
    let read = |table: &str| {
        let folder = folder_with(&[("it.csv", table)]);
        let file = format!("[{{ shape = 'it', material = 'a', file = '{}' }}]", folder.path().join("it.csv").display());
        scree::Setup::new(&scene(crate::flows::POUR, &[("grains", &file)])).map_err(|error| error.to_string())
    };
    assert_eq!(read("x,y,z\nm,m,[m]\n1,1,1\n").unwrap().grain_count(), 1);
    assert!(read("x,y,z\nm,mm,m\n1,1,1\n").err().unwrap().contains("both `m` and `mm`"));
    assert!(read("x,y,z,wz\nm,m,m,deg\n1,1,1,9\n").err().unwrap().contains("radians"));
}
