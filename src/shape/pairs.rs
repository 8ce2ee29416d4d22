//! Finds the pairs of spheres that are near each other, for placing and checking grains before a run.
//!
//! Each size class has its own grid, which is searched by its own spheres and by all smaller ones. Pairs come in the
//! order of the class, the seeker's cell, the other's cell, the other's rank and the seeker's rank. That order decides
//! the rounding of sums over them, and with it where the grains of each fill end up.

use std::ops::{ControlFlow, Range};

use glam::DVec3;
use rayon::prelude::*;

use super::{Cell, Grid, Periods};

/// The largest radius of a class over its smallest.
const CLASS_RATIO: f64 = 2.5;
/// Fewer spheres than this are not worth another thread.
const LEAST_TASK: usize = 4096;
/// The cells that one thread searches in one go.
const STRIP: usize = 1024;
/// Pairs are handed over once there are this many, so that a search of one crowded cell can be broken off.
const HANDFUL: usize = 512;

/// The indices of the seeker and of the sphere that it found.
pub(crate) type Pair = [u32; 2];

#[derive(Clone, Copy)]
pub(crate) struct Ball {
    pub centre: DVec3,
    pub radius: f64,
    /// Its own among all, to order the pairs by.
    pub rank: u32,
    /// What pairs call it.
    pub index: u32,
}

/// Spheres in the order of their cells and ranks.
struct Binned {
    balls: Vec<Ball>,
    /// The cells that are not empty, where each starts, and where the last ends.
    cells: Vec<Cell>,
    starts: Vec<usize>,
}

impl Binned {
    fn new(balls: &[Ball], grid: &Grid<'_>) -> Self {
        let key = |(at, ball): (usize, &Ball)| (grid.cell_of(ball.centre), ball.rank, at as u32);
        let mut keys: Vec<_> = balls.par_iter().enumerate().with_min_len(LEAST_TASK).map(key).collect();
        keys.par_sort_unstable_by_key(|&([x, y, z], rank, _)| (x, y, z, rank));
        let is_first = |at: &usize| *at == 0 || keys[at - 1].0 != keys[*at].0;
        let mut starts: Vec<_> = (0..keys.len()).into_par_iter().with_min_len(LEAST_TASK).filter(is_first).collect();
        let cells = starts.par_iter().with_min_len(LEAST_TASK).map(|start| keys[*start].0).collect();
        starts.push(keys.len());
        let balls = keys.par_iter().with_min_len(LEAST_TASK).map(|key| balls[key.2 as usize]).collect();
        Self { balls, cells, starts }
    }

    fn in_cell(&self, at: usize) -> &[Ball] {
        &self.balls[self.starts[at]..self.starts[at + 1]]
    }

    /// The number of cells before `cell`, which is mostly `guess` or a little more.
    fn count_before(&self, [x, y, z]: Cell, guess: usize) -> usize {
        let is_before = |other: &Cell| (other[0], other[1], other[2]) < (x, y, z);
        let near = self.cells[guess..].iter().take(8).position(|other| !is_before(other));
        match near {
            Some(steps) if steps > 0 || guess == 0 || is_before(&self.cells[guess - 1]) => guess + steps,
            _ => self.cells.partition_point(is_before),
        }
    }
}

/// The search for the pairs whose larger sphere is in one size class.
pub(crate) struct SizeClass<'a> {
    periods: &'a Periods,
    grid: Grid<'a>,
    margin: f64,
    least_radius: f64,
    seekers: Binned,
    /// Unless they are all the seekers.
    members: Option<Binned>,
}

