//! The scene's NURBS surfaces.

use glam::DVec3;

use crate::model::{Builder, limits};
use crate::scene::nets::{ControlPoints, OneOrList};
use crate::scene::spec;
use crate::scene::values::or;
use crate::shape::{
    Basis, Form, HIGHEST_DEGREE, MassProperties, Mesh, NurbsSurface, Samples, Tessellation, bounds, sphere_volume,
};
use crate::{Error, Result};

/// The default tolerance and its range, as shares of the equivalent diameter.
const TOLERANCE: f64 = 0.005;
const TOLERANCES: [f64; 2] = [2e-4, 0.1];
/// The cells that mass is integrated over stray from their chords by this share of the control points' extent.
const QUADRATURE_SAGITTA: f64 = 1e-3;
/// The same for the samples that a tessellation is held to, as a share of its tolerance.
const SAMPLE_SAGITTA: f64 = 0.125;
/// The largest weight over the smallest.
const WEIGHT_RATIO: f64 = 1e6;
/// How the messages name the two directions.
const DIRECTIONS: [&str; 2] = ["rows", "control points in a row"];

/// How a NURBS surface touches.
pub(crate) struct Tessellated {
    pub name: String,
    pub tolerance: f64,
    pub error: f64,
    pub layer: f64,
    pub corners: usize,
}

/// A surface that is closed and does not cross itself.
pub(crate) struct ClosedSurface {
    /// Places are measured from here, so that a surface far from the scene's origin loses no digits.
    pub origin: DVec3,
    pub mass: MassProperties,
    pub area: f64,
    pub samples: Samples,
    picture: Mesh,
    tolerance: f64,
}

type Grid = Vec<Vec<(DVec3, f64)>>;

fn transposed(grid: &Grid) -> Grid {
    (0..grid[0].len()).map(|column| grid.iter().map(|row| row[column]).collect()).collect()
}

