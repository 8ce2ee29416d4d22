//! The scene's shapes in two dimensions.

use std::sync::LazyLock;

use glam::DVec2;
use indexmap::IndexMap;

use crate::error::suggest;
use crate::model::{Builder, Fit, limits};
use crate::scene::nets::{ControlPoints, OneOrList};
use crate::scene::spec;
use crate::scene::values::{Point, or};
use crate::shape::{Coat, Figure, Form, HIGHEST_DEGREE, Nurbs, crossing, fit};
use crate::{Error, Result};

static STOCK: LazyLock<IndexMap<String, spec::Shape>> =
    LazyLock::new(|| toml::from_str(include_str!("../../../shapes/stock.toml")).unwrap_or_default());

fn family_of(name: &str) -> &str {
    name.split('-').next().unwrap_or(name)
}

impl Builder<'_> {
    /// The stock shape of this name, or each of that family with the ending of its name.
    pub(crate) fn stock(&mut self, key: &str, name: &str, diameter: f64) -> Result<Vec<(&'static str, Form)>> {
        let chosen = STOCK.iter().filter(|(stock, _)| *stock == name || family_of(stock) == name);
        let mut forms = Vec::new();
        for (stock, shape) in chosen {
            let form = Form::of_figure(self.figure(key, shape)?);
            let factor = diameter / (2.0 * form.radius * form.fullness());
            forms.push((&stock[name.len()..], form.scaled(factor)));
        }
        if forms.is_empty() {
            let mut families: Vec<_> = STOCK.keys().map(|it| family_of(it)).collect();
            families.dedup();
            return Err(self
                .scene
                .at(format!("{key}.name"))
                .error(format!("there is no stock shape `{name}`"), suggest(name, families)));
        }
        Ok(forms)
    }

    /// The points of an outline without repeats. One that is `closed` must not cross itself.
    pub(crate) fn corners(&self, key: &str, points: &[Point], closed: bool) -> Result<Vec<DVec2>> {
        let mut numbered: Vec<_> = points.iter().map(|point| point.0).enumerate().collect();
        numbered.dedup_by_key(|it| it.1);
        numbered.pop_if(|last| closed && last.0 > 0 && last.1 == points[0].0);
        let (numbers, corners): (Vec<_>, Vec<_>) = numbered.into_iter().unzip();
        let least = if closed { 3 } else { 2 };
        if corners.len() < least {
            return Err(self
                .scene
                .at(key)
                .error(format!("`{key}` has too few points"), format!("give {least} different ones or more")));
        }
        self.check_count(key, "points in one outline", corners.len(), limits::OUTLINE_POINTS)?;
        match closed.then(|| crossing(&corners)).flatten() {
            Some((a, b, at)) => Err(self.scene.at(format!("{key}.{}", numbers[b])).error(
                format!(
                    "the outline crosses itself at {at:.4}, where the sides after points {} and {} meet",
                    numbers[a], numbers[b]
                ),
                "give the points in their order along the outline; they count from zero here",
            )),
            None => Ok(corners),
        }
    }

    fn fitted(&mut self, key: &str, file: &str, fit: impl Fn(&std::path::Path) -> Result<Fit>) -> Result<Vec<DVec2>> {
        let fit = self.read_file(key, file, fit)?;
        self.warnings.extend_from_slice(&fit.warnings);
        if fit.largest_error > 1.001 * fit.tolerance + 1e-4 * fit.equivalent_diameter {
            self.warn(
                key,
                format!(
                    "the fit strays from its outline by {:.3e}, which is more than its tolerance",
                    fit.largest_error
                ),
            );
        }
        let points = fit.points.iter().map(|it| DVec2::from(*it)).collect();
        self.fits.push((key.trim_start_matches("shapes.").into(), fit));
        Ok(points)
    }

    pub(crate) fn figure(&mut self, key: &str, shape: &spec::Shape) -> Result<Figure> {
        let vertices_key = format!("{key}.vertices");
        Ok(match shape {
            spec::Shape::Sphere { radius } => Figure::Disc(radius.0),
            spec::Shape::Capsule { radius, length } => {
                Figure::Polyline { points: [-0.5, 0.5].map(|end| DVec2::X * end * length.0).into(), radius: radius.0 }
            }
            spec::Shape::Clump { spheres, file, scale } => Figure::Discs(
                self.spheres(key, spheres, file.as_deref(), or(*scale, 1.0))?
                    .iter()
                    .map(|it| (it.0.truncate(), it.1))
                    .collect(),
            ),
            spec::Shape::Box { size, radius, skin } => {
                let points = self.cuboid_corners(&format!("{key}.size"), -size.0 / 2.0, size.0 / 2.0)?;
                Figure::Polygon { points, coat: Coat { radius: or(*radius, 0.0), skin: or(*skin, 0.0) } }
            }
            spec::Shape::Polyline { vertices, radius } => {
                Figure::Polyline { points: self.corners(&vertices_key, vertices, false)?, radius: radius.0 }
            }
            spec::Shape::Polygon { vertices, file, tolerance, scale, radius, skin } => {
                let points = match (file, &vertices[..], tolerance) {
                    (Some(file), [], _) => {
                        self.fitted(key, file, |path| Fit::polygon(path, tolerance.map(Into::into)))?
                    }
                    (None, [_, ..], None) => self.corners(&vertices_key, vertices, true)?,
                    _ => {
                        return Err(Error::input(
                            "it is not clear where this outline is",
                            "give `vertices`, or `file` with any `tolerance`",
                        ));
                    }
                };
                let points = points.into_iter().map(|it| it * or(*scale, 1.0)).collect();
                Figure::Polygon { points, coat: Coat { radius: or(*radius, 0.0), skin: or(*skin, 0.0) } }
            }
            spec::Shape::Nurbs(nurbs) => Figure::Curve(self.nurbs(key, nurbs)?),
            _ => {
                let remedy = "use a disc, capsule, clump, box, polyline, polygon, nurbs or stock shape";
                return Err(self.scene.at(format!("{key}.type")).error("this is no shape of two dimensions", remedy));
            }
        })
    }

    /// The corners of a box in the plane, counterclockwise.
    pub(crate) fn cuboid_corners(&self, key: &str, min: glam::DVec3, max: glam::DVec3) -> Result<Vec<DVec2>> {
        self.cuboid(key, min, max)?;
        Ok([min, min.with_x(max.x), max, min.with_y(max.y)].map(glam::DVec3::truncate).into())
    }

    fn nurbs(&mut self, key: &str, written: &spec::Nurbs) -> Result<Nurbs> {
        let scale = or(written.scale, 1.0);
        let is_given = !written.control_points.is_empty()
            || written.degree.is_some()
            || written.weights.is_some()
            || written.knots.is_some();
        match (&written.file, is_given, written.tolerance) {
            (Some(file), false, tolerance) => {
                let points = self.fitted(key, file, |path| Fit::nurbs(path, tolerance.map(Into::into)))?;
                return Ok(fit::spline(&points.into_iter().map(|it| it * scale).collect::<Vec<_>>()));
            }
            (None, true, None) => {}
            _ => {
                return Err(Error::input(
                    "it is not clear where this curve is",
                    "give `control_points`, or `file` with any `tolerance`",
                ));
            }
        }
        let at = |field: &str| self.scene.at(format!("{key}.{field}"));
        let of_surface = |field: &str| {
            at(field).error(format!("this `{field}` is for a surface"), "give that of a curve, or remove `dimensions`")
        };
        let given: Option<Vec<_>> = written.control_points.iter().map(ControlPoints::point).collect();
        let given = given.ok_or_else(|| of_surface("control_points"))?;
        let degree = written.degree.as_ref().map_or(Some(3), OneOrList::one).ok_or_else(|| of_surface("degree"))?;
        let weights = written.weights.as_deref().map(|it| OneOrList::ones(it).ok_or_else(|| of_surface("weights")));
        let knots = written.knots.as_deref().map(|it| OneOrList::ones(it).ok_or_else(|| of_surface("knots")));
        let (weights, knots, count) = (weights.transpose()?, knots.transpose()?, given.len());
        if !(1..=HIGHEST_DEGREE).contains(&degree) {
            return Err(at("degree")
                .error(format!("a curve cannot have degree {degree}"), format!("give 1 to {HIGHEST_DEGREE}")));
        }
        self.check_count(
            &format!("{key}.control_points"),
            "control points in one curve",
            count,
            limits::CONTROL_POINTS,
        )?;
        let weights = weights.map_or(vec![1.0; count], |all| all.iter().map(|it| it.0).collect());
        if weights.len() != count {
            return Err(at("weights").error(
                format!("there are {} weights for {count} control points", weights.len()),
                "give one for each",
            ));
        }
        let mut points: Vec<_> = given.iter().map(|it| *it * scale).zip(weights).collect();
        let is_open_form = knots.as_ref().is_some_and(|knots| knots.len() == count + degree + 1);
        let first = points.first().map(|it| it.0);
        points.pop_if(|last| !is_open_form && Some(last.0) == first);
        if points.len() < 3.max(degree + usize::from(is_open_form)) {
            return Err(at("control_points")
                .error(format!("{count} control points are too few"), "give more, or a lower `degree`"));
        }
        let curve = match knots.as_deref() {
            None => Nurbs::uniform(degree, &points),
            Some(knots) if !is_open_form && knots.len() != points.len() + 1 => {
                let cause = format!("there are {} knots for {count} control points of degree {degree}", knots.len());
                let remedy = format!(
                    "give {}, or for a ring of control points the {} of one period",
                    count + degree + 1,
                    points.len() + 1
                );
                return Err(at("knots").error(cause, remedy));
            }
            Some(knots) => {
                if let Some(index) = knots.windows(2).position(|it| it[1] < it[0]) {
                    return Err(at(&format!("knots.{}", index + 1))
                        .error(format!("knot {} is below the one before it", index + 1), "knots never fall"));
                }
                if is_open_form { Nurbs::new(degree, &points, knots) } else { Nurbs::periodic(degree, &points, knots) }
            }
        };
        check_closed(&curve).map_err(|error| error.or_at(at("control_points"))).map(|()| curve)
    }
}

fn check_closed(curve: &Nurbs) -> Result<()> {
    const EACH: u32 = 16;
    let points = curve.points(EACH);
    if points.is_empty() {
        return Err(Error::input("this curve has no length", "spread its knots and its control points"));
    }
    let size = points.iter().map(|it| it.distance(points[0])).fold(0.0, f64::max);
    for (span, next) in curve.spans.iter().zip(curve.spans.iter().cycle().skip(1)) {
        let (end, start) = (span.at(1.0).0, next.at(0.0).0);
        if end.distance(start) > 1e-6 * size {
            let remedy = "end on the first control point, and repeat no inner knot more often than the degree";
            return Err(Error::input(format!("the curve is not closed: it jumps from {end:.4} to {start:.4}"), remedy));
        }
    }
    crossing(&points).map_or(Ok(()), |(a, b, at)| {
        let [a, b] = [a, b].map(|index| index / EACH as usize);
        Err(Error::input(
            format!("the curve crosses itself at {at:.4}, in its spans {a} and {b}"),
            "move the control points there",
        ))
    })
}
