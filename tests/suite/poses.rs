//! Each kind of shape against each kind of wall at seeded random poses, held against the oracle.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, TAU};

use glam::{DAffine3, DQuat, DVec2, DVec3, dvec2, dvec3};
use scree::{Contact, Partner};

use crate::oracle::{Part, Patch, gap};
use crate::random_scenes::Dice;
use crate::support::{METHODS, Run, scene, vector};

/// Grains are about one across, and each is pressed this far into its wall, within a factor of two.
const DEPTH: f64 = 0.008;
/// Of a gap: ten times the rounding of f32 in a wall of this size.
const ROUNDING: f64 = 2e-5;
/// A flat face meets a rim through points that stray by 0.05% of the smallest diameter, which is below one.
const RIM_ON_FACE: f64 = 5e-4;
/// Between the poses of one scene.
const SPACING: f64 = 12.0;
const POSES: usize = 12;

struct Shape {
    text: String,
    parts: Vec<Part>,
}

fn rounded(centre: DVec3, half: DVec3, radius: f64) -> Part {
    Part::RoundedBox { centre, half, radius }
}

fn shape(name: &str) -> Shape {
    let ball = |x: f64, radius| rounded(DVec3::X * x, DVec3::ZERO, radius);
    let centred = |half, radius| vec![rounded(DVec3::ZERO, half, radius)];
    let ellipse = format!(
        "type = 'nurbs', degree = 2, knots = [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4], weights = {:?}, control_points = [
        [0.6, 0], [0.6, 0.35], [0, 0.35], [-0.6, 0.35], [-0.6, 0], [-0.6, -0.35], [0, -0.35], [0.6, -0.35], [0.6, 0]]",
        &[1.0, FRAC_1_SQRT_2].repeat(5)[..9]
    );
    let (text, parts) = match name {
        "sphere" => ("type = 'sphere', radius = 0.45", vec![ball(0.0, 0.45)]),
        "clump" => {
            ("type = 'clump', spheres = [[-0.3, 0, 0, 0.35], [0.3, 0, 0, 0.35]]", vec![ball(-0.3, 0.35), ball(0.3, 0.35)])
        }
        "capsule" => ("type = 'capsule', radius = 0.2, length = 1.2", centred(DVec3::Z * 0.6, 0.2)),
        "box" => ("type = 'box', size = [1, 0.7, 0.5], radius = 0.03", centred(dvec3(0.5, 0.35, 0.25), 0.03)),
        "ellipsoid" => ("type = 'ellipsoid', semi_axes = [0.7, 0.45, 0.3]", vec![Part::Ellipsoid(dvec3(0.7, 0.45, 0.3))]),
        "octahedron" => (
            "type = 'polyhedron', skin = 0.03, vertices = [[0.7,0,0], [0,0.7,0], [-0.7,0,0], [0,-0.7,0], [0,0,0.7], [0,0,-0.7]],
            faces = [[0,1,4], [1,2,4], [2,3,4], [3,0,4], [1,0,5], [2,1,5], [3,2,5], [0,3,5]]",
            vec![Part::Octahedron { reach: 0.7, radius: 0.03 }],
        ),
        "disc" => ("type = 'disc', radius = 0.45", vec![ball(0.0, 0.45)]),
        "rod" => ("type = 'capsule', radius = 0.2, length = 1.2", centred(DVec3::X * 0.6, 0.2)),
        "rectangle" => ("type = 'box', size = [1, 0.7], radius = 0.03", centred(dvec3(0.5, 0.35, 1.0), 0.03)),
        _ => (&*ellipse, vec![Part::Ellipsoid(dvec3(0.6, 0.35, 1.0))]),
    };
    Shape { text: format!("shapes.{name} = {{ {text} }}"), parts }
}

/// How the poses of a scene keep apart.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// Each has a copy of the wall, turned at random.
    Turned,
    Shifted,
    /// They share one wall, which is endless in this direction.
    Along(DVec3),
}

/// Writes a wall's keys, given its place and a way to write a vector.
type Keys = dyn Fn(DAffine3, &dyn Fn(DVec3) -> String) -> String;

struct Wall {
    patches: Vec<Patch>,
    layout: Layout,
    /// Whether a grain may start at this point.
    is_free: fn(DVec3) -> bool,
    /// Its keys, once it is placed. They have as many coordinates as the second argument gives a vector.
    keys: Box<Keys>,
}

