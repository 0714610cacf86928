//! The plan that builds test sets: the generator that has spent the least takes the next step.
//!
//! Where not all generators fit in memory, they come in batches that share the budget evenly. Every property gets its
//! last word, however soon the runner stops.

use super::engines::{Generator, LegalTraceSearch, Order, Setting, TestNews};
use super::scout::{ReadSlips, Scout, Scouted};
use super::{Method, Part, Recipe, Refusal};
use crate::base::{Done, Offer, Plan, Runner, Step, Ticks};
use crate::circuit::{Design, Trace};
use crate::sim::TestSet;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

/// What the generators of one batch may hold, roughly.
const BATCH_BYTES: usize = 1 << 30;
/// The pause between two snapshots of a set doubles from the first of these to the second.
const PAUSES: [Ticks; 2] = [Ticks::millis(500), Ticks::millis(4000)];
/// The scout has at most one in so many parts of the budget.
const PARTS_FOR_THE_SCOUT: u32 = 2;

/// The plan behind [`generate`](super::generate).
pub struct Generation<'a> {
    design: &'a Design,
    recipe: Recipe,
    runner: Runner,
    /// `None` until a legal trace is known.
    setting: Option<Arc<Setting<'a>>>,
    /// The properties of later batches, with their earlier sets.
    unbegun: VecDeque<(usize, Vec<TestSet>)>,
    /// Between its steps.
    scout: Option<Scout<'a>>,
    /// It stops when the scout has had its part of the budget.
    scouts_runner: Runner,
    /// What it has found for the properties of later batches.
    for_slips: BTreeMap<usize, TestSet>,
    /// The budget has cut it short, so no set is finished.
    is_scout_unfinished: bool,
    batch: Batch,
    waiting: Vec<(Account, Generator<'a>)>,
    running: usize,
    unwanted: BTreeSet<usize>,
    news: Vec<(usize, TestNews)>,
    spent: Ticks,
}

struct Batch {
    /// It stops when the batch has had its part of the budget.
    runner: Runner,
    bytes_for_each: usize,
}

struct Account {
    spent: Ticks,
    pause: Ticks,
    /// In what all generators have spent.
    snapshot_due: Ticks,
}

impl<'a> Generation<'a> {
    /// Each property comes with the sets that it had before. The runner's deadline is the budget.
    pub fn new(design: &'a Design, properties: Vec<(usize, Vec<TestSet>)>, recipe: Recipe, runner: &Runner) -> Self {
        Generation {
            design,
            recipe,
            runner: runner.clone(),
            setting: None,
            unbegun: properties.into(),
            scout: None,
            scouts_runner: runner.child(),
            for_slips: BTreeMap::new(),
            is_scout_unfinished: false,
            batch: Batch { runner: runner.child(), bytes_for_each: 0 },
            waiting: Vec::new(),
            running: 0,
            unwanted: BTreeSet::new(),
            news: Vec::new(),
            spent: Ticks::ZERO,
        }
    }

    /// The default method then aims at slips in the source first.
    pub fn with_slips(mut self, read: ReadSlips<'a>) -> Self {
        let design = self.design;
        let named = |&(property, _): &(usize, _)| (property, design.properties[property].name());
        let mut properties: Vec<(usize, &str)> = self.unbegun.iter().map(named).collect();
        properties.retain(|&(property, _)| !design.properties[property].watches_outputs);
        if self.recipe.method == Method::Faults && self.recipe.uses(Part::Slips) && !properties.is_empty() {
            self.scout = Some(Scout::new(read, properties, self.recipe.clone()));
        }
        if let Some(left) = self.runner.time_left() {
            self.scouts_runner.stop_at(self.runner.now() + left / PARTS_FOR_THE_SCOUT);
        }
        self
    }

    /// What has been found since the last call, each with its property.
    pub fn take_news(&mut self) -> Vec<(usize, TestNews)> {
        std::mem::take(&mut self.news)
    }

    /// Ends the work on a property with the set that it has.
    pub fn withdraw(&mut self, property: usize) {
        self.unwanted.insert(property);
    }

    pub(super) fn waiting(&self) -> impl Iterator<Item = usize> {
        self.waiting.iter().map(|(_, generator)| generator.property)
    }

    fn after_search(&mut self, done: Done<LegalTraceSearch<'a>, Trace>) {
        self.running -= 1;
        let Some(legal) = done.facts.into_iter().next() else { return };
        if legal.frames() == 0 {
            let refused =
                self.unbegun.drain(..).map(|(property, _)| (property, TestNews::Done(Err(Refusal::NoLegalTest))));
            return self.news.extend(refused);
        }
        self.setting = Some(Arc::new(Setting { design: self.design, recipe: self.recipe.clone(), legal }));
    }

