//! Unit propagation with two watched literals.

use super::watches::{BINARY, Watch};
use super::{Cdcl, HEADER, Literal, Reason};

/// A false clause, and the false literal that a binary one lacks as a [`Reason`].
pub(super) type Conflict = (Reason, Literal);

impl Cdcl {
    pub(super) fn propagate(&mut self) -> Option<Conflict> {
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            if let Some(conflict) = self.visit_watches(!lit) {
                return Some(conflict);
            }
        }
        None
    }

    #[inline]
    fn visit_watches(&mut self, falsified: Literal) -> Option<Conflict> {
        let list = self.watches.lists[falsified.index()];
        let (start, end) = (list.start as usize, (list.start + list.len) as usize);
        let (mut next, mut kept, mut conflict) = (start, start, None);
        self.ticks += 4 + u64::from(list.len);
        while next < end {
            let Watch { blocker, clause } = self.watches.all[next];
            self.watches.all[kept] = Watch { blocker, clause };
            (next, kept) = (next + 1, kept + 1);
            if self.is_true(blocker) {
                continue;
            }
            let mut last = blocker;
            if clause != BINARY {
                self.ticks += 2;
                let len = self.clauses[clause as usize].index();
                let lits = &mut self.clauses[clause as usize + HEADER..][..len];
                last = Literal(lits[0].0 ^ lits[1].0 ^ falsified.0);
                if self.values[last.index()] > 0 {
                    self.watches.all[kept - 1].blocker = last;
                    continue;
                }
                if let Some(at) = (2..len).find(|&at| self.values[lits[at].index()] >= 0) {
                    (lits[0], lits[1], lits[at]) = (last, lits[at], falsified);
                    self.watches.push(lits[1], Watch { blocker: last, clause });
                    kept -= 1;
                    continue;
                }
            }
            let reason = Reason { clause, other: falsified };
            if self.is_false(last) {
                conflict = Some((reason, last));
                break;
            }
            if self.focus.holds(last.var()) || self.level() == 0 {
                self.assign(last, reason);
            }
        }
        if kept < next {
            self.watches.all.copy_within(next..end, kept);
            self.watches.lists[falsified.index()].len -= (next - kept) as u32;
        }
        conflict
    }
}