/// The searches that together find each pair whose gap is below `margin` once.
pub(crate) fn size_classes(
    mut waiting: Vec<Ball>,
    margin: f64,
    periods: &Periods,
) -> impl Iterator<Item = SizeClass<'_>> {
    std::iter::from_fn(move || {
        let balls = std::mem::take(&mut waiting);
        let all = || balls.par_iter().with_min_len(LEAST_TASK);
        let largest = all().map(|ball| ball.radius).reduce_with(f64::max)?;
        let (grid, least_radius) = (Grid::new(2.0 * largest + margin, periods), largest / CLASS_RATIO);
        waiting = all().filter(|ball| ball.radius < least_radius).copied().collect();
        let members = (!waiting.is_empty()).then(|| {
            let members: Vec<_> = all().filter(|ball| ball.radius >= least_radius).copied().collect();
            Binned::new(&members, &grid)
        });
        Some(SizeClass { seekers: Binned::new(&balls, &grid), members, periods, grid, margin, least_radius })
    })
}

impl SizeClass<'_> {
    /// Runs of cells that can be searched at the same time. One after the other, they give the pairs in order.
    pub(crate) fn strips(&self) -> Vec<Range<usize>> {
        let cells = self.seekers.cells.len();
        (0..cells).step_by(STRIP).map(|first| first..cells.min(first + STRIP)).collect()
    }

    /// Hands `found` the pairs whose seekers are in a strip, some at a time.
    pub(crate) fn search(
        &self,
        strip: Range<usize>,
        mut found: impl FnMut(&[Pair]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let members = self.members.as_ref().unwrap_or(&self.seekers);
        let (mut guesses, mut around) = ([0; 27], Vec::new());
        let (mut pairs, mut count) = (Vec::new(), 0);
        for at in strip {
            let mut guesses = guesses.iter_mut();
            around.clear();
            self.grid.visit_around(self.seekers.cells[at], |cell| {
                let Some(guess) = guesses.next() else { return };
                *guess = members.count_before(cell, *guess);
                if members.cells.get(*guess) == Some(&cell) {
                    around.extend_from_slice(members.in_cell(*guess));
                    *guess += 1;
                }
            });
            let seekers = self.seekers.in_cell(at);
            for others in around.chunks(HANDFUL.div_ceil(seekers.len())) {
                pairs.resize(pairs.len().max(count + others.len() * seekers.len()), [0; 2]);
                count += self.write_near(seekers, others, &mut pairs[count..]);
                if count >= HANDFUL {
                    found(&pairs[..std::mem::take(&mut count)])?;
                }
            }
        }
        found(&pairs[..count])
    }

    /// The same one by one, until `found` returns `false`.
    fn visit(&self, strip: Range<usize>, mut found: impl FnMut(usize, usize) -> bool) -> ControlFlow<()> {
        self.search(strip, |pairs| match pairs.iter().all(|&[a, b]| found(a as usize, b as usize)) {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        })
    }

    /// Returns the number of pairs. Each is written and only then counted, since a branch could not be predicted.
    fn write_near(&self, seekers: &[Ball], others: &[Ball], pairs: &mut [Pair]) -> usize {
        let (shortest, mut count) = (self.periods.shortener(), 0);
        for b in others {
            for a in seekers {
                let within = a.radius + b.radius + self.margin;
                let is_near = shortest(a.centre - b.centre).length_squared() < within * within;
                pairs[count] = [a.index, b.index];
                count += usize::from(is_near & ((a.rank < b.rank) | (a.radius < self.least_radius)));
            }
        }
        count
    }
}

/// Calls `found` for each pair of spheres, given as centre and radius, that overlap and that `matters` picks, until it
/// returns `false`. All threads search, but only one goes through the strips that have such pairs.
pub(crate) fn overlapping_pairs(
    spheres: &[(DVec3, f64)],
    periods: &Periods,
    matters: impl Fn(usize, usize) -> bool + Sync,
    mut found: impl FnMut(usize, usize) -> bool,
) {
    let balls = (0..).zip(spheres).map(|(index, &(centre, radius))| Ball { centre, radius, rank: index, index });
    let _ = size_classes(balls.collect(), 0.0, periods).try_for_each(|class| {
        let has_some = |strip: &Range<usize>| class.visit(strip.clone(), |a, b| !matters(a, b)).is_break();
        let strips: Vec<_> = class.strips().into_par_iter().filter(has_some).collect();
        strips.into_iter().try_for_each(|strip| class.visit(strip, |a, b| !matters(a, b) || found(a, b)))
    });
}
