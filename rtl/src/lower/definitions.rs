//! A hash of what each assertion says, in terms of the variables that it reads.
//!
//! It is taken before the variables have their drivers. Later a constant or an alias may swallow a variable, and an
//! edit of the design would then look like one of the assertion.

use super::Lowering;
use super::signals::Source;
use crate::circuit::{Definition, Kind};
use crate::netlist::{Bit, Check, Netlist, Node};
use crate::tree::VariableId;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::hash::{BuildHasher, Hash};

/// A larger definition gets no hash. It holds much of the design, so few edits would leave it alone.
const MOST_NODES: usize = 20_000;

/// The same in every run, since it is stored. If a release changes it, the audit only has to ask the gates.
fn hash(value: impl Hash) -> u64 {
    rustc_hash::FxBuildHasher.hash_one(value)
}

struct Shapes<'a> {
    netlist: &'a Netlist,
    /// For each node, a hash of its gates down to the variables and the registers.
    of_nodes: Vec<u64>,
}

impl Shapes<'_> {
    fn of(&self, bit: Bit) -> u64 {
        hash((self.of_nodes[bit.index()], bit.is_negated()))
    }

    /// In an order that does not depend on how the nodes are numbered.
    fn operands(&self, bit: Bit) -> Vec<Bit> {
        let node = self.netlist.graph.node(bit);
        let mut operands: Vec<Bit> = match node {
            Node::Wire(driver) => driver.into_iter().collect(),
            Node::Register(index) => {
                let register = &self.netlist.registers[index as usize];
                self.netlist.inputs_of(register).chain(register.first).collect()
            }
            _ => node.fanins().collect(),
        };
        if matches!(node, Node::And(..) | Node::Xor(..)) {
            operands.sort_by_key(|&operand| self.of(operand));
        }
        operands
    }

    /// The hash and the nodes. It lists them as a walk meets them, so that the loops of a monitor count too.
    fn of_check(&self, check: &Check) -> Option<(u64, Vec<Bit>)> {
        let mut stack: Vec<Bit> = Vec::new();
        for execution in &check.executions {
            stack.extend([execution.hit, execution.disable].iter().chain(self.netlist.edges(execution.clock)));
            stack.extend(execution.bits_of_waits());
        }
        let mut numbers = FxHashMap::default();
        let mut listing = Vec::new();
        while let Some(bit) = stack.pop() {
            let next = numbers.len();
            let number = *numbers.entry(bit.index()).or_insert(next);
            listing.push((number, self.of(bit)));
            if number == next {
                stack.extend(self.operands(bit));
            }
            if number > MOST_NODES {
                return None;
            }
        }
        Some((hash(listing), numbers.into_keys().map(Bit::of).collect()))
    }
}

impl Lowering<'_, '_> {
    /// The dotted names of the variables that these nodes are wires of.
    fn names_among(&self, nodes: &[Bit]) -> Vec<String> {
        let tree = self.tree;
        let variables: BTreeSet<VariableId> =
            nodes.iter().filter_map(|&node| Some(self.signals.owner_of(node)?.0)).collect();
        variables.into_iter().map(|variable| tree.name_in(tree[variable].scope, &tree[variable].name)).collect()
    }

    /// Where the wires among these nodes begin, if ports are followed back and assignments are not.
    fn through_ports(&self, mut open: Vec<Bit>, connections: &FxHashMap<Bit, Bit>) -> Vec<Bit> {
        let mut seen = FxHashSet::default();
        let mut found = Vec::new();
        while let Some(node) = open.pop().map(Bit::positive) {
            match connections.get(&node) {
                _ if !seen.insert(node) => {}
                Some(&outer) => open.push(outer),
                None => {
                    found.push(node);
                    open.extend(self.netlist.graph.node(node).fanins());
                }
            }
        }
        found
    }

    pub fn hash_definitions(&mut self) {
        let tree = self.tree;
        let names: Vec<u64> = tree.variables.iter().map(|one| hash(tree.name_in(one.scope, &one.name))).collect();
        let mut shapes = Shapes { netlist: &self.netlist, of_nodes: Vec::new() };
        for bit in (0..self.netlist.graph.len()).map(Bit::of) {
            let node = self.netlist.graph.node(bit);
            let shape = match self.signals.owner_of(bit) {
                Some((variable, position)) => hash((names[variable.0 as usize], position)),
                None if node.is_gate() => {
                    let operands: Vec<u64> = shapes.operands(bit).into_iter().map(|one| shapes.of(one)).collect();
                    hash((std::mem::discriminant(&node), operands))
                }
                None => hash(std::mem::discriminant(&node)),
            };
            shapes.of_nodes.push(shape);
        }
        let connected = self.signals.drives.iter().filter(|drive| drive.source == Source::Connection);
        let connections: FxHashMap<Bit, Bit> = connected.map(|drive| (drive.wire, drive.cell.value)).collect();
        let of_assertion = |check: &Check| {
            let (hash, nodes) = if check.kind == Kind::Assertion { shapes.of_check(check)? } else { return None };
            Some(Definition {
                hash,
                reads: self.names_among(&nodes),
                origins: self.names_among(&self.through_ports(nodes, &connections)),
            })
        };
        let definitions: Vec<Option<Definition>> = self.netlist.checks.iter().map(of_assertion).collect();
        for (check, definition) in self.netlist.checks.iter_mut().zip(definitions) {
            check.definition = definition;
        }
    }
}
