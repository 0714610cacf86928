//! A circuit under construction, with constant propagation and structural hashing.
//!
//! Nodes may be added in any order of kinds; `finish` sorts them into the numbering of an `Aig`.

use crate::circuit::{Aig, Latch, Lit, Node, Reset};
use rustc_hash::FxHashMap;

#[derive(Clone, Debug)]
pub(crate) struct Graph {
    nodes: Vec<Node>,
    inputs: usize,
    latches: Vec<Latch>,
    hashed: FxHashMap<[Lit; 2], Lit>,
}

impl Default for Graph {
    fn default() -> Graph {
        Graph { nodes: vec![Node::Constant], inputs: 0, latches: Vec::new(), hashed: FxHashMap::default() }
    }
}

impl Aig {
    /// With the same inputs and latches, and the lower signal of each pair read in place of the higher. Also gives what
    /// is read for each variable.
    pub(crate) fn merged(&self, equalities: impl IntoIterator<Item = [Lit; 2]>) -> (Aig, Vec<Lit>) {
        let mut leaders = vec![None; self.vars()];
        for [high, low] in equalities {
            leaders[high.var()] = Some(low.negated_if(high.is_negated()));
        }
        let mut graph = Graph::default();
        let image = graph.copy_merged(self, |var| leaders[var]);
        (graph.finish_copy(self, &image), image)
    }
}

impl Graph {
    fn push(&mut self, node: Node) -> Lit {
        self.nodes.push(node);
        Lit::of(self.nodes.len() - 1)
    }

    pub fn node(&self, var: usize) -> Node {
        self.nodes[var]
    }

    pub fn input(&mut self) -> Lit {
        self.inputs += 1;
        self.push(Node::Input(self.inputs - 1))
    }

    /// A latch that keeps its value until `set_next` says otherwise.
    pub fn latch(&mut self, reset: Reset) -> Lit {
        let lit = self.push(Node::Latch(self.latches.len()));
        self.latches.push(Latch { next: lit, reset });
        lit
    }

    pub fn set_next(&mut self, latch: Lit, next: Lit) {
        let Node::Latch(index) = self.nodes[latch.var()] else { panic!("{latch:?} is not a latch") };
        self.latches[index].next = next.negated_if(latch.is_negated());
    }

    /// A gate exactly as given, for uses in which the structure matters and not only the function.
    pub fn verbatim_and(&mut self, left: Lit, right: Lit) -> Lit {
        self.push(Node::Gate([left, right]))
    }

    pub fn and(&mut self, left: Lit, right: Lit) -> Lit {
        let low = left.min(right);
        let high = left.max(right);
        if low == Lit::FALSE || low == !high {
            return Lit::FALSE;
        }
        if low == Lit::TRUE || low == high {
            return high;
        }
        if let Some(&known) = self.hashed.get(&[low, high]) {
            return known;
        }
        let lit = self.verbatim_and(low, high);
        self.hashed.insert([low, high], lit);
        lit
    }

    /// The gate that `and` has made of these two, if any.
    pub fn find_and(&self, left: Lit, right: Lit) -> Option<Lit> {
        self.hashed.get(&[left.min(right), left.max(right)]).copied()
    }

    pub fn or(&mut self, left: Lit, right: Lit) -> Lit {
        !self.and(!left, !right)
    }

    pub fn mux(&mut self, select: Lit, then: Lit, otherwise: Lit) -> Lit {
        if then == otherwise {
            return then;
        }
        let high = self.and(select, then);
        let low = self.and(!select, otherwise);
        self.or(high, low)
    }

    pub fn xor(&mut self, left: Lit, right: Lit) -> Lit {
        self.mux(left, !right, right)
    }

    pub fn all(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        lits.into_iter().fold(Lit::TRUE, |all, lit| self.and(all, lit))
    }

    pub fn any(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(lits.into_iter().map(|lit| !lit))
    }

    /// True while `lit` has been true in every frame so far, this one included.
    pub fn always(&mut self, lit: Lit) -> Lit {
        if lit == Lit::TRUE {
            return lit;
        }
        let before = self.latch(Reset::One);
        let now = self.and(before, lit);
        self.set_next(before, now);
        now
    }

