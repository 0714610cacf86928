//! The solvers that unroll, and which goals each has, so that no goal waits for a hard one.
//!
//! Goals start in groups, since easy ones gain from a common solver. One that turns out hard leaves its group early,
//! when little is lost, and keeps its own solver from then on. The group whose goals have had the least goes next.
//! When cores outnumber the groups, further solvers work ahead on some of a goal's frames.

use super::engines::Unroller;
use super::forecast::Forecast;
use super::groups::first_groups;
use super::ledger::Ledger;
use super::policy;
use super::stride::Stride;
use super::word_provers::Hard;
use crate::base::{Runner, Ticks};
use crate::circuit::{Aig, Cone};
use crate::sat::Conflicts;
use std::collections::BTreeMap;

/// Conflicts that a goal may spend in its first group, over all its frames. Each later group allows eight times more.
const FIRST_ALLOWANCE: u64 = 1000;
/// Up to this many hard goals get a solver each. More than that tend to be alike, and are grouped again.
const MOST_SINGLES: usize = 32;
/// People wait for the verdicts on assertions, so a solver that has only covers pays this many times for its effort.
const PRICE_FOR_COVERS: u64 = 8;
/// After this a goal is worth a second solver.
const BEFORE_WORKING_AHEAD: Ticks = Ticks::millis(100);
/// Unrolling past a goal's frames ends at this size.
const MOST_BYTES_PAST_FRAMES: usize = 1 << 30;

/// The goals of one solver.
pub(super) struct Group {
    pub goals: Vec<usize>,
    /// How many groups its goals have left.
    round: u32,
    /// Another solver works ahead of this one.
    is_helped: bool,
    pub spent: Ticks,
    spent_for_each_goal: Ticks,
}

pub(super) struct Unrollers {
    waiting: Vec<(Group, Unroller)>,
    running: usize,
    singles: usize,
    /// How many groups there were at first.
    first_groups: usize,
    spent: Ticks,
    /// The groups that have one goal or only hard ones, by the first goal of each.
    hard: BTreeMap<usize, Hard>,
    forecast: Forecast,
    /// Memory has run out once. From then on one solver lives at a time, so that a goal gives up only for its own size.
    pub is_frugal: bool,
}

fn unbegun(goals: Vec<usize>, round: u32, spent_for_each_goal: Ticks) -> (Group, Unroller) {
    let allowance = Conflicts::new(FIRST_ALLOWANCE << (3 * round).min(40));
    let group = Group { goals, round, is_helped: false, spent: Ticks::ZERO, spent_for_each_goal };
    (group, Unroller::new(Stride::ALL, allowance))
}

fn works_ahead(unroller: &Unroller) -> bool {
    unroller.stride != Stride::ALL
}

impl Unrollers {
    pub fn new(whole: &Aig, ledger: &Ledger, cores: usize) -> Unrollers {
        let open: Vec<usize> = ledger.open_goals(|_| true).collect();
        let groups = first_groups(whole, &ledger.bad_of(&open), cores).into_iter();
        let waiting = groups.map(|group| unbegun(group.into_iter().map(|at| open[at]).collect(), 0, Ticks::ZERO));
        Unrollers {
            first_groups: waiting.len(),
            waiting: waiting.collect(),
            running: 0,
            singles: 0,
            spent: Ticks::ZERO,
            hard: BTreeMap::new(),
            forecast: Forecast::default(),
            is_frugal: false,
        }
    }

    /// Forgets the goals that have no frame left.
    pub fn review(&mut self, ledger: &Ledger) {
        let has_frames = |goal: usize| ledger[goal].is_open() && !ledger[goal].frames_left().is_empty();
        self.hard.retain(|_, hard| {
            hard.goals.retain(|&goal| has_frames(goal));
            !hard.goals.is_empty()
        });
        self.waiting.retain_mut(|(group, _)| {
            group.goals.retain(|&goal| has_frames(goal));
            !group.goals.is_empty()
        });
    }

    pub fn is_done(&self) -> bool {
        self.solvers() == 0
    }

    pub fn solvers(&self) -> usize {
        self.waiting.len() + self.running
    }

    pub fn account(&self) -> policy::Unrolling {
        policy::Unrolling {
            spent: self.spent,
            forecast: self.forecast.total.max(self.with_groups_to_come()),
            is_ready: self.neediest(false).is_some(),
            can_work_ahead: self.neediest(true).is_some(),
        }
    }

    pub fn hard_goals(&self) -> Vec<Hard> {
        self.hard.values().cloned().collect()
    }

    /// What unrolling will have spent once the groups that have not begun have had as much as the others.
    fn with_groups_to_come(&self) -> Ticks {
        let unbegun = self.waiting.iter().filter(|(group, _)| group.spent == Ticks::ZERO && group.round == 0).count();
        self.spent.for_each(self.first_groups) / self.first_groups.saturating_sub(unbegun).max(1) as u64
    }

    fn neediest(&self, is_ahead: bool) -> Option<usize> {
        let places = (0..self.waiting.len()).filter(|&at| works_ahead(&self.waiting[at].1) == is_ahead);
        places.min_by_key(|&at| self.waiting[at].0.spent_for_each_goal)
    }

    pub fn take(&mut self, is_ahead: bool) -> Option<(Group, Unroller)> {
        let taken = self.waiting.remove(self.neediest(is_ahead)?);
        self.running += 1;
        if self.is_frugal {
            self.waiting.iter_mut().for_each(|(_, other)| other.free_solver());
        }
        Some(taken)
    }

