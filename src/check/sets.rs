//! Which properties need tests, and building them.

use super::audit;
use super::engines::Results;
use super::input::{Input, Mode};
use super::known::{Known, Stored, generated};
use crate::report::{Status, Strength};
use bmc::{Generated, Method, Refusal, Runner, TestSet};
use std::collections::{BTreeMap, BTreeSet};
use store::{Age, Batch, Claim, Digest, Standing};

/// What the last commit left in the store.
#[derive(Default)]
pub(super) struct Holdings {
    /// For each chosen property.
    pub batches: BTreeMap<usize, Vec<Batch>>,
    /// The properties with a finding that new tests would erase the evidence for.
    pub disputed: BTreeSet<usize>,
}

pub(super) struct Request {
    property: usize,
    /// The batches that the new set starts from and takes the place of.
    previous: Vec<Batch>,
    /// The number of tests that deeper sets leave for it.
    room: usize,
    /// No audit has cleared a change to its logic yet.
    is_unaudited: bool,
}

/// A property's set as far as it has been built. Each supersedes the one before.
pub(super) struct Set {
    pub generated: Generated,
    /// As many of them as there is room for.
    pub tests: TestSet,
    pub claim: Claim,
    pub replaces: Vec<Batch>,
}

/// Why a property that asked for tests got none.
pub(super) enum NoSet {
    Refused(Refusal),
    /// Its old tests are evidence against a change.
    Evidence,
}

/// In a set's claim: the run was stopped before its budget ended. One that used up its budget has no options, and
/// one that more time would not improve has its recipe.
const INTERRUPTED: Digest = Digest([0; 32]);

/// The generated batches that were built for this logic, at the least depth that is enough.
pub(super) fn fitting(batches: &[Batch], binding: Digest, depth: usize) -> Vec<(&Batch, Claim)> {
    let question = Claim::new(binding, depth);
    let mut fitting: Vec<(&Batch, Claim)> = generated(batches)
        .filter_map(|batch| Some((batch, batch.claim()?)))
        .filter(|(_, claim)| Claim { options: None, ..*claim }.covers(&question))
        .collect();
    let least = fitting.iter().map(|(_, claim)| claim.depth).min();
    fitting.retain(|(_, claim)| Some(claim.depth) == least);
    fitting
}

/// The shards of a farm each take their own faults, so their figures add up.
pub(super) fn strength(fitting: &[(&Batch, Claim)]) -> Option<Strength> {
    let shares = fitting.iter().filter_map(|(batch, _)| batch.strength);
    let total = shares.reduce(|sum, share| [0, 1, 2].map(|at| sum[at].saturating_add(share[at])));
    total.map(|[caught, harmless, undecided]| Strength { caught, harmless, undecided })
}

pub(super) fn is_finished(claim: &Claim) -> bool {
    claim.options.is_some_and(|options| options != INTERRUPTED)
}

/// Every property that is not known to fail, whose set is out of date, and whose old tests may go.
pub(super) fn requests(input: &Input, known: &Known, holdings: &Holdings, results: &Results) -> Vec<Request> {
    let request = |(&property, batches): (&usize, &Vec<Batch>)| {
        let is_eligible = match results.verdicts[&property].status(input.depth()) {
            Status::Fails => false,
            Status::Holds => true,
            // The paper's kinds are made from a proof.
            _ => matches!(input.job.recipe.method, Method::Faults | Method::Random),
        };
        let wanted = Claim::new(known.fingerprints.binding(property), input.depth());
        if !is_eligible || holdings.disputed.contains(&property) || !is_out_of_date(input, batches, &wanted) {
            return None;
        }
        let is_deeper =
            |batch: &&Batch| batch.claim().is_some_and(|old| wanted.against(&old, Age::Current) == Standing::Yields);
        let (deeper, previous): (Vec<&Batch>, Vec<&Batch>) = generated(batches).partition(is_deeper);
        let room = match deeper.iter().map(|batch| batch.tests).sum() {
            taken if taken > 0 && input.job.recipe.method == Method::Faults => {
                input.design().most_tests().saturating_sub(taken)
            }
            _ => usize::MAX,
        };
        let is_unaudited = results.audits.get(&property).is_none_or(|audit| audit.shortage.is_some());
        (room > 0).then(|| Request { property, previous: previous.into_iter().cloned().collect(), room, is_unaudited })
    };
    holdings.batches.iter().filter_map(request).collect()
}

fn is_out_of_date(input: &Input, batches: &[Batch], wanted: &Claim) -> bool {
    if input.job.budget.is_zero() {
        return generated(batches).next().is_none();
    }
    let mut claims = fitting(batches, wanted.logic, wanted.depth).into_iter().map(|(_, claim)| claim);
    match input.mode {
        Mode::Build if input.job.recipe.method != Method::Faults => true,
        Mode::Build => !claims.any(|claim| claim.options == Some(input.job.recipe_digest())),
        Mode::Improve { .. } => input.job.recipe.method == Method::Faults && !claims.any(|claim| is_finished(&claim)),
        _ => claims.all(|claim| claim.options == Some(INTERRUPTED)),
    }
}

/// Hears from the generator's threads.
#[expect(dead_code)]
pub(super) trait Listener: Sync {
    fn set(&self, property: usize, set: Result<Set, NoSet>);
    fn failure(&self, property: usize, witness: bmc::Trace);
    fn is_wanted(&self, property: usize) -> bool;
}

/// Builds the sets until the runner's deadline, and tells the listener of each as it grows.
pub(super) fn generate(
    input: &Input,
    known: &Known,
    requests: Vec<Request>,
    runner: &Runner,
    listener: &impl Listener,
) {
    let requests = without_evidence(input, known, requests, listener);
    let mut recipe = input.job.recipe.clone();
    if let Mode::Improve { round } = input.mode {
        recipe.seed = recipe.seed.wrapping_add(u64::from(round) + 1);
    }
    let previous = previous_tests(input, known, &requests);
    let relay = Relay { input, known, requests: &requests, listener };
    let outcomes = bmc::generate(input.design(), &previous, &recipe, runner);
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
#[expect(dead_code)]
struct Relay<'a, L> {
    input: &'a Input<'a>,
    known: &'a Known<'a>,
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
