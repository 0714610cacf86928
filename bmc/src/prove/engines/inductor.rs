//! One engine's try to prove some goals for every frame.

use super::k_liveness::Rounds;
use super::{Claim, Fact, View};
use crate::base::{Engine, Runner, Ticks};
use crate::circuit::Lit;
use crate::induct::{Finding, Ic3, KInduction, Problem};
use crate::invariant::Tier;
use crate::prove::knowledge::Version;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// IC3 gives up a question that overruns its step this many times.
const OVERRUN: u64 = 8;
/// To cut a problem out of the circuit and rewrite it.
const TICKS_FOR_A_VARIABLE: Ticks = Ticks(400);
/// To go over the whole circuit for that.
const TICKS_FOR_A_PASS: Ticks = Ticks(10);

pub(in crate::prove) enum Method {
    KInduction {
        engine: Option<Box<KInduction>>,
        deepest: usize,
    },
    /// `lemmas` are its own while it is put away, and `seeds` the clauses of earlier invariants. With `rounds` it is
    /// k-liveness.
    Ic3 {
        engine: Option<Box<Ic3>>,
        lemmas: Vec<Vec<Lit>>,
        seeds: Arc<[Vec<Lit>]>,
        rounds: Option<Rounds>,
    },
}

impl Method {
    pub fn k_induction(deepest: usize) -> Method {
        Method::KInduction { engine: None, deepest }
    }

    pub fn ic3(seeds: &Arc<[Vec<Lit>]>) -> Method {
        Method::Ic3 { engine: None, lemmas: Vec::new(), seeds: seeds.clone(), rounds: None }
    }

    pub fn k_liveness(seeds: &Arc<[Vec<Lit>]>) -> Method {
        Method::Ic3 { engine: None, lemmas: Vec::new(), seeds: seeds.clone(), rounds: Some(Rounds::default()) }
    }

    fn problem(&self) -> Option<&Problem> {
        match self {
            Method::KInduction { engine, .. } => engine.as_ref().map(|engine| &engine.problem),
            Method::Ic3 { engine, .. } => engine.as_ref().map(|engine| &engine.problem),
        }
    }
}

pub(in crate::prove) struct Inductor {
    pub method: Method,
    pub spent: Ticks,
    pub has_given_up: bool,
    /// The lemmas that the engine was started under.
    started_under: Version,
    /// What had been spent by then.
    started_after: Ticks,
    /// The newest lemmas that it has considered starting again for.
    considered: Version,
}

impl Engine<View<'_>> for Inductor {
    type Fact = Fact;

    fn step(&mut self, view: View, effort: Ticks, runner: &Runner) -> Vec<Fact> {
        if runner.is_stopped() {
            return Vec::new();
        }
        self.start_if_due(&view, runner);
        let slice = runner.for_ticks(effort);
        let safe_for = |frames: usize| {
            let goals = view.goals.values().filter(|goal| goal.safe_frames >= frames);
            goals.map(|goal| goal.bad).collect::<Vec<_>>()
        };
        let finding = match &mut self.method {
            Method::KInduction { engine: Some(engine), .. } => engine.advance(safe_for, &slice),
            Method::Ic3 { engine: Some(engine), rounds, .. } => {
                let limit = runner.for_ticks(effort.max(self.spent / 5) * OVERRUN);
                match rounds {
                    Some(rounds) => rounds.advance(engine, &view, &slice, &limit),
                    None => engine.advance(&view.bad(), &slice, &limit),
                }
            }
            Method::KInduction { engine: None, .. } | Method::Ic3 { engine: None, .. } => Finding::GivesUp,
        };
        self.spent += runner.spent();
        let facts = match finding {
            Finding::Nothing => return Vec::new(),
            Finding::Proof(tier) => vec![Fact::Claim(self.claim(tier, &view))],
            Finding::Failure(trace) => {
                let facts = view.failures(&trace);
                debug_assert!(!facts.is_empty(), "IC3's trace replays in the simulator");
                facts
            }
            Finding::GivesUp => Vec::new(),
        };
        self.has_given_up = facts.is_empty();
        facts
    }
}

