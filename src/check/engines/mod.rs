//! Runs the equivalence check, the search near the edit, the prover, the audit and the test generator side by side.
//!
//! Each has a thread and speaks only through a channel. The caller's thread adds up what they say, and decides who
//! starts when. The proof has a head start, so that a quick one is over before any test is built.

mod auditor;
mod cores;
mod prover;
mod workers;

use super::alarm::Alarm;
use super::audit::Decided;
use super::input::Input;
use super::known::Known;
use super::proof::{self, Edits};
use super::results::{Fact, Results};
use super::sets::{self, Request};
use super::verdict::Verdicts;
use crate::report::Status;
use anyhow::Result;
use bmc::Method;
use cores::{Cores, Demand, FOR_EVER};
use prover::Prover;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::thread::Scope;
use std::time::{Duration, Instant};
use workers::{Engine, Event, Workers};

const HEAD_START: Duration = Duration::from_secs(1);
/// For earlier invariants, in a check that asks only for frames.
const MOST_TO_RECALL: Duration = Duration::from_secs(2);
/// Where an invariant has proved a property, equivalence only decides whether that counts as `by cache`.
const MOST_TO_COMPARE_PROVED: Duration = Duration::from_millis(400);
/// A failure is stored this soon, unless the proof ends first.
const AFTER_FAILURE: Duration = Duration::from_millis(100);
/// How soon the engines follow when the scheduler gives the check more cores or fewer.
const LOOK_AT_CORES: Duration = Duration::from_millis(20);

