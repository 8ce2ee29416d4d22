//! LAMMPS data files (`atom_style sphere` or `ellipsoid`) and text dumps, which LIGGGHTS and OVITO share.

use std::collections::HashMap;
use std::io::{self, Write};

use glam::DVec3;

use super::atoms::{check_count, id_of, in_id_order};
use super::columns::Header;
use super::dump;
use super::grain_row::{GrainRow, GrainTable};
use super::text::Line;
use crate::Result;

/// Reads the grains in the order of their ids, or gives `None` if the file is of neither kind.
pub(super) fn read(lines: &[Line<'_>], is_planar: bool) -> Option<Result<GrainTable>> {
    if let Some(header) = lines.iter().rposition(|line| line.text.starts_with("ITEM: ATOMS")) {
        return Some(dump::read(lines, header, is_planar));
    }
    lines.iter().position(|line| line.content() == "Atoms").map(|section| read_data(lines, section))
}

/// The lines between the section title at `at` and the next one.
fn section<'a>(lines: &'a [Line<'a>], at: usize) -> impl Iterator<Item = &'a Line<'a>> {
    let filled = lines[at + 1..].iter().filter(|line| !line.content().is_empty());
    filled.take_while(|line| !line.content().starts_with(char::is_alphabetic))
}

/// The columns of the sections `Atoms` and `Velocities`.
const SPHERE: [[&str; 7]; 2] =
    [["id", "type", "diameter", "density", "x", "y", "z"], ["id", "vx", "vy", "vz", "wx", "wy", "wz"]];
const ELLIPSOID: [[&str; 7]; 2] =
    [["id", "type", "flag", "density", "x", "y", "z"], ["id", "vx", "vy", "vz", "angmomx", "angmomy", "angmomz"]];

fn read_data(lines: &[Line<'_>], at: usize) -> Result<GrainTable> {
    const STYLE: &str = "Scree reads `atom_style sphere` (id, type, diameter, density, x, y, z) and `ellipsoid`";
    let (title, find) = (&lines[at], |name: &str| lines.iter().position(|line| line.content() == name));
    let [atoms, velocities] = match title.text.split_once('#').map(|it| it.1.trim()) {
        None if find("Ellipsoids").is_some() => ELLIPSOID,
        Some("ellipsoid") => ELLIPSOID,
        None | Some("sphere" | "granular") => SPHERE,
        Some(style) => return Err(title.place().error(format!("the atom style is `{style}`"), STYLE)),
    };
    let header = Header::new(title, &atoms)?;
    let mut rows = Vec::new();
    for line in section(lines, at) {
        let cells = line.words();
        // Three image flags may follow.
        if !matches!(cells.len(), 7 | 10) {
            return Err(line.place().error(format!("this atom has {} values", cells.len()), STYLE));
        }
        rows.push((id_of(line, cells[0])?, header.read_row(line, &cells[..7])?));
    }
    let count =
        |things: &str| lines[..at].iter().skip(1).find_map(|it| Some(it.content().strip_suffix(things)?.trim()));
    check_count(title, count("atoms"), rows.len())?;

    let index_of: HashMap<u64, usize> = rows.iter().enumerate().map(|(index, row)| (row.0, index)).collect();
    let mut add = |name: &str, columns: &[&str], stated: Option<&str>, take: fn(&mut GrainRow, GrainRow)| {
        let Some(at) = find(name) else { return Ok(()) };
        let header = Header::new(&lines[at], columns)?;
        for line in section(lines, at) {
            let cells = line.words();
            let given = header.read_row(line, &cells)?;
            let Some(index) = index_of.get(&id_of(line, cells[0])?) else {
                return Err(line.place().error("no atom has this id", "remove the line, or add the atom"));
            };
            take(&mut rows[*index].1, given);
        }
        check_count(&lines[at], stated, section(lines, at).count())
    };
    add("Velocities", &velocities, count("atoms"), |row, given| {
        (row.velocity, row.spin, row.angular_momentum) = (given.velocity, given.spin, given.angular_momentum);
    })?;
    let shapes = ["id", "shapex", "shapey", "shapez", "qw", "qx", "qy", "qz"];
    add("Ellipsoids", &shapes, count("ellipsoids"), |row, given| {
        (row.semi_axes, row.orientation) = (given.semi_axes, given.orientation);
    })?;
    if atoms == ELLIPSOID[0] {
        check_count(title, count("ellipsoids"), rows.iter().filter(|row| row.1.semi_axes.is_some()).count())?;
    }
    Ok(GrainTable { rows: in_id_order(rows), warnings: Vec::new() })
}

/// What precedes the atoms of a frame in a dump.
pub(crate) struct DumpHeader<'a> {
    pub step: u64,
    pub time: f64,
    pub atoms: usize,
    pub bounds: (DVec3, DVec3),
    pub periodic: [bool; 3],
    pub columns: &'a str,
}

impl DumpHeader<'_> {
    pub(crate) fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let Self { step, time, atoms, bounds: (low, high), periodic, columns } = self;
        let boundaries = periodic.map(|periodic| if periodic { "pp" } else { "ff" }).join(" ");
        writeln!(out, "ITEM: TIME\n{time:?}\nITEM: TIMESTEP\n{step}\nITEM: NUMBER OF ATOMS\n{atoms}")?;
        writeln!(out, "ITEM: BOX BOUNDS {boundaries}")?;
        (0..3).try_for_each(|axis| writeln!(out, "{:?} {:?}", low[axis], high[axis]))?;
        writeln!(out, "ITEM: ATOMS {columns}")
    }
}
