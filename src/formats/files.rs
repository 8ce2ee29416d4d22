//! Writes files so that a run that stops loses nothing already written.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::{Error, Result};

/// Writes a file under another name first, so that it is never seen half written. `before` runs once it is whole.
pub(crate) fn replace(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    before: impl FnOnce(&File) -> io::Result<()>,
) -> Result<()> {
    let partial = path.with_added_extension("partial");
    let written = File::create(&partial).map(BufWriter::new).and_then(|mut out| {
        write(&mut out)?;
        before(&out.into_inner()?)?;
        fs::rename(&partial, path)
    });
    written.map_err(|error| {
        let _ = fs::remove_file(&partial);
        Error::writing(path, &error)
    })
}

pub(crate) fn write_whole(path: &Path, write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
    replace(path, write, |_| Ok(()))
}

/// Adds to a file in one write.
pub(crate) fn append(path: &Path, write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> Result<()> {
    let mut bytes = Vec::new();
    let written =
        write(&mut bytes).and_then(|()| File::options().create(true).append(true).open(path)?.write_all(&bytes));
    written.map_err(|error| Error::writing(path, &error))
}

/// Makes sure that a file is on the disk, and returns its length. One that is not there has none.
pub(crate) fn secure(path: &Path) -> io::Result<u64> {
    match File::options().append(true).open(path) {
        Ok(file) => file.sync_data().and_then(|()| Ok(file.metadata()?.len())),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(0),
        Err(error) => Err(error),
    }
}

/// Cuts a file back to the length that it once had.
pub(crate) fn cut(path: &Path, length: u64) -> Result<()> {
    let present = secure(path).map_err(|error| Error::writing(path, &error))?;
    if present < length {
        let cause = format!("{} is shorter than it was at the checkpoint", path.display());
        return Err(Error::input(cause, "restore it, or delete the checkpoints to run again from the start"));
    }
    let cut = (present > length).then(|| File::options().write(true).open(path)?.set_len(length));
    cut.unwrap_or(Ok(())).map_err(|error| Error::writing(path, &error))
}
