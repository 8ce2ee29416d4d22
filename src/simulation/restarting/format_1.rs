//! Turns a checkpoint of format 1, which holds the GPU's arrays as they were then, into the fields of format 2.
//!
//! The layouts here are those of that format, and never change. Fields that it lacks have their defaults: the ledger
//! starts empty, and no step has looked ahead.

use std::collections::HashMap;
use std::path::Path;

use glam::{DVec3, Vec3};

use super::boundary::put_shifts;
use super::entries::{self, Feature, Row};
use super::grains::put_constants;
use super::numbering::{CONTACTS, Numbered, Numbering, VERTICES, shape_of_surface};
use super::table::Table;
use crate::Result;
use crate::contact::Families;
use crate::formats::checkpoint::{Arrays, Fields};
use crate::gpu::Scalar::{F32, I32, U32};
use crate::gpu::{Kept, Scalar};
use crate::model::{InitialGrain, Model, Stage};
use crate::scene::spec::Method;
use crate::shape::ball_volume;
use crate::simulation::boundaries::boundary::platens_of;
use crate::simulation::uploading::scales::Scales;
use crate::simulation::uploading::switches;
use crate::simulation::uploading::upload::{joined_words, position_near};

/// A field's name, first word, number of words and type.
type Layout = &'static [(&'static str, usize, usize, Scalar)];

const GRAIN: Layout = &[("velocity", 4, 3, F32), ("angular_velocity", 8, 3, F32)];
const POSE: Layout = &[("envelope", 3, 1, U32), ("orientation", 4, 4, F32), ("id", 11, 1, U32), ("swept", 15, 1, F32)];
const LIST: Layout =
    &[("stretching", 16, 3, F32), ("cutoff", 19, 1, F32), ("resting_share", 20, 1, F32), ("wall_horizon", 28, 1, F32)];
const LIST_GRAIN_ENTRIES: usize = 23;
const SURFACE: Layout = &[
    ("x_axis", 16, 3, I32),
    ("y_axis", 20, 3, I32),
    ("z_axis", 24, 3, I32),
    ("velocity", 28, 3, F32),
    ("angular_velocity", 32, 3, F32),
];
const PLATEN: Layout = &[
    ("direction", 0, 3, F32),
    ("force", 3, 1, F32),
    ("coupling", 4, 3, F32),
    ("mobility", 7, 1, F32),
    ("drive", 8, 1, F32),
    ("top_speed", 9, 1, F32),
    ("origin", 10, 1, F32),
    ("per_length", 11, 1, F32),
];
const PLATEN_STATE: Layout = &[
    ("shift", 0, 1, I32),
    ("speed", 1, 1, F32),
    ("last_speed", 1, 1, F32),
    ("centre", 2, 1, F32),
    ("contacts", 3, 1, F32),
    ("imbalance", 4, 1, F32),
    ("approach", 5, 1, U32),
];
const CLOCK: Layout = &[
    ("step", 3, 1, U32),
    ("listed_step", 6, 1, U32),
    ("listed_tick", 7, 1, U32),
    ("most_ticks", 8, 1, F32),
    ("ticks", 9, 1, U32),
    ("dt", 10, 1, F32),
    ("dither", 14, 1, F32),
    ("dither_state", 15, 1, U32),
    ("speed", 16, 1, F32),
    ("travel", 17, 1, F32),
    ("stride", 18, 1, F32),
    ("contacts", 19, 1, U32),
    ("residual", 25, 1, F32),
    ("was_held", 29, 1, U32),
];
const FORCE_HISTORY: Layout = &[("force", 0, 3, F32), ("overlap", 3, 1, F32), ("moment", 4, 3, F32)];
const SPRING_HISTORY: Layout = &[("stretch", 0, 3, F32), ("moment", 4, 3, F32)];

/// A grain's tag is `material + MATERIALS * (shape + SHAPES * (group + 1))`.
const MATERIALS: usize = 32;
const SHAPES: usize = 256;
const INDEX_BITS: u32 = 25;
/// The kind of query of a sphere on an analytic surface.
const ON_SURFACE: u8 = 0b1100;
/// The numbers in a cell of a profile.
const CELL: usize = 17;

