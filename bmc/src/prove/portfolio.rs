//! The plan of a proof: gives steps to its engines as the policy says, and takes in their facts.
//!
//! A claim of a proof for every frame counts only once the checker has confirmed it, and the checker goes first.

use super::attempts::{Attempt, Attempts, Next};
use super::engines::{Checker, Claim, Fact, Inductor, Recaller, Simplified, Sweeper, Unroller, View, WordProver};
use super::goal_state::GoalState;
use super::knowledge::Knowledge;
use super::ledger::Ledger;
use super::policy::{self, Choice, Situation};
use super::unrollers::{Group, Unrollers};
use super::word_provers::{BEFORE_ALL_GOALS, Hard, WordProvers};
use super::{Outcome, Proof};
use crate::base::{Done, Offer, Plan, Runner, Step, Ticks};
use crate::circuit::{Aig, Design, Lit, Operation, Trace};
use crate::invariant::{Invariant, Judgement, Tier};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;
use std::sync::Arc;

/// Where a proof for every frame is only welcome, the checker gets this on top of what the engine took.
const LEAST_TO_CHECK: Ticks = Ticks::millis(20);
/// When memory is short, a solver may begin from nothing in each step.
const LEAST_FRUGAL_STEP: Ticks = Ticks::millis(40);

const FIRST_STEP_ON_WORDS: Ticks = Ticks::millis(10);

/// The plan behind [`Proof::run`].
pub struct Portfolio<'a> {
    whole: &'a Aig,
    design: Option<&'a Design>,
    has_costly_words: bool,
    runner: Runner,
    ledger: Ledger<'a>,
    knowledge: Knowledge,
    simplified: Option<Arc<Simplified>>,
    unrollers: Unrollers,
    attempts: Attempts,
    word_provers: WordProvers,
    sweeping: Sweeping,
    /// The claims that wait for the checker.
    claims: VecDeque<Pending>,
    is_checking: bool,
    steps_under_way: usize,
    spent: Ticks,
}

struct Pending {
    claim: Claim,
    /// The attempt that made it, which goes on only if it is confirmed.
    claimant: Option<Attempt>,
}

#[derive(Default)]
struct Sweeping {
    /// `None` during its step, and once it is done.
    sweeper: Option<Sweeper>,
    is_running: bool,
    paid: Ticks,
}

/// What pays for a step of induction.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Credit {
    Common,
    /// That of induction over one frame.
    Own,
}

