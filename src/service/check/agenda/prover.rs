//! What the prover is asked, and what its answers mean for each property. Twins, whose cones are equal, share a goal.
//!
//! Invariant: a goal is cut short only as far as suits all its properties, so its outcome is true of each.

use crate::check::input::Input;
use crate::check::known::Known;
use crate::check::proof;
use crate::check::verdict::Fact;
use crate::check::verdict::Verdicts;
use crate::design::{PropertyId, indices};
use bmc::{Design, Goal, Offer, Outcome, Plan, Portfolio, Progress, Proof, Runner, Step, Ticks, Trace, Verdict};
use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, channel};

pub(super) struct Prover<'a> {
    design: &'a Design,
    proof: Proof<'a>,
    portfolio: Portfolio<'a>,
    /// What the portfolio has said of its goals.
    news: Receiver<(usize, Progress)>,
    pub spent: Ticks,
    /// For each goal, its properties. The first is the one that is proved.
    classes: Vec<Vec<PropertyId>>,
    goal_of: BTreeMap<PropertyId, usize>,
}

impl<'a> Prover<'a> {
    pub fn new(input: &'a Input, known: &Known, verdicts: &Verdicts, runner: &Runner) -> Prover<'a> {
        let goal = |(&property, verdict)| Some((property, proof::goal(input, known, property, verdict)?));
        let wanted: BTreeMap<PropertyId, Goal> = verdicts.iter().filter_map(goal).collect();
        let classes = classes(input, &wanted);
        let goals: Vec<Goal> = classes.iter().map(|class| wanted[&class[0]].clone()).collect();
        tracing::info!("goals for the prover: {}", goals.len());

        let is_required =
            |property: &PropertyId| proof::requires_induction(input, known, *property, &verdicts[property]);
        let hints = proof::hints(input, known, wanted.keys().copied().filter(is_required));
        let mut proof = Proof::with_hints(input.design(), &goals, &hints);
        if input.job.certificates.is_some() {
            proof = proof.for_certificates();
        }
        let mut goal_of = BTreeMap::new();
        for (goal, class) in classes.iter().enumerate() {
            goal_of.extend(class.iter().map(|&property| (property, goal)));
        }
        let (sender, news) = channel();
        let portfolio = proof.plan(runner, move |goal, progress| drop(sender.send((goal, progress))));
        Prover { design: input.design(), proof, portfolio, news, spent: Ticks::ZERO, classes, goal_of }
    }

    /// What has been found since the last call, each with its property.
    pub fn take_facts(&mut self) -> Vec<(PropertyId, Fact)> {
        self.portfolio.review();
        let mut facts = Vec::new();
        for (goal, progress) in self.news.try_iter() {
            let proved = self.classes[goal][0];
            facts.push((proved, Fact::Proof(progress.clone())));
            facts.extend(self.classes[goal][1..].iter().map(|&twin| (twin, self.for_twin(proved, twin, &progress))));
        }
        facts
    }

    fn for_twin(&self, proved: PropertyId, twin: PropertyId, progress: &Progress) -> Fact {
        let lend = |witness: &Trace| {
            bmc::witness_of_twin(self.design, proved.index(), twin.index(), witness)
                .expect("a twin's witness replays in the simulator")
        };
        match progress {
            Progress::Witness(witness) => Fact::Proof(Progress::Witness(lend(witness))),
            Progress::Done(Outcome { invariant: Some(invariant), .. }) => {
                Fact::TwinHoldsForEver(invariant.bound(self.design, proved.index()))
            }
            Progress::Done(outcome) => {
                let mut outcome = outcome.clone();
                if let Verdict::Fails(witness) = &mut outcome.verdict {
                    *witness = lend(witness);
                }
                Fact::Proof(Progress::Done(outcome))
            }
            _ => Fact::Proof(progress.clone()),
        }
    }

    /// To be called when a property has a new failure. Only the frames before that are then left to prove.
    pub fn shorten(&self, property: PropertyId, verdicts: &Verdicts) {
        let Some(&goal) = self.goal_of.get(&property) else { return };
        // Twins hear their news in order, so the last is the likeliest to end the search early.
        let mut frames = self.classes[goal].iter().rev().map(|twin| verdicts[twin].frame());
        if let Some(latest) = frames.try_fold(0, |latest, frame| Some(frame?.max(latest))) {
            self.proof.shorten(goal, latest);
        }
    }

    /// Withdraws the goal of a property if none of its twins needs it either.
    pub fn withdraw(&self, property: PropertyId, is_settled: impl Fn(PropertyId) -> bool) {
        let Some(&goal) = self.goal_of.get(&property) else { return };
        if self.classes[goal].iter().rev().all(|&twin| is_settled(twin)) {
            self.proof.withdraw(goal);
        }
    }
}

impl<'a> Plan<'a> for Prover<'a> {
    fn next(&mut self, offer: Offer) -> Option<Step<'a, Self>> {
        Some(self.portfolio.next(offer)?.within(|own: &mut Self, taken| {
            own.spent += taken.spent;
            taken.finish(&mut own.portfolio);
        }))
    }

    fn is_done(&self) -> bool {
        self.portfolio.is_done()
    }

    fn depends_on_order(&self) -> bool {
        self.portfolio.depends_on_order()
    }

    fn close(&mut self) {
        self.portfolio.close();
    }
}

/// The properties that can share a goal: twins of which the same is asked.
fn classes(input: &Input, wanted: &BTreeMap<PropertyId, Goal>) -> Vec<Vec<PropertyId>> {
    let properties: Vec<PropertyId> = wanted.keys().copied().collect();
    // A certificate needs an invariant about the property's own signals.
    if input.job.certificates.is_some() {
        return properties.into_iter().map(|property| vec![property]).collect();
    }
    let mut classes: Vec<Vec<PropertyId>> = Vec::new();
    for twins in bmc::twins(input.design(), &indices(&properties)) {
        let first = classes.len();
        for property in twins.into_iter().map(PropertyId::at) {
            match classes[first..].iter_mut().find(|class| wanted[&class[0]].asks_the_same(&wanted[&property])) {
                Some(class) => class.push(property),
                None => classes.push(vec![property]),
            }
        }
    }
    classes
}
