//! The values of a NURBS shape. A surface nests each of them one level deeper than a curve does.

use std::fmt;
use std::marker::PhantomData;

use glam::{DVec2, DVec3};
use schemars::JsonSchema;
use serde::de::value::SeqAccessDeserializer;
use serde::de::{Error, IntoDeserializer, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

/// A number, or a list of them.
#[derive(Clone, Debug, JsonSchema)]
#[serde(untagged)]
pub(crate) enum OneOrList<T> {
    One(T),
    List(Vec<T>),
}

impl<T: Copy> OneOrList<T> {
    pub(crate) fn one(&self) -> Option<T> {
        if let Self::One(value) = self { Some(*value) } else { None }
    }

    /// The numbers, if none of them is a list.
    pub(crate) fn ones(values: &[Self]) -> Option<Vec<T>> {
        values.iter().map(Self::one).collect()
    }
}

// Serde's own untagged enums would lose a number's message and its place.
impl<'de, T: Deserialize<'de>> Deserialize<'de> for OneOrList<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Either(PhantomData))
    }
}

struct Either<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for Either<T> {
    type Value = OneOrList<T>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a number")
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<Self::Value, E> {
        T::deserialize(number.into_deserializer()).map(OneOrList::One)
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<Self::Value, E> {
        T::deserialize(number.into_deserializer()).map(OneOrList::One)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Self::Value, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(list)).map(OneOrList::List)
    }
}

/// An entry of `control_points`.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Vec<OneOrList<f64>>")]
pub(crate) enum ControlPoints {
    Point(DVec2),
    Row(Vec<DVec3>),
}

impl ControlPoints {
    pub(crate) fn point(&self) -> Option<DVec2> {
        if let Self::Point(point) = self { Some(*point) } else { None }
    }

    pub(crate) fn row(&self) -> Option<&[DVec3]> {
        if let Self::Row(row) = self { Some(row) } else { None }
    }
}

impl TryFrom<Vec<OneOrList<f64>>> for ControlPoints {
    type Error = String;

    fn try_from(values: Vec<OneOrList<f64>>) -> Result<Self, String> {
        let point = |(index, value): (usize, &OneOrList<f64>)| match value {
            OneOrList::List(point) if point.len() == 3 => Ok(DVec3::from_slice(point)),
            _ => Err(format!("entry {index} of this row is no point of a surface; give [x, y, z]")),
        };
        match OneOrList::ones(&values).as_deref() {
            Some(&[x, y]) => Ok(Self::Point(DVec2::new(x, y))),
            Some(_) => Err("this is no point of an outline; give [x, y], or for a surface a row of [x, y, z]".into()),
            None => values.iter().enumerate().map(point).collect::<Result<_, _>>().map(Self::Row),
        }
    }
}
