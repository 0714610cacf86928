//! Which jobs to run next. Each tactic gets a share of the work that follows what it has lately gained.

use super::Work;
use super::attempt::Attempt;
use super::fault_list::FaultList;
use super::job::{Harvest, Task};
use super::netlist::Netlist;
use super::tactics::{Situation, TACTICS, Tactic, Tactics};
use crate::base::random::Random;

/// The record of one tactic.
#[derive(Clone, Copy, Default)]
struct Account {
    /// These three are sums over its last few jobs.
    gain: f64,
    work: f64,
    jobs: f64,
    /// Work done, divided by the share that it had at the time.
    used: f64,
}

pub(super) struct Planner {
    tactics: Tactics,
    accounts: [Account; TACTICS.len()],
    /// For each tactic. They go before its new tasks.
    paused: [Vec<Attempt>; TACTICS.len()],
    /// How many attempts there is memory for. `None` if that is too few to pause any.
    most_attempts: Option<usize>,
    rounds: usize,
}

/// How much of its record a tactic keeps at each job.
const MEMORY: f64 = 0.85;
/// A round has the work of so many full jobs, which keeps several threads busy, but no more than `MOST_JOBS` small
/// ones.
const FULL_JOBS: usize = 8;
const MOST_JOBS: usize = 64;
/// Of an attempt, for each gate and frame.
const BYTES_PER_GATE: u64 = 80;

impl Planner {
    /// Attempts that are paused may take about `bytes`.
    pub fn new(netlist: &Netlist, faults: &FaultList, bytes: usize) -> Planner {
        let most_attempts = Some((bytes as u64 / (BYTES_PER_GATE * netlist.size())) as usize);
        Planner {
            tactics: Tactics::new(netlist, faults),
            accounts: Default::default(),
            paused: Default::default(),
            most_attempts: most_attempts.filter(|&most| most >= FULL_JOBS),
            rounds: 0,
        }
    }

    /// The work after which a job should stop.
    pub fn most_work(&self) -> Work {
        self.most_attempts.map_or(Work::MAX, |_| self.full_job())
    }

    fn full_job(&self) -> Work {
        self.tactics.effort() / 8
    }

    /// The jobs of one round, the longest first. None if no tactic has anything left to try.
    pub fn plan(&mut self, situation: &Situation, random: &mut Random) -> Vec<(Tactic, Task)> {
        // Early rounds are short, for fairness among properties and because their tests save the most work.
        self.rounds += 1;
        let full_jobs = FULL_JOBS.min(1 + self.rounds);
        let wanted = self.full_job() as f64 * full_jobs as f64;
        self.tactics.begin_round(&self.paused, situation, random);
        let mut room = self.most_attempts.unwrap_or(usize::MAX) - self.paused.iter().map(Vec::len).sum::<usize>();

        let shares = self.shares();
        let mut used = self.accounts.map(|account| account.used);
        let mut able = TACTICS.to_vec();
        let mut round = Vec::new();
        let mut total = 0.0;
        while round.len() < full_jobs || (total < wanted && round.len() < MOST_JOBS) {
            let least_served = able.iter().copied().min_by(|&a, &b| used[a as usize].total_cmp(&used[b as usize]));
            let Some(tactic) = least_served else { break };
            let Some(task) = self.task(tactic, &mut room, situation, random) else {
                able.retain(|&other| other != tactic);
                continue;
            };
            let expected = self.expected_work(tactic);
            used[tactic as usize] += expected / shares[tactic as usize];
            total += expected;
            round.push((expected, tactic, task));
        }

        // A tactic that has nothing to do must not save up for later.
        let least = able.iter().map(|&tactic| self.accounts[tactic as usize].used).min_by(f64::total_cmp);
        self.accounts.iter_mut().for_each(|account| account.used = account.used.max(least.unwrap_or(0.0)));
        round.sort_by(|a, b| b.0.total_cmp(&a.0));
        round.into_iter().map(|(_, tactic, task)| (tactic, task)).collect()
    }

    /// There is `room` for so many new attempts.
    fn task(&mut self, tactic: Tactic, room: &mut usize, situation: &Situation, random: &mut Random) -> Option<Task> {
        if let Some(attempt) = self.paused[tactic as usize].pop() {
            return Some(Task::Resume(Box::new(attempt)));
        }
        let room_left = room.checked_sub(usize::from(tactic.makes_attempts()))?;
        let task = self.tactics.task(tactic, situation, random)?;
        *room = room_left;
        Some(task)
    }

    fn expected_work(&self, tactic: Tactic) -> f64 {
        let account = &self.accounts[tactic as usize];
        if account.jobs > 0.0 { account.work / account.jobs } else { self.full_job() as f64 }
    }

    fn shares(&self) -> [f64; TACTICS.len()] {
        let rates = self.accounts.map(|account| account.gain / account.work.max(1.0));
        let sum = rates.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        TACTICS.map(|tactic| tactic.least_share() + rates[tactic as usize] / sum)
    }

    /// `untried` are faults that the job was given and had no time for.
    pub fn note(&mut self, tactic: Tactic, harvest: &Harvest, untried: &[usize], paused: Option<Attempt>) {
        self.paused[tactic as usize].extend(paused);
        let share = self.shares()[tactic as usize];
        let account = &mut self.accounts[tactic as usize];
        account.used += harvest.work as f64 / share;
        account.gain = MEMORY * account.gain + harvest.gain();
        account.work = MEMORY * account.work + harvest.work as f64;
        account.jobs = MEMORY * account.jobs + 1.0;
        tracing::trace!(?tactic, ?harvest);
        self.tactics.note(tactic, harvest, untried);
    }
}