impl<'a> Portfolio<'a> {
    pub(super) fn new(proof: &Proof<'a>, mut ledger: Ledger<'a>, runner: &Runner) -> Portfolio<'a> {
        ledger.review_all();
        Portfolio {
            whole: proof.whole,
            design: proof.design,
            has_costly_words: proof.design.is_some_and(|design| {
                !design.memories.all.is_empty() || design.operations.iter().any(Operation::is_very_costly)
            }),
            word_provers: WordProvers::new(proof.whole.vars()),
            runner: runner.clone(),
            knowledge: Knowledge::default(),
            simplified: None,
            unrollers: Unrollers::new(proof.whole, &ledger, runner.jobs()),
            attempts: Attempts::new(&ledger, proof.hints.clone(), proof.deepest, proof.whole.vars(), runner),
            sweeping: Sweeping { sweeper: Some(Sweeper::default()), ..Sweeping::default() },
            claims: VecDeque::new(),
            is_checking: false,
            steps_under_way: 0,
            spent: Ticks::ZERO,
            ledger,
        }
    }

    pub(super) fn into_outcomes(self) -> Vec<Outcome> {
        self.ledger.into_outcomes()
    }

    /// Takes notice of goals that are decided or have been cut short.
    pub fn review(&mut self) {
        self.ledger.review_all();
        self.unrollers.review(&self.ledger);
        self.attempts.review(&self.ledger);
        self.word_provers.review(&self.ledger, self.unrollers.is_frugal);
        if self.unrollers.is_frugal {
            self.sweeping.sweeper = None;
        }
    }

    fn is_induction_required(&self) -> bool {
        self.ledger.has_open_goal(GoalState::requires_induction)
    }

    fn situation(&self, offer: Offer) -> Situation {
        let is_induction_required = self.is_induction_required();
        let may_induct = is_induction_required || !self.unrollers.is_frugal;
        Situation {
            is_induction_required,
            has_liveness: self.ledger.has_open_goal(GoalState::can_be_counted),
            has_idle_core: offer.idle_cores > 0,
            unrolling: self.unrollers.account(),
            induction: if may_induct { self.attempts.account(&self.ledger, !self.is_checking) } else { None },
            one_frame: if may_induct { self.attempts.account_of_one_frame(&self.ledger) } else { None },
            words: self.goals_for_words(offer).map(|_| self.word_provers.spent),
            sweeping: self.sweeping.sweeper.as_ref().map(|sweeper| policy::Sweeping {
                paid: self.sweeping.paid,
                spent: sweeper.spent,
                vain_passes: sweeper.vain_passes,
            }),
        }
    }

    /// Where the gates are likely to get nowhere, steps begin short, so that the words soon have their turn.
    fn longest_step(&self) -> Ticks {
        if self.has_costly_words { (self.spent / 4).max(FIRST_STEP_ON_WORDS) } else { Ticks::UNLIMITED }
    }

    /// The goals that are next to be tried on words.
    fn goals_for_words(&self, offer: Offer) -> Option<Hard> {
        if self.unrollers.is_frugal {
            return None;
        }
        if self.is_induction_required() && self.attempts.spent() > BEFORE_ALL_GOALS {
            let goals =
                self.ledger.open_goals(|_| true).map(|goal| Hard { goals: vec![goal], spent: self.attempts.spent() });
            return self.word_provers.neediest(goals.collect(), &self.ledger, true);
        }
        let is_core_idle = offer.idle_cores > 0 && !self.unrollers.account().is_ready;
        self.word_provers.neediest(self.unrollers.hard_goals(), &self.ledger, is_core_idle)
    }

    fn prove_on_words(&mut self, offer: Offer) -> Option<Step<'a, Self>> {
        let (number, goals, prover) = self.word_provers.take(self.goals_for_words(offer)?, &self.ledger);
        let after = move |own: &mut Self, done: Done<WordProver, Fact>| {
            own.absorb(done.facts);
            own.word_provers.put_back(number, done.engine, done.spent, &own.ledger);
        };
        Some(Step::new(prover, self.view(&goals), offer.effort, &self.runner, after))
    }

    /// Beyond the horizon of its memories, a trace of the gates need not be a run of the design.
    fn fails(&mut self, goal: usize, witness: Trace) {
        let frame = witness.frames() - 1;
        let real = match (self.design, self.ledger[goal].property) {
            (Some(design), Some(property)) => design.real_failure(property, witness),
            (Some(design), None) => design.memories.confirm(self.whole, self.ledger[goal].bad, witness),
            (None, _) => Some(witness),
        };
        match real {
            Some(witness) => self.ledger.fails(goal, witness),
            None => self.ledger.cannot_be_proved(goal, frame),
        }
    }

    fn view(&self, goals: &[usize]) -> View<'a> {
        View {
            whole: self.whole,
            design: self.design,
            operations: self.design.map_or(&[], |design| &design.operations),
            goals: self.ledger.excerpt(goals),
            knowledge: self.knowledge.clone(),
            simplified: self.simplified.clone(),
        }
    }

    fn absorb(&mut self, facts: Vec<Fact>) {
        for fact in facts {
            match fact {
                Fact::Safe { goal, frame } => self.ledger.safe(goal, frame),
                Fact::SafeToTheEnd(goal) => self.ledger.safe_to_the_end(goal),
                Fact::AlwaysSafe(goal) => self.ledger.always_safe(goal, None),
                Fact::Fails { goal, witness } => self.fails(goal, witness),
                Fact::Swept(tier) => self.knowledge.add_swept(tier),
                Fact::Simplified(simplified) => self.simplified = Some(Arc::new(simplified)),
                Fact::Confirmed(tier) => self.close_goals(tier),
                Fact::Claim(claim) => {
                    claim.goals.iter().for_each(|&goal| self.ledger.claim(goal));
                    self.claims.push_back(Pending { claim, claimant: None });
                }
            }
        }
    }

    /// Adds a tier that the checker has confirmed, and ends the goals that it excludes.
    fn close_goals(&mut self, tier: Arc<Tier>) {
        let excluded: FxHashSet<Lit> = tier.excluded.iter().copied().collect();
        self.knowledge.add_confirmed(tier);
        let invariant = Arc::new(Invariant { tiers: self.knowledge.confirmed().to_vec() });
        for goal in Vec::from_iter(self.ledger.open_goals(|state| state.follows_from(&excluded))) {
            self.ledger.always_safe(goal, Some(invariant.clone()));
        }
    }

    fn check(&mut self) -> Option<Step<'a, Self>> {
        if self.is_checking {
            return None;
        }
        let Pending { claim, claimant } = loop {
            let pending = self.claims.pop_front()?;
            if pending.claim.goals.iter().any(|&goal| self.ledger[goal].wants_induction()) {
                break pending;
            }
            self.settle(pending, false);
        };
        self.is_checking = true;
        let is_required = claim.goals.iter().any(|&goal| self.ledger[goal].requires_induction());
        let effort = if is_required { Ticks::UNLIMITED } else { claim.worth + LEAST_TO_CHECK };
        let after = move |own: &mut Self, done| own.after_check(done, claimant);
        Some(Step::new(Checker::new(claim), self.view(&[]), effort, &self.runner, after))
    }

    fn after_check(&mut self, done: Done<Checker, Fact>, claimant: Option<Attempt>) {
        self.is_checking = false;
        self.absorb(done.facts);
        let Checker { claim, judgement } = done.engine;
        let pending = Pending { claim, claimant };
        if judgement == Judgement::Stopped && done.was_interrupted {
            self.claims.push_front(pending);
        } else {
            self.settle(pending, judgement == Judgement::Confirmed);
        }
    }

    fn settle(&mut self, pending: Pending, is_confirmed: bool) {
        let is_moot = pending.claim.goals.iter().all(|&goal| self.ledger[goal].is_closed);
        pending.claim.goals.iter().for_each(|&goal| self.ledger.release(goal));
        let Some(mut attempt) = pending.claimant else { return };
        if is_confirmed {
            self.attempts.refund(&mut attempt);
        } else if is_moot {
            // k-induction takes what it has claimed for granted from then on.
            attempt.inductor.put_away();
        } else {
            return;
        }
        self.attempts.put_back(attempt);
    }

    fn unroll(&mut self, is_ahead: bool, usual: Ticks) -> Option<Step<'a, Self>> {
        let (group, unroller) = self.unrollers.take(is_ahead)?;
        let has_swept =
            self.sweeping.is_running || (self.sweeping.sweeper.is_some() && self.sweeping.paid > Ticks::ZERO);
        let is_alone = self.unrollers.is_frugal || (self.unrollers.solvers() == 1 && !has_swept);
        // A step that begins from nothing must be as long as all before it.
        let effort = if self.unrollers.is_frugal { group.spent.max(LEAST_FRUGAL_STEP) } else { usual };
        let view = self.view(&group.goals);
        let after = move |own: &mut Self, done| own.after_unrolling(done, group, is_alone);
        Some(Step::new(unroller, view, effort, &self.runner, after))
    }

    /// `was_alone` says that no other solver held memory.
    fn after_unrolling(&mut self, done: Done<Unroller, Fact>, group: Group, was_alone: bool) {
        self.absorb(done.facts);
        let too_large = self.unrollers.put_back(group, done.engine, done.spent, &self.ledger, &self.runner);
        if self.unrollers.is_frugal {
            self.attempts.shrink();
        }
        match too_large {
            Some(group) if was_alone => self.unrollers.split(group, self.whole, &mut self.ledger, &self.runner),
            Some(group) => self.unrollers.try_again(group),
            None => {}
        }
    }

    fn induct(&mut self, usual: Ticks) -> Option<Step<'a, Self>> {
        Some(match self.attempts.take(&self.ledger, !self.is_checking, usual)? {
            Next::Recall(recaller, effort) => {
                self.is_checking = true;
                Step::new(recaller, self.view(&[]), effort, &self.runner, Self::after_recall)
            }
            Next::Attempt(attempt, effort) => self.attempt(attempt, effort, Credit::Common),
        })
    }

    fn induct_over_one_frame(&mut self, usual: Ticks) -> Option<Step<'a, Self>> {
        let (attempt, effort) = self.attempts.take_one_frame(&self.ledger, usual)?;
        Some(self.attempt(attempt, effort, Credit::Own))
    }

    fn attempt(&self, attempt: Attempt, effort: Ticks, credit: Credit) -> Step<'a, Self> {
        let Attempt { goals, inductor, refunded } = attempt;
        let view = self.view(&goals);
        let after = move |own: &mut Self, done| own.after_attempt(done, goals, refunded, credit);
        Step::new(inductor, view, effort, &self.runner, after)
    }

    fn after_recall(&mut self, done: Done<Recaller, Fact>) {
        self.is_checking = false;
        self.attempts.put_back_recaller(done.engine, done.spent, !done.facts.is_empty());
        self.absorb(done.facts);
    }

    fn after_attempt(&mut self, done: Done<Inductor, Fact>, goals: Vec<usize>, refunded: Ticks, credit: Credit) {
        let has_claimed = matches!(done.facts[..], [Fact::Claim(_)]);
        self.absorb(done.facts);
        self.attempts.end_step(done.spent);
        let mut attempt = Attempt { goals, inductor: done.engine, refunded };
        if credit == Credit::Own {
            self.attempts.refund_step(&mut attempt, done.spent);
        }
        match self.claims.back_mut() {
            Some(pending) if has_claimed => pending.claimant = Some(attempt),
            _ if attempt.inductor.has_given_up => {}
            _ => self.attempts.put_back(attempt),
        }
    }

    fn sweep(&mut self, effort: Ticks) -> Option<Step<'a, Self>> {
        let sweeper = self.sweeping.sweeper.take()?;
        self.sweeping.is_running = true;
        let price = 1 << sweeper.vain_passes;
        let view = self.view(&Vec::from_iter(self.ledger.open_goals(|_| true)));
        Some(Step::new(sweeper, view, effort, &self.runner, move |own: &mut Self, done| {
            own.after_sweeping(done, price)
        }))
    }

    fn after_sweeping(&mut self, done: Done<Sweeper, Fact>, price: u64) {
        self.absorb(done.facts);
        self.sweeping.is_running = false;
        self.sweeping.paid += done.spent * price;
        if !done.engine.is_done() {
            self.sweeping.sweeper = Some(done.engine);
        }
    }
}

