//! The scene's grains: single ones, tables and filled regions.

use std::path::PathBuf;

use glam::{DQuat, DVec3, Vec3Swizzles};

use super::fill::{Fill, Random};
use super::shapes::check_axis_ratio;
use super::{Builder, Wall, limits};
use crate::Result;
use crate::error::{Place, suggest};
use crate::formats::grain_table::{self, GrainRow};
use crate::scene::spec;
use crate::shape::{Body, Periods};

/// A grain as the run starts.
#[derive(Clone, Debug)]
pub(crate) struct Seed {
    pub position: DVec3,
    pub orientation: DQuat,
    pub velocity: DVec3,
    pub spin: DVec3,
    /// The radius of the bounding sphere, and that of a sphere of the same volume.
    pub radius: f64,
    pub bulk: f64,
    pub mass: f64,
    /// Of the solid ellipsoid with the same mass and principal moments.
    pub semi_axes: DVec3,
    pub material: usize,
    pub shape: usize,
    pub group: Option<usize>,
    pub fixed: bool,
}

impl Seed {
    /// At rest at the origin.
    pub(super) fn new(body: &Body, density: f64, material: usize, shape: usize) -> Self {
        let &Body { radius, bulk, volume, semi_axes } = body;
        let (position, velocity, spin, orientation) = Default::default();
        Self {
            position,
            orientation,
            velocity,
            spin,
            radius,
            bulk,
            mass: density * volume,
            semi_axes,
            material,
            shape,
            group: None,
            fixed: false,
        }
    }

    /// The principal moments.
    pub(crate) fn inertia(&self) -> DVec3 {
        let squares = self.semi_axes * self.semi_axes;
        self.mass / 5.0 * (squares.yzx() + squares.zxy())
    }
}

/// What the grains are like as a whole, at the start.
#[derive(Clone, Debug)]
pub(crate) struct Sizes {
    /// The medians over the grains that can move.
    pub diameter: f64,
    pub mass: f64,
    /// Of a sphere of the same volume, like `diameter`.
    pub smallest_radius: f64,
    /// The largest sum of two grains' radii.
    pub widest_pair: f64,
    /// About so many grains lie across them all.
    pub layer: f64,
    /// The number of grains, with an estimate of those that inlets add.
    pub count: usize,
    /// The box around the centres.
    pub low: DVec3,
    pub high: DVec3,
    /// The deepest overlap.
    pub overlap: f64,
}

/// The grains, and where the input gives each.
#[derive(Default)]
pub(super) struct Placed {
    pub seeds: Vec<Seed>,
    /// For each grain, its `[[grains]]` table and its line in that table's file.
    origins: Vec<(usize, usize)>,
    files: Vec<Option<PathBuf>>,
}