impl Builder<'_> {
    pub(super) fn nurbs_surface(&mut self, key: &str, written: &spec::Nurbs) -> Result<Form> {
        let ClosedSurface { origin, mass, samples, picture, tolerance, .. } = self.closed_surface(key, written)?;
        let equivalent_radius = (mass.volume / sphere_volume(1.0)).cbrt();
        let tessellation = Tessellation::new(&samples, mass.centroid, equivalent_radius, tolerance);
        let (Tessellation { layer, error, .. }, mut form) = (&tessellation, tessellation.form(mass, &picture));
        form.mass.centroid += origin;
        if *error > tolerance {
            self.warn(key, format!("rounding changes a sharp tip or edge by {error:.3e}, more than the tolerance"));
        }
        let (name, corners) = (key.trim_start_matches("shapes.").into(), form.corners());
        self.tessellated.push(Tessellated { name, tolerance, error: *error, layer: *layer, corners });
        Ok(form)
    }

    pub(super) fn closed_surface(&self, key: &str, written: &spec::Nurbs) -> Result<ClosedSurface> {
        let at = |field: &str| self.scene.at(format!("{key}.{field}"));
        let (grid, scale) = (self.control_grid(key, written)?, or(written.scale, 1.0));
        let (low, high) = bounds(grid.iter().flatten().map(|it| it.0));
        let (origin, extent) = (low.midpoint(high), low.distance(high));
        if !(1e-30..1e30).contains(&(scale * extent)) {
            return Err(at("control_points").error("this shape is too small or too large", "check its sizes"));
        }
        let (across, grid) = self.basis(key, written, 0, grid, extent)?;
        let (along, grid) = self.basis(key, written, 1, transposed(&grid), extent)?;
        let weighted =
            |row: Vec<(DVec3, f64)>| row.iter().map(|it| (scale * (it.0 - origin)).extend(1.0) * it.1).collect();
        let surface =
            NurbsSurface { bases: [across, along], points: transposed(&grid).into_iter().map(weighted).collect() };
        let written_place = |point: DVec3| point / scale + origin;
        let too_fine = |field: &str| {
            at(field).error("this surface needs too many samples", "smooth it, or give a larger `tolerance`")
        };

        let cells = surface.cells(QUADRATURE_SAGITTA * scale * extent, f64::INFINITY);
        let cells = cells.ok_or_else(|| too_fine("control_points"))?;
        if let Some(rim) = cells.samples(false).mesh.rim() {
            return Err(at("control_points").error(
                format!("the surface is not closed: it has a rim at {:.4}", written_place(rim)),
                "each of its four sides must meet another or shrink to a point, and no inner knot may be repeated \
                 more often than the degree",
            ));
        }
        let (signed, area) = cells.integrate();
        let (is_inside_out, volume) = (signed.volume < 0.0, signed.volume.abs());
        if volume.is_nan() || volume <= 1e-9 * (scale * extent).powi(3) {
            let remedy = "move the control points, so that it is neither flat nor crosses itself";
            return Err(at("control_points").error("the surface encloses no volume", remedy));
        }
        let mass = MassProperties { volume, spread: signed.spread * signed.volume.signum(), ..signed };

        let diameter = 2.0 * (volume / sphere_volume(1.0)).cbrt();
        let tolerance = written.tolerance.map_or(TOLERANCE * diameter, |it| scale * it.0);
        check_tolerance(tolerance / scale, diameter / scale).map_err(|error| error.or_at(at("tolerance")))?;
        // Flat parts need samples too, as densely as a sphere of the same volume has them.
        let sagitta = SAMPLE_SAGITTA * tolerance;
        let cells = surface.cells(sagitta, (8.0 * sagitta * diameter).sqrt()).ok_or_else(|| too_fine("tolerance"))?;
        let samples = cells.samples(is_inside_out);
        if let Some(place) = samples.mesh.crossing() {
            return Err(at("control_points").error(
                format!("the surface crosses itself near {:.4}", written_place(place)),
                "move the control points there. If it is only very thin there, give a smaller `tolerance`",
            ));
        }
        let picture = surface.cells(TOLERANCE * diameter, f64::INFINITY).unwrap_or(cells).samples(is_inside_out).mesh;
        Ok(ClosedSurface { origin: scale * origin, mass, area, samples, picture, tolerance })
    }

    /// Rows of equal length, of points with their weights.
    fn control_grid(&self, key: &str, written: &spec::Nurbs) -> Result<Grid> {
        let at = |field: &str| self.scene.at(format!("{key}.{field}"));
        let rows: Option<Vec<_>> = written.control_points.iter().map(ControlPoints::row).collect();
        let Some(rows) = rows.filter(|rows| !rows.is_empty() && written.file.is_none()) else {
            return Err(at(if written.file.is_some() { "file" } else { "control_points" }).error(
                "a NURBS surface needs a grid of control points",
                "give `control_points` as rows of [x, y, z]. For a curve, add `dimensions = 2`",
            ));
        };
        let width = rows[0].len();
        if let Some(index) = rows.iter().position(|row| row.len() != width) {
            let cause = format!("row {index} has {} control points, and row 0 has {width}", rows[index].len());
            return Err(at(&format!("control_points.{index}")).error(cause, "give each row as many"));
        }
        let (points_key, count) = (format!("{key}.control_points"), rows.len() * width);
        self.check_count(&points_key, "control points in one surface", count, limits::SURFACE_CONTROL_POINTS)?;
        let Some(weights) = &written.weights else {
            return Ok(rows.iter().map(|row| row.iter().map(|point| (*point, 1.0)).collect()).collect());
        };
        let remedy = format!("give {} rows of {width}, as `control_points` has", rows.len());
        let row_of = |(index, row): (usize, &OneOrList<_>)| match row {
            OneOrList::List(row) if row.len() == width && weights.len() == rows.len() => {
                Ok(row.iter().copied().map(f64::from).collect())
            }
            _ => Err(at(&format!("weights.{index}")).error("the weights do not match the control points", &remedy)),
        };
        let weights: Vec<Vec<f64>> = weights.iter().enumerate().map(row_of).collect::<Result<_>>()?;
        let largest = weights.iter().flatten().copied().fold(0.0, f64::max);
        if weights.is_empty() {
            return Err(at("weights").error("there are no weights", remedy));
        }
        if let Some(index) = weights.iter().position(|row| row.iter().any(|it| largest / it > WEIGHT_RATIO)) {
            let remedy = format!("keep the largest within {WEIGHT_RATIO:e} times the smallest");
            return Err(at(&format!("weights.{index}")).error("the weights differ too much", remedy));
        }
        let weighted = |(row, weights): (&&[DVec3], Vec<f64>)| {
            row.iter().zip(weights).map(|(point, weight)| (*point, weight / largest)).collect()
        };
        Ok(rows.iter().zip(weights).map(weighted).collect())
    }

    /// The splines from one line of the grid to the next, and the grid without a last line that only closes a ring.
    fn basis(
        &self,
        key: &str,
        written: &spec::Nurbs,
        direction: usize,
        mut lines: Grid,
        extent: f64,
    ) -> Result<(Basis, Grid)> {
        let at = |field: &str| self.scene.at(format!("{key}.{field}"));
        let degree = match &written.degree {
            None => 3,
            Some(OneOrList::One(degree)) => *degree,
            Some(OneOrList::List(both)) if both.len() == 2 => both[direction],
            Some(_) => return Err(at("degree").error("a surface has two degrees", "give [p, q], or one for both")),
        };
        if !(1..=HIGHEST_DEGREE).contains(&degree) {
            let cause = format!("a surface cannot have degree {degree}");
            return Err(at("degree").error(cause, format!("give 1 to {HIGHEST_DEGREE}")));
        }
        let knots = match written.knots.as_deref() {
            None => &[][..],
            Some([OneOrList::List(first), OneOrList::List(second)]) => [first, second][direction],
            Some(_) => {
                let remedy = "give [[..], [..]]: those from row to row, and those along a row";
                return Err(at("knots").error("a surface has two lists of knots", remedy));
            }
        };

        let (count, things, knots_key) = (lines.len(), DIRECTIONS[direction], format!("knots.{direction}"));
        let coincide = |a: DVec3, b: DVec3| a.distance(b) <= 1e-7 * extent;
        let is_pole = |line: &[(DVec3, f64)]| line.iter().all(|it| coincide(it.0, line[0].0));
        let (first, last) = (&lines[0], &lines[count - 1]);
        let has_ends =
            if knots.is_empty() { is_pole(first) || is_pole(last) } else { knots.len() == count + degree + 1 };
        if !has_ends && first.iter().zip(last).all(|(a, b)| coincide(a.0, b.0)) {
            lines.pop();
        }
        if lines.len() < if has_ends { degree + 1 } else { degree.max(3) } {
            let cause = format!("{count} {things} are too few for degree {degree}");
            return Err(at("control_points").error(cause, "give more, or a lower `degree`"));
        }
        if !knots.is_empty() && !has_ends && knots.len() != lines.len() + 1 {
            let cause = format!("there are {} knots for {count} {things} of degree {degree}", knots.len());
            let remedy = format!("give {}, or for a ring the {} of one period", count + degree + 1, lines.len() + 1);
            return Err(at(&knots_key).error(cause, remedy));
        }
        if let Some(index) = knots.windows(2).position(|it| it[1] < it[0]) {
            let cause = format!("knot {} is below the one before it", index + 1);
            return Err(at(&format!("{knots_key}.{}", index + 1)).error(cause, "knots never fall"));
        }
        let knots: Vec<_> = match (knots, has_ends) {
            ([], true) => (0..=count + degree).map(|it| it.clamp(degree, count) as f64).collect(),
            ([], false) => (0..=lines.len()).map(|it| it as f64).collect(),
            _ => knots.iter().map(|it| (it - knots[0]) / (knots[knots.len() - 1] - knots[0])).collect(),
        };
        let is_finite = knots.iter().all(|it| it.is_finite());
        let basis = if has_ends { Basis::new(degree, knots) } else { Basis::periodic(degree, &knots) };
        if !is_finite || basis.is_empty() {
            return Err(at(&knots_key).error("these knots span nothing", "spread them, as in [0, 0, 0, 1, 2, 2, 2]"));
        }
        Ok((basis, lines))
    }
}

fn check_tolerance(tolerance: f64, diameter: f64) -> Result<()> {
    let [least, most] = TOLERANCES.map(|share| share * diameter);
    if (0.99 * least..=1.01 * most).contains(&tolerance) {
        return Ok(());
    }
    Err(Error::input(
        format!("a tolerance of {tolerance:e} does not suit a shape with an equivalent diameter of {diameter:.3e}"),
        format!("give {least:.2e} to {most:.2e}, in the unit of the control points"),
    ))
}
