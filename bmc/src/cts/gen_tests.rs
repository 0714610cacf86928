//! GenTests with Relax and Tries: from assignments to a cut to tests.

use super::formula::Point;
use super::gen_cls::{Below, assumed};
use super::{Circuit, Settings};
use crate::base::Runner;
use crate::base::random::Random;
use crate::circuit::{Aig, Graph, Lit, Node, Waves};
use crate::sat::{Answer, Conflicts, SatLit, Unrolling};
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rustc_hash::FxHashMap;

/// A test as the rows that matter, each with its value. The others may be anything.
pub(super) type Cube = [(usize, bool)];

/// Which gates are taken out where no test gives the cut its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relax {
    /// Any, as in the paper.
    Random,
    /// Those that the solver blames.
    Core,
}

/// Gates are dealt at random into this many groups with a switch each: a switch per gate would slow every call.
const GROUPS: usize = 128;
const GATES_PER_GROUP: usize = 8;
const MOST_GROUPS_OUT: usize = 4;
/// Where the effort is limited, a point that is hard to reach is worth no more than any other.
const EFFORT_PER_CALL: Conflicts = Conflicts::new(200);
/// Else it is worth the most, since no random test reaches it: the last value of a counter is such a point.
const PATIENT_EFFORT: Conflicts = Conflicts::new(20_000);

pub(super) fn gen_tests(
    (circuit, cut, below): (&Circuit, &[usize], &mut Below),
    points: impl Iterator<Item = Vec<u64>>,
    settings: &Settings,
    (effort, random, runner): (&mut Conflicts, &mut Random, &Runner),
    emit: &mut impl FnMut(&Cube),
) {
    let effort_to_reach = if settings.effort == Conflicts::UNLIMITED { PATIENT_EFFORT } else { EFFORT_PER_CALL };
    let mut relaxed = None;
    for point in points {
        if effort.is_spent() || runner.is_stopped() {
            return;
        }
        if effort.lend(effort_to_reach, |effort| below.reaches(&point, effort)) == Answer::Sat {
            let waves = circuit.simulate(below.inputs());
            emit(&extract_test(circuit, cut, |lit| waves.value(0, lit), random));
            continue;
        }
        for _ in 0..settings.tries {
            let relaxed = relaxed.get_or_insert_with(|| Relaxed::new(circuit, cut, random, runner));
            if effort.lend(EFFORT_PER_CALL, |effort| relaxed.relax(&point, settings.relax, effort, random)) {
                let waves = Waves::of(&relaxed.aig, &relaxed.unrolling.trace(1));
                emit(&extract_test(circuit, cut, |lit| waves.value(0, lit.through(&relaxed.image)), random));
            }
        }
    }
}

/// The circuit with some gates behind switches. One that is switched off takes its value from an input of its own.
struct Relaxed {
    aig: Aig,
    /// What each variable of the circuit became in `aig`.
    image: Vec<Lit>,
    unrolling: Unrolling,
    cut: Vec<SatLit>,
    switches: Vec<SatLit>,
}

impl Relaxed {
    fn new(circuit: &Circuit, cut: &[usize], random: &mut Random, runner: &Runner) -> Relaxed {
        let whole = &circuit.aig;
        let mut needed = vec![false; whole.vars()];
        cut.iter().copied().chain(whole.constraints.iter().map(|lit| lit.var())).for_each(|var| needed[var] = true);
        let mut gates = Vec::new();
        for (var, fanins) in whole.numbered_gates().rev() {
            if needed[var] {
                gates.push(var);
                fanins.into_iter().for_each(|fanin| needed[fanin.var()] = true);
            }
        }
        gates.shuffle(random);
        gates.truncate(GROUPS * GATES_PER_GROUP);
        let mut graph = Graph::default();
        let mut image = vec![Lit::FALSE];
        image.extend((0..whole.inputs).map(|_| graph.input()));
        let switches: Vec<Lit> = (0..GROUPS.min(gates.len())).map(|_| graph.input()).collect();
        let switch_of: FxHashMap<usize, Lit> = gates.into_iter().zip(switches.iter().copied().cycle()).collect();
        for (var, [left, right]) in whole.numbered_gates() {
            let gate = graph.and(left.through(&image), right.through(&image));
            let free = switch_of.get(&var).map(|&switch| (switch, graph.input()));
            image.push(free.map_or(gate, |(switch, free)| graph.mux(switch, gate, free)));
        }
        let roots: Vec<Lit> = cut.iter().map(|&var| image[var]).chain(switches).collect();
        let constraints: Vec<Lit> = whole.constraints.iter().map(|lit| lit.through(&image)).collect();
        let (aig, numbering) = graph.finish_with_image(&roots, &constraints);
        let mut unrolling = Unrolling::new(aig.clone(), runner);
        unrolling.constrain(1);
        let mut cut_lits: Vec<SatLit> = (0..roots.len()).map(|root| unrolling.bad(0, root)).collect();
        let switches = cut_lits.split_off(cut.len());
        let image = image.iter().map(|lit| lit.through(&numbering)).collect();
        Relaxed { aig, image, unrolling, cut: cut_lits, switches }
    }

    /// Takes a few gates out, and says whether the cut can then have these values.
    fn relax(&mut self, point: &Point, relax: Relax, effort: &mut Conflicts, random: &mut Random) -> bool {
        let mut kept = self.switches.clone();
        if relax == Relax::Random {
            kept.shuffle(random);
            kept.truncate(kept.len().saturating_sub(random.random_range(1..=MOST_GROUPS_OUT)));
        }
        let solver = &mut self.unrolling.solver;
        for _ in 0..=MOST_GROUPS_OUT {
            match solver.solve_within(&[kept.clone(), assumed(&self.cut, point)].concat(), effort) {
                Answer::Sat => return true,
                Answer::Unsat if relax == Relax::Core => {}
                _ => break,
            }
            let blamed: Vec<SatLit> = kept.iter().copied().filter(|&switch| solver.failed(switch)).collect();
            let Some(out) = blamed.choose(random) else { break };
            kept.retain(|switch| switch != out);
        }
        false
    }
}

/// The inputs that give the cut and the constraints their values, and that make each relaxed gate disagree with its
/// fanins as it does in this assignment.
pub(super) fn extract_test(
    circuit: &Circuit,
    cut: &[usize],
    value: impl Fn(Lit) -> bool,
    random: &mut Random,
) -> Vec<(usize, bool)> {
    let mut stack: Vec<usize> =
        cut.iter().copied().chain(circuit.aig.constraints.iter().map(|lit| lit.var())).collect();
    let mut seen = vec![false; circuit.aig.vars()];
    let mut cube = Vec::new();
    while let Some(var) = stack.pop() {
        if std::mem::replace(&mut seen[var], true) {
            continue;
        }
        match circuit.aig.node(var) {
            Node::Input(input) => cube.push((circuit.rows[input], value(Lit::of(var)))),
            Node::Gate(fanins) => match (value(Lit::of(var)), fanins.map(&value)) {
                (false, [false, false]) => stack.push(fanins[random.random_range(0..2)].var()),
                (false, [false, true]) => stack.push(fanins[0].var()),
                (false, [true, false]) => stack.push(fanins[1].var()),
                _ => stack.extend(fanins.map(Lit::var)),
            },
            Node::Constant | Node::Latch(_) => {}
        }
    }
    cube
}
