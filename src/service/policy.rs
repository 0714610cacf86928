//! Who gets the cores: a pure function of what each piece of work has had, and of the time that it is given.
//!
//! Work runs in turns. A turn that is stopped keeps only what it has put in the store, so each is allowed to be longer
//! than the last, and most of the time is spent in the one that gets to the end.

use std::cmp::Reverse;
use std::time::Duration;

/// Most small designs are proved in this time, and the replay of a design that waits is not held up for long.
const FIRST_SLICE: Duration = Duration::from_millis(500);
/// Each slice is this many times the last, so all the earlier ones together are a third of it.
const GROWTH: u32 = 4;
/// The last save goes first for this many slices, which is 8 s. After that nobody is still waiting at the screen.
const URGENT_SLICES: u32 = 3;
/// A proof that has run this long on one core would lose too much by starting again on more.
const OLDEST_TO_RESTART: Duration = Duration::from_secs(30);

/// Counts saves. Designs that one save has changed have the same number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Save(pub u64);

/// What the policy knows of one piece of work. Moments are times since the scheduler began.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Demand {
    pub save: Save,
    /// It only improves on verdicts that have been given.
    pub is_idle: bool,
    /// A turn has got to the end of its proof, so only its tests are left.
    pub has_verdicts: bool,
    /// It ran out of memory while other work held some.
    pub needs_all_memory: bool,
    pub longest_turn: Duration,
    pub running: Option<Running>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Running {
    /// `None` while it reads and replays, which does not count towards its slice.
    pub proving_since: Option<Duration>,
    /// It was set up for a single core, and would have taken more.
    pub is_cramped: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Machine {
    pub cores: usize,
    /// Turns that were told to stop and have not ended yet.
    pub stopping: usize,
    pub is_short_of_memory: bool,
    pub last_save: Save,
    pub now: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    /// Stop, or do not start.
    Wait,
    /// Start or go on, with this many cores.
    Run(usize),
}

impl Demand {
    /// Its longest turn, the present one included.
    pub fn longest_at(&self, now: Duration) -> Duration {
        self.longest_turn.max(self.present_turn(now))
    }

    fn present_turn(&self, now: Duration) -> Duration {
        let since = self.running.and_then(|running| running.proving_since);
        since.map_or(Duration::ZERO, |since| now.saturating_sub(since))
    }

    fn slices_used(&self, now: Duration) -> u32 {
        // A round of idle work ends by itself, so others of its kind need not stop it.
        if self.is_idle && self.running.is_some() {
            return 0;
        }
        let first_slices = self.longest_at(now).as_nanos() / FIRST_SLICE.as_nanos();
        let slices = first_slices.checked_ilog(GROWTH.into()).map_or(0, |power| power + 1);
        // Building tests uses up the first slice at once, so that it holds up no other design's first verdict.
        slices.max(u32::from(self.has_verdicts))
    }

    fn is_urgent(&self, machine: &Machine) -> bool {
        !self.is_idle && self.save == machine.last_save && self.slices_used(machine.now) < URGENT_SLICES
    }

    /// The least goes first.
    fn rank(&self, machine: &Machine) -> impl Ord + use<> {
        (!self.is_urgent(machine), self.slices_used(machine.now), self.running.is_none(), Reverse(self.save))
    }

    fn gains_by_restarting(&self, cores: usize, now: Duration) -> bool {
        let is_cramped = self.running.is_some_and(|running| running.is_cramped) && !self.has_verdicts;
        is_cramped && cores > 1 && (FIRST_SLICE..OLDEST_TO_RESTART).contains(&self.present_turn(now))
    }
}

/// An order for each demand. Together they never have more cores than the machine.
pub(super) fn decide(demands: &[Demand], machine: &Machine) -> Vec<Order> {
    let chosen = choose(demands, machine);
    let urgent = chosen.iter().filter(|&&at| demands[at].is_urgent(machine)).count();
    let favoured = if urgent > 0 { urgent } else { chosen.len() };
    let spare = machine.cores - chosen.len();

    let mut orders = vec![Order::Wait; demands.len()];
    let mut alive = machine.stopping + demands.iter().filter(|demand| demand.running.is_some()).count();
    for (place, &at) in chosen.iter().enumerate() {
        let demand = &demands[at];
        let extra = if place < favoured { (spare + favoured - 1 - place) / favoured } else { 0 };
        if demand.running.is_none() {
            if alive >= most_alive(demand, machine) {
                continue;
            }
            alive += 1;
        }
        if !demand.gains_by_restarting(1 + extra, machine.now) {
            orders[at] = Order::Run(1 + extra);
        }
    }
    orders
}

/// The positions of the demands that should run, the first in rank first.
fn choose(demands: &[Demand], machine: &Machine) -> Vec<usize> {
    let is_all_idle = demands.iter().all(|demand| demand.is_idle);
    let mut ranked: Vec<usize> = (0..demands.len()).filter(|&at| is_all_idle || !demands[at].is_idle).collect();
    ranked.sort_by_key(|&at| demands[at].rank(machine));
    let Some((&first, rest)) = ranked.split_first() else { return Vec::new() };
    let mut chosen = vec![first];
    if demands[first].needs_all_memory {
        return chosen;
    }
    let mut for_older_saves = if demands[first].is_urgent(machine) { machine.cores / 2 } else { machine.cores };
    for &at in rest {
        let demand = &demands[at];
        let lacks_memory = demand.needs_all_memory || (machine.is_short_of_memory && demand.running.is_none());
        if lacks_memory || chosen.len() == machine.cores {
            continue;
        }
        if demand.is_urgent(machine) {
            chosen.push(at);
        } else if for_older_saves > 0 {
            for_older_saves -= 1;
            chosen.push(at);
        }
    }
    chosen
}

/// A demand starts only while fewer turns than this are alive. An urgent one does not wait for those that are stopping.
fn most_alive(demand: &Demand, machine: &Machine) -> usize {
    if demand.needs_all_memory {
        1
    } else if demand.is_urgent(machine) {
        2 * machine.cores
    } else {
        machine.cores
    }
}

#[cfg(test)]
mod tests;
