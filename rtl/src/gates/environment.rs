//! Assertions that the design has no means to keep, because they are about what comes in.
//!
//! Only the structure is asked. `push |-> !full` and `request |-> grant` have the same, and neither is pointed out.

use crate::circuit::{Definition, Role};
use crate::netlist::{Bit, Execution, Netlist, Node};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    /// Part of a definition.
    Unnamed,
    Input,
    /// One of the design's own.
    Signal,
}

/// The nodes that a definition reads.
#[derive(Default)]
struct Support {
    inputs: FxHashSet<usize>,
    signals: FxHashSet<usize>,
}

struct Reader<'a> {
    netlist: &'a Netlist,
    meanings: Vec<Meaning>,
    /// The variable of each input, by its node.
    ports: FxHashMap<usize, String>,
}

/// Marks the assertions that read only inputs, or that the inputs alone can break whenever they are checked. The
/// registers must still have their clocks.
pub fn mark(netlist: &mut Netlist) {
    let mut meanings = vec![Meaning::Unnamed; netlist.graph.len()];
    let mut ports = FxHashMap::default();
    for net in &netlist.nets {
        for bit in net.bits.iter().filter(|bit| bit.constant().is_none()) {
            if net.role == Role::Input {
                meanings[bit.index()] = Meaning::Input;
                ports.insert(bit.index(), net.path.join("."));
            } else if meanings[bit.index()] == Meaning::Unnamed {
                meanings[bit.index()] = Meaning::Signal;
            }
        }
    }
    for register in netlist.registers.iter().filter(|register| register.owner.is_some()) {
        // One that loads a constant only says that time has begun.
        let is_signal = register.data.constant().is_none();
        meanings[register.state.index()] = if is_signal { Meaning::Signal } else { Meaning::Unnamed };
    }
    let reader = Reader { netlist, meanings, ports };
    let answers: Vec<bool> = netlist
        .checks
        .iter()
        .map(|check| {
            check.definition.as_ref().is_some_and(|definition| {
                check.executions.iter().all(|one| reader.is_up_to_the_inputs(one, definition))
            })
        })
        .collect();
    for (check, answer) in netlist.checks.iter_mut().zip(answers) {
        check.is_up_to_the_inputs = answer;
    }
}

impl Reader<'_> {
    fn is_up_to_the_inputs(
        &self,
        &Execution { hit, enable, disable, .. }: &Execution,
        definition: &Definition,
    ) -> bool {
        let now = self.support([hit], false);
        if now.inputs.is_empty() || !now.signals.is_subset(&self.support([enable, disable], true).signals) {
            return false;
        }
        // An output that only passes an input on today is still the design's.
        let is_read_as_input = |input: &usize| {
            let is_part_of = |origin: &String| {
                self.ports[input]
                    .strip_prefix(origin)
                    .is_some_and(|rest| rest.is_empty() || rest.starts_with(['[', '.']))
            };
            definition.origins.iter().any(is_part_of)
        };
        let reads_only_inputs = self.support([hit], true).signals.is_empty();
        // An input that the design answers at once may be right, and the answer wrong.
        let answered = self.gates_below(now.signals.iter().copied());
        let switches_off = |input| {
            [false, true]
                .into_iter()
                .any(|value| self.is_forced_low(hit, input, value) && self.is_forced_low(enable, input, value))
        };
        let resets = self.support([disable], false).inputs;
        now.inputs.difference(&resets).any(|&input| {
            is_read_as_input(&input)
                && answered.binary_search(&input).is_err()
                && (reads_only_inputs || !switches_off(input))
        })
    }

    fn support(&self, roots: impl IntoIterator<Item = Bit>, passes_monitors: bool) -> Support {
        let mut support = Support::default();
        let mut seen = FxHashSet::default();
        let mut stack: Vec<Bit> = roots.into_iter().collect();
        while let Some(bit) = stack.pop() {
            match (self.meanings[bit.index()], self.netlist.graph.node(bit)) {
                _ if !seen.insert(bit.index()) => {}
                (Meaning::Input, _) => drop(support.inputs.insert(bit.index())),
                // An `x` is the design's.
                (Meaning::Signal, _) | (_, Node::Input) => drop(support.signals.insert(bit.index())),
                (_, Node::Register(at)) if passes_monitors => stack.push(self.netlist.registers[at as usize].data),
                (_, node) => stack.extend(node.fanins()),
            }
        }
        support
    }

    /// The nodes that these are made from within a frame, ascending.
    fn gates_below(&self, roots: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut seen = FxHashSet::default();
        let mut stack: Vec<usize> = roots.into_iter().collect();
        while let Some(node) = stack.pop() {
            if seen.insert(node) {
                stack.extend(self.netlist.graph.node(Bit::of(node)).fanins().map(Bit::index));
            }
        }
        let mut nodes: Vec<usize> = seen.into_iter().collect();
        nodes.sort_unstable();
        nodes
    }

    /// Whether one value of one input makes a bit false, whatever the rest is.
    fn is_forced_low(&self, root: Bit, input: usize, value: bool) -> bool {
        let mut values = FxHashMap::from_iter([(0, false), (input, value)]);
        let value_of = |values: &FxHashMap<usize, bool>, bit: Bit| {
            values.get(&bit.index()).map(|value| *value != bit.is_negated())
        };
        for node in self.gates_below([root.index()]) {
            let forced = self.netlist.graph.node(Bit::of(node)).forced(|fanin| value_of(&values, fanin));
            values.extend(forced.map(|value| (node, value)));
        }
        value_of(&values, root) == Some(false)
    }
}
