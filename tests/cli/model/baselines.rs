//! What `docs/findings.md` says of a property's baseline and findings.
//!
//! After a kill, or a commit in the middle of a check, the baseline may be one of several. The model keeps all that
//! are possible, and a report is right if one of them explains it.

use super::machine::Machine;
use std::collections::BTreeSet;

/// Every failure of a machine shows within this depth.
pub const DEEPEST: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Baseline {
    machine: Machine,
    /// It was seen to hold for this many frames.
    held: usize,
    /// A shallower check does not replace it.
    depth: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Unknown,
    Fails(usize),
    /// Audited, and without a finding about its definition.
    Holds,
    Unaudited,
    Disputed,
}

/// One check of one property.
#[derive(Clone, Copy, Debug)]
pub struct Check {
    pub machine: Machine,
    pub property: usize,
    pub depth: usize,
    pub is_accept: bool,
}

/// `None` stands for a property that the store has never seen, or has forgotten.
#[derive(Debug)]
pub struct Baselines(BTreeSet<Option<Baseline>>);

impl Baselines {
    pub fn new() -> Baselines {
        Baselines([None].into())
    }

    /// Keeps the baselines that explain these findings. Returns whether any does.
    pub fn explain(&mut self, check: &Check, outcome: Outcome, findings: &BTreeSet<&str>) -> bool {
        let explains = |baseline: &Option<Baseline>| {
            let (required, allowed) = check.findings(if check.is_accept { None } else { *baseline }, outcome);
            required.iter().all(|kind| findings.contains(kind)) && findings.iter().all(|kind| allowed.contains(kind))
        };
        let left: BTreeSet<_> = self.0.iter().copied().filter(explains).collect();
        let is_explained = !left.is_empty();
        if is_explained {
            self.0 = left;
        }
        is_explained
    }

    pub fn after(&mut self, check: &Check, outcome: Outcome) {
        // A commit on the way may have had a longer trace than the last.
        if let Outcome::Fails(frame) = outcome {
            self.perhaps_after(check, (frame..check.depth).map(Outcome::Fails));
        }
        self.0 = self.0.iter().map(|&old| check.successor(old, outcome)).collect();
    }

    pub fn after_a_kill(&mut self, check: &Check) {
        self.perhaps_after(check, [Outcome::Unknown]);
        match check.machine.first_failure(check.property, check.depth) {
            Some(frame) => self.perhaps_after(check, (frame..check.depth).map(Outcome::Fails)),
            None => self.perhaps_after(check, [Outcome::Unaudited, Outcome::Disputed, Outcome::Holds]),
        }
    }

    fn perhaps_after(&mut self, check: &Check, outcomes: impl IntoIterator<Item = Outcome>) {
        for outcome in outcomes {
            let is_possible =
                |old: &&Option<Baseline>| outcome != Outcome::Holds || check.findings(**old, outcome).0.is_empty();
            let successors: Vec<_> = self
                .0
                .iter()
                .filter(|old| check.is_accept || is_possible(old))
                .map(|&old| check.successor(old, outcome))
                .collect();
            self.0.extend(successors);
        }
    }
}

impl Check {
    /// The findings that must be made, and those that may be.
    fn findings(&self, baseline: Option<Baseline>, outcome: Outcome) -> (Vec<&'static str>, Vec<&'static str>) {
        let Some(Baseline { machine: old, held, .. }) = baseline else {
            return if let Outcome::Fails(_) = outcome {
                (vec!["failing"], vec!["failing"])
            } else {
                (vec![], vec!["fixed"])
            };
        };
        let today = self.machine;
        let property = self.property;
        let Some(bad) = today.bad[property] else { return (vec!["vanished"], vec!["vanished"]) };
        let old_bad = old.bad[property].expect("a baseline has its property");

        // Each is the kind, whether it is required, and whether it is allowed.
        let rules = if let Outcome::Fails(frame) = outcome {
            // The cache may know of more safe frames than the baseline's check asked for.
            let may_have_held = held > 0 && old.first_failure(property, frame + 1).is_none();
            [
                ("regression", frame < held, may_have_held),
                ("failing", !may_have_held, frame >= held),
                ("redefined", false, may_have_held && bad != old_bad),
            ]
        } else {
            let is_audited = matches!(outcome, Outcome::Holds | Outcome::Disputed);
            let shows = |frame: Option<usize>| is_audited && frame.is_some_and(|frame| frame < self.depth);
            let weakened = if held > 0 && bad != old_bad { today.first_visit(old_bad) } else { None };
            let is_stricter = today.assumed & !old.assumed != 0;
            let hidden = today.assuming(old.assumed).first_visit(bad);
            [
                ("weakened", shows(weakened), weakened.is_some()),
                ("overconstrained", is_stricter && shows(hidden), today.assumed != old.assumed && today.assumed != 0),
                ("fixed", false, outcome == Outcome::Holds),
            ]
        };
        let required = rules.iter().filter(|(_, is_required, _)| *is_required).map(|rule| rule.0);
        let allowed = rules.iter().filter(|(.., is_allowed)| *is_allowed).map(|rule| rule.0);
        (required.collect(), allowed.collect())
    }

    fn successor(&self, old: Option<Baseline>, outcome: Outcome) -> Option<Baseline> {
        let old = if self.is_accept { None } else { old };
        if self.machine.bad[self.property].is_none() {
            return old;
        }
        let (held, depth) = match outcome {
            Outcome::Unknown => (0, 0),
            Outcome::Fails(frame) => (0, frame + 1),
            _ => (self.depth, self.depth),
        };
        let new = Baseline { machine: self.machine.cone(self.property), held, depth };
        let Some(old) = old else { return Some(new) };
        Some(match outcome {
            Outcome::Holds if depth >= old.depth => new,
            _ if new.machine == old.machine => {
                Baseline { held: held.max(old.held), depth: depth.max(old.depth), ..old }
            }
            Outcome::Fails(_) | Outcome::Disputed => Baseline { depth: depth.max(old.depth), ..old },
            _ => old,
        })
    }
}
