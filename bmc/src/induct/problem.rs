//! What an engine works on: the cone of some goals, made smaller by the lemmas that are known.

use crate::circuit::{Aig, Cone, Lit, Node};
use crate::invariant::Tier;
use crate::sweep::rewritten;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// The whole circuit, with the same inputs and latches, in which only one of all equal signals is read.
pub(crate) struct Merged {
    aig: Aig,
    /// What is read in place of each variable of the whole circuit.
    image: Vec<Lit>,
    tiers: Vec<Arc<Tier>>,
}

pub(crate) struct Problem {
    /// Its first roots are the goals. The rest are bad states that are known to be excluded.
    pub cone: Cone,
    /// In the whole circuit.
    pub goals: Vec<Lit>,
    /// Clauses over the cone's latches and roots that hold in every reachable state.
    pub facts: Vec<Vec<Lit>>,
    merged: Arc<Merged>,
}

impl Merged {
    pub fn new(whole: &Aig, tiers: Vec<Arc<Tier>>) -> Merged {
        let (aig, image) = whole.merged(tiers.iter().flat_map(|tier| &tier.equalities).copied());
        Merged { aig, image, tiers }
    }

    pub fn has_joined(&self, [left, right]: [Lit; 2]) -> bool {
        left.through(&self.image) == right.through(&self.image)
    }

    pub fn aig(&self) -> &Aig {
        &self.aig
    }

    /// What is read in place of a literal of the whole circuit.
    pub fn image(&self, lit: Lit) -> Lit {
        lit.through(&self.image)
    }

    pub fn problem(self: &Arc<Merged>, goals: Vec<Lit>) -> Problem {
        let mut roots: Vec<Lit> = goals.iter().map(|goal| goal.through(&self.image)).collect();
        // A proved property helps only if it brings no more state into the cone.
        let mut is_inside = vec![false; self.aig.vars()];
        Cone::variables(&self.aig, &roots).into_iter().for_each(|var| is_inside[var] = true);
        is_inside[..=self.aig.inputs].fill(true);
        for (var, [left, right]) in self.aig.numbered_gates() {
            is_inside[var] = is_inside[left.var()] && is_inside[right.var()];
        }
        let excluded = self.tiers.iter().flat_map(|tier| &tier.excluded).map(|bad| bad.through(&self.image));
        roots.extend(excluded.filter(|bad| !bad.is_constant() && is_inside[bad.var()]));

        let cone = Cone::of(&self.aig, &roots);
        let smaller = rewritten(&cone.aig);
        let cone = Cone::of(&smaller, &smaller.bad).within(&cone);
        let mut problem = Problem { cone, goals, facts: Vec::new(), merged: self.clone() };
        let clauses = self.tiers.iter().flat_map(|tier| &tier.clauses).filter_map(|clause| problem.lower(clause));
        problem.facts =
            clauses.chain(problem.cone.aig.bad[problem.goals.len()..].iter().map(|&bad| vec![!bad])).collect();
        problem
    }
}

impl Problem {
    /// A clause over the whole circuit's latches as one over the cone's, unless it is always true or reads others.
    pub fn lower(&self, clause: &[Lit]) -> Option<Vec<Lit>> {
        let latch = |lit: Lit| {
            let Node::Latch(index) = self.merged.aig.node(lit.var()) else { return None };
            Some(self.cone.aig.latch(self.cone.latches.binary_search(&index).ok()?).negated_if(lit.is_negated()))
        };
        let merged = clause.iter().map(|lit| lit.through(&self.merged.image));
        let mut lowered: Vec<Lit> = merged.filter(|&lit| lit != Lit::FALSE).map(latch).collect::<Option<_>>()?;
        lowered.sort_unstable();
        lowered.dedup();
        lowered.windows(2).all(|pair| pair[0] != !pair[1]).then_some(lowered)
    }

    /// A latch of the cone in the whole circuit.
    pub fn lift(&self, latch: Lit) -> Lit {
        self.merged.aig.latch(self.cone.latches[latch.var() - 1 - self.cone.aig.inputs]).negated_if(latch.is_negated())
    }

    /// The whole circuit, as far as the shape of a trace goes.
    pub fn whole(&self) -> &Aig {
        &self.merged.aig
    }

    /// The goals that are still open, each as its bad state in the cone and in the whole circuit.
    pub fn among(&self, open: &[Lit]) -> impl Iterator<Item = (Lit, Lit)> + use<'_> {
        let open: FxHashSet<Lit> = open.iter().copied().collect();
        self.cone.aig.bad.iter().copied().zip(self.goals.iter().copied()).filter(move |(_, goal)| open.contains(goal))
    }
}
