//! Finds nearby spheres on the CPU, for placing and checking grains before a run.

use std::collections::HashMap;

use glam::{DVec3, I64Vec3, UVec3};

/// The periodic box. `length` is zero along an axis that is not periodic.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Periods {
    pub low: DVec3,
    pub length: DVec3,
}

impl Periods {
    pub(crate) fn axes(&self) -> [bool; 3] {
        self.length.cmpgt(DVec3::ZERO).into()
    }

    pub(crate) fn any(&self) -> bool {
        self.length != DVec3::ZERO
    }

    pub(crate) fn wrap(&self, point: DVec3) -> DVec3 {
        DVec3::select(self.axes().into(), point - self.length * ((point - self.low) / self.length).floor(), point)
    }

    /// The shortest of the vectors that differ from `offset` by whole periods.
    pub(crate) fn shortest(&self, offset: DVec3) -> DVec3 {
        if !self.any() {
            return offset;
        }
        DVec3::select(self.axes().into(), offset - self.length * (offset / self.length).round(), offset)
    }

    /// The image of a point that is nearest to `anchor`. A point that is that image comes back exactly.
    pub(crate) fn image_near(&self, point: DVec3, anchor: DVec3) -> DVec3 {
        if !self.any() {
            return point;
        }
        DVec3::select(self.axes().into(), point - self.length * ((point - anchor) / self.length).round(), point)
    }

    /// The images of a point in a box. Where that is many periods long, they are the three nearest along each axis.
    pub(crate) fn images_within(self, point: DVec3, centre: DVec3, half: DVec3) -> impl Iterator<Item = DVec3> {
        let shifts =
            |offset: DVec3| DVec3::select(self.axes().into(), (centre + offset - point) / self.length, DVec3::ZERO);
        let (first, last) = (shifts(-half).ceil(), shifts(half).floor());
        let nearest = DVec3::ZERO.max(first).min(last);
        let (first, last) = (first.max(nearest - 1.0), last.min(nearest + 1.0));
        let counts = (last - first + 1.0).as_uvec3();
        (0..counts.element_product()).map(move |at| {
            let step = UVec3::new(at, at / counts.x, at / counts.x / counts.y) % counts;
            point + (first + step.as_dvec3()) * self.length
        })
    }

    /// These periods along the axes on which a box is no longer than they are, and reaches beyond their faces.
    pub(crate) fn straddled_by(&self, centre: DVec3, half: DVec3) -> Self {
        let slack = 1e-9 * self.length;
        let reaches_out =
            (centre - half).cmplt(self.low - slack) | (centre + half).cmpgt(self.low + self.length + slack);
        let is_straddled = reaches_out & (2.0 * half).cmplt(self.length + slack);
        Self { low: self.low, length: DVec3::select(is_straddled, self.length, DVec3::ZERO) }
    }
}

/// Calls `found` for each pair of spheres, given as centre and radius, whose gap is below `margin`, until it
/// returns `false`. The order of the calls depends on the input alone.
pub(crate) fn near_pairs(
    spheres: &[(DVec3, f64)],
    margin: f64,
    periods: &Periods,
    mut found: impl FnMut(usize, usize) -> bool,
) {
    // Each size class has its own grid, which is searched by its own spheres and by all smaller ones.
    let mut waiting: Vec<usize> = (0..spheres.len()).collect();
    while let Some(largest) = waiting.iter().map(|index| spheres[*index].1).reduce(f64::max) {
        let in_class = |index: usize| spheres[index].1 >= largest / 2.5;
        let grid = Grid::new(2.0 * largest + margin, periods);
        let mut members: Vec<_> = waiting
            .iter()
            .filter(|it| in_class(**it))
            .map(|it| (grid.cell_of(spheres[*it].0).to_array(), *it))
            .collect();
        members.sort_unstable();
        let cells: HashMap<_, _> = members.chunk_by(|a, b| a.0 == b.0).map(|cell| (cell[0].0, cell)).collect();

        let mut seekers: Vec<_> = waiting.iter().map(|it| (grid.cell_of(spheres[*it].0).to_array(), *it)).collect();
        seekers.sort_unstable();
        for cell in seekers.chunk_by(|a, b| a.0 == b.0) {
            let around = grid.around(cell[0].0.into());
            for &(_, b) in around.iter().filter_map(|cell| cells.get(cell)).copied().flatten() {
                for &(_, a) in cell.iter().filter(|(_, a)| *a < b || !in_class(*a)) {
                    let within = spheres[a].1 + spheres[b].1 + margin;
                    let apart = periods.shortest(spheres[a].0 - spheres[b].0);
                    if apart.length_squared() < within * within && !found(a, b) {
                        return;
                    }
                }
            }
        }
        waiting.retain(|index| !in_class(*index));
    }
}

/// Cells of at least some size, which divide the periods evenly.
#[derive(Clone)]
pub(crate) struct Grid<'a> {
    periods: &'a Periods,
    size: DVec3,
    /// Cells in a period, or zero.
    counts: I64Vec3,
}

impl<'a> Grid<'a> {
    pub(crate) fn new(size: f64, periods: &'a Periods) -> Self {
        let counts = DVec3::select(periods.axes().into(), (periods.length / size).floor().max(DVec3::ONE), DVec3::ZERO);
        let size = DVec3::select(periods.axes().into(), periods.length / counts, DVec3::splat(size));
        Self { periods, size, counts: counts.as_i64vec3() }
    }

    fn wrap(&self, cell: I64Vec3) -> I64Vec3 {
        I64Vec3::select(self.periods.axes().into(), cell.rem_euclid(self.counts.max(I64Vec3::ONE)), cell)
    }

    pub(crate) fn cell_of(&self, point: DVec3) -> I64Vec3 {
        self.wrap(((point - self.periods.low) / self.size).floor().as_i64vec3())
    }

    pub(crate) fn around(&self, cell: I64Vec3) -> Vec<[i64; 3]> {
        let offsets = (0..27).map(|index| I64Vec3::new(index / 9, index / 3 % 3, index % 3) - 1);
        let mut cells: Vec<_> = offsets.map(|offset| self.wrap(cell.saturating_add(offset)).to_array()).collect();
        cells.sort_unstable();
        cells.dedup();
        cells
    }
}
