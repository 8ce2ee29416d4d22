//! The measures that a scene can declare. Porosity, run-out and slope take each grain as a sphere of its volume.

use std::cell::Cell;
use std::collections::BTreeMap;

use glam::{DVec2, DVec3};

use super::gauges::Reader;
use super::heaps;
use crate::model::{Marked, Measure};
use crate::shape::Region;
use crate::simulation::{Boundary, Simulation};
use crate::survey::{ANY, Block, Gauge, Pass, Sheet, Sum, gauge};

/// The default width of the cells of `mixing`, in median diameters. A dense bed has some 70 grains in each.
pub(super) const MIXING_CELL: f64 = 4.0;
/// The width of the rings of `slope`, in mean diameters.
pub(super) const SLOPE_RING: f64 = 1.5;
/// A grain beyond this many rings from the axis is no part of a heap.
const MOST_RINGS: usize = 1 << 18;

/// How many rings the gauges of a sheet have, and how many their readings turned out to need.
pub(super) struct Rings {
    pub given: usize,
    pub needed: Cell<usize>,
}

impl Rings {
    /// Returns whether any grain was too far away.
    fn note(&self, block: Block, sums: &[Sum]) -> bool {
        let reached = (block.peak(sums, 0) as usize).saturating_add(1);
        self.needed.set(self.needed.get().max(reached.min(MOST_RINGS)));
        reached > MOST_RINGS
    }
}

/// What a region holds.
pub(super) struct Members {
    pub count: f64,
    /// Along the gauge's axis.
    pub momentum: f64,
    pub volume: f64,
    pub mass: f64,
    pub diameters: f64,
}

impl Simulation {
    /// In a plane it is an area.
    pub(super) fn unit_of_volume(&self) -> f64 {
        self.scales.length.powi(if self.model.is_planar { 2 } else { 3 })
    }

