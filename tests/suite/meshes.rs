//! Mesh and clump files, and the mass properties of shapes.

use std::f64::consts::PI;

use glam::DVec3;
use proptest::prelude::*;
use scree::{Scene, ShapeInfo};

use crate::bad_input::{mangled, message};
use crate::support::{Run, assert_near, folder_with, scene, scree, seeded, vector};

/// An L of three unit cubes, with two concave faces, mixed winding, and every way of writing an index.
const ELL: &str = "# an L\no ell\nv 0 0 0\nv 2 0 0\nv 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0
v 0 0 1\nv 2 0 1\nv 2 1 1\nv 1 1 1\nv 1 2 1\nv 0 2 1\nvt 0 0\nvn 0 0 1
f 3 4 5 6 1 2\nf -4 -3 -2 -1 -6 -5\nf 1/1 2/1 8/1 7/1\nf 8//1 9//1 3//1 2//1\nf 3/1/1 4/1/1 10/1/1 9/1/1
f 4 5 11 10\nf 11 12 6 5\nf 6 1 7 12\n";

const TETRAHEDRON: &str = "solid one\nfacet normal 0 0 0\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop
endfacet\nFACET NORMAL 0 0 0\nOUTER LOOP\nVERTEX 0 0 0\nVERTEX 1 0 0\nVERTEX 0 0 1\nENDLOOP\nENDFACET\nendsolid\nsolid two
facet normal 0 0 0\nouter loop\nvertex 0 0 0\nvertex 0 1 0\nvertex 0 0 1.0000001\nendloop\nendfacet
facet normal 0 0 0\nouter loop\nvertex 1e0 0 0\nvertex 0 1 0\nvertex 0 0 1\nendloop\nendfacet\nendsolid\n";

fn info(name: &str, bytes: &[u8]) -> scree::Result<ShapeInfo> {
    let folder = folder_with(&[]);
    std::fs::write(folder.path().join(name), bytes).unwrap();
    ShapeInfo::read(folder.path().join(name))
}

fn binary_stl(triangles: &[[DVec3; 3]]) -> Vec<u8> {
    let mut bytes = format!("{:80}", "solid, although binary").into_bytes();
    bytes.extend((triangles.len() as u32).to_le_bytes());
    for corners in triangles {
        bytes.extend([0; 12]);
        bytes.extend(corners.iter().flat_map(|corner| corner.as_vec3().to_array()).flat_map(f32::to_le_bytes));
        bytes.extend([0; 2]);
    }
    bytes
}

fn octahedron(radius: f64) -> Vec<[DVec3; 3]> {
    let sign = |face: u32, axis: usize| if face >> axis & 1 == 1 { radius } else { -radius };
    (0..8).map(|face| [0, 1, 2].map(|axis| DVec3::AXES[axis] * sign(face, axis))).collect()
}

#[test]
fn a_concave_obj_has_the_mass_of_its_three_cubes() {
    let ell = info("ell.OBJ", ELL.replace('\n', "\r\n").as_bytes()).unwrap();
    assert_eq!((ell.triangles, ell.closed, ell.area), (20, true, Some(14.0)));
    assert_near(ell.volume.unwrap(), 3.0, 1e-12);
    assert!(vector(ell.centroid.unwrap()).distance(vector([5.0 / 6.0, 5.0 / 6.0, 0.5])) < 1e-12);
    let inertia = ell.inertia.unwrap();
    assert_near(inertia[0][0], 0.5 + 2.0 / 3.0, 1e-12);
    assert_near(inertia[0][1], 1.0 / 3.0, 1e-12);
    assert!(vector(ell.principal_inertia.unwrap()).distance(vector([5.0, 9.0, 11.0]) / 6.0) < 1e-12);
}

#[test]
fn stl_files_are_welded_and_their_winding_repaired() {
    assert_near(info("a.stl", TETRAHEDRON.as_bytes()).unwrap().volume.unwrap(), 1.0 / 6.0, 1e-6);
    // Half of each octahedron's faces are the wrong way round, and the inner one is a cavity.
    let hollow = binary_stl(&[octahedron(2.0), octahedron(1.0)].concat());
    assert_near(info("b.stl", &hollow).unwrap().volume.unwrap(), 4.0 / 3.0 * 7.0, 1e-12);
    assert!(info("c.stl", &hollow[..500]).unwrap_err().to_string().contains("announces 16 triangles"));
}

