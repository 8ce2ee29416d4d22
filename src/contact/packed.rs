//! Arrays of 16-byte vectors, of which an element has only those that the scene needs.
//!
//! A field is declared once, with [`packed!`]. Its place, its accessors in WGSL, the memory and the traffic that it
//! takes, and its column in a checkpoint follow from that. For an element `row`, `#include "fields/row"` declares:
//!
//! | name | what it is |
//! |---|---|
//! | `ROW_STRIDE`, `ROW_LAW` | the vectors of an element, and the place of one among them |
//! | `row_normal(index)`, `set_row_normal(index, value)` | one field |
//! | `row_law(index)`, `set_row_law(index, ...)` | the fields of a vector at once, as a `RowLaw` |
//! | `row_of(index)`, `set_row(index, value)` | all fields, if the declaration names a struct for them |
//!
//! A field that is switched off reads as zero, and writing it does nothing. `"fields/row/read"` declares the array
//! read-only.

use std::fmt::Write;

use super::{Switch, Switches};
use crate::gpu::{Kept, Scalar};

pub(crate) const VECTOR_BYTES: usize = 16;

/// What a field holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Float,
    Vec3,
    /// It reads as no rotation where it is switched off.
    Quaternion,
    /// A whole number below 2²⁴, kept as a float.
    Count,
    /// Any 32 bits.
    Bits,
}

impl Kind {
    fn lanes(self) -> usize {
        match self {
            Self::Vec3 => 3,
            Self::Quaternion => 4,
            _ => 1,
        }
    }

    fn wgsl(self) -> &'static str {
        match self {
            Self::Float => "f32",
            Self::Vec3 => "vec3f",
            Self::Quaternion => "vec4f",
            Self::Count | Self::Bits => "u32",
        }
    }

    fn absent(self) -> String {
        if self == Self::Quaternion { "vec4f(0.0, 0.0, 0.0, 1.0)".into() } else { format!("{}()", self.wgsl()) }
    }
}

/// Fields that are loaded and stored together. A vector with one field has the name of that.
pub(crate) struct Vector {
    pub name: &'static str,
    pub switch: Option<Switch>,
    pub fields: &'static [(&'static str, Kind)],
}

impl Vector {
    /// Each field with its first lane.
    fn placed(&self) -> impl Iterator<Item = (&'static str, Kind, usize)> {
        let place = |lane: &mut usize, &(name, kind): &(_, Kind)| {
            Some((name, kind, std::mem::replace(lane, *lane + kind.lanes())))
        };
        self.fields.iter().scan(0, place)
    }
}

/// The declaration of an element.
pub(crate) struct Packed {
    pub element: &'static str,
    pub array: &'static str,
    /// The WGSL struct that holds all its fields.
    pub whole: Option<&'static str>,
    /// Where element `index` starts, in WGSL, if it shares its array with another declaration.
    pub start: Option<&'static str>,
    /// Each vector is stored as a `Vec3` and a scalar, so that either can be written alone.
    pub is_split: bool,
    pub vectors: &'static [Vector],
}

