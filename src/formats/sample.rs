//! The files of a finished run from which another can start.

use std::collections::BTreeMap;
use std::path::Path;

use glam::DVec3;

use super::text::{self, Line};
use crate::Result;
use crate::error::Place;

pub(crate) const GRAINS: &str = "final.csv";
pub(crate) const CONTACTS: &str = "contacts.csv";
pub(crate) const SUMMARY: &str = "summary.json";
pub(crate) const CONTACT_COLUMNS: &str = "grain,other_grain,wall,x,y,z,nx,ny,nz,fx,fy,fz,mx,my,mz,gap";

/// What tests and forces have done to the boundary.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub(crate) struct Deformation {
    /// The length of each period, or zero.
    pub periods: [f64; 3],
    /// How far each surface of each wall has been pushed from where the scene gives it.
    pub wall_shifts: BTreeMap<String, Vec<[f64; 3]>>,
}

/// A force on a grain, which is known by its row in the table of grains.
#[derive(Clone)]
pub(crate) struct ContactRow {
    pub grain: usize,
    /// Another grain, or the name of a wall.
    pub partner: Result<usize, String>,
    pub point: DVec3,
    pub force: DVec3,
    pub moment: DVec3,
}

pub(crate) fn read_deformation(folder: &Path) -> Result<Deformation> {
    #[derive(serde::Deserialize)]
    struct Summary {
        #[serde(default)]
        deformation: Deformation,
    }
    let path = folder.join(SUMMARY);
    let summary: Result<Summary, _> = serde_json::from_str(&text::read(&path)?);
    summary.map(|it| it.deformation).map_err(|error| {
        Place::line(&path, error.line(), "").error(error.to_string(), "use the file as the run wrote it")
    })
}

pub(crate) fn read_contacts(folder: &Path) -> Result<Vec<ContactRow>> {
    let (path, grains_path) = (folder.join(CONTACTS), folder.join(GRAINS));
    if !path.is_file() {
        return Err(Place::file(&path).error(
            "the sample's contacts are missing",
            "let its run finish; a large one needs `output.contacts = true`",
        ));
    }
    let id_of = |line: &str| line.split(',').next()?.parse::<u64>().ok();
    let ids: Vec<_> = text::read(&grains_path)?.lines().filter_map(id_of).collect();
    let place_of = |cell: &str| ids.binary_search(&cell.parse().ok()?).ok();
    let row = |line: &Line<'_>| {
        let cells: Vec<_> = line.text.split(',').collect();
        let vector = |first: usize| {
            let number = |at: usize| cells.get(first + at)?.parse().ok().filter(|it: &f64| it.is_finite());
            Some(DVec3::new(number(0)?, number(1)?, number(2)?))
        };
        let (point, force, moment) = (vector(3)?, vector(9)?, vector(12)?);
        let partner = if cells[2].is_empty() { Ok(place_of(cells[1])?) } else { Err(cells[2].into()) };
        Some(ContactRow { grain: place_of(cells[0])?, partner, point, force, moment })
    };
    let text = text::read(&path)?;
    let refuse = |line: &Line<'_>| {
        line.place()
            .error(format!("this is no contact between grains of {GRAINS}"), "use both files as the run wrote them")
    };
    Line::all(&path, &text)
        .iter()
        .skip(1)
        .filter(|line| !line.text.is_empty())
        .map(|line| row(line).ok_or_else(|| refuse(line)))
        .collect()
}
