//! A run's folder. Each file in it is complete at all times, so a run that stops loses nothing already written.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::profiles::Sums;
use super::{Summary, frames, tables};
use crate::formats::checkpoint::{self, Fields};
use crate::formats::files::{self, append, write_whole};
use crate::formats::frames::{COLLECTION, FOLDER as FRAMES, PARTS, part_file, shape_file};
use crate::formats::sample::{CONTACTS, GRAINS as FINAL, SUMMARY};
use crate::formats::series;
use crate::formats::vtk::Collection;
use crate::model::Model;
use crate::simulation::Snapshot;
use crate::{Error, Result};

pub(crate) const SERIES: &str = "series.csv";
const REPORT: &str = "report.html";
const DUMP: &str = "grains.dump";
const TRIANGLES: &str = "triangles.csv";
const PROFILES: &str = "profiles";
/// The last checkpoint, and the one before it.
const CHECKPOINTS: [&str; 2] = ["checkpoint.scree", "checkpoint.previous.scree"];

/// Up to this many, the last contacts are written unasked.
pub(super) const FEW_CONTACTS: usize = 500_000;

/// The frames in a folder, each with its number; shapes have none.
fn frames_in(folder: &Path) -> impl Iterator<Item = (PathBuf, Option<usize>)> {
    let paths = fs::read_dir(folder.join(FRAMES)).into_iter().flatten().flatten().map(|entry| entry.path());
    paths.filter_map(|path| {
        let (part, number) = path.file_name()?.to_str()?.strip_suffix(".vtp")?.split_once('_')?;
        let number = Some(number.parse().ok()?).filter(|_| part != "shape");
        (PARTS.contains(&part) || part == "shape").then_some((path.clone(), number))
    })
}

/// The files in `folder` that a run writes.
fn results_in(folder: &Path) -> Vec<PathBuf> {
    let names = [SUMMARY, SERIES, FINAL, CONTACTS, TRIANGLES, COLLECTION, DUMP, REPORT];
    let files = CHECKPOINTS.iter().chain(&names).map(|name| folder.join(name)).filter(|path| path.exists());
    files.chain(frames_in(folder).map(|it| it.0)).collect()
}

pub(super) fn check_free(folder: &Path, overwrite: bool) -> Result<()> {
    if folder.exists() && !folder.is_dir() {
        return Err(Error::input(format!("{} is not a folder", folder.display()), "choose another place with --out"));
    }
    if overwrite || results_in(folder).is_empty() {
        return Ok(());
    }
    Err(Error::input(
        format!("{} holds the results of an earlier run", folder.display()),
        "choose another folder with --out, replace them with --overwrite, or go on with `scree resume`",
    ))
}

pub(super) fn last_checkpoint(folder: &Path) -> Option<PathBuf> {
    CHECKPOINTS.iter().map(|name| folder.join(name)).find(|path| path.exists())
}

/// How much has been written.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Extent {
    frames: usize,
    /// Of the series, the collection and the dump.
    lengths: [u64; 3],
    profiles: Vec<Sums>,
}

/// A row of the series, and what is written with it.
pub(super) struct Entry {
    pub snapshot: std::sync::Arc<Snapshot>,
    pub steps: u64,
    pub has_frame: bool,
    pub is_last: bool,
}

pub(super) struct Folder<'a> {
    path: PathBuf,
    model: &'a Model,
    collection: Collection,
    extent: Extent,
    /// The places in a row of the file's columns. A run from an earlier release goes on with those that it began with.
    columns: Vec<Option<usize>>,
}

impl<'a> Folder<'a> {
    pub(super) fn create(path: &Path, model: &'a Model) -> Result<Self> {
        let made =
            results_in(path).iter().try_for_each(fs::remove_file).and_then(|()| fs::create_dir_all(path.join(FRAMES)));
        let collection = made.and_then(|()| Collection::create(&path.join(COLLECTION)));
        let collection = collection.map_err(|error| Error::writing(path, &error))?;
        append(&path.join(SERIES), |out| writeln!(out, "{}", model.columns.join(",")))?;
        for (index, shape) in model.shapes.iter().enumerate().filter(|_| model.output.frames && model.is_shaped()) {
            write_whole(&path.join(shape_file(index)), |out| frames::shape(shape).write(out))?;
        }
        let extent = Extent { frames: 0, lengths: [0; 3], profiles: model.profiles.iter().map(Sums::new).collect() };
        Ok(Self { path: path.into(), model, collection, extent, columns: (0..model.columns.len()).map(Some).collect() })
    }