/// A moment at which the pipeline has something to do.
pub(super) enum Milestone {
    /// There are results that have not been stored.
    News,
    /// [`Engines::generate`] is due.
    TimeForTests,
    /// The search, the proof and the audit are over.
    ProofEnded,
    /// The generator is done, and the proof is not.
    TestsEnded,
    End,
    /// Every engine has stopped and has said its last.
    Cancelled,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum ProofPhase {
    /// The prover waits until then at most for the equivalence check, which may spare it all its work.
    Comparing(Instant),
    /// With one core, the search has the next turn.
    Searching,
    Proving,
    /// With one core, the generator has its turn.
    Paused,
    Auditing,
    Over,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum TestsPhase {
    DueAt(Instant),
    Generating,
    Over,
}

pub(super) struct Engines<'scope, 'env> {
    input: &'env Input<'env>,
    known: &'env Known<'env>,
    workers: Workers<'scope, 'env>,
    cores: Cores,
    /// How many cores the engines had when those were last shared out.
    shared_cores: usize,
    results: Results,
    proof: ProofPhase,
    tests: TestsPhase,
    prover: Option<Arc<Prover<'env>>>,
    audits: AuditFeed,
    /// When the results that have not been stored should be.
    news_due: Option<Instant>,
}

/// Verdicts go to the audit in batches, because each batch has a fixed cost.
struct AuditFeed {
    queue: Arc<auditor::Queue>,
    unsent: BTreeSet<usize>,
    interval: Duration,
    due: Option<Instant>,
}

impl Drop for AuditFeed {
    fn drop(&mut self) {
        self.queue.close();
    }
}

impl<'scope, 'env> Engines<'scope, 'env> {
    pub fn start(
        scope: &'scope Scope<'scope, 'env>,
        input: &'env Input<'env>,
        known: &'env Known<'env>,
        alarm: &'env Alarm<'env>,
        verdicts: Verdicts,
    ) -> Result<Engines<'scope, 'env>> {
        let job = input.job;
        let interval = job.timeout.map_or(HEAD_START, |timeout| (timeout / 8).min(HEAD_START));
        // All that `prove` asks is whether the assumptions can be met.
        let is_audited = input.mode.uses_store() || !input.design().constraints().is_empty();
        let unsent = input.assertions().filter(|_| is_audited).collect();
        let mut engines = Engines {
            input,
            known,
            workers: Workers::new(scope, alarm),
            cores: Cores::new(job, input.runner),
            shared_cores: job.threads,
            results: Results::new(verdicts),
            proof: ProofPhase::Comparing(Instant::now() + interval / 2),
            tests: if input.mode.builds_tests() {
                TestsPhase::DueAt(Instant::now() + head_start(input))
            } else {
                TestsPhase::Over
            },
            prover: None,
            audits: AuditFeed { queue: Arc::default(), unsent, interval, due: Some(Instant::now() + interval) },
            news_due: None,
        };
        engines.start_auditor()?;
        engines.start_equivalence()?;
        if !engines.cores.is_single() {
            engines.start_search()?;
        }
        if engines.results.verdicts.values().any(|verdict| verdict.witness.is_some()) {
            engines.note_news(HEAD_START);
        }
        Ok(engines)
    }

    pub fn results(&self) -> &Results {
        &self.results
    }

    /// Works until the next milestone. News that is not urgent waits for `rest`.
    pub fn next(&mut self, rest: Duration) -> Result<Milestone> {
        loop {
            if let Some(milestone) = self.advance()? {
                self.news_due = None;
                return Ok(milestone);
            }
            let tests_due = if let TestsPhase::DueAt(due) = self.tests { Some(due) } else { None };
            let prover_due = if let ProofPhase::Comparing(due) = self.proof { Some(due) } else { None };
            let look_due = Some(Instant::now() + LOOK_AT_CORES);
            let due = [self.news_due, self.audits.due, tests_due, prover_due, look_due].into_iter().flatten().min();
            if self.shared_cores != self.cores.allowed() {
                self.share_cores();
            }
            match self.workers.listen(due.filter(|_| !self.input.runner.is_stopped())) {
                Some(Event::Fact(property, fact)) => self.on_fact(property, fact, rest),
                Some(Event::Ended(_)) => self.share_cores(),
                None => {}
            }
        }
    }

    pub fn generate(&mut self, requests: Vec<Request>) -> Result<()> {
        self.tests = TestsPhase::Generating;
        if requests.is_empty() {
            return Ok(());
        }
        // Without a budget the tests are made in a moment, and a pause would cost the prover all that it has learnt.
        let needs_a_turn = self.cores.is_single() && !self.input.job.budget.is_zero();
        if needs_a_turn && !matches!(self.proof, ProofPhase::Auditing | ProofPhase::Over) {
            self.cores.pause_proof();
            self.proof = ProofPhase::Paused;
        }
        self.cores.begin_tests();
        self.cores.share(Demand { generator: true, ..self.workers.demand() });
        let (input, known, runner) = (self.input, self.known, self.cores.generator.clone());
        self.workers.spawn(Engine::Generator, move |outbox| sets::generate(input, known, requests, &runner, outbox))
    }

    fn advance(&mut self) -> Result<Option<Milestone>> {
        if self.input.runner.is_stopped() {
            self.audits.queue.close();
            return Ok(self.workers.are_idle().then_some(Milestone::Cancelled));
        }
        if self.advance_proof()? {
            return Ok(Some(Milestone::ProofEnded));
        }
        let (now, is_proof_over) = (Instant::now(), self.proof == ProofPhase::Over);
        if self.audits.due.is_some_and(|due| due <= now) {
            self.send_to_audit(false);
        }
        Ok(match self.tests {
            TestsPhase::DueAt(due) if is_proof_over || due <= now => Some(Milestone::TimeForTests),
            TestsPhase::Generating if !self.workers.is_running(Engine::Generator) => {
                self.tests = TestsPhase::Over;
                Some(if is_proof_over { Milestone::End } else { Milestone::TestsEnded })
            }
            TestsPhase::Over if is_proof_over => Some(Milestone::End),
            _ => self.news_due.filter(|&due| due <= now).map(|_| Milestone::News),
        })
    }

    /// Returns whether the proof has just ended.
    fn advance_proof(&mut self) -> Result<bool> {
        if let ProofPhase::Comparing(due) = self.proof
            && (due <= Instant::now() || !self.workers.is_running(Engine::Equivalence))
        {
            self.proof = ProofPhase::Searching;
            if self.cores.is_single() {
                self.start_search()?;
            }
        }
        let Demand { prover, search, auditor, generator } = self.workers.demand();
        if search && !self.has_undecided() {
            self.cores.search.cancel();
        }
        match self.proof {
            ProofPhase::Searching if !self.cores.is_single() || !self.workers.is_running(Engine::Search) => {
                self.start_prover()?
            }
            ProofPhase::Paused if !prover && !generator => {
                self.cores.resume_proof();
                self.start_prover()?;
            }
            ProofPhase::Proving if !prover && !search => {
                self.send_to_audit(true);
                self.audits.queue.close();
                self.proof = ProofPhase::Auditing;
            }
            ProofPhase::Auditing if !auditor => {
                self.proof = ProofPhase::Over;
                self.cores.end_proof();
                return Ok(true);
            }
            _ => {}
        }
        Ok(false)
    }

    fn has_undecided(&self) -> bool {
        self.results.verdicts.values().any(|verdict| verdict.status(self.input.depth()) == Status::Unknown)
    }

    fn on_fact(&mut self, property: usize, fact: Fact, rest: Duration) {
        let frame_before = self.results.verdicts[&property].frame();
        let is_disputed =
            matches!(&fact, Fact::Audit(audit) if audit.objections.iter().any(|found| found.kind.hides_failures()));
        self.results.add(property, fact, self.input);
        self.note_news(rest);

        let frame = self.results.verdicts[&property].frame();
        if is_disputed || frame != frame_before {
            self.workers.cancel_tests_of(property);
        }
        let verdicts = &self.results.verdicts;
        if let Some(prover) = &self.prover {
            if frame != frame_before {
                prover.shorten(property, verdicts);
            }
            prover.withdraw(property, |twin| proof::goal(self.input, self.known, twin, &verdicts[&twin]).is_none());
        }
        if frame != frame_before {
            self.note_news(if frame_before.is_none() { AFTER_FAILURE } else { rest });
        }
        if self.audits.unsent.contains(&property) {
            self.audits.due.get_or_insert(Instant::now() + self.audits.interval);
        }
    }

    fn note_news(&mut self, patience: Duration) {
        let due = Instant::now() + patience;
        self.news_due = Some(self.news_due.map_or(due, |earlier| earlier.min(due)));
    }

    fn share_cores(&mut self) {
        self.shared_cores = self.cores.allowed();
        self.cores.share(self.workers.demand());
    }

    fn start_equivalence(&mut self) -> Result<()> {
        let (input, known, runner) = (self.input, self.known, self.cores.search.clone());
        let verdicts = self.results.verdicts.clone();
        let properties: Vec<usize> = proof::undecided(input, &verdicts).collect();
        // An equivalence carries only frames, and where those are not enough the prover has the invariants.
        if properties.is_empty() || !input.mode.uses_store() || input.job.is_unbounded {
            return Ok(());
        }
        self.workers.spawn(Engine::Equivalence, move |outbox| {
            let carried = |property, frames| outbox.tell(property, Fact::CarriedOver(frames));
            let invariant = proof::recall_invariant(input, known, &properties, &runner.within(MOST_TO_RECALL));
            let (proved, left): (Vec<usize>, Vec<usize>) =
                properties.into_iter().partition(|&property| invariant.proves(input.design(), property));
            proof::carry_over(input, known, &verdicts, &proved, &runner.within(MOST_TO_COMPARE_PROVED), carried);
            proved.into_iter().for_each(|property| outbox.tell(property, Fact::Recalled(invariant.clone())));
            proof::carry_over(input, known, &verdicts, &left, &runner, carried);
        })
    }

    fn start_search(&mut self) -> Result<()> {
        let (input, known, runner) = (self.input, self.known, self.cores.search.clone());
        let edits: Edits = proof::edits(input, known, &self.results.verdicts);
        // On one core it would hold up an invariant that most likely still proves them.
        let has_hints = || !proof::hints(input, known, edits.values().flatten().copied()).is_empty();
        if edits.is_empty() || input.job.is_unbounded && self.cores.is_single() && has_hints() {
            return Ok(());
        }
        self.cores.share(Demand { search: true, prover: !self.cores.is_single(), ..self.workers.demand() });
        self.workers.spawn(Engine::Search, move |outbox| {
            proof::search(input, known, edits, &runner, |property, witness| {
                outbox.tell(property, Fact::Failure(witness))
            });
        })
    }

    fn start_prover(&mut self) -> Result<()> {
        let prover = Arc::new(Prover::new(self.input, self.known, &self.results.verdicts));
        self.prover = Some(prover.clone());
        self.proof = ProofPhase::Proving;

        self.cores.share(Demand { prover: true, ..self.workers.demand() });
        let runner = self.cores.prover.clone();
        self.workers
            .spawn(Engine::Prover, move |outbox| prover.run(&runner, |property, fact| outbox.tell(property, fact)))
    }

    fn start_auditor(&mut self) -> Result<()> {
        let (input, known, runner) = (self.input, self.known, self.cores.auditor.clone());
        let (queue, first_slice) = (self.audits.queue.clone(), 2 * self.audits.interval.max(Duration::from_millis(1)));
        self.workers.spawn(Engine::Auditor, move |outbox| {
            queue
                .serve(input, known, first_slice, &runner, |property, audit| outbox.tell(property, Fact::Audit(audit)));
        })
    }

    /// A failure waits until it is the shortest, or until the proof `is_over`.
    fn send_to_audit(&mut self, is_over: bool) {
        let (verdicts, depth) = (&self.results.verdicts, self.input.depth());
        let is_decided = |property: &usize| {
            let verdict = &verdicts[property];
            verdict.open_frames(depth).is_empty() || (is_over && verdict.witness.is_some())
        };
        let decided = self.audits.unsent.extract_if(.., is_decided);
        let decided = decided.map(|property| Decided { property, witness: verdicts[&property].witness.clone() });
        self.audits.queue.push(decided.collect());
        self.audits.due = None;
    }
}

fn head_start(input: &Input) -> Duration {
    match input.job.recipe.method {
        // A proof that is paused loses what its solver has learnt, so it gets a longer turn first.
        Method::Faults | Method::Random if input.job.threads == 1 => HEAD_START.max(input.job.budget / 6),
        Method::Faults | Method::Random => HEAD_START,
        _ => FOR_EVER,
    }
}
