//! Starts a scene from the grains, the contacts and the boundary that another run ended with.

use glam::DVec3;

use crate::Result;
use crate::formats::sample::{self, ContactRow};
use crate::model::{Builder, Wall};
use crate::scene::spec;
use crate::shape::{Periods, Surface};

impl Builder<'_> {
    /// The sample's grains as a table of the scene. Their rows name their shapes and materials.
    pub(crate) fn sample_group(&self) -> Option<spec::Grains> {
        self.spec.sample.as_ref().map(|folder| spec::Grains {
            shape: self.spec.shapes.keys().next().cloned().unwrap_or_default(),
            material: self.spec.materials.keys().next().cloned().unwrap_or_default(),
            file: Some(format!("{folder}/{}", sample::GRAINS)),
            ..spec::Grains::default()
        })
    }

    /// Moves the walls of the same names and the periods to where the sample left them, and returns its contacts.
    pub(crate) fn take_up_sample(&self, walls: &mut [Wall], periods: &mut Periods) -> Result<Vec<ContactRow>> {
        let Some(folder) = self.spec.sample.as_ref().map(|it| self.path_of("sample", it)) else {
            return Ok(Vec::new());
        };
        if !folder.join(sample::GRAINS).is_file() {
            let cause = format!("{} is not the folder of a finished run", folder.display());
            return Err(self.scene.at("sample").error(cause, format!("name the folder that holds {}", sample::GRAINS)));
        }
        let deformation = sample::read_deformation(&folder)?;
        let stretched = DVec3::from(deformation.periods);
        periods.length =
            DVec3::select(stretched.cmpgt(DVec3::ZERO) & periods.length.cmpgt(DVec3::ZERO), stretched, periods.length);
        for wall in walls {
            let shifts = deformation.wall_shifts.get(&wall.name).filter(|it| it.len() == wall.surfaces.len());
            wall.shifts = shifts.into_iter().flatten().map(|it| DVec3::from(*it)).collect();
            for (surface, shift) in wall.surfaces.iter_mut().zip(&wall.shifts) {
                if let Surface::Plane { point, .. } = surface {
                    *point += *shift;
                }
            }
        }
        sample::read_contacts(&folder)
    }
}
