//! Liveness on small circuits, beside an explicit search for fair cycles. `make test-unbounded` runs many more.

use super::engines::{Fact, Inductor, Method, View};
use super::goal_state::GoalState;
use super::knowledge::Knowledge;
use super::unbounded_tests::{circuits, prove_all};
use super::{Induction, Proof, Verdict};
use crate::base::random::Random;
use crate::base::{Engine, Runner, Ticks};
use crate::circuit::testing::{bits, design_of};
use crate::circuit::{Aig, Cone, Design, Lit, Liveness, Reset, Tail, Trace, Waves};
use crate::invariant::tests::is_certified;
use crate::sim::{TestSet, replay};
use rand::Rng;
use std::collections::{BTreeMap, BTreeSet};

type State = Vec<bool>;

/// A legal frame from some state.
struct Edge {
    to: State,
    lasts: bool,
    /// A bit for each recurring literal that is true.
    recurs: usize,
}

/// The reachable part of the cone of a tail and the constraints.
struct StateGraph {
    edges: BTreeMap<State, Vec<Edge>>,
    distances: BTreeMap<State, usize>,
    all_recur: usize,
}

impl StateGraph {
    fn new(whole: &Aig, tail: &Tail) -> StateGraph {
        let aig = Cone::of(whole, &Vec::from_iter(tail.bits())).aig;
        let fits = |(latch, &bit): (&crate::circuit::Latch, &bool)| {
            latch.reset == Reset::Free || bit == (latch.reset == Reset::One)
        };
        let mut states: Vec<State> =
            bits(aig.latches.len()).filter(|state| aig.latches.iter().zip(state).all(fits)).collect();
        let mut graph = StateGraph {
            edges: BTreeMap::new(),
            distances: BTreeMap::new(),
            all_recur: (1 << tail.recurring.len()) - 1,
        };
        for distance in 0..1 << aig.latches.len() {
            for state in std::mem::take(&mut states) {
                if graph.distances.contains_key(&state) {
                    continue;
                }
                let frames = bits(aig.inputs).map(|inputs| Waves::of(&aig, &Trace::new(state.clone(), &[inputs])));
                let edge = |waves: Waves| Edge {
                    to: aig.latches.iter().map(|latch| waves.value(0, latch.next)).collect(),
                    lasts: waves.value(0, aig.bad[0]),
                    recurs: aig.bad[1..].iter().rev().fold(0, |set, &lit| set << 1 | usize::from(waves.value(0, lit))),
                };
                let edges: Vec<Edge> = frames.filter(|waves| waves.legal_frames(&aig) == 1).map(edge).collect();
                states.extend(edges.iter().map(|edge| edge.to.clone()));
                graph.distances.insert(state.clone(), distance);
                graph.edges.insert(state, edges);
            }
        }
        graph
    }

    fn shortest_fair_cycle(&self, start: &State) -> Option<usize> {
        let mut places = BTreeSet::from([(start, 0)]);
        let mut seen = BTreeSet::new();
        for length in 1.. {
            let steps = places.iter().flat_map(|&(state, recurred)| {
                self.edges[state].iter().filter(|edge| edge.lasts).map(move |edge| (&edge.to, recurred | edge.recurs))
            });
            places = steps.filter(|&place| seen.insert(place)).collect();
            if places.is_empty() || places.contains(&(start, self.all_recur)) {
                return (!places.is_empty()).then_some(length);
            }
        }
        None
    }

    /// In frames.
    fn shortest_lasso(&self) -> Option<usize> {
        self.distances.iter().filter_map(|(state, distance)| Some(distance + self.shortest_fair_cycle(state)?)).min()
    }

    /// The most frames in a row in which the tail lasts, with a legal frame after them. There must be no cycle of those.
    fn longest_wait(&self) -> usize {
        let mut states: BTreeSet<&State> = self.edges.keys().collect();
        let ends_later = |_: &usize| {
            let lasting = states.iter().flat_map(|&state| &self.edges[state]).filter(|edge| edge.lasts);
            states = lasting.map(|edge| &edge.to).filter(|&state| !self.edges[state].is_empty()).collect();
            !states.is_empty()
        };
        (0..).take_while(ends_later).count()
    }
}

