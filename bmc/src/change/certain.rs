//! Which input or latch of today's design each one of the baseline has become.
//!
//! Names decide where there are any. A position is believed only if the file is a small edit of the baseline: tools
//! that reorder or retime leave positions that look fine and mean something else.

use super::names::{by_name, real_name, real_names};
use crate::base::random::{self, mix};
use crate::circuit::{Aig, Design, Lit, Node, Reset, Values, spread};
use rand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) struct CertainMatch {
    /// For the constant, each input and each latch of the baseline, a literal of today's design.
    pub leaves: Vec<Option<Lit>>,
    /// The baseline names its registers, so a latch without a name belongs to a definition, as `$past` does.
    pub has_monitors: bool,
    /// Signals have no names and the design's logic changed, so equal positions may hide a swap.
    pub may_be_reordered: bool,
    /// For each of today's inputs, whether it is known that the baseline lacked it.
    pub is_new_input: Vec<bool>,
}

/// Pairs those of the old signals that have no name with today's in order. Where today has lost all names, as after
/// a tool that drops symbols, that goes for all of them.
fn by_position(old: &[Option<&str>], new: &[Option<&str>]) -> Vec<(usize, usize)> {
    let is_nameless = |names: &[Option<&str>]| names.iter().all(Option::is_none);
    let all = is_nameless(old) || is_nameless(new);
    let unnamed =
        |names: &[Option<&str>]| (0..names.len()).filter(|&at| all || names[at].is_none()).collect::<Vec<_>>();
    let old = unnamed(old);
    let new = unnamed(new);
    if old.len() > new.len() { Vec::new() } else { old.into_iter().zip(new).collect() }
}

impl CertainMatch {
    pub fn new(baseline: &Design, today: &Design) -> CertainMatch {
        let old = &baseline.aig;
        let new = &today.aig;
        let mut named = vec![None; old.first_gate()];
        named[0] = Some(Lit::FALSE);
        let mut placed = Vec::new();
        let has_monitors =
            [baseline, today].iter().all(|design| design.latch_names.iter().any(|name| real_name(name).is_some()));
        // The latches that find lassos follow the cone, and would pass for an edit.
        let [(old_inputs, old_latches), (new_inputs, new_latches)] = [baseline, today].map(Design::own_leaves);
        let kinds = [
            (&baseline.input_names[..old_inputs], &today.input_names[..new_inputs], (1, 1), true),
            (
                &baseline.latch_names[..old_latches],
                &today.latch_names[..new_latches],
                (1 + old.inputs, 1 + new.inputs),
                !has_monitors,
            ),
        ];
        for (old_names, new_names, (old_first, new_first), uses_positions) in kinds {
            let [old_names, new_names] = [old_names, new_names].map(real_names);
            for (at, found) in by_name(&old_names, &new_names).into_iter().enumerate() {
                named[old_first + at] =
                    found.map(|(position, negated)| Lit::of(new_first + position).negated_if(negated));
            }
            if uses_positions {
                let pairs = by_position(&old_names, &new_names).into_iter();
                placed.extend(pairs.map(|(from, to)| (old_first + from, Lit::of(new_first + to))));
            }
        }
        let mut leaves = named.clone();
        placed.iter().for_each(|&(var, lit)| leaves[var] = Some(lit));
        let edits = if placed.is_empty() { 0 } else { count_edits(old, new, &leaves) };
        if edits > (old.gates.len() / 100).max(2) {
            leaves = named;
        } else if edits > 0 {
            let is_misplaced = misplaced(old, new, &leaves);
            placed.iter().filter(|&&(var, lit)| is_misplaced(var, lit)).for_each(|&(var, _)| leaves[var] = None);
        }
        if old_inputs < old.inputs && new_inputs < new.inputs {
            leaves[1 + old_inputs] = Some(new.input(new_inputs));
        }
        let mut is_new_input = vec![leaves[1..=old_inputs].iter().all(Option::is_some); new.inputs];
        for (is_new, name) in is_new_input.iter_mut().zip(&today.input_names) {
            *is_new |= real_name(name).is_some();
        }
        leaves[1..=old.inputs].iter().flatten().for_each(|lit| is_new_input[lit.var() - 1] = false);
        CertainMatch { leaves, has_monitors, may_be_reordered: edits > 0 && !has_monitors, is_new_input }
    }
}

