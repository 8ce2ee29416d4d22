//! Fills regions: draws the sizes and first positions of their grains, and then parts them.

use std::ops::Range;

use super::room::{Room, Side};
use crate::formats::grain_row::GrainRow;
use crate::formats::number::digits;
use crate::model::{Builder, InitialGrain, Random, Wall};
use crate::scene::spec;
use crate::shape::{Body, Region, ball_volume};
use crate::{Error, Result};

/// No packing is worth trying beyond this share of solid.
const HOPELESS: f64 = 0.9;
/// Bounding spheres are not relaxed beyond this share, in three dimensions and in two.
const DENSEST_BOUNDS: [f64; 2] = [0.6, 0.8];
/// Below this share, grains that find no places are not too many: their shapes or narrow gaps are the cause.
const CROWDED: [f64; 2] = [0.5, 0.7];
/// Grains of this many times their region's volume are a slip of the hand.
const ABSURD: f64 = 10.0;
/// So many places in a region show how much of it the walls leave free.
const VERTICES: usize = 20_000;

const CHECK_UNITS: &str = "check that the region is in the same unit as the grains";

/// A region and the grains that must stay in it.
pub(crate) struct Fill {
    key: String,
    region: Region,
    sides: Vec<Side>,
    pub grains: Range<usize>,
    /// The region's volume, each place counted once, and the part of it on the grains' side of the walls.
    volume: f64,
    free_volume: f64,
    /// The volume of the grains' bounding spheres.
    bounding_volume: f64,
    /// Whether they get random orientations.
    turns_grains: bool,
}

impl Fill {
    pub(crate) fn room(&self, walls: &[Wall], builder: &Builder<'_>) -> Room<'_> {
        let mut room = Room::at_start(&self.region, &self.sides, walls, &builder.periods);
        room.turns_grains = self.turns_grains;
        room
    }
}

impl Builder<'_> {
    /// An empty fill of the region of the table at `key`.
    pub(crate) fn fill(
        &mut self,
        key: &str,
        region: &spec::Region,
        walls: &[Wall],
        first_grain: usize,
        random: &mut Random,
    ) -> Result<Fill> {
        let region_key = format!("{key}.region");
        let region = self.region(&region_key, region)?;
        let sides = self.sides(&region_key, &region, walls);
        let room = Room::at_start(&region, &sides, walls, &self.periods);
        let free_vertices = (0..VERTICES).filter(|_| room.admits(random.point_in(&region))).count();
        if free_vertices < VERTICES / 1000 {
            let remedy = format!(
                "move it to the grains' side of the walls, to which a plane's normal points, and {CHECK_UNITS}"
            );
            return Err(self.scene.at(region_key).error("this region lies behind a wall", remedy));
        }
        let volume = region.volume() / region.hull.laps(&self.periods);
        Ok(Fill {
            key: key.into(),
            grains: first_grain..first_grain,
            free_volume: volume * free_vertices as f64 / VERTICES as f64,
            bounding_volume: 0.0,
            turns_grains: false,
            volume,
            region,
            sides,
        })
    }

    /// The number of grains and their volume at which a fill is complete. What is plainly too much is refused here,
    /// before any grain is drawn.
    fn amount(&self, fill: &Fill, group: &spec::Grains, shapes: &[usize]) -> Result<(usize, f64)> {
        let mean = self.mean_volume(shapes, group.scale.as_ref());
        match (group.count, group.porosity) {
            (Some(count), None) => {
                let (count, most) = (count.get() as usize, self.most_grains.0);
                if fill.grains.start + count > most && count as f64 * mean > HOPELESS * fill.free_volume {
                    return Err(self.overfull(fill, count, count as f64 * mean));
                }
                self.check_grain_count(&fill.key, fill.grains.start + count).map(|()| (count, f64::INFINITY))
            }
            (None, Some(porosity)) => {
                let (solid, (most, holder)) = ((1.0 - porosity.0) * fill.free_volume, &self.most_grains);
                if fill.grains.start as f64 + solid / mean > *most as f64 {
                    let cause = format!(
                        "this region takes about {} grains, which is more than {holder} can hold",
                        digits(solid / mean, 2)
                    );
                    let remedy = format!("{CHECK_UNITS}; use at most {most}");
                    return Err(self.scene.at(format!("{}.region", fill.key)).error(cause, remedy));
                }
                Ok((usize::MAX, solid))
            }
            _ => {
                let remedy = "give either `count` or `porosity`";
                Err(self.scene.at(&fill.key).error("it is not clear how many grains fill this region", remedy))
            }
        }
    }

