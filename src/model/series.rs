//! The columns of the series, and the measures that the scene adds to them.

use glam::DVec3;

use super::Builder;
use crate::Result;
use crate::scene::formula::Formula;
use crate::scene::spec;
use crate::scene::values::{Direction, or};
use crate::shape::Solid;

pub(crate) const TOTAL_COLUMNS: [&str; 10] = [
    "time",
    "grains",
    "mass",
    "kinetic_energy",
    "rotational_energy",
    "gravitational_energy",
    "elastic_energy",
    "contacts",
    "mean_overlap",
    "max_overlap",
];
pub(crate) const WALL_COLUMNS: [&str; 6] = ["fx", "fy", "fz", "tx", "ty", "tz"];
pub(crate) const GROUP_COLUMNS: [&str; 9] = ["x", "y", "z", "vx", "vy", "vz", "wx", "wy", "wz"];

pub(crate) enum Measure {
    Count { region: Option<Solid>, material: Option<usize> },
    Porosity(Solid),
    Height { point: DVec3, axis: DVec3 },
    Runout { point: DVec3, axis: DVec3, coverage: f64 },
    Slope { point: DVec3, axis: DVec3 },
    Formula(Formula),
}

impl Builder<'_> {
    /// The names of all columns, and the measures, which are the last of them.
    pub(super) fn series(&self, groups: &[String]) -> Result<(Vec<String>, Vec<Measure>)> {
        let mut columns: Vec<String> = TOTAL_COLUMNS.map(Into::into).into();
        columns.extend(self.spec.walls.keys().flat_map(|wall| WALL_COLUMNS.map(|column| format!("{wall}.{column}"))));
        columns.extend(groups.iter().flat_map(|group| GROUP_COLUMNS.map(|column| format!("{group}.{column}"))));
        let mut measures = Vec::new();
        for (name, measure) in &self.spec.measures {
            let key = format!("measures.{name}");
            self.check_name(&key, name)?;
            if columns.contains(name) || self.spec.parameters.contains_key(name) {
                return Err(self
                    .scene
                    .at(key)
                    .error(format!("a column or parameter is named `{name}` too"), "rename it"));
            }
            measures.push(self.measure(&key, measure, &columns)?);
            columns.push(name.clone());
        }
        Ok((columns, measures))
    }

    fn measure(&self, key: &str, measure: &spec::Measure, columns: &[String]) -> Result<Measure> {
        let solid = |region| self.region(&format!("{key}.region"), region);
        let up = |axis: &Option<Direction>| axis.map_or(if self.is_planar { DVec3::Y } else { DVec3::Z }, |it| it.0);
        Ok(match measure {
            spec::Measure::Slope { point, axis } => Measure::Slope { point: point.0, axis: up(axis) },
            spec::Measure::Count { region, material } => Measure::Count {
                region: region.as_ref().map(solid).transpose()?,
                material: material.as_ref().map(|name| self.material(format!("{key}.material"), name)).transpose()?,
            },
            spec::Measure::Porosity { region } => Measure::Porosity(solid(region)?),
            spec::Measure::Height { point, axis } => Measure::Height { point: point.0, axis: up(axis) },
            spec::Measure::Runout { point, axis, coverage } => {
                Measure::Runout { point: point.0, axis: up(axis), coverage: or(*coverage, 0.25) }
            }
            spec::Measure::Formula { formula } => {
                Measure::Formula(self.formula(&format!("{key}.formula"), formula, columns)?)
            }
        })
    }

    /// Parses a formula over the parameters followed by `columns`. A parameter hides a column of its name.
    pub(super) fn formula(&self, key: &str, text: &str, columns: &[String]) -> Result<Formula> {
        let names: Vec<String> = self.spec.parameters.keys().chain(columns).cloned().collect();
        match names.iter().position(|name| name == text) {
            // A name with a space or a dash can stand alone.
            Some(index) => Ok(Formula::Variable(index)),
            None => Formula::parse(text, &names).map_err(|error| error.or_at(self.scene.at(key))),
        }
    }
}
