//! The contact list on its way to and from a checkpoint.

use super::{ContactList, FEATURES, HISTORY, LIST, List, OF_ENTRIES, OWNERS, PARTNERS, STARTS, fields};
use crate::Result;
use crate::gpu::Store;

/// The entries in their order, which decides the rounding of each sum. Those with walls come last.
pub(crate) struct Entries {
    pub list: List,
    pub owners: Vec<u32>,
    pub partners: Vec<u32>,
    /// Of the last entries.
    pub features: Vec<[u32; 4]>,
    pub history: Vec<u32>,
}

impl ContactList {
    /// The words of an entry's history.
    pub(crate) fn history_words(&self) -> usize {
        fields::history(self.switches).bytes(self.switches) / size_of::<u32>()
    }

    /// The sizes and scales as the list was built.
    pub(crate) fn list(&self) -> List {
        self.list
    }

    pub(crate) fn read_entries(&self, store: &Store) -> Result<Entries> {
        let entries = self.entry_count();
        Ok(Entries {
            list: store.read_one(LIST, 0)?,
            owners: store.read(OWNERS[0], 0..entries)?,
            partners: store.read(PARTNERS[0], 0..entries)?,
            features: store.read(FEATURES[0], 0..self.counts().features)?,
            history: store.read(HISTORY[0], 0..self.history_words() * entries)?,
        })
    }

    /// Takes the place of a rebuild. The grains and the platens must have been written.
    pub(crate) fn write_entries(&mut self, store: &mut Store, entries: &Entries) -> Result<()> {
        let Entries { list, owners, partners, features, history } = entries;
        let (entry_count, range) = (owners.len() as u32, self.range_with(list.cutoff));
        self.list = List { entry_count, range, first_feature: entry_count - features.len() as u32, ..*list };
        let (between_grains, with_walls) = owners.split_at(self.grain_entries());
        let starts = |owners: &[u32], first: usize| -> Vec<_> {
            (0..list.grain_count).map(|grain| (first + owners.partition_point(|it| *it < grain)) as u32).collect()
        };
        let starts = [starts(between_grains, 0), starts(with_walls, between_grains.len()), vec![entry_count]];
        self.reserve(store, &OF_ENTRIES[0])?;
        store.write(LIST, &[self.list])?;
        store.write(STARTS, &starts.concat())?;
        store.write(OWNERS[0], owners)?;
        store.write(PARTNERS[0], partners)?;
        store.write(FEATURES[0], features)?;
        store.write(HISTORY[0], history)?;
        self.list_coupled(store)
    }
}