/// `profile` is turned about z.
fn revolved(keys: &'static str, profile: &[[f64; 2]], layout: Layout, is_free: fn(DVec3) -> bool) -> Wall {
    let keys = move |placed: DAffine3, text: &dyn Fn(DVec3) -> String| match layout {
        Layout::Turned => format!("{keys}, point = {}, axis = {}", text(placed.translation), text(placed.z_axis)),
        _ => format!("{keys}, point = {}", text(placed.translation)),
    };
    let patches = profile.windows(2).map(|ends| Patch::Band([ends[0].into(), ends[1].into()])).collect();
    Wall { patches, layout, is_free, keys: Box::new(keys) }
}

fn mesh(triangles: Vec<[DVec3; 3]>) -> Wall {
    let faces: Vec<_> = (0..triangles.len()).map(|at| [3 * at, 3 * at + 1, 3 * at + 2]).collect();
    let patches = triangles.iter().copied().map(Patch::Triangle).collect();
    let keys = move |placed: DAffine3, _: &dyn Fn(DVec3) -> String| {
        let vertices: Vec<_> = triangles.concat().iter().map(|it| placed.transform_point3(*it).to_array()).collect();
        format!("type = 'mesh', vertices = {vertices:?}, faces = {faces:?}")
    };
    Wall { patches, layout: Layout::Turned, is_free: |_| true, keys: Box::new(keys) }
}

/// The sides of a prism along z.
fn upright(corners: &[DVec2], height: f64) -> Vec<Patch> {
    let side = |ends: &[DVec2]| {
        let [a, b, c, d] = [(0, -1.0), (1, -1.0), (1, 1.0), (0, 1.0)].map(|(end, up)| ends[end].extend(up * height));
        [Patch::Triangle([a, b, c]), Patch::Triangle([a, c, d])]
    };
    corners.windows(2).flat_map(side).collect()
}

fn block() -> Wall {
    let corners = [dvec2(-0.8, -0.3), dvec2(0.8, -0.3), dvec2(0.8, 0.3), dvec2(-0.8, 0.3), dvec2(-0.8, -0.3)];
    let lid = |z: f64| [0, 2].map(|first| Patch::Triangle([0, 1, 2].map(|at| corners[first + at].extend(z))));
    let half = dvec3(0.8, 0.3, 0.6);
    let keys = move |placed: DAffine3, text: &dyn Fn(DVec3) -> String| {
        let [min, max] = [-half, half].map(|it| text(placed.translation + it));
        format!("type = 'box', side = 'outside', min = {min}, max = {max}")
    };
    let patches = [upright(&corners, half.z), [lid(-half.z), lid(half.z)].concat()].concat();
    Wall { patches, layout: Layout::Shifted, is_free: |it| it.length() > 0.6, keys: Box::new(keys) }
}

fn wall(name: &str) -> Wall {
    let (turned, anywhere): (_, fn(DVec3) -> bool) = (Layout::Turned, |_| true);
    match name {
        "plane" => Wall {
            patches: upright(&[dvec2(-4.0, 0.0), dvec2(4.0, 0.0)], 4.0),
            layout: Layout::Along(DVec3::X),
            is_free: |it| it.y > 0.0 && it.length() < 2.5,
            keys: Box::new(|_, text| format!("type = 'plane', normal = {}", text(DVec3::Y))),
        },
        "tube" => {
            revolved("type = 'cylinder', radius = 1", &[[1.0, -3.0], [1.0, 3.0]], Layout::Along(DVec3::Z), |it| {
                it.truncate().length() < 1.0 && it.z.abs() < 1.5
            })
        }
        "endless post" | "circle" => revolved(
            "type = 'cylinder', radius = 0.4, side = 'outside'",
            &[[0.4, -3.0], [0.4, 3.0]],
            if name == "circle" { Layout::Shifted } else { Layout::Along(DVec3::Z) },
            |it| it.truncate().length() > 0.4 && it.z.abs() < 1.5,
        ),
        "post" => revolved(
            "type = 'cylinder', radius = 0.5, length = 1, side = 'outside'",
            &[[0.0, 0.0], [0.5, 0.0], [0.5, 1.0], [0.0, 1.0]],
            turned,
            |it| it.distance(DVec3::Z / 2.0) > 0.71,
        ),
        "spike" => revolved(
            "type = 'cone', radius = 0.6, top_radius = 0, length = 1, side = 'outside'",
            &[[0.0, 0.0], [0.6, 0.0], [0.0, 1.0]],
            turned,
            |it| it.length() > 0.6,
        ),
        "narrow pipe" => {
            let keys = "type = 'cylinder', radius = 0.25, length = 1, open = 'both'";
            revolved(keys, &[[0.25, 0.0], [0.25, 1.0]], turned, anywhere)
        }
        "cup" => {
            let keys = "type = 'cylinder', radius = 1.1, length = 1, open = 'top'";
            revolved(keys, &[[0.0, 0.0], [1.1, 0.0], [1.1, 1.0]], turned, anywhere)
        }
        "funnel" => {
            let keys = "type = 'cone', radius = 0.55, top_radius = 1.6, length = 1.5, open = 'both'";
            revolved(keys, &[[0.55, 0.0], [1.6, 1.5]], turned, anywhere)
        }
        "hollow cone" => {
            let keys = "type = 'cone', radius = 0, top_radius = 1.5, length = 1.5, open = 'top'";
            revolved(keys, &[[0.0, 0.0], [1.5, 1.5]], turned, anywhere)
        }
        "pyramid" => {
            let base = [dvec3(1.5, 0.0, 1.0), dvec3(-1.0, 1.4, 0.8), dvec3(-0.8, -1.5, 1.2)];
            mesh((0..3).map(|at| [DVec3::ZERO, base[at], base[(at + 1) % 3]]).collect())
        }
        "polyline" => {
            let corners = [dvec2(-2.0, 0.0), dvec2(-0.5, -0.6), dvec2(0.4, 0.9), dvec2(1.0, -0.5)];
            let keys = move |placed: DAffine3, text: &dyn Fn(DVec3) -> String| {
                let vertices = corners.map(|it| text(placed.transform_point3(it.extend(0.0))));
                format!("type = 'polyline', vertices = [{}]", vertices.join(", "))
            };
            Wall { patches: upright(&corners, 0.1), layout: turned, is_free: anywhere, keys: Box::new(keys) }
        }
        _ => block(),
    }
}

