//! The stops within a step at which the ranks bring each other up to date.

use std::ops::Range;

use super::parcels::{self, Column, INBOX, OUTBOX, Vector};
use super::{HALO, Share};
use crate::Result;
use crate::contact::{ContactList, SIGNALS, signal};
use crate::gpu::{Meeting, Plan, SUMS, Sum};

/// What a meeting is for.
pub(crate) enum Topic {
    /// Each ghost gets its grain's row.
    Ghosts(Column),
    /// Each rank gets the highest of each signal that steers the steps.
    Signals,
    /// Some words of an array become the same on all ranks. `merge` takes another rank's into them.
    Words { array: &'static str, words: Range<usize>, merge: fn(&mut [u32], &[u32]) },
}

fn merge_signals(own: &mut [u32], other: &[u32]) {
    // A rank's searches and the box around its grains are its own affair.
    let is_shared = |signal: &usize| !(signal::FINDS..signal::HIGH + 3).contains(signal);
    (0..own.len()).filter(is_shared).for_each(|signal| own[signal] = own[signal].max(other[signal]));
}

impl Topic {
    /// So many of the step's exact sums are added up.
    pub(crate) fn sums(first: usize, count: usize) -> Self {
        let merge = |own: &mut [u32], other: &[u32]| {
            let pairs = bytemuck::cast_slice_mut::<_, Sum>(own).iter_mut().zip(bytemuck::cast_slice::<_, Sum>(other));
            pairs.for_each(|(own, other)| *own = *own + *other);
        };
        Self::Words { array: SUMS.name, words: Sum::WORDS * first..Sum::WORDS * (first + count), merge }
    }
}

impl ContactList {
    /// Adds a meeting, if there are other ranks and anything to tell them.
    pub(crate) fn meet(&self, plan: &mut Plan<'_>, topics: &[Topic]) -> Result<()> {
        let Some(Share { team, halo, .. }) = &self.share else { return Ok(()) };
        let (store, mut columns, mut common) = (plan.store(), Vec::new(), Vec::new());
        for topic in topics {
            match topic {
                Topic::Ghosts(column) => columns.push(column.clone()),
                Topic::Signals => {
                    common.push((SIGNALS.name, 0..signal::COUNT, merge_signals as fn(&mut [u32], &[u32])))
                }
                Topic::Words { array, words, merge } => common.push((array, words.clone(), *merge)),
            }
        }
        common.retain(|it| !it.1.is_empty());
        if columns.is_empty() && common.is_empty() {
            return Ok(());
        }
        let [sent, received] = halo.each_ref().map(|counts| counts.iter().sum::<usize>());
        let before = parcels::copying(store, true, (HALO[0], sent), &columns)?;
        let after = parcels::copying(store, false, (HALO[1], received), &columns)?;
        let width = parcels::width_of(&columns) * size_of::<Vector>() / size_of::<u32>();
        let spans = |parcel: &str, rows: usize| -> Result<Vec<_>> {
            let common = common.iter().map(|(array, words, _)| store.span(array, words.clone()));
            common.chain([store.span(parcel, 0..rows * width)]).collect()
        };
        let (reads, writes) = (spans(OUTBOX.name, sent)?, spans(INBOX.name, received)?);

        let names = columns.iter().map(|it| it.array.to_owned());
        let names: String = names.chain(common.iter().map(|it| format!("{}{:?}", it.0, it.1))).collect();
        let subject = crc32fast::hash(names.as_bytes());
        let (team, counts) = (team.clone(), halo[0].clone());
        let business = move |mut words: Vec<Vec<u32>>| {
            let (outbox, head) = (words.pop().unwrap_or_default(), words.concat());
            let mut rest = &outbox[..];
            let outgoing =
                counts.iter().map(|count| [&head, rest.split_off(..count * width).unwrap_or_default()].concat());
            let mut inbox = Vec::with_capacity(received * width);
            for (rank, message) in team.swap_about(subject, &outgoing.collect::<Vec<_>>())?.iter().enumerate() {
                let mut rest = &message[..];
                for (own, (.., merge)) in words.iter_mut().zip(&common).filter(|_| rank != team.rank) {
                    let other = rest.split_off(..own.len()).unwrap_or_default();
                    merge(own, other);
                }
                inbox.extend_from_slice(&message[head.len()..]);
            }
            words.push(inbox);
            Ok(words)
        };
        plan.meet(Meeting { before, reads, business: Box::new(business), writes, after }).map(drop)
    }
}
