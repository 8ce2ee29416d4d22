//! The grains on the GPU and their contact list: broad phase, narrow phase and history.
//!
//! Everything here is in scaled units, and knows nothing of scenes or solvers.

mod layout;
mod levels;

pub(crate) use layout::*;

use crate::Result;
use crate::gpu::{Array, Binding, Plan, Sort, Store};

pub(crate) const GRAINS: Array<Grain> = Array::new("grains");
/// Where a step or a reordering writes the grains.
pub(crate) const NEXT_GRAINS: Array<Grain> = Array::new("next_grains");
pub(crate) const POSES: Array<Pose> = Array::new("poses");
pub(crate) const SURFACES: Array<Surface> = Array::new("surfaces");
pub(crate) const SIGNALS: Array<u32> = Array::new("signals");
pub(crate) const TOUCHES: Array<[f32; 4]> = Array::new("touches");

const LIST: Array<List> = Array::new("list");
const LEVELS: Array<Level> = Array::new("levels");
const GRID: Array<Grid> = Array::new("grid");
const NEXT_POSES: Array<Pose> = Array::new("next_poses");
const SITES: Array<[i32; 4]> = Array::new("sites");
const CELL_KEYS: Array<u32> = Array::new("cell_keys");
const CELL_STARTS: Array<u32> = Array::new("cell_starts");
const GRAIN_PLACES: Array<u32> = Array::new("grain_places");
const ENTRY_COUNTS: Array<u32> = Array::new("entry_counts");
const STARTS: Array<u32> = Array::new("starts");
/// Each array of the entries, and what it is called once the next list is being built.
const OWNERS: [Array<u32>; 2] = [Array::new("owners"), Array::new("old_owners")];
const PARTNERS: [Array<u32>; 2] = [Array::new("partners"), Array::new("old_partners")];
const HISTORY: [Array<[f32; 4]>; 2] = [Array::new("history"), Array::new("old_history")];

/// How far apart two grains may be and still be listed. Each brings a leeway that follows its speed.
pub(crate) struct Skin {
    /// For two of the fastest grains.
    pub width: f32,
    /// For two grains at rest, as a share of that.
    pub resting_share: f32,
}

/// A Verlet list: the pairs whose gap was below a skin when it was built, with their history.
pub(crate) struct ContactList {
    list: List,
    buckets: usize,
    /// Vectors of history for each entry.
    history_stride: usize,
    /// How far beyond touching a contact can still act.
    bond_range: f32,
    /// Grains that the next rebuild will drop.
    leaving: u32,
}

impl ContactList {
    /// Uploads the grains. `frame` gives the quantum, the coarse unit, the periods and the number of surfaces.
    pub(crate) fn new(store: &mut Store, frame: List, grains: &[Grain], poses: &[Pose]) -> Result<Self> {
        let count = grains.len();
        store.write(GRAINS, grains)?;
        store.write(POSES, poses)?;
        store.reserve(NEXT_GRAINS, count)?;
        store.reserve(NEXT_POSES, count)?;
        store.reserve(SITES, count)?;
        store.reserve(CELL_KEYS, count)?;
        store.reserve(ENTRY_COUNTS, 2 * count)?;
        store.reserve(GRID, 1)?;
        store.reserve(SIGNALS, signal::COUNT)?;
        let levels = levels::size_classes(grains.iter().map(|grain| (grain.position[3] >> frame.coarse_bits) + 1));
        store.write_table(LEVELS, &levels, levels::MOST)?;

        let list = List { grain_count: count as u32, level_count: levels.len() as u32, ..frame };
        let buckets = levels.iter().map(|level| level.buckets as usize).sum();
        let mut contacts = Self { list, buckets, history_stride: 1, bond_range: 0.0, leaving: 0 };
        contacts.reserve_entries(store, 0)?;
        contacts.retire_entries(store);
        contacts.reserve_entries(store, 0)?;
        Ok(contacts)
    }

    pub(crate) fn grain_count(&self) -> usize {
        self.list.grain_count as usize
    }

    pub(crate) fn entry_count(&self) -> usize {
        self.list.entry_count as usize
    }

    /// The entries between grains. Those with walls follow them.
    pub(crate) fn grain_entries(&self) -> usize {
        self.list.grain_entries as usize
    }

    pub(crate) fn wall_entries(&self) -> usize {
        self.entry_count() - self.grain_entries()
    }

    pub(crate) fn skin(&self) -> f32 {
        self.list.skin
    }

    /// Sets what the contact law needs of the list. A rebuild must follow.
    pub(crate) fn configure(&mut self, history_stride: usize, bond_range: f32) {
        (self.history_stride, self.bond_range) = (history_stride, bond_range);
    }

