//! A grain that passes to another rank takes along the history of all its contacts.
//!
//! The entries join the end of that rank's old list, from where the rebuild carries them over with the rest.
//!
//! On unlike adapters the two copies of a contact across a cut drift apart, and nothing draws them together again. So
//! there the owner's history replaces the other copy's in each trade.

use super::parcels::{self, Column, Vector};
use super::trade::{Newcomers, Picked, Trade, pick};
use crate::Result;
use crate::contact::layout::IMPORTED_PAIR;
use crate::contact::word::{HAS_HISTORY, INDEX_BITS, SLIDING};
use crate::contact::{CELL_KEYS, ContactList, FEATURES, HISTORY, OWNERS, PARTNERS, count};
use crate::gpu::{Array, Store};

const MARKS: Array<u32> = Array::new("history_marks");
const INDEX: u32 = (1 << INDEX_BITS) - 1;
/// Stands for the partner's id in an entry with a wall.
const WALL: u32 = u32::MAX;
/// A record starts with the two ids and the partner word, and with the features. The history follows.
const HEAD: usize = 2;

impl ContactList {
    fn history_column(&self) -> Column {
        Column::sized(HISTORY[0].name, self.history_words() * size_of::<u32>())
    }

    /// Returns the records of the entries that other ranks have sent.
    pub(super) fn swap_history(&self, store: &mut Store, trade: &Trade) -> Result<Vec<Vector>> {
        let is_marked = |it: &Picked| trade.is_emigrant(it) || (it.is_ghost && trade.team.may_be_unlike());
        let marked: Vec<_> = trade.picked.iter().filter(|it| is_marked(it)).map(|it| it.place).collect();
        let mut outgoing = vec![Vec::new(); trade.team.size];
        if marked.is_empty() {
            return Ok(trade.team.swap(&outgoing)?.concat());
        }
        store.share(MARKS.name, CELL_KEYS.name);
        store.clear(MARKS, self.grain_count())?;
        parcels::deposit(store, &marked, &[Column::of(MARKS)], &vec![[1; 4]; marked.len()])?;
        let entries = pick(store, "pick_history", self.entry_count())?;
        let columns = [Column::of(OWNERS[0]), Column::of(PARTNERS[0]), self.history_column()];
        let rows = parcels::fetch(store, &entries, &columns)?;
        let feature_rows: Vec<_> = entries.iter().map(|entry| entry.saturating_sub(self.list.first_feature)).collect();
        let features = match self.feature_kind() {
            Some(_) => parcels::fetch(store, &feature_rows, &[Column::of(FEATURES[0])])?,
            None => vec![Vector::default(); entries.len()],
        };

        let (mut replaced, mut bare_words) = (Vec::new(), Vec::new());
        for ((entry, row), feature) in entries.iter().zip(rows.chunks(parcels::width_of(&columns))).zip(features) {
            let ([owner, word], with_wall) = ([row[0][0], row[1][0]], *entry >= self.list.grain_entries);
            let ends = [owner, if with_wall { owner } else { word & INDEX }];
            // A partner that was not picked is gone, or too far away to be listed again.
            let [Some(first), Some(second)] = ends.map(|place| trade.staying_at(place)) else { continue };
            if first.is_ghost && is_marked(first) {
                replaced.push(*entry);
                bare_words.push([word & !(HAS_HISTORY | SLIDING); 4]);
                continue;
            }
            let head = [first.id, if with_wall { WALL } else { second.id }, word, 0];
            let elsewhere = [first, second].into_iter().filter(|it| is_marked(it) && it.rank != trade.team.rank);
            let mut ranks: Vec<_> = elsewhere.map(|it| it.rank).collect();
            ranks.dedup();
            ranks.into_iter().for_each(|rank| outgoing[rank].extend([head, feature].iter().chain(&row[HEAD..])));
        }
        if !replaced.is_empty() {
            parcels::deposit(store, &replaced, &[Column::of(PARTNERS[0])], &bare_words)?;
        }
        Ok(trade.team.swap(&outgoing)?.concat())
    }

    pub(super) fn import_history(
        &mut self,
        store: &mut Store,
        records: &[Vector],
        newcomers: &Newcomers,
    ) -> Result<()> {
        let (mut owners, mut partners, mut features, mut history) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for record in records.chunks(HEAD + parcels::width_of(&[self.history_column()])) {
            let [owner, partner, word, _] = record[0];
            let index = if partner == WALL { Some(word & INDEX) } else { newcomers.place_of(partner) };
            let (Some(owner), Some(index)) = (newcomers.place_of(owner), index) else { continue };
            owners.push(if partner == WALL { owner } else { owner | IMPORTED_PAIR });
            partners.push(word & !INDEX | index);
            features.push(record[1]);
            history.extend_from_slice(record[HEAD..].as_flattened());
        }
        if owners.is_empty() {
            return Ok(());
        }
        let first = self.entry_count();
        let first_feature = self.feature_kind().map(|kind| (kind, first - self.list.first_feature as usize));
        self.list.entry_count += owners.len() as u32;
        self.rooms.expect(count::ENTRIES, self.entry_count());
        first_feature.inspect(|(kind, first)| self.rooms.expect(*kind, first + features.len()));
        self.make_room(store)?;
        store.write_at(OWNERS[0], first, &owners)?;
        store.write_at(PARTNERS[0], first, &partners)?;
        store.write_at(HISTORY[0], first * self.history_words(), &history)?;
        first_feature.map_or(Ok(()), |(_, first)| store.write_at(FEATURES[0], first, &features))
    }
}
