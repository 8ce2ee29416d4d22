//! Whether shaped grains come too near each other or a wall, by their exact shapes.
//!
//! `share` is the part of their clearance that two skeletons must keep; at 1 they may just touch.

use glam::{DAffine3, DVec3};

use crate::model::{InitialGrain, Shape};
use crate::shape::{Convex, Periods, Surface};

fn placement(initial: &InitialGrain, shapes: &[Shape]) -> DAffine3 {
    shapes[initial.shape].form.placement(&initial.stance())
}

fn convex(initial: &InitialGrain, shapes: &[Shape], share: f64) -> Option<Box<dyn Convex>> {
    shapes[initial.shape].form.convex(&initial.stance(), share)
}

pub(crate) fn grains_clash(
    a: &InitialGrain,
    b: &InitialGrain,
    shapes: &[Shape],
    periods: &Periods,
    share: f64,
) -> bool {
    let apart = periods.shortest(b.position - a.position);
    if apart.length() >= a.radius + b.radius {
        return false;
    }
    if shapes[a.shape].form.is_sphere && shapes[b.shape].form.is_sphere {
        return apart.length() < share * (a.radius + b.radius);
    }
    let b = &InitialGrain { position: a.position + apart, ..b.clone() };
    match ((convex(a, shapes, share), b), (convex(b, shapes, share), a)) {
        ((Some(a), _), (Some(b), _)) => return a.overlaps(&*b),
        ((Some(body), other), _) | (_, (Some(body), other)) => {
            let (skeleton, placed) = (&shapes[other.shape].form.skeleton, placement(other, shapes));
            return body.cuts_facets(skeleton, placed, share)
                || skeleton.encloses(placed.inverse().transform_point3(body.centre()));
        }
        _ => {}
    }
    let b_in_a = placement(a, shapes).inverse() * placement(b, shapes);
    let (a, b) = (&shapes[a.shape].form.skeleton, &shapes[b.shape].form.skeleton);
    [(a, b, b_in_a), (b, a, b_in_a.inverse())].into_iter().any(|(own, other, placed)| {
        own.is_pierced_by(other, placed, share) || own.encloses(placed.transform_point3(other.vertices[0].point))
    })
}

/// The distance of a point from a grain, negative inside, and the direction in which it grows.
pub(crate) fn distance_from_grain(initial: &InitialGrain, shapes: &[Shape], point: DVec3) -> (f64, DVec3) {
    if let Some(body) = convex(initial, shapes, 1.0) {
        return body.distance(point);
    }
    let form = &shapes[initial.shape].form;
    let turn = initial.orientation * form.principal;
    let local = turn.inverse() * (point - initial.position) / initial.radius;
    let (distance, direction, facet) = form.skeleton.nearest(local);
    match form.skeleton.encloses(local) {
        true => (-initial.radius * (distance + 2.0 * form.skeleton.facets[facet].radius), turn * -direction),
        false => (initial.radius * distance, turn * direction),
    }
}

/// Whether a grain reaches out of a sphere.
pub(crate) fn leaves_ball(initial: &InitialGrain, shapes: &[Shape], centre: DVec3, radius: f64) -> bool {
    let depth = |point: DVec3| (radius - point.distance(centre), (centre - point).normalize_or(DVec3::Z));
    let (skeleton, placed) = (&shapes[initial.shape].form.skeleton, placement(initial, shapes));
    depth(initial.position).0 < initial.radius
        && match convex(initial, shapes, 1.0) {
            Some(body) => body.cuts_surface(&depth),
            None => skeleton
                .vertices
                .iter()
                .any(|it| depth(placed.transform_point3(it.point)).0 < it.radius * initial.radius),
        }
}

pub(crate) fn clashes_with_surface(initial: &InitialGrain, shapes: &[Shape], surface: &Surface, share: f64) -> bool {
    if surface.distance_within(initial.position, initial.radius).is_none() {
        return false;
    }
    match (convex(initial, shapes, share), surface) {
        (Some(body), Surface::Mesh(shell)) => {
            let is_behind = surface.distance_within(initial.position, 0.0).is_some();
            return is_behind || body.cuts_facets(&shell.skeleton, DAffine3::from_translation(shell.centre), share);
        }
        (Some(body), _) => return body.cuts_surface(&|point| surface.distance(point)),
        (None, _) => {}
    }
    let (skeleton, placed) = (&shapes[initial.shape].form.skeleton, placement(initial, shapes));
    let is_too_near = |point: DVec3, radius: f64| {
        surface.distance_within(placed.transform_point3(point), share * radius * initial.radius).is_some()
    };
    skeleton.vertices.iter().any(|vertex| is_too_near(vertex.point, vertex.radius))
        || match surface {
            Surface::Mesh(shell) => {
                let placed = DAffine3::from_translation(-shell.centre) * placed;
                shell.skeleton.is_pierced_by(skeleton, placed, share)
                    || skeleton.is_pierced_by(&shell.skeleton, placed.inverse(), share)
            }
            // A rim can cut an edge between its ends.
            Surface::Revolved(_) => skeleton.edges.iter().any(|edge| {
                let step = |point: DVec3| {
                    point
                        + (surface.distance(placed.transform_point3(point)).0 / initial.radius).max(0.5 * edge.radius)
                            * (edge.ends[1] - edge.ends[0]).normalize()
                };
                let along = std::iter::successors(Some(edge.ends[0]), |point| Some(step(*point)));
                let mut within =
                    along.take_while(|point| point.distance(edge.ends[0]) < edge.ends[0].distance(edge.ends[1]));
                within.any(|point| is_too_near(point, edge.radius.max(0.3 * edge.radius / share)))
            }),
            _ => false,
        }
}