    /// Takes back all that was written after a checkpoint. `fields` are the last of its own.
    pub(super) fn reopen(path: &Path, model: &'a Model, mut extent: Extent, mut fields: Fields) -> Result<Self> {
        for (sums, profile) in extent.profiles.iter_mut().zip(&model.profiles) {
            let cells = profile.cells.element_product() as usize;
            sums.cells = fields.take_rows(&format!("{PROFILES}.{}", profile.name), cells)?;
        }
        fields.finish()?;
        files::cut(&path.join(SERIES), extent.lengths[0])?;
        files::cut(&path.join(DUMP), extent.lengths[2])?;
        let mut later = frames_in(path).filter(|it| it.1.is_some_and(|number| number >= extent.frames));
        let collection = later
            .try_for_each(|it| fs::remove_file(it.0))
            .and_then(|()| Collection::reopen(&path.join(COLLECTION), extent.lengths[1]));
        let place = |name: &String| model.columns.iter().position(|it| it == name);
        Ok(Self {
            columns: series::read(&path.join(SERIES))?.columns.iter().map(place).collect(),
            path: path.into(),
            model,
            collection: collection.map_err(|error| Error::writing(path, &error))?,
            extent,
        })
    }

    pub(super) fn record(&mut self, Entry { snapshot, steps, has_frame, is_last }: &Entry) -> Result<()> {
        let model = self.model;
        let row: Vec<_> = self.columns.iter().map(|place| place.map_or(f64::NAN, |it| snapshot.row[it])).collect();
        append(&self.path.join(SERIES), |out| tables::write_row(out, &row))?;
        self.extent
            .profiles
            .iter_mut()
            .zip(&model.profiles)
            .for_each(|(sums, profile)| sums.add(profile, model, snapshot));
        if *has_frame && model.output.frames {
            self.write_frame(snapshot, *is_last)?;
        }
        if *has_frame && model.output.dump {
            append(&self.path.join(DUMP), |out| tables::write_dump(out, *steps, snapshot))?;
        }
        if *is_last { self.write_tables(snapshot) } else { Ok(()) }
    }

    fn write_tables(&self, snapshot: &Snapshot) -> Result<()> {
        let model = self.model;
        write_whole(&self.path.join(FINAL), |out| tables::write_grains(out, model, &snapshot.grains))?;
        if model.output.contacts || snapshot.contacts.len() <= FEW_CONTACTS {
            write_whole(&self.path.join(CONTACTS), |out| tables::write_contacts(out, model, &snapshot.contacts))?;
        }
        let forces = frames::facet_forces(model, snapshot);
        if forces.iter().any(|of_surface| !of_surface.is_empty()) {
            write_whole(&self.path.join(TRIANGLES), |out| tables::write_triangles(out, model, snapshot, &forces))?;
        }
        self.write_profiles()
    }

    fn write_profiles(&self) -> Result<()> {
        self.extent.profiles.iter().zip(&self.model.profiles).try_for_each(|(sums, profile)| {
            fs::create_dir_all(self.path.join(PROFILES)).map_err(|error| Error::writing(&self.path, &error))?;
            write_whole(&self.path.join(format!("{PROFILES}/{}.csv", profile.name)), |out| sums.write(out, profile))
        })
    }

    fn write_frame(&mut self, snapshot: &Snapshot, is_last: bool) -> Result<()> {
        let model = self.model;
        let with_contacts = model.output.contacts || (is_last && snapshot.contacts.len() <= FEW_CONTACTS);
        for (part, (name, data)) in PARTS
            .iter()
            .zip(frames::parts(model, snapshot, with_contacts))
            .filter_map(|(name, data)| Some((name, data?)))
            .enumerate()
        {
            let file = part_file(name, self.extent.frames);
            write_whole(&self.path.join(&file), |out| data.write(out))?;
            // ParaView wants the same parts at all times.
            if *name != PARTS[2] || model.output.contacts {
                let added = self.collection.add(snapshot.row[0], part, name, &file);
                added.map_err(|error| Error::writing(&self.path.join(COLLECTION), &error))?;
            }
        }
        self.extent.frames += 1;
        Ok(())
    }

    /// Writes `state` and how much of the other files belongs to it. The last good checkpoint stays until then.
    pub(super) fn write_checkpoint(&mut self, state: &impl Serialize, mut fields: Fields) -> Result<()> {
        for (length, name) in self.extent.lengths.iter_mut().zip([SERIES, COLLECTION, DUMP]) {
            *length =
                files::secure(&self.path.join(name)).map_err(|error| Error::writing(&self.path.join(name), &error))?;
        }
        for (sums, profile) in self.extent.profiles.iter().zip(&self.model.profiles) {
            fields.put_rows(&format!("{PROFILES}.{}", profile.name), sums.cells.iter().copied());
        }
        let [last, previous] = CHECKPOINTS.map(|name| self.path.join(name));
        let keep_last = |new: &fs::File| {
            new.sync_all().and_then(|()| if last.exists() { fs::rename(&last, &previous) } else { Ok(()) })
        };
        files::replace(&last, |out| checkpoint::write(out, &(state, &self.extent), &fields), keep_last)?;
        self.write_profiles()
    }

    pub(super) fn write_report(&self, html: &str) -> Result<()> {
        write_whole(&self.path.join(REPORT), |out| out.write_all(html.as_bytes()))
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn write_summary(&self, summary: &Summary) -> Result<()> {
        write_whole(&self.path.join(SUMMARY), |out| {
            serde_json::to_writer_pretty(&mut *out, summary)?;
            writeln!(out)
        })
    }
}