    fn after_scout(&mut self, done: Done<Scout<'a>, Scouted>) {
        self.running -= 1;
        let Some(scouted) = done.facts.into_iter().next() else {
            self.scout = Some(done.engine);
            return;
        };
        self.for_slips.extend(scouted.tests);
        self.is_scout_unfinished = !scouted.is_finished;
    }

    fn begin_batch(&mut self, setting: &Arc<Setting<'a>>) {
        let generator_bytes = 800 * self.design.aig.vars() + 256 * self.design.aig.inputs * self.recipe.depth;
        // The estimates leave out the tests and the solvers at work, and the proof may be running too.
        let batch_bytes = BATCH_BYTES.min(self.recipe.memory_limit / 4);
        let most = if self.recipe.method == Method::Faults { batch_bytes / generator_bytes } else { usize::MAX };
        let count = most.max(self.runner.most_jobs()).min(self.unbegun.len());
        let batches_left = self.unbegun.len().div_ceil(count) as u32;

        let runner = self.runner.child();
        if let Some(left) = runner.time_left()
            && batches_left > 1
        {
            runner.stop_at(runner.now() + left / batches_left);
        }
        self.batch = Batch { runner, bytes_for_each: batch_bytes / count };
        for (property, previous) in self.unbegun.drain(..count) {
            let account = Account { spent: Ticks::ZERO, pause: PAUSES[0], snapshot_due: self.spent + PAUSES[0] };
            self.waiting
                .push((account, Generator::new(setting.clone(), property, previous, self.for_slips.remove(&property))));
        }
    }

    fn order(&self, account: &Account, generator: &Generator) -> Order {
        if !generator.has_started() {
            return Order::Start(self.batch.bytes_for_each);
        }
        // The solvers do not get the limit. They would give up on one fault after another until the budget ended.
        if !self.runner.with_memory_limit(self.recipe.memory_limit).has_room_for(0) {
            self.batch.runner.cancel();
        }
        if self.batch.runner.is_stopped() || self.unwanted.contains(&generator.property) {
            return Order::Finish;
        }
        Order::Grow { with_snapshot: self.spent >= account.snapshot_due }
    }

    fn after_step(&mut self, done: Done<Generator<'a>, TestNews>, mut account: Account) {
        self.running -= 1;
        self.spent += done.spent;
        account.spent += done.spent;
        if let Some(TestNews::Grown(_)) = done.facts.last() {
            account.pause = PAUSES[1].min(account.pause * 2);
            account.snapshot_due = self.spent + account.pause;
        }
        let property = done.engine.property;
        if !matches!(done.facts.last(), Some(TestNews::Done(_))) {
            self.waiting.push((account, done.engine));
        }
        for mut news in done.facts {
            if let TestNews::Grown(set) | TestNews::Done(Ok(set)) = &mut news {
                set.is_finished &= !self.is_scout_unfinished;
            }
            self.news.push((property, news));
        }
    }
}

impl<'a> Plan<'a> for Generation<'a> {
    fn next(&mut self, offer: Offer) -> Option<Step<'a, Self>> {
        if self.running == 0 && self.waiting.is_empty() && !self.unbegun.is_empty() {
            let Some(setting) = self.setting.clone() else {
                self.running += 1;
                let search = LegalTraceSearch { design: self.design, depth: self.recipe.depth };
                return Some(Step::new(search, (), Ticks::UNLIMITED, &self.runner, Self::after_search));
            };
            if let Some(scout) = self.scout.take() {
                self.running += 1;
                let step = Step::new(scout, (), Ticks::UNLIMITED, &self.scouts_runner, Self::after_scout);
                return Some(step.on_cores(offer.idle_cores));
            }
            self.begin_batch(&setting);
        }
        // A core for each generator while there are enough of them, and else several for one step.
        let cores = offer.idle_cores.div_ceil(self.waiting.len().max(1));
        let least_served = (0..self.waiting.len()).min_by_key(|&at| self.waiting[at].0.spent)?;
        let (account, generator) = self.waiting.remove(least_served);
        let order = self.order(&account, &generator);
        let cores = if matches!(order, Order::Grow { .. }) { cores } else { 1 };
        self.running += 1;
        let after = move |own: &mut Self, done| own.after_step(done, account);
        Some(Step::new(generator, order, Ticks::UNLIMITED, &self.batch.runner, after).on_cores(cores))
    }

    fn is_done(&self) -> bool {
        self.running == 0 && self.waiting.is_empty() && self.unbegun.is_empty()
    }
}
