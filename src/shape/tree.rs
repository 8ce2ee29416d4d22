//! A tree of bounding boxes, laid out so that it can be walked without a stack.

use glam::DVec3;

use super::mesh::bounds;

/// Nodes are in depth-first order: a node's children follow it.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub low: DVec3,
    pub high: DVec3,
    /// The node after this one's descendants.
    pub after: usize,
    /// The item of a leaf.
    pub item: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tree {
    pub nodes: Vec<Node>,
}

impl Tree {
    /// Takes each item's points, and the radius around them.
    pub(super) fn new<const N: usize>(items: impl Iterator<Item = ([DVec3; N], f64)>) -> Self {
        let boxes = items.map(|(points, radius)| (bounds(points), radius));
        let leaf = |(item, ((low, high), radius)): (usize, ((DVec3, DVec3), f64))| Node {
            low: low - radius,
            high: high + radius,
            after: 0,
            item: Some(item),
        };
        let mut tree = Self::default();
        tree.add(&mut boxes.enumerate().map(leaf).collect::<Vec<_>>());
        tree
    }

    /// Splits at the median of the axis along which the boxes' centres spread most.
    fn add(&mut self, leaves: &mut [Node]) {
        let index = self.nodes.len();
        if let [leaf] = leaves {
            self.nodes.push(Node { after: index + 1, ..leaf.clone() });
        } else if !leaves.is_empty() {
            let (low, high) = bounds(leaves.iter().flat_map(|leaf| [leaf.low, leaf.high]));
            self.nodes.push(Node { low, high, after: 0, item: None });
            let centres = bounds(leaves.iter().map(|leaf| leaf.low + leaf.high));
            let (axis, middle) = ((centres.1 - centres.0).max_position(), leaves.len() / 2);
            leaves.select_nth_unstable_by(middle, |a, b| (a.low + a.high)[axis].total_cmp(&(b.low + b.high)[axis]));
            let (first, second) = leaves.split_at_mut(middle);
            self.add(first);
            self.add(second);
            self.nodes[index].after = self.nodes.len();
        }
    }

    /// The items of the leaves that are reached through nodes which `enter` accepts.
    pub(super) fn walk(&self, mut enter: impl FnMut(&Node) -> bool) -> impl Iterator<Item = usize> {
        let mut next = 0;
        std::iter::from_fn(move || {
            loop {
                let node = self.nodes.get(next)?;
                let entered = enter(node);
                next = if entered { next + 1 } else { node.after };
                if entered && node.item.is_some() {
                    return node.item;
                }
            }
        })
    }
}

impl Node {
    /// Whether the segment passes through the box, grown by `margin`.
    pub(super) fn meets(&self, [from, to]: [DVec3; 2], margin: f64) -> bool {
        let rate = (to - from).map(|run| if run == 0.0 { f64::MAX } else { run.recip() });
        let (a, b) = ((self.low - margin - from) * rate, (self.high + margin - from) * rate);
        a.min(b).max_element().max(0.0) <= a.max(b).min_element().min(1.0)
    }
}
