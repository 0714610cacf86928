//! Liveness: properties that an endless run breaks, and the fairness that such a run must keep.
//!
//! Each gets a monitor that makes a lasso a bad state, after Biere, Artho and Schuppan. From there on it is hashed,
//! proved, tested and stored like any other property. It also gets counters for k-liveness, after Claessen and
//! Sörensson, which are in no property's cone.

use super::{Aig, Design, Graph, Lit, Node, Reset};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// k-liveness counts so far. A longer wait is left to the proof that there is no lasso.
const MOST_ROUNDS: usize = 64;
/// Stored tests know the input that begins a loop by this.
const LOOP_INPUT: &str = "$loop";

/// How an endless run goes on, from some frame.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tail<Bit = Lit> {
    /// True in every frame.
    pub lasting: Bit,
    /// Each is true again and again.
    pub recurring: Vec<Bit>,
}

/// What breaks a liveness property.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Liveness<Bit = Lit> {
    /// Its position in the design.
    pub property: usize,
    /// True where a finite trace has broken it.
    pub finite: Bit,
    /// So does a fair run that has one of these.
    pub tails: Vec<Tail<Bit>>,
    /// False while a reset disables it.
    pub is_active: Bit,
    /// Each tail lasts exactly while an attempt waits, so a bound on the one is a bound on the other.
    pub is_timed: bool,
}

/// All that a design has for liveness.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Loops {
    /// So many of the first inputs, latches and gates are the source's. The one further input is true where a loop begins.
    pub own_inputs: usize,
    pub own_latches: usize,
    pub own_gates: usize,
    /// Each is true again and again on every run that counts.
    pub fairness: Vec<Lit>,
    pub properties: Vec<Liveness>,
    /// One for each of those. A stored design, which is never proved, has none.
    pub monitors: Vec<LoopMonitor>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct LoopMonitor {
    /// The property's, each joined with the fairness.
    pub tails: Vec<Tail>,
    /// The latches that a lasso must bring back to their values.
    pub latches: Vec<usize>,
    /// Number `k` is true once a tail has lasted for more than `k` rounds, in each of which all that must recur has done
    /// so, or the property is broken already. It holds if one of them is never true. Each implies those before it.
    pub overruns: Vec<Lit>,
    /// The bad state for a bench. It reads no next value, which a bench would have to compute from logic that may since
    /// have been mended. So it is true a frame later, and only if that frame is marked as a beginning too.
    pub has_returned: Lit,
}

impl<Bit: Copy> Tail<Bit> {
    /// The same in another circuit, given what each bit is there.
    pub fn map<New>(&self, mut image: impl FnMut(Bit) -> New) -> Tail<New> {
        Tail { lasting: image(self.lasting), recurring: self.recurring.iter().copied().map(image).collect() }
    }

    /// All that it reads.
    pub fn bits(&self) -> impl Iterator<Item = Bit> {
        std::iter::once(self.lasting).chain(self.recurring.iter().copied())
    }
}

impl Liveness {
    /// A run breaks it on which each of these is true again and again.
    pub(crate) fn of_justice(property: usize, recurring: Vec<Lit>) -> Liveness {
        let tails = vec![Tail { lasting: Lit::TRUE, recurring }];
        Liveness { property, finite: Lit::FALSE, tails, is_active: Lit::TRUE, is_timed: false }
    }
}

impl<Bit: Copy> Liveness<Bit> {
    /// The same in another circuit, given what each bit is there.
    pub fn map<New>(&self, mut image: impl FnMut(Bit) -> New) -> Liveness<New> {
        Liveness {
            property: self.property,
            finite: image(self.finite),
            tails: self.tails.iter().map(|tail| tail.map(&mut image)).collect(),
            is_active: image(self.is_active),
            is_timed: self.is_timed,
        }
    }

    /// All that decides whether it is broken.
    pub(crate) fn bits(&self) -> impl Iterator<Item = Bit> {
        std::iter::once(self.finite).chain(self.tails.iter().flat_map(Tail::bits))
    }
}

