//! Runs the test generator, and turns its snapshots into sets.

use super::claims::INTERRUPTED;
use super::requests::Request;
use crate::check::audit;
use crate::check::input::{Input, Mode};
use crate::check::known::{Known, Stored};
use crate::check::results::{NoSet, Set};
use bmc::{Generated, Runner, TestObserver, TestSet, Trace};
use std::collections::BTreeSet;
use store::Claim;

/// Hears from the generator's threads.
pub(in crate::check) trait Listener: Sync {
    fn set(&self, property: usize, set: Result<Set, NoSet>);
    fn failure(&self, property: usize, witness: Trace);
    fn is_wanted(&self, property: usize) -> bool;
}

/// Builds the sets until the runner's deadline, and tells the listener of each as it grows.
pub(in crate::check) fn generate(
    input: &Input,
    known: &Known,
    requests: Vec<Request>,
    runner: &Runner,
    listener: &impl Listener,
) {
    let requests = without_evidence(input, known, requests, listener);
    let mut recipe = input.job.recipe.clone();
    recipe.memory_limit = input.job.memory_limit();
    if let Mode::Improve { round } = input.mode {
        recipe.seed = recipe.seed.wrapping_add(u64::from(round) + 1);
    }
    let previous = previous_tests(input, known, &requests);
    let relay = Relay { input, known, requests: &requests, listener };
    let outcomes = bmc::generate_streaming(input.design(), &previous, &recipe, runner, &relay);
    let is_interrupted = input.runner.is_stopped();
    for (request, outcome) in requests.iter().zip(outcomes) {
        let set = outcome.map(|generated| relay.set_of(request, generated, is_interrupted));
        listener.set(request.property, set.map_err(NoSet::Refused));
    }
}

/// New tests would obey the new definitions, and so erase the evidence against them.
fn without_evidence(
    input: &Input,
    known: &Known,
    mut requests: Vec<Request>,
    listener: &impl Listener,
) -> Vec<Request> {
    let at_stake = requests.iter().filter(|request| request.is_unaudited && !request.previous.is_empty());
    let at_stake: Vec<usize> = at_stake.map(|request| request.property).collect();
    let answers = audit::has_evidence(input, known, &at_stake, input.runner);
    let kept: BTreeSet<usize> =
        at_stake.into_iter().zip(answers).filter_map(|(property, has_any)| has_any.then_some(property)).collect();
    kept.iter().for_each(|&property| listener.set(property, Err(NoSet::Evidence)));
    requests.retain(|request| !kept.contains(&request.property));
    requests
}

/// Another check may have stored tests since this one began, such as the one that a save has just cancelled.
fn previous_tests(input: &Input, known: &Known, requests: &[Request]) -> Vec<(usize, Vec<TestSet>)> {
    let is_at_hand = |request: &Request| known.stored.sets_of(&request.previous).len() == request.previous.len();
    let reread = || input.job.store.load(&input.job.name).ok().flatten().map(Stored::new);
    let latest = (!requests.iter().all(is_at_hand)).then(reread).flatten();
    let stored = latest.as_ref().unwrap_or(known.stored);
    requests.iter().map(|request| (request.property, stored.sets_of(&request.previous))).collect()
}

/// Turns the generator's snapshots into sets.
struct Relay<'a, L> {
    input: &'a Input<'a>,
    known: &'a Known<'a>,
    /// In the order of their properties.
    requests: &'a [Request],
    listener: &'a L,
}

impl<L> Relay<'_, L> {
    fn set_of(&self, request: &Request, generated: Generated, is_interrupted: bool) -> Set {
        let options = match generated.is_finished {
            true => Some(self.input.job.recipe_digest()),
            false => is_interrupted.then_some(INTERRUPTED),
        };
        let claim =
            Claim { logic: self.known.fingerprints.binding(request.property), options, depth: self.input.depth() };
        Set { tests: generated.tests.first(request.room), generated, claim, replaces: request.previous.clone() }
    }
}

impl<L: Listener> TestObserver for Relay<'_, L> {
    /// Nothing may come after it, so it counts as interrupted.
    fn grown(&self, property: usize, generated: Generated) {
        if let Ok(at) = self.requests.binary_search_by_key(&property, |request| request.property) {
            self.listener.set(property, Ok(self.set_of(&self.requests[at], generated, true)));
        }
    }

    fn failed(&self, property: usize, witness: Trace) {
        self.listener.failure(property, witness);
    }

    fn is_wanted(&self, property: usize) -> bool {
        self.listener.is_wanted(property)
    }
}
