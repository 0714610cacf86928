//! What the generator is given for the properties that need tests.

use super::claims::INTERRUPTED;
use super::requests::Request;
use crate::check::audit;
use crate::check::input::{Input, Mode};
use crate::check::known::{Known, Stored};
use crate::check::results::Set;
use crate::design::PropertyId;
use crate::job::Job;
use bmc::{Generated, Recipe, Runner, Slips, TestSet};
use std::collections::{BTreeMap, BTreeSet};
use store::Claim;

/// The sets that are to be built.
pub(in crate::check) struct Order {
    requests: BTreeMap<PropertyId, Request>,
    /// The properties whose old tests stay, because they are evidence against a change.
    pub kept: BTreeSet<PropertyId>,
}

impl Order {
    /// New tests would obey the new definitions, and so erase the evidence against them. Looking for that takes a
    /// replay of two designs.
    pub fn new(input: &Input, known: &Known, requests: Vec<Request>) -> Order {
        let at_stake = requests.iter().filter(|request| request.is_unaudited && !request.previous.is_empty());
        let at_stake: Vec<PropertyId> = at_stake.map(|request| request.property).collect();
        let answers = audit::has_evidence(input, known, &at_stake, input.runner);
        let kept: BTreeSet<PropertyId> =
            at_stake.into_iter().zip(answers).filter_map(|(property, has_any)| has_any.then_some(property)).collect();
        let requests = requests.into_iter().filter(|request| !kept.contains(&request.property));
        Order { requests: requests.map(|request| (request.property, request)).collect(), kept }
    }

    /// The index of each property with the tests that its set starts from.
    pub fn previous_tests(&self, input: &Input, known: &Known) -> Vec<(usize, Vec<TestSet>)> {
        // Another check may have stored tests since this one began, such as the one that a save has just cancelled.
        let is_at_hand = |request: &Request| known.stored.sets_of(&request.previous).len() == request.previous.len();
        let reread =
            || input.job.storage.load(&input.job.name).ok().flatten().map(|entry| Stored::new(entry, input.design()));
        let latest = if self.requests.values().all(is_at_hand) { None } else { reread() };
        let stored = latest.as_ref().unwrap_or(known.stored);
        self.requests.iter().map(|(&property, request)| (property.index(), stored.sets_of(&request.previous))).collect()
    }

    /// `is_interrupted` says that the budget was not used up.
    pub fn set_of(
        &self,
        input: &Input,
        known: &Known,
        property: PropertyId,
        generated: Generated,
        is_interrupted: bool,
    ) -> Set {
        let request = &self.requests[&property];
        let options = match generated.is_finished {
            true => Some(input.job.recipe_digest()),
            false => is_interrupted.then_some(INTERRUPTED),
        };
        let claim = Claim { logic: known.fingerprints.binding(property), options, depth: input.depth() };
        Set { tests: generated.tests.first(request.room), generated, claim, replaces: request.previous.clone() }
    }
}

pub(in crate::check) fn recipe(input: &Input) -> Recipe {
    let mut recipe = input.job.recipe.clone();
    recipe.memory_limit = input.job.memory_limit();
    if let Mode::Improve { round } = input.mode {
        recipe.seed = recipe.seed.wrapping_add(u64::from(round) + 1);
    }
    recipe
}

/// The files may have changed since the check read them. That does no harm, since any stimulus is real.
pub(in crate::check) fn read_slips(job: &Job, runner: &Runner) -> Option<Slips> {
    let loaded = job.source.with_slips(&job.files)?.load(&job.files, runner);
    let loaded = loaded.inspect_err(|error| tracing::debug!("{}: no slips: {error:#}", job.name)).ok()?;
    let switches = loaded.rtl?.faults.into_iter().flat_map(|(_, inputs)| inputs).collect();
    Some(Slips { design: loaded.design, switches })
}
