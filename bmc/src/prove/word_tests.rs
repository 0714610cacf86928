//! The prover on words alone, beside a plain unrolling of the gates.
//!
//! Each circuit compares a random term with a rewriting of it, into which a slip may have crept. A law that is wrongly
//! applied would hide the slip.

use super::Induction;
use super::engines::{Fact, Promise, View, WordProver};
use super::goal_state::GoalState;
use super::knowledge::Knowledge;
use crate::base::random::{Random, seeded};
use crate::base::{Engine, Runner, Ticks};
use crate::circuit::{Aig, Graph, Lit, Operation, Operator, Reset};
use crate::invariant::{Judgement, judge};
use crate::sat::{Answer, Conflicts, Profile, Unrolling};
use rand::Rng;
use rand::seq::IndexedRandom;

const DEPTH: usize = 4;
const INPUTS: usize = 3;

type Word = Vec<Lit>;

#[derive(Clone, Debug)]
enum Term {
    Input(usize),
    Constant(u64),
    Arithmetic(Operator, Box<[Term; 2]>),
    /// By the control input with this number.
    Choice(usize, Box<[Term; 2]>),
    /// A register that begins at 0, and takes the term when the control input is set.
    Register(usize, Box<Term>),
    Doubled(Box<Term>),
    Inverted(Box<Term>),
    WithoutBit(usize, Box<Term>),
}

struct Generator<'a> {
    random: Random,
    operators: &'a [Operator],
    width: usize,
}

fn arithmetic(operator: Operator, left: Term, right: Term) -> Term {
    Term::Arithmetic(operator, Box::new([left, right]))
}

impl Generator<'_> {
    fn term(&mut self, height: usize) -> Term {
        if height == 0 {
            return match self.random.random_ratio(1, 8) {
                true => Term::Constant(self.random.random_range(0..8)),
                false => Term::Input(self.random.random_range(0..INPUTS)),
            };
        }
        let control = self.random.random_range(0..INPUTS);
        let lower = self.random.random_range(0..height);
        let pair = Box::new([self.term(height - 1), self.term(lower)]);
        let first = Box::new(pair[0].clone());
        match (self.random.random_range(0..12), self.operators.choose(&mut self.random)) {
            (0..6, Some(&operator)) => Term::Arithmetic(operator, pair),
            (6, Some(_)) => Term::Doubled(first),
            (7, Some(_)) => Term::Inverted(first),
            (kind, _) if kind % 2 == 0 => Term::Choice(control, pair),
            _ => Term::Register(control, first),
        }
    }

    fn rewritten(&mut self, term: &Term) -> Term {
        use Operator::{Add, Multiply, Subtract};
        let is_lawless = self.random.random_ratio(1, 16);
        let same = match term {
            Term::Input(_) | Term::Constant(_) => term.clone(),
            Term::Doubled(inner) => arithmetic(Add, self.rewritten(inner), self.rewritten(inner)),
            Term::Inverted(inner) => arithmetic(Subtract, Term::Constant(u64::MAX), self.rewritten(inner)),
            Term::WithoutBit(bit, inner) => Term::WithoutBit(*bit, self.rewritten(inner).into()),
            Term::Choice(control, pair) => {
                Term::Choice(*control, pair.each_ref().map(|one| self.rewritten(one)).into())
            }
            Term::Register(control, inner) => match self.rewritten(inner) {
                Term::Arithmetic(operator, pair) if operator.is_modular() || is_lawless => {
                    Term::Arithmetic(operator, pair.map(|one| Term::Register(*control, one.into())).into())
                }
                Term::Choice(select, pair) => {
                    let [then, otherwise] = *pair;
                    let swapped =
                        Term::Choice(select, [Term::Inverted(then.into()), Term::Inverted(otherwise.into())].into());
                    Term::Register(*control, Term::Inverted(swapped.into()).into())
                }
                inner => Term::Register(*control, inner.into()),
            },
            Term::Arithmetic(operator, pair) => match (*operator, pair.each_ref().map(|one| self.rewritten(one))) {
                (operator, [Term::Choice(control, inner), right]) => {
                    Term::Choice(control, inner.map(|one| arithmetic(operator, one, right.clone())).into())
                }
                (outer, [Term::Arithmetic(sum @ (Add | Subtract), inner), right])
                    if outer == Multiply || is_lawless =>
                {
                    Term::Arithmetic(sum, inner.map(|one| arithmetic(outer, one, right.clone())).into())
                }
                (operator, [left, right]) if matches!(operator, Add | Multiply) || is_lawless => {
                    arithmetic(operator, right, left)
                }
                (operator, [left, right]) => arithmetic(operator, left, right),
            },
        };
        if is_lawless && self.random.random() {
            Term::WithoutBit(self.random.random_range(0..self.width), same.into())
        } else {
            same
        }
    }
}

