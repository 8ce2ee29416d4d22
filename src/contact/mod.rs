//! The grains on the GPU and their contact list: broad phase, narrow phase and history.
//!
//! Everything here is in scaled units, and knows nothing of scenes or solvers.

mod features;
pub(crate) mod fields;
mod layout;
mod levels;
mod packed;
pub(crate) mod platens;
pub(crate) mod space;
mod stored;
mod switches;
pub(crate) mod trial;

pub(crate) use layout::*;
pub(crate) use packed::{Kind, Packed, VECTOR_BYTES, Vector, packed};
pub(crate) use space::{Counts, Per, Space};
pub(crate) use stored::Entries;
pub(crate) use switches::{Switch, Switches};

use crate::Result;
use crate::gpu::{Array, Binding, Plan, Sort, Sorted, Store};

pub(crate) const GRAINS: Array<Grain> = Array::new("grains");
/// Where a step or a reordering writes the grains.
pub(crate) const NEXT_GRAINS: Array<Grain> = Array::new("next_grains");
pub(crate) const POSES: Array<Pose> = Array::new("poses");
pub(crate) const SURFACES: Array<Surface> = Array::new("surfaces");
pub(crate) const SIGNALS: Array<u32> = Array::new("signals");
pub(crate) const ANCHORED_SURFACES: Array<Surface> = Array::new("anchored_surfaces");
pub(crate) const MOTIONS: Array<Motion> = Array::new("motions");
pub(crate) const SHAPES: Array<Shape> = Array::new("shapes");
pub(crate) const GEOMETRY: Array<[u32; 4]> = Array::new("geometry");

const LIST: Array<List> = Array::new("list");
const LEVELS: Array<Level> = Array::new("levels");
const GRID: Array<Grid> = Array::new("grid");
const NEXT_POSES: Array<Pose> = Array::new("next_poses");
const SITES: Array<[i32; 4]> = Array::new("sites");
const CELL_KEYS: Array<u32> = Array::new("cell_keys");
const CELL_STARTS: Array<u32> = Array::new("cell_starts");
const GRAIN_PLACES: Array<u32> = Array::new("grain_places");
const NEAR_SURFACES: Array<[u32; 4]> = Array::new("near_surfaces");
const NEAR_IMAGES: Array<u32> = Array::new("near_images");
const ENTRY_COUNTS: Array<u32> = Array::new("entry_counts");
const STARTS: Array<u32> = Array::new("starts");
/// Each array of the entries, and what it is called once the next list is being built.
const OWNERS: [Array<u32>; 2] = [Array::new("owners"), Array::new("old_owners")];
const PARTNERS: [Array<u32>; 2] = [Array::new("partners"), Array::new("old_partners")];
const FEATURES: [Array<[u32; 4]>; 2] = [Array::new("features"), Array::new("old_features")];
const HISTORY: [Array<u32>; 2] = [Array::new("history"), Array::new("old_history")];

/// What lasts from one list to the next.
const OF_GRAINS: [Space; 2] = [Space::of(GRAINS, Per::Grain), Space::of(POSES, Per::Grain)];
const OF_ENTRIES: [[Space; 4]; 2] = [of_entries(0), of_entries(1)];
/// What a rebuild needs to sort the grains, and to count their entries.
const FOR_SORTING: [Space; 5] = [
    Space::of(NEXT_GRAINS, Per::Grain),
    Space::of(NEXT_POSES, Per::Grain),
    Space::of(SITES, Per::Grain),
    Space::of(CELL_KEYS, Per::Grain),
    Space::of(GRAIN_PLACES, Per::Grain),
];
const FOR_COUNTING: [Space; 3] = [
    Space::of(Array::<[u32; 2]>::new(ENTRY_COUNTS.name), Per::Grain),
    Space::of(NEAR_SURFACES, Per::Grain),
    Space::sized(NEAR_IMAGES.name, Per::Grain, |on| on.only_with(Switch::WallImages, size_of::<u32>())),
];
/// What a step writes. Under the explicit solver only pairs of features have a record.
const FOR_STEPS: [Space; 4] = [
    Space::of(NEXT_GRAINS, Per::Grain),
    Space::sized(NEXT_POSES.name, Per::Grain, |on| on.only_with(Switch::Shaped, size_of::<Pose>())),
    Space::sized(fields::TOUCH.array, Per::Entry, |on| {
        usize::from(on.has(Switch::Features) || !on.has(Switch::Explicit)) * fields::TOUCH.bytes(on)
    }),
    Space::sized(fields::RECORD.array, Per::Feature, |on| fields::RECORD.bytes(on)),
];
/// All of these, for the estimate of memory.
pub(crate) const SPACES: [&[Space]; 6] =
    [&OF_GRAINS, &OF_ENTRIES[0], &OF_ENTRIES[1], &FOR_SORTING, &FOR_COUNTING, &FOR_STEPS];

