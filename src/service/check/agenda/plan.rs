//! All the work on one design as one plan, in four lanes, and what each lane must hear from the others.

use super::auditing::Auditing;
use super::building::Building;
use super::comparing::Comparing;
use super::proving::Proving;
use super::shares::{self, Account, Lane};
use crate::check::Check;
use crate::check::results::Results;
use crate::check::sets::Order;
use crate::check::verdict::Verdicts;
use crate::outputs::Comparison;
use bmc::{InOrder, Offer, Plan, Runner, Step, Taken, TestSet, Ticks};

pub(super) struct Lanes<'a> {
    check: Check<'a>,
    runner: Runner,
    proving: InOrder<'a, Proving<'a>>,
    auditing: Auditing<'a>,
    comparing: Comparing<'a>,
    /// `None` until it has been told what to build.
    building: Option<Building<'a>>,
    accounts: [Account; 4],
    /// How many of the proof's failures and of the audits the tests have heard of.
    failures_passed_on: usize,
    audits_passed_on: usize,
}

/// How much has been found. It only grows.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Tally {
    pub facts: usize,
    pub failing_properties: usize,
}

impl<'a> Lanes<'a> {
    pub fn new(check: Check<'a>, verdicts: Verdicts, comparison: Option<Comparison<'a>>, runner: &Runner) -> Lanes<'a> {
        let job = check.input.job;
        // The timeout counts only the time in which the proof or the audit has a core.
        let limited = runner.with_own_time().with_memory_limit(job.memory_limit());
        if let Some(timeout) = job.timeout {
            limited.stop_at(timeout);
        }
        let for_proving = limited.child();
        Lanes {
            check,
            runner: runner.clone(),
            proving: InOrder::new(Proving::new(check, verdicts, &for_proving), for_proving),
            auditing: Auditing::new(check, &limited),
            comparing: Comparing::new(job, comparison, &limited),
            building: None,
            accounts: Default::default(),
            failures_passed_on: 0,
            audits_passed_on: 0,
        }
    }

    pub fn results(&self) -> Results {
        Results {
            verdicts: self.proving.plan().verdicts.clone(),
            audits: self.auditing.audits.clone(),
            sets: self.building.as_ref().map(|building| building.sets.clone()).unwrap_or_default(),
            compared: self.comparing.compared.clone(),
        }
    }

    pub fn tally(&self) -> Tally {
        let proving = self.proving.plan();
        let sets = self.building.as_ref().map_or(0, |building| building.changes);
        Tally {
            facts: proving.facts + self.auditing.changed.len() + self.comparing.steps + sets,
            failing_properties: proving.failures.iter().filter(|failure| failure.is_first).count()
                + self.comparing.differing(),
        }
    }

    /// With its audit, and the comparison of the outputs.
    pub fn is_proof_over(&self) -> bool {
        self.proving.is_done() && self.auditing.is_done() && self.comparing.is_done()
    }

    pub fn are_tests_due(&self) -> bool {
        let spent = self.accounts.iter().fold(Ticks::ZERO, |sum, account| sum + account.spent);
        self.awaits_an_order() && (self.is_proof_over() || spent >= shares::head_start(self.check.input.job))
    }

    fn awaits_an_order(&self) -> bool {
        self.building.is_none() && self.check.input.mode.builds_tests() && !self.runner.is_stopped()
    }

    pub fn are_tests_over(&self) -> bool {
        !self.awaits_an_order() && self.building.as_ref().is_none_or(Building::is_done)
    }

    pub fn build(&mut self, order: Order, previous: Vec<(usize, Vec<TestSet>)>) {
        // If the check has been cancelled since the tests were due, the workers may have gone, and nobody would end them.
        if !self.awaits_an_order() {
            return;
        }
        self.building = Some(Building::new(self.check, order, previous, &self.runner));
        // The head start is not made up for.
        let [proving, _, _, comparing] = self.accounts;
        self.accounts[Lane::Building as usize].spent = proving.spent.max(comparing.spent);
    }

    /// Lets each lane hear what concerns it.
    pub fn catch_up(&mut self) {
        if let Some(building) = self.building.as_mut().filter(|building| !building.failures.is_empty()) {
            self.proving.plan_mut().add(std::mem::take(&mut building.failures));
        }
        self.proving.catch_up();
        let proving = self.proving.plan();
        self.auditing.follow(&proving.verdicts, self.accounts[Lane::Proving as usize].spent, self.proving.is_done());

        let Some(building) = &mut self.building else { return };
        for failure in &proving.failures[self.failures_passed_on..] {
            building.withdraw(failure.property);
        }
        for &property in &self.auditing.changed[self.audits_passed_on..] {
            if self.auditing.audits[&property].objections.iter().any(|objection| objection.kind.hides_failures()) {
                building.withdraw(property);
            }
        }
        self.failures_passed_on = proving.failures.len();
        self.audits_passed_on = self.auditing.changed.len();
    }

    fn next_in(&mut self, lane: Lane, offer: Offer) -> Option<Step<'a, Self>> {
        let [proving, auditing, building, comparing] = self.accounts;
        match lane {
            Lane::Proving => self.counted(lane, |own| &mut own.proving, offer),
            Lane::Auditing => {
                // The tests' head start would never end during a step without a limit.
                self.auditing.is_alone = self.proving.is_done() && self.comparing.is_done() && self.are_tests_over();
                let idle_cores = if self.proving.is_done() && building.busy_cores == 0 { offer.idle_cores } else { 1 };
                self.counted(lane, |own| &mut own.auditing, Offer { idle_cores, ..offer })
            }
            Lane::Comparing => {
                let are_properties_done = self.proving.is_done() && self.auditing.is_done();
                self.comparing.is_alone = are_properties_done && self.are_tests_over();
                // Tests that are being built keep their half of the cores.
                let is_beside_tests = self.building.is_some() && !self.are_tests_over();
                let most = if is_beside_tests { self.runner.jobs().div_ceil(2) } else { usize::MAX };
                let idle_cores = if are_properties_done { offer.idle_cores.min(most) } else { 1 };
                self.counted(lane, |own| &mut own.comparing, Offer { idle_cores, ..offer })
            }
            Lane::Building => {
                let idle_cores =
                    shares::cores_for_tests(offer.idle_cores, self.runner.jobs(), building, self.is_proof_over());
                self.building.as_mut()?.is_beside_proof =
                    proving.busy_cores + auditing.busy_cores + comparing.busy_cores > 0;
                self.counted(lane, |own| own.building.as_mut().expect("it has begun"), Offer { idle_cores, ..offer })
            }
        }
    }

    /// The next step of the lane that `plan_of` picks, which is entered in that lane's account.
    fn counted<P: Plan<'a>>(
        &mut self,
        lane: Lane,
        plan_of: fn(&mut Self) -> &mut P,
        offer: Offer,
    ) -> Option<Step<'a, Self>> {
        let step = plan_of(self).next(offer)?;
        let cores = step.cores();
        self.accounts[lane as usize].busy_cores += cores;
        Some(step.within(move |own: &mut Self, taken: Taken<'a, P>| {
            own.accounts[lane as usize].busy_cores -= cores;
            own.accounts[lane as usize].spent += taken.spent;
            taken.finish(plan_of(own));
            own.catch_up();
        }))
    }
}

impl<'a> Plan<'a> for Lanes<'a> {
    fn next(&mut self, offer: Offer) -> Option<Step<'a, Self>> {
        self.catch_up();
        let lanes = shares::in_order_of_need(|lane| self.accounts[lane as usize]);
        lanes.into_iter().find_map(|lane| self.next_in(lane, offer))
    }

    fn is_done(&self) -> bool {
        self.is_proof_over() && self.are_tests_over()
    }
}
