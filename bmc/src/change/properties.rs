//! Which of today's properties a property of the baseline has become, where its name does not say.

use super::certain::CertainMatch;
use super::definitions::Composite;
use super::names::real_name;
use crate::base::random::hash_text;
use crate::circuit::{Design, Lit, Node};
use rustc_hash::FxHashSet;

/// Pairs some of the baseline's properties `old` with some of today's `new`: those with the same definition, and then
/// anonymous ones by the signals that they read. Each of `old` comes with whether it was anonymous.
pub fn pair_properties(baseline: &Design, old: &[(usize, bool)], today: &Design, new: &[usize]) -> Vec<(usize, usize)> {
    let map = CertainMatch::new(baseline, today);
    let composite = Composite::new(baseline, today, &map);
    let old_reads: Vec<_> = old.iter().map(|&(property, _)| reads(baseline, property)).collect();
    let new_reads: Vec<_> = new.iter().map(|&property| reads(today, property)).collect();
    let has_names = today.input_names.iter().chain(&today.latch_names).any(|name| real_name(name).is_some());
    let mut candidates = Vec::new();
    for (&(was, was_anonymous), was_read) in old.iter().zip(&old_reads) {
        for (&is, is_read) in new.iter().zip(&new_reads) {
            let shared = was_read.intersection(is_read).count();
            let likeness = 1000 * shared / (was_read.len() + is_read.len() - shared).max(1);
            // Without shared signals it is a new property, unless there is no way to tell or nothing else it could be.
            let is_plausible = shared > 0 || !has_names || is_read.is_empty() || today.properties.len() == 1;
            if composite.are_same(&baseline.definition(was), &today.definition(is)) {
                candidates.push((0, was.abs_diff(is), was, is));
            } else if is_plausible && (was_anonymous || today.properties[is].is_anonymous()) {
                candidates.push((1001 - likeness, was.abs_diff(is), was, is));
            }
        }
    }
    candidates.sort_unstable();
    let mut old_taken = FxHashSet::default();
    let mut new_taken = FxHashSet::default();
    let mut pairs = Vec::new();
    for (_, _, was, is) in candidates {
        if !old_taken.contains(&was) && new_taken.insert(is) {
            old_taken.insert(was);
            pairs.push((was, is));
        }
    }
    pairs
}

/// Hashes of the signals that a definition reads: the nearest names, or positions where the design has no names.
fn reads(design: &Design, property: usize) -> FxHashSet<u64> {
    let has_monitors = design.latch_names.iter().any(|name| real_name(name).is_some());
    let mut stack = Vec::from_iter(design.definition(property).into_iter().map(Lit::var));
    let mut seen = FxHashSet::default();
    let mut found = FxHashSet::default();
    while let Some(var) = stack.pop() {
        if !seen.insert(var) {
            continue;
        }
        let (name, position) = match design.aig.node(var) {
            Node::Constant => continue,
            Node::Gate(fanins) => {
                stack.extend(fanins.map(Lit::var));
                continue;
            }
            Node::Latch(at) if has_monitors && real_name(&design.latch_names[at]).is_none() => {
                stack.push(design.aig.latches[at].next.var());
                continue;
            }
            Node::Latch(at) => (&design.latch_names[at], 2 * at),
            Node::Input(at) => (&design.input_names[at], 2 * at + 1),
        };
        found.insert(real_name(name).map_or(position as u64, hash_text));
    }
    found
}
