//! Cuts a closed curve into the pieces that `shaders/narrow/curve.wgsl` works on.

use glam::{DVec2, DVec3};

use super::closest::on_segment;
use super::nurbs::{Nurbs, Span};
use super::{Skeleton, Tree};

/// A piece turns by this angle at most, so that it has one nearest point.
const MOST_TURN: f64 = 0.8;
/// The layers that are tried, as shares of the equivalent diameter. Only the last may round corners.
const LAYERS: [f64; 5] = [0.1, 0.05, 0.03, 0.02, 0.01];
const SAMPLES: u32 = 24;

#[derive(Clone, Debug)]
pub(crate) struct Piece {
    pub span: Span,
    /// The ends of its skeleton, and how far that strays from the chord between them.
    pub ends: [DVec2; 2],
    pub bulge: f64,
    /// The directions in which its neighbours leave its ends.
    pub wings: [DVec2; 2],
    /// Its normals, those of a corner at its end included, lie within the angle `spread` of this one.
    pub normal: DVec2,
    pub spread: f64,
}

/// A curve about its centroid, scaled to a bounding radius of one. Its skeleton lies `layer` inside it.
#[derive(Clone, Debug)]
pub(crate) struct Pieces {
    pub pieces: Vec<Piece>,
    pub layer: f64,
}

fn places() -> impl Iterator<Item = f64> + Clone {
    (0..=SAMPLES).map(|step| f64::from(step) / f64::from(SAMPLES))
}

fn inner(span: &Span, u: f64, layer: f64) -> DVec2 {
    span.at(u).0 + layer * span.tangent(u).perp()
}

/// Cuts a span where it has turned by even shares.
pub(super) fn divided(span: &Span) -> Vec<Span> {
    const STEPS: usize = 256;
    let place = |step: usize| step as f64 / STEPS as f64;
    let mut turned = vec![0.0];
    for step in 0..STEPS {
        turned.push(turned[step] + span.tangent(place(step)).angle_to(span.tangent(place(step + 1))).abs().max(1e-9));
    }
    let count = (turned[STEPS] / MOST_TURN).ceil() as usize;
    let mut cuts: Vec<_> = (0..count)
        .map(|cut| turned.partition_point(|it| *it < turned[STEPS] * cut as f64 / count as f64))
        .chain([STEPS])
        .collect();
    cuts.dedup();
    cuts.windows(2).map(|cut| span.part(place(cut[0]), place(cut[1]))).collect()
}

/// The stretches of a span over which `holds` is true.
fn stretches(holds: impl Fn(f64) -> bool) -> Vec<(f64, f64)> {
    let boundary = |mut good: f64, mut bad: f64| {
        for _ in 0..30 {
            let middle = f64::midpoint(good, bad);
            *(if holds(middle) { &mut good } else { &mut bad }) = middle;
        }
        good
    };
    let (verdicts, step): (Vec<_>, _) = (places().map(|u| (u, holds(u))).collect(), f64::from(SAMPLES).recip());
    let runs = verdicts.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1).map(|run| (run[0].0, run[run.len() - 1].0));
    runs.map(|(from, to)| (boundary(from, (from - step).max(0.0)), boundary(to, (to + step).min(1.0))))
        .filter(|it| it.1 > it.0)
        .collect()
}

impl Pieces {
    /// Takes a counterclockwise curve of this equivalent diameter, already centred and scaled.
    pub(super) fn new(curve: &Nurbs, diameter: f64) -> Self {
        let whole = Nurbs { spans: curve.spans.iter().flat_map(divided).collect() };
        let outline = Skeleton::of_outline(&whole.points(SAMPLES), true, 0.0);
        // The layer must fit within the curve. Where it does not, at a corner or a sharp tip, the curve is left out.
        let fits = |span: &Span, u: f64, layer: f64| {
            outline.distance(inner(span, u, layer).extend(0.0)).0 > 0.98 * layer
                && (inner(span, (u + 1e-3).min(1.0), layer) - inner(span, (u - 1e-3).max(0.0), layer))
                    .dot(span.tangent(u))
                    > 0.0
        };
        let fits_all = |layer: &f64| whole.spans.iter().all(|span| places().all(|u| fits(span, u, 1.1 * layer)));
        let layer = LAYERS.map(|share| share * diameter).into_iter().find(fits_all).unwrap_or(LAYERS[4] * diameter);
        let kept = |span: &Span| {
            stretches(|u| fits(span, u, layer)).into_iter().map(|(from, to)| span.part(from, to)).collect::<Vec<_>>()
        };
        let spans: Vec<_> = whole.spans.iter().flat_map(kept).collect();

        let piece = |(index, span): (usize, &Span)| {
            let [before, after] = [index + spans.len() - 1, index + 1].map(|it| &spans[it % spans.len()]);
            let ends = [0.0, 1.0].map(|u| inner(span, u, layer));
            let skeleton = places().map(|u| inner(span, u, layer).extend(0.0));
            let bulge =
                skeleton.map(|it| on_segment(ends.map(|end| end.extend(0.0)), it).distance(it)).fold(0.0, f64::max);
            let tangents = places().map(|u| span.tangent(u)).chain([before.tangent(1.0), after.tangent(0.0)]);
            let middle = (span.tangent(0.0) + span.tangent(1.0)).normalize_or(DVec2::X);
            let spread = tangents.map(|it| it.angle_to(middle).abs()).fold(0.0, f64::max) + 0.01;
            let wings = [-before.tangent(1.0), after.tangent(0.0)];
            Piece { span: *span, ends, bulge: 1.05 * bulge, wings, normal: -middle.perp(), spread }
        };
        Self { pieces: spans.iter().enumerate().map(piece).collect(), layer }
    }

    pub(crate) fn tree(&self) -> Tree {
        Tree::new(self.pieces.iter().map(|it| (it.ends.map(|end| DVec3::from((end, 0.0))), self.layer + it.bulge)))
    }

    pub(crate) fn is_beyond_cubic(&self) -> bool {
        self.pieces.iter().any(|it| it.span.0[4..] != [DVec3::ZERO; 2])
    }

    /// A fine polygon on the curve's skeleton, for placing grains.
    pub(super) fn skeleton(&self) -> Skeleton {
        let points = self.pieces.iter().flat_map(|it| [0.0, 0.25, 0.5, 0.75].map(|u| inner(&it.span, u, self.layer)));
        Skeleton::of_outline(&points.collect::<Vec<_>>(), true, self.layer)
    }
}