struct Migration<'a> {
    arrays: &'a Arrays,
    model: &'a Model,
    scales: &'a Scales,
    fields: Fields,
}

pub(super) fn migrate(arrays: &Arrays, path: &Path, model: &Model, stage: &Stage, scales: &Scales) -> Result<Fields> {
    let mut it = Migration { arrays, model, scales, fields: Fields::of_file(path) };
    let grains = it.grains();
    let fits = grains.and_then(|grains| it.contacts(&grains, stage.method)).is_some();
    it.fields.require(fits, "grains and contacts")?;

    let platens = platens_of(model, stage).len();
    it.copy::<12>("platens", "platens", PLATEN, platens);
    it.copy::<6>("platen_states", "platens", PLATEN_STATE, platens);
    it.copy::<36>("surfaces", "surfaces", SURFACE, usize::MAX);
    let origins = |name| it.elements::<36>(name).iter().map(|surface| joined_words(surface, &surface[4..]));
    let origins = origins("anchored_surfaces").zip(origins("surfaces"));
    put_shifts(&mut it.fields, origins.map(Into::into));
    it.copy::<36>("list", "list", LIST, 1);
    it.copy::<37>("clock", "clock", CLOCK, 1);
    for (name, words) in arrays.iter().filter(|it| it.0.starts_with("profiles.")) {
        it.fields.put_rows(name, bytemuck::pod_collect_to_vec::<_, f64>(words).as_chunks::<CELL>().0.iter().copied());
    }
    Ok(it.fields)
}