/// Each output of the baseline with the index of today's.
pub(crate) fn pair_outputs(baseline: &Design, today: &Design) -> Vec<(Lit, usize)> {
    let [old, new] = [baseline, today].map(|design| real_names(design.outputs.iter().map(|output| &output.name)));
    let in_place = |at: usize| old.len() == new.len() && old[at].is_none() && new[at].is_none();
    let found = by_name(&old, &new).into_iter().enumerate();
    let pairs = found.filter_map(|(at, found)| Some((at, found.or(in_place(at).then_some((at, false)))?)));
    pairs.map(|(at, (now, negated))| (baseline.outputs[at].lit.negated_if(negated), now)).collect()
}

/// The places in the baseline's next-state logic at which today's first departs from it.
fn count_edits(old: &Aig, new: &Aig, leaves: &[Option<Lit>]) -> usize {
    let sorted = |[left, right]: [Lit; 2]| [left.min(right), left.max(right)];
    let mut gates: FxHashMap<[Lit; 2], Lit> = FxHashMap::default();
    let mut first_equal: Vec<Lit> = (0..new.first_gate()).map(Lit::of).collect();
    for (var, fanins) in new.numbered_gates() {
        first_equal.push(*gates.entry(sorted(fanins.map(|fanin| fanin.through(&first_equal)))).or_insert(Lit::of(var)));
    }
    let mut feeds_latch = vec![false; old.vars()];
    old.latches.iter().for_each(|latch| feeds_latch[latch.next.var()] = true);
    for (var, fanins) in old.numbered_gates().rev() {
        fanins.into_iter().for_each(|fanin| feeds_latch[fanin.var()] |= feeds_latch[var]);
    }
    let mut image = leaves.to_vec();
    let mut edits = 0;
    let through = |image: &[Option<Lit>], lit: Lit| Some(image[lit.var()]?.negated_if(lit.is_negated()));
    for (var, [left, right]) in old.numbered_gates() {
        let fanins = through(&image, left).zip(through(&image, right));
        image.push(fanins.and_then(|fanins| gates.get(&sorted(fanins.into())).copied()));
        edits += usize::from(feeds_latch[var] && fanins.is_some() && image[var].is_none());
    }
    for (index, latch) in old.latches.iter().enumerate() {
        let Some(Node::Latch(now)) = leaves[old.latch(index).var()].map(|lit| new.node(lit.var())) else { continue };
        let is_rewired =
            through(&image, latch.next).is_some_and(|next| next != new.latches[now].next.through(&first_equal));
        edits += usize::from(is_rewired || latch.reset != new.latches[now].reset);
    }
    edits
}

/// Tells a pair of latches that behave differently while one of them behaves like some other signal of the other
/// design. That is what a moved or retimed latch looks like.
fn misplaced(old: &Aig, new: &Aig, leaves: &[Option<Lit>]) -> impl Fn(usize, Lit) -> bool + use<> {
    const FRAMES: usize = 16;
    let mut random = random::seeded(0);
    let mut signatures = [vec![0u64; old.vars()], vec![0u64; new.vars()]];
    let mut runs = [old, new].map(|aig| {
        let state = Vec::from_iter(aig.latches.iter().map(|latch| spread(latch.reset == Reset::One)));
        (aig, Values::new(aig), state)
    });
    for _ in 0..FRAMES {
        let inputs: Vec<u64> = (0..new.inputs).map(|_| random.random()).collect();
        let as_before = |lit: &Option<Lit>| lit.map_or(0, |lit| inputs[lit.var() - 1] ^ spread(lit.is_negated()));
        let old_inputs: Vec<u64> = leaves[1..=old.inputs].iter().map(as_before).collect();
        for (((aig, values, state), inputs), signatures) in
            runs.iter_mut().zip([old_inputs, inputs]).zip(&mut signatures)
        {
            values.evaluate(aig, &inputs, state);
            values.step(aig, state, spread(true));
            for (var, signature) in signatures.iter_mut().enumerate() {
                *signature = mix(*signature, values.of(Lit::of(var)));
            }
        }
    }
    let constant = signatures[0][0];
    let [in_old, in_new] =
        signatures.each_ref().map(|all| all.iter().copied().filter(|&one| one != constant).collect::<FxHashSet<_>>());
    move |var, lit| {
        let was = signatures[0][var];
        let is = signatures[1][lit.var()];
        was != is && (in_new.contains(&was) || in_old.contains(&is))
    }
}

/// A hash of the gates between a literal and the inputs and latches, blind to which those are.
pub(crate) fn shape(design: &Design, root: Lit) -> [u8; 32] {
    let aig = &design.aig;
    let open = Aig { inputs: aig.first_gate() - 1, gates: aig.gates.clone(), ..Aig::default() };
    crate::circuit::logic_hash(&open, root, &[])
}
