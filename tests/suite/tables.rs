//! Grain tables and meshes as other programs and spreadsheets write them.

use std::fs;

use scree::{Grain, Scene, Setup, ShapeInfo};

use crate::bad_input::{FROM_TABLE, message};
use crate::support::{Run, changed, folder_with, vector};

const ELLIPSOID: (&str, &str) = ("shapes.s", "{ type = 'ellipsoid', semi_axes = [1, 1, 1] }");

fn with_table<T>(table: &str, changes: &[(&str, &str)], then: impl FnOnce(Scene) -> T) -> T {
    let folder = folder_with(&[("scene.toml", FROM_TABLE), ("bed.csv", table)]);
    let quick = [("walls", "{}"), ("solver.method", "explicit"), ("materials.a.young", "1e4")];
    then(changed(Scene::load(folder.path().join("scene.toml")).unwrap(), &[&quick, changes].concat()))
}

fn load(table: &str, changes: &[(&str, &str)]) -> (Vec<Grain>, String) {
    let mut run = with_table(table, changes, |scene| Run::new(&scene));
    (run.grains(), run.setup.warnings().concat())
}

fn setup(table: &str, changes: &[(&str, &str)]) -> Setup {
    with_table(table, changes, |scene| Setup::new(&scene).unwrap_or_else(|error| panic!("{error}")))
}

fn dump(bounds: &str, columns: &str, rows: &str) -> String {
    let count = rows.lines().count();
    format!(
        "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n{count}\nITEM: BOX BOUNDS {bounds}\nITEM: ATOMS {columns}\n{rows}"
    )
}

const UPRIGHT: &str = "pp pp pp\n-2 8\n0 4\n1 9";

#[track_caller]
fn assert_close(measured: [f64; 3], expected: [f64; 3]) {
    assert!(vector(measured).distance(vector(expected)) < 1e-5, "{measured:?} is not {expected:?}");
}

#[test]
fn other_programs_give_the_same_grain() {
    let tables = [
        dump(UPRIGHT, "id type type x y z ix iy iz fx fy fz radius ", "1 1 1 3 1 7 1 0 0 0 0 0 0.25 \n"),
        dump(UPRIGHT, "id xs ys zs diameter", "1 0.5 0.25 0.75 0.5\n"),
        dump(UPRIGHT, "id xsu ysu zu radius", "1 0.5 0.25 7 0.25\n"),
        dump(UPRIGHT, "id xu yu zu x y z radius", "1 13 1 7 3 1 7 0.25\n"),
        // The edges are (10, 0, 0), (2, 4, 0) and (−1, 1, 8), from (−2, −0.5, 3).
        dump("xy xz yz pp pp pp\n-3 10 2\n-0.5 4.5 -1\n3 11 1", "xs ys zs radius", "0.5 0.25 0.5 0.25\n"),
        dump("abc origin pp pp pp\n10 0 0 -2\n2 4 0 -0.5\n-1 1 8 3", "xs ys zs radius", "0.5 0.25 0.5 0.25\n"),
        dump(UPRIGHT, "id x y z shapex shapey shapez quat1 quat2 quat3 quat4", "1 3 1 7 0.25 0.25 0.25 0 1 0 0\n"),
        "#format x_y_z_r\n3\t1\t7\t0.25\n".into(),
        "#format id_x_y_z_r_matId\n# a comment\n12\t3\t1\t7\t0.25\t0\n".into(),
        "#format x_y_z_r_attrs\n# x y z r vx\n3\t1\t7\t0.25\t0\n".into(),
        "id\tgroup\tx\ty\tz\tradius\n1\tfirst one\t3\t1\t7\t0.25\n".into(),
        "group;x;y;z;radius\nno. 1;3;1;7;0,25\n".into(),
        "x,y,z,radius,diameter,qw,qx,qy,qz\n3,1,7,\"0,25\",\"0,5\",0,0,0,0\n".into(),
    ];
    for table in tables {
        let (grains, warnings) = load(&table, &[]);
        assert_close(grains[0].position, [3.0, 1.0, 7.0]);
        assert_eq!((grains.len(), grains[0].radius, &*warnings), (1, 0.25, ""), "{table}");
    }
}

#[test]
fn a_few_buried_spheres_load_with_a_warning_and_many_are_refused() {
    let row = |index: usize| format!("{}\t0\t0\t2\n", 10 * (index / 2) + index % 2);
    let table = |pairs: usize| "x\ty\tz\tradius\n".to_string() + &(0..2 * pairs).map(row).collect::<String>();
    assert!(setup(&table(2), &[]).warnings()[0].contains("overlap of 150%"));
    let error = with_table(&table(9), &[], |scene| Setup::new(&scene).err().unwrap().to_string());
    assert!(error.contains("nearly coincide") && error.contains("same unit"), "{error}");
}

