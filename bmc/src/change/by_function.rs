//! A guess at which of today's inputs and latches each old one has become: by name, by function, and last by order.

use super::names::{Partner, by_name, real_names};
use crate::base::Runner;
use crate::base::random::{self, mix};
use crate::circuit::{Aig, Design, Lit, Reset, Values, biased};
use rustc_hash::{FxHashMap, FxHashSet};

/// Each round tells apart one more stage of a shift register. Order decides among the rest.
const MOST_ROUNDS: usize = 48;

pub(crate) struct LikelyMatch<'a> {
    pub old: &'a Aig,
    pub today: &'a Aig,
    /// For each old input, a literal of an input of today's.
    pub inputs: Vec<Option<Lit>>,
    /// For each old latch, a literal of a latch of today's. The old one can start with any value that this has.
    pub latches: Vec<Option<Lit>>,
}

/// For each old signal.
pub(super) type Partners = Vec<Option<Partner>>;

impl<'a> LikelyMatch<'a> {
    pub fn guess(old: &'a Design, today: &'a Design, runner: &Runner) -> LikelyMatch<'a> {
        let mut inputs = by_name(&real_names(&old.input_names), &real_names(&today.input_names));
        by_order(&mut inputs, &vec![0; old.aig.inputs], &vec![0; today.aig.inputs]);
        let mut latches = by_name(&real_names(&old.latch_names), &real_names(&today.latch_names));
        let old = &old.aig;
        let today = &today.aig;
        load_alike(old, today, &inputs, &mut latches, runner);
        let input = |partner: Option<_>| partner.map(|(at, negated)| today.input(at).negated_if(negated));
        let latches = starts_alike(old, today, latches);
        LikelyMatch { old, today, inputs: inputs.into_iter().map(input).collect(), latches }
    }
}

/// Pairs the latches that have no partner yet by what they load.
pub(super) fn load_alike(old: &Aig, today: &Aig, inputs: &Partners, latches: &mut Partners, runner: &Runner) {
    if latches.contains(&None) {
        let [old_colours, new_colours] = colours(old, today, inputs, latches, runner);
        by_order(latches, &old_colours, &new_colours);
    }
}

/// Each old latch's partner, if the old one can start with any value that this has.
pub(super) fn starts_alike(old: &Aig, today: &Aig, latches: Partners) -> Vec<Option<Lit>> {
    let latch = |(was, partner): (usize, Option<Partner>)| {
        let (at, negated) = partner?;
        let starts_alike = match (old.latches[was].reset, today.latches[at].reset) {
            (Reset::Free, _) => true,
            (_, Reset::Free) => false,
            (was, is) => (was != is) == negated,
        };
        starts_alike.then_some(today.latch(at).negated_if(negated))
    };
    latches.into_iter().enumerate().map(latch).collect()
}

/// Among the signals without a partner, pairs the first old one of each colour with today's first, and so on.
pub(super) fn by_order(partners: &mut Partners, old_colours: &[u64], new_colours: &[u64]) {
    let taken: FxHashSet<usize> = partners.iter().flatten().map(|&(at, _)| at).collect();
    let mut waiting = FxHashMap::<u64, Vec<usize>>::default();
    for at in (0..new_colours.len()).rev().filter(|at| !taken.contains(at)) {
        waiting.entry(new_colours[at]).or_default().push(at);
    }
    for (partner, colour) in partners.iter_mut().zip(old_colours).filter(|(partner, _)| partner.is_none()) {
        *partner = waiting.get_mut(colour).and_then(Vec::pop).map(|at| (at, false));
    }
}

/// Partition refinement by simulation: latches of one colour get the same random values, and keep a common colour
/// only if they load the same. Random states reach logic that a run from the initial state would never wake.
fn colours(old: &Aig, today: &Aig, inputs: &Partners, named: &Partners, runner: &Runner) -> [Vec<u64>; 2] {
    let mut colours = [old, today].map(|aig| aig.latches.iter().map(|latch| latch.reset as u64).collect::<Vec<_>>());
    let mut random = random::seeded(0);
    let mut values = [old, today].map(Values::new);
    let named_pairs = || named.iter().enumerate().filter_map(|(was, partner)| Some((was, (*partner)?)));
    let copy = |words: &[u64], (at, negated): (usize, bool)| if negated { !words[at] } else { words[at] };
    let mut known = 0;
    let mut quiet_rounds = 0;
    for _ in 0..MOST_ROUNDS {
        named_pairs().for_each(|(_, (at, _))| colours[1][at] = mix(at as u64, 0));
        named_pairs().for_each(|(was, (at, _))| colours[0][was] = colours[1][at]);
        let mut palette = FxHashMap::default();
        let mut word = |&colour: &u64| *palette.entry(colour).or_insert_with(|| biased(&mut random));
        let [mut old_state, new_state]: [Vec<u64>; 2] =
            [0, 1].map(|side| colours[side].iter().map(&mut word).collect());
        named_pairs().for_each(|(was, partner)| old_state[was] = copy(&new_state, partner));
        quiet_rounds = if palette.len() > known { 0 } else { quiet_rounds + 1 };
        known = palette.len();
        if quiet_rounds == 4 || runner.is_stopped() {
            break;
        }
        let new_inputs: Vec<u64> = (0..today.inputs).map(|_| biased(&mut random)).collect();
        let old_inputs: Vec<u64> = inputs.iter().map(|partner| partner.map_or(0, |it| copy(&new_inputs, it))).collect();
        values[0].evaluate(old, &old_inputs, &old_state);
        values[1].evaluate(today, &new_inputs, &new_state);
        for (side, aig) in [old, today].into_iter().enumerate() {
            for (colour, latch) in colours[side].iter_mut().zip(&aig.latches) {
                *colour = mix(*colour, values[side].of(latch.next));
            }
        }
    }
    colours
}
