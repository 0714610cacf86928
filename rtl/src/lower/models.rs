//! Which large memories get a log, which a stand-in, and which a register for each bit. Lowerings find that out by trial.

use super::{Lowered, MOST_BITS, Pass, memories, stand_ins};
use crate::circuit::Kind;
use crate::sources::Sources;
use crate::tree::{Tree, VariableId};

/// A longer log costs so much that it pays to ask first whether any check reads its memory.
const LONGEST_CHEAP_LOG: usize = 256;

pub struct Models {
    pub stand_ins: Vec<VariableId>,
    /// They get a log unless they have a stand-in.
    fit: Vec<VariableId>,
    /// They get a stand-in once they turn out to be unfit.
    spare: Vec<VariableId>,
}

impl Models {
    pub fn new(tree: &Tree, sources: &Sources) -> Models {
        let fit = if sources.horizon == 0 { Vec::new() } else { memories::candidates(tree) };
        // Without a check of its own, a design is read for its outputs.
        let has_checks = tree.assertions.iter().any(|assertion| assertion.directive.kind() != Kind::Assumption);
        let large = if sources.omits_unread_memories && has_checks { stand_ins::large(tree) } else { Vec::new() };
        let has_cheap_log = |memory: &VariableId| sources.horizon <= LONGEST_CHEAP_LOG && fit.contains(memory);
        let (spare, stand_ins) = large.into_iter().partition(has_cheap_log);
        Models { stand_ins, fit, spare }
    }

    pub fn logged(&self) -> Vec<VariableId> {
        self.fit.iter().copied().filter(|memory| !self.stand_ins.contains(memory)).collect()
    }

    /// Takes in what a lowering has shown. Returns whether it must be done again.
    pub fn revise(&mut self, tree: &Tree, pass: &Pass) -> Lowered<bool> {
        if !pass.unfit.is_empty() {
            self.give_up_logs(tree, pass)?;
            self.stand_ins.extend(self.spare.extract_if(.., |memory| !self.fit.contains(memory)));
            return Ok(true);
        }
        let before = self.stand_ins.len();
        match &pass.netlist {
            Ok(netlist) => {
                let needed = netlist.needed_memories();
                self.stand_ins.retain(|memory| !needed.contains(&memory.0));
            }
            // A stand-in may be the cause.
            Err(_) => self.stand_ins.clear(),
        }
        Ok(self.stand_ins.len() < before)
    }

    /// Other instances of a declaration are mostly unfit too, and each would take a lowering to tell.
    pub fn give_up_logs(&mut self, tree: &Tree, pass: &Pass) -> Lowered<()> {
        for (&unfit, refusal) in &pass.unfit {
            if tree[unfit].width > MOST_BITS {
                return Err(refusal.clone());
            }
            self.fit.retain(|&other| (tree[other].place, tree[other].width) != (tree[unfit].place, tree[unfit].width));
        }
        Ok(())
    }
}
