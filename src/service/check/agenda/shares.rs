//! Which kind of work on a design gets a core that has come free: a pure function of what each kind has had.

use crate::job::Job;
use bmc::{Method, Ticks};

/// The proof goes alone for a sixth of the budget, within these bounds, so that a quick one is over before any test is
/// built.
const HEAD_START: [Ticks; 2] = [Ticks::millis(1000), Ticks::millis(5000)];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Lane {
    Proving,
    Auditing,
    Building,
    Comparing,
}

/// What one lane has had.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Account {
    pub busy_cores: usize,
    pub spent: Ticks,
}

/// The lanes in the order in which they are asked. The cores are split evenly, and where they are too few, the time.
pub(super) fn in_order_of_need(account_of: impl Fn(Lane) -> Account) -> [Lane; 4] {
    let mut lanes = [Lane::Auditing, Lane::Proving, Lane::Comparing, Lane::Building];
    lanes.sort_by_key(|&lane| account_of(lane));
    lanes
}

/// How many of the idle cores one step of building tests may take. The proof must find half of them free.
pub(super) fn cores_for_tests(idle: usize, all: usize, building: Account, is_proof_over: bool) -> usize {
    if is_proof_over { idle } else { idle.min((all / 2).saturating_sub(building.busy_cores).max(1)) }
}

/// What the proof spends before any test is built.
pub(super) fn head_start(job: &Job) -> Ticks {
    match job.recipe.method {
        Method::Faults | Method::Random => (Ticks::like(job.budget) / 6).clamp(HEAD_START[0], HEAD_START[1]),
        // The paper's kinds are made from a proof.
        _ => Ticks::UNLIMITED,
    }
}

/// An amount of effort, or less where it would take more than one in so many `parts` of the timeout.
pub(super) fn within_timeout(job: &Job, effort: Ticks, parts: u64) -> Ticks {
    job.timeout.map_or(effort, |timeout| effort.min(Ticks::like(timeout) / parts).max(Ticks::millis(1)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The milliseconds that each lane has after 600 on a made-up clock, where its steps take so many and never end.
    fn spent_on(cores: usize, lengths: [Option<u64>; 3]) -> [u64; 3] {
        let mut accounts = [Account::default(); 4];
        let mut running: Vec<(Lane, u64)> = Vec::new();
        for now in 0..600 {
            for (lane, _) in running.extract_if(.., |&mut (_, end)| end == now) {
                accounts[lane as usize].busy_cores -= 1;
            }
            while running.len() < cores {
                let mut lanes = in_order_of_need(|lane| accounts[lane as usize]).into_iter();
                let (lane, length) = lanes.find_map(|lane| Some((lane, (*lengths.get(lane as usize)?)?))).unwrap();
                accounts[lane as usize].busy_cores += 1;
                running.push((lane, now + length));
            }
            running.iter().for_each(|&(lane, _)| accounts[lane as usize].spent += Ticks(1));
        }
        [0, 1, 2].map(|lane| accounts[lane].spent.0)
    }

    #[test]
    fn lanes_share_any_number_of_cores_evenly_however_long_their_steps_are() {
        for cores in 1..=8 {
            let [proving, auditing, building] = spent_on(cores, [Some(30), None, Some(2)]);
            assert_eq!((auditing, proving + building), (0, 600 * cores as u64));
            assert!(proving.abs_diff(building) <= 60, "{cores} cores: {proving} and {building}");
        }
        assert!(spent_on(1, [Some(5), Some(20), Some(1)]).iter().all(|spent| spent.abs_diff(200) <= 20));
    }

    #[test]
    fn one_step_of_building_takes_all_cores_only_after_the_proof() {
        let idle = Account::default();
        assert_eq!([1, 2, 8].map(|cores| cores_for_tests(cores, cores, idle, false)), [1, 1, 4]);
        assert_eq!(cores_for_tests(8, 8, idle, true), 8);
    }
}
