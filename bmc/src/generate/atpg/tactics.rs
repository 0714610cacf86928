//! The ways to find tests: what each would do next, and when it has nothing left to do.

use super::attempt::{Approach, Attempt, Manner};
use super::breeding::Catch;
use super::fault_list::FaultList;
use super::fault_queue::FaultQueue;
use super::job::{Harvest, Task};
use super::netlist::Netlist;
use super::pool::{Legality, Pool};
use super::sampling::{Model, Survey};
use super::{Work, ssa};
use crate::base::random::Random;
use crate::generate::{Part, Recipe};
use crate::sim::LANES;
use rand::seq::{IndexedRandom, IteratorRandom};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tactic {
    /// The solver, on the stems of the whole cone. This is also what proves most faults harmless.
    Probes,
    /// The solver, on open faults beside those that are caught.
    Frontier,
    /// The same, with most of a known test fixed.
    Local,
    /// Open faults meet the tests of their neighbours.
    Neighbours,
    /// Mutants of the tests that catch the rarest faults.
    Mutants,
    /// Samples that mutants must catch, which is cheap where inputs are free.
    WrongSignalsByMutants,
    /// These three are samples that go on to the solver.
    WrongSignals,
    MaskedPairs,
    JointPairs,
    Ssa,
}

pub(super) const TACTICS: [Tactic; 10] = {
    use Tactic::*;
    [Probes, Frontier, Local, Neighbours, Mutants, WrongSignalsByMutants, WrongSignals, MaskedPairs, JointPairs, Ssa]
};

impl Tactic {
    /// The share of the work that it gets while it gains nothing. The gains of all add up to 1. The solver's tests are
    /// worth more than they seem, since simulation goes on from them.
    pub fn least_share(self) -> f64 {
        match self {
            Tactic::Probes => 0.6,
            Tactic::Frontier => 0.25,
            Tactic::WrongSignals | Tactic::MaskedPairs => 0.1,
            Tactic::Local | Tactic::Mutants | Tactic::WrongSignalsByMutants | Tactic::JointPairs => 0.05,
            Tactic::Neighbours | Tactic::Ssa => 0.01,
        }
    }

    pub fn makes_attempts(self) -> bool {
        !matches!(self, Tactic::Neighbours | Tactic::Mutants | Tactic::WrongSignalsByMutants | Tactic::Ssa)
    }

    fn part(self) -> Part {
        match self {
            Tactic::Probes | Tactic::Frontier | Tactic::Local => Part::Solver,
            Tactic::Neighbours | Tactic::Mutants => Part::Simulation,
            Tactic::WrongSignalsByMutants | Tactic::WrongSignals => Part::WrongSignals,
            Tactic::MaskedPairs | Tactic::JointPairs => Part::Pairs,
            Tactic::Ssa => Part::Ssa,
        }
    }
}

pub(super) struct Situation<'a> {
    pub faults: &'a FaultList,
    pub pool: &'a Pool,
    pub recipe: &'a Recipe,
    /// There are far more tests than the set has room for.
    pub is_crowded: bool,
}

pub(super) struct Tactics {
    /// Of a solver call on faults that are tried for the first time. It doubles with each attempt.
    effort: Work,
    /// For the tactics up to `Mutants`, whose attempts are at being a parent.
    queues: [FaultQueue; 5],
    /// For the tactics that sample.
    surveys: [Survey; 4],
    frames_to_cut: Vec<usize>,
    /// Jobs of mutants in a row that have added nothing.
    barren_mutants: usize,
}

/// For each gate and frame. A call that gives up loses all that it has learned, so less would cost more.
const EFFORT_PER_GATE: Work = 4500;
const EFFORT: Range<Work> = 12_000_000..350_000_000;
/// The solver gives up on a fault after this many attempts, the last of which may take minutes.
const MOST_ATTEMPTS: u8 = 8;
/// After this many attempts at a probe, the faults of its gate are tried one by one, which is easier.
const PROBE_ATTEMPTS: u8 = 3;
const MOST_BARREN_MUTANTS: usize = 3;
/// A parent is the rarest of so many faults.
const RIVALS: usize = 8;

impl Tactics {
    pub fn new(netlist: &Netlist, faults: &FaultList) -> Tactics {
        Tactics {
            effort: (EFFORT_PER_GATE * netlist.size()).clamp(EFFORT.start, EFFORT.end),
            queues: std::array::from_fn(|_| FaultQueue::new(faults.entries.len())),
            surveys: [Model::WrongSignal, Model::WrongSignal, Model::MaskedPair, Model::JointPair].map(Survey::new),
            frames_to_cut: ssa::frames_to_cut(netlist.aig.vars(), netlist.shape.frames),
            barren_mutants: 0,
        }
    }

    pub fn effort(&self) -> Work {
        self.effort
    }

    pub fn begin_round(&mut self, paused: &[Vec<Attempt>], situation: &Situation, random: &mut Random) {
        for (queue, attempts) in self.queues.iter_mut().zip(paused) {
            queue.begin_round(attempts.iter().flat_map(Attempt::listed_faults));
        }
        self.surveys.iter_mut().for_each(|survey| survey.resume(situation.faults, random));
    }

