//! The copy of its scene and files that a run keeps, so that it can be resumed and repeated.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use crate::formats::files::write_whole;
use crate::formats::sample;
use crate::{Error, Result, Scene};

const FOLDER: &str = "inputs";
const SCENE: &str = "scene.toml";
const NAME: &str = "name.txt";
const LOCK: &str = "lock";

/// Keeps other runs out of the folder for as long as the file is open.
pub(super) fn lock(folder: &Path) -> Result<File> {
    let path = folder.join(FOLDER).join(LOCK);
    let file = fs::create_dir_all(folder.join(FOLDER))
        .and_then(|()| File::create(&path))
        .map_err(|error| Error::writing(&path, &error))?;
    match file.try_lock() {
        Err(fs::TryLockError::WouldBlock) => {
            Err(Error::input(format!("another run is writing to {}", folder.display()), "let it end, or stop it"))
        }
        // Some file systems have no locks.
        _ => Ok(file),
    }
}

/// Makes the folder one that cannot be resumed, until the next [`copy`].
pub(super) fn forget(folder: &Path) {
    let _ = fs::remove_file(folder.join(FOLDER).join(SCENE));
}

/// Copies the scene's files, and returns the scene's text for [`seal`].
pub(super) fn copy(scene: &Scene, folder: &Path) -> Result<String> {
    let mut count = 0;
    let copy = |from: &Path, to: &Path| {
        // The scene may be the copy itself.
        let mut source = File::open(from).map_err(|error| Error::writing(to, &error))?;
        write_whole(to, |out| std::io::copy(&mut source, out).map(drop))
    };
    scene.relocated(|path| {
        count += 1;
        let own = path.file_name().unwrap_or_default().to_string_lossy();
        let name = format!("{count}-{}", own.trim_start_matches(&format!("{count}-")));
        let to = folder.join(FOLDER).join(&name);
        if !path.is_dir() {
            return copy(path, &to).map(|()| name);
        }
        fs::create_dir_all(&to).map_err(|error| Error::writing(&to, &error))?;
        [sample::GRAINS, sample::CONTACTS, sample::SUMMARY]
            .iter()
            .try_for_each(|file| copy(&path.join(file), &to.join(file)))?;
        Ok(name)
    })
}

/// From here on the run can be resumed.
pub(super) fn seal(name: &str, text: &str, folder: &Path) -> Result<()> {
    write_whole(&folder.join(FOLDER).join(NAME), |out| out.write_all(name.as_bytes()))?;
    write_whole(&folder.join(FOLDER).join(SCENE), |out| out.write_all(text.as_bytes()))
}

pub(crate) fn load(folder: &Path) -> Result<Scene> {
    let path = folder.join(FOLDER).join(SCENE);
    if !path.is_file() {
        return Err(Error::input(
            format!("{} holds no run", folder.display()),
            format!("name the folder of a run; it has {FOLDER}/{SCENE}"),
        ));
    }
    Ok(Scene::load(path)?.renamed(&fs::read_to_string(folder.join(FOLDER).join(NAME)).unwrap_or("scene".into())))
}