struct MonitorBuilder {
    graph: Graph,
    /// What each variable of the design is in the graph.
    image: Vec<Lit>,
    begins: Lit,
    /// For a latch, whether it has the value that it had where the loop began.
    returns: FxHashMap<usize, Step>,
}

/// A value before this frame has had its effect, and after.
#[derive(Clone, Copy)]
struct Step {
    before: Lit,
    after: Lit,
}

impl MonitorBuilder {
    /// A latch that starts at 0, and what it loads, which is made from it.
    fn recursive(&mut self, next: impl FnOnce(&mut Graph, Lit) -> Lit) -> Step {
        let before = self.graph.latch(Reset::Zero);
        let after = next(&mut self.graph, before);
        self.graph.set_next(before, after);
        Step { before, after }
    }

    fn all(&mut self, steps: &[Step]) -> Step {
        Step {
            before: self.graph.all(steps.iter().map(|step| step.before)),
            after: self.graph.all(steps.iter().map(|step| step.after)),
        }
    }

    fn returns(&mut self, design: &Design, latch: usize) -> Step {
        if let Some(&known) = self.returns.get(&latch) {
            return known;
        }
        let begins = self.begins;
        let state = design.aig.latch(latch).through(&self.image);
        let saved = self.recursive(|graph, earlier| graph.mux(begins, state, earlier));
        let next = design.aig.latches[latch].next.through(&self.image);
        let returns = Step { before: !self.graph.xor(saved.before, state), after: !self.graph.xor(saved.after, next) };
        *self.returns.entry(latch).or_insert(returns)
    }

    /// True if the frames since the loop began, taken again and again, have the tail.
    fn has_tail(&mut self, tail: &Tail) -> Step {
        let begins = self.begins;
        let mut all = vec![self.recursive(|graph, has_lasted| {
            let is_open = graph.or(begins, has_lasted);
            graph.and(is_open, tail.lasting)
        })];
        for &lit in &tail.recurring {
            all.push(self.recursive(|graph, has_occurred| {
                let counts = graph.and(has_occurred, !begins);
                graph.or(counts, lit)
            }));
        }
        self.all(&all)
    }

    /// True in each frame in which the last of the recurring literals has had its turn.
    fn ends_round(&mut self, tail: &Tail) -> Lit {
        if tail.recurring.len() < 2 {
            return self.graph.all(tail.recurring.iter().copied());
        }
        let latches: Vec<Lit> = tail.recurring.iter().map(|_| self.graph.latch(Reset::Zero)).collect();
        let occurred: Vec<Lit> =
            latches.iter().zip(&tail.recurring).map(|(&was, &is)| self.graph.or(was, is)).collect();
        let ends = self.graph.all(occurred.iter().copied());
        for (latch, occurred) in latches.into_iter().zip(occurred) {
            let next = self.graph.all([tail.lasting, !ends, occurred]);
            self.graph.set_next(latch, next);
        }
        ends
    }

    fn overruns(&mut self, tails: &[Tail], finite: Lit) -> Vec<Lit> {
        let mut overruns = vec![finite; MOST_ROUNDS];
        for tail in tails {
            let ends_round = self.ends_round(tail);
            let mut has_fewer = Lit::TRUE;
            let mut has_all = Lit::TRUE;
            for overrun in &mut overruns {
                let has = self.graph.latch(Reset::Zero);
                let gains = self.graph.and(has_fewer, ends_round);
                let would_have = self.graph.or(has, gains);
                let next = self.graph.and(would_have, tail.lasting);
                self.graph.set_next(has, next);
                has_fewer = has;
                has_all = self.graph.and(has_all, has);
                *overrun = self.graph.or(*overrun, has_all);
            }
        }
        overruns
    }