struct Builder {
    graph: Graph,
    operations: Vec<Operation>,
    inputs: Vec<Word>,
    controls: Vec<Lit>,
}

impl Builder {
    /// With the carry out.
    fn add(&mut self, left: &[Lit], right: &[Lit], mut carry: Lit) -> (Word, Lit) {
        let mut sum = Word::new();
        for (&left, &right) in left.iter().zip(right) {
            let differ = self.graph.xor(left, right);
            sum.push(self.graph.xor(differ, carry));
            carry = self.graph.mux(differ, carry, left);
        }
        (sum, carry)
    }

    fn subtract(&mut self, left: &[Lit], right: &[Lit]) -> (Word, Lit) {
        self.add(left, &Word::from_iter(right.iter().map(|&bit| !bit)), Lit::TRUE)
    }

    fn choose(&mut self, select: Lit, then: &[Lit], otherwise: &[Lit]) -> Word {
        then.iter().zip(otherwise).map(|(&then, &otherwise)| self.graph.mux(select, then, otherwise)).collect()
    }

    fn compute(&mut self, operator: Operator, [left, right]: &[Word; 2]) -> Word {
        let width = left.len();
        let mut rest = vec![Lit::FALSE; width];
        match operator {
            Operator::Add => self.add(left, right, Lit::FALSE).0,
            Operator::Subtract => self.subtract(left, right).0,
            Operator::Multiply => (0..width).fold(rest, |sum, shift| {
                let row = left.iter().map(|&bit| self.graph.and(bit, right[shift]));
                let row: Word = std::iter::repeat_n(Lit::FALSE, shift).chain(row).collect();
                self.add(&sum, &row, Lit::FALSE).0
            }),
            _ => {
                let mut quotient = Word::new();
                for &bit in left.iter().rev() {
                    rest.insert(0, bit);
                    let (less, fits) = self.subtract(&rest, &[right, &[Lit::FALSE][..]].concat());
                    rest = self.choose(fits, &less, &rest[..width]);
                    quotient.insert(0, fits);
                }
                if operator == Operator::Quotient { quotient } else { rest }
            }
        }
    }

    fn word(&mut self, term: &Term) -> Word {
        let width = self.inputs[0].len();
        match term {
            Term::Input(number) => self.inputs[*number].clone(),
            Term::Constant(value) => (0..width).map(|at| Lit::FALSE.negated_if(value >> at & 1 == 1)).collect(),
            Term::Arithmetic(operator, pair) => {
                let operands = pair.each_ref().map(|one| self.word(one));
                let word = self.compute(*operator, &operands);
                self.operations.push(Operation {
                    operator: *operator,
                    operands,
                    result: word.iter().copied().map(Some).collect(),
                });
                word
            }
            Term::Choice(control, pair) => {
                let [then, otherwise] = pair.each_ref().map(|one| self.word(one));
                self.choose(self.controls[*control], &then, &otherwise)
            }
            Term::Register(control, inner) => {
                let state: Word = (0..width).map(|_| self.graph.latch(Reset::Zero)).collect();
                let data = self.word(inner);
                let next = self.choose(self.controls[*control], &data, &state);
                state.iter().zip(next).for_each(|(&latch, next)| self.graph.set_next(latch, next));
                state
            }
            Term::Doubled(inner) => [&[Lit::FALSE], &self.word(inner)[..width - 1]].concat(),
            Term::Inverted(inner) => self.word(inner).into_iter().map(|bit| !bit).collect(),
            Term::WithoutBit(bit, inner) => {
                let mut word = self.word(inner);
                word[*bit] = Lit::FALSE;
                word
            }
        }
    }
}