impl<'a> Migration<'a> {
    fn words(&self, array: &str) -> &'a [u32] {
        self.arrays.get(array).map_or(&[], Vec::as_slice)
    }

    fn elements<const N: usize>(&self, array: &str) -> &'a [[u32; N]] {
        self.words(array).as_chunks().0
    }

    /// Copies the fields of the first `rows` elements, each of `N` words.
    fn copy<const N: usize>(&mut self, array: &str, table: &'static str, layout: Layout, rows: usize) {
        let kept = layout.iter().map(|&(name, first_word, words, scalar)| Kept { name, first_word, words, scalar });
        let (kept, elements): (Vec<_>, _) = (kept.filter(|it| it.first_word < N).collect(), self.elements::<N>(array));
        Table { name: table, kept: &kept, stride: N }
            .put(&mut self.fields, elements[..rows.min(elements.len())].as_flattened());
    }

    /// Returns each grain's id and shape, in the order of the GPU.
    fn grains(&mut self) -> Option<Vec<(u32, usize)>> {
        let (grains, poses) = (self.elements::<12>("grains"), self.elements::<16>("poses"));
        let added: Vec<f64> = bytemuck::pod_collect_to_vec(self.words("added"));
        let added: HashMap<_, _> = added.as_chunks::<9>().0.iter().map(|it| (it[0] as u32, it)).collect();
        let constants =
            grains.iter().zip(poses).map(|(grain, pose)| self.constants(grain, pose, added.get(&pose[11]).copied()));
        let constants: Vec<_> = constants.collect::<Option<_>>()?;
        let anchors = || poses.iter().map(|pose| joined_words(pose, &pose[8..]));
        put_constants(&mut self.fields, constants.iter());
        self.fields.put("grains.place", 0..grains.len() as u32);
        self.fields.put_rows("grains.anchor", anchors());
        self.fields
            .put_rows("grains.position", anchors().zip(grains).map(|(anchor, grain)| position_near(anchor, grain)));
        self.copy::<12>("grains", "grains", GRAIN, usize::MAX);
        self.copy::<16>("poses", "grains", POSE, usize::MAX);
        Some(poses.iter().zip(&constants).map(|(pose, it)| (pose[11], it.shape)).collect())
    }

    /// The scene gives a grain's constants with more digits than the GPU, if it still gives the same grain.
    fn constants(&self, grain: &[u32; 12], pose: &[u32; 16], added: Option<&[f64; 9]>) -> Option<InitialGrain> {
        let (model, scales, tag) = (self.model, self.scales, f32::from_bits(grain[11]) as usize);
        let (material, shape, inverse_mass) =
            (tag % MATERIALS, tag / MATERIALS % SHAPES, f64::from(f32::from_bits(grain[7])));
        let (group, fixed) = ((tag / (MATERIALS * SHAPES)).checked_sub(1), inverse_mass == 0.0);
        let radius = f64::from(grain[3]) * scales.quantum;
        let is_alike = |it: &&InitialGrain| (it.shape, it.material) == (shape, material);
        let is_same = |it: &&InitialGrain| {
            let has_its_mass = fixed || (it.mass * inverse_mass / scales.mass - 1.0).abs() < 1e-6;
            is_alike(it) && has_its_mass && (it.radius - radius).abs() <= scales.quantum
        };
        if let Some(given) = model.grains.get(pose[11] as usize).filter(is_same) {
            return Some(InitialGrain { group, fixed, ..given.clone() });
        }
        let like = model.initial_grains().find(is_alike)?.clone();
        if let Some(&[_, _, _, radius, equivalent_radius, mass, x, y, z]) = added {
            let semi_axes = DVec3::new(x, y, z);
            return Some(InitialGrain { group, fixed, radius, equivalent_radius, mass, semi_axes, ..like });
        }
        let equivalent_radius = like.equivalent_radius * radius / like.radius;
        let [volume, usual] = [equivalent_radius, like.equivalent_radius].map(|it| ball_volume(it, model.is_planar));
        let mass = if fixed { like.mass * volume / usual } else { scales.mass / inverse_mass };
        let semi_axes = Vec3::from([12, 13, 14].map(|word| f32::from_bits(pose[word]))).as_dvec3() * scales.length;
        Some(InitialGrain { group, fixed, radius, equivalent_radius, mass, semi_axes, ..like })
    }

    fn contacts(&mut self, grains: &[(u32, usize)], method: Method) -> Option<()> {
        let grain_entries = *self.words("list").get(LIST_GRAIN_ENTRIES)?;
        let entry = |(entry, (owner, word)): (u32, (&u32, &u32))| {
            let (index, with_wall, (grain, shape)) =
                (word % (1 << INDEX_BITS), entry >= grain_entries, *grains.get(*owner as usize)?);
            let (partner, other_shape) =
                if with_wall { (index, shape_of_surface(index)) } else { *grains.get(index as usize)? };
            let (image, has_history, is_sliding) =
                ((word >> INDEX_BITS) as u8 % 32, word >> 31 == 1, word >> 30 & 1 == 1);
            Some((Row { grain, partner, with_wall, image, has_history, is_sliding }, [shape, other_shape]))
        };
        let entries = (0..).zip(self.words("owners").iter().zip(self.words("partners"))).map(entry);
        let (rows, shapes): (Vec<_>, Vec<_>) = entries.collect::<Option<Vec<_>>>()?.into_iter().unzip();

        // Feature words and the geometry still have the layout of format 1. The stored runs in the tests hold them to it.
        let numbering = Numbering::new(self.model, self.scales);
        let mut features = entries::numbered(self.elements("features"), &rows, shapes.into_iter(), &numbering)?;
        // Format 1 lists still solids as whole bodies also where they have joints or images.
        if features.is_empty() && switches::families(self.model) == Families::SpheresOnFeatures {
            let numbered = Numbered { query: [0, VERTICES, 0], target: [CONTACTS, 0, 0] };
            features = rows
                .iter()
                .filter(|row| row.with_wall)
                .map(|_| Feature { kind: ON_SURFACE, numbered, normal: None })
                .collect();
        }
        entries::put_rows(&mut self.fields, &rows, &features);

        let layout = if method == Method::Explicit { SPRING_HISTORY } else { FORCE_HISTORY };
        match self.words("history").len() > 4 * rows.len() {
            true => self.copy::<8>("history", "contacts", layout, usize::MAX),
            false => self.copy::<4>("history", "contacts", layout, usize::MAX),
        }
        Some(())
    }
}
