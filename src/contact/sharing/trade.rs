//! Before each rebuild the ranks pass on the grains that have left their boxes, and send each other ghosts anew.
//!
//! The GPU picks the grains near the cuts, and the host decides where each goes. A grain that arrives takes the place
//! of its ghost if there is one, so that the history of its contacts is carried over as any other.

use std::collections::HashMap;
use std::sync::Arc;

use super::parcels::{self, Column, Vector};
use super::{Share, imbalance_of};
use crate::contact::word::INDEX_BITS;
use crate::contact::{ContactList, GONE, GRAINS, Grain, LIST, POSES, Pose, count, platens, rebuild};
use crate::gpu::{Array, Store, defect};
use crate::ranks::{Cuts, Site, Team};
use crate::{Error, Result};

/// Space is cut anew once a rank would have this many times the mean.
const MOST_IMBALANCE: f64 = 1.1;
/// Covers the rounding of sites, and of the search for neighbours.
const SLACK: (f32, i64) = (1.005, 16);
/// A ghost has this for its envelope until it is sorted.
const GHOST: u32 = u32::MAX;

const PICKS: Array<u32> = Array::new("border_picks");
/// The vectors of a record that hold the grain, and its pose.
const GRAIN_VECTORS: usize = size_of::<Grain>() / size_of::<Vector>();
const POSE_VECTORS: std::ops::Range<usize> = GRAIN_VECTORS..GRAIN_VECTORS + size_of::<Pose>() / size_of::<Vector>();

fn grain_in(record: &[Vector]) -> &Grain {
    bytemuck::from_bytes(bytemuck::cast_slice(&record[..GRAIN_VECTORS]))
}

fn pose_in(record: &[Vector]) -> &Pose {
    bytemuck::from_bytes(bytemuck::cast_slice(&record[POSE_VECTORS]))
}

/// A grain that the GPU has picked.
pub(super) struct Picked {
    pub place: u32,
    pub id: u32,
    pub is_ghost: bool,
    /// The one that is to move it from now on.
    pub rank: usize,
    site: Site,
}

/// A trade that has found where each grain is to go.
pub(crate) struct Trade {
    pub team: Arc<Team>,
    columns: Vec<Column>,
    /// In the order of their places. Any that are to be removed have the id [`GONE`].
    pub(super) picked: Vec<Picked>,
    records: Vec<Vector>,
    /// Of the halo, in coarse units.
    width: i64,
}

/// The places of the grains near the cuts, by their ids, once the trade is done.
pub(crate) struct Newcomers(HashMap<u32, u32>);

impl Newcomers {
    pub(crate) fn place_of(&self, id: u32) -> Option<u32> {
        self.0.get(&id).copied()
    }
}

/// Runs a kernel of `shaders/ranks/picks.wgsl`, and returns what it picks in rising order.
pub(super) fn pick(store: &mut Store, kernel: &'static str, items: usize) -> Result<Vec<u32>> {
    let mut room = 0;
    loop {
        store.reserve(PICKS, room)?;
        store.write(PICKS, &[0])?;
        store.plan().run("ranks/picks", kernel, items)?.submit()?;
        let needed = 1 + store.read_one(PICKS, 0)? as usize;
        if needed <= store.length_of(PICKS)? {
            let mut places = store.read(PICKS, 1..needed)?;
            places.sort_unstable();
            return Ok(places);
        }
        room = needed.next_power_of_two();
    }
}

impl Trade {
    /// The grain at a place, if it was picked and stays in the run.
    pub(super) fn staying_at(&self, place: u32) -> Option<&Picked> {
        Some(&self.picked[self.picked.binary_search_by_key(&place, |it| it.place).ok()?]).filter(|it| it.id != GONE)
    }

    /// The id and the next rank of that grain.
    pub(crate) fn fate_of(&self, place: u32) -> Option<(u32, usize)> {
        self.staying_at(place).map(|it| (it.id, it.rank))
    }

    fn records(&self) -> impl Iterator<Item = (&Picked, &[Vector])> {
        self.picked.iter().zip(self.records.chunks(parcels::width_of(&self.columns))).filter(|it| it.0.id != GONE)
    }

    pub(super) fn is_emigrant(&self, picked: &Picked) -> bool {
        !picked.is_ghost && picked.id != GONE && picked.rank != self.team.rank
    }
}

