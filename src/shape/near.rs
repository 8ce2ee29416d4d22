//! The periodic box, and cells in it, for finding what is near on the CPU.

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
        let offset = point - self.low;
        if (offset.cmpgt(DVec3::ZERO) & offset.cmplt(self.length) | self.length.cmpeq(DVec3::ZERO)).all() {
            return point;
        }
        DVec3::select(self.axes().into(), point - self.length * ((point - self.low) / self.length).floor(), point)
    }

    /// The shortest of the vectors that differ from `offset` by whole periods.
    pub(crate) fn shortest(&self, offset: DVec3) -> DVec3 {
        if !self.any() {
            return offset;
        }
        DVec3::select(self.axes().into(), offset - self.length * (offset / self.length).round(), offset)
    }

    /// [`Self::shortest`] for hot loops, in which nearly all offsets are far shorter than any period.
    pub(crate) fn shortener(&self) -> impl Fn(DVec3) -> DVec3 {
        let least_period = DVec3::select(self.axes().into(), self.length, DVec3::INFINITY).min_element();
        let surely_shortest = (0.49 * least_period).powi(2);
        move |offset| if offset.length_squared() < surely_shortest { offset } else { self.shortest(offset) }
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

pub(crate) type Cell = [i64; 3];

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

    fn wrap(&self, axis: usize, cell: i64) -> i64 {
        let count = self.counts[axis];
        if count == 0 || (0..count).contains(&cell) { cell } else { cell.rem_euclid(count) }
    }

    pub(crate) fn cell_of(&self, point: DVec3) -> Cell {
        let cell = ((point - self.periods.low) / self.size).floor().as_i64vec3();
        [0, 1, 2].map(|axis| self.wrap(axis, cell[axis]))
    }

    /// Calls `visit` for a cell and for each that touches it, once and in ascending order.
    pub(crate) fn visit_around(&self, cell: Cell, mut visit: impl FnMut(Cell)) {
        let rows = [0, 1, 2].map(|axis| {
            let mut row = [-1, 0, 1].map(|step| self.wrap(axis, cell[axis].saturating_add(step)));
            row.sort_unstable();
            // What repeats goes to the end.
            if row[0] == row[1] {
                row[1] = row[2];
            }
            (row, 1 + usize::from(row[0] != row[1]) + usize::from(row[1] != row[2]))
        });
        let [xs, ys, zs] = rows.each_ref().map(|(row, distinct)| &row[..*distinct]);
        for &x in xs {
            for &y in ys {
                zs.iter().for_each(|&z| visit([x, y, z]));
            }
        }
    }
}