struct Poser {
    dice: Dice,
    is_planar: bool,
}

impl Poser {
    fn share(&mut self) -> f64 {
        self.dice.share()
    }

    /// Half of these are an end of the range, where the rims and corners are.
    fn share_or_end(&mut self) -> f64 {
        (2.0 * self.share() - 0.5).clamp(0.0, 1.0)
    }

    fn turn(&mut self) -> DQuat {
        if self.is_planar { DQuat::from_rotation_z(TAU * self.share()) } else { self.dice.turn() }
    }

    /// A grain is brought up to a point of the wall until it is pressed in. One in four is square to the wall's axes,
    /// and comes along one of them, if it can along the axis itself.
    fn pose(&mut self, shape: &Shape, wall: &Wall, is_square: bool) -> (DAffine3, f64) {
        loop {
            let patch = wall.patches[(self.share() * wall.patches.len() as f64) as usize];
            let mut target = patch.point(self.share_or_end(), self.share_or_end());
            let (mut turn, mut from) = (self.turn(), self.turn() * DVec3::X);
            if is_square {
                let quarters = FRAC_PI_2 * (4.0 * self.share()).floor();
                turn = DQuat::from_axis_angle(if self.is_planar { DVec3::Z } else { DVec3::Y }, quarters);
                let axis = from.abs().max_position();
                from = DVec3::AXES[axis] * from[axis].signum();
                target *= if axis == 2 { DVec3::Z } else { DVec3::ONE };
            }
            target.z *= f64::from(!self.is_planar);
            let mut distance = 0.3 + self.share();
            for round in 0..12 {
                let placed = DAffine3::from_rotation_translation(turn, target + distance * from);
                if !(wall.is_free)(placed.translation) {
                    break;
                }
                match gap(&shape.parts, placed, &wall.patches) {
                    gap if gap < 0.0 && round == 0 => break,
                    gap if gap < -DEPTH / 2.0 => return (placed, gap),
                    gap => distance -= gap + DEPTH,
                }
            }
        }
    }
}

/// What is wrong with the contacts of a grain, which are in the axes of its wall.
fn complaint(shape: &Shape, wall: &Wall, (placed, gap): (DAffine3, f64), contacts: &[Contact]) -> Option<String> {
    let has_faces = shape.text.contains("'box'") || shape.text.contains("'polyhedron'");
    let stray = if has_faces && matches!(wall.patches[0], Patch::Band(_)) { RIM_ON_FACE } else { 0.0 };
    let deepest = contacts.iter().map(|it| it.gap).fold(0.0, f64::min);
    if deepest < gap - ROUNDING || deepest > gap + ROUNDING + stray {
        return Some(format!("the gap is {deepest}, and not {gap}"));
    }
    contacts.iter().enumerate().find_map(|(index, contact)| {
        let (point, normal) = (vector(contact.point), vector(contact.normal));
        let on_wall = point - contact.gap / 2.0 * normal;
        let from_wall = wall.patches.iter().map(|it| it.distance(on_wall)).fold(f64::INFINITY, f64::min);
        // An edge may lean a little over a face of its own grain, and is then not quite the nearest part of it.
        let depth = shape.parts.iter().map(|it| it.distance(placed.inverse().transform_point3(on_wall)) - contact.gap);
        let depth = depth.map(f64::abs).fold(f64::INFINITY, f64::min);
        let is_twin = |other: &Contact| vector(other.point).distance(point) < 1e-3;
        (from_wall > ROUNDING || depth > DEPTH || contacts[..index].iter().any(is_twin))
            .then(|| format!("a contact is {from_wall} off the wall, {depth} off the grain, or there twice"))
    })
}

