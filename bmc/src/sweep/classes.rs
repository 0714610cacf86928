//! Candidate equivalences: classes of signals that no simulation has told apart, up to negation.
//!
//! Invariant: classes only split, and a class is led by its lowest variable.

use crate::circuit::Lit;
use crate::circuit::Values;
use rustc_hash::FxHashMap;

pub(super) struct Classes {
    /// For each variable, the literal of its leader that it seems to equal.
    leaders: Vec<Lit>,
    /// In ascending order, all variables that do not lead, and some that have just come to.
    followers: Vec<u32>,
}

impl Classes {
    /// One class: each variable that is compared seems to be the constant that it is in the first lane.
    pub fn new(values: &Values, is_compared: &[bool]) -> Classes {
        let mut classes = Classes { leaders: (0..is_compared.len()).map(Lit::of).collect(), followers: Vec::new() };
        for var in (1..is_compared.len()).filter(|&var| is_compared[var]) {
            classes.leaders[var] = Lit::FALSE.negated_if(values.of(Lit::of(var)) & 1 == 1);
            classes.followers.push(var as u32);
        }
        classes
    }

    pub fn leader(&self, var: usize) -> Option<Lit> {
        Some(self.leaders[var]).filter(|leader| leader.var() != var)
    }

    pub fn followers(&self) -> usize {
        self.followers.len()
    }

    pub fn isolate(&mut self, var: usize) {
        self.leaders[var] = Lit::of(var);
    }

    /// The lanes in which every candidate is true.
    pub fn agreeing_lanes(&self, values: &Values) -> u64 {
        let difference = |&var: &u32| values.of(Lit::of(var as usize)) ^ values.of(self.leaders[var as usize]);
        !self.followers.iter().map(difference).fold(0, |any, lanes| any | lanes)
    }

    /// Splits the classes that `values` contradict, and says whether there were any.
    pub fn refine(&mut self, values: &Values) -> bool {
        let mut successors = FxHashMap::default();
        for &var in &self.followers {
            let own = Lit::of(var as usize);
            let leader = &mut self.leaders[var as usize];
            let difference = values.of(own) ^ values.of(*leader);
            if difference != 0 {
                let first =
                    *successors.entry((leader.var(), difference)).or_insert(own.negated_if(leader.is_negated()));
                *leader = first.negated_if(leader.is_negated());
            }
        }
        if !successors.is_empty() {
            self.followers.retain(|&var| self.leaders[var as usize].var() != var as usize);
        }
        !successors.is_empty()
    }
}
