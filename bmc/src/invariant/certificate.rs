//! Witness circuits, as the Hardware Model Checking Competition checks them: the design, with a stronger property that
//! is inductive over one frame.
//!
//! For induction over more frames it remembers the ones before, after Yu, Biere and Heljanko. The property then says
//! that those were a real path on which the lemmas held, and that a short one began in an initial state.

use super::{Invariant, Tier};
use crate::circuit::{Aig, Cone, Design, Graph, Lit, Property, Reset};

impl Design {
    /// The design as binary AIGER with this property alone, which is the model that a [certificate](Invariant::certificate)
    /// is checked against. The competition's checker takes a model's properties as one, so that no other may stay.
    pub fn to_aiger_with_only(&self, property: usize) -> Vec<u8> {
        self.to_aiger_with_bad(property, self.aig.bad[property], self.liveness(property).is_some())
    }

    fn to_aiger_with_bad(&self, property: usize, bad: Lit, has_loop_monitors: bool) -> Vec<u8> {
        let whole = Aig { bad: vec![bad], ..self.aig.clone() };
        let aig = if has_loop_monitors { whole } else { self.without_loop_monitors(whole) };
        let model = Design {
            input_names: self.input_names.iter().take(aig.inputs).cloned().collect(),
            latch_names: self.latch_names.iter().take(aig.latches.len()).cloned().collect(),
            aig,
            properties: vec![self.properties[property].clone()],
            ..Design::default()
        };
        model.to_aiger()
    }
}

impl Invariant {
    /// The witness circuit as binary AIGER, for every property of `design` that the invariant proves. It begins with
    /// the design's inputs and latches.
    pub fn certificate(&self, design: &Design) -> Vec<u8> {
        let whole = self.witness(&design.aig);
        let aig = if self.reads_loop_monitors(design) { whole } else { design.without_loop_monitors(whole) };
        Design { aig, properties: vec![Property::new(None, None)], ..Design::default() }.to_aiger()
    }

    /// [`Design::to_aiger_with_only`], but where liveness was proved by counting, the bad state is a wait that is too long.
    #[doc(hidden)]
    pub fn model(&self, design: &Design, property: usize) -> Vec<u8> {
        design.to_aiger_with_bad(property, self.ruled_out(design, property), self.reads_loop_monitors(design))
    }

    fn reads_loop_monitors(&self, design: &Design) -> bool {
        self.tiers.iter().flat_map(|tier| tier.lits()).any(|lit| design.is_in_loop_monitor(lit.var()))
    }

    pub(super) fn witness(&self, whole: &Aig) -> Aig {
        let roots: Vec<Lit> = self.tiers.iter().flat_map(|tier| tier.lits()).collect();
        let cone = Cone::of(whole, &roots);
        let mut graph = Graph::default();
        let aig = &cone.aig;
        let image = graph.copy(whole);
        let leaves =
            cone.inputs.iter().map(|&at| whole.input(at)).chain(cone.latches.iter().map(|&at| whole.latch(at)));
        let mut later: Vec<Lit> = [Lit::FALSE].into_iter().chain(leaves).map(|lit| lit.through(&image)).collect();
        graph.copy_gates(aig, &mut later);

        let mut good = vec![self.lemmas_in(&mut graph, aig, &later)];
        let mut has_later = Lit::TRUE;
        for _ in 1..self.tiers.iter().map(|tier| tier.depth).max().unwrap_or(0) {
            let mut delayed = |lit: Lit| {
                let latch = graph.latch(Reset::Zero);
                graph.set_next(latch, lit);
                latch
            };
            let has_frame = delayed(has_later);
            let mut frame = vec![Lit::FALSE];
            frame.extend(later[1..aig.first_gate()].iter().map(|&lit| delayed(lit)));
            graph.copy_gates(aig, &mut frame);

            let mut if_there = vec![has_later, self.lemmas_in(&mut graph, aig, &frame)];
            if_there.extend(aig.constraints.iter().map(|lit| lit.through(&frame)));
            let mut if_not = Vec::new();
            for (at, latch) in aig.latches.iter().enumerate() {
                let state = aig.latch(at).through(&later);
                if_there.push(!graph.xor(state, latch.next.through(&frame)));
                if_not.extend((latch.reset != Reset::Free).then(|| state.negated_if(latch.reset == Reset::Zero)));
            }
            let leads_on = graph.all(if_there);
            let is_initial = graph.all(if_not);
            let may_be_first = graph.or(!has_later, is_initial);
            good.push(graph.mux(has_frame, leads_on, may_be_first));
            later = frame;
            has_later = has_frame;
        }
        let good = graph.all(good);
        graph.finish(&[!good], &whole.constraints.iter().map(|lit| lit.through(&image)).collect::<Vec<_>>())
    }

    /// The roots of `cone` are the literals of the tiers, in order.
    fn lemmas_in(&self, graph: &mut Graph, cone: &Aig, frame: &[Lit]) -> Lit {
        let mut lits = cone.bad.iter().map(|lit| lit.through(frame));
        let mut take = |count: usize| lits.by_ref().take(count).collect::<Vec<_>>();
        let mut lemmas = Vec::new();
        for Tier { equalities, clauses, excluded, .. } in self.tiers.iter().map(|tier| &**tier) {
            lemmas.extend(take(2 * equalities.len()).chunks(2).map(|pair| !graph.xor(pair[0], pair[1])));
            lemmas.extend(clauses.iter().map(|clause| graph.any(take(clause.len()))));
            lemmas.extend(take(excluded.len()).into_iter().map(|bad| !bad));
        }
        graph.all(lemmas)
    }
}
