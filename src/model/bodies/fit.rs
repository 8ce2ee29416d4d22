//! Shapes that are fitted to a table of outline points.

use std::path::Path;

use glam::DVec2;

use crate::Result;
use crate::error::Place;
use crate::formats::outline;
use crate::shape::{crossing, fit};

/// Without a tolerance, a fit may stray by this share of the equivalent diameter.
const TOLERANCE: f64 = 0.01;

/// A polygon or a NURBS curve that follows the points of an outline. Lengths are in the unit of the table.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Fit {
    /// The vertices of the polygon, or the control points of the curve, which is cubic, periodic and uniform.
    pub points: Vec<[f64; 2]>,
    /// The largest distance of a point of the table from the fit. It exceeds `tolerance` only if 200 control points
    /// were too few.
    pub largest_error: f64,
    /// The root mean square of those distances.
    pub mean_error: f64,
    /// The largest error that was asked for.
    pub tolerance: f64,
    /// The diameter of the disc with the outline's area.
    pub equivalent_diameter: f64,
    /// What is doubtful in the table, such as columns or rows that were left out.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

impl Fit {
    /// Fits a polygon to a table of x and y. The default tolerance is 1% of the equivalent diameter.
    pub fn polygon(path: impl AsRef<Path>, tolerance: Option<f64>) -> Result<Self> {
        Self::new(path.as_ref(), tolerance, fit::polygon, <[DVec2]>::to_vec)
    }

    /// Fits a closed NURBS curve likewise.
    pub fn nurbs(path: impl AsRef<Path>, tolerance: Option<f64>) -> Result<Self> {
        Self::new(path.as_ref(), tolerance, fit::control_points, |points| fit::spline(points).points(24))
    }

    fn new(
        path: &Path,
        tolerance: Option<f64>,
        fit: fn(&[DVec2], f64) -> Vec<DVec2>,
        trace: fn(&[DVec2]) -> Vec<DVec2>,
    ) -> Result<Self> {
        let (table, warnings) = outline::read(path)?;
        let equivalent_diameter = fit::equivalent_diameter(&table);
        let tolerance = tolerance.unwrap_or(TOLERANCE * equivalent_diameter);
        let points = fit(&table, tolerance);
        let traced = trace(&points);
        if let Some((.., at)) = crossing(&traced) {
            return Err(
                Place::file(path).error(format!("the fit crosses itself at {at:.4}"), "give another `tolerance`")
            );
        }
        let (largest_error, mean_error) = fit::errors(&table, &traced);
        Ok(Self {
            points: points.into_iter().map(Into::into).collect(),
            largest_error,
            mean_error,
            tolerance,
            equivalent_diameter,
            warnings,
        })
    }
}
