//! Writes the files of a run. From the first write that fails it keeps them in memory, for a checkpoint to carry.

use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::formats::checkpoint::Fields;
use crate::formats::files;
use crate::formats::frames::COLLECTION;
use crate::formats::vtk::Collection;
use crate::{Error, Result};

const OWED_BYTES: &str = "owed.bytes";

/// A write that is still to be made.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Owed {
    /// Within the folder.
    file: String,
    /// Whether it replaces the file, or else adds to it.
    is_whole: bool,
    length: usize,
}

pub(super) struct Disk {
    pub path: PathBuf,
    /// The first.
    pub failure: Option<Error>,
    owed: Vec<Owed>,
    owed_bytes: Vec<u8>,
}

/// What stays at the end of a file that is added to.
pub(super) fn ending_of(file: &str) -> &'static [u8] {
    if file == COLLECTION { Collection::END.as_bytes() } else { &[] }
}

impl Disk {
    pub(super) fn new(path: &Path) -> Self {
        Self { path: path.into(), failure: None, owed: Vec::new(), owed_bytes: Vec::new() }
    }

    pub(super) fn check(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Makes a write unless one has failed. Returns whether it was made.
    pub(super) fn attempt(&mut self, file: &str, write: impl FnOnce(&Path) -> Result<()>) -> bool {
        self.failure = self.failure.take().or_else(|| write(&self.path.join(file)).err());
        self.failure.is_none()
    }

    fn owe(&mut self, file: &str, is_whole: bool, bytes: &[u8]) {
        self.owed.push(Owed { file: file.into(), is_whole, length: bytes.len() });
        self.owed_bytes.extend(bytes);
    }

    pub(super) fn replace(&mut self, file: &str, write: impl Fn(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        if !self.attempt(file, |path| files::write_whole(path, |out| write(out))) {
            let bytes = self.in_memory(file, write)?;
            self.owe(file, true, &bytes);
        }
        Ok(())
    }

    pub(super) fn append(&mut self, file: &str, write: impl Fn(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let bytes = self.in_memory(file, write)?;
        if !self.attempt(file, |path| files::append(path, &bytes, ending_of(file))) {
            self.owe(file, false, &bytes);
        }
        Ok(())
    }

    fn in_memory(&self, file: &str, write: impl Fn(&mut dyn Write) -> io::Result<()>) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        write(&mut bytes).map(|()| bytes).map_err(|error| Error::writing(&self.path.join(file), &error))
    }

    pub(super) fn put_owed(&self, fields: &mut Fields) -> Vec<Owed> {
        if !self.owed.is_empty() {
            fields.put(OWED_BYTES, self.owed_bytes.iter().copied());
        }
        self.owed.clone()
    }

    /// Takes up what a checkpoint owes.
    pub(super) fn take_owed(&mut self, owed: Vec<Owed>, fields: &mut Fields) -> Result<()> {
        let is_within = |it: &Owed| Path::new(&it.file).components().all(|part| matches!(part, Component::Normal(_)));
        let length = owed.iter().try_fold(0, |sum: usize, it| sum.checked_add(it.length));
        fields.require(owed.iter().all(is_within) && length == Some(fields.rows(OWED_BYTES)), "unwritten results")?;
        if !owed.is_empty() {
            (self.owed_bytes, self.owed) = (fields.take(OWED_BYTES, fields.rows(OWED_BYTES))?, owed);
        }
        Ok(())
    }

    /// Makes the writes that are owed.
    pub(super) fn catch_up(&mut self) -> Result<()> {
        let all = std::mem::take(&mut self.owed_bytes);
        let mut rest = &all[..];
        for Owed { file, is_whole, length } in std::mem::take(&mut self.owed) {
            let bytes = rest.split_off(..length).unwrap_or_default();
            let write = |out: &mut dyn Write| out.write_all(bytes);
            if is_whole { self.replace(&file, write)? } else { self.append(&file, write)? }
        }
        self.check()
    }
}
