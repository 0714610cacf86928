//! Bounded model checking of a part on its abstraction, which is refined where a trace misuses an operator.
//!
//! Invariant: all frames before `frame` are safe, by this solver's own proof.

use super::Part;
use super::abstraction::Abstraction;
use super::resolve::{Equality, Premise};
use super::terms::{self, Instance, Lemma, Reading};
use crate::base::{Runner, Ticks};
use crate::circuit::{Lit, Node, Trace, Waves};
use crate::sat::{Answer, Conflicts, Profile, SatLit, Unrolling};
use rustc_hash::{FxHashMap, FxHashSet};

/// More lemmas about one instance mean that its data was taken for selects, and then its gates are the shorter way.
const MOST_LEMMAS: usize = 200;
/// To simulate it twice and to look for what a failure rests on.
const TICKS_FOR_A_SIGNAL: Ticks = Ticks(8);
const TICKS_FOR_A_PAIR: Ticks = Ticks(300);

pub(crate) struct Search {
    pub part: Part,
    abstraction: Abstraction,
    unrolling: Unrolling,
    frame: usize,
    /// The frames before this have been told not to stutter.
    moving_frames: usize,
    /// A literal for each equality of words.
    equalities: FxHashMap<Vec<[SatLit; 2]>, SatLit>,
    lemma_counts: FxHashMap<Instance, usize>,
    /// How often it has had to give operators their gates.
    pub expansions: usize,
}

pub(crate) enum Outcome {
    /// One more frame is.
    Safe,
    /// A run of the part's cone that fails in its last frame.
    Fails(Trace),
    Paused,
    /// Its memory has run out.
    GivesUp,
}

impl Search {
    pub fn new(part: Part, profile: Profile, runner: &Runner) -> Search {
        let abstraction = Abstraction::new(&part);
        Search {
            unrolling: Unrolling::with_profile(abstraction.aig.clone(), profile, runner),
            part,
            abstraction,
            frame: 0,
            moving_frames: 0,
            equalities: FxHashMap::default(),
            lemma_counts: FxHashMap::default(),
            expansions: 0,
        }
    }

    pub fn safe_frames(&self) -> usize {
        self.frame
    }

    /// See [`Unrolling::resume`].
    pub fn resume(&mut self, runner: &Runner) -> bool {
        self.unrolling.resume(runner)
    }

    /// Works on the next frame until `slice` stops.
    pub fn advance(&mut self, slice: &Runner) -> Outcome {
        self.unrolling.constrain(self.frame + 1);
        if let Some(stutter) = &self.abstraction.stutter {
            for frame in self.moving_frames.max(stutter.first_frame)..self.frame {
                let is_idle = self.unrolling.lit(frame, stutter.is_idle);
                self.unrolling.solver.add([!is_idle]);
            }
            self.moving_frames = self.frame;
        }
        let bad = self.unrolling.bad(self.frame, 0);
        while !slice.is_stopped() {
            match self.unrolling.solver.solve_in_slice(&[bad], &mut { Conflicts::UNLIMITED }, slice) {
                Answer::Unknown if self.unrolling.solver.is_out_of_memory() => return Outcome::GivesUp,
                Answer::Unknown => break,
                Answer::Unsat => {
                    self.unrolling.solver.add([!bad]);
                    self.frame += 1;
                    return Outcome::Safe;
                }
                Answer::Sat => {
                    let cone = &self.part.cone.aig;
                    let trace = self.unrolling.trace(self.frame + 1);
                    let real = trace.narrowed(cone);
                    slice.spend(TICKS_FOR_A_SIGNAL.for_each(cone.vars() * trace.frames()));
                    if Waves::of(cone, &real).first_failure(cone, cone.bad[0]).is_some() {
                        return Outcome::Fails(real);
                    }
                    self.refine(&Waves::of(&self.abstraction.aig, &trace), slice);
                }
            }
        }
        Outcome::Paused
    }

    /// Rules out a trace that is no run of the real circuit, by the cheapest means that will do.
    fn refine(&mut self, waves: &Waves, runner: &Runner) {
        let instances = self.relevant_instances(waves);
        let mut lemmas = Vec::new();
        for reading in [Reading::Opaque, Reading::Expanded] {
            let (found, effort) = terms::lemmas(&self.abstraction, waves, &instances, reading);
            runner.spend(effort);
            lemmas = found;
            if self.add_broken(&lemmas, waves) {
                return;
            }
        }
        let is_cut = |instance: &&Instance| self.abstraction.is_right[instance.operation] != Lit::TRUE;
        let cut: Vec<Instance> = instances.iter().filter(is_cut).copied().collect();
        runner.spend(TICKS_FOR_A_PAIR.for_each(cut.len() * cut.len()));
        let congruence = |(at, &own): (usize, &Instance)| {
            cut[..at].iter().find_map(|&other| terms::congruence(&self.abstraction, waves, [own, other]))
        };
        let congruences: Vec<Lemma> = cut.iter().enumerate().filter_map(congruence).collect();
        if self.add_broken(&congruences, waves) {
            return;
        }
        // With gates for both sides, no trace would break these again, and the solver would have to find them by itself.
        lemmas.iter().chain(&congruences).for_each(|lemma| self.add(lemma));
        self.expand(cut, &terms::subjects(&lemmas), waves);
    }

