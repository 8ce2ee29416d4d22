// The kinds of query, and what a solver may ask about one. It needs to know no more of the families of shapes.

// A feature word holds a place, and what kind of query it is.
const PLACE_MASK = (1u << PLACE_BITS) - 1u;
// The vertex is the partner's, and the facets are the owner's.
const REVERSED = 1u << 31u;
const OF_EDGES = 1u << 30u;
// The partner is an analytic surface, and there is no facet.
const ANALYTIC = 1u << 29u;
// The facets are separate spheres, each of which is a contact of its own.
const SOLITARY = 1u << 28u;
// The vertex stands for a whole convex body, which touches by its support function.
const CONVEX = 1u << 27u;
// What the query meets is a piece of a curve. In a plane, an edge is such a piece too, and meets facets.
const ON_CURVE = 1u << 26u;

// Further than anything that a search can find. No record has such a gap.
const VOID_GAP = 1e9;

fn is_convex(word: u32) -> bool {
    return (ELLIPSOIDS || BLOCKY) && (word & CONVEX) != 0u;
}

// Whether an entry's search starts from the normal of the last step.
fn keeps_normal(word: u32) -> bool {
    return (ELLIPSOIDS || BLOCKY) && (word & (CONVEX | SOLITARY | ANALYTIC)) == (CONVEX | SOLITARY);
}

fn is_curved(word: u32) -> bool {
    return CURVES && (word & (ON_CURVE | OF_EDGES)) != 0u;
}

// Whether the query is a vertex that meets a surface of facets or bands, of which only the nearest has the true normal.
fn has_seams(word: u32) -> bool {
    return (word & (OF_EDGES | ANALYTIC | SOLITARY | ON_CURVE)) == 0u;
}

// Whether a record without weight still tells the true gap. Pieces of curves that do not face each other have none.
fn always_has_gap(word: u32) -> bool {
    return !is_curved(word);
}
