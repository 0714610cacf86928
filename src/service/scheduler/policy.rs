//! Who gets the cores: a pure function of what each piece of work has had.
//!
//! Work runs in turns. A turn that must make way is paused, and goes on later with all that its engines have learnt.
//! Where memory is short or many are paused, it is stopped and keeps only what it has put in the store. So each slice
//! is longer than the last, and most of the time is spent in the turn that gets to the end.

use std::cmp::Reverse;
use std::time::Duration;

/// Most small designs are proved in this time, and the replay of a design that waits is not held up for long.
const FIRST_SLICE: Duration = Duration::from_millis(500);
/// Each slice is this many times the last, so all the earlier ones together are a third of it.
const GROWTH: u32 = 4;
/// The last save goes first for this many slices, which is 8 s. After that nobody is still waiting at the screen.
const URGENT_SLICES: u32 = 3;
/// Each holds its design, its solvers and two sleeping threads.
const MOST_PAUSED: usize = 4;

/// Counts saves. Designs that one save has changed have the same number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Save(pub u64);

/// What the policy knows of one piece of work.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Demand {
    pub save: Save,
    /// It only improves on verdicts that have been given.
    pub is_idle: bool,
    /// A turn has got to the end of its proof, so only its tests are left.
    pub has_verdicts: bool,
    /// It ran out of memory while other work held some.
    pub needs_all_memory: bool,
    /// The most that one turn, the present one included, has had of the cores after its replay.
    pub longest_turn: Duration,
    pub state: State,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum State {
    /// It has no turn.
    #[default]
    Waiting,
    /// Its turn reads and replays, which cannot be paused and does not count towards its slice.
    Reading,
    Proving,
    Paused,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Machine {
    pub cores: usize,
    /// Turns that were told to stop and have not ended yet.
    pub stopping: usize,
    pub is_short_of_memory: bool,
    pub last_save: Save,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    /// Stop, or do not start.
    Wait,
    /// Give up the cores, and keep the rest.
    Pause,
    /// Start or go on, with this many cores.
    Run(usize),
}

impl Demand {
    pub fn is_running(&self) -> bool {
        matches!(self.state, State::Reading | State::Proving)
    }

    fn slices_used(&self) -> u32 {
        // A round of idle work ends by itself, so others of its kind need not stop it.
        if self.is_idle && self.is_running() {
            return 0;
        }
        let first_slices = self.longest_turn.as_nanos() / FIRST_SLICE.as_nanos();
        let slices = first_slices.checked_ilog(GROWTH.into()).map_or(0, |power| power + 1);
        // Building tests uses up the first slice at once, so that it holds up no other design's first verdict.
        slices.max(u32::from(self.has_verdicts))
    }

    fn is_urgent(&self, machine: &Machine) -> bool {
        !self.is_idle && self.save == machine.last_save && self.slices_used() < URGENT_SLICES
    }

    /// The least goes first.
    fn rank(&self, machine: &Machine) -> impl Ord + use<> {
        (
            !self.is_urgent(machine),
            self.slices_used(),
            !self.is_running(),
            self.state != State::Paused,
            Reverse(self.save),
        )
    }
}

/// An order for each demand. Together they never have more cores than the machine.
pub(super) fn decide(demands: &[Demand], machine: &Machine) -> Vec<Order> {
    let chosen = choose(demands, machine);
    let mut orders = vec![Order::Wait; demands.len()];
    for at in to_pause(demands, &chosen, machine) {
        orders[at] = Order::Pause;
    }

    let urgent = chosen.iter().filter(|&&at| demands[at].is_urgent(machine)).count();
    let favoured = if urgent > 0 { urgent } else { chosen.len() };
    let spare = machine.cores - chosen.len();
    // A paused turn holds no core, and so matters only to work that needs all memory.
    let needs_all_memory = chosen.iter().any(|&at| demands[at].needs_all_memory);
    let is_in_the_way = |&at: &usize| match demands[at].state {
        State::Waiting => false,
        State::Paused => needs_all_memory || chosen.contains(&at),
        State::Reading | State::Proving => orders[at] != Order::Pause,
    };
    let mut alive = machine.stopping + (0..demands.len()).filter(is_in_the_way).count();
    for (place, &at) in chosen.iter().enumerate() {
        if demands[at].state == State::Waiting {
            if alive >= most_alive(&demands[at], machine) {
                continue;
            }
            alive += 1;
        }
        let extra = if place < favoured { spare / favoured + usize::from(place < spare % favoured) } else { 0 };
        orders[at] = Order::Run(1 + extra);
    }
    orders
}

/// Of the turns that are not `chosen`, those that would lose the most by being stopped.
fn to_pause(demands: &[Demand], chosen: &[usize], machine: &Machine) -> Vec<usize> {
    if machine.is_short_of_memory || chosen.iter().any(|&at| demands[at].needs_all_memory) {
        return Vec::new();
    }
    let can_pause = |demand: &Demand| matches!(demand.state, State::Proving | State::Paused) && !demand.is_idle;
    let mut paused = Vec::from_iter((0..demands.len()).filter(|at| can_pause(&demands[*at]) && !chosen.contains(at)));
    paused.sort_by_key(|&at| Reverse(demands[at].longest_turn));
    paused.truncate(MOST_PAUSED);
    paused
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
        let lacks_memory = demand.needs_all_memory || (machine.is_short_of_memory && !demand.is_running());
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

/// A demand starts only while fewer turns than this are in its way. An urgent one does not wait for those that are stopping.
fn most_alive(demand: &Demand, machine: &Machine) -> usize {
    if demand.needs_all_memory {
        1
    } else if demand.is_urgent(machine) {
        machine.cores.saturating_mul(2)
    } else {
        machine.cores
    }
}

#[cfg(test)]
mod tests;
