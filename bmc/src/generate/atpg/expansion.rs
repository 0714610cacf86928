//! Time-frame expansion: the frames of a netlist as one combinational circuit, in which a selector switches each of
//! some faults on, and in which some bits of the test may be fixed.
//!
//! Invariant: node 0 is the constant, and a gate reads only nodes before it.

use super::fault::{Change, Fault};
use super::netlist::Netlist;
use crate::base::random::Random;
use crate::circuit::{Lit, Reset};
use crate::sim::{Pattern, Shape};
use rand::Rng;
use rustc_hash::FxHashMap;

/// Bits of a test that the solver may not change.
pub(crate) struct Fixed {
    pub mask: Pattern,
    pub values: Pattern,
}

/// The fanins of a node that is no gate. Folding leaves no gate with these.
pub(super) const LEAF: [Lit; 2] = [Lit::FALSE; 2];

pub(super) struct Expansion {
    shape: Shape,
    fixed: Option<Fixed>,
    /// In the order of their sites, each with its selector.
    changes: Vec<(Change, Lit)>,
    hashed: FxHashMap<[Lit; 2], Lit>,
    state: Vec<Lit>,
    pub nodes: Vec<[Lit; 2]>,
    /// Up to 255.
    pub readers: Vec<u8>,
    pub selectors: Vec<Lit>,
    /// The bits of a test that are not fixed, each with its node.
    pub choices: Vec<(usize, Lit)>,
    /// For each frame that has been expanded.
    pub bad: Vec<Lit>,
}

impl Expansion {
    pub fn new(netlist: &Netlist, faults: &[Fault], fixed: Option<Fixed>) -> Expansion {
        let (changes, hashed, state, selectors, choices, bad) = Default::default();
        let shape = netlist.shape;
        let nodes = vec![LEAF];
        let readers = vec![0];
        let mut this = Expansion { shape, fixed, changes, hashed, state, nodes, readers, selectors, choices, bad };
        for fault in faults {
            let selector = this.push(LEAF);
            this.selectors.push(selector);
            this.changes.extend(fault.changes().map(|change| (change, selector)));
        }
        this.changes.sort_by_key(|(change, _)| change.site);
        let mut free = 0;
        for latch in &netlist.aig.latches {
            let first = match latch.reset {
                Reset::Free => this.choice(free),
                fixed => Lit::FALSE.negated_if(fixed == Reset::One),
            };
            free += usize::from(latch.reset == Reset::Free);
            this.state.push(first);
        }
        this
    }

    pub fn add_frame(&mut self, netlist: &Netlist) {
        let aig = &netlist.aig;
        let frame = self.bad.len();
        let mut image = Vec::with_capacity(aig.vars());
        image.push(Lit::FALSE);
        image.extend((0..aig.inputs).map(|input| self.choice(self.shape.bit(frame, input))));
        image.append(&mut self.state);
        let mut next_change = 0;
        for var in 1..aig.vars() {
            if let Some([left, right]) = var.checked_sub(aig.first_gate()).map(|gate| aig.gates[gate]) {
                image.push(self.and(left.through(&image), right.through(&image)));
            }
            let mut value = image[var];
            while let Some(&(change, selector)) = self.changes.get(next_change).filter(|next| next.0.site.var() == var)
            {
                let [left, right] = change.fanins.map(|fanin| fanin.through(&image));
                let faulty = self.and(left, right).negated_if(change.is_inverted);
                value = self.mux(selector, faulty, value);
                next_change += 1;
            }
            image[var] = value;
        }
        self.state = aig.latches.iter().map(|latch| latch.next.through(&image)).collect();
        self.bad.push(netlist.bad.through(&image));
        // The next frame reads these, so they must not vanish inside a cell of this one.
        self.state.iter().for_each(|lit| self.readers[lit.var()] = self.readers[lit.var()].saturating_add(1));
    }

    fn choice(&mut self, bit: usize) -> Lit {
        if let Some(fixed) = self.fixed.as_ref().filter(|fixed| fixed.mask.get(bit)) {
            return Lit::FALSE.negated_if(fixed.values.get(bit));
        }
        let leaf = self.push(LEAF);
        self.choices.push((bit, leaf));
        leaf
    }

    fn push(&mut self, fanins: [Lit; 2]) -> Lit {
        self.nodes.push(fanins);
        self.readers.push(0);
        Lit::of(self.nodes.len() - 1)
    }

    #[inline]
    fn and(&mut self, left: Lit, right: Lit) -> Lit {
        let low = left.min(right);
        let high = left.max(right);
        if low == Lit::FALSE || low == !high {
            return Lit::FALSE;
        }
        if low == Lit::TRUE || low == high {
            return high;
        }
        let new = Lit::of(self.nodes.len());
        let gate = *self.hashed.entry([low, high]).or_insert(new);
        if gate == new {
            self.push([low, high]);
            [low, high].iter().for_each(|lit| self.readers[lit.var()] = self.readers[lit.var()].saturating_add(1));
        }
        gate
    }

    fn mux(&mut self, select: Lit, then: Lit, otherwise: Lit) -> Lit {
        match (then, otherwise) {
            _ if then == otherwise => then,
            (Lit::TRUE, _) => !self.and(!select, !otherwise),
            (_, Lit::TRUE) => !self.and(select, !then),
            _ => {
                let high = self.and(select, then);
                let low = self.and(!select, otherwise);
                !self.and(!high, !low)
            }
        }
    }

    /// The value of each node under a test, with some faults switched on.
    pub fn simulate(&self, test: &Pattern, faults: &[usize]) -> Vec<bool> {
        let mut values = vec![false; self.nodes.len()];
        self.choices.iter().for_each(|&(bit, leaf)| values[leaf.var()] = test.get(bit));
        faults.iter().for_each(|&fault| values[self.selectors[fault].var()] = true);
        for (node, &[left, right]) in self.nodes.iter().enumerate() {
            // A leaf's fanins give 0, which leaves it as it is.
            values[node] |= (values[left.var()] ^ left.is_negated()) & (values[right.var()] ^ right.is_negated());
        }
        values
    }

    /// The bits of a test that force `root` to its value. They include all that are fixed.
    pub fn care_bits(&self, values: &[bool], root: Lit, random: &mut Random) -> Pattern {
        let mut needed = vec![false; self.nodes.len()];
        needed[root.var()] = true;
        for node in (1..=root.var()).rev() {
            if !needed[node] {
                continue;
            }
            let [left, right] = self.nodes[node];
            match [left, right].map(|lit| values[lit.var()] != lit.is_negated()) {
                [true, true] => (needed[left.var()], needed[right.var()]) = (true, true),
                [false, true] => needed[left.var()] = true,
                [true, false] => needed[right.var()] = true,
                [false, false] if needed[left.var()] || needed[right.var()] => {}
                [false, false] => needed[if random.random() { left } else { right }.var()] = true,
            }
        }
        let mut care = self.fixed.as_ref().map_or_else(|| self.shape.zeros(), |fixed| fixed.mask.clone());
        self.choices.iter().for_each(|&(bit, leaf)| care.set(bit, needed[leaf.var()]));
        care
    }
}