    /// Completes `image`, which holds the constant, inputs and latches of `aig`, with copies of its gates.
    pub fn copy_gates(&mut self, aig: &Aig, image: &mut Vec<Lit>) {
        for [left, right] in &aig.gates {
            image.push(self.and(left.through(image), right.through(image)));
        }
    }

    pub fn copy_gates_verbatim(&mut self, aig: &Aig, image: &mut Vec<Lit>) {
        for [left, right] in &aig.gates {
            image.push(self.verbatim_and(left.through(image), right.through(image)));
        }
    }

    /// Copies `aig` with inputs and latches of its own, and returns what each variable became.
    pub fn copy(&mut self, aig: &Aig) -> Vec<Lit> {
        let mut image = vec![Lit::FALSE];
        image.extend((0..aig.inputs).map(|_| self.input()));
        self.copy_latches_and_gates(aig, &mut image);
        image
    }

    /// Completes `image`, which holds the constant and the inputs of `aig`.
    pub fn copy_latches_and_gates(&mut self, aig: &Aig, image: &mut Vec<Lit>) {
        image.extend(aig.latches.iter().map(|latch| self.latch(latch.reset)));
        self.copy_gates(aig, image);
        for (index, latch) in aig.latches.iter().enumerate() {
            self.set_next(aig.latch(index).through(image), latch.next.through(image));
        }
    }

    /// Begins a copy of `aig` with other gates, and returns what its constant, inputs and latches became.
    pub fn copy_leaves(&mut self, aig: &Aig) -> Vec<Lit> {
        let mut image = vec![Lit::FALSE];
        image.extend((0..aig.inputs).map(|_| self.input()));
        image.extend(aig.latches.iter().map(|latch| self.latch(latch.reset)));
        image
    }

    /// Copies the leaves and gates of `aig`, but reads each variable's leader, a lower signal, in its place.
    pub fn copy_merged(&mut self, aig: &Aig, leader: impl Fn(usize) -> Option<Lit>) -> Vec<Lit> {
        let mut leaves = self.copy_leaves(aig).into_iter();
        let mut image = Vec::new();
        for var in 0..aig.vars() {
            let leaf = leaves.next();
            image.push(match (leader(var), aig.node(var)) {
                (Some(leader), _) => leader.through(&image),
                (None, Node::Gate([left, right])) => self.and(left.through(&image), right.through(&image)),
                (None, _) => leaf.expect("leaves come before gates"),
            });
        }
        image
    }

    /// Ends a graph that began with `copy_leaves`, given what to read in place of each variable of `aig`.
    pub fn finish_copy(mut self, aig: &Aig, image: &[Lit]) -> Aig {
        for (own, latch) in self.latches.iter_mut().zip(&aig.latches) {
            own.next = latch.next.through(image);
        }
        let through = |lits: &[Lit]| lits.iter().map(|lit| lit.through(image)).collect::<Vec<_>>();
        self.finish(&through(&aig.bad), &through(&aig.constraints))
    }

    /// The finished circuit, and what each node became in it. Inputs and latches keep their order.
    pub fn finish_with_image(&self, bad: &[Lit], constraints: &[Lit]) -> (Aig, Vec<Lit>) {
        let mut aig = Aig { inputs: self.inputs, latches: self.latches.clone(), ..Aig::default() };
        let mut image: Vec<Lit> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            image.push(match *node {
                Node::Constant => Lit::FALSE,
                Node::Input(index) => aig.input(index),
                Node::Latch(index) => aig.latch(index),
                Node::Gate(fanins) => {
                    aig.gates.push(fanins.map(|fanin| fanin.through(&image)));
                    Lit::of(aig.vars() - 1)
                }
            });
        }
        for latch in &mut aig.latches {
            latch.next = latch.next.through(&image);
        }
        aig.bad = bad.iter().map(|lit| lit.through(&image)).collect();
        aig.constraints = constraints.iter().map(|lit| lit.through(&image)).collect();
        (aig, image)
    }

    pub fn finish(&self, bad: &[Lit], constraints: &[Lit]) -> Aig {
        self.finish_with_image(bad, constraints).0
    }
}