    /// With the property's new bad state. The literals are those of the graph.
    fn monitor(&mut self, design: &Design, liveness: &Liveness, fairness: &[Lit]) -> (LoopMonitor, Lit) {
        let latches = design.latches_behind(liveness.bits().chain(fairness.iter().copied()));
        let liveness = liveness.map(|lit| lit.through(&self.image));
        let fairness = Vec::from_iter(fairness.iter().map(|lit| lit.through(&self.image)));
        let join = |tail: &Tail| {
            let mut recurring = [&tail.recurring[..], &fairness].concat();
            recurring.retain(|&lit| lit != Lit::TRUE);
            Tail { lasting: tail.lasting, recurring }
        };
        let tails: Vec<Tail> = liveness.tails.iter().map(join).collect();

        let returns: Vec<Step> = latches.iter().map(|&latch| self.returns(design, latch)).collect();
        let is_closed = self.all(&returns);
        let has_tails: Vec<Step> = tails.iter().map(|tail| self.has_tail(tail)).collect();
        let mut is_broken = |guard: Lit, side: fn(&Step) -> Lit| {
            let has_a_tail = self.graph.any(has_tails.iter().map(side));
            let is_lasso = self.graph.all([guard, side(&is_closed), has_a_tail]);
            self.graph.or(liveness.finite, is_lasso)
        };
        let bad = is_broken(Lit::TRUE, |step| step.after);
        let has_returned = is_broken(self.begins, |step| step.before);
        (LoopMonitor { overruns: self.overruns(&tails, liveness.finite), has_returned, tails, latches }, bad)
    }
}

impl Design {
    /// Makes liveness properties of some, and says what each literal has become. The inputs and the latches keep their
    /// positions. The memories must be known by now.
    #[doc(hidden)]
    pub fn set_liveness(&mut self, properties: &[Liveness], fairness: &[Lit]) -> impl Fn(Lit) -> Lit + use<> {
        let image = if properties.is_empty() { None } else { Some(self.add_loop_monitors(properties, fairness)) };
        move |lit: Lit| image.as_ref().map_or(lit, |image| lit.through(image))
    }

    fn add_loop_monitors(&mut self, properties: &[Liveness], fairness: &[Lit]) -> Vec<Lit> {
        let mut graph = Graph::default();
        let mut image = graph.copy_leaves(&self.aig);
        graph.copy_gates_verbatim(&self.aig, &mut image);
        for (at, latch) in self.aig.latches.iter().enumerate() {
            graph.set_next(self.aig.latch(at).through(&image), latch.next.through(&image));
        }
        let in_graph = |lits: &[Lit]| Vec::from_iter(lits.iter().map(|lit| lit.through(&image)));
        let [mut bad, constraints] = [in_graph(&self.aig.bad), in_graph(&self.aig.constraints)];
        let mut builder = MonitorBuilder { begins: graph.input(), graph, image, returns: FxHashMap::default() };
        let mut monitors = Vec::new();
        for liveness in properties {
            let (monitor, own_bad) = builder.monitor(self, liveness, fairness);
            bad[liveness.property] = own_bad;
            monitors.push(monitor);
        }

        let (aig, finished) = builder.graph.finish_with_image(&bad, &constraints);
        for monitor in &mut monitors {
            monitor.tails.iter_mut().for_each(|tail| *tail = tail.map(|lit| lit.through(&finished)));
            monitor.overruns.iter_mut().for_each(|lit| *lit = lit.through(&finished));
            monitor.has_returned = monitor.has_returned.through(&finished);
        }
        let image: Vec<Lit> = builder.image.iter().map(|lit| lit.through(&finished)).collect();
        let moved = |lit: Lit| lit.through(&image);
        self.loops = Some(Loops {
            own_inputs: self.aig.inputs,
            own_latches: self.aig.latches.len(),
            own_gates: self.aig.gates.len(),
            fairness: fairness.iter().copied().map(moved).collect(),
            properties: properties.iter().map(|liveness| liveness.map(moved)).collect(),
            monitors,
        });
        self.input_names.push(Some(LOOP_INPUT.to_owned()));
        self.latch_names.resize(aig.latches.len(), None);
        self.aig = aig;
        self.move_signals(moved);
        image
    }

