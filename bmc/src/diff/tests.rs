//! Seeded pairs of small designs against an explicit search of the states that they can be in together.

use super::*;
use crate::circuit::testing::{bits, design_of, edited, machine, random_aig, restructured, shuffled};
use crate::circuit::{Aig, Signal};
use rand::Rng;
use std::collections::BTreeSet;

/// `None` is an `x`.
type Ternary = Option<bool>;

fn with_outputs(aig: Aig) -> Design {
    let output = |(at, &lit): (usize, &Lit)| Signal { name: Some(format!("out_{at}x")), lit };
    let outputs = aig.bad.iter().enumerate().map(output).collect();
    Design { outputs, ..design_of(aig) }
}

fn name_gates(design: &mut Design, random: &mut Random) {
    let gates = design.aig.first_gate()..design.aig.vars();
    let named = gates.filter(|_| random.random()).map(|var| (format!("wire_{}x", var - design.aig.first_gate()), var));
    design.wires = named.map(|(name, var)| Signal { name: Some(name), lit: Lit::of(var) }).collect();
}

/// The value of every variable. A multiplexer whose values agree has that value, as in Verilog.
fn evaluate(aig: &Aig, inputs: &[Ternary], state: &[Ternary]) -> Vec<Ternary> {
    let mut values = [&[Some(false)], inputs, state].concat();
    for (_, fanins) in aig.numbered_gates() {
        let mut value = match fanins.map(|fanin| value_of(&values, fanin)) {
            [Some(false), _] | [_, Some(false)] => Some(false),
            [left, right] => left.and(right),
        };
        if let [Node::Gate(first), Node::Gate(second)] = fanins.map(|fanin| aig.node(fanin.var()))
            && fanins.iter().all(|fanin| fanin.is_negated())
            && let Some((i, j)) = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().find(|&(i, j)| first[i] == !second[j])
            && value_of(&values, first[1 - i]) == value_of(&values, second[1 - j])
        {
            value = value.or(value_of(&values, !first[1 - i]));
        }
        values.push(value);
    }
    values
}

fn value_of(values: &[Ternary], lit: Lit) -> Ternary {
    values[lit.var()].map(|value| value != lit.is_negated())
}

/// The first frame in which an output can differ. Signals correspond by name, and old inputs past `ports` are `x`.
fn first_difference(old: &Design, today: &Design, ports: usize, output: usize) -> Option<usize> {
    let known = |bits: Vec<bool>| Vec::from_iter(bits.into_iter().map(Some));
    let position = |names: &[Option<String>], name: &Option<String>| names.iter().position(|own| own == name).unwrap();
    let can_start = |aig: &Aig, at: usize, bit: bool| aig.latches[at].reset != [Reset::One, Reset::Zero][bit as usize];
    let mut states = BTreeSet::new();
    for state in bits(today.aig.latches.len()) {
        let first = |(at, latch): (usize, &crate::circuit::Latch)| match latch.reset {
            Reset::Free => state[position(&today.latch_names, &old.latch_names[at])],
            fixed => fixed == Reset::One,
        };
        if (0..state.len()).all(|at| can_start(&today.aig, at, state[at])) {
            states.insert([known(old.aig.latches.iter().enumerate().map(first).collect()), known(state.clone())]);
        }
    }
    let mut seen = states.clone();
    for frame in 0.. {
        for [was, is] in std::mem::take(&mut states) {
            for inputs in bits(today.aig.inputs).map(known) {
                let old_input = |at| inputs[position(&today.input_names, &old.input_names[at])].filter(|_| at < ports);
                let was = evaluate(&old.aig, &Vec::from_iter((0..old.aig.inputs).map(old_input)), &was);
                let is = evaluate(&today.aig, &inputs, &is);
                if today.aig.constraints.iter().any(|&lit| value_of(&is, lit) == Some(false)) {
                    continue;
                }
                if value_of(&was, !old.outputs[output].lit) == value_of(&is, today.outputs[output].lit) {
                    return Some(frame);
                }
                let next = [(old, &was), (today, &is)].map(|(design, values)| {
                    Vec::from_iter(design.aig.latches.iter().map(|latch| value_of(values, latch.next)))
                });
                states.extend(seen.insert(next.clone()).then_some(next));
            }
        }
        if states.is_empty() {
            break;
        }
    }
    None
}