    /// A formula has no columns here, because it needs the others.
    pub(super) fn gauge_measure<'a>(
        &self,
        sheet: &mut Sheet,
        measure: &'a Measure,
        boundary: &'a Boundary,
        rings: &'a Rings,
    ) -> Reader<'a, Vec<f64>> {
        let reader: Reader<'a, f64> = match measure {
            Measure::Formula(_) => return Box::new(|_| Vec::new()),
            Measure::Sample(region) => return self.gauge_sample(sheet, region.as_ref(), boundary),
            Measure::Count { region, material } => {
                let members = self.gauge_members(sheet, region.as_ref(), *material, DVec3::ZERO);
                Box::new(|sums| members(sums).count)
            }
            Measure::Flow { region, axis } => {
                let members = self.gauge_members(sheet, Some(region), None, *axis);
                Box::new(|sums| members(sums).momentum / region.width_along(*axis))
            }
            Measure::Porosity(region) => {
                let block = sheet.add(1, 1, Pass::Grains, self.gauge_on(gauge::VOLUME, Some(region)));
                let volume = region.volume() / self.unit_of_volume();
                Box::new(move |sums| 1.0 - block.values::<1>(sums, 0)[0] / volume)
            }
            Measure::Height { point, axis } => {
                let gauge =
                    Gauge { axis: axis.as_vec3().into(), pick: self.atlas.corners, ..self.gauge(gauge::HEIGHT) };
                let (block, scales) = (sheet.add(1, 0, Pass::Grains, gauge), self.scales);
                Box::new(move |sums| block.peak(sums, 0) * scales.length + (scales.origin - *point).dot(*axis))
            }
            Measure::Runout { point, axis, coverage } => self.gauge_runout(sheet, *point, *axis, *coverage, rings),
            Measure::Slope { point, axis } => self.gauge_slope(sheet, *point, *axis, rings),
            Measure::Mixing { marked, region, cell_size } => {
                self.gauge_mixing(sheet, marked, region.as_ref(), *cell_size)
            }
        };
        Box::new(|sums| vec![reader(sums)])
    }

    pub(super) fn gauge_members(
        &self,
        sheet: &mut Sheet,
        region: Option<&Region>,
        material: Option<usize>,
        axis: DVec3,
    ) -> Reader<'static, Members> {
        let (pick, axis) = (material.map_or(ANY, |it| it as u32), axis.as_vec3().into());
        let block = sheet.add(1, 5, Pass::Grains, Gauge { pick, axis, ..self.gauge_on(gauge::MEMBERS, region) });
        let (scales, unit_of_volume) = (self.scales, self.unit_of_volume());
        Box::new(move |sums| {
            let [count, momentum, volume, mass, diameters] = block.values(sums, 0);
            Members {
                count,
                momentum: momentum * scales.mass * scales.speed(),
                volume: volume * unit_of_volume,
                mass: mass * scales.mass,
                diameters: diameters * scales.length,
            }
        })
    }

    fn gauge_of_rings(&self, kind: u32, point: DVec3, axis: DVec3, width: f64) -> Gauge {
        let (point, axis) = (self.surveyed(point).as_vec3().into(), axis.as_vec3().into());
        Gauge { point, axis, size: (width / self.scales.length) as f32, ..self.gauge(kind) }
    }

    /// In a plane it is that of the side that reaches further.
    fn gauge_runout<'a>(
        &self,
        sheet: &mut Sheet,
        point: DVec3,
        axis: DVec3,
        coverage: f64,
        rings: &'a Rings,
    ) -> Reader<'a, f64> {
        let (is_planar, width, along) = (self.model.is_planar, self.roster.mean_diameter(true), axis.cross(DVec3::Z));
        let mut add =
            |axis| sheet.add(rings.given, 2, Pass::Grains, self.gauge_of_rings(gauge::RINGS, point, axis, width));
        let blocks = if is_planar { vec![add(along), add(-along)] } else { vec![add(axis)] };
        let of_side = move |block: Block, sums: &[Sum]| {
            let mut areas = BTreeMap::new();
            for ring in 0..block.bins() {
                let shares = (ring as u64..).zip(block.values::<2>(sums, ring)).filter(|it| it.1 != 0.0);
                shares.for_each(|(ring, area)| *areas.entry(ring).or_insert(0.0) += area);
            }
            // A single disc covers its part of the floor, however far away it is.
            let is_unknown = (rings.note(block, sums) && is_planar) || areas.values().any(|it| it.is_nan());
            if is_unknown { f64::NAN } else { width * heaps::runout(&areas, is_planar, coverage) }
        };
        let further = |a: f64, b: f64| if a.is_nan() || a > b { a } else { b };
        Box::new(move |sums| blocks.into_iter().map(|block| of_side(block, sums)).fold(0.0, further))
    }

    fn gauge_slope<'a>(&self, sheet: &mut Sheet, point: DVec3, axis: DVec3, rings: &'a Rings) -> Reader<'a, f64> {
        let (width, block) = (SLOPE_RING * self.roster.mean_diameter(true), sheet.block(rings.given, 1));
        for kind in [gauge::TOPS, gauge::TOP_PLACES] {
            sheet.add_to(block, 0..0, Pass::Grains, self.gauge_of_rings(kind, point, axis, width));
        }
        let length = self.scales.length;
        Box::new(move |sums| {
            rings.note(block, sums);
            let top = |ring| DVec2::from([1, 0].map(|word| block.bin(sums, ring)[0].peak(word) * length));
            heaps::slope(&(0..block.bins()).map(top).filter(|top| !top.is_nan()).collect::<Vec<_>>(), width)
        })
    }

    /// Lacey's index: 0 when the marked grains are apart, and 1 when they are random.
    ///
    /// Each cell counts by its number of grains, so cells at the edge of a bed do not distort it.
    fn gauge_mixing(
        &self,
        sheet: &mut Sheet,
        marked: &Marked,
        region: Option<&Region>,
        cell_size: Option<f64>,
    ) -> Reader<'static, f64> {
        let (kind, pick) = match *marked {
            Marked::Material(material) => (gauge::PLAIN, material as u32),
            Marked::Group(group) => (gauge::GROUPS, group as u32 + 1),
        };
        let size = cell_size.unwrap_or(MIXING_CELL * self.model.sizes.diameter);
        let point = (self.scales.origin / size).fract_gl().as_vec3().into();
        let gauge = Gauge { pick, point, size: (size / self.scales.length) as f32, ..self.gauge_on(kind, region) };
        let block = sheet.add(1, 4, Pass::Mixing, gauge);
        Box::new(move |sums| {
            let [cells, total, marked, scatter] = block.values(sums, 0);
            let apart = marked / total * (1.0 - marked / total);
            // The mean variance between the cells, over all ways to deal the marks out among these grains.
            let random = apart * (cells - 1.0) / (total - 1.0);
            if cells > 1.0 && random < apart { scatter / total / (apart - random) } else { f64::NAN }
        })
    }
}
