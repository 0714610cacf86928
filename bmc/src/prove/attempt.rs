//! One engine's try to prove some goals for every frame, in turns.

use super::knowledge::{Knowledge, Version};
use super::ledger::Ledger;
use crate::base::Runner;
use crate::circuit::{Aig, Lit, Trace, Waves, confirm};
use crate::induct::{Finding, Ic3, KInduction, Problem};
use crate::invariant::{Invariant, Judgement, Recall, Stage};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// What all the attempts of a proof work with.
pub(super) struct Shared<'a, 'b> {
    pub whole: &'a Aig,
    pub ledger: &'a Ledger<'b>,
    pub knowledge: Knowledge<'a>,
    /// The clauses of earlier invariants.
    pub seeds: Vec<Vec<Lit>>,
    /// Of k-induction.
    pub deepest: usize,
    pub runner: Runner,
}

pub(super) enum Engine {
    Recall(Recall),
    KInduction(Option<Box<KInduction>>),
    /// With its lemmas, while it is put away.
    Ic3(Option<Box<Ic3>>, Vec<Vec<Lit>>),
}

pub(super) struct Attempt {
    pub goals: Vec<usize>,
    pub engine: Engine,
    pub spent: Duration,
    /// What the engine was started under, and what had been spent by then.
    started: (Version, Duration),
    /// The newest lemmas that it has considered starting again for.
    considered: Version,
}

/// Where a proof for every frame is only welcome, the checker gets this long on top of what the engine took.
const LEAST_TO_CHECK: Duration = Duration::from_millis(20);
/// A step that overruns its turn this many times is given up.
const OVERRUN: u32 = 8;

impl Shared<'_, '_> {
    /// Ends the goals that a stage excludes, if the checker confirms it. `worth` is the time that its finding took.
    pub fn submit(&self, stage: Stage, version: Version, worth: Duration) -> bool {
        let is_required =
            |goal| self.ledger.requires_induction(goal) && stage.excluded.contains(&self.ledger.bad(goal));
        let runner = if self.ledger.goals().any(is_required) {
            self.runner.clone()
        } else {
            self.runner.within(worth + LEAST_TO_CHECK)
        };
        // Many stages stand without what sweeping has found, which is slow to check, now and after every edit.
        if self.knowledge.has_unconfirmed(version)
            && self.confirm(stage.clone(), Version::default(), &runner.within(worth / 4)) == Judgement::Confirmed
        {
            return true;
        }
        let judgement = self.confirm(stage, version, &runner);
        debug_assert_ne!(judgement, Judgement::Refuted, "an engine has claimed what is not inductive");
        judgement == Judgement::Confirmed
    }

    fn confirm(&self, stage: Stage, version: Version, runner: &Runner) -> Judgement {
        let invariant = self.knowledge.confirm(stage, version, runner);
        invariant.map(|invariant| self.close_goals(&invariant)).err().unwrap_or(Judgement::Confirmed)
    }

    /// Returns whether a stage was confirmed.
    fn recall(&self, recall: &mut Recall, slice: &Runner) -> bool {
        self.knowledge.recall(recall, slice).inspect(|invariant| self.close_goals(invariant)).is_some()
    }

    fn close_goals(&self, invariant: &Arc<Invariant>) {
        let proved = self.ledger.goals().filter(|&goal| invariant.excludes(self.ledger.bad(goal)));
        proved.for_each(|goal| self.ledger.always_safe(goal, Some(Arc::clone(invariant))));
    }

    fn report_failures(&self, goals: &[usize], trace: &Trace) -> bool {
        let waves = Waves::of(self.whole, trace);
        let is_broken = |goal: &&usize| waves.first_failure(self.whole, self.ledger.bad(**goal)).is_some();
        let witness = |&goal: &usize| Some((goal, confirm(self.whole, self.ledger.bad(goal), trace)?));
        let broken: Vec<_> = goals.iter().filter(is_broken).filter_map(witness).collect();
        debug_assert!(!broken.is_empty(), "IC3's trace replays in the simulator");
        let is_real = !broken.is_empty();
        broken.into_iter().for_each(|(goal, witness)| self.ledger.fails(goal, witness));
        is_real
    }
}

