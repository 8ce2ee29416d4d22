//! Pictures and reports.

use std::fs;
use std::io::Cursor;
use std::path::Path;

use crate::support::{PILE, assert_near, folder_with, scree};

struct Picture {
    width: usize,
    pixels: Vec<[u8; 3]>,
}

impl Picture {
    fn of(folder: &Path, options: &[&str]) -> Self {
        let reply = scree(
            folder,
            &[&["render", "run", "--out", "it.png", "--overwrite", "--size", "504x424"], options].concat(),
            &[],
        );
        assert_eq!(reply.status, 0, "{}", reply.stderr);
        let mut reader = png::Decoder::new(Cursor::new(fs::read(folder.join("it.png")).unwrap())).read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        Self { width: reader.next_frame(&mut bytes).unwrap().width as usize, pixels: bytes.as_chunks().0.into() }
    }

    /// The places of the pixels beside the legend that are not nearly white.
    fn covered(&self) -> Vec<(usize, usize)> {
        let places = (0..self.pixels.len()).map(|it| (it % self.width, it / self.width)).zip(&self.pixels);
        places
            .filter(|((x, y), colour)| *x < 400 && *y < 400 && colour.iter().any(|it| *it < 225))
            .map(|it| it.0)
            .collect()
    }

    /// The share of their bounding box that those pixels fill, and its width over its height.
    fn fullness_and_aspect(&self) -> (f64, f64) {
        let covered = self.covered();
        let length = |of: fn(&(usize, usize)) -> usize| {
            (covered.iter().map(of).max().unwrap() + 1 - covered.iter().map(of).min().unwrap()) as f64
        };
        let (width, height) = (length(|it| it.0), length(|it| it.1));
        (covered.len() as f64 / (width * height), width / height)
    }
}

fn run(scene: &str, options: &[&str]) -> tempfile::TempDir {
    let folder = folder_with(&[("scene.toml", scene)]);
    let reply = scree(folder.path(), &[&["run", "scene.toml", "--out", "run"], options].concat(), &[]);
    assert!(reply.status < 2 && folder.path().join("run/final.csv").exists(), "{}", reply.stderr);
    folder
}

#[test]
fn each_kind_of_shape_is_drawn_with_its_outline() {
    let quarter_circle = std::f64::consts::FRAC_PI_4;
    let shapes = [
        (3, "{ type = 'ellipsoid', semi_axes = [2, 0.5, 1] }", quarter_circle, 2.0),
        (3, "{ type = 'box', size = [3, 1, 2] }", 1.0, 1.5),
        (2, "{ type = 'disc', radius = 1 }", quarter_circle, 1.0),
        (2, "{ type = 'polygon', vertices = [[0, 0], [3, 0], [3, 1], [1, 1], [1, 2], [0, 2]] }", 4.0 / 6.0, 1.5),
    ];
    for (dimensions, shape, fullness, aspect) in shapes {
        let (origin, upright) = if dimensions == 2 { ("[0, 0]", "0") } else { ("[0, 0, 0]", "[1, 0, 0, 0]") };
        let scene = format!(
            "dimensions = {dimensions}
            materials.a.density = 1
            shapes.it = {shape}
            grains = [{{ shape = 'it', material = 'a', position = {origin}, orientation = {upright} }}]
            stages = [{{ duration = 0.01, solver.time_step = 0.01 }}]
            output.report = false"
        );
        let measured =
            Picture::of(run(&scene, &[]).path(), &["--view", "-90,0", "--colour", "material"]).fullness_and_aspect();
        assert_near(measured.0, fullness, 0.03);
        assert_near(measured.1, aspect, 0.02);
    }
}

#[test]
fn a_run_is_animated_sliced_and_shown_by_its_forces() {
    let folder = run(PILE, &["--set", "output.report=false"]);
    let folder = folder.path();
    let area = |options: &[&str]| Picture::of(folder, &[options, &["--view", "-90,90"]].concat()).covered().len();
    let whole = area(&[]);
    assert!((whole / 5..4 * whole / 5).contains(&area(&["--slice", "x"])) && (1..whole).contains(&area(&["--forces"])));
    assert!(Picture::of(folder, &["--colour", "size"]).pixels != Picture::of(folder, &[]).pixels);

    assert_eq!(scree(folder, &["render", "run", "--out", "it.gif", "--size", "240x200"], &[]).status, 0);
    let frames = gif::Decoder::new(fs::File::open(folder.join("it.gif")).unwrap()).unwrap().into_iter().count();
    assert_eq!(frames, fs::read_to_string(folder.join("run/frames.pvd")).unwrap().matches("part=\"0\"").count());

    let refused: [(&[&str], &str); 5] = [
        (&["run", "--out", "it.gif"], "--overwrite"),
        (&["run", "--out", "it.jpg"], ".png or .gif"),
        (&["run", "--frame", "99999"], "no frame 99999"),
        (&["run", "--size", "9x9"], "200 to 4096"),
        (&["."], "holds no run"),
    ];
    for (options, message) in refused {
        let reply = scree(folder, &[&["render"], options].concat(), &[]);
        assert!(reply.status == 2 && reply.stderr.contains(message), "{}", reply.stderr);
    }
}

#[test]
fn a_report_stands_alone_and_keeps_names_as_text() {
    let check = "checks=[{ name = '<script>a & b</script>', measure = 'grains', max = 1 }]";
    let folder = run(PILE, &["--set", check, "--set", "description=\"<img src=x>\""]);
    let report = fs::read_to_string(folder.path().join("run/report.html")).unwrap();
    for wanted in
        ["&lt;script&gt;a &amp; b", "&lt;img src=x&gt;", "FAIL", "energy against time", "Solver quality", "Timings"]
    {
        assert!(report.contains(wanted), "{wanted}");
    }
    assert!(!report.contains("<script") && !report.contains("http:") && !report.contains(",NaN"));
    assert_eq!((report.matches("<img").count(), report.matches("src=\"data:image/png").count()), (3, 3));
}