impl Builder<'_> {
    pub(super) fn group_names(&self) -> Result<Vec<String>> {
        let mut names: Vec<String> = Vec::new();
        for (index, name) in self.spec.grains.iter().enumerate().filter_map(|(at, it)| Some((at, it.name.as_ref()?))) {
            self.check_name(&format!("grains.{index}.name"), name)?;
            if !names.contains(name) {
                names.push(name.clone());
            }
        }
        self.check_count("grains", "named groups of grains", names.len(), limits::GROUPS).map(|()| names)
    }

    pub(super) fn check_grain_count(&self, key: &str, count: usize) -> Result<()> {
        match &self.most_grains {
            (most, holder) if count > *most => Err(self.scene.at(key).error(
                format!("the scene has {count} grains, which is more than {holder} can hold"),
                format!("use at most {most}"),
            )),
            _ => Ok(()),
        }
    }

    pub(super) fn density(&self, material: usize) -> Result<f64> {
        self.spec.materials[material].density.map(Into::into).ok_or_else(|| {
            let name = self.spec.materials.keys().nth(material).map_or("", String::as_str);
            self.scene
                .at(format!("materials.{name}"))
                .error(format!("grains are made of `{name}`, which has no density"), "add `density`")
        })
    }

    pub(super) fn origin_of(&self, placed: &Placed, grain: usize) -> Place {
        let (group, line) = placed.origins[grain];
        match &placed.files[group] {
            Some(path) => Place::line(path, line, ""),
            None => self.scene.at(format!("grains.{}.position", group - usize::from(self.spec.sample.is_some()))),
        }
    }

    pub(super) fn grains(&mut self, names: &[String], walls: &[Wall], periods: &Periods) -> Result<Placed> {
        let mut placed = Placed::default();
        let mut fills: Vec<Fill> = Vec::new();
        let sample = self.sample_group();
        let tables =
            self.spec.grains.iter().enumerate().map(|(index, group)| (index, format!("grains.{index}"), group));
        for (index, key, group) in sample.iter().map(|group| (0, "sample".into(), group)).chain(tables) {
            self.check_keys_of_group(&key, group)?;
            let shapes = self.shapes_named(&format!("{key}.shape"), &group.shape)?;
            let material = self.material(format!("{key}.material"), &group.material)?;
            let file = group.file.as_ref().map(|file| self.path_of(&key, file));
            let mut random = Random::new(self.spec.seed.unwrap_or(1), index);

            let rows = if let Some(file) = &group.file {
                let table = self.read_file(&key, file, |path| grain_table::read(path, self.is_planar))?;
                self.warnings.extend(table.warnings);
                table.rows
            } else if let Some(region) = &group.region {
                let region = self.region(&format!("{key}.region"), region)?;
                let mut fill = Fill::new(key.clone(), region, placed.seeds.len());
                let rows = self.scatter(&mut fill, group, &shapes, walls, &mut random)?;
                fills.push(fill);
                rows
            } else {
                vec![GrainRow { position: group.position.unwrap_or_default().0, ..GrainRow::default() }]
            };
            self.check_grain_count(&key, placed.seeds.len() + rows.len())?;

            placed.files.push(file);
            let named = group.name.as_ref().and_then(|name| names.iter().position(|other| other == name));
            for (row, &shape) in rows.into_iter().zip(shapes.iter().cycle()) {
                placed.origins.push((placed.files.len() - 1, row.line));
                let seed = self.seed(&key, &row, group, (shape, material), &mut random);
                let mut seed = seed.map_err(|error| error.or_at(self.origin_of(&placed, placed.seeds.len())))?;
                (seed.group, seed.position) = (named, periods.wrap(seed.position));
                self.shapes[seed.shape].is_used = true;
                placed.seeds.push(seed);
            }
        }
        // Relaxing bounding spheres is quick and gets dense. Only shapes that would not fit so are put in one by one.
        let is_shaped = placed.seeds.iter().any(|seed| !self.shapes[seed.shape].form.is_sphere);
        let may_fit = fills.iter().all(|fill| fill.bounding_fraction < if self.is_planar { 0.8 } else { 0.6 });
        if !is_shaped {
            self.separate(&mut placed.seeds, &fills, walls, periods)?;
        } else if !may_fit || self.separate(&mut placed.seeds, &fills, walls, periods).is_err() {
            self.insert(&mut placed.seeds, &fills, walls, periods)?;
        }
        Ok(placed)
    }

    fn check_keys_of_group(&self, key: &str, group: &spec::Grains) -> Result<()> {
        let at = |field: &str| self.scene.at(format!("{key}.{field}"));
        let sources = [group.position.is_some(), group.file.is_some(), group.region.is_some()];
        if sources.iter().filter(|given| **given).count() != 1 {
            let remedy = "give exactly one of `position`, `file` and `region`";
            return Err(self.scene.at(key).error("it is not clear where these grains are", remedy));
        }
        let misplaced = [
            ("count", "region", group.count.is_some() && group.region.is_none()),
            ("porosity", "region", group.porosity.is_some() && group.region.is_none()),
            ("types", "file", !group.types.is_empty() && group.file.is_none()),
        ];
        if let Some((field, needed, _)) = misplaced.into_iter().find(|it| it.2) {
            return Err(at(field).error(format!("`{field}` goes with `{needed}`"), format!("remove `{field}`")));
        }
        if group.fixed && (group.velocity.is_some() || group.angular_velocity.is_some()) {
            return Err(at("fixed").error("a fixed grain cannot move", "remove `fixed`, or the velocity"));
        }
        let mut mapped = group.types.iter().filter_map(|(kind, it)| Some((kind, it.material.as_ref()?)));
        mapped.try_for_each(|(kind, name)| self.material(format!("{key}.types.{kind}.material"), name).map(drop))
    }

    /// A row's own values win over those of its group. Errors about the row get their place from the caller.
    fn seed(
        &mut self,
        key: &str,
        row: &GrainRow,
        group: &spec::Grains,
        (mut shape, mut material): (usize, usize),
        random: &mut Random,
    ) -> Result<Seed> {
        let find = |kind: &str, name: &String, known: Vec<&String>| {
            known.iter().position(|other| *other == name).ok_or_else(|| {
                let remedy = suggest(name, known.iter().map(|it| it.as_str()));
                crate::Error::input(format!("the scene has no {kind} named `{name}`"), remedy)
            })
        };
        let kind = match (&row.kind, group.types.is_empty()) {
            (_, true) => None,
            (Some(kind), false) => Some(&group.types[find("entry of `types`", kind, group.types.keys().collect())?]),
            (None, false) => {
                return Err(crate::Error::input("this grain has no type", "remove `types` from the scene"));
            }
        };
        if let Some(name) = kind.and_then(|kind| kind.material.as_ref()).or(row.material.as_ref()) {
            material = find("material", name, self.spec.materials.keys().collect())?;
        }
        if let Some(name) = &row.shape {
            shape = find("shape", name, self.shapes.iter().map(|it| &it.name).collect())?;
        }

        let density = self.density(material)?;
        if (row.radius.is_some() || row.semi_axes.is_some()) && group.file.is_some() && group.scale.is_some() {
            let cause = "both the table and `scale` give the grains' sizes";
            return Err(self.scene.at(format!("{key}.scale")).error(cause, "remove `scale`"));
        }
        let (velocity, spin) = (row.velocity.unwrap_or_default(), row.spin.unwrap_or_default());
        let turn = row.orientation.unwrap_or_default();
        if self.is_planar && [row.position.z, velocity.z, spin.x, spin.y, turn.x, turn.y] != [0.0; 6] {
            let remedy = "in two dimensions z and vz are zero, and a grain turns only about z";
            return Err(crate::Error::input("this grain leaves the plane", remedy));
        }
        let form = &self.shapes[shape].form;
        let body = match (row.semi_axes.filter(|_| form.is_ellipsoid()), row.radius) {
            (Some(given), _) => check_axis_ratio(given, given).map(|()| form.body(given.max_element(), Some(given)))?,
            (None, Some(radius)) => form.body(radius, random.semi_axes(form)),
            (None, None) => random.body(form, group.scale.as_ref()),
        };
        let seed = Seed::new(&body, density, material, shape);
        let ratios = [row.mass.map(|stated| stated / seed.mass), row.density.map(|stated| stated / density)];
        if ratios.into_iter().flatten().any(|ratio| (ratio - 1.0).abs() > 1e-3) {
            self.warn(&format!("{key}.file"), "the file's masses differ from the material's density, which is used");
        }

        let fixed = group.fixed || kind.and_then(|kind| kind.fixed).or(row.fixed).unwrap_or(false);
        let motion = |own: Option<DVec3>, shared: Option<crate::scene::values::Vector>| match fixed {
            true => DVec3::ZERO,
            false => own.unwrap_or(shared.unwrap_or_default().0),
        };
        Ok(Seed {
            position: row.position,
            orientation: row.orientation.or(group.orientation.map(|it| it.0)).unwrap_or_default(),
            velocity: motion(row.velocity, group.velocity),
            spin: motion(row.spin, group.angular_velocity),
            fixed,
            ..seed
        })
    }
}
