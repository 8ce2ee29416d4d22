//! The levels of the search below bodies. Pairs of bodies give queries, and queries give pairs of features.

use super::{ContactList, LIST, SIGNALS, signal};
use crate::Result;
use crate::gpu::{Array, Binding, Store};

const PAIR_OWNERS: Array<u32> = Array::new("pair_owners");
const PAIR_PARTNERS: Array<u32> = Array::new("pair_partners");
const FINDS: Array<[u32; 4]> = Array::new("finds");
const QUERY_COUNTS: Array<u32> = Array::new("query_counts");
const QUERY_STARTS: Array<u32> = Array::new("query_starts");
const QUERIES: Array<[u32; 4]> = Array::new("queries");
const FEATURE_COUNTS: Array<u32> = Array::new("feature_counts");
const FEATURE_STARTS: Array<u32> = Array::new("feature_starts");

impl ContactList {
    /// Turns the counted pairs of bodies into counted pairs of features, and signals the new sizes.
    pub(super) fn count_features(&mut self, store: &mut Store) -> Result<()> {
        let (grains, is_shaped) = (self.grain_count(), self.families.is_shaped());
        (self.list.grain_pairs, self.list.pair_count) = (self.list.grain_entries, self.list.entry_count);
        self.list.first_feature = if is_shaped { 0 } else { self.list.grain_pairs };
        let pairs = (self.list.pair_count - self.list.first_feature) as usize;
        store.write(LIST, &[self.list])?;
        store.reserve(PAIR_OWNERS, self.entry_count())?;
        store.reserve(PAIR_PARTNERS, self.entry_count())?;
        store.reserve(QUERY_COUNTS, pairs)?;
        let as_pairs = [("owners", Binding::Array(PAIR_OWNERS.name)), ("partners", Binding::Array(PAIR_PARTNERS.name))];
        store
            .plan()
            .run_with("broad/neighbours", "list_neighbours", if is_shaped { grains } else { 0 }, &as_pairs)?
            .run_with("broad/walls", "list_surfaces", grains, &as_pairs)?
            .submit()?;

        let grain_pairs = (self.list.grain_pairs - self.list.first_feature) as usize;
        let searches = [("find_grain_queries", grain_pairs), ("find_wall_queries", pairs - grain_pairs)];
        let queries = search(store, "broad/queries", searches)?;
        store.plan().scan(QUERY_COUNTS, QUERY_STARTS, pairs)?.submit()?;
        (self.list.grain_queries, self.list.query_count) = (store.read_one(QUERY_STARTS, grain_pairs)?, queries as u32);
        store.write(LIST, &[self.list])?;
        store.reserve(QUERIES, queries)?;
        store.reserve(FEATURE_COUNTS, queries)?;
        store.plan().run("broad/queries", "place_queries", queries)?.submit()?;

        let grain_queries = self.list.grain_queries as usize;
        search(
            store,
            "broad/features",
            [("find_grain_features", grain_queries), ("find_wall_features", queries - grain_queries)],
        )?;
        store
            .plan()
            .scan(FEATURE_COUNTS, FEATURE_STARTS, queries)?
            .run("broad/features", "count_row_entries", 2 * grains + 1)?
            .control("broad/history", "signal_sizes")?
            .submit()
    }

    pub(super) fn list_features(&self, store: &mut Store) -> Result<()> {
        let plain_rows = if self.families.is_shaped() { 0 } else { self.grain_count() };
        let old_entries = self.list.old_entry_count as usize;
        store
            .plan()
            .run("broad/neighbours", "list_neighbours", plain_rows)?
            .run("broad/features", "place_features", self.feature_entries().iter().sum::<usize>())?
            .run("broad/history", "match_features", old_entries)?
            .run("broad/history", "carry_matched_history", old_entries)?
            .submit()
    }
}

/// Runs kernels that append to the finds, again if there was no room for them all. Returns their number.
fn search(store: &mut Store, shader: &'static str, kernels: [(&'static str, usize); 2]) -> Result<usize> {
    store.reserve(FINDS, 0)?;
    loop {
        let plan = &mut store.plan();
        plan.control(shader, "forget_finds")?;
        kernels.into_iter().try_for_each(|(kernel, threads)| plan.run(shader, kernel, threads).map(drop))?;
        plan.submit()?;
        let found = store.read_one(SIGNALS, signal::FINDS)? as usize;
        if found <= store.capacity(FINDS) {
            return Ok(found);
        }
        store.reserve(FINDS, found)?;
    }
}