const fn of_entries(age: usize) -> [Space; 4] {
    [
        Space::of(OWNERS[age], Per::Entry),
        Space::of(PARTNERS[age], Per::Entry),
        Space::of(FEATURES[age], Per::Feature),
        Space::sized(HISTORY[age].name, Per::Entry, |on| fields::history(on).bytes(on)),
    ]
}

/// The id of a grain that is to be removed.
pub(crate) const GONE: u32 = u32::MAX;

/// How far apart two grains may be and still be listed. Each brings an envelope that follows its speed.
pub(crate) struct Cutoff {
    /// For two of the fastest grains.
    pub width: f32,
    /// For two grains at rest, as a share of that.
    pub resting_share: f32,
    /// The time in which moving walls use up their half of it.
    pub wall_horizon: f32,
}

impl Cutoff {
    /// The list must last for one `step` at least.
    pub(crate) fn new(width: f32, resting_share: f32, wall_speed: f32, step: f32) -> Self {
        let wall_horizon = if wall_speed > 0.0 { (0.5 * width / wall_speed).max(1.01 * step) } else { 1e30 };
        Self { width, resting_share, wall_horizon }
    }
}

/// Which entries of the list are pairs of features, and not of whole bodies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Families {
    /// None: there are only spheres and still, analytic walls.
    Spheres,
    /// Those with walls, because some wall is a mesh, moves, or has a joint or an image.
    SpheresOnFeatures,
    /// All.
    Shaped,
    /// All, and each pair of grains has one entry at most.
    SingleContacts,
}

impl Families {
    pub(crate) fn is_shaped(self) -> bool {
        matches!(self, Self::Shaped | Self::SingleContacts)
    }
}

/// A Verlet list: the pairs whose gap was below a cutoff when it was built, with their history.
pub(crate) struct ContactList {
    /// Those of the present stage.
    pub switches: Switches,
    list: List,
    families: Families,
    size_classes: levels::SizeClasses,
    buckets: usize,
    /// How far beyond touching a contact can still act.
    bond_range: f32,
    /// Grains that the next rebuild will drop.
    leaving: u32,
    platen_groups: usize,
    /// Whether platens move the periods.
    stretches: bool,
}

impl ContactList {
    /// A list without grains. `frame` gives the quantum and the coarse unit.
    pub(crate) fn new(store: &mut Store, frame: List, families: Families, bond_range: f32) -> Result<Self> {
        store.reserve(GRID, 1)?;
        store.reserve(SIGNALS, signal::COUNT)?;
        let contacts = Self {
            switches: Switches::default(),
            list: frame,
            families,
            size_classes: Default::default(),
            buckets: 0,
            bond_range,
            leaving: 0,
            platen_groups: 0,
            stretches: false,
        };
        contacts.reserve(store, &OF_ENTRIES[0])?;
        Ok(contacts)
    }

    /// Fixes the size classes, from radii in quanta like all that the run will have.
    pub(crate) fn expect_radii(&mut self, radii: impl Iterator<Item = u32>) {
        self.size_classes = levels::SizeClasses::new(radii.map(|radius| self.coarse_radius(radius)));
    }

    fn coarse_radius(&self, quanta: u32) -> u32 {
        (quanta >> self.list.coarse_bits) + 1
    }

    /// The grains as they are stored.
    pub(crate) fn read_grains(&self, store: &Store) -> Result<(Vec<Grain>, Vec<Pose>)> {
        Ok((store.read(GRAINS, 0..self.grain_count())?, store.read(POSES, 0..self.grain_count())?))
    }