    /// Spreads grains over the part of the region that is in front of the walls. They may still overlap.
    pub(crate) fn scatter(
        &mut self,
        fill: &mut Fill,
        group: &spec::Grains,
        shapes: &[usize],
        walls: &[Wall],
        random: &mut Random,
    ) -> Result<Vec<GrainRow>> {
        let (count, solid_wanted) = self.amount(fill, group, shapes)?;
        let (mut bodies, mut solid) = (Vec::<Body>::new(), 0.0);
        while bodies.len() < count && solid < solid_wanted {
            let body = random.body(&self.shapes[shapes[bodies.len() % shapes.len()]].form, group.scale.as_ref());
            solid += body.volume;
            bodies.push(body);
            self.check_grain_count(&fill.key, fill.grains.start + bodies.len())?;
            if solid > HOPELESS * fill.free_volume {
                let asked = group.count.map_or(bodies.len(), |_| count);
                return Err(self.overfull(fill, asked, solid * asked as f64 / bodies.len() as f64));
            }
        }
        fill.grains.end += bodies.len();
        if bodies.len() > 1 {
            self.check_sparseness(&fill.key, solid / fill.free_volume);
        }
        self.check_grading(&fill.key, group.scale.as_ref(), bodies.len() as f64);

        let form = &self.shapes[shapes[0]].form;
        fill.bounding_volume = bodies.iter().map(|it| ball_volume(it.radius, self.is_planar)).sum();
        fill.turns_grains = !form.is_sphere && group.orientation.is_none();
        let room = fill.room(walls, self);
        let row = |body: Body| GrainRow {
            position: std::iter::repeat_with(|| random.point_in(room.region))
                .find(|point| room.admits(*point))
                .unwrap_or_default(),
            orientation: room.turns_grains.then(|| random.orientation_in(self.is_planar)),
            radius: Some(body.radius),
            semi_axes: form.has_proportions().then_some(body.semi_axes),
            ..GrainRow::default()
        };
        Ok(bodies.into_iter().map(row).collect())
    }

    /// Moves the scattered grains until none overlaps anything. All fills go together, so several can share a region.
    pub(crate) fn part(&self, initial_grains: &mut [InitialGrain], fills: &[Fill], walls: &[Wall]) -> Result<()> {
        let rooms: Vec<_> = fills.iter().map(|fill| fill.room(walls, self)).collect();
        let fill_of = |grain: usize| fills.iter().position(|fill| fill.grains.contains(&grain));
        let mut waiting: Vec<_> = (0..initial_grains.len()).map(fill_of).collect();
        let shaped =
            initial_grains.iter().zip(&waiting).filter(|it| it.1.is_some() && !self.shapes[it.0.shape].form.is_sphere);
        let smallest_shaped = shaped.map(|it| it.0.radius).reduce(f64::min);
        let densest = DENSEST_BOUNDS[usize::from(self.is_planar)];
        let may_fit = fills.iter().all(|fill| fill.bounding_volume / fill.free_volume < densest);

        // Relaxing bounding spheres is quick and gets dense. Only shapes that would not fit so are put in one by one,
        // with the spheres that are as large. The smaller spheres are then relaxed around them.
        let outcome = match smallest_shaped {
            None => self.separate(initial_grains, &waiting, &rooms),
            Some(_) if may_fit && self.separate(initial_grains, &waiting, &rooms).is_ok() => Ok(()),
            Some(radius) => self
                .insert(initial_grains, &mut waiting, radius, &rooms)
                .and_then(|()| self.separate(initial_grains, &waiting, &rooms)),
        };
        outcome.map_err(|fill| self.jammed(&fills[fill], initial_grains))
    }

    /// The error for a fill whose grains found no places.
    fn jammed(&self, fill: &Fill, initial_grains: &[InitialGrain]) -> Error {
        let is_there = |(index, initial): &(usize, &InitialGrain)| {
            fill.grains.contains(index) || fill.region.contains(initial.position)
        };
        let there: Vec<_> = initial_grains.iter().enumerate().filter(is_there).map(|it| it.1).collect();
        let solid: f64 = there.iter().map(|initial| ball_volume(initial.equivalent_radius, self.is_planar)).sum();
        if solid >= CROWDED[usize::from(self.is_planar)] * fill.free_volume {
            return self.overfull(fill, there.len(), solid);
        }
        let remedy = match initial_grains[fill.grains.clone()]
            .iter()
            .all(|initial| self.shapes[initial.shape].form.is_sphere)
        {
            true => "the region, or the gaps between its walls and other grains, are too narrow for them; widen it",
            false => {
                "shaped grains are put in loosely: cubes fill about 25% of a wide region, and spiky shapes less. Use a \
                 taller one and let them fall, or an inlet"
            }
        };
        let cause = format!("no places without overlaps were found for {}", describe(fill, there.len(), solid));
        self.scene.at(format!("{}.region", fill.key)).error(cause, remedy)
    }

    fn overfull(&self, fill: &Fill, count: usize, solid: f64) -> Error {
        let remedy = match solid > ABSURD * fill.free_volume {
            true => format!("check `count`, and {CHECK_UNITS}"),
            false => "use fewer or smaller grains, or a larger region. Spheres fill about 60% of a wide, empty one, \
                      cubes 25%, and spiky shapes less"
                .into(),
        };
        let cause = format!("the region is overfull: {}, do not fit without overlaps", describe(fill, count, solid));
        self.scene.at(format!("{}.region", fill.key)).error(cause, remedy)
    }
}

/// So many grains of this volume, as a share of their region.
fn describe(fill: &Fill, count: usize, solid: f64) -> String {
    let percent = |share: f64| digits(100.0 * share, 2);
    let whole = match fill.free_volume < 0.99 * fill.volume {
        true => format!("the {}% of the region that the walls leave them", percent(fill.free_volume / fill.volume)),
        false => "its volume".into(),
    };
    format!("{count} grains, {}% of {whole}", percent(solid / fill.free_volume))
}