/// With one property, and its tail joined with the fairness, in the literals of `aig`.
fn with_liveness(aig: &Aig, random: &mut Random) -> (Design, Tail) {
    let mut some = |most: usize| {
        let count = random.random_range(0..=most);
        Vec::from_iter((0..count).map(|_| Lit(random.random_range(2..2 * aig.vars() as u32))))
    };
    let [recurring, fairness, lasting] = [2, 1, 2].map(&mut some);
    let tail = Tail { lasting: lasting.first().copied().unwrap_or(Lit::TRUE), recurring };
    let mut design = design_of(Aig { bad: vec![Lit::FALSE], ..aig.clone() });
    _ = design
        .set_liveness(&[Liveness { tails: vec![tail.clone()], ..Liveness::of_justice(0, Vec::new()) }], &fairness);
    (design, Tail { recurring: [tail.recurring, fairness].concat(), ..tail })
}

#[test]
fn verdicts_agree_with_a_search_for_fair_cycles() {
    const DEPTH: usize = 5;
    let [mut proved, mut beyond, mut within] = [0; 3];
    for (seed, aig, mut random) in circuits() {
        let (design, tail) = with_liveness(&aig, &mut random);
        let shortest = StateGraph::new(&aig, &tail).shortest_lasso();
        let frames = |verdict: &Verdict| match verdict {
            Verdict::Fails(lasso) => design.loop_of(0, lasso).map(|_| lasso.frames()),
            _ => None,
        };
        let bounded = prove_all(&design, DEPTH, Induction::IfCheap, &[], 1).remove(0).verdict;
        assert_eq!(frames(&bounded), shortest.filter(|&frames| frames <= DEPTH), "seed {seed}");
        assert_eq!(bounded == Verdict::Holds, frames(&bounded).is_none(), "seed {seed}");
        within += usize::from(bounded != Verdict::Holds);

        let outcome = prove_all(&design, DEPTH, Induction::Required, &[], 1 + seed as usize / 2 % 2).remove(0);
        assert_eq!(frames(&outcome.verdict).is_some(), shortest.is_some(), "seed {seed}");
        beyond += usize::from(shortest > Some(DEPTH));
        if shortest.is_none() {
            let invariant = outcome.invariant.unwrap();
            assert!(invariant.proves(&design, 0) && is_certified(&design.aig, &invariant), "seed {seed}");
            let recalled = crate::Invariant::recall(&design, &[&invariant.to_text(&design)], &Runner::new(1));
            assert!(recalled.proves(&design, 0), "seed {seed}");
            proved += 1;
        }
    }
    assert!(proved > 300 && within > 300 && beyond > 10, "{proved} proofs, {within} and {beyond} lassos");
}

#[test]
fn k_liveness_alone_finds_each_lasso_and_the_least_bound() {
    let mut long_waits = 0;
    for (seed, aig, mut random) in circuits() {
        let (design, tail) = with_liveness(&aig, &mut random);
        let graph = StateGraph::new(&aig, &tail);
        let goal: GoalState = Proof::new(&design, &[super::Goal::new(0, 0..1)]).goals.remove(0);
        let overruns = goal.overruns.clone();
        let view = View {
            whole: &design.aig,
            design: Some(&design),
            operations: &[],
            goals: [(0, goal)].into(),
            knowledge: Knowledge::default(),
            simplified: None,
        };
        let mut engine = Inductor::new(Method::k_liveness(&[].into()));
        match &engine.step(view, Ticks::millis(60_000), &Runner::new(1))[..] {
            [Fact::Fails { witness, .. }] => assert!(design.loop_of(0, witness).is_some(), "seed {seed}"),
            [Fact::Claim(claim)] => {
                assert_eq!(graph.shortest_lasso(), None, "seed {seed}");
                if tail.recurring.is_empty() {
                    assert_eq!(claim.tier.excluded, [overruns[graph.longest_wait()]], "seed {seed}");
                    long_waits += usize::from(graph.longest_wait() > 1);
                }
            }
            _ => assert!(engine.has_given_up && graph.edges.len() > overruns.len() / 2, "seed {seed}"),
        }
    }
    assert!(long_waits > 2, "{long_waits}");
}

#[test]
fn replay_finds_a_lasso_in_a_test_that_does_not_mark_its_loop() {
    let runner = Runner::new(1);
    let mut replayed = 0;
    for (seed, aig, mut random) in circuits() {
        let (design, _) = with_liveness(&aig, &mut random);
        let Verdict::Fails(lasso) = prove_all(&design, 8, Induction::Never, &[], 1).remove(0).verdict else { continue };
        let test = TestSet::of_witness(&design, 0, &design.with_loop_at(lasso.clone(), None));
        let found = replay(&design, &[0], &[test], lasso.frames(), &runner).remove(0);
        assert!(found.is_some_and(|found| design.loop_of(0, &found).is_some()), "seed {seed}");
        replayed += 1;
    }
    assert!(replayed > 300, "{replayed}");
}