    /// Takes a group back after a step that cost `spent`. Returns it if it has run out of memory.
    pub fn put_back(
        &mut self,
        mut group: Group,
        mut unroller: Unroller,
        spent: Ticks,
        ledger: &Ledger,
        runner: &Runner,
    ) -> Option<Group> {
        self.running -= 1;
        self.spent += spent;
        if let Some(last) = ledger.open_goals(|_| true).min_by_key(|&goal| ledger[goal].safe_frames) {
            self.forecast.update(ledger[last].safe_frames, ledger[last].end, self.spent);
        }
        group.spent += spent;
        let price = if group.goals.iter().all(|&goal| ledger[goal].is_cover) { PRICE_FOR_COVERS } else { 1 };
        group.spent_for_each_goal += spent * price / group.goals.len() as u64;

        let too_hard = std::mem::take(&mut unroller.too_hard);
        let too_easy = std::mem::take(&mut unroller.too_easy);
        group.goals.retain(|goal| {
            !too_hard.contains(goal)
                && !too_easy.contains(goal)
                && ledger[*goal].is_open()
                && !ledger[*goal].follows_from_first_frame()
        });
        self.rehouse(too_hard, &group);
        if !too_easy.is_empty() {
            self.waiting.push(unbegun(too_easy, group.round, Ticks::ZERO));
        }
        self.note_hard_goals(&group, &unroller);
        if unroller.is_out_of_memory() || unroller.size() > MOST_BYTES_PAST_FRAMES {
            group.goals.retain(|&goal| !ledger[goal].is_past_its_frames());
        }
        if group.goals.is_empty() || unroller.is_done() {
            return None;
        }
        self.is_frugal |= unroller.is_out_of_memory();
        if self.is_frugal {
            self.waiting.retain(|(_, other)| !works_ahead(other));
            if works_ahead(&unroller) {
                return None;
            }
        }
        if unroller.is_out_of_memory() {
            return Some(group);
        }
        self.add_helper(&mut group, &mut unroller, ledger, runner);
        self.waiting.push((group, unroller));
        None
    }

    fn note_hard_goals(&mut self, group: &Group, unroller: &Unroller) {
        let Some(&first) = group.goals.first().filter(|_| !works_ahead(unroller)) else { return };
        self.hard.retain(|_, hard| !hard.goals.contains(&first));
        if group.goals.len() == 1 || unroller.is_joint() {
            let mut goals = group.goals.clone();
            goals.sort_unstable();
            self.hard.insert(first, Hard { goals, spent: group.spent });
        }
    }

    /// Shares the frames of a single hard goal with a further solver, if a core and enough memory are idle.
    fn add_helper(&mut self, group: &mut Group, unroller: &mut Unroller, ledger: &Ledger, runner: &Runner) {
        let &[goal] = &group.goals[..] else { return };
        let has_idle_core = self.solvers() + 1 < runner.jobs() && !self.is_frugal && !ledger[goal].requires_induction();
        if !has_idle_core
            || group.is_helped
            || group.spent < BEFORE_WORKING_AHEAD
            || !runner.has_room_for(4 * unroller.size())
        {
            return;
        }
        let left = ledger[goal].frames_left();
        let Some([mut own, mut other]) = unroller.stride.halves(left.start.max(unroller.frame())..left.end) else {
            return;
        };
        // The last frame mostly costs as much as all the others, so it must not wait for the first solver to get there.
        if !works_ahead(unroller) && own.first_in(left.end - 1..left.end).is_some() {
            std::mem::swap(&mut own, &mut other);
        }
        let (mut helpers_group, mut helper) = unbegun(vec![goal], group.round, group.spent_for_each_goal);
        helpers_group.spent = group.spent;
        helper.stride = other;
        self.waiting.push((helpers_group, helper));
        // The first solver has learnt the most, so it keeps every frame, and skips those that others prove.
        if works_ahead(unroller) {
            unroller.stride = own;
        } else {
            group.is_helped = true;
        }
    }

    /// Gives new solvers to goals that have left `group`, unless they can join a group that has not begun.
    fn rehouse(&mut self, goals: Vec<usize>, group: &Group) {
        let round = group.round + 1;
        // Its own share is about what the whole group has cost, so the rest of the group goes first.
        let spent = group.spent_for_each_goal * (2 + group.goals.len() as u64);
        for goal in goals {
            self.singles += 1;
            let must_share = self.singles > MOST_SINGLES << group.round.min(20);
            match self.waiting.iter_mut().rfind(|(other, _)| other.round == round && other.spent == Ticks::ZERO) {
                Some((other, _)) if must_share => other.goals.push(goal),
                _ => self.waiting.push(unbegun(vec![goal], round, spent)),
            }
        }
    }

    /// For a group that has run out of memory while other solvers held some.
    pub fn try_again(&mut self, group: Group) {
        let (_, unroller) = unbegun(Vec::new(), group.round, Ticks::ZERO);
        self.waiting.push((group, unroller));
    }

    /// Of a group that does not fit in memory alone, the goals whose cones are much smaller try again.
    pub fn split(&mut self, group: Group, whole: &Aig, ledger: &mut Ledger, runner: &Runner) {
        let size = |goals: &[usize]| Cone::variables(whole, &ledger.bad_of(goals)).len();
        let together = size(&group.goals);
        let (small, large): (Vec<usize>, _) =
            group.goals.iter().partition(|&&goal| runner.is_stopped() || 10 * size(&[goal]) < 9 * together);
        large.into_iter().for_each(|goal| ledger.out_of_memory(goal));
        let halves = small.chunks(small.len().div_ceil(2).max(1));
        self.waiting.extend(halves.map(|half| unbegun(half.to_vec(), group.round, group.spent_for_each_goal)));
    }
}
