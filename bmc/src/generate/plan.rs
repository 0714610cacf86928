//! Which faults to hunt next, and what has become of those hunted so far.
//!
//! Each round has three stages. Probes rule out the gates that cannot matter and find those that do. The local faults
//! of the latter follow. Then comes a sample of wrong signals and of pairs. Later rounds retry what is undecided with
//! more effort, and draw larger samples.

use super::fault::{Fault, Site, local_faults, wrong_signal};
use super::hunt::{Hunt, Stage, Suspect};
use super::{Part, Recipe};
use crate::base::random::Random;
use crate::circuit::Aig;
use crate::sat::Effort;
use crate::sim::LANES;
use rand::SeedableRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// Faults that share a solver. More would spread the cost of the unrolling, but make each call harder.
const PROBES_PER_HUNT: usize = 96;
const FAULTS_PER_HUNT: usize = 256;
/// Rounds in which probes are tried. An undecided gate's own faults are easier to prove harmless than its probe.
const PROBING_ROUNDS: u32 = 2;

/// What is known of a gate or latch at which some fault breaks the property.
#[derive(Default)]
struct Leads {
    /// A few that break it, to pair with bystanders.
    faults: Vec<Fault>,
    /// They catch a fault here, and so are the likeliest to catch the next.
    tests: Vec<usize>,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    caught: usize,
    /// Those of them that needed a new test.
    escaped: usize,
}

pub(super) struct Plan<'a> {
    /// Local faults, and sampled ones that were caught.
    pub faults: usize,
    pub harmless: usize,
    recipe: &'a Recipe,
    frames: usize,
    random: Random,
    round: u32,
    stage: Option<Stage>,
    /// Local faults that this round has yet to hunt, and those that it gave up on.
    waiting: Vec<Suspect>,
    deferred: Vec<Suspect>,
    /// For each variable, the frames in which its probe is proved harmless.
    safe_frames: Vec<usize>,
    leads: BTreeMap<usize, Leads>,
    sampled: FxHashSet<Fault>,
    /// Of this round: its sample, and its other faults.
    sample: Tally,
    others: Tally,
    is_sampled_out: bool,
}

/// Small circuits get less of everything: they are proved again in no time, so a miss costs little.
pub(super) fn base_effort(aig: &Aig) -> u64 {
    (2 * aig.vars() as u64).clamp(100, 2000)
}