impl Attempt {
    pub fn new(goals: Vec<usize>, engine: Engine) -> Attempt {
        Attempt { goals, engine, spent: Duration::ZERO, started: Default::default(), considered: Version::default() }
    }

    /// k-induction waits for its base case.
    pub fn is_ready(&self, ledger: &Ledger) -> bool {
        let Engine::KInduction(engine) = &self.engine else { return true };
        let depth = engine.as_ref().map_or(1, |engine| engine.depth());
        self.goals.iter().any(|&goal| ledger.frames_left(goal).start >= depth)
    }

    /// Frees IC3's solvers, and keeps its lemmas.
    pub fn put_away(&mut self) {
        if let Engine::Ic3(engine, lemmas) = &mut self.engine
            && let Some(engine) = engine.take()
        {
            *lemmas = engine.lemmas();
        }
    }

    /// Works for about `time`. Returns whether it is worth another turn.
    pub fn advance(&mut self, time: Duration, shared: &Shared) -> bool {
        let start = Instant::now();
        self.start_if_due(shared);
        let (slice, ledger) = (shared.runner.within(time), shared.ledger);
        let safe_for = |frames: usize| {
            let goals = self.goals.iter().filter(|&&goal| ledger.frames_left(goal).start >= frames);
            goals.filter(|&&goal| ledger.wants_induction(goal)).map(|&goal| ledger.bad(goal)).collect::<Vec<_>>()
        };
        let finding = match &mut self.engine {
            // Time that confirms a stage serves all engines, so it does not count towards a share.
            Engine::Recall(recall) => match shared.recall(recall, &slice) {
                true => return !recall.is_done(),
                false if recall.is_done() => Finding::GivesUp,
                false => Finding::Nothing,
            },
            Engine::KInduction(Some(engine)) => engine.advance(safe_for, &slice),
            Engine::Ic3(Some(engine), _) => engine.advance(&safe_for(0), &slice, &shared.runner.within(OVERRUN * time)),
            Engine::KInduction(None) | Engine::Ic3(None, _) => Finding::GivesUp,
        };
        self.spent += start.elapsed();
        match finding {
            Finding::Nothing => true,
            Finding::Proof(stage) => {
                tracing::debug!("{} has a proof after {:.2?}", self.engine.name(), self.spent);
                shared.submit(stage, self.started.0, self.spent)
            }
            Finding::Failure(trace) => shared.report_failures(&self.goals, &trace),
            Finding::GivesUp => false,
        }
    }

    /// Starts the engine if it has not begun, and again where new lemmas make up for what it has learnt.
    fn start_if_due(&mut self, shared: &Shared) {
        let current: Option<&Problem> = match &self.engine {
            Engine::Recall(_) => return,
            Engine::KInduction(engine) => engine.as_ref().map(|engine| &engine.problem),
            Engine::Ic3(engine, _) => engine.as_ref().map(|engine| &engine.problem),
        };
        // So that at most half of the time is lost to new starts.
        let is_young = self.spent < 2 * self.started.1;
        if current.is_some() && (is_young || self.considered == shared.knowledge.version()) {
            return;
        }
        let view = shared.knowledge.view();
        let problem = view.merged.problem(shared.ledger.bad_of(&self.goals));
        self.considered = view.version;
        if current.is_some_and(|current| {
            !current.cone.is_outdone_by(&problem.cone) && current.facts.len() >= problem.facts.len()
        }) {
            return;
        }
        self.started = (view.version, self.spent);
        self.put_away();
        match &mut self.engine {
            Engine::KInduction(engine) => {
                *engine = Some(Box::new(KInduction::new(problem, shared.deepest, &shared.runner)))
            }
            Engine::Ic3(engine, lemmas) => {
                let seeds = std::mem::take(lemmas);
                *engine = Some(Box::new(Ic3::new(problem, seeds.iter().chain(&shared.seeds), &shared.runner)));
            }
            Engine::Recall(_) => {}
        }
    }
}

impl Engine {
    fn name(&self) -> &'static str {
        match self {
            Engine::Recall(_) => "an earlier invariant",
            Engine::KInduction(_) => "k-induction",
            Engine::Ic3(..) => "IC3",
        }
    }
}