    pub fn task(&mut self, tactic: Tactic, situation: &Situation, random: &mut Random) -> Option<Task> {
        if !situation.recipe.uses(tactic.part()) {
            return None;
        }
        match tactic {
            Tactic::Probes | Tactic::Frontier => {
                let (faults, attempts) = self.next_group(tactic, situation, random)?;
                Some(Task::Solve(faults, Approach { effort: self.effort << attempts, manner: Manner::FrameByFrame }))
            }
            Tactic::Local => {
                let approach = Approach { effort: self.effort / 4, manner: Manner::Local };
                Some(Task::Solve(self.next_group(tactic, situation, random)?.0, approach))
            }
            Tactic::Neighbours => Some(Task::TryNeighbours(self.next_group(tactic, situation, random)?.0)),
            Tactic::Mutants if self.barren_mutants >= MOST_BARREN_MUTANTS => None,
            Tactic::Mutants => {
                Some(self.parents(situation.faults, random).map_or(Task::GradeRandom, Task::GradeMutants))
            }
            Tactic::WrongSignalsByMutants => self.sample(tactic, None, situation),
            // There are always more samples, so a hard one is not worth waiting for.
            Tactic::WrongSignals | Tactic::MaskedPairs => self.sample(tactic, Some(self.effort / 4), situation),
            Tactic::JointPairs => self.sample(tactic, Some(6 * self.effort), situation),
            Tactic::Ssa => {
                let legal =
                    situation.pool.records.iter().zip(0..).filter(|(test, _)| test.legality == Legality::Throughout);
                Some(Task::CtsAa { frame: self.frames_to_cut.pop()?, centre: legal.choose(random)?.1 })
            }
        }
    }

    pub fn note(&mut self, tactic: Tactic, harvest: &Harvest, untried: &[usize]) {
        match tactic {
            Tactic::Probes | Tactic::Frontier | Tactic::Local => self.queues[tactic as usize].forget_attempt(untried),
            Tactic::Mutants if harvest.further_detections > 0 => self.barren_mutants = 0,
            Tactic::Mutants => self.barren_mutants += 1,
            Tactic::Neighbours | Tactic::Ssa => {}
            _ => self.survey(tactic).note(harvest),
        }
        if harvest.first_detections > 0 {
            self.barren_mutants = 0;
        }
    }

    fn survey(&mut self, tactic: Tactic) -> &mut Survey {
        &mut self.surveys[tactic as usize - Tactic::WrongSignalsByMutants as usize]
    }

    /// `effort` is for the solver, if that is to have a turn.
    fn sample(&mut self, tactic: Tactic, effort: Option<Work>, situation: &Situation) -> Option<Task> {
        let survey = self.survey(tactic);
        let sites = survey.next_sites()?;
        if situation.is_crowded {
            return None;
        }
        let approach = effort.map(|effort| Approach { effort, manner: Manner::Deep });
        Some(Task::Sample { model: survey.model, sites, approach })
    }

    /// Caught faults that have few tests and have seldom been chosen, each with one of its tests.
    fn parents(&mut self, faults: &FaultList, random: &mut Random) -> Option<Vec<Catch>> {
        let detections = |fault: usize| &faults.entries[fault].detections;
        let caught: Vec<usize> = (0..faults.entries.len()).filter(|&fault| !detections(fault).is_empty()).collect();
        let chosen = &mut self.queues[Tactic::Mutants as usize].attempts;
        let parent = |_| {
            let rivals = (0..RIVALS).filter_map(|_| caught.choose(random).copied());
            let fault = rivals.min_by_key(|&fault| (2 + usize::from(chosen[fault])) * detections(fault).len())?;
            chosen[fault] = chosen[fault].saturating_add(1);
            Some((fault, *detections(fault).choose(random)?))
        };
        (0..LANES).map(parent).collect()
    }

    fn next_group(&mut self, tactic: Tactic, situation: &Situation, random: &mut Random) -> Option<(Vec<usize>, u8)> {
        let is_open = |fault| situation.faults.is_open(fault);
        if let Some(group) = self.queues[tactic as usize].pop(is_open) {
            return Some(group);
        }
        let open = (0..situation.faults.entries.len()).filter(|&fault| is_open(fault));
        let ranked = open.filter_map(|fault| Some((self.rank(tactic, fault, situation)?, fault))).collect();
        let size = |attempts: u8| match tactic {
            Tactic::Neighbours => 2 * LANES,
            Tactic::Local => 128,
            Tactic::Probes => 128 >> (attempts / 2),
            _ => 256 >> (attempts / 2),
        };
        let queue = &mut self.queues[tactic as usize];
        queue.refill(ranked, size, random);
        queue.pop(is_open)
    }

    /// How late a tactic takes an open fault, if at all.
    fn rank(&self, tactic: Tactic, fault: usize, situation: &Situation) -> Option<usize> {
        let site = situation.faults.site_of(fault);
        let is_probe = situation.faults.is_probe(fault);
        let attempts = |tactic: Tactic, fault: usize| self.queues[tactic as usize].attempts[fault];
        let own = attempts(tactic, fault);
        if tactic != Tactic::Probes {
            let is_given_up = attempts(Tactic::Frontier, fault) >= MOST_ATTEMPTS || own == u8::MAX;
            return (!is_probe && site.lead.is_some() && !is_given_up).then_some(own.into());
        }
        let is_probed = situation.recipe.uses(Part::Probes) && attempts(tactic, site.faults.start) < PROBE_ATTEMPTS;
        if site.is_sensitive || is_probe != is_probed || own >= MOST_ATTEMPTS {
            return None;
        }
        // Stems come first: what is proved of one holds for all the gates that lead only to it.
        Some(if is_probe {
            2 * usize::from(own) + usize::from(!site.is_stem)
        } else {
            2 * usize::from(own + PROBE_ATTEMPTS)
        })
    }
}