impl<'a> Plan<'a> {
    pub fn new(aig: &Aig, frames: usize, recipe: &'a Recipe, random: Random) -> Plan<'a> {
        let (faults, (shard, shards)) = (local_faults(aig), recipe.share);
        let by_variable: Vec<&[Fault]> = faults.chunk_by(|a, b| a.var() == b.var()).collect();
        let own = by_variable.chunks(8).skip(shard).step_by(shards.max(1)).flatten().copied().flatten();
        let waiting: Vec<Suspect> = own.map(|&fault| Suspect::new(fault, 0)).collect();
        Plan {
            faults: waiting.len(),
            harmless: 0,
            recipe,
            frames,
            random,
            round: 0,
            stage: None,
            waiting,
            deferred: Vec::new(),
            safe_frames: vec![0; aig.vars()],
            leads: BTreeMap::new(),
            sampled: FxHashSet::default(),
            sample: Tally::default(),
            others: Tally::default(),
            is_sampled_out: false,
        }
    }

    /// Whether every local fault has had its turn.
    pub fn has_tried_all(&self) -> bool {
        self.round > 0 || self.stage == Some(Stage::Sample)
    }

    /// The hunts of the next stage. `None` when nothing is left to gain.
    pub fn next_stage(&mut self, aig: &Aig) -> Option<Vec<Hunt>> {
        let stage = match self.stage {
            Some(Stage::Probes) => Stage::Local,
            Some(Stage::Local) => Stage::Sample,
            Some(Stage::Sample) => self.next_round(aig).then_some(Stage::Probes)?,
            None => Stage::Probes,
        };
        self.stage = Some(stage);
        let mut hunts = match stage {
            Stage::Probes => self.probes(aig),
            Stage::Local => [self.follow_leads(aig, 1), self.unlikely(aig)].concat(),
            Stage::Sample => self.draw_sample(aig),
        };
        // A budget that ends within a stage should have touched all that is known to matter. Until that is known, the
        // gates nearest the property are the best guess, and they come first.
        if stage != Stage::Probes {
            hunts.shuffle(&mut self.random);
        }
        Some(hunts)
    }

    fn next_round(&mut self, aig: &Aig) -> bool {
        let (sample, others) = (std::mem::take(&mut self.sample), std::mem::take(&mut self.others));
        tracing::debug!(
            "round {}: {} of {} sampled faults needed a new test",
            self.round,
            sample.escaped,
            sample.caught
        );
        // That share estimates what the set still misses. Enough is 5% for a small circuit and 0.5% for a large one.
        self.is_sampled_out = sample.escaped * (aig.vars() / 5).clamp(20, 200) <= sample.caught;
        // There are about four wrong signals for each pair of variables, and past a part of them samples repeat the lesson.
        self.is_sampled_out |= self.sampled.len() >= aig.vars() * aig.vars() / 16;
        // Retries that find no test only prove faults harmless, at a cost that has no bound.
        let is_barren = others.caught == 0 && self.round >= PROBING_ROUNDS;
        self.waiting.append(&mut self.deferred);
        self.round += 1;
        !(self.is_sampled_out && (self.waiting.is_empty() || is_barren))
    }

    fn hunt(&mut self, aig: &Aig, stage: Stage, suspects: Vec<Suspect>, leads: Vec<usize>) -> Hunt {
        let retries = if stage == Stage::Sample { 0 } else { self.round.min(12) };
        Hunt {
            stage,
            suspects,
            leads,
            effort: Effort::conflicts(base_effort(aig) << (2 * retries)),
            random: Random::from_rng(&mut self.random),
        }
    }

    fn probes(&mut self, aig: &Aig) -> Vec<Hunt> {
        let is_probing = self.round < PROBING_ROUNDS && self.recipe.uses(Part::Probes);
        let mut vars: Vec<usize> = self
            .waiting
            .iter()
            .map(|suspect| suspect.fault.var())
            .filter(|var| is_probing && !self.leads.contains_key(var))
            .collect();
        vars.dedup();
        let probes: Vec<Suspect> =
            vars.into_iter().map(|var| Suspect::new(Fault::probe(aig, var), self.safe_frames[var])).collect();
        probes.chunks(PROBES_PER_HUNT).map(|group| self.hunt(aig, Stage::Probes, group.to_vec(), Vec::new())).collect()
    }

    /// Hunts for the local faults at gates that are known to matter, as soon as there is a group's worth. They give
    /// the best tests, so they should not wait for the last probe.
    pub fn urgent(&mut self, aig: &Aig) -> Vec<Hunt> {
        if self.stage == Some(Stage::Probes) { self.follow_leads(aig, FAULTS_PER_HUNT) } else { Vec::new() }
    }

    fn follow_leads(&mut self, aig: &Aig, fewest: usize) -> Vec<Hunt> {
        let is_likely = |suspect: &Suspect| self.leads.contains_key(&suspect.fault.var());
        if self.waiting.iter().filter(|suspect| is_likely(suspect)).count() < fewest {
            return Vec::new();
        }
        let likely = self.waiting.extract_if(.., |suspect| is_likely(suspect)).collect();
        self.local_hunts(aig, likely)
    }

    /// The faults at gates whose probes are undecided. In the first round, those probes are the better bet.
    fn unlikely(&mut self, aig: &Aig) -> Vec<Hunt> {
        let is_due = |suspect: &Suspect| {
            self.round > 0 || !self.recipe.uses(Part::Probes) || self.safe_frames[suspect.fault.var()] >= self.frames
        };
        let due = self.waiting.extract_if(.., |suspect| is_due(suspect)).collect();
        self.local_hunts(aig, due)
    }

    fn local_hunts(&mut self, aig: &Aig, mut suspects: Vec<Suspect>) -> Vec<Hunt> {
        suspects
            .iter_mut()
            .for_each(|suspect| suspect.safe_frames = suspect.safe_frames.max(self.safe_frames[suspect.fault.var()]));
        self.harmless += suspects.extract_if(.., |suspect| suspect.safe_frames >= self.frames).count();
        suspects.chunks(FAULTS_PER_HUNT).map(|group| self.hunt(aig, Stage::Local, group.to_vec(), Vec::new())).collect()
    }

    fn draw_sample(&mut self, aig: &Aig) -> Vec<Hunt> {
        // A retry may have found gates that were not in the last sample.
        let is_due = !self.is_sampled_out || self.others.caught > 0;
        let vars: Vec<usize> = self.leads.keys().copied().filter(|_| is_due).collect();
        let draws = if aig.vars() < 256 { 8 } else { 16 } << self.round.min(3);
        let hunt = |vars: &[usize]| {
            let mut suspects = Vec::new();
            for &var in vars.iter().flat_map(|var| std::iter::repeat_n(var, draws)) {
                let wrong = wrong_signal(aig, var, &mut self.random).filter(|_| self.recipe.uses(Part::WrongSignals));
                let first = self.leads[&var].faults.choose(&mut self.random).filter(|_| self.recipe.uses(Part::Pairs));
                let pair = first.and_then(|fault| fault.with_bystander(aig, &mut self.random));
                suspects.extend(wrong.map(|fault| Suspect::new(fault, self.safe_frames[var])));
                suspects.extend(pair.map(|fault| Suspect::new(fault, 0)));
            }
            suspects.retain(|suspect| self.sampled.insert(suspect.fault));
            let mut leads: Vec<usize> = vars.iter().flat_map(|var| &self.leads[var].tests).copied().collect();
            leads.sort_unstable();
            leads.dedup();
            self.hunt(aig, Stage::Sample, suspects, leads)
        };
        vars.chunks(LANES / 2 / draws).map(hunt).collect()
    }

    pub fn note_caught(&mut self, stage: Stage, fault: Fault, catchers: &[usize], is_new_test: bool) {
        const FAULTS_TO_PAIR: usize = 6;
        let tally = if stage == Stage::Sample { &mut self.sample } else { &mut self.others };
        *tally = Tally { caught: tally.caught + 1, escaped: tally.escaped + usize::from(is_new_test) };
        self.faults += usize::from(stage == Stage::Sample);
        let leads = self.leads.entry(fault.var()).or_default();
        for test in catchers {
            if !leads.tests.contains(test) {
                leads.tests.push(*test);
            }
        }
        if fault.bystander.is_none()
            && matches!(fault.change.site, Site::Pin(..) | Site::Next(_))
            && leads.faults.len() < FAULTS_TO_PAIR
        {
            leads.faults.push(fault);
        }
    }

    pub fn note_uncaught(&mut self, stage: Stage, suspect: Suspect) {
        match stage {
            Stage::Probes => self.safe_frames[suspect.fault.var()] = suspect.safe_frames,
            Stage::Local if suspect.safe_frames >= self.frames => self.harmless += 1,
            Stage::Local => self.deferred.push(suspect),
            Stage::Sample => {}
        }
    }
}
