//! The one pipeline behind `prove`, `build`, `recheck`, `accept` and `watch`:
//!
//! ```text
//! read -> replay -> report
//!           |
//!           +-> search near the edit -> prove -> audit -> store, report
//!           +-> compare the outputs ------------------> store, report
//!           +-> build tests, beside the proof ----------> store, report
//! ```
//!
//! Each stage is a function from what the earlier ones gave to a value of its own. The store is held only to commit,
//! so checks can run side by side.

mod agenda;
mod alarm;
mod assessment;
mod audit;
mod automatic;
mod input;
mod known;
mod observer;
mod outputs;
mod proof;
mod prospects;
mod publish;
mod renaming;
mod replay;
mod results;
mod sets;
mod verdict;
mod watched;

pub use input::Mode;
pub use known::{Fingerprints, Known, Stored};
pub use observer::Activity;
pub(crate) use observer::Observer;
pub(crate) use prospects::Prospects;

use crate::job::Job;
use crate::outputs::Comparison;
use agenda::{Agenda, Milestone};
use alarm::Alarm;
use anyhow::{Result, bail};
use bmc::Runner;
use input::Input;
use publish::Publisher;
use store::Opened;
use verdict::Verdicts;
use watched::Watched;

/// What every engine of a check reads.
#[derive(Clone, Copy)]
struct Check<'a> {
    input: &'a Input<'a>,
    known: &'a Known<'a>,
    alarm: &'a Alarm<'a>,
}

/// `opened` is what the store has for the design. If that is nothing, it may be one of those that are `gone`, under a
/// new name. `runner` has no deadline, and cancelling it ends the check.
pub(crate) fn run(
    job: &Job,
    opened: Option<Opened>,
    gone: &[String],
    mode: Mode,
    runner: &Runner,
    observer: &dyn Observer,
) -> Result<Prospects> {
    let input = Input::read(job, opened.as_ref().map(Opened::records), mode, runner, observer)?;
    let opened = match opened {
        Some(opened) => Some(opened),
        None => renaming::inherit(&input, gone)?.map(Opened::whole),
    };
    if mode == Mode::ReplayOnly && opened.is_none() {
        bail!("{}: the store has no tests for this design; run `ctswatch build` on it first", job.name);
    }
    let alarm = Alarm::new(&input, opened.as_ref().map(Opened::records), observer);
    let first_look = opened.as_ref().and_then(|opened| replay::first_look(&input, opened, &alarm));
    let mut stored = Stored::new(opened.map(Opened::finish).transpose()?.unwrap_or_default(), input.design());
    input.enter_branch(&mut stored.entry);
    let replayed = replay::replay(&input, &stored, first_look, &alarm);

    let watched = Watched::of(&input, &stored);
    let earlier = watched.as_ref().and_then(Watched::earlier);
    let mut comparison = earlier.map(|earlier| Comparison::new(job, &input.loaded, earlier, runner));
    comparison.iter_mut().for_each(|comparison| replay::compare(&input, &stored, comparison));

    let fingerprints = Fingerprints::new(&input.loaded.design, runner);
    let mut publisher = Publisher::new(&input, watched.as_ref(), observer);
    if let Some(verdicts) = &replayed {
        let known = Known::for_replay(&input.loaded, &stored, &fingerprints, alarm.has_rung());
        publisher.replay(&known, verdicts, comparison.as_ref().map(Comparison::so_far))?;
        if mode == Mode::ReplayOnly {
            return refuse_skipped_failure(&input, verdicts).map(|()| Prospects::default());
        }
    }

    let line_up = if mode.uses_store() { Known::new } else { Known::by_name };
    let known = line_up(&input.loaded, &stored, &fingerprints);
    let verdicts = proof::recall(&input, &known, replayed);

    observer.activity(Activity::Proving);
    let check = Check { input: &input, known: &known, alarm: &alarm };
    agenda::run(check, verdicts, comparison, |agenda| follow(agenda, check, &mut publisher, observer))
}

/// Publishes what the engines find, until the check is over.
fn follow(agenda: &mut Agenda, check: Check, publisher: &mut Publisher, observer: &dyn Observer) -> Result<Prospects> {
    let Check { input, known, .. } = check;
    loop {
        let (milestone, results) = agenda.next(publisher.rest())?;
        match milestone {
            Milestone::News => publisher.checkpoint(known, &results),
            Milestone::TimeForTests => {
                publisher.checkpoint(known, &results);
                let requests = sets::requests(input, known, publisher.holdings(), &results);
                agenda.build(sets::Order::new(input, known, requests));
            }
            Milestone::ProofEnded => {
                publisher.proof(known, &results, outputs::compare(input, known, &results))?;
                if !input.mode.builds_tests() {
                    return refuse_skipped_failure(input, &results.verdicts).map(|()| Prospects::default());
                }
                observer.activity(Activity::BuildingTests);
            }
            Milestone::TestsEnded => {
                publisher.checkpoint(known, &results);
                observer.activity(Activity::TestsEnded);
            }
            Milestone::End => {
                let assessment = publisher.tests(known, &results)?;
                refuse_skipped_failure(input, &results.verdicts)?;
                return Ok(Prospects::of(check, &results, &assessment, publisher.holdings()));
            }
            Milestone::Cancelled => return Err(publisher.salvage(known, &results)),
        }
    }
}

/// Only the first failure of a property is found, so it is not known whether SymbiYosys would see a later one.
fn refuse_skipped_failure(input: &Input, verdicts: &Verdicts) -> Result<()> {
    let skipped = input.job.skipped_frames;
    if let Some(property) =
        input.assertions().find(|property| verdicts[property].frame().is_some_and(|frame| frame < skipped))
    {
        bail!(
            "{}: {} fails before frame {skipped}, where `skip` hides it from SymbiYosys; that has no model, so disable \
             the assertion in those frames, or take the option out",
            input.job.name,
            input.name(property)
        );
    }
    Ok(())
}
