//! The fault model: small changes to a circuit that stand for the edits that people make. Each is there in every frame.

use super::netlist::Netlist;
use crate::base::random::Random;
use crate::circuit::{Lit, Node, Reset};
use rand::Rng;

/// A variable takes the value `(fanins[0] & fanins[1]) ^ is_inverted`. A fanin that is the variable itself means the
/// value that it would have had.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Change {
    pub site: Lit,
    pub fanins: [Lit; 2],
    pub is_inverted: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Fault {
    pub change: Change,
    /// People change several things between saves, and one change can block the test that shows another.
    pub bystander: Option<Change>,
}

/// The values of a gate's fanins under which a fault changes its output: bit `2 * left + right`. An input or a latch
/// counts as a gate with itself on the left and 1 on the right.
pub(super) type Excitation = u8;

const ALWAYS: Excitation = 0b1111;
/// Tools number the gates of one expression or module close together.
const NEIGHBOURHOOD: usize = 64;

impl Fault {
    fn single(var: usize, fanins: [Lit; 2], is_inverted: bool) -> Fault {
        Fault { change: Change { site: Lit::of(var), fanins, is_inverted }, bystander: None }
    }

    /// The circuit as it is.
    pub fn none(netlist: &Netlist) -> Fault {
        Fault::probe(netlist, netlist.noise.var()).0
    }

    /// A signal may have any value in any frame. If that cannot break the property, no change to its gate can.
    pub fn probe(netlist: &Netlist, var: usize) -> (Fault, Excitation) {
        (Fault::single(var, [netlist.noise, Lit::TRUE], false), ALWAYS)
    }

    /// Every dropped term, stuck signal, wrong polarity and changed reset value at one variable. A changed constant in
    /// a comparison is a wrong polarity. A signal with one reader has no faults beyond those of that reader's pin.
    pub fn local(netlist: &Netlist, var: usize, is_stem: bool) -> Vec<(Fault, Excitation)> {
        let own = Lit::of(var);
        let node = netlist.aig.node(var);
        let reads = |left, right, excitation| (Fault::single(var, [left, right], false), excitation);
        let mut faults = Vec::new();
        match node {
            Node::Gate([Lit::FALSE, Lit::TRUE]) => faults.push(reads(Lit::TRUE, Lit::TRUE, 0b0110)),
            Node::Gate([lit, Lit::TRUE] | [Lit::TRUE, lit]) => faults.extend([
                reads(Lit::FALSE, Lit::TRUE, 0b1000),
                reads(Lit::TRUE, Lit::TRUE, 0b0110),
                reads(!lit, Lit::TRUE, ALWAYS),
            ]),
            Node::Gate([left, right]) => {
                faults.extend([
                    reads(Lit::FALSE, Lit::TRUE, 0b1000),
                    reads(Lit::TRUE, right, 0b0010),
                    reads(left, Lit::TRUE, 0b0100),
                    reads(!left, right, 0b1010),
                    reads(left, !right, 0b1100),
                ]);
                if is_stem {
                    faults.extend([reads(Lit::TRUE, Lit::TRUE, 0b0111), reads(!own, Lit::TRUE, ALWAYS)]);
                }
            }
            _ if is_stem => faults.extend([
                reads(Lit::FALSE, Lit::TRUE, 0b1000),
                reads(Lit::TRUE, Lit::TRUE, 0b0010),
                reads(!own, Lit::TRUE, ALWAYS),
            ]),
            _ => {}
        }
        if let Node::Latch(index) = node {
            match netlist.aig.latches[index].reset {
                Reset::Zero => faults.push((Fault::single(var, [!own, !netlist.at_start], true), 0b0010)),
                Reset::One => faults.push(reads(own, !netlist.at_start, 0b1000)),
                Reset::Free => {}
            }
        }
        faults
    }

    /// A gate reads some other signal: any, or one of its own neighbourhood, such as the next bit of a bus.
    pub fn wrong_signal(netlist: &Netlist, var: usize, random: &mut Random) -> Option<Fault> {
        let Node::Gate(mut fanins) = netlist.aig.node(var) else { return None };
        let first = if random.random() { 1 } else { var.saturating_sub(NEIGHBOURHOOD).max(1) };
        let pin = random.random_range(0..2);
        let source = Lit(random.random_range(2 * first as u32..2 * var as u32));
        let is_other = fanins[pin].var() != source.var();
        fanins[pin] = source;
        (is_other && netlist.is_site(source.var())).then(|| Fault::single(var, fanins, false))
    }

    /// A dropped term, a wrong polarity or a wrong signal at a gate.
    pub fn at(netlist: &Netlist, var: usize, random: &mut Random) -> Option<Fault> {
        let Node::Gate(mut fanins) = netlist.aig.node(var) else { return None };
        let pin = random.random_range(0..2);
        match random.random_range(0..4) {
            0 => fanins[pin] = Lit::TRUE,
            1 => fanins[pin] = !fanins[pin],
            _ => fanins = Fault::wrong_signal(netlist, var, random)?.change.fanins,
        }
        netlist.is_site(var).then(|| Fault::single(var, fanins, false))
    }

    pub fn anywhere(netlist: &Netlist, random: &mut Random) -> Option<Fault> {
        Fault::at(netlist, random.random_range(netlist.aig.first_gate()..netlist.aig.vars()), random)
    }

    /// Two single faults together, if they are at different sites.
    pub fn with(self, other: Fault) -> Option<Fault> {
        (other.site() != self.site()).then_some(Fault { bystander: Some(other.change), ..self })
    }

    pub fn site(self) -> usize {
        self.change.site.var()
    }

    pub fn changes(self) -> impl Iterator<Item = Change> {
        std::iter::once(self.change).chain(self.bystander)
    }
}
