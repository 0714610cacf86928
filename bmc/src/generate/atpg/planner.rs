//! Which jobs to run next. Each tactic gets a share of the work that follows what it has lately gained.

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
    rounds: usize,
}

/// How much of its record a tactic keeps at each job.
const MEMORY: f64 = 0.85;
const MOST_JOBS: usize = 32;

impl Planner {
    pub fn new(netlist: &Netlist, faults: &FaultList) -> Planner {
        Planner { tactics: Tactics::new(netlist, faults), accounts: Default::default(), rounds: 0 }
    }

    /// The jobs of one round, the longest first. None if no tactic has anything left to try.
    pub fn plan(&mut self, situation: &Situation, random: &mut Random) -> Vec<(Tactic, Task)> {
        // Early rounds are short, for fairness among properties and because their tests save the most work. Later ones
        // are long enough to keep several threads busy.
        self.rounds += 1;
        let (fewest_jobs, fewest_lengths) = if self.rounds <= 4 { (2, 0.0) } else { (4, 3.0) };
        self.tactics.begin_round(situation, random);
        let (shares, mut used) = (self.shares(), self.accounts.map(|account| account.used));
        let (mut able, mut round, mut total, mut longest) = (TACTICS.to_vec(), Vec::new(), 0.0, 0.0f64);
        while round.len() < fewest_jobs || (total < fewest_lengths * longest && round.len() < MOST_JOBS) {
            let least_served = able.iter().copied().min_by(|&a, &b| used[a as usize].total_cmp(&used[b as usize]));
            let Some(tactic) = least_served else { break };
            let Some(task) = self.tactics.task(tactic, situation, random) else {
                able.retain(|&other| other != tactic);
                continue;
            };
            let expected = self.expected_work(tactic);
            used[tactic as usize] += expected / shares[tactic as usize];
            (total, longest) = (total + expected, longest.max(expected));
            round.push((expected, tactic, task));
        }

        // A tactic that has nothing to do must not save up for later.
        let least = able.iter().map(|&tactic| self.accounts[tactic as usize].used).min_by(f64::total_cmp);
        self.accounts.iter_mut().for_each(|account| account.used = account.used.max(least.unwrap_or(0.0)));
        round.sort_by(|a, b| b.0.total_cmp(&a.0));
        round.into_iter().map(|(_, tactic, task)| (tactic, task)).collect()
    }

    fn expected_work(&self, tactic: Tactic) -> f64 {
        let account = &self.accounts[tactic as usize];
        if account.jobs > 0.0 { account.work / account.jobs } else { self.tactics.effort() as f64 }
    }

    fn shares(&self) -> [f64; TACTICS.len()] {
        let rates = self.accounts.map(|account| account.gain / account.work.max(1.0));
        let sum = rates.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        TACTICS.map(|tactic| tactic.least_share() + rates[tactic as usize] / sum)
    }

    /// `untried` are faults that the job was given and had no time for.
    pub fn note(&mut self, tactic: Tactic, harvest: &Harvest, untried: &[usize]) {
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
