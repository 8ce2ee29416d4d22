//! A run's folder. Each file in it is complete at all times, so a run that stops loses nothing already written.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::{Summary, frames, next_output, tables};
use crate::formats::vtk::Collection;
use crate::model::Model;
use crate::simulation::Snapshot;
use crate::{Error, Result, Simulation};

const SUMMARY: &str = "summary.json";
const SERIES: &str = "series.csv";
const FINAL: &str = "final.csv";
const COLLECTION: &str = "frames.pvd";
const CONTACTS: &str = "contacts.csv";
const DUMP: &str = "grains.dump";
const FRAMES: &str = "frames";
const PARTS: [&str; 3] = ["grains", "walls", "contacts"];

/// The files in `folder` that a run writes.
fn results_in(folder: &Path) -> Vec<PathBuf> {
    let is_frame = |path: &PathBuf| {
        let name = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".vtp")?.split_once('_'));
        name.is_some_and(|(part, number)| (PARTS.contains(&part) || part == "shape") && number.parse::<u64>().is_ok())
    };
    let frames = fs::read_dir(folder.join(FRAMES)).into_iter().flatten().flatten().map(|entry| entry.path());
    let files = [SUMMARY, SERIES, FINAL, CONTACTS, COLLECTION, DUMP].map(|name| folder.join(name));
    files.into_iter().filter(|path| path.exists()).chain(frames.filter(is_frame)).collect()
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
        "choose another folder with --out, or replace them with --overwrite",
    ))
}

/// Writes a file under another name first, so that it is never seen half written.
fn write_whole(path: &Path, write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
    let partial = path.with_added_extension("partial");
    let written = File::create(&partial).map(BufWriter::new).and_then(|mut out| {
        write(&mut out)?;
        out.flush()?;
        drop(out);
        fs::rename(&partial, path)
    });
    written.map_err(|error| {
        let _ = fs::remove_file(&partial);
        Error::writing(path, &error)
    })
}

/// Adds to a file in one write.
fn append(path: &Path, write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> Result<()> {
    let mut bytes = Vec::new();
    let written =
        write(&mut bytes).and_then(|()| File::options().create(true).append(true).open(path)?.write_all(&bytes));
    written.map_err(|error| Error::writing(path, &error))
}

pub(super) struct Folder<'a> {
    path: PathBuf,
    model: &'a Model,
    collection: Collection,
    frames: usize,
    last_frame: Option<f64>,
}

impl<'a> Folder<'a> {
    pub(super) fn create(path: &Path, model: &'a Model) -> Result<Self> {
        let made =
            results_in(path).iter().try_for_each(fs::remove_file).and_then(|()| fs::create_dir_all(path.join(FRAMES)));
        let collection = made.and_then(|()| Collection::create(&path.join(COLLECTION)));
        let collection = collection.map_err(|error| Error::writing(path, &error))?;
        append(&path.join(SERIES), |out| writeln!(out, "{}", model.columns.join(",")))?;
        for (index, shape) in model.shapes.iter().enumerate().filter(|_| model.output.frames && model.is_shaped()) {
            write_whole(&path.join(format!("{FRAMES}/shape_{index}.vtp")), |out| frames::shape(shape).write(out))?;
        }
        Ok(Self { path: path.into(), model, collection, frames: 0, last_frame: None })
    }

    pub(super) fn record(&mut self, simulation: &Simulation, snapshot: &Snapshot) -> Result<()> {
        let (model, time) = (self.model, simulation.time());
        append(&self.path.join(SERIES), |out| tables::write_row(out, &snapshot.row))?;
        let (stage, interval) = (simulation.present_stage(), model.output_intervals(simulation.present_stage())[1]);
        let is_due = self.last_frame.is_none_or(|last| time >= next_output(last, stage, interval) - 1e-6 * interval);
        if is_due || simulation.stage_has_ended() {
            self.last_frame = Some(time);
            if model.output.frames {
                self.write_frame(simulation, snapshot)?;
            }
            if model.output.dump {
                append(&self.path.join(DUMP), |out| tables::write_dump(out, simulation, snapshot))?;
            }
        }
        if simulation.is_finished() {
            write_whole(&self.path.join(FINAL), |out| tables::write_grains(out, model, &snapshot.grains))?;
            if model.output.contacts {
                write_whole(&self.path.join(CONTACTS), |out| tables::write_contacts(out, model, &snapshot.contacts))?;
            }
        }
        Ok(())
    }

    fn write_frame(&mut self, simulation: &Simulation, snapshot: &Snapshot) -> Result<()> {
        let model = self.model;
        let parts = [
            Some(frames::grains(model, &snapshot.grains)),
            (!model.walls.is_empty()).then(|| frames::walls(model, snapshot)),
            model.output.contacts.then(|| frames::contacts(snapshot)),
        ];
        for (part, (name, data)) in PARTS.iter().zip(parts).filter_map(|(name, data)| Some((name, data?))).enumerate() {
            let file = format!("{FRAMES}/{name}_{:06}.vtp", self.frames);
            write_whole(&self.path.join(&file), |out| data.write(out))?;
            let added = self.collection.add(simulation.time(), part, name, &file);
            added.map_err(|error| Error::writing(&self.path.join(COLLECTION), &error))?;
        }
        self.frames += 1;
        Ok(())
    }

    pub(super) fn write_summary(&self, summary: &Summary) -> Result<()> {
        write_whole(&self.path.join(SUMMARY), |out| {
            serde_json::to_writer_pretty(&mut *out, summary)?;
            writeln!(out)
        })
    }
}
