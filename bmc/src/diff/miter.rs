//! Both versions as one circuit, in which old signals are replaced by those of today's that they seem to equal.
//!
//! This is speculative reduction, after Mony, Baumgartner, Paruthi and Kanzelman. Each replacement has an alarm: the
//! old signal, computed from what replaces its fanins, is not its replacement. Until an alarm in its cone has gone off,
//! every old signal has its true value. Logic that the edit left alone is today's own, so its alarms are constant.
//!
//! An old signal also says whether it is unknown. Its value then means nothing, and nothing is compared with it.

use super::memories::{Parted, counterpart};
use super::versions::Versions;
use crate::circuit::{Design, Graph, Lit, Node, Property, Read, Reset, Trace};
use std::collections::{BTreeMap, BTreeSet};

/// For each old variable, today's signal that replaces it.
pub(super) type Merges = Vec<Option<Lit>>;

/// An old signal in the miter.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rails {
    pub value: Lit,
    pub is_unknown: Lit,
}

impl Rails {
    fn known(value: Lit) -> Rails {
        Rails { value, is_unknown: Lit::FALSE }
    }

    fn of(lit: Lit, image: &[Rails]) -> Rails {
        let rails = image[lit.var()];
        Rails { value: rails.value.negated_if(lit.is_negated()), ..rails }
    }
}

#[derive(Debug)]
pub(super) struct Miter {
    /// It has a property for each port: the port differs, or an alarm in its cone goes off. It begins with today's
    /// inputs and latches, and every miter of two versions has the same choices in the same places.
    pub design: Design,
    /// For each port, whether it differs.
    pub differs: Vec<Lit>,
    /// Those that are not constant, each with its old variable, in the order of those.
    pub alarms: Vec<(usize, Lit)>,
    /// For each old variable that an output needs, and for all inputs and latches.
    pub old: Vec<Rails>,
    /// For each of today's variables.
    pub today: Vec<Lit>,
}

struct Construction<'a> {
    versions: &'a Versions<'a>,
    merges: &'a Merges,
    graph: Graph,
    /// For the names of the inputs and latches.
    design: Design,
    today: Vec<Lit>,
    old: Vec<Rails>,
    alarms: Vec<(usize, Lit)>,
    /// By the positions of the old memories.
    parted: BTreeMap<usize, Parted>,
    /// For the old variable of a choice that is still its own input, the read.
    open_choices: BTreeMap<usize, &'a Read>,
}

impl Miter {
    pub fn new(versions: &Versions, merges: &Merges) -> Miter {
        let mut parted = BTreeSet::new();
        loop {
            let miter = Miter::with_parted(versions, merges, &parted);
            let before = parted.len();
            let reads = versions.old.memories.reads.iter();
            parted.extend(reads.filter(|read| !miter.reads_as_today(versions, read)).map(|read| read.memory));
            if parted.len() == before {
                return miter;
            }
        }
    }

    /// Whether an old read is plainly made at the address of today's, and finds the same.
    fn reads_as_today(&self, versions: &Versions, read: &Read) -> bool {
        let mut needed =
            read.choice.iter().zip(&read.data).enumerate().filter(|(_, (choice, _))| versions.is_needed[choice.var()]);
        let Some(own) = counterpart([versions.old, versions.today], read) else { return needed.next().is_none() };
        let is_same = |old: Lit, today: Lit| Rails::of(old, &self.old).value == today.through(&self.today);
        let has_alarm = |old: Lit| self.alarms.binary_search_by_key(&old.var(), |&(var, _)| var).is_ok();
        needed.all(|(at, (_, &data))| {
            is_same(data, own.data[at])
                && !has_alarm(data)
                && read.address.iter().zip(&own.address).all(|(&old, &today)| is_same(old, today))
        })
    }

    fn with_parted(versions: &Versions, merges: &Merges, parted: &BTreeSet<usize>) -> Miter {
        let mut graph = Graph::default();
        let today = graph.copy(&versions.today.aig);
        let design = Design {
            input_names: versions.today.input_names.clone(),
            latch_names: versions.today.latch_names.clone(),
            ..Design::default()
        };
        let old = vec![Rails::known(Lit::FALSE)];
        let (alarms, no_parted, open_choices) = Default::default();
        let mut construction =
            Construction { versions, merges, graph, design, today, old, alarms, parted: no_parted, open_choices };
        construction.inputs();
        let held = construction.latches();
        construction.choices(parted);
        construction.gates();
        construction.next_states(held);
        construction.finish()
    }

    /// The same choices as a trace of another miter makes.
    pub fn adopt(&self, trace: &Trace) -> Trace {
        let aig = &self.design.aig;
        let mut own = Trace::zeros(aig, trace.frames());
        own.bits.clone_from(&trace.bits);
        aig.free_latches().for_each(|latch| own.state[latch] = trace.state[latch]);
        own
    }
}

