//! Shares the cores, the timeout and the budget between the engines.

use crate::project::Job;
use bmc::Runner;
use std::time::{Duration, Instant};

/// Stands for no deadline where one has to be given.
pub(super) const FOR_EVER: Duration = Duration::from_secs(1 << 32);

/// Which engines are at work.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Demand {
    pub prover: bool,
    /// Near the edit, or for an equivalence.
    pub search: bool,
    pub auditor: bool,
    pub generator: bool,
}

pub(super) struct Cores {
    jobs: usize,
    /// The parent of all the others.
    all: Runner,
    /// The parent of those that the timeout and the limit on memory apply to.
    proof: Runner,
    pub prover: Runner,
    pub search: Runner,
    pub auditor: Runner,
    pub generator: Runner,
    budget: Duration,
    proof_ends: Instant,
    tests_began: Option<Instant>,
}

impl Cores {
    pub fn new(job: &Job, runner: &Runner) -> Cores {
        let all = runner.child();
        let proof = all.child().with_memory_limit(job.memory_limit());
        let own = |parent: &Runner| parent.child().with_jobs(job.threads);
        let now = Instant::now();
        let proof_ends = now + job.timeout.unwrap_or(FOR_EVER);
        proof.set_deadline(proof_ends);
        Cores {
            jobs: job.threads,
            prover: own(&proof),
            search: own(&proof),
            auditor: own(&proof),
            generator: own(&all),
            budget: job.budget,
            proof_ends,
            tests_began: None,
            all,
            proof,
        }
    }

    /// With one core the engines take turns.
    pub fn is_single(&self) -> bool {
        self.jobs == 1
    }

    /// The cores that the check may use now. The scheduler changes that as other designs come and go.
    pub fn allowed(&self) -> usize {
        self.all.jobs().min(self.jobs)
    }

    pub fn begin_tests(&mut self) {
        self.tests_began = Some(Instant::now());
        self.set_budget();
    }

    pub fn end_proof(&mut self) {
        self.proof_ends = self.proof_ends.min(Instant::now());
        self.set_budget();
    }

    /// The generator has its budget after the proof, and at most as long again beside it.
    fn set_budget(&self) {
        let Some(began) = self.tests_began else { return };
        let beside = if self.is_single() { Duration::ZERO } else { self.proof_ends.saturating_duration_since(began) };
        self.generator.set_deadline(began + beside.min(self.budget) + self.budget);
    }

    /// Stops the prover and the search for the generator's turn, which does not count towards the timeout.
    pub fn pause_proof(&mut self) {
        self.search.cancel();
        self.prover.cancel();
        self.prover = self.proof.child().with_jobs(self.jobs);
        self.proof.set_deadline(Instant::now() + FOR_EVER);
    }

    pub fn resume_proof(&mut self) {
        self.proof_ends += self.tests_began.map_or(Duration::ZERO, |began| began.elapsed());
        self.proof.set_deadline(self.proof_ends);
    }

    /// The generator gets half the cores while there is anything to prove, and the search half of the rest.
    pub fn share(&self, demand: Demand) {
        let jobs = self.allowed();
        let for_tests = match demand.generator {
            false => 0,
            true if demand.prover || demand.search || demand.auditor => (jobs / 2).max(1),
            true => jobs,
        };
        let for_proof = jobs - for_tests;
        let for_search = match demand.search {
            false => 0,
            true if demand.prover => (for_proof / 2).max(1),
            true => for_proof,
        };
        self.generator.set_jobs(for_tests);
        self.search.set_jobs(for_search);
        self.prover.set_jobs(for_proof.saturating_sub(for_search));
        self.auditor.set_jobs(if demand.prover { 1 } else { for_proof });
    }
}

impl Drop for Cores {
    /// A check that ends early, on an error, must not wait for its engines.
    fn drop(&mut self) {
        self.all.cancel();
    }
}