    /// Gives gates to some of the instances that are wrong: first to reads, then to sums, and last to those that lemmas
    /// speak of.
    fn expand(&mut self, mut wrong: Vec<Instance>, explained: &FxHashSet<Instance>, waves: &Waves) {
        let Abstraction { operations, is_right, .. } = &self.abstraction;
        let is_wrong = |instance: &Instance| !waves.value(instance.frame, is_right[instance.operation]);
        wrong.retain(is_wrong);
        if wrong.is_empty() {
            let in_frame = |frame| (0..operations.len()).map(move |operation| Instance { frame, operation });
            wrong = (0..=self.frame).flat_map(in_frame).filter(is_wrong).collect();
        }
        let cost = |instance: &Instance| {
            let operation = &operations[instance.operation];
            (!operation.operator.is_read(), !operation.is_sum(), explained.contains(instance))
        };
        let least = wrong.iter().map(cost).min().expect("a trace on which every operator is right is real");
        self.expansions += 1;
        for instance in wrong.iter().filter(|instance| cost(instance) == least) {
            tracing::trace!("expanding {instance:?}");
            let is_right = self.unrolling.lit(instance.frame, is_right[instance.operation]);
            self.unrolling.solver.add([is_right]);
        }
    }

    /// Returns whether the trace breaks any.
    fn add_broken(&mut self, lemmas: &[Lemma], waves: &Waves) -> bool {
        let mut has_added = false;
        for lemma in lemmas.iter().filter(|lemma| !terms::holds(&lemma.conclusion, waves)) {
            let count = self.lemma_counts.entry(lemma.about[0]).or_default();
            *count += 1;
            if *count <= MOST_LEMMAS {
                self.add(lemma);
                has_added = true;
            }
        }
        has_added
    }

    fn add(&mut self, lemma: &Lemma) {
        tracing::trace!(
            "a lemma with {} premises on {} bits of {:?}",
            lemma.premises.len(),
            lemma.conclusion.len(),
            lemma.about
        );
        let mut clause = vec![self.equality(&lemma.conclusion)];
        for premise in &lemma.premises {
            clause.push(!match premise {
                &Premise::Signal((frame, lit)) => self.unrolling.lit(frame, lit),
                Premise::Equality(equality) => self.equality(equality),
            });
        }
        self.unrolling.solver.add(clause);
    }

    fn equality(&mut self, equality: &Equality) -> SatLit {
        let in_solver = |pair: &[_; 2]| {
            let [left, right] = pair.map(|(frame, lit)| self.unrolling.lit(frame, lit));
            (left != right).then(|| [left.min(right), left.max(right)])
        };
        let pairs: Vec<[SatLit; 2]> = equality.iter().filter_map(in_solver).collect();
        let solver = &mut self.unrolling.solver;
        *self.equalities.entry(pairs).or_insert_with_key(|pairs| {
            let is_equal = solver.fresh();
            let mut some_differ = vec![is_equal];
            for &[left, right] in pairs {
                let differ = solver.fresh();
                for is_negated in [false, true] {
                    solver.add([!is_equal, left.negated_if(is_negated), right.negated_if(!is_negated)]);
                    solver.add([!differ, left.negated_if(is_negated), right.negated_if(is_negated)]);
                }
                some_differ.push(differ);
            }
            solver.add(some_differ);
            is_equal
        })
    }

    /// Those that the failure and the constraints rest on, each after those that it reads.
    fn relevant_instances(&self, waves: &Waves) -> Vec<Instance> {
        enum Task {
            Visit(usize, Lit),
            Place(Instance),
        }
        let abstraction = &self.abstraction;
        let aig = &abstraction.aig;
        let constraints =
            (0..=self.frame).flat_map(|frame| aig.constraints.iter().map(move |&lit| Task::Visit(frame, lit)));
        let mut tasks: Vec<Task> = constraints.chain([Task::Visit(self.frame, aig.bad[0])]).collect();
        let mut is_seen = vec![false; aig.vars() * (self.frame + 1)];
        let has_terms = abstraction.operations.iter().any(|operation| !operation.operator.is_read());
        let mut begun = FxHashSet::default();
        let mut instances = Vec::new();
        while let Some(task) = tasks.pop() {
            let (frame, var) = match task {
                Task::Visit(frame, lit) => (frame, lit.var()),
                Task::Place(instance) => {
                    instances.push(instance);
                    continue;
                }
            };
            if var == 0 || std::mem::replace(&mut is_seen[frame * aig.vars() + var], true) {
                continue;
            }
            for &operation in abstraction.makers.get(&var).into_iter().flatten() {
                if begun.insert(Instance { frame, operation }) {
                    tasks.push(Task::Place(Instance { frame, operation }));
                    let operands = abstraction.operations[operation].operands.iter().flatten();
                    tasks.extend(operands.map(|&lit| Task::Visit(frame, lit)));
                }
            }
            match aig.node(var) {
                Node::Latch(at) if frame > 0 => tasks.push(Task::Visit(frame - 1, aig.latches[at].next)),
                Node::Gate(fanins) => {
                    // A select that is off is all the reason that a gate needs. Terms need their data, whatever its value.
                    let is_off = |lit: &Lit| !waves.value(frame, *lit);
                    let select = abstraction.as_select(fanins).map(|[select, _]| select);
                    let is_known = |lit: &Lit| is_seen[frame * aig.vars() + lit.var()];
                    let any_off = fanins.into_iter().filter(is_off).max_by_key(is_known);
                    let reason = if has_terms { select.filter(is_off) } else { any_off };
                    let followed = reason.map_or(fanins, |reason| [reason; 2]);
                    tasks.extend(followed.map(|lit| Task::Visit(frame, lit)));
                }
                Node::Constant | Node::Input(_) | Node::Latch(_) => {}
            }
        }
        instances
    }
}