    /// The latches that these and the constraints depend on. The log of a memory is no state of the design, so the way
    /// leads round it, from the word that is read to the ports.
    fn latches_behind(&self, roots: impl Iterator<Item = Lit>) -> Vec<usize> {
        let logged = self.memories.reads.iter().filter(|read| !read.is_watched);
        let reads: FxHashMap<usize, _> =
            logged.flat_map(|read| read.data.iter().map(move |lit| (lit.var(), read))).collect();
        let mut is_seen = vec![false; self.aig.vars()];
        let mut stack: Vec<Lit> = roots.chain(self.aig.constraints.iter().copied()).collect();
        while let Some(lit) = stack.pop() {
            match (self.aig.node(lit.var()), reads.get(&lit.var())) {
                _ if std::mem::replace(&mut is_seen[lit.var()], true) => {}
                (Node::Gate(_), Some(read)) => {
                    stack.extend(&read.address);
                    for write in &self.memories.all[read.memory].writes {
                        stack.extend(write.address.iter().flatten().chain(&write.enables).chain(&write.data));
                    }
                }
                _ => stack.extend(self.aig.fanins(lit.var())),
            }
        }
        (0..self.aig.latches.len()).filter(|&latch| is_seen[self.aig.latch(latch).var()]).collect()
    }

    /// What breaks a property, if it is one of liveness.
    #[doc(hidden)]
    pub fn liveness(&self, property: usize) -> Option<&Liveness> {
        self.loops.as_ref()?.properties.iter().find(|liveness| liveness.property == property)
    }

    /// Each is true again and again on a run that is to break a liveness property.
    #[doc(hidden)]
    pub fn fairness(&self) -> &[Lit] {
        self.loops.as_ref().map_or(&[], |loops| &loops.fairness)
    }

    pub(crate) fn loop_monitor(&self, property: usize) -> Option<&LoopMonitor> {
        let loops = self.loops.as_ref()?;
        loops.monitors.get(loops.properties.iter().position(|liveness| liveness.property == property)?)
    }

    /// The literals that a property is defined by. The monitor of a lasso reads the whole cone, and is no part of that.
    pub(crate) fn definition(&self, property: usize) -> Vec<Lit> {
        self.liveness(property).map_or(vec![self.aig.bad[property]], |liveness| liveness.bits().collect())
    }

    /// Whether a variable of a property's cone is there only to find lassos.
    pub(crate) fn is_in_loop_monitor(&self, var: usize) -> bool {
        self.loops.as_ref().is_some_and(|loops| match self.aig.node(var) {
            Node::Constant => false,
            Node::Input(at) => at >= loops.own_inputs,
            Node::Latch(at) => at >= loops.own_latches,
            Node::Gate(_) => var >= self.aig.first_gate() + loops.own_gates,
        })
    }

    /// `aig` begins with this design's inputs and latches, and its bad states do not read the monitors.
    pub(crate) fn without_loop_monitors(&self, aig: Aig) -> Aig {
        let Some(loops) = &self.loops else { return aig };
        let is_kept = |latch: &usize| !(loops.own_latches..self.aig.latches.len()).contains(latch);
        let mut graph = Graph::default();
        let mut image = vec![Lit::FALSE; aig.first_gate()];
        (0..loops.own_inputs).for_each(|at| image[aig.input(at).var()] = graph.input());
        let kept: Vec<usize> = (0..aig.latches.len()).filter(is_kept).collect();
        kept.iter().for_each(|&at| image[aig.latch(at).var()] = graph.latch(aig.latches[at].reset));
        graph.copy_gates(&aig, &mut image);
        kept.iter().for_each(|&at| graph.set_next(aig.latch(at).through(&image), aig.latches[at].next.through(&image)));
        let through = |lits: &[Lit]| Vec::from_iter(lits.iter().map(|lit| lit.through(&image)));
        graph.finish(&through(&aig.bad), &through(&aig.constraints))
    }

    /// How many of the first inputs and latches are the source's.
    pub(crate) fn own_leaves(&self) -> (usize, usize) {
        self.loops
            .as_ref()
            .map_or((self.aig.inputs, self.aig.latches.len()), |loops| (loops.own_inputs, loops.own_latches))
    }
}
