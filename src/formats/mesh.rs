//! STL files, ASCII and binary, and OBJ files. Only the triangles are read; normals are worked out again.

use std::path::Path;

use glam::{DVec3, Vec3};

use super::text::{self, Line};
use crate::Result;
use crate::error::Place;
use crate::shape::triangulate;

/// A binary STL file has a title, a count, and a normal, three corners and two spare bytes for each triangle.
const TITLE: usize = 80;
const RECORD: usize = 50;

/// Reads the triangles of a file, whose kind is told from its content.
pub(crate) fn read(path: &Path) -> Result<Vec<[DVec3; 3]>> {
    let bytes = text::read_bytes(path)?;
    // Many binary files begin with "solid" too, so the length decides first.
    let announced = bytes.get(TITLE..).and_then(|rest| rest.first_chunk()).map(|it| u32::from_le_bytes(*it) as usize);
    let is_utf16 = matches!(bytes[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..]);
    let binary =
        announced.filter(|count| bytes.len() == TITLE + 4 + RECORD * count || (bytes.contains(&0) && !is_utf16));
    let triangles = match binary {
        Some(count) => read_binary(path, &bytes[TITLE + 4..], count)?,
        None => {
            let text = text::decode(&bytes);
            let lines = Line::all(path, &text);
            let is_obj = lines.iter().any(|line| line.words().first() == Some(&"v"));
            if is_obj { read_obj(&lines)? } else { read_ascii(&lines)? }
        }
    };
    if triangles.is_empty() {
        return Err(Place::file(path).error("this file holds no triangles", "export the mesh as STL or OBJ"));
    }
    Ok(triangles)
}

fn read_binary(path: &Path, records: &[u8], count: usize) -> Result<Vec<[DVec3; 3]>> {
    let (after, (records, rest)) = (records.get(RECORD * count..).unwrap_or_default(), records.as_chunks::<RECORD>());
    // Some writers pad the file or sign it. Others never go back to correct the count, and whole triangles follow.
    let is_padding = after.iter().all(|it| *it == 0) || after.iter().all(|it| it.is_ascii() && *it != 0);
    let held = if is_padding { count.min(records.len()) } else { records.len() };
    if held < count || (held > count && !rest.is_empty()) {
        let cause = format!("as a binary STL file this announces {count} triangles, but holds {}", records.len());
        return Err(Place::file(path).error(cause, "the file may have been cut short; export it again"));
    }
    let corners = |record: &[u8; RECORD]| bytemuck::pod_read_unaligned::<[[f32; 3]; 3]>(&record[12..48]);
    let triangles: Vec<_> = records[..held].iter().map(|it| corners(it).map(|it| Vec3::from(it).as_dvec3())).collect();
    match triangles.iter().position(|corners| !corners.iter().all(|corner| corner.is_finite())) {
        Some(index) => Err(Place::file(path).error(format!("triangle {index} is not finite"), "export the mesh again")),
        None => Ok(triangles),
    }
}

fn point(line: &Line<'_>, words: &[&str]) -> Result<DVec3> {
    let number = |word: &&str| word.replace(',', ".").parse().ok().filter(|value: &f64| value.abs() < 1e30);
    match words.iter().take(3).map(number).collect::<Option<Vec<_>>>().as_deref() {
        Some(&[x, y, z]) => Ok(DVec3::new(x, y, z)),
        _ => Err(line.place().error("this vertex is not three finite numbers", "correct it, or export the mesh again")),
    }
}

fn read_ascii(lines: &[Line<'_>]) -> Result<Vec<[DVec3; 3]>> {
    let (mut triangles, mut corners, mut is_open) = (Vec::new(), Vec::new(), false);
    for line in lines {
        let words = line.words();
        match words.first().map(|word| word.to_lowercase()).as_deref() {
            Some("solid") => is_open = true,
            Some("endsolid" | "end") => is_open = false,
            Some("vertex") => corners.push(point(line, &words[1..])?),
            Some("endloop") if corners.len() >= 3 => triangles.extend(triangulate(&std::mem::take(&mut corners))),
            Some("endloop") => return Err(line.place().error("this facet has under three vertices", "add the rest")),
            _ => {}
        }
    }
    match lines.last().filter(|_| is_open || !corners.is_empty()) {
        Some(line) => Err(line.place().error("the file ends before `endsolid`", "it was cut short; export it again")),
        None => Ok(triangles),
    }
}

fn read_obj(lines: &[Line<'_>]) -> Result<Vec<[DVec3; 3]>> {
    let (mut vertices, mut triangles) = (Vec::new(), Vec::new());
    for line in lines {
        match line.words().split_first() {
            Some((&"v", words)) => vertices.push(point(line, words)?),
            Some((&"f", words)) => {
                // Indices count from one, or backwards from the last vertex.
                let corner = |word: &&str| {
                    let index: isize = word.split('/').next()?.parse().ok()?;
                    let from_start = if index < 0 { vertices.len() as isize + index } else { index - 1 };
                    vertices.get(usize::try_from(from_start).ok()?).copied()
                };
                let Some(corners) = words.iter().map(corner).collect::<Option<Vec<_>>>().filter(|it| it.len() >= 3)
                else {
                    let remedy = format!("give three or more of the {} vertices above it", vertices.len());
                    return Err(line.place().error("this face names vertices that do not exist, or too few", remedy));
                };
                triangles.extend(triangulate(&corners));
            }
            _ => {}
        }
    }
    Ok(triangles)
}