    /// Takes the stored grains in their order, and new ones after them. Those whose id is [`GONE`] are dropped by the
    /// rebuild that must follow.
    pub(crate) fn write_grains(&mut self, store: &mut Store, grains: &[Grain], poses: &[Pose]) -> Result<()> {
        store.write(GRAINS, grains)?;
        store.write(POSES, poses)?;
        let staying = || grains.iter().zip(poses).filter(|it| it.1.id != GONE);
        let levels = self.size_classes.levels(staying().map(|it| self.coarse_radius(it.0.position[3])));
        store.write_table(LEVELS, &levels, levels::MOST)?;
        self.list = List { grain_count: grains.len() as u32, level_count: levels.len() as u32, ..self.list };
        self.buckets = levels.iter().map(|level| level.buckets as usize).sum();
        self.leaving = (grains.len() - staying().count()) as u32;
        Ok(())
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

    pub(crate) fn families(&self) -> Families {
        self.families
    }

    /// The entries that are pairs of features: those between grains, and those with walls.
    pub(crate) fn feature_entries(&self) -> [usize; 2] {
        match self.families {
            Families::Spheres => [0, 0],
            Families::SpheresOnFeatures => [0, self.wall_entries()],
            Families::Shaped | Families::SingleContacts => [self.grain_entries(), self.wall_entries()],
        }
    }

    pub(crate) fn counts(&self) -> Counts {
        let (grains, entries, wall_entries) = (self.grain_count(), self.entry_count(), self.wall_entries());
        Counts { grains, entries, wall_entries, features: self.feature_entries().iter().sum(), candidates: 0 }
    }

    fn reserve(&self, store: &mut Store, spaces: &[Space]) -> Result<()> {
        space::reserve(store, spaces, self.switches, &self.counts())
    }

    pub(crate) fn cutoff(&self) -> f32 {
        self.list.cutoff
    }

    /// The gap beyond the envelopes up to which pairs are listed.
    fn range_with(&self, cutoff: f32) -> f32 {
        self.bond_range + if self.has_platens() { cutoff * platens::PERCENT_OF_CUTOFF as f32 / 100.0 } else { 0.0 }
    }

    /// Sets the periods in quanta, and the rates at which they grow. A rebuild must follow.
    pub(crate) fn set_periods(&mut self, period: [i64; 3], stretching: [f32; 3]) {
        let bits = self.list.coarse_bits;
        self.list = List {
            period: period.map(|quanta| quanta as u32),
            anchored_period: period.map(|quanta| quanta as u32),
            period_high: period.map(|quanta| (quanta >> 32) as u32),
            coarse_period: period.map(|quanta| ((quanta + (1 << (bits - 1))) >> bits) as i32),
            stretching,
            ..self.list
        };
    }

    /// Makes the next rebuild start without history.
    pub(crate) fn forget_history(&mut self) {
        (self.list.entry_count, self.list.grain_entries) = (0, 0);
    }

    /// Reorders the grains by cell, lists their neighbours anew, and carries the history over.
    ///
    /// Returns the fault that a kernel raised, if any. The list is then not usable.
    pub(crate) fn rebuild(&mut self, store: &mut Store, cutoff: Cutoff) -> Result<Option<Fault>> {
        let old = self.list;
        let range = self.range_with(cutoff.width);
        self.list = List {
            old_grain_count: old.grain_count,
            old_grain_entries: old.grain_entries,
            old_entry_count: old.entry_count,
            grain_count: old.grain_count - std::mem::take(&mut self.leaving),
            // Sites are rounded, each coordinate by less than one.
            coarse_range: (range / (old.quantum * (1u64 << old.coarse_bits) as f32)).ceil() as u32 + 3,
            range,
            cutoff: cutoff.width,
            resting_share: cutoff.resting_share,
            wall_horizon: cutoff.wall_horizon,
            ..old
        };
        store.forget_gates();
        store.write(LIST, &[self.list])?;
        let has_images = self.switches.has(Switch::WallImages);
        if has_images {
            store
                .plan()
                .run("broad/walls", "follow_wraps", (old.entry_count - old.grain_entries) as usize)?
                .submit()?;
        }
        self.sort_grains(store)?;

        // Counting first means that the arrays never overflow.
        let grains = self.grain_count();
        self.reserve(store, &FOR_COUNTING)?;
        store
            .plan()
            .run("broad/neighbours", "count_neighbours", grains)?
            .run("broad/walls", "count_surfaces", grains)?
            .scan(ENTRY_COUNTS, STARTS, 2 * grains)?
            .control("broad/history", "signal_sizes")?
            .submit()?;
        let mut fault = self.read_sizes(store)?;
        if fault.is_none() && self.families != Families::Spheres {
            self.count_features(store)?;
            fault = self.read_sizes(store)?;
        }
        if fault.is_some() {
            return Ok(fault);
        }

        store.write(LIST, &[self.list])?;
        self.retire_entries(store);
        self.reserve(store, &OF_ENTRIES[0])?;
        if self.families == Families::Spheres {
            store
                .plan()
                .run("broad/neighbours", "list_neighbours", grains)?
                .run("broad/walls", "list_surfaces", if self.wall_entries() > 0 { grains } else { 0 })?
                .run("broad/history", "carry_history", old.entry_count as usize)?
                .submit()?;
        } else {
            self.list_features(store)?;
        }
        space::release(store, &[&OF_ENTRIES[1][..], &FOR_SORTING, &FOR_COUNTING].concat())?;
        self.list_coupled(store).map(|()| None)
    }

    fn read_sizes(&mut self, store: &Store) -> Result<Option<Fault>> {
        let signals = store.read(SIGNALS, 0..signal::COUNT)?;
        (self.list.grain_entries, self.list.entry_count) = (signals[signal::GRAIN_ENTRIES], signals[signal::ENTRIES]);
        Ok(Fault::decode(signals[signal::FAULT]))
    }

    fn sort_grains(&self, store: &mut Store) -> Result<()> {
        let grains = self.list.old_grain_count as usize;
        space::reserve(store, &FOR_SORTING, self.switches, &Counts { grains, ..Counts::default() })?;
        let by_cell = Sort {
            keys: CELL_KEYS,
            buckets: self.buckets,
            capacity: grains,
            items: (grains.into(), Binding::Value(grains as u32)),
            sorted: Sorted::Places(GRAIN_PLACES),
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
        space::release(store, &FOR_STEPS)
    }

    fn retire_entries(&self, store: &mut Store) {
        store.swap(OWNERS[0], OWNERS[1]);
        store.swap(PARTNERS[0], PARTNERS[1]);
        store.swap(FEATURES[0], FEATURES[1]);
        store.swap(HISTORY[0], HISTORY[1]);
    }

    /// Makes room for what a step writes.
    pub(crate) fn reserve_for_steps(&self, store: &mut Store) -> Result<()> {
        self.reserve(store, &FOR_STEPS)
    }

    /// Replaces the history by a force, in the place of its first field, and a moment for each entry.
    pub(crate) fn write_forces(&self, store: &mut Store, forces: &[[[f32; 3]; 2]]) -> Result<()> {
        let (length, kept) = (self.history_words(), fields::history(self.switches).kept(self.switches));
        let places = [Some(0), kept.iter().find(|it| it.name == "moment").map(|it| it.first_word)];
        let mut words = vec![0; length * forces.len()];
        for (element, vectors) in words.chunks_mut(length).zip(forces) {
            for (place, vector) in places.iter().zip(vectors).filter_map(|(place, it)| Some(((*place)?, it))) {
                element[place..place + 3].copy_from_slice(&vector.map(f32::to_bits));
            }
        }
        store.write(HISTORY[0], &words)
    }

    /// Adds the narrow phase to a plan. It writes the record of each entry. Unless it `is_step`, it changes nothing else.
    pub(crate) fn find_touches(&self, plan: &mut Plan<'_>, is_step: bool) -> Result<()> {
        let [between_grains, with_walls] = self.feature_entries();
        plan.run("narrow/touches", "touch_spheres", self.grain_entries() - between_grains)?;
        plan.run("narrow/touches", "touch_surfaces", self.wall_entries() - with_walls)?;
        self.find_feature_touches(plan, between_grains, is_step)
    }

    /// Like [`find_touches`](Self::find_touches), for the features of walls and so many entries between grains.
    pub(crate) fn find_feature_touches(&self, plan: &mut Plan<'_>, between_grains: usize, is_step: bool) -> Result<()> {
        let (with_walls, purpose) = (self.feature_entries()[1], [("is_step", Binding::Value(is_step.into()))]);
        plan.run_with("narrow/features", "touch_grains", between_grains, &purpose)?;
        plan.run_with("narrow/features", "touch_walls", with_walls, &purpose)?;
        plan.run("narrow/merge", "merge_seams", self.seamed_entries()).map(drop)
    }

    /// The last entries, which are pairs of features that may stand for each other.
    pub(crate) fn seamed_entries(&self) -> usize {
        let [between_grains, with_walls] = self.feature_entries();
        with_walls + if self.families == Families::SingleContacts { 0 } else { between_grains }
    }
}
