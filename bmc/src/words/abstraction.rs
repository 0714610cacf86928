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
        if self.is_sum() { left.min(right) >= NARROWEST_SUM } else { left + right >= NARROWEST_PRODUCT }
    }
}

impl Part {
    pub fn has_costly_sum(&self) -> bool {
        self.operations.iter().any(|operation| operation.is_costly() && operation.is_sum())
    }

    pub fn has_costly_product(&self) -> bool {
        self.operations.iter().any(|operation| operation.is_costly() && !operation.is_sum())
    }

    /// For each gate that is to be cut off, its operation. The lowest bit of a result is mostly a gate that other logic
    /// reads too, and an operand is never cut.
    fn cuts(&self) -> FxHashMap<usize, usize> {
        let mut cuts = FxHashMap::default();
        for (number, operation) in self.operations.iter().enumerate().filter(|(_, operation)| operation.is_costly()) {
            let mut operands: Vec<usize> = operation.operands.iter().flatten().map(|lit| lit.var()).collect();
            operands.sort_unstable();
            for var in operation.result.iter().skip(1).flatten().map(|lit| lit.var()) {
                if var >= self.cone.aig.first_gate() && operands.binary_search(&var).is_err() {
                    cuts.entry(var).or_insert(number);
                }
            }
        }
        cuts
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
        let operations = if cuts.is_empty() { &[] } else { &part.operations[..] };
        let operations = operations.iter().map(|operation| operation.map(|lit| lit.through(&image).through(&last)));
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
            operation.result.iter().skip(1).flatten().for_each(|lit| makers.entry(lit.var()).or_default().push(number));
            words.extend(operation.operands.iter().flatten().chain(operation.result.iter().flatten()));
        }
        // Without operations no lemma is made, and more roots would only make for worse cells.
        let compared = if operations.is_empty() { &[] } else { &aig.bad[..] };
        for var in Cone::variables_under(aig, &[&words, compared].concat(), &[]) {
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
