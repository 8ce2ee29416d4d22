//! LAMMPS data files (`atom_style sphere`) and text dumps, which LIGGGHTS and OVITO share.

use std::collections::HashMap;
use std::io::{self, Write};

use glam::DVec3;

use super::grain_table::{GrainRow, GrainTable, Header};
use super::text::Line;
use crate::Result;

/// Reads the grains in the order of their ids, or gives `None` if the file is of neither kind.
pub(super) fn read(lines: &[Line<'_>]) -> Option<Result<GrainTable>> {
    if let Some(header) = lines.iter().rposition(|line| line.text.starts_with("ITEM: ATOMS")) {
        return Some(read_dump(lines, header));
    }
    lines.iter().position(|line| line.content() == "Atoms").map(|section| read_data(lines, section))
}

fn id_of(line: &Line<'_>, word: &str) -> Result<u64> {
    word.parse().map_err(|_| line.place().error(format!("`{word}` is not an atom id"), "ids are whole numbers"))
}

fn check_count(line: &Line<'_>, stated: Option<&str>, found: usize) -> Result<()> {
    if stated.is_none_or(|stated| stated.parse() == Ok(found)) {
        return Ok(());
    }
    let cause = format!("the file announces {} atoms, and {found} follow", stated.unwrap_or_default());
    Err(line.place().error(cause, "the file may have been cut short; write it again"))
}

fn in_id_order(mut rows: Vec<(u64, GrainRow)>) -> Vec<GrainRow> {
    rows.sort_by_key(|row| row.0);
    rows.into_iter().map(|row| row.1).collect()
}

/// Reads the last frame, whose `ITEM: ATOMS` line is at `at`.
fn read_dump(lines: &[Line<'_>], at: usize) -> Result<GrainTable> {
    let line = &lines[at];
    let headings = &line.words()[2..];
    if !headings.iter().any(|heading| matches!(*heading, "x" | "xu")) {
        return Err(line.place().error("the dump has no unscaled positions", "write it with `dump custom ... x y z`"));
    }
    let header = Header::new(line, headings)?;
    let id_column = headings.iter().position(|heading| *heading == "id");
    let mut rows = Vec::new();
    for line in lines[at + 1..].iter().filter(|line| !line.content().is_empty()) {
        let cells = line.words();
        let row = header.read_row(line, &cells)?;
        rows.push((id_column.map_or(Ok(0), |column| id_of(line, cells[column]))?, row));
    }
    let count = lines[..at].iter().rposition(|line| line.text.starts_with("ITEM: NUMBER OF ATOMS"));
    check_count(line, count.map(|index| lines[index + 1].content()), rows.len())?;
    Ok(GrainTable { rows: in_id_order(rows), warnings: Vec::new() })
}

/// The lines between the section title at `at` and the next one.
fn section<'a>(lines: &'a [Line<'a>], at: usize) -> impl Iterator<Item = &'a Line<'a>> {
    let filled = lines[at + 1..].iter().filter(|line| !line.content().is_empty());
    filled.take_while(|line| !line.content().starts_with(char::is_alphabetic))
}

fn read_data(lines: &[Line<'_>], at: usize) -> Result<GrainTable> {
    const STYLE: &str = "Scree reads `atom_style sphere`: id, type, diameter, density, x, y, z";
    let title = &lines[at];
    if let Some((_, style)) = title.text.split_once('#').filter(|it| !matches!(it.1.trim(), "sphere" | "granular")) {
        return Err(title.place().error(format!("the atom style is `{}`", style.trim()), STYLE));
    }
    let header = Header::new(title, &["id", "type", "diameter", "density", "x", "y", "z"])?;
    let mut rows = Vec::new();
    for line in section(lines, at) {
        let cells = line.words();
        // Three image flags may follow.
        if !matches!(cells.len(), 7 | 10) {
            return Err(line.place().error(format!("this atom has {} values", cells.len()), STYLE));
        }
        rows.push((id_of(line, cells[0])?, header.read_row(line, &cells[..7])?));
    }
    let count = lines[..at].iter().skip(1).find_map(|line| line.content().strip_suffix("atoms"));
    check_count(title, count.map(str::trim), rows.len())?;

    if let Some(at) = lines.iter().position(|line| line.content() == "Velocities") {
        let header = Header::new(&lines[at], &["id", "vx", "vy", "vz", "wx", "wy", "wz"])?;
        let index_of: HashMap<u64, usize> = rows.iter().enumerate().map(|(index, row)| (row.0, index)).collect();
        for line in section(lines, at) {
            let cells = line.words();
            let motion = header.read_row(line, &cells)?;
            let Some(index) = index_of.get(&id_of(line, cells[0])?) else {
                return Err(line.place().error("no atom has this id", "remove the line, or add the atom"));
            };
            (rows[*index].1.velocity, rows[*index].1.spin) = (motion.velocity, motion.spin);
        }
        check_count(&lines[at], count.map(str::trim), section(lines, at).count())?;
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
