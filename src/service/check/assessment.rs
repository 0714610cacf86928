//! What verdicts and audits mean beside the baselines. The store, the tests and the report all follow from this.

use super::audit::{Audit, OR_ACCEPT};
use super::automatic::is_excused;
use super::input::Input;
use super::known::{Known, LastCheck};
use super::outputs::{ChangedOutput, Outputs};
use super::results::Results;
use super::verdict::{Verdict, Verdicts};
use crate::design::PropertyId;
use crate::report::{Exit, Finding, FindingKind, Status, when};
use bmc::Trace;
use std::collections::BTreeSet;
use store::Baseline;

#[derive(Default)]
pub(super) struct Assessment {
    pub concerns: Vec<Concern>,
    /// The properties that have a verdict, and whose audit has not ended.
    pub unaudited: BTreeSet<PropertyId>,
}

/// What becomes a finding.
pub(super) struct Concern {
    pub kind: FindingKind,
    pub about: About,
    pub message: String,
    pub evidence: Evidence,
}

#[derive(PartialEq, Eq)]
pub(super) enum About {
    Property(PropertyId),
    /// A property of the baseline, by its key.
    Gone(String),
    Output(String),
}

pub(super) enum Evidence {
    None,
    /// The property's own witness, if it has one.
    Failure,
    Trace(Trace),
    /// That of an earlier check, which has written its files.
    Recorded(Box<Finding>),
}

impl Concern {
    fn of(property: PropertyId, kind: FindingKind, message: String, evidence: Evidence) -> Concern {
        Concern { kind, about: About::Property(property), message, evidence }
    }

    fn recorded(about: About, finding: &Finding) -> Concern {
        let evidence = Evidence::Recorded(finding.clone().into());
        Concern { kind: finding.kind, about, message: finding.message.clone(), evidence }
    }
}

impl Assessment {
    pub fn of_replay(input: &Input, known: &Known, verdicts: &Verdicts) -> Assessment {
        let concerns = input.assertions().filter_map(|property| failure(input, known, property, &verdicts[&property]));
        Assessment { concerns: concerns.collect(), unaudited: BTreeSet::new() }
    }

    /// `outputs` is `None` while the proof goes on.
    pub fn new(
        input: &Input,
        known: &Known,
        last: &LastCheck,
        results: &Results,
        outputs: Option<&Outputs>,
    ) -> Assessment {
        let mut assessment = Assessment::default();
        let covers = results.verdicts.iter().filter(|&(&property, _)| input.loaded[property].is_cover());
        assessment.concerns.extend(covers.filter_map(|(&cover, verdict)| unreached(input, known, cover, verdict)));
        for property in input.assertions() {
            let case = Case {
                input,
                known,
                last,
                property,
                verdict: &results.verdicts[&property],
                audit: results.audits.get(&property),
            };
            assessment.unaudited.extend(case.is_unaudited().then_some(property));
            assessment.concerns.extend(case.concerns());
        }
        if input.mode.compares_with_baseline() {
            assessment.concerns.extend(vanished(input, known));
        }
        if input.mode.compares_with_baseline() && input.loaded.watcher().is_none() {
            assessment.concerns.extend(unguarded(input, known, last, outputs));
        }
        assessment
    }

    /// The properties that have a concern of such a kind.
    pub fn concerned(&self, is_such: impl Fn(FindingKind) -> bool) -> BTreeSet<PropertyId> {
        let property =
            |concern: &Concern| if let About::Property(property) = concern.about { Some(property) } else { None };
        self.concerns.iter().filter(|concern| is_such(concern.kind)).filter_map(property).collect()
    }
}

/// All that is known of one assertion.
struct Case<'a> {
    input: &'a Input<'a>,
    known: &'a Known<'a>,
    last: &'a LastCheck,
    property: PropertyId,
    verdict: &'a Verdict,
    audit: Option<&'a Audit>,
}

impl Case<'_> {
    fn status(&self) -> Status {
        self.verdict.status(self.input.depth())
    }

    fn is_audit_cut_short(&self) -> bool {
        self.audit.is_none_or(|audit| audit.shortage.is_some())
    }

    /// The audit has not ended, neither now nor in an earlier check of this design to this depth.
    fn is_unaudited(&self) -> bool {
        if !self.input.mode.uses_store() {
            // Without assumptions there is nothing to ask.
            return self.audit.is_some() && self.is_audit_cut_short();
        }
        self.status() != Status::Unknown && self.is_audit_cut_short() && !self.last.audited.contains(&self.property)
    }

    fn concerns(&self) -> Vec<Concern> {
        let objections = self.audit.iter().flat_map(|audit| &audit.objections).map(|objection| {
            let evidence = objection.witness.clone().map_or(Evidence::Failure, Evidence::Trace);
            Concern::of(self.property, objection.kind, objection.message.clone(), evidence)
        });
        if !self.input.mode.uses_store() {
            return objections.map(|concern| Concern { evidence: Evidence::None, ..concern }).collect();
        }
        let mut concerns = Vec::from_iter(failure(self.input, self.known, self.property, self.verdict));
        concerns.extend(objections);
        let earlier = self.last.findings.get(&self.property).into_iter().flatten();
        let lasting = earlier.filter(|finding| self.outlasts(finding.kind));
        concerns.extend(lasting.map(|finding| Concern::recorded(About::Property(self.property), finding)));

        // Holding for the wrong reason is no fix.
        let is_misdefined = concerns.iter().any(|concern| concern.kind.exit() == Exit::Misdefined);
        if self.status() == Status::Holds && !self.is_unaudited() && !is_misdefined {
            concerns.extend(self.fix());
        }
        concerns
    }

    fn fix(&self) -> Option<Concern> {
        let depth = if self.verdict.is_unbounded { self.input.audit_depth(self.known) } else { self.input.depth() };
        let frame = self.known.record(self.property)?.failed_at.filter(|&frame| frame < depth)?;
        let message = format!("{} failed at frame {frame} and holds now.", self.input.name(self.property));
        Some(Concern::of(self.property, FindingKind::Fixed, message, Evidence::None))
    }

    /// Whether a finding that an earlier check made about this very design stays, because today's audit was too
    /// shallow or too short to see it.
    fn outlasts(&self, earlier: FindingKind) -> bool {
        let Case { input, known, .. } = self;
        let is_found_again =
            self.audit.is_some_and(|audit| audit.objections.iter().any(|objection| objection.kind == earlier));
        if input.mode.accepts() || is_found_again || self.verdict.witness.is_some() {
            return false;
        }
        if matches!(earlier, FindingKind::Vacuous | FindingKind::Unreached) {
            return self.is_audit_cut_short() && known.stored.entry.design.depth == input.depth();
        }
        let was_not_asked =
            |baseline: &Baseline| self.is_audit_cut_short() || input.audit_depth(known) < baseline.depth;
        earlier.hides_failures() && known.changed_baseline(self.property).is_some_and(was_not_asked)
    }
}

