//! The grains and their contact list as a checkpoint holds them.

use super::platens::{self, PLATEN_STATES, PLATENS};
use super::{
    ANCHORED_SURFACES, ContactList, FEATURES, Families, GRAINS, HISTORY, LEVELS, LIST, Level, MOTIONS, OWNERS,
    PARTNERS, POSES, SIGNALS, STARTS, SURFACES, levels, signal,
};
use crate::Result;
use crate::formats::checkpoint::Arrays;
use crate::gpu::{Array, Store};

fn words<T>(array: Array<T>, length: usize) -> (Array<u32>, usize) {
    (Array::new(array.name), length * size_of::<T>() / 4)
}

impl ContactList {
    /// The arrays that last from one step to the next, and their lengths.
    fn lasting(&self, surfaces: usize) -> [(Array<u32>, usize); 14] {
        let (grains, entries) = (self.grain_count(), self.entry_count());
        [
            words(GRAINS, grains),
            words(POSES, grains),
            words(STARTS, 2 * grains + 1),
            words(OWNERS[0], entries),
            words(PARTNERS[0], entries),
            words(FEATURES[0], self.feature_entries().iter().sum()),
            words(HISTORY[0], self.history_stride * entries),
            words(LEVELS, levels::MOST),
            words(SURFACES, surfaces),
            words(ANCHORED_SURFACES, surfaces),
            words(MOTIONS, surfaces),
            words(PLATENS, platens::MOST),
            words(PLATEN_STATES, platens::MOST),
            words(SIGNALS, signal::COUNT),
        ]
    }

    pub(crate) fn store(&self, store: &Store, surfaces: usize) -> Result<Arrays> {
        let read = |(array, length): (Array<u32>, usize)| Ok((array.name.to_string(), store.read(array, 0..length)?));
        let list = words(LIST, 1);
        self.lasting(surfaces).into_iter().chain([list]).map(read).collect()
    }

    /// Returns whether the arrays fit together. The platens must have been loaded for the stage.
    pub(crate) fn restore(&mut self, store: &mut Store, stored: &Arrays, surfaces: usize) -> Result<bool> {
        let array = |name: &str| stored.get(name).map_or(&[][..], Vec::as_slice);
        let (Ok(&[list]), Ok(levels)) =
            (bytemuck::try_cast_slice(array(LIST.name)), bytemuck::try_cast_slice::<_, Level>(array(LEVELS.name)))
        else {
            return Ok(false);
        };
        self.list = list;
        // Release 0.1 lists still solids as whole bodies also where they have joints or images.
        let lacks_features = self.families == Families::SpheresOnFeatures && array(FEATURES[0].name).is_empty();
        let fits = |(it, length): &(Array<u32>, usize)| {
            array(it.name).len() == *length || (lacks_features && it.name == FEATURES[0].name)
        };
        if list.grain_entries > list.entry_count || !self.lasting(surfaces).iter().all(fits) {
            return Ok(false);
        }
        if lacks_features {
            self.list.first_feature = list.grain_entries;
        }
        self.buckets = levels.iter().take(list.level_count as usize).map(|level| level.buckets as usize).sum();
        store.write(LIST, &[self.list])?;
        self.lasting(surfaces).into_iter().try_for_each(|(it, _)| store.write(it, array(it.name)))?;
        if lacks_features {
            store.reserve(FEATURES[0], self.wall_entries())?;
            store.plan().run("broad/features", "name_features", self.wall_entries())?.submit()?;
        }
        self.list_coupled(store).map(|()| true)
    }
}
