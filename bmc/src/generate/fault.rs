//! The fault model: small changes to a circuit that stand for the edits that people make.

use crate::base::random::Random;
use crate::circuit::{Aig, Graph, Lit, Node, Reset};
use rand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Site {
    /// One fanin of the gate with this variable.
    Pin(usize, usize),
    /// The next value of the latch with this variable.
    Next(usize),
    /// Everything that reads this variable.
    Stem(usize),
    /// The latch with this variable starts at its other value.
    Reset(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Change {
    pub site: Site,
    /// What the site reads instead. A constant is a dropped term or a stuck signal.
    pub source: Lit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Fault {
    pub change: Change,
    /// People change several things between saves, and one change can block the test that shows another.
    pub bystander: Option<Change>,
}

impl Site {
    pub fn var(self) -> usize {
        let (Site::Pin(var, _) | Site::Next(var) | Site::Stem(var) | Site::Reset(var)) = self;
        var
    }
}

/// Every dropped term, stuck signal, wrong polarity and changed reset value in what the bad literal can see, with
/// neighbours together. A changed constant in a comparison is a wrong polarity.
pub(super) fn local_faults(aig: &Aig) -> Vec<Fault> {
    let mut readers = vec![0u8; aig.vars()];
    let (mut faults, mut stack, mut order) = (Vec::new(), vec![aig.bad[0]], Vec::new());
    let mut later = std::collections::VecDeque::new();
    while let Some(lit) = stack.pop().or_else(|| later.pop_front()) {
        readers[lit.var()] = readers[lit.var()].saturating_add(1);
        if readers[lit.var()] == 1 {
            order.push(lit.var());
            match aig.node(lit.var()) {
                Node::Gate(fanins) => stack.extend(fanins),
                Node::Latch(index) => later.push_back(aig.latches[index].next),
                Node::Constant | Node::Input(_) => {}
            }
        }
    }
    for var in order.into_iter().filter(|&var| var != 0) {
        let mut add = |site, sources: &[Lit]| faults.extend(sources.iter().map(|&source| Fault::single(site, source)));
        match aig.node(var) {
            Node::Gate([left, right]) => {
                add(Site::Pin(var, 0), &[Lit::FALSE, Lit::TRUE, !left]);
                add(Site::Pin(var, 1), &[Lit::TRUE, !right]);
            }
            Node::Latch(index) => {
                add(Site::Next(var), &[Lit::FALSE, Lit::TRUE, !aig.latches[index].next]);
                add(Site::Reset(var), if aig.latches[index].reset == Reset::Free { &[] } else { &[Lit::FALSE] });
            }
            Node::Constant | Node::Input(_) => {}
        }
        // With one reader, these are that reader's faults. A gate stuck at 0 is listed above.
        if readers[var] > 1 {
            add(Site::Stem(var), &[Lit::FALSE, Lit::TRUE, !Lit::of(var)][usize::from(var >= aig.first_gate())..]);
        }
    }
    faults
}

/// The places at which a gate or a latch reads a signal, each with the signal, and the variables that it could read.
fn pins(aig: &Aig, var: usize) -> Option<([(Site, Lit); 2], usize)> {
    match aig.node(var) {
        Node::Gate(fanins) => Some(([0, 1].map(|side| (Site::Pin(var, side), fanins[side])), var)),
        Node::Latch(index) => Some(([(Site::Next(var), aig.latches[index].next); 2], aig.vars())),
        Node::Constant | Node::Input(_) => None,
    }
}

/// A gate or a latch reads some other signal.
pub(super) fn wrong_signal(aig: &Aig, var: usize, random: &mut Random) -> Option<Fault> {
    let (pins, readable) = pins(aig, var)?;
    let ((site, good), source) = (pins[random.random_range(0..2)], Lit(random.random_range(2..2 * readable as u32)));
    (source.var() != good.var() && source.var() != super::noise::input(aig).var()).then(|| Fault::single(site, source))
}

impl Fault {
    /// A signal may have any value in any frame. If that cannot break the property, no change to its gate can.
    pub fn probe(aig: &Aig, var: usize) -> Fault {
        Fault::single(Site::Stem(var), super::noise::input(aig))
    }

    fn single(site: Site, source: Lit) -> Fault {
        Fault { change: Change { site, source }, bystander: None }
    }

    /// This fault together with a dropped term, a wrong polarity or a wrong signal somewhere else.
    pub fn with_bystander(self, aig: &Aig, random: &mut Random) -> Option<Fault> {
        let var = random.random_range(1 + aig.inputs..aig.vars().max(2 + aig.inputs));
        let (site, good) = pins(aig, Some(var).filter(|&var| var < aig.vars() && var != self.change.site.var())?)?.0
            [random.random_range(0..2)];
        let bystander = match random.random_range(0..3) {
            0 => Change { site, source: Lit::TRUE },
            1 => Change { site, source: !good },
            _ => wrong_signal(aig, var, random)?.change,
        };
        Some(Fault { bystander: Some(bystander), ..self })
    }

    pub fn var(self) -> usize {
        self.change.site.var()
    }

    fn changes(self) -> impl Iterator<Item = Change> {
        std::iter::once(self.change).chain(self.bystander)
    }
}

impl Change {
    /// Turns a copy of the good circuit into the faulty one.
    pub fn apply(self, aig: &mut Aig) {
        let latch = self.site.var().wrapping_sub(1 + aig.inputs);
        match self.site {
            Site::Pin(var, side) => {
                let gate = var - aig.first_gate();
                aig.gates[gate][side] = self.source;
            }
            Site::Next(_) => aig.latches[latch].next = self.source,
            Site::Reset(_) => {
                let reset = &mut aig.latches[latch].reset;
                *reset = if *reset == Reset::Zero { Reset::One } else { Reset::Zero };
            }
            Site::Stem(var) => {
                let readers = aig.lits_mut().filter(|lit| lit.var() == var);
                readers.for_each(|lit| *lit = self.source.negated_if(lit.is_negated()));
            }
        }
    }
}

/// A circuit that has any one of `faults`, chosen by a free latch each; these follow the latches of `aig`. Its bad
/// literal is a failure of the faulty circuit, and its constraints are those of the good one.
pub(super) fn instrument(aig: &Aig, faults: &[Fault]) -> Aig {
    let mut graph = Graph::default();
    let mut image = vec![Lit::FALSE];
    image.extend((0..aig.inputs).map(|_| graph.input()));
    image.extend(aig.latches.iter().map(|latch| graph.latch(latch.reset)));
    let leaves = image.clone();
    let mut choices = rustc_hash::FxHashMap::<Site, Vec<(Lit, Lit)>>::default();
    for fault in faults {
        let selector = graph.latch(Reset::Free);
        fault.changes().for_each(|change| choices.entry(change.site).or_default().push((selector, change.source)));
    }
    let at_start = graph.latch(Reset::One);
    graph.set_next(at_start, Lit::FALSE);
    let read = |graph: &mut Graph, image: &[Lit], site: Site, good: Lit| {
        let Some(choices) = choices.get(&site) else { return good };
        let is_faulty = graph.any(choices.iter().map(|&(selector, _)| selector));
        let terms: Vec<Lit> =
            choices.iter().map(|&(selector, source)| graph.and(selector, source.through(image))).collect();
        let (faulty, good) = (graph.any(terms), graph.and(!is_faulty, good));
        graph.or(faulty, good)
    };
    for var in 1..aig.vars() {
        if let Node::Gate(fanins) = aig.node(var) {
            let [left, right] =
                [0, 1].map(|side| read(&mut graph, &image, Site::Pin(var, side), fanins[side].through(&image)));
            image.push(graph.and(left, right));
        }
        for &(selector, _) in choices.get(&Site::Reset(var)).into_iter().flatten() {
            let flipped = graph.and(selector, at_start);
            image[var] = graph.xor(image[var], flipped);
        }
        image[var] = read(&mut graph, &image, Site::Stem(var), image[var]);
    }
    for (index, latch) in aig.latches.iter().enumerate() {
        let var = aig.latch(index).var();
        let next = read(&mut graph, &image, Site::Next(var), latch.next.through(&image));
        graph.set_next(leaves[var], next);
    }
    let legal = graph.all(aig.constraints.iter().map(|lit| lit.through(&image)));
    let legal = graph.always(legal);
    let bad = graph.and(aig.bad[0].through(&image), legal);
    let constraints = good_constraints(&mut graph, aig, &leaves);
    graph.finish(&[bad], &constraints)
}

/// A second, faultless copy of what the constraints read. It starts as the faulty copy does, so it takes its free
/// latches' first values from that.
fn good_constraints(graph: &mut Graph, aig: &Aig, leaves: &[Lit]) -> Vec<Lit> {
    let cone = crate::circuit::Cone::of(aig, &[]);
    let mut image = vec![Lit::FALSE];
    image.extend(cone.inputs.iter().map(|&input| leaves[1 + input]));
    let at_start = graph.latch(Reset::One);
    graph.set_next(at_start, Lit::FALSE);
    let mut latches = Vec::new();
    for (latch, &index) in cone.aig.latches.iter().zip(&cone.latches) {
        let own = graph.latch(if latch.reset == Reset::One { Reset::One } else { Reset::Zero });
        latches.push(own);
        image.push(if latch.reset == Reset::Free {
            graph.mux(at_start, leaves[aig.latch(index).var()], own)
        } else {
            own
        });
    }
    graph.copy_gates(&cone.aig, &mut image);
    latches.into_iter().zip(&cone.aig.latches).for_each(|(own, latch)| graph.set_next(own, latch.next.through(&image)));
    cone.aig.constraints.iter().map(|lit| lit.through(&image)).collect()
}