/// `accept` has none to compare with.
fn baseline<'a>(input: &Input, known: &Known<'a>, property: PropertyId) -> Option<&'a Baseline> {
    if input.mode.compares_with_baseline() { known.baseline(property) } else { None }
}

/// `regression` or `failing`, if an assertion fails.
fn failure(input: &Input, known: &Known, property: PropertyId, verdict: &Verdict) -> Option<Concern> {
    let frame = verdict.frame()?;
    if is_excused(input, known, property) {
        return None;
    }
    let name = input.name(property);
    let loop_start = verdict.loop_start(input, property);
    let when = when(frame, loop_start);
    let baseline = baseline(input, known, property).filter(|old| old.is_liveness || loop_start.is_none());
    let held_depth = baseline.map_or(0, |old| old.held_depth);
    let (kind, message) = if frame < held_depth || baseline.is_some_and(|old| old.held_for_ever) {
        let message = format!("{name} held at the baseline and now fails {when}; look at the last edits.");
        (FindingKind::Regression, message)
    } else if held_depth > 0 {
        let message = format!(
            "{name} fails {when}, and the baseline was proved only up to frame {}; mend it or the design.",
            held_depth - 1
        );
        (FindingKind::Failing, message)
    } else {
        let message = format!("{name} fails {when} and is not known to have held; mend it or the design.");
        (FindingKind::Failing, message)
    };
    Some(Concern::of(property, kind, message, Evidence::Failure))
}

/// `cover_lost` or `uncovered`, if a cover cannot be reached.
fn unreached(input: &Input, known: &Known, cover: PropertyId, verdict: &Verdict) -> Option<Concern> {
    let name = input.name(cover);
    let depth = input.depth();
    let (kind, message) = match baseline(input, known, cover).and_then(reached_within) {
        _ if verdict.status(depth) != Status::Holds => return None,
        Some(needed) if depth < needed => return None,
        Some(_) => {
            let message = format!(
                "{name} was reached at the baseline and is impossible now; look at the last edits, {OR_ACCEPT}"
            );
            (FindingKind::CoverLost, message)
        }
        None => {
            (FindingKind::Uncovered, format!("{name} cannot be reached in {depth} frames; mend it, or raise --depth."))
        }
    };
    Some(Concern::of(cover, kind, message, Evidence::None))
}

/// The depth of the check that reached a cover at its baseline, if one did.
pub(super) fn reached_within(baseline: &Baseline) -> Option<usize> {
    (!baseline.held && baseline.depth > 0).then_some(baseline.depth)
}

fn vanished(input: &Input, known: &Known) -> Vec<Concern> {
    let assumed = input.loaded.rtl.iter().flat_map(|rtl| &rtl.assumed);
    // Properties of one name are told apart by a number after `#`.
    let is_assumed = |key: &str| {
        assumed
            .clone()
            .any(|one| key.strip_prefix(&one.name).is_some_and(|rest| rest.is_empty() || rest.starts_with('#')))
    };
    let gone = known
        .orphans()
        .filter(|record| !record.is_automatic && input.job.selection.has(&record.name) && !is_assumed(&record.name));
    let concern = |key: &String| Concern {
        kind: FindingKind::Vanished,
        about: About::Gone(key.clone()),
        message: format!("{key} was in the baseline and is gone; restore it, {OR_ACCEPT}"),
        evidence: Evidence::None,
    };
    gone.map(|record| concern(&record.name)).collect()
}

fn unguarded(input: &Input, known: &Known, last: &LastCheck, outputs: Option<&Outputs>) -> Vec<Concern> {
    let concern = |ChangedOutput { name, witness }: &ChangedOutput| Concern {
        kind: FindingKind::Unguarded,
        about: About::Output(name.clone()),
        message: format!(
            "Output {name} differs from the baseline at frame {} and no property noticed; add one, {OR_ACCEPT}",
            witness.frames() - 1
        ),
        evidence: Evidence::Trace(witness.clone()),
    };
    match outputs {
        Some(Outputs::Same) if input.depth() >= known.stored.entry.design.outputs_depth => Vec::new(),
        Some(Outputs::Changed(changed)) => changed.iter().map(concern).collect(),
        _ => last
            .unguarded
            .iter()
            .map(|finding| Concern::recorded(About::Output(finding.about().to_owned()), finding))
            .collect(),
    }
}