impl Construction<'_> {
    fn choices(&mut self, parted: &BTreeSet<usize>) {
        let versions = [self.versions.old, self.versions.today];
        for read in &self.versions.old.memories.reads {
            if parted.contains(&read.memory) {
                self.parted
                    .entry(read.memory)
                    .or_insert_with(|| Parted::new(&mut self.graph, versions, read, &self.today));
                self.open_choices.extend(read.choice.iter().map(|choice| (choice.var(), read)));
            } else if let Some(own) = counterpart(versions, read) {
                for (old, today) in read.choice.iter().zip(&own.choice) {
                    self.old[old.var()] = Rails::known(today.through(&self.today));
                }
            }
        }
    }

    /// To be called before a gate reads a variable. The address of a read comes before the gates that read its choice.
    fn close_choice(&mut self, var: usize) {
        let Some(&read) = self.open_choices.get(&var) else { return };
        read.choice.iter().for_each(|choice| _ = self.open_choices.remove(&choice.var()));
        let values = |word: &[Lit]| {
            let value = |&lit: &Lit| (lit.var() < self.old.len()).then(|| Rails::of(lit, &self.old).value);
            word.iter().map(value).collect::<Option<Vec<Lit>>>()
        };
        let (Some(address), Some(own)) = (values(&read.address), values(&read.choice)) else { return };
        let Some(parted) = self.parted.get_mut(&read.memory) else { return };
        for (choice, value) in read.choice.iter().zip(parted.choice(&mut self.graph, address, &own)) {
            self.old[choice.var()] = Rails::known(value);
        }
    }

    fn inputs(&mut self) {
        let Versions { old, pairing, .. } = self.versions;
        for (at, partner) in pairing.inputs.iter().enumerate() {
            let value = match partner {
                Some(partner) => partner.through(&self.today),
                None if pairing.is_unknown[at] => Lit::FALSE,
                None => {
                    self.design.input_names.push(old.input_names[at].clone());
                    self.graph.input()
                }
            };
            self.old.push(Rails { value, is_unknown: Lit::FALSE.negated_if(pairing.is_unknown[at]) });
        }
    }

    /// Returns the latch that holds each old one, unless that is replaced.
    fn latches(&mut self) -> Vec<Option<Lit>> {
        let Versions { old, pairing, .. } = self.versions;
        let mut held = vec![None; old.aig.latches.len()];
        // These are choices, so they come before all that depends on the merges.
        for at in old.aig.free_latches().filter(|&at| pairing.latches[at].is_none()) {
            self.design.latch_names.push(old.latch_names[at].clone());
            held[at] = Some(self.graph.latch(Reset::Free));
        }
        let is_first_frame = self.graph.latch(Reset::One);
        self.graph.set_next(is_first_frame, Lit::FALSE);

        for (at, latch) in old.aig.latches.iter().enumerate() {
            let var = old.aig.latch(at).var();
            let value = match (self.merges[var], held[at], pairing.latches[at]) {
                (Some(merged), ..) => merged.through(&self.today),
                (None, Some(free), _) => free,
                (None, None, Some(partner)) if latch.reset == Reset::Free => {
                    let own = *held[at].insert(self.graph.latch(Reset::Zero));
                    self.graph.mux(is_first_frame, partner.through(&self.today), own)
                }
                (None, None, _) => *held[at].insert(self.graph.latch(latch.reset)),
            };
            let has_rail = self.versions.may_be_unknown[var] && self.versions.is_needed[var];
            let is_unknown = if has_rail { self.graph.latch(Reset::Zero) } else { Lit::FALSE };
            self.old.push(Rails { value, is_unknown });
        }
        held
    }

    fn gates(&mut self) {
        for (var, fanins) in self.versions.old.aig.numbered_gates() {
            if !self.versions.is_needed[var] {
                self.old.push(Rails::known(Lit::FALSE));
                continue;
            }
            fanins.iter().for_each(|fanin| self.close_choice(fanin.var()));
            let mut own = match self.as_multiplexer(var) {
                Some(operands) => self.inverted_multiplexer(operands),
                None => self.and(fanins.map(|fanin| Rails::of(fanin, &self.old))),
            };
            if let Some(merged) = self.merges[var] {
                let merged = merged.through(&self.today);
                self.add_alarm(var, own, merged);
                own.value = merged;
            }
            self.old.push(own);
        }
    }

    fn and(&mut self, [left, right]: [Rails; 2]) -> Rails {
        let graph = &mut self.graph;
        let value = graph.and(left.value, right.value);
        let either_is_unknown = graph.or(left.is_unknown, right.is_unknown);
        if either_is_unknown == Lit::FALSE {
            return Rails::known(value);
        }
        let [left_may_be_one, right_may_be_one] = [left, right].map(|side| graph.or(side.is_unknown, side.value));
        Rails { value, is_unknown: graph.all([left_may_be_one, right_may_be_one, either_is_unknown]) }
    }

    /// The select and the two values, if the gate is the negation of a multiplexer whose select may be unknown.
    fn as_multiplexer(&self, var: usize) -> Option<[Rails; 3]> {
        let operands = self.versions.old.aig.as_multiplexer(!Lit::of(var))?.map(|lit| Rails::of(lit, &self.old));
        (operands[0].is_unknown != Lit::FALSE).then_some(operands)
    }

    /// As with `?:`, values that agree are known whatever the select is. Three AND gates would not see that.
    fn inverted_multiplexer(&mut self, [select, then, otherwise]: [Rails; 3]) -> Rails {
        let graph = &mut self.graph;
        let high = graph.and(select.value, then.value);
        let low = graph.and(!select.value, otherwise.value);
        let value = graph.and(!high, !low);
        let disagree = graph.xor(then.value, otherwise.value);
        let may_disagree = graph.any([then.is_unknown, otherwise.is_unknown, disagree]);
        let chosen = graph.mux(select.value, then.is_unknown, otherwise.is_unknown);
        Rails { value, is_unknown: graph.mux(select.is_unknown, may_disagree, chosen) }
    }

    fn next_states(&mut self, held: Vec<Option<Lit>>) {
        let Versions { old, today, .. } = self.versions;
        for (at, latch) in old.aig.latches.iter().enumerate() {
            let var = old.aig.latch(at).var();
            if !self.versions.is_needed[var] {
                continue;
            }
            let next = Rails::of(latch.next, &self.old);
            if self.old[var].is_unknown != Lit::FALSE {
                self.graph.set_next(self.old[var].is_unknown, next.is_unknown);
            }
            if let Some(own) = held[at] {
                self.graph.set_next(own, next.value);
            }
            if let Some(merged) = self.merges[var]
                && let Node::Latch(partner) = today.aig.node(merged.var())
            {
                let loaded = today.aig.latches[partner].next.negated_if(merged.is_negated());
                self.add_alarm(var, next, loaded.through(&self.today));
            }
        }
    }

    fn mismatch(&mut self, old: Rails, today: Lit) -> Lit {
        let differ = self.graph.xor(old.value, today);
        self.graph.and(differ, !old.is_unknown)
    }

    fn add_alarm(&mut self, var: usize, old: Rails, today: Lit) {
        let alarm = self.mismatch(old, today);
        if alarm != Lit::FALSE {
            self.alarms.push((var, alarm));
        }
    }

    fn finish(mut self) -> Miter {
        let versions = self.versions;
        let mut differs = Vec::new();
        let mut bad = Vec::new();
        for port in &versions.ports {
            let bits = if port.is_comparable() { &port.bits[..] } else { &[] };
            let mut any_bit = Lit::FALSE;
            for &[was, is] in bits {
                let bit = self.mismatch(Rails::of(was, &self.old), is.through(&self.today));
                any_bit = self.graph.or(any_bit, bit);
            }
            let mut any_alarm = Lit::FALSE;
            if !bits.is_empty() && !self.alarms.is_empty() {
                let is_in_cone = versions.cone_of([port]);
                any_alarm = self.graph.any(self.alarms.iter().filter(|(var, _)| is_in_cone[*var]).map(|alarm| alarm.1));
            }
            let counts = self.graph.and(any_bit, versions.is_checked.through(&self.today));
            differs.push(counts);
            bad.push(self.graph.or(counts, any_alarm));
            self.design.properties.push(Property::new(Some(port.name.clone()), None));
        }

        let mut constraints = Vec::from_iter(versions.today.aig.constraints.iter().map(|lit| lit.through(&self.today)));
        constraints.extend(self.parted.values().map(|parted| parted.constraint(&mut self.graph)));
        self.alarms.sort_unstable();
        let (aig, image) = self.graph.finish_with_image(&bad, &constraints);
        let mut design = self.design;
        design.latch_names.resize(aig.latches.len(), None);
        design.aig = aig;
        design.name_properties();
        let rails = |old: Rails| Rails { value: old.value.through(&image), is_unknown: old.is_unknown.through(&image) };
        Miter {
            design,
            differs: differs.into_iter().map(|lit| lit.through(&image)).collect(),
            alarms: self.alarms.into_iter().map(|(var, alarm)| (var, alarm.through(&image))).collect(),
            old: self.old.into_iter().map(rails).collect(),
            today: self.today.into_iter().map(|lit| lit.through(&image)).collect(),
        }
    }
}
