//! Unit propagation. A clause of up to three literals, as most of a circuit's are, stands whole in the list of each of
//! them, and never moves. A longer one has two watched literals.

use super::watches::Watch;
use super::{Cdcl, HEADER, Literal, Reason};

/// A false clause, and the literal that a short one lacks as a [`Reason`].
pub(super) type Conflict = (Reason, Literal);

impl Cdcl {
    pub(super) fn propagate(&mut self) -> Option<Conflict> {
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            if let Some(conflict) = self.visit_short(!lit).or_else(|| self.visit_long(!lit)) {
                return Some(conflict);
            }
        }
        None
    }

    #[inline(always)]
    fn visit_short(&mut self, falsified: Literal) -> Option<Conflict> {
        let list = self.short.lists[falsified.index()];
        self.ticks += 4 + u64::from(list.len / 2);
        for at in list.start..list.start + list.len {
            let [first, second] = self.short.all[at as usize];
            let values = [self.values[first.index()], self.values[second.index()]];
            if values[0] + values[1] >= 0 {
                continue;
            }
            let (last, other) = if values[0] == 0 { (first, second) } else { (second, first) };
            let reason = Reason::short(falsified, other);
            if values[0] == values[1] {
                return Some((reason, last));
            }
            self.imply(last, reason);
        }
        None
    }

    #[inline(always)]
    fn visit_long(&mut self, falsified: Literal) -> Option<Conflict> {
        let list = self.long.lists[falsified.index()];
        let start = list.start as usize;
        let end = (list.start + list.len) as usize;
        let mut next = start;
        let mut kept = start;
        let mut conflict = None;
        self.ticks += u64::from(list.len);
        while next < end {
            let Watch { blocker, clause } = self.long.all[next];
            self.long.all[kept] = Watch { blocker, clause };
            next += 1;
            kept += 1;
            if self.is_true(blocker) {
                continue;
            }
            self.ticks += 2;
            let len = self.clauses[clause as usize].index();
            let lits = &mut self.clauses[clause as usize + HEADER..][..len];
            let last = Literal(lits[0].0 ^ lits[1].0 ^ falsified.0);
            if self.values[last.index()] > 0 {
                self.long.all[kept - 1].blocker = last;
            } else if let Some(at) = (2..len).find(|&at| self.values[lits[at].index()] >= 0) {
                lits[0] = last;
                lits[1] = lits[at];
                lits[at] = falsified;
                self.long.push(lits[1], Watch { blocker: last, clause });
                kept -= 1;
            } else if self.is_false(last) {
                conflict = Some((Reason::long(clause), last));
                break;
            } else {
                self.imply(last, Reason::long(clause));
            }
        }
        if kept < next {
            self.long.all.copy_within(next..end, kept);
            self.long.lists[falsified.index()].len -= (next - kept) as u32;
        }
        conflict
    }

    #[inline(always)]
    fn imply(&mut self, lit: Literal, reason: Reason) {
        if self.focus.holds(lit.var()) || self.level() == 0 {
            self.assign(lit, reason);
        }
    }
}