/// Declares elements: `NAME: element [as Struct] in array [: split] [at "start"] { vector [if Switch] { field: Kind, … } … }`.
macro_rules! packed {
    ($($(#[$doc:meta])* $name:ident: $element:ident $(as $whole:ident)? in $array:ident $(: $split:ident)? $(at $start:literal)? {
        $($(#[$vector_doc:meta])* $vector:ident $(if $switch:ident)? {
            $($(#[$field_doc:meta])* $field:ident: $kind:ident),+ $(,)?
        })+
    })+) => {$(
        $(#[$doc])*
        pub(crate) const $name: $crate::contact::Packed = $crate::contact::Packed {
            element: stringify!($element),
            array: stringify!($array),
            whole: $crate::contact::packed!(@optional $(stringify!($whole))?),
            start: $crate::contact::packed!(@optional $($start)?),
            is_split: !stringify!($($split)?).is_empty(),
            vectors: &[$($crate::contact::Vector {
                name: stringify!($vector),
                switch: $crate::contact::packed!(@optional $($crate::contact::Switch::$switch)?),
                fields: &[$((stringify!($field), $crate::contact::Kind::$kind)),+],
            }),+],
        };
    )+};
    (@optional) => { None };
    (@optional $value:expr) => { Some($value) };
}
pub(crate) use packed;

impl Packed {
    fn present(&self, switches: Switches) -> impl Iterator<Item = &Vector> {
        self.vectors.iter().filter(move |vector| vector.switch.is_none_or(|it| switches.has(it)))
    }

    /// The vectors of an element.
    pub(crate) fn stride(&self, switches: Switches) -> usize {
        self.present(switches).count()
    }

    pub(crate) fn bytes(&self, switches: Switches) -> usize {
        VECTOR_BYTES * self.stride(switches)
    }

    /// Its fields as a checkpoint keeps them.
    pub(crate) fn kept(&self, switches: Switches) -> Vec<Kept> {
        let of_vector = |(place, vector): (usize, &Vector)| {
            let keep = |(name, kind, lane): (_, Kind, usize)| {
                let scalar = if kind == Kind::Bits { Scalar::U32 } else { Scalar::F32 };
                Kept { name, first_word: 4 * place + lane, words: kind.lanes(), scalar }
            };
            vector.placed().map(keep).collect::<Vec<_>>()
        };
        self.present(switches).enumerate().flat_map(of_vector).collect()
    }

    /// The number of the first `count` vectors that are present, in WGSL.
    fn count_in_wgsl(&self, count: usize) -> String {
        let switches = self.vectors[..count].iter().filter_map(|vector| vector.switch);
        let fixed = format!("{}u", count - switches.clone().count());
        switches.fold(fixed, |sum, switch| format!("{sum} + u32({})", switch.name()))
    }

    fn stride_name(&self) -> String {
        format!("{}_STRIDE", self.element.to_uppercase())
    }

    /// The scalar of a split vector.
    fn tail(&self) -> Option<Kind> {
        let has_bits = self.vectors.iter().flat_map(|it| it.fields).any(|field| field.1 == Kind::Bits);
        self.is_split.then_some(if has_bits { Kind::Bits } else { Kind::Float })
    }

    fn unit(&self) -> String {
        self.tail().map_or("vec4f".into(), |_| format!("{}Vector", capitalised(self.element)))
    }

    /// A field's value, given the vector that holds it.
    fn decoded(&self, vector: &str, kind: Kind, lane: usize) -> String {
        let stored = format!("{vector}.{}", &"xyzw"[lane..lane + kind.lanes()]);
        match kind {
            Kind::Count => format!("u32({stored})"),
            Kind::Bits => format!("bitcast<u32>({stored})"),
            _ => stored,
        }
    }

    fn encoded(&self, value: &str, kind: Kind) -> String {
        match kind {
            Kind::Count => format!("f32({value})"),
            Kind::Bits if self.tail().is_none() => format!("bitcast<f32>({value})"),
            _ => value.into(),
        }
    }

    /// Appends the getters and the setters of the vector at `place`.
    fn accessors(&self, place: usize, getters: &mut String, setters: &mut String) -> std::fmt::Result {
        let (vector, element) = (&self.vectors[place], self.element);
        let start = self.start.map_or(format!("{} * index", self.stride_name()), String::from);
        let constant = format!("{element}_{}", vector.name).to_uppercase();
        writeln!(getters, "const {constant} = {};", self.count_in_wgsl(place))?;
        let at = format!("{}[{start} + {constant}]", self.array);
        let when = vector.switch.map(|it| format!("if {} ", it.name()));
        let getter = |name: &str, ty: &str, body: &str, absent: &str| match &when {
            Some(when) => {
                format!("fn {element}_{name}(index: u32) -> {ty} {{ {when}{{ {body} }} return {absent}; }}\n")
            }
            None => format!("fn {element}_{name}(index: u32) -> {ty} {{ {body} }}\n"),
        };
        // Paging takes an access for a write if it starts a line.
        let setter = |name: &str, parameters: &str, statement: &str| {
            let when = when.as_deref().unwrap_or_default();
            format!("fn set_{element}_{name}(index: u32, {parameters}) {{ {when}{{\n    {statement};\n}} }}\n")
        };

        for (name, kind, lane) in vector.placed() {
            let body = format!("return {};", self.decoded(&at, kind, lane));
            *getters += &getter(name, kind.wgsl(), &body, &kind.absent());
            if vector.fields.len() > 1 && (kind.lanes() == 1 || self.tail().is_some()) {
                let statement =
                    format!("{at}.{} = {}", &"xyzw"[lane..lane + kind.lanes()], self.encoded("value", kind));
                *setters += &setter(name, &format!("value: {}", kind.wgsl()), &statement);
            }
        }
        let parameters = list(vector.fields, |(name, kind)| format!("{name}: {}", kind.wgsl()));
        let values = list(vector.fields, |(name, kind)| self.encoded(name, *kind));
        let padding = ", 0".repeat(4 - vector.fields.iter().map(|field| field.1.lanes()).sum::<usize>());
        *setters += &setter(vector.name, &parameters, &format!("{at} = {}({values}{padding})", self.unit()));
        if vector.fields.len() > 1 {
            let group = capitalised(element) + &capitalised(vector.name);
            let fields = list(vector.placed(), |(_, kind, lane)| self.decoded("vector", kind, lane));
            writeln!(getters, "struct {group} {{ {parameters} }}")?;
            let body = format!("let vector = {at}; return {group}({fields});");
            *getters += &getter(vector.name, &group, &body, &format!("{group}()"));
        }
        Ok(())
    }

    /// Appends the struct of all fields, its getter and its setter.
    fn whole_accessors(&self, whole: &str, getters: &mut String, setters: &mut String) -> std::fmt::Result {
        let (element, fields) = (self.element, || self.vectors.iter().flat_map(|vector| vector.fields));
        writeln!(
            getters,
            "struct {whole} {{ {} }}",
            list(fields(), |(name, kind)| format!("{name}: {}", kind.wgsl()))
        )?;
        write!(getters, "fn {element}_of(index: u32) -> {whole} {{")?;
        write!(setters, "fn set_{element}(index: u32, value: {whole}) {{")?;
        for Vector { name, fields, .. } in self.vectors {
            write!(getters, " let {name} = {element}_{name}(index);")?;
            write!(setters, " set_{element}_{name}(index, {});", list(*fields, |field| format!("value.{}", field.0)))?;
        }
        let values = list(self.vectors, |vector| match vector.fields {
            [_] => vector.name.into(),
            fields => list(fields, |field| format!("{}.{}", vector.name, field.0)),
        });
        writeln!(getters, " return {whole}({values}); }}")?;
        writeln!(setters, " }}")
    }

    /// The files that shaders can include, each with its path.
    pub(crate) fn wgsl(&self) -> [(String, String); 3] {
        let path = format!("fields/{}", self.element);
        let stride = format!("const {} = {};\n", self.stride_name(), self.count_in_wgsl(self.vectors.len()));
        let (mut getters, mut setters) = (format!("#include \"{path}/stride\"\n"), String::new());
        if let Some(tail) = self.tail() {
            getters += &format!("struct {} {{ xyz: vec3f, w: {} }}\n", self.unit(), tail.wgsl());
        }
        // Writing to a string cannot fail.
        let _ = (0..self.vectors.len()).try_for_each(|place| self.accessors(place, &mut getters, &mut setters));
        let _ = self.whole.map(|whole| self.whole_accessors(whole, &mut getters, &mut setters));
        let variable = |access: &str| match self.start {
            None => format!("var<storage, {access}> {}: array<{}>;\n", self.array, self.unit()),
            Some(_) => String::new(),
        };
        [
            (format!("{path}/stride"), stride),
            (format!("{path}/read"), variable("read") + &getters),
            (path, variable("read_write") + &getters + &setters),
        ]
    }
}

fn list<T>(items: impl IntoIterator<Item = T>, show: impl FnMut(T) -> String) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(", ")
}

fn capitalised(name: &str) -> String {
    name.split('_').map(|word| word[..1].to_uppercase() + &word[1..]).collect()
}
