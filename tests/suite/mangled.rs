//! Files that are cut short or damaged give a result or an error, and never a panic.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use scree::{ErrorKind, RenderOptions, RunOptions, Scene, Setup};

use crate::support::{GPU, folder_with, scene, seeded};

const SCENE: &str = "gravity = [0, 0, -9.81]
materials.a = { density = 2500, young = 1e7, friction = 0.5, restitution = 0.3 }
shapes.it = { type = 'sphere', radius = 0.002 }
walls.floor = { type = 'plane', normal = [0, 0, 1], point = [0, 0, -1], material = 'a' }
grains = [{ shape = 'it', material = 'a', position = [0, 0, 0.05], scale = [0.5, 1] }]
stages = [{ name = 'fall', duration = '= 2 * 0.005' }]
output = { report = false, checkpoint_seconds = 0 }
";
const FUNNEL: &str = include_str!("../fixtures/funnel.stl");
const TETRAHEDRON: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 1 4 3\n";
const WORDS: [&str; 12] = ["", "-", "0", "1e308", "1e-308", "nan", "\n", ",", "\"", "\0", "99999999999999999999", "[["];

/// Cuts, and bytes that are replaced by a word.
type Damage = (Option<Index>, Vec<(Index, usize, &'static str)>);

fn damage() -> impl Strategy<Value = Damage> {
    (prop::option::weighted(0.3, any::<Index>()), vec((any::<Index>(), 0..4usize, select(&WORDS[..])), 0..4))
}

fn damaged(bytes: &[u8], (cut, changes): &Damage) -> Vec<u8> {
    let mut bytes = bytes[..cut.map_or(bytes.len(), |it| it.index(bytes.len()))].to_vec();
    for (place, length, word) in changes {
        let start = place.index(bytes.len() + 1);
        bytes.splice(start..(start + length).min(bytes.len()), word.bytes());
    }
    bytes
}

fn binary_funnel() -> Vec<u8> {
    let numbers: Vec<f32> = FUNNEL.split_whitespace().filter_map(|it| it.parse().ok()).collect();
    let records = numbers.chunks(12).flat_map(|it| it.iter().flat_map(|number| number.to_le_bytes()).chain([0, 0]));
    [0; 80].into_iter().chain(24u32.to_le_bytes()).chain(records).collect()
}

fn assert_answers<T>(outcome: scree::Result<T>) {
    if let Err(error) = outcome {
        assert!(error.kind() == ErrorKind::Input && error.to_string().contains("help: "), "{error}");
    }
}

fn reading(file: &Path, changes: &[(&str, &str)]) -> scree::Result<Setup> {
    let changes: Vec<_> =
        changes.iter().map(|(key, value)| (*key, value.replace("FILE", &format!("'{}'", file.display())))).collect();
    Setup::new(&scene(SCENE, &changes.iter().map(|(key, value)| (*key, value.as_str())).collect::<Vec<_>>()))
}

static FINISHED: LazyLock<tempfile::TempDir> = LazyLock::new(|| {
    let (folder, mut options) = (folder_with(&[]), RunOptions::default());
    options.folder = Some(folder.path().into());
    scree::run(&Setup::new(&scene(SCENE, &[])).unwrap(), &GPU, &options, |_| {}).unwrap();
    folder
});

/// Calls `open` while a file of the finished run is damaged, and tells it whether that changed anything.
fn with_damaged(name: &str, damage: &Damage, open: impl FnOnce(&Path, bool)) {
    let path = FINISHED.path().join(name);
    let whole = fs::read(&path).unwrap();
    fs::write(&path, damaged(&whole, damage)).unwrap();
    open(FINISHED.path(), damaged(&whole, damage) != whole);
    fs::write(&path, whole).unwrap();
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn meshes_and_tables(damage in damage()) {
        let wall = [("walls.floor", "{ type = 'mesh', file = FILE, scale = 0.001, material = 'a' }")];
        let table = [("grains", "[{ shape = 'it', material = 'a', file = FILE }]")];
        let flat = [
            ("dimensions", "2"), ("gravity", "[0, 0]"), ("walls", "{}"), ("grains.0.position", "[0, 0]"),
            ("shapes.it", "{ type = 'polygon', file = FILE }"),
        ];
        let kinds: [(&[u8], &[_]); 8] = [
            (FUNNEL.as_bytes(), &wall),
            (&binary_funnel(), &wall),
            (TETRAHEDRON.as_bytes(), &[("shapes.it", "{ type = 'polyhedron', file = FILE, scale = 0.01 }")]),
            (b"x,y,z,radius,vx\n0,0,0.1,0.002,1\n0.01,0,0.1,0.003,0\n", &table),
            (include_bytes!("../fixtures/grains_v1.dump"), &table),
            (include_bytes!("../fixtures/spheres.data"), &table),
            (b"0 0 0 0.002\n0.002 0 0 0.001\n", &[("shapes.it", "{ type = 'clump', file = FILE }")]),
            (b"x y\n0 0\n3 0\n3 1\n1 1\n1 2\n0 2\n", &flat),
        ];
        let folder = folder_with(&[]);
        let file = folder.path().join("it");
        for (bytes, changes) in kinds {
            fs::write(&file, damaged(bytes, &damage)).unwrap();
            assert_answers(reading(&file, changes));
        }
    }

    #[test]
    fn scenes(damage in damage()) {
        let text = damaged(SCENE.as_bytes(), &damage);
        assert_answers(Scene::from_toml(&String::from_utf8_lossy(&text)).and_then(|it| Setup::new(&it)));
    }
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn checkpoints_and_frames(damage in damage()) {
        with_damaged("checkpoint.scree", &damage, |folder, is_changed| {
            let outcome = scree::resume(folder, &GPU, &RunOptions::default(), |_| {});
            assert_eq!(outcome.is_err_and(|it| it.to_string().contains("damaged")), is_changed);
        });
        let mut options = RenderOptions::default();
        (options.size, options.frame) = ([200, 200], Some(0));
        with_damaged("frames/grains_000000.vtp", &damage, |folder, _| {
            assert_answers(scree::render(folder, folder.join("it.png"), &GPU, &options));
        });
    }
}

#[test]
fn what_is_too_large_or_too_deep_is_refused() {
    let folder = folder_with(&[]);
    let huge = folder.path().join("huge.toml");
    fs::File::create(&huge).unwrap().set_len(17 << 20).unwrap();
    assert!(Scene::load(&huge).unwrap_err().to_string().contains("16 MiB"));
    for deep in [format!("a = {}", "[".repeat(100_000)), format!("{} = 1", ["a"; 100_000].join("."))] {
        assert!(Scene::from_toml(&deep).is_err());
    }
    assert!(scene(SCENE, &[]).set(&["a"; 100_000].join("."), "1").is_err());
    assert!(Setup::new(&scene(SCENE, &[("stages.0.duration", &format!("= {}", "(".repeat(100_000)))])).is_err());
}

#[test]
fn a_mesh_in_millimetres_draws_a_warning_until_it_is_scaled() {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/funnel.stl");
    let wall = ("walls.floor", "{ type = 'mesh', file = FILE, material = 'a' }");
    assert!(reading(&file, &[wall]).unwrap().warnings().concat().contains("scale = 0.001"));
    assert!(reading(&file, &[wall, ("walls.floor.scale", "0.001")]).unwrap().warnings().is_empty());
}