fn comparison(terms: &[Term; 2], width: usize) -> (Aig, Vec<Operation>) {
    let mut graph = Graph::default();
    let inputs = (0..INPUTS).map(|_| (0..width).map(|_| graph.input()).collect()).collect();
    let controls = (0..INPUTS).map(|_| graph.input()).collect();
    let mut builder = Builder { graph, operations: Vec::new(), inputs, controls };
    let [left, right] = terms.each_ref().map(|term| builder.word(term));
    let Builder { mut graph, operations, .. } = builder;
    let differences: Word = left.into_iter().zip(right).map(|(left, right)| graph.xor(left, right)).collect();
    let differ = graph.any(differences);
    let (whole, image) = graph.finish_with_image(&[differ], &[]);
    (whole, operations.iter().map(|operation| operation.map(|lit| lit.through(&image))).collect())
}

/// The first frame that fails, or `DEPTH`. `None` if the gates are too hard.
fn safe_frames_on_gates(aig: &Aig) -> Option<usize> {
    let runner = Runner::new(1);
    let mut unrolling = Unrolling::with_profile(aig.clone(), Profile::Proof, &runner);
    let mut allowance = Conflicts::new(5000);
    for frame in 0..DEPTH {
        let bad = unrolling.bad(frame, 0);
        match unrolling.solver.solve_in_slice(&[bad], &mut allowance, &runner) {
            Answer::Sat => return Some(frame),
            Answer::Unsat => {}
            Answer::Unknown => return None,
        }
    }
    Some(DEPTH)
}

/// Likewise. `None` if it has nothing to gain. Each claim that it makes must be an invariant of the gates.
fn safe_frames_on_words(whole: &Aig, operations: &[Operation], induction: Induction, seed: u64) -> Option<usize> {
    let goal = GoalState::new(whole.bad[0], &(0..DEPTH)).with_induction(induction, DEPTH);
    let mut prover = WordProver::new();
    let mut safe_frames = 0;
    while safe_frames < DEPTH {
        let goals = [(0, goal.clone())].into();
        let view = View { design: None, whole, operations, goals, knowledge: Knowledge::default(), simplified: None };
        let runner = Runner::new(1);
        for fact in prover.step(view, Ticks::millis(1), &runner) {
            match fact {
                Fact::Safe { frame, .. } => safe_frames = frame + 1,
                Fact::Fails { witness, .. } if induction == Induction::Never => return Some(witness.frames() - 1),
                Fact::Claim(claim) => {
                    assert_eq!(judge(whole, &[], &claim.tier, &runner), Judgement::Confirmed, "seed {seed}");
                    return Some(DEPTH);
                }
                _ => return None,
            }
        }
        if prover.promise == Promise::None {
            return None;
        }
    }
    Some(safe_frames.min(DEPTH))
}

fn assert_agreement(operators: &[Operator], width: usize) {
    let count = std::env::var("CTSWATCH_CIRCUITS").map_or(300, |count| count.parse::<u64>().unwrap() / 20);
    let mut by_frames = [0; DEPTH + 1];
    for seed in 0..count {
        let mut generator = Generator { random: seeded(seed), operators, width };
        let term = generator.term(3);
        let terms = [generator.rewritten(&term), term];
        let (whole, operations) = comparison(&terms, width);
        let Some(expected) = safe_frames_on_gates(&whole) else { continue };
        for induction in [Induction::Never, Induction::Required] {
            if let Some(frames) = safe_frames_on_words(&whole, &operations, induction, seed) {
                assert_eq!(frames, expected, "seed {seed}: {terms:?}");
                by_frames[frames] += 1;
            }
        }
    }
    let late: usize = by_frames[1..DEPTH].iter().sum();
    assert!(by_frames[DEPTH] > 40 && late > 2, "the circuits are too dull: {by_frames:?}");
}

#[test]
fn products_and_quotients_fail_first_in_the_same_frame_as_on_gates() {
    use Operator::*;
    assert_agreement(&[Add, Subtract, Multiply, Multiply, Quotient, Remainder], 6);
}

#[test]
fn wide_sums_fail_first_in_the_same_frame_as_on_gates() {
    assert_agreement(&[Operator::Add, Operator::Subtract], 12);
}

#[test]
fn narrowed_data_fails_first_in_the_same_frame_as_on_gates() {
    assert_agreement(&[], 16);
}