#[test]
fn ellipsoids_bring_their_axes_their_turn_and_their_angular_momentum() {
    // A quarter turn about z lays the longest axis along y. The mass is 8π, and the moment about that axis is 8π.
    let (turn, momentum) = ("0.70710678 0 0 0.70710678", 16.0 * std::f64::consts::PI);
    let row = |axes: &str| format!("1 0 0 0 {axes} {turn} 0 {momentum} 0\n");
    let columns = |turn: &str| format!("id x y z shapex shapey shapez {turn} angmomx angmomy angmomz");
    let tables = [
        dump(UPRIGHT, &columns("quatw quati quatj quatk"), &row("6 4 2")),
        dump(UPRIGHT, &columns("quat1 quat2 quat3 quat4"), &row("3 2 1")),
        format!(
            "title\n1 atoms\n1 ellipsoids\n\nAtoms\n\n1 1 1 1 0 0 0\n\nVelocities\n\n1 0 0 0 0 {momentum} 0\n\n\
             Ellipsoids\n\n1 6 4 2 {turn}\n"
        ),
    ];
    for table in tables {
        let (grains, warnings) = load(&table, &[ELLIPSOID]);
        assert_close(grains[0].semi_axes.unwrap(), [3.0, 2.0, 1.0]);
        assert_close(grains[0].angular_velocity, [0.0, 2.0, 0.0]);
        assert!((grains[0].orientation[3] - 0.5_f64.sqrt()).abs() < 1e-6 && warnings.is_empty(), "{warnings}");
    }
}

#[test]
fn what_is_left_out_or_in_doubt_is_named() {
    let doubts = [
        (dump(UPRIGHT, "x y z c_q[1] blockiness1", "0 0 0 1 4\n"), "`c_q[1]`, `blockiness1`"),
        (dump(UPRIGHT, "x y z shapex shapey shapez", "0 0 0 1 2 3\n"), "`shapex`"),
        (dump(UPRIGHT, "x y z radius", "0 0 0 0.2"), "bed.csv:10: the last line has no end"),
        ("x,y,z,angle,qw,qx,qy,qz\n0,0,0,1,1,0,0,0\n".into(), "`angle`"),
        ("x\ty\tz\tnote\n0\t0\t0\tfirst one\n".into(), "`note`"),
        ("x\ty\tz\n1,250\t0\t0\n".into(), "`1,250` is taken as 1.250"),
        ("id,x,y,z\n1,0,0,0\nTotal,9,9,9\nMean,5,5,5\n".into(), "bed.csv:3: leaving out the row `Total`"),
        (",x,y,z\n,0,0,0\nGrand total:,9,9,9\n".into(), "leaving out"),
        ("x,y,z\n0,0,0\nAverage,,\n".into(), "leaving out"),
    ];
    for (table, expected) in doubts {
        let setup = setup(&table, &[]);
        assert!(setup.grain_count() == 1 && setup.warnings().concat().contains(expected), "{:?}", setup.warnings());
    }
    // Notes are no labels.
    assert_eq!(setup("x,y,z,class\n0,0,0,min\n5,0,0,max\n", &[]).grain_count(), 2);
}

#[test]
fn what_cannot_be_a_grain_is_refused() {
    let faults = [
        ("x,y,z,radius,diameter\n1,120,1,0.25,0.8\n", 2, "disagree"),
        ("x;y;z;radius\n1.250;30,5;1;0,5\n980;30,5;1;0,5\n", 2, "`1.250` is ambiguous beside decimal commas"),
        ("x,y,z,x\n1,1,1,2\n", 2, "two columns give `x`"),
        ("id,x,y,z\n1,0,0,0\n,9,9,9\n", 3, "no id"),
        ("id,x,y,z\n1,0,0,0\nSubtotal,9,9,9\n2,4,0,0\n", 3, "summary"),
        ("x,y,z,r\n10,0,1,0.5\n20,5,1,0.25\n30,5,2,0.75\n", 4, "the sum"),
        ("x,y,z\n10,0,1\n20,6,1\n\n15,3,1\n", 5, "the mean"),
        ("x,y,z,qw,qx,qy,qz\n0,0,0,0,0,0,0\n", 2, "no length"),
        ("ITEM: ATOMS xs ys zs\n0 0 0\n", 1, "no box"),
    ];
    for (table, line, expected) in faults {
        let message = with_table(table, &[ELLIPSOID], |scene| message(Ok(scene)));
        assert!(message.contains(&format!("bed.csv:{line}: ")) && message.contains(expected), "{message}");
    }
}

#[test]
fn a_binary_stl_file_gives_all_its_triangles_whatever_it_announces() {
    let corners = [[0.0_f32; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let record = |face: [usize; 3]| [&[0; 12], bytemuck::bytes_of(&face.map(|it| corners[it])), &[0; 2][..]].concat();
    let records = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]].map(record).concat();
    let folder = folder_with(&[]);
    let read = |count: u32, tail: &[u8]| {
        let path = folder.path().join("it.stl");
        fs::write(&path, [&[0; 80], &count.to_le_bytes()[..], &records, tail].concat()).unwrap();
        ShapeInfo::read(path)
    };
    for (count, tail) in [(0, &[][..]), (1, &[]), (4, &[0; 100]), (4, b"endsolid\n")] {
        let info = read(count, tail).unwrap();
        assert!(info.triangles == 4 && (info.volume.unwrap() - 1.0 / 6.0).abs() < 1e-12);
    }
    assert!(read(1, &[0, 200]).unwrap_err().to_string().contains("announces 1 triangles, but holds 4"));
}
