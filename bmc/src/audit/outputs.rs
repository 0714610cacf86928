//! Whether the outputs still behave as the baseline's did, on stored tests.

use super::Comparison;
use super::divergence::carried_back;
use crate::change::{pair_outputs, real_name};
use crate::circuit::{Cone, Graph, Lit, Reset, Trace, logic_hash};
use crate::sim::search;

/// More would say nothing new, and each costs a witness.
const MOST_REPORTED: usize = 16;

impl Comparison<'_> {
    /// Some of today's outputs that differ from the baseline's on a test, each with a trace that ends where it does.
    /// Outputs that depend on a choice which only one of the designs has are left out. No solver is called.
    pub fn changed_outputs(&self) -> Vec<(usize, Trace)> {
        let old = &self.baseline.aig;
        let new = &self.today.aig;
        let mut graph = Graph::default();
        let today = graph.copy(new);
        let at_start = graph.latch(Reset::One);
        graph.set_next(at_start, Lit::FALSE);
        let matched = |var: usize| self.map.leaves[var].map(|lit| lit.through(&today));
        let mut image: Vec<Lit> = (0..=old.inputs).map(|var| matched(var).unwrap_or(Lit::FALSE)).collect();
        let mut latches = Vec::new();
        for (index, latch) in old.latches.iter().enumerate() {
            let own = graph.latch(if latch.reset == Reset::One { Reset::One } else { Reset::Zero });
            latches.push(own);
            let first = if latch.reset == Reset::Free { matched(old.latch(index).var()) } else { None };
            image.push(first.map_or(own, |first| graph.mux(at_start, first, own)));
        }
        graph.copy_gates(old, &mut image);
        latches.into_iter().zip(&old.latches).for_each(|(own, latch)| graph.set_next(own, latch.next.through(&image)));

        let pairs = pair_outputs(self.baseline, self.today);
        let differ: Vec<Lit> = pairs
            .iter()
            .map(|&(was, at)| graph.xor(was.through(&image), self.today.outputs[at].lit.through(&today)))
            .collect();
        let constraints: Vec<Lit> = new.constraints.iter().map(|lit| lit.through(&today)).collect();
        let miter = graph.finish(&differ, &constraints);
        let witnesses = search(self.today, &miter, &miter.bad, self.tests, self.depth, self.runner);
        let differing = pairs.into_iter().zip(witnesses).filter_map(|((was, at), witness)| Some((was, at, witness?)));
        let certain = differing.filter(|(was, at, witness)| {
            let is = self.today.outputs[*at].lit;
            self.is_comparable(*was, is) && self.differs_on_equal_memories([*was, is], &witness.narrowed(new))
        });
        certain.take(MOST_REPORTED).map(|(_, at, witness)| (at, witness.narrowed(new))).collect()
    }

    /// The two designs choose the initial words of their memories when they first read them, which may be at other times.
    fn differs_on_equal_memories(&self, [was, is]: [Lit; 2], witness: &Trace) -> bool {
        if self.baseline.memories.all.is_empty() {
            return true;
        }
        let waves = self.today.simulate(witness);
        let last = witness.frames() - 1;
        let old = carried_back(self.baseline, self.today, &self.map.leaves, &waves, |_| None);
        self.baseline.simulate(&old).value(last, was) != waves.value(last, is)
    }

    fn is_comparable(&self, was: Lit, is: Lit) -> bool {
        let old = &self.baseline.aig;
        let new = &self.today.aig;
        let before = Cone::under(old, &[was], &[]);
        let inputs = before.inputs.iter().map(|&input| old.input(input));
        let mut choices = inputs.chain(before.free_latches().into_iter().map(|latch| old.latch(latch)));
        if choices.any(|lit| self.map.leaves[lit.var()].is_none())
            || Cone::under(new, &[is], &[]).inputs.iter().any(|&input| self.map.is_new_input[input])
        {
            return false;
        }
        // Without names, the same logic in another place is a reordering.
        let unnamed =
            self.today.outputs.iter().filter(|output| real_name(&output.name).is_none()).map(|output| output.lit);
        let has_positions = self.today.input_names.iter().any(|name| real_name(name).is_none());
        let hash = logic_hash(old, was, &[]);
        !has_positions.then_some(is).into_iter().chain(unnamed).any(|lit| logic_hash(new, lit, &[]) == hash)
    }
}