fn hold_against_oracle(shape_names: &[&str], wall_names: &[&str], is_planar: bool) {
    let shapes: Vec<_> = shape_names.iter().map(|name| shape(name)).collect();
    let mut poser = Poser { dice: Dice::new(16), is_planar };
    let text_of = |vector: DVec3| format!("{:?}", &vector.to_array()[..if is_planar { 2 } else { 3 }]);
    let mut complaints = Vec::new();
    for name in wall_names {
        let wall = wall(name);
        let mut text = format!(
            "dimensions = {}\nmaterials.a = {{ density = 1, young = 1e4 }}\nstages = [{{ duration = 0.01 }}]\n",
            if is_planar { 2 } else { 3 }
        );
        text.extend(shapes.iter().map(|shape| shape.text.clone() + "\n"));
        let (mut grains, mut poses) = (Vec::new(), Vec::new());
        for index in 0..POSES * shapes.len() {
            let pose = poser.pose(&shapes[index / POSES], &wall, index % 4 == 0);
            let frame = DAffine3::from_rotation_translation(
                if wall.layout == Layout::Turned { poser.turn() } else { DQuat::IDENTITY },
                SPACING * index as f64 * if let Layout::Along(direction) = wall.layout { direction } else { DVec3::X },
            );
            if index == 0 || !matches!(wall.layout, Layout::Along(_)) {
                text += &format!("walls.w{index} = {{ material = 'a', {} }}\n", (wall.keys)(frame, &text_of));
            }
            let (_, turn, position) = (frame * pose.0).to_scale_rotation_translation();
            let orientation = match is_planar {
                true => format!("{:?}", 2.0 * turn.z.atan2(turn.w)),
                false => format!("{:?}", [turn.w, turn.x, turn.y, turn.z]),
            };
            let (shape, position) = (shape_names[index / POSES], text_of(position));
            grains.push(format!(
                "{{ shape = '{shape}', material = 'a', position = {position}, orientation = {orientation} }}"
            ));
            poses.push((pose, frame.inverse()));
        }
        text += &format!("grains = [{}]", grains.join(",\n"));

        for method in METHODS {
            let contacts = Run::new(&scene(&text, &[("solver.method", method)])).simulation.contacts().unwrap();
            for (index, (pose, back)) in poses.iter().enumerate() {
                let mut own: Vec<_> = contacts.iter().filter(|it| it.grain == index).cloned().collect();
                for contact in &mut own {
                    assert!(matches!(contact.partner, Partner::Wall(_)));
                    contact.point = back.transform_point3(vector(contact.point)).into();
                    contact.normal = back.transform_vector3(vector(contact.normal)).into();
                }
                complaints.extend(complaint(&shapes[index / POSES], &wall, *pose, &own).map(|complaint| {
                    let (_, turn, position) = pose.0.to_scale_rotation_translation();
                    format!("{method}, {} on {name} at {position} {turn}: {complaint}", shape_names[index / POSES])
                }));
            }
        }
    }
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
}

#[test]
fn every_shape_meets_every_wall_where_the_oracle_says() {
    let walls = ["tube", "post", "spike", "narrow pipe", "cup", "funnel", "hollow cone", "pyramid", "block", "plane"];
    hold_against_oracle(&["sphere", "clump", "capsule", "box", "octahedron", "ellipsoid"], &walls, false);
}

/// Without edges in the scene, solids stay analytic.
#[test]
fn round_shapes_meet_analytic_solids_where_the_oracle_says() {
    hold_against_oracle(&["sphere"], &["plane", "tube", "endless post", "post", "block"], false);
    hold_against_oracle(&["clump"], &["post", "block"], false);
    hold_against_oracle(&["clump", "ellipsoid"], &["endless post"], false);
}

#[test]
fn every_outline_meets_every_wall_where_the_oracle_says() {
    hold_against_oracle(&["disc", "rod", "rectangle", "ellipse"], &["plane", "circle", "block", "polyline"], true);
}
