//! Binary VTK XML polydata, and the collection that puts frames on a time axis.

use std::collections::HashMap;
use std::fmt::Write as _;
use std::io::{self, Write};
use std::path::Path;

use glam::DVec3;

use super::text;
use crate::error::Place;

/// A number type that VTK knows.
pub(crate) trait Scalar: bytemuck::Pod {
    const NAME: &'static str;
}

impl Scalar for f64 {
    const NAME: &'static str = "Float64";
}
impl Scalar for f32 {
    const NAME: &'static str = "Float32";
}
impl Scalar for i32 {
    const NAME: &'static str = "Int32";
}

/// What the points form, taken in order.
#[derive(Clone, Copy)]
pub(crate) enum Cells {
    Vertices = 1,
    Lines = 2,
    Triangles = 3,
}

/// A `.vtp` file in the making.
pub(crate) struct PolyData {
    cells: Cells,
    point_count: usize,
    geometry: String,
    fields: String,
    appended: Vec<u8>,
    /// The name, type and offset of each array.
    arrays: Vec<(String, &'static str, usize)>,
}

impl PolyData {
    pub(crate) fn new(cells: Cells, points: impl IntoIterator<Item = DVec3>) -> Self {
        let points: Vec<[f64; 3]> = points.into_iter().map(Into::into).collect();
        let (point_count, corners) = (points.len(), cells as usize);
        let mut data = Self {
            cells,
            point_count,
            geometry: String::new(),
            fields: String::new(),
            appended: Vec::new(),
            arrays: Vec::new(),
        };
        let points = data.append("position", points);
        let connectivity = data.append("connectivity", (0..point_count).map(|point| [point as i32]));
        let offsets = data.append("offsets", (corners..=point_count).step_by(corners).map(|end| [end as i32]));
        let tag = data.cell_tag();
        data.geometry = format!("<Points>{points}</Points>\n<{tag}>{connectivity}{offsets}</{tag}>");
        data
    }

    fn cell_tag(&self) -> &'static str {
        ["Verts", "Lines", "Polys"][self.cells as usize - 1]
    }

    fn append<T: Scalar, const N: usize>(&mut self, name: &str, values: impl IntoIterator<Item = [T; N]>) -> String {
        let offset = self.appended.len();
        let values: Vec<T> = values.into_iter().flatten().collect();
        let bytes: &[u8] = bytemuck::cast_slice(&values);
        self.appended.extend((bytes.len() as u64).to_le_bytes());
        self.appended.extend(bytes);
        let kind = T::NAME;
        self.arrays.push((name.into(), kind, offset));
        format!(
            r#"<DataArray type="{kind}" Name="{name}" NumberOfComponents="{N}" format="appended" offset="{offset}"/>"#
        )
    }

    /// Adds a value for each cell.
    pub(crate) fn field<T: Scalar, const N: usize>(
        &mut self,
        name: &str,
        values: impl IntoIterator<Item = [T; N]>,
    ) -> &mut Self {
        let array = self.append(name, values);
        let _ = writeln!(self.fields, "{array}");
        self
    }

    pub(crate) fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let Self { point_count, geometry, fields, .. } = self;
        let (tag, cell_count) = (self.cell_tag(), point_count / self.cells as usize);
        // ParaView's glyphs read point data.
        let data = if matches!(self.cells, Cells::Vertices) { "PointData" } else { "CellData" };
        write!(
            out,
            r#"<?xml version="1.0"?>
<VTKFile type="PolyData" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<PolyData><Piece NumberOfPoints="{point_count}" NumberOf{tag}="{cell_count}">
<{data}>
{fields}</{data}>
{geometry}
</Piece></PolyData>
<AppendedData encoding="raw">_"#
        )?;
        out.write_all(&self.appended)?;
        writeln!(out, "\n</AppendedData>\n</VTKFile>")
    }
}

/// The value of the first attribute with this name.
fn attribute<'a>(tag: &'a str, name: &str) -> Option<&'a str> {
    tag.split_once(&format!(" {name}=\""))?.1.split('"').next()
}

/// One array of the appended data.
fn values_at(appended: &[u8], kind: &str, offset: usize) -> Option<Vec<f64>> {
    fn widened<T: Scalar + Into<f64>>(bytes: &[u8]) -> Vec<f64> {
        bytes.chunks_exact(size_of::<T>()).map(|it| bytemuck::pod_read_unaligned::<T>(it).into()).collect()
    }
    let (length, rest) = appended.get(offset..)?.split_first_chunk()?;
    let bytes = rest.get(..usize::try_from(u64::from_le_bytes(*length)).ok()?)?;
    Some(match kind {
        <f64 as Scalar>::NAME => widened::<f64>(bytes),
        <f32 as Scalar>::NAME => widened::<f32>(bytes),
        _ => widened::<i32>(bytes),
    })
}

/// The arrays of a `.vtp` file that Scree wrote, by name.
pub(crate) struct Fields(HashMap<String, Vec<f64>>);

impl Fields {
    pub(crate) fn parse(bytes: &[u8]) -> Option<Self> {
        const MARK: &[u8] = b"encoding=\"raw\">_";
        let (header, appended) = bytes.split_at(bytes.windows(MARK.len()).position(|it| it == MARK)? + MARK.len());
        let array = |tag: &str| {
            let values = values_at(appended, attribute(tag, "type")?, attribute(tag, "offset")?.parse().ok()?)?;
            Some((attribute(tag, "Name")?.to_string(), values))
        };
        str::from_utf8(header).ok()?.split("<DataArray").skip(1).map(array).collect::<Option<_>>().map(Self)
    }

    pub(crate) fn read(path: &Path) -> crate::Result<Self> {
        Self::parse(&text::read_bytes(path)?)
            .ok_or_else(|| Place::file(path).error("this frame is damaged", "use the file as the run wrote it"))
    }

    /// An array that is not there is empty.
    pub(crate) fn get<const N: usize>(&self, name: &str) -> &[[f64; N]] {
        self.0.get(name).map_or(&[], |it| it.as_chunks().0)
    }
}

impl From<PolyData> for Fields {
    fn from(data: PolyData) -> Self {
        let array = |(name, kind, offset)| Some((name, values_at(&data.appended, kind, offset)?));
        Self(data.arrays.into_iter().filter_map(array).collect())
    }
}

/// The text of a `.pvd` file: its start, its entries and its end.
pub(crate) struct Collection;

impl Collection {
    pub(crate) const START: &str =
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n";
    pub(crate) const END: &str = "</Collection>\n</VTKFile>\n";

    /// The time of each frame.
    pub(crate) fn times(path: &Path) -> crate::Result<Vec<f64>> {
        let text = text::read(path)?;
        Ok(text
            .lines()
            .filter(|it| attribute(it, "part") == Some("0"))
            .filter_map(|it| attribute(it, "timestep")?.parse().ok())
            .collect())
    }

    pub(crate) fn entry(time: f64, part: usize, name: &str, file: &str) -> String {
        format!("<DataSet timestep=\"{time:?}\" part=\"{part}\" name=\"{name}\" file=\"{file}\"/>\n")
    }
}