impl Inductor {
    pub fn new(method: Method) -> Inductor {
        Inductor {
            method,
            spent: Ticks::ZERO,
            has_given_up: false,
            started_under: Version::default(),
            started_after: Ticks::ZERO,
            considered: Version::default(),
        }
    }

    /// The safe frames that one of its goals must have for it to go on. They are k-induction's base case.
    pub fn needed_frames(&self) -> usize {
        match &self.method {
            Method::KInduction { engine, .. } => engine.as_ref().map_or(1, |engine| engine.depth()),
            Method::Ic3 { .. } => 0,
        }
    }

    pub fn is_ic3(&self) -> bool {
        matches!(self.method, Method::Ic3 { rounds: None, .. })
    }

    pub fn is_k_liveness(&self) -> bool {
        matches!(self.method, Method::Ic3 { rounds: Some(_), .. })
    }

    /// Whether its next step must first make its solvers.
    pub fn is_put_away(&self) -> bool {
        self.method.problem().is_none()
    }

    /// Frees its solvers. IC3 keeps its lemmas.
    pub fn put_away(&mut self) {
        match &mut self.method {
            Method::KInduction { engine, .. } => *engine = None,
            Method::Ic3 { engine, lemmas, .. } => {
                if let Some(engine) = engine.take() {
                    *lemmas = engine.lemmas();
                }
            }
        }
    }

    fn claim(&self, tier: Tier, view: &View) -> Claim {
        let name = match self.method {
            Method::KInduction { .. } => "k-induction",
            Method::Ic3 { rounds: None, .. } => "IC3",
            Method::Ic3 { .. } => "k-liveness",
        };
        tracing::debug!("{name} has a proof for {} goals after {:?}", tier.excluded.len(), self.spent);
        let excluded: FxHashSet<Lit> = tier.excluded.iter().copied().collect();
        let goals = view.goals.iter().filter(|(_, state)| state.follows_from(&excluded)).map(|(&goal, _)| goal);
        Claim { goals: goals.collect(), tier: Arc::new(tier), version: self.started_under, worth: self.spent }
    }

    /// Starts the engine if it has not begun, and again where new lemmas make up for what it has learnt.
    fn start_if_due(&mut self, view: &View, runner: &Runner) {
        if let Method::KInduction { engine, .. } = &mut self.method {
            engine.take_if(|engine| !engine.resume(runner));
        }
        let version = view.knowledge.version();
        let current = self.method.problem();
        // So that at most half of the effort is lost to new starts.
        let is_young = self.spent < self.started_after * 2;
        if current.is_some() && (is_young || self.considered == version) {
            return;
        }
        let overruns = || view.goals.values().flat_map(|goal| goal.overruns.iter().copied()).collect();
        let goals = if self.is_k_liveness() { overruns() } else { view.bad() };
        let problem = view.knowledge.merged(view.whole).problem(goals);
        runner.spend(
            TICKS_FOR_A_PASS.for_each(view.whole.vars()) + TICKS_FOR_A_VARIABLE.for_each(problem.cone.aig.vars()),
        );
        self.considered = version;
        let is_as_good = |current: &Problem| {
            !current.cone.is_outdone_by(&problem.cone) && current.facts.len() >= problem.facts.len()
        };
        if current.is_some_and(is_as_good) {
            return;
        }
        self.started_under = version;
        self.started_after = self.spent;
        self.put_away();
        match &mut self.method {
            Method::KInduction { engine, deepest } => {
                *engine = Some(Box::new(KInduction::new(problem, *deepest, runner)))
            }
            Method::Ic3 { engine, lemmas, seeds, .. } => {
                let own = std::mem::take(lemmas);
                *engine = Some(Box::new(Ic3::new(problem, own.iter().chain(seeds.iter()), runner)));
            }
        }
    }
}