impl ContactList {
    fn shared(&mut self) -> Result<&mut Share> {
        self.share.as_mut().ok_or_else(|| defect("a lone rank has been asked to trade"))
    }

    fn coarse_periods(&self) -> Site {
        self.list.coarse_period.map(i64::from)
    }

    /// Makes the GPU take as far from all cuts what is `margin` away, or without one nothing.
    fn set_inner(&mut self, store: &mut Store, margin: Option<i64>) -> Result<()> {
        let (periods, share) = (self.coarse_periods(), self.shared()?);
        let corners = margin.map_or([[0; 3]; 2], |it| share.cuts.inner(share.team.rank, it, periods));
        [self.list.inner_low, self.list.inner_high] =
            corners.map(|corner| corner.map(|it| it.clamp(i32::MIN.into(), i32::MAX.into()) as i32));
        self.write_list(store)
    }

    /// The clock must have been written. Grains take their rows of `carried` along.
    pub(crate) fn open_trade(&mut self, store: &mut Store, carried: Vec<Column>) -> Result<Trade> {
        let plan = &mut store.plan();
        rebuild::control(plan, "foretell_cutoff").and_then(|()| plan.submit())?;
        let (cutoff, list, team) = (store.read_one(LIST, 0)?.next_cutoff, self.list, self.shared()?.team.clone());
        let coarse =
            |length: f32| (SLACK.0 * length / (list.quantum * (1 << list.coarse_bits) as f32)) as i64 + SLACK.1;
        let width = coarse(self.shared()?.reach + cutoff * (1.0 + platens::PERCENT_OF_CUTOFF as f32 / 100.0));
        let columns = [vec![Column::of(GRAINS), Column::of(POSES)], carried].concat();
        let mut trade = Trade { team, columns, picked: Vec::new(), records: Vec::new(), width };

        // A grain that arrives has history with those that it was near under the last list too. Bonds go by places.
        let margin = width + coarse(2.0 * list.cutoff);
        self.pick_grains(store, &mut trade, (self.bond_room == 0).then_some(margin))?;
        let loads = self.loads_after(&trade)?;
        if imbalance_of(&loads) > MOST_IMBALANCE {
            self.pick_grains(store, &mut trade, None)?;
            let share = self.shared()?;
            let own = trade.picked.iter().filter(|it| !it.is_ghost && it.id != GONE).map(|it| it.site);
            let sample: Vec<_> = own.step_by(share.stride_for(loads.iter().sum::<u64>() as usize)).collect();
            share.cuts = Cuts::among(trade.team.size, trade.team.share(&sample)?.concat());
            trade.picked.iter_mut().for_each(|it| it.rank = share.cuts.owner_of(it.site));
            trade.team.note(|it| it.cuts += 1);
        }
        Ok(trade)
    }

    /// Reads the ghosts and the grains within `margin` of a cut, or without one all.
    fn pick_grains(&mut self, store: &mut Store, trade: &mut Trade, margin: Option<i64>) -> Result<()> {
        self.set_inner(store, margin)?;
        let places = pick(store, "pick_border", self.grain_count())?;
        trade.records = parcels::fetch(store, &places, &trade.columns)?;
        let (list, cuts) = (self.list, &self.shared()?.cuts);
        let describe = |(place, record): (u32, &[Vector])| {
            let (site, is_ghost) =
                (list.site_of(grain_in(record), pose_in(record)), place.wrapping_sub(list.own_count) < list.ghosts);
            Picked { place, id: pose_in(record).id, is_ghost, rank: cuts.owner_of(site), site }
        };
        trade.picked =
            places.into_iter().zip(trade.records.chunks(parcels::width_of(&trade.columns))).map(describe).collect();
        Ok(())
    }

    /// The grains that each rank would have after the trade.
    fn loads_after(&self, trade: &Trade) -> Result<Vec<u64>> {
        let (rank, mut loads) = (trade.team.rank, vec![0; trade.team.size]);
        loads[rank] = u64::from(self.list.grain_count - self.list.ghosts - self.list.leaving);
        for emigrant in trade.picked.iter().filter(|it| trade.is_emigrant(it)) {
            loads[rank] -= 1;
            loads[emigrant.rank] += 1;
        }
        trade.team.combine(&loads, |_, a, b| a + b)
    }