#[test]
fn an_open_mesh_is_described_but_refused_as_a_grain() {
    let text = "materials.a = { density = 1 }\nshapes.s = { type = 'polyhedron', file = 'open.obj' }
        grains = [{ shape = 's', material = 'a', position = [0, 0, 0] }]\nstages = [{ duration = 1 }]";
    let folder = folder_with(&[("open.obj", &ELL.replace("f 6 1 7 12\n", "")), ("scene.toml", text)]);
    let refusal = message(Scene::load(folder.path().join("scene.toml")));
    assert!(
        refusal.contains("open.obj") && refusal.contains("4 of its edges belong to one triangle only"),
        "{refusal}"
    );
    let reply = scree(folder.path(), &["shape", "open.obj", "--json"], &[]);
    let described: serde_json::Value = serde_json::from_str(&reply.stdout).unwrap();
    assert_eq!((&described["closed"], &described["triangles"]), (&false.into(), &18.into()));
    assert!(scree(folder.path(), &["shape", "open.obj"], &[]).stdout.contains("closed: false"));
}

#[test]
fn a_clump_counts_its_overlap_once() {
    for table in ["x,y,z,r\n0,0,0,1\n1,0,0,1\n# a comment", "0 0 0 1\n1 0 0 1\n"] {
        let clump = info("pair.csv", table.as_bytes()).unwrap();
        // Two spheres cut off at x = ½, integrated as discs.
        assert_near(clump.volume.unwrap(), 2.25 * PI, 1e-4);
        assert_near(clump.centroid.unwrap()[0], 0.5, 1e-4);
        let up_to = |x: f64| x - 2.0 / 3.0 * x.powi(3) + x.powi(5) / 5.0;
        assert_near(clump.principal_inertia.unwrap()[0], PI * (up_to(0.5) - up_to(-1.0)), 1e-4);
    }
}

/// The mass and the moments about x and z of a shape of density one.
fn mass_and_moments(shape: &str) -> [f64; 3] {
    let text = "materials.a = { density = 1 }\nstages = [{ duration = 1 }]
        grains = [{ shape = 's', material = 'a', position = [0, 0, 0] }]";
    let start = |spin| Run::new(&scene(text, &[("shapes.s", shape), ("grains.0.angular_velocity", spin)]));
    let [x, z] = ["[1, 0, 0]", "[0, 0, 1]"].map(|spin| 2.0 * start(spin).value("rotational_energy"));
    [start("[0, 0, 0]").value("mass"), x, z]
}

#[test]
fn rounding_has_mass_and_a_skin_has_none() {
    let capsule = mass_and_moments("{ type = 'capsule', radius = 1, length = 2 }");
    let (barrel, ends) = (2.0 * PI, 4.0 / 3.0 * PI);
    let expected = [barrel + ends, barrel * 7.0 / 12.0 + ends * (0.4 + 1.0 + 0.75), barrel / 2.0 + ends * 0.4];
    std::iter::zip(capsule, expected).for_each(|(measured, expected)| assert_near(measured, expected, 1e-6));

    // The box has a closed form and the polyhedron is integrated, so each checks the other.
    let rounded = mass_and_moments("{ type = 'box', size = [1, 2, 3], radius = 0.25 }");
    let vertices = "[[0,0,0], [1,0,0], [1,2,0], [0,2,0], [0,0,3], [1,0,3], [1,2,3], [0,2,3]]";
    let faces = "[[0,1,2,3], [4,5,6,7], [0,1,5,4], [1,2,6,5], [2,3,7,6], [3,0,4,7]]";
    let mesh = |coat| {
        mass_and_moments(&format!("{{ type = 'polyhedron', vertices = {vertices}, faces = {faces}, {coat} = 0.25 }}"))
    };
    assert_near(rounded[0], 6.0 + 22.0 * 0.25 + 6.0 * PI / 16.0 + PI / 48.0, 1e-9);
    std::iter::zip(mesh("radius"), rounded).for_each(|(measured, expected)| assert_near(measured, expected, 1e-4));
    std::iter::zip(mesh("skin"), [6.0, 6.5, 2.5])
        .for_each(|(measured, expected)| assert_near(measured, expected, 1e-6));
}

#[test]
fn the_tetrapod_has_the_published_figures() {
    let changes = [("grains.0.angular_velocity", "[0.6, 0, 0.8]"), ("shapes.tetrapod.skin", "1e-7")];
    let mut run = Run::new(&crate::support::changed(Scene::built_in("tetrapod_twist").unwrap(), &changes));
    assert_near(run.value("mass") / 2000.0, 0.078297, 1e-4);
    assert_near(run.grains()[0].radius, 0.84759, 1e-4);
    assert_near(2.0 * run.value("rotational_energy") / 2000.0, 0.0049944, 1e-4);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_mangled_mesh_is_read_or_explained(text in prop_oneof![mangled(ELL), mangled(TETRAHEDRON)]) {
        match info("mesh.stl", text.as_bytes()) {
            Ok(info) => prop_assert!(info.triangles > 0 && info.closed == info.volume.is_some_and(|it| it > 0.0)),
            Err(error) => prop_assert!(error.to_string().contains("mesh.stl"), "{error}"),
        }
    }
}
