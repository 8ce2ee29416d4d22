//! The control kernels, which every rank runs on the same inputs.
//!
//! Unlike adapters round differently, and would now and then decide differently too. So there the leader's decision
//! replaces the others', and a second kernel opens their gates for it.

use std::mem::offset_of;

use super::laws::DRIVE_STATES;
use super::{CLOCK, Clock};
use crate::Result;
use crate::contact::platens::PLATEN_STATES;
use crate::contact::{ContactList, SURFACES};
use crate::gpu::{Array, Binding, Meeting, Plan, Span, Store};

/// The parts of the clock that count a rank's own candidates.
const OWN_COUNTS: [usize; 6] = [
    offset_of!(Clock, contacts),
    offset_of!(Clock, capacity),
    offset_of!(Clock, grain_contacts),
    offset_of!(Clock, earlier_contacts),
    offset_of!(Clock, other_contacts),
    offset_of!(Clock, other_pairs),
];

fn whole<T>(store: &Store, array: Array<T>) -> Result<Span> {
    store.span(array.name, 0..store.length_of(array)? * size_of::<T>() / size_of::<u32>())
}

/// Adds a control kernel that leaves the gates to the clock's phase.
pub(super) fn decide(
    plan: &mut Plan<'_>,
    contacts: &ContactList,
    shader: &'static str,
    entry: &'static str,
) -> Result<()> {
    decide_with(plan, contacts, shader, [entry, "reopen_phase"], &[])
}

/// Adds any control kernel. The second opens the gates that the first would have, had it left the clock as it is.
pub(super) fn decide_with(
    plan: &mut Plan<'_>,
    contacts: &ContactList,
    shader: &'static str,
    [entry, reopen]: [&'static str; 2],
    bindings: &[(&str, Binding)],
) -> Result<()> {
    plan.during(0).run_with(shader, entry, 1, bindings)?;
    let Some(team) = contacts.team().filter(|it| it.may_be_unlike()).cloned() else { return Ok(()) };
    let store = plan.store();
    let mut decided = vec![whole(store, CLOCK)?, whole(store, SURFACES)?];
    decided.extend(contacts.has_platens().then(|| whole(store, PLATEN_STATES)).transpose()?);
    decided.extend((contacts.bodies > 0).then(|| whole(store, DRIVE_STATES)).transpose()?);
    let business = move |own: Vec<Vec<u32>>| {
        let mut leaders = team.broadcast(&own.concat())?;
        OWN_COUNTS.iter().map(|offset| offset / size_of::<u32>()).for_each(|word| leaders[word] = own[0][word]);
        // Each step of spheres passes to the other array of grains, but each rank counts those from its own last plan.
        let [turn, taken] = [offset_of!(Clock, turn), offset_of!(Clock, taken)].map(|offset| offset / size_of::<u32>());
        leaders[turn] = own[0][turn] ^ u32::from(own[0][taken] != leaders[taken]);
        Ok(own.iter().map(|it| leaders.drain(..it.len()).collect()).collect())
    };
    let (reads, business) = (decided.clone(), Box::new(business));
    plan.meet(Meeting { before: Vec::new(), reads, business, writes: decided, after: Vec::new() })?;
    plan.run_with(shader, reopen, 1, bindings).map(drop)
}
