//! Writes files so that a run that stops loses nothing already written.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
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

/// Adds to a file, before the `ending` that it always has. If that fails, the file is left as it was.
pub(crate) fn append(path: &Path, bytes: &[u8], ending: &[u8]) -> Result<()> {
    let written = File::options().create(true).truncate(false).write(true).open(path).and_then(|mut file| {
        let from = file.metadata()?.len().saturating_sub(ending.len() as u64);
        let mut put = |bytes: &[u8]| {
            file.seek(SeekFrom::Start(from))?;
            file.write_all(&[bytes, ending].concat())?;
            file.set_len(from + (bytes.len() + ending.len()) as u64)
        };
        put(bytes).inspect_err(|_| drop(put(&[])))
    });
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

/// Cuts a file back to the length that it once had. It keeps the `ending` that it always has.
pub(crate) fn cut(path: &Path, length: u64, ending: &[u8]) -> Result<()> {
    let present = secure(path).map_err(|error| Error::writing(path, &error))?;
    if present < length {
        let cause = format!("{} is shorter than it was at the checkpoint", path.display());
        return Err(Error::input(cause, "restore it, or delete the checkpoints to run again from the start"));
    }
    if present == length {
        return Ok(());
    }
    let cut = File::options().write(true).open(path).and_then(|file| file.set_len(length));
    cut.map_err(|error| Error::writing(path, &error)).and_then(|()| append(path, &[], ending))
}
