//! Small random circuits, and brute force to judge them by.

use crate::base::random::Random;
use crate::circuit::{Aig, Design, Graph, Latch, Lit, Node, Property, Reset, Trace, Waves};
use rand::Rng;
use rand::seq::SliceRandom;
use std::collections::BTreeSet;

pub(crate) fn design_of(aig: Aig) -> Design {
    let names = |stem: &str, count| (0..count).map(|at| Some(format!("{stem}_{at}x"))).collect();
    let input_names = names("in", aig.inputs);
    let latch_names = names("state", aig.latches.len());
    let mut design = Design {
        input_names,
        latch_names,
        properties: vec![Property::new(None, None); aig.bad.len()],
        aig,
        ..Design::default()
    };
    design.name_properties();
    design
}

/// With free latches, constraints, and properties that are rare enough to hold or to fail late.
pub(crate) fn random_aig(random: &mut Random) -> Aig {
    let latches = vec![Latch { next: Lit::FALSE, reset: Reset::Zero }; random.random_range(1..6)];
    let mut aig = Aig { inputs: random.random_range(0..4), latches, ..Aig::default() };
    let any = |aig: &Aig, random: &mut Random| Lit(random.random_range(0..2 * aig.vars() as u32));
    let and = |aig: &mut Aig, fanins| {
        aig.gates.push(fanins);
        Lit::of(aig.vars() - 1)
    };
    for _ in 0..random.random_range(0..25) {
        let fanins = [any(&aig, random), any(&aig, random)];
        and(&mut aig, fanins);
    }
    for index in 0..aig.latches.len() {
        let reset = [Reset::Zero, Reset::Zero, Reset::Zero, Reset::One, Reset::Free][random.random_range(0..5)];
        aig.latches[index] = Latch { next: any(&aig, random), reset };
    }
    for _ in 0..random.random_range(1..4) {
        let mut bad = any(&aig, random);
        for _ in 0..random.random_range(0..4) {
            let latch = aig.latch(random.random_range(0..aig.latches.len())).negated_if(random.random());
            bad = and(&mut aig, [bad, latch]);
        }
        aig.bad.push(bad);
    }
    for _ in 0..random.random_range(0..3) {
        let fanins = [any(&aig, random), any(&aig, random)];
        let forbidden = and(&mut aig, fanins);
        aig.constraints.push(!forbidden);
    }
    aig
}

/// Counters and shift registers, of whose states few are reached and some only late, with a few states as properties.
pub(crate) fn machine(random: &mut Random) -> Aig {
    let mut graph = Graph::default();
    let inputs: Vec<Lit> = (0..random.random_range(1..3)).map(|_| graph.input()).collect();
    let resets = [Reset::Zero, Reset::Zero, Reset::Zero, Reset::Zero, Reset::Zero, Reset::One, Reset::One, Reset::Free];
    let latches: Vec<Lit> =
        (0..random.random_range(4..9)).map(|_| graph.latch(resets[random.random_range(0..8)])).collect();
    let cube = |graph: &mut Graph, random: &mut Random, from: &[Lit], size: usize| {
        let lits: Vec<Lit> =
            (0..size).map(|_| from[random.random_range(0..from.len())].negated_if(random.random())).collect();
        graph.all(lits)
    };
    let all = [&inputs[..], &latches].concat();
    let enable = !cube(&mut graph, random, &all, 2);
    let wrap = cube(&mut graph, random, &latches, 3);
    let mut carry = enable;
    let mut before = latches[latches.len() - 1];
    for &latch in &latches {
        let other = cube(&mut graph, random, &all, 2);
        let next = match random.random_range(0..6) {
            0 => before,
            1 => graph.mux(enable, before, latch),
            2 => graph.mux(other, !latch, before),
            _ => {
                let sum = graph.xor(latch, carry);
                carry = graph.and(latch, carry);
                graph.and(sum, !wrap)
            }
        };
        graph.set_next(latch, next);
        before = latch;
    }
    let bad: Vec<Lit> = (0..random.random_range(1..4)).map(|_| cube(&mut graph, random, &latches, 4)).collect();
    let constraints: Vec<Lit> = (0..random.random_range(0..2)).map(|_| !cube(&mut graph, random, &all, 3)).collect();
    graph.finish(&bad, &constraints)
}

