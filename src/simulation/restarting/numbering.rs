//! Numbers the features of each body, so that a checkpoint does not depend on where the geometry holds them.

use crate::contact::PLACE_BITS;
use crate::model::{Model, limits};
use crate::simulation::uploading::geometry::Geometry;
use crate::simulation::uploading::scales::Scales;

/// The parts of a body are its vertices, edges and facets. An analytic surface has none, and numbers its contacts.
pub(super) const VERTICES: u32 = 0;
pub(super) const CONTACTS: u32 = 3;

/// A pair of features. `query` is its body (0 the owner, 1 the partner), part and number. `target` is the part and the
/// number of what it meets on the other body, and the bits that tell which contact with that is meant.
#[derive(Clone, Copy)]
pub(super) struct Numbered {
    pub query: [u32; 3],
    pub target: [u32; 3],
}

/// The sorted places of the features of each shape and surface.
pub(super) struct Numbering(Vec<[Vec<u32>; 3]>);

/// The number by which a wall's surface is known here, after the grains' shapes.
pub(super) fn shape_of_surface(surface: u32) -> usize {
    limits::SHAPES + surface as usize
}

impl Numbering {
    pub(super) fn new(model: &Model, scales: &Scales) -> Self {
        let Geometry { vectors, shapes, .. } = Geometry::new(model, scales);
        let leaves = |[first, end]: [u32; 2]| {
            let high_corners = vectors[first as usize..end as usize].iter().skip(1).step_by(2);
            let mut places: Vec<_> = high_corners.map(|it| it[3]).filter(|place| *place != u32::MAX).collect();
            places.sort_unstable();
            places
        };
        Self(shapes.iter().map(|shape| [shape.vertices, shape.edges, shape.facets].map(leaves)).collect())
    }

    fn find(&self, shape: usize, place: u32) -> Option<[u32; 2]> {
        let mut parts = (0..).zip(self.0.get(shape)?);
        parts.find_map(|(part, places)| Some([part, places.binary_search(&place).ok()? as u32]))
    }

    fn place(&self, shape: usize, [part, number]: [u32; 2]) -> Option<u32> {
        self.0.get(shape)?.get(part as usize)?.get(number as usize).copied()
    }

    /// `shapes` are those of the owner and the partner, and `places` those of the query and its target.
    pub(super) fn number(&self, shapes: [usize; 2], places: [u32; 2]) -> Option<Numbered> {
        let (body, [part, number]) = (0..2).find_map(|body| Some((body, self.find(shapes[body], places[0])?)))?;
        let (query, place) = ([body as u32, part, number], places[1] % (1 << PLACE_BITS));
        let [part, number] = self.find(shapes[1 - body], place).unwrap_or([CONTACTS, place]);
        Some(Numbered { query, target: [part, number, places[1] >> PLACE_BITS] })
    }

    pub(super) fn places(&self, shapes: [usize; 2], Numbered { query, target }: Numbered) -> Option<[u32; 2]> {
        let ([_, query @ ..], body) = (query, usize::from(query[0] != 0));
        let [part, number, marks] = target;
        let target = if part == CONTACTS { number } else { self.place(shapes[1 - body], [part, number])? };
        Some([self.place(shapes[body], query)?, marks << PLACE_BITS | target])
    }
}
