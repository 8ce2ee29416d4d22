//! Reads files, and decodes text as editors and spreadsheets save it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::Result;
use crate::error::Place;

/// Of a table, a mesh or a frame.
const MOST_BYTES: u64 = 8 << 30;

pub(crate) fn read_at_most(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let unreadable = |error: std::io::Error| {
        let remedy = "check the path; one that a scene gives is relative to the scene's folder";
        Place::file(path).error(format!("cannot read this file: {error}"), remedy)
    };
    let (file, mut bytes) = (File::open(path).map_err(unreadable)?, Vec::new());
    // A pipe has no length beforehand.
    if file.metadata().map_err(unreadable)?.len() > limit
        || file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64 > limit
    {
        let cause = format!("this file is larger than {} MiB, the most that Scree reads of its kind", limit >> 20);
        return Err(Place::file(path)
            .error(cause, "check that it is the right one; grains and meshes go in files of their own"));
    }
    Ok(bytes)
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    read_at_most(path, MOST_BYTES)
}

pub(crate) fn read(path: &Path) -> Result<String> {
    read_bytes(path).map(|bytes| decode(&bytes))
}

/// Decodes UTF-8, or UTF-16 with a byte-order mark, and ends every line with `\n`.
///
/// Other bytes become U+FFFD, which is harmless in a comment and is refused in a number or a key.
pub(crate) fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().map(|pair| unit(*pair)).collect::<Vec<_>>())
    };
    let text = match bytes {
        [0xff, 0xfe, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}

/// A line of a file, which knows its place for messages.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub path: &'a Path,
    pub number: usize,
    pub text: &'a str,
}

impl<'a> Line<'a> {
    pub(super) fn all(path: &'a Path, text: &'a str) -> Vec<Self> {
        (1..).zip(text.lines()).map(|(number, text)| Line { path, number, text }).collect()
    }

    pub(super) fn place(&self) -> Place {
        Place::line(self.path, self.number, self.text)
    }

    /// The text before any comment. A spreadsheet's error, such as `#DIV/0!`, is a bad value and no comment.
    pub(super) fn uncommented(&self) -> &'a str {
        const ERRORS: [&str; 7] = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];
        let is_comment = |at: &usize| !ERRORS.iter().any(|error| self.text[*at..].starts_with(error));
        &self.text[..self.text.match_indices('#').map(|it| it.0).find(is_comment).unwrap_or(self.text.len())]
    }

    /// The same, without blanks around it.
    pub(super) fn content(&self) -> &'a str {
        self.uncommented().trim()
    }

    pub(super) fn words(&self) -> Vec<&'a str> {
        self.content().split_whitespace().collect()
    }
}