pub(crate) fn bits(count: usize) -> impl Iterator<Item = Vec<bool>> {
    (0..1usize << count).map(move |number| (0..count).map(|bit| number >> bit & 1 == 1).collect())
}

pub(crate) fn first_failure_ever(aig: &Aig, bad: Lit) -> Option<usize> {
    first_failing_frame(aig, bad, 1 << aig.latches.len())
}

/// Tries every input in every reachable state.
pub(crate) fn first_failing_frame(aig: &Aig, bad: Lit, depth: usize) -> Option<usize> {
    let is_initial = |state: &Vec<bool>| {
        aig.latches
            .iter()
            .zip(state)
            .all(|(latch, &bit)| latch.reset == Reset::Free || bit == (latch.reset == Reset::One))
    };
    let mut states: BTreeSet<Vec<bool>> = bits(aig.latches.len()).filter(is_initial).collect();
    let mut seen = states.clone();
    for frame in 0..depth {
        for state in std::mem::take(&mut states) {
            for inputs in bits(aig.inputs) {
                let mut step = Trace::zeros(aig, 1);
                step.state = state.clone();
                step.bits = inputs;
                let waves = Waves::of(aig, &step);
                if waves.legal_frames(aig) == 1 {
                    if waves.value(0, bad) {
                        return Some(frame);
                    }
                    let next: Vec<bool> = aig.latches.iter().map(|latch| waves.value(0, latch.next)).collect();
                    states.extend(seen.insert(next.clone()).then_some(next));
                }
            }
        }
    }
    None
}

/// The same design with its inputs and latches in another order, and the fanins of some gates swapped.
pub(crate) fn shuffled(design: &Design, random: &mut Random) -> Design {
    let aig = &design.aig;
    let mut image: Vec<Lit> = (0..aig.vars()).map(Lit::of).collect();
    image[1..=aig.inputs].shuffle(random);
    image[1 + aig.inputs..aig.first_gate()].shuffle(random);
    let mut other = design.clone();
    for index in 0..aig.inputs {
        other.input_names[image[1 + index].var() - 1].clone_from(&design.input_names[index]);
    }
    for (index, latch) in aig.latches.iter().enumerate() {
        let place = aig.latch(index).through(&image).var() - 1 - aig.inputs;
        other.aig.latches[place] = *latch;
        other.latch_names[place] = design.latch_names[index].clone();
    }
    other.aig.lits_mut().for_each(|lit| *lit = lit.through(&image));
    other.aig.gates.iter_mut().for_each(|fanins| fanins.shuffle(random));
    other
}

/// Changes one pin, one next value, one reset or one constraint.
pub(crate) fn edited(design: &Design, random: &mut Random) -> Design {
    let mut other = design.clone();
    let aig = &mut other.aig;
    let latch = random.random_range(0..design.aig.latches.len());
    match random.random_range(0..6) {
        0 => aig.latches[latch].reset = [Reset::Zero, Reset::One, Reset::Free][random.random_range(0..3)],
        1 => drop(aig.constraints.pop()),
        2.. if !aig.gates.is_empty() => {
            let gate = random.random_range(0..aig.gates.len());
            aig.gates[gate][random.random_range(0..2)] =
                Lit(random.random_range(0..2 * (design.aig.first_gate() + gate) as u32));
        }
        _ => aig.latches[latch].next = !aig.latches[latch].next,
    }
    other
}

/// The same behaviour from other gates: some are split on another signal, and some have their fanins regrouped.
pub(crate) fn restructured(aig: &Aig, random: &mut Random) -> Aig {
    let mut graph = Graph::default();
    let mut image = graph.copy_leaves(aig);
    for fanins in &aig.gates {
        let [left, right] = fanins.map(|fanin| fanin.through(&image));
        let gate = match (random.random_range(0..4), graph.node(left.var())) {
            (0, _) => {
                let pivot = image[random.random_range(0..image.len())];
                let halves = [pivot, !pivot].map(|side| graph.all([side, left, right]));
                graph.any(halves)
            }
            (1, Node::Gate([first, second])) if !left.is_negated() => graph.all([right, second, first]),
            _ => graph.and(left, right),
        };
        image.push(gate);
    }
    graph.finish_copy(aig, &image)
}