    /// Makes the next rebuild start without history.
    pub(crate) fn forget_history(&mut self) {
        (self.list.entry_count, self.list.grain_entries) = (0, 0);
    }

    /// Marks the grains whose ids are not kept. The next rebuild drops them.
    pub(crate) fn retain(&mut self, store: &mut Store, keep: impl Fn(u32) -> bool) -> Result<()> {
        let mut poses = store.read(POSES, 0..self.grain_count())?;
        for pose in poses.iter_mut().filter(|pose| !keep(pose.id)) {
            pose.id = u32::MAX;
            self.leaving += 1;
        }
        store.write(POSES, &poses)
    }

    /// Reorders the grains by cell, lists their neighbours anew, and carries the history over.
    ///
    /// Returns the fault that a kernel raised, if any. The list is then not usable.
    pub(crate) fn rebuild(&mut self, store: &mut Store, skin: Skin) -> Result<Option<Fault>> {
        let old = self.list;
        self.list = List {
            old_grain_count: old.grain_count,
            old_grain_entries: old.grain_entries,
            old_entry_count: old.entry_count,
            grain_count: old.grain_count - std::mem::take(&mut self.leaving),
            // Sites are rounded, each coordinate by less than one.
            coarse_range: self.bond_range / (old.quantum * (1u64 << old.coarse_bits) as f32) + 2.7,
            range: self.bond_range,
            skin: skin.width,
            resting_share: skin.resting_share,
            ..old
        };
        store.forget_gates();
        store.write(LIST, &[self.list])?;
        self.sort_grains(store)?;

        // Counting first means that the arrays never overflow.
        let grains = self.grain_count();
        store
            .plan()
            .run("broad/neighbours", "count_neighbours", grains)?
            .run("broad/walls", "count_surfaces", grains)?
            .scan(ENTRY_COUNTS, STARTS, 2 * grains)?
            .control("broad/history", "signal_sizes")?
            .submit()?;
        let signals = store.read(SIGNALS, 0..signal::COUNT)?;
        if let Some(fault) = Fault::decode(signals[signal::FAULT]) {
            return Ok(Some(fault));
        }
        (self.list.grain_entries, self.list.entry_count) = (signals[signal::GRAIN_ENTRIES], signals[signal::ENTRIES]);
        store.write(LIST, &[self.list])?;
        self.retire_entries(store);
        self.reserve_entries(store, self.entry_count())?;
        store
            .plan()
            .run("broad/neighbours", "list_neighbours", grains)?
            .run("broad/walls", "list_surfaces", if self.wall_entries() > 0 { grains } else { 0 })?
            .run("broad/history", "carry_history", old.entry_count as usize)?
            .submit()?;
        Ok(None)
    }

    fn sort_grains(&self, store: &mut Store) -> Result<()> {
        let grains = self.list.old_grain_count as usize;
        let by_cell = Sort {
            keys: CELL_KEYS,
            buckets: self.buckets,
            capacity: grains,
            items: (grains.into(), Binding::Value(grains as u32)),
            places: GRAIN_PLACES,
            starts: CELL_STARTS,
        };
        store
            .plan()
            .run("broad/bin", "anchor_grains", grains)?
            .control("broad/bin", "frame_grid")?
            .run("broad/bin", "assign_cells", grains)?
            .sort(&by_cell)?
            .run("broad/bin", "reorder_grains", grains)?
            .submit()?;
        store.swap(GRAINS, NEXT_GRAINS);
        store.swap(POSES, NEXT_POSES);
        Ok(())
    }

    fn retire_entries(&self, store: &mut Store) {
        store.swap(OWNERS[0], OWNERS[1]);
        store.swap(PARTNERS[0], PARTNERS[1]);
        store.swap(HISTORY[0], HISTORY[1]);
    }

    fn reserve_entries(&mut self, store: &mut Store, entries: usize) -> Result<()> {
        store.reserve(STARTS, 2 * self.grain_count() + 1)?;
        store.reserve(OWNERS[0], entries)?;
        store.reserve(PARTNERS[0], entries)?;
        store.reserve(HISTORY[0], self.history_stride * entries)
    }

    /// Adds the narrow phase to a plan. It writes each entry's normal and gap to [`TOUCHES`].
    pub(crate) fn find_touches(&self, plan: &mut Plan<'_>) -> Result<()> {
        plan.run("narrow/touches", "touch_spheres", self.grain_entries())?;
        plan.run("narrow/touches", "touch_surfaces", self.wall_entries()).map(drop)
    }
}