    /// Swaps the grains, their history and the ghosts. `make_room` grows the carried arrays. A rebuild must follow.
    pub(crate) fn close_trade(
        &mut self,
        store: &mut Store,
        trade: &Trade,
        make_room: fn(&mut Store, &Self) -> Result<()>,
    ) -> Result<Newcomers> {
        let (team, stride) = (&trade.team, parcels::width_of(&trade.columns));
        let emigrants = || trade.records().filter(|it| trade.is_emigrant(it.0));
        let mut outgoing = vec![Vec::new(); team.size];
        emigrants().for_each(|(picked, record)| outgoing[picked.rank].extend_from_slice(record));
        let (mut arrivals, history) = (team.swap(&outgoing)?.concat(), self.swap_history(store, trade)?);
        let migrations = team.total(arrivals.len() / stride)?;
        team.note(|it| it.migrations += migrations as u64);

        let mut places: HashMap<_, _> = trade.records().map(|it| (it.0.id, it.0.place)).collect();
        let mut count = self.list.grain_count;
        let mut place_for = |record: &[Vector]| {
            *places.entry(pose_in(record).id).or_insert_with(|| {
                count += 1;
                count - 1
            })
        };
        let mut filled: Vec<_> = arrivals.chunks(stride).map(&mut place_for).collect();
        let stayers =
            trade.records().filter(|it| !it.0.is_ghost && it.0.rank == team.rank).map(|it| (it.0.place, it.1));
        let (sends, mut ghosts) =
            self.swap_ghosts(trade, stayers.chain(filled.iter().copied().zip(arrivals.chunks(stride))))?;
        let receives: Vec<Vec<_>> = ghosts.iter().map(|it| it.chunks(stride).map(&mut place_for).collect()).collect();
        if count >= 1 << INDEX_BITS {
            let cause =
                format!("rank {} would hold {count} grains and ghosts, and can hold {}", team.rank, 1 << INDEX_BITS);
            return Err(Error::run(cause, "use more ranks"));
        }

        let radii: Vec<_> = ghosts
            .iter()
            .flat_map(|it| it.chunks(stride))
            .map(|it| self.coarse_radius(grain_in(it).position[3]))
            .collect();
        self.size_classes.set_ghosts(radii.iter().copied());
        self.enrol(store, emigrants().map(|it| grain_in(it.1)), -1)?;
        self.enrol(store, arrivals.chunks(stride).map(grain_in), 1)?;
        (self.list.grain_count, self.list.ghosts) = (count, radii.len() as u32);
        self.rooms.expect(count::OLD_GRAINS, count as usize);
        self.make_room(store).and_then(|()| make_room(store, self))?;
        ghosts.iter_mut().flat_map(|it| it.chunks_mut(stride)).for_each(|record| record[POSE_VECTORS.start][3] = GHOST);
        arrivals.extend(ghosts.concat());
        filled.extend(receives.concat());
        parcels::deposit(store, &filled, &trade.columns, &arrivals)?;

        filled.sort_unstable();
        let is_spent =
            |it: &&Picked| (it.is_ghost || trade.is_emigrant(it)) && filled.binary_search(&it.place).is_err();
        self.drop_grains(store, &trade.picked.iter().filter(is_spent).map(|it| it.place).collect::<Vec<_>>())?;
        let newcomers = Newcomers(places);
        self.import_history(store, &history, &newcomers)?;
        self.write_halo(store, [sends, receives])?;
        self.set_inner(store, Some(trade.width)).map(|()| newcomers)
    }

    /// Sends each rank those of these own grains that are near its box. Returns their places, and what each has sent.
    #[expect(clippy::type_complexity, reason = "both go rank by rank")]
    fn swap_ghosts<'a>(
        &mut self,
        trade: &Trade,
        own: impl Iterator<Item = (u32, &'a [Vector])>,
    ) -> Result<(Vec<Vec<u32>>, Vec<Vec<Vector>>)> {
        let (list, periods, Share { team, cuts, .. }) = (self.list, self.coarse_periods(), &*self.shared()?);
        let (mut places, mut outgoing) = (vec![Vec::new(); team.size], vec![Vec::new(); team.size]);
        for (place, record) in own {
            let site = list.site_of(grain_in(record), pose_in(record));
            for rank in (0..team.size).filter(|it| *it != team.rank && cuts.is_near(*it, site, trade.width, periods)) {
                places[rank].push(place);
                outgoing[rank].extend_from_slice(record);
            }
        }
        Ok((places, team.swap(&outgoing)?))
    }
}