fn random_pair(random: &mut Random) -> [Design; 2] {
    let mut old = with_outputs(if random.random_ratio(1, 4) { machine(random) } else { random_aig(random) });
    let mut today = old.clone();
    for _ in 0..random.random_range(0..3) {
        today = edited(&today, random);
    }
    if random.random() {
        today.aig = restructured(&today.aig, random);
    }
    today = shuffled(&today, random);
    today.outputs = with_outputs(today.aig.clone()).outputs;
    name_gates(&mut old, random);
    name_gates(&mut today, random);
    [old, today]
}

fn circuits() -> u64 {
    std::env::var("CTSWATCH_CIRCUITS").map_or(600, |count| count.parse().unwrap())
}

#[test]
fn verdicts_and_first_frames_are_those_of_an_explicit_search() {
    let mut counts = [0; 3];
    for seed in 0..circuits() {
        let mut random = random::seeded(seed);
        let [mut old, mut today] = random_pair(&mut random);
        let mut ports = old.aig.inputs;
        if ports > 0 && random.random() {
            ports -= 1;
            let name = old.input_names[ports].clone();
            let is_it = |own: &&mut Option<String>| **own == name;
            old.input_names
                .iter_mut()
                .chain(&mut today.input_names)
                .filter(is_it)
                .for_each(|own| *own = Some("$x".into()));
        }
        let question =
            Question { depth: 4, is_unbounded: random.random(), wants_certificates: false, is_checked: Lit::TRUE };
        let runner = Runner::new(1 + seed as usize % 2);
        let [was, is] =
            [(&old, ports), (&today, today.aig.inputs)].map(|(design, input_ports)| Version { design, input_ports });
        let mut diff = Diff::new([was, is], |_| true, question, &runner);
        // Without the random runs, the solver has to refute each wrong guess.
        diff.has_walked = random.random();
        diff.run(&runner, |_, _| {});
        assert!(diff.is_done(), "seed {seed}");

        for (port, answer) in diff.answers().iter().enumerate() {
            let truth = first_difference(&old, &today, ports, port);
            let asked = truth.filter(|&frame| question.is_unbounded || frame < question.depth);
            assert_eq!(diff.difference(port).map(|difference| difference.frame()), asked, "seed {seed}");
            assert!(answer.safe_frames <= truth.unwrap_or(usize::MAX), "seed {seed}");
            assert!(answer.proof.is_none() || truth.is_none(), "seed {seed}");
            assert!(answer.proof.is_some() || truth.is_some() || !question.is_unbounded, "seed {seed}");
            assert!(answer.proof.as_ref().is_none_or(|proof| proof.invariant.proves(proof.miter(), port)));
            counts[truth.map_or(0, |frame| 1 + usize::from(frame > 1))] += 1;
        }
    }
    assert!(counts.iter().all(|&count| count > 10), "{counts:?}");
}

#[test]
fn registers_without_a_first_value_start_equal_after_all_their_names_are_changed() {
    for seed in 0..200 {
        let mut random = random::seeded(seed);
        let old = with_outputs(random_aig(&mut random));
        let mut today = old.clone();
        today.latch_names = (0..old.aig.latches.len()).map(|at| Some(format!("moved.other_{at}x"))).collect();
        let runner = Runner::new(1);
        let question = Question { depth: 4, is_unbounded: true, wants_certificates: false, is_checked: Lit::TRUE };
        let [was, is] = [&old, &today].map(|design| Version { design, input_ports: design.aig.inputs });
        let mut diff = Diff::new([was, is], |_| true, question, &runner);
        diff.run(&runner, |port, _| panic!("seed {seed}: {} differs", port.name));
        assert!(diff.answers().iter().all(|answer| answer.proof.is_some()), "seed {seed}");
    }
}
