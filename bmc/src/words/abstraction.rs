//! A cone in which the results of costly operators are inputs.
//!
//! Invariant: where every operator is right, the circuit does what the cone does. So each run of the cone is one of it.

use super::Part;
use super::stutter::{self, Stutter};
use crate::circuit::{Aig, Cone, Graph, Lit, Node, Operation, Operator};
use rustc_hash::FxHashMap;

/// A sum is costly if both operands have so many bits that vary. Less is a counter, or an address.
const NARROWEST_SUM: usize = 12;
/// For a product or a quotient, the bits of both together.
const NARROWEST_PRODUCT: usize = 12;
const GATES_OF_A_FULL_ADDER: usize = 9;
/// For each read of a memory, with a share of the writes.
const GATES_OF_A_STORED_BIT: usize = 4;
/// Where less than one in so many of the other gates is arithmetic, as in a processor, its sums are not what makes a proof hard.
const PARTS_OF_A_DATA_PATH: usize = 5;
/// A signal that so many gates outside the costly operators read is taken to select among words.
const LEAST_READERS_OF_A_SELECT: u32 = 8;

pub(super) struct Abstraction {
    /// It begins with the cone's inputs and has its latches. Its first root is the cone's, and the others are all the
    /// signals that a lemma may name.
    pub aig: Aig,
    pub operations: Vec<Operation>,
    /// For each operation, true where its result is what its gates give. Constant unless the result is cut off.
    pub is_right: Vec<Lit>,
    /// For a variable, the operations that have it in their results.
    pub makers: FxHashMap<usize, Vec<usize>>,
    /// For each variable, how many gates read it outside the costly operators.
    readers: Vec<u32>,
    pub stutter: Option<Stutter>,
}

fn varying_bits(word: &[Lit]) -> usize {
    let mut variables: Vec<usize> = word.iter().filter(|lit| !lit.is_constant()).map(|lit| lit.var()).collect();
    variables.dedup();
    variables.len()
}

impl Operation {
    pub(super) fn is_sum(&self) -> bool {
        matches!(self.operator, Operator::Add | Operator::Subtract)
    }

    fn is_costly(&self) -> bool {
        let [left, right] = self.operands.each_ref().map(|word| varying_bits(word));
        match self.operator {
            Operator::Add | Operator::Subtract => left.min(right) >= NARROWEST_SUM,
            Operator::Multiply | Operator::Quotient | Operator::Remainder => left + right >= NARROWEST_PRODUCT,
            Operator::Lookup | Operator::Select(_) => true,
        }
    }

    /// A product, a quotient or a lookup.
    pub(crate) fn is_very_costly(&self) -> bool {
        self.is_costly() && !self.is_sum() && !matches!(self.operator, Operator::Select(_))
    }

    /// About the gates of its arithmetic.
    fn gates(&self) -> usize {
        let [left, right] = self.operands.each_ref().map(|word| varying_bits(word));
        GATES_OF_A_FULL_ADDER * if self.is_sum() { left.max(right) } else { left * right }
    }

    /// The variables of its result, but for the lowest of a sum or a product. That one gate is mostly shared.
    fn own_variables(&self) -> impl Iterator<Item = usize> {
        self.result.iter().skip(self.operator.is_modular().into()).flatten().map(|lit| lit.var())
    }
}

impl Part {
    /// Those that are worth cutting off, each with its position.
    fn costly(&self) -> impl Iterator<Item = (usize, &Operation)> {
        let costly = self.operations.iter().enumerate().filter(|(_, operation)| operation.is_costly());
        let arithmetic: usize = costly.clone().map(|(_, operation)| operation.gates()).sum();
        let in_memory = |operation: &Operation| match operation.operator {
            Operator::Select(words) => GATES_OF_A_STORED_BIT * words * operation.result.iter().flatten().count(),
            _ => 0,
        };
        let outside_memories = self.cone.aig.gates.len().saturating_sub(self.operations.iter().map(in_memory).sum());
        let is_data_path = PARTS_OF_A_DATA_PATH * arithmetic >= outside_memories;
        costly.filter(move |(_, operation)| is_data_path || !operation.is_sum())
    }

    pub fn has_costly_operation(&self) -> bool {
        self.costly().next().is_some()
    }

    pub fn has_very_costly_operation(&self) -> bool {
        self.operations.iter().any(Operation::is_very_costly)
    }