impl<'a> Plan<'a> for Portfolio<'a> {
    fn next(&mut self, offer: Offer) -> Option<Step<'a, Self>> {
        self.review();
        if self.is_done() || (self.unrollers.is_frugal && self.steps_under_way > 0) {
            return None;
        }
        let offer = Offer { effort: offer.effort.min(self.longest_step()), ..offer };
        let step = self.check().or_else(|| match policy::choose(&self.situation(offer))? {
            Choice::Unroll => self.unroll(false, offer.effort),
            Choice::WorkAhead => self.unroll(true, offer.effort),
            Choice::Induct => self.induct(offer.effort),
            Choice::InductOverOneFrame => self.induct_over_one_frame(offer.effort),
            Choice::Sweep => self.sweep(offer.effort),
            Choice::ProveOnWords => self.prove_on_words(offer),
        })?;
        self.steps_under_way += 1;
        Some(step.within(|own: &mut Self, taken| {
            own.steps_under_way -= 1;
            own.spent += taken.spent;
            taken.finish(own);
            own.review();
        }))
    }

    fn is_done(&self) -> bool {
        let is_checking = self.is_checking || !self.claims.is_empty();
        let is_inducting =
            || self.is_induction_required() && (self.attempts.has_work(&self.ledger) || self.sweeping.is_running);
        !self.ledger.has_open_goal(|_| true) || (self.unrollers.is_done() && !is_checking && !is_inducting())
    }

    /// Only a goal that may end with or without a proof for every frame has an outcome that is a matter of luck.
    fn depends_on_order(&self) -> bool {
        !self.is_induction_required() && self.ledger.has_open_goal(GoalState::wants_induction)
    }

    fn close(&mut self) {
        self.ledger.close(self.runner.is_stopped());
    }
}