    /// For each gate that is to be cut off, its operation. A bit that only passes an operand on is none.
    fn cuts(&self) -> FxHashMap<usize, usize> {
        let mut cuts = FxHashMap::default();
        for (number, operation) in self.costly() {
            let mut operands: Vec<usize> = operation.operands.iter().flatten().map(|lit| lit.var()).collect();
            operands.sort_unstable();
            for var in operation.own_variables() {
                if var >= self.cone.aig.first_gate() && operands.binary_search(&var).is_err() {
                    cuts.entry(var).or_insert(number);
                }
            }
        }
        cuts
    }
}

impl Part {
    /// The cone with any results for its costly operators, if it has some. It has the cone's latches, and more inputs.
    pub fn abstracted(&self) -> Option<Aig> {
        self.has_costly_operation().then(|| {
            let mut aig = Abstraction::new(self).aig;
            aig.bad.truncate(1);
            aig
        })
    }
}

impl Abstraction {
    pub fn new(part: &Part) -> Abstraction {
        let cone = &part.cone.aig;
        let cuts = part.cuts();
        let mut graph = Graph::default();
        let mut image = graph.copy_leaves(cone);
        let mut is_right = vec![Lit::TRUE; part.operations.len()];
        for (var, [left, right]) in cone.numbered_gates() {
            let mut gate = graph.and(left.through(&image), right.through(&image));
            if let Some(&operation) = cuts.get(&var) {
                let computed = std::mem::replace(&mut gate, graph.input());
                let is_wrong = graph.xor(computed, gate);
                is_right[operation] = graph.and(is_right[operation], !is_wrong);
            }
            image.push(gate);
        }
        for (at, latch) in cone.latches.iter().enumerate() {
            graph.set_next(cone.latch(at).through(&image), latch.next.through(&image));
        }
        let stutter = stutter::find(cone, &mut graph, &image);

        let constraints = Vec::from_iter(cone.constraints.iter().map(|lit| lit.through(&image)));
        let (aig, last) = graph.finish_with_image(&[cone.bad[0].through(&image)], &constraints);
        // Arithmetic that is not cut off matters only as a part of a term that is.
        let has_terms = part.costly().any(|(_, operation)| !operation.operator.is_read());
        let is_kept = |(operation, _): &(&Operation, Lit)| has_terms || operation.operator.is_read();
        let (operations, is_right): (Vec<_>, Vec<_>) = part.operations.iter().zip(is_right).filter(is_kept).unzip();
        let operations =
            operations.into_iter().map(|operation| operation.map(|lit| lit.through(&image).through(&last)));
        let mut abstraction = Abstraction {
            operations: operations.collect(),
            is_right: is_right.into_iter().map(|lit| lit.through(&last)).collect(),
            stutter: stutter.map(|found| Stutter { is_idle: found.is_idle.through(&last), ..found }),
            makers: FxHashMap::default(),
            readers: vec![0; aig.vars()],
            aig,
        };
        abstraction.find_makers_and_selects();
        abstraction
    }

    fn find_makers_and_selects(&mut self) {
        let Abstraction { aig, operations, makers, readers, .. } = self;
        let mut words = Vec::new();
        for (number, operation) in operations.iter().enumerate() {
            operation.own_variables().for_each(|var| makers.entry(var).or_default().push(number));
            words.extend(operation.operands.iter().flatten().chain(operation.result.iter().flatten()));
        }
        // Without arithmetic no lemma is made, and more roots would only make for worse cells.
        if operations.iter().all(|operation| operation.operator.is_read()) {
            words.clear();
        } else {
            words.extend(&aig.bad);
        }
        for var in Cone::variables_under(aig, &words, &[]) {
            if let Node::Gate(fanins) = aig.node(var) {
                fanins.iter().for_each(|fanin| readers[fanin.var()] += 1);
            }
        }
        let selects = (1..aig.vars()).filter(|&var| readers[var] >= LEAST_READERS_OF_A_SELECT).map(Lit::of);
        let idle = self.stutter.as_ref().map(|stutter| stutter.is_idle);
        aig.bad.extend(words.into_iter().chain(selects).chain(self.is_right.iter().copied()).chain(idle));
    }

    /// The select and the data of a gate that passes on a bit of some word.
    pub fn as_select(&self, [left, right]: [Lit; 2]) -> Option<[Lit; 2]> {
        let readers = |lit: Lit| self.readers[lit.var()];
        let [select, data] = if readers(left) >= readers(right) { [left, right] } else { [right, left] };
        (readers(select) >= LEAST_READERS_OF_A_SELECT).then_some([select, data])
    }
}
