//! AND gates and latches for a netlist in which everything acts in every frame.

use super::names::Names;
use super::periods::Periods;
use crate::circuit::{COVER_PREFIX, Circuit, Kind, Monitor, Role, Signal, SignalBit, SlowClock, Statement};
use crate::netlist::{Bit, Check, Netlist, Node};
use crate::source_map::{SiteId, SourceMap};
use bmc::{Builder, Lit, Reset};

struct Emitter<'a> {
    netlist: &'a Netlist,
    builder: Builder,
    /// For each node. That of a longer reset stays false.
    lits: Vec<Lit>,
    /// The site of each variable of the builder.
    origins: Vec<(Lit, SiteId)>,
    clock: Option<Bit>,
}

pub fn circuit(netlist: Netlist, periods: Option<&Periods>) -> Circuit {
    let clock = periods.and_then(|periods| periods.clock);
    let mut names = Names::new(&netlist);
    let lits = vec![Lit::FALSE; netlist.graph.len()];
    let mut emitter = Emitter { netlist: &netlist, builder: Builder::default(), lits, origins: Vec::new(), clock };
    let mut order: Vec<usize> = (0..netlist.nets.len()).filter(|&net| !netlist.nets[net].is_withheld).collect();
    order.sort_by_key(|&net| &netlist.nets[net].path);

    emitter.leaves(&mut names, &order);
    emitter.gates();
    emitter.wires(&names, &order);
    let of_kind = |kind: Kind| netlist.checks.iter().filter(move |check| check.kind == kind);
    let properties: Vec<&Check> = of_kind(Kind::Assertion).chain(of_kind(Kind::Cover)).collect();
    properties.iter().copied().chain(of_kind(Kind::Assumption)).for_each(|check| emitter.check(check));

    let (design, image) = std::mem::take(&mut emitter.builder).finish_mapped();
    let lit = |bit: Bit| image(emitter.lit(bit));
    let statement = |check: &&Check| {
        let monitors = check.executions.iter().filter(|one| !one.transitions.is_empty()).map(|one| Monitor {
            tick: lit(one.tick),
            lag: usize::from(periods.is_none() && one.tick != Bit::ONE),
            transitions: one.transitions.iter().map(|one| (one.from, one.to, lit(one.is_taken))).collect(),
        });
        Statement {
            kind: check.kind,
            location: check.location.clone(),
            instance: check.instance.clone(),
            text: check.text.clone(),
            definition: check.definition.clone(),
            is_up_to_the_inputs: check.is_up_to_the_inputs,
            monitors: monitors.collect(),
        }
    };
    let statements = properties.iter().map(statement).collect();
    let mut origins = vec![SiteId::default(); emitter.origins.len() + 1];
    emitter.origins.iter().for_each(|&(own, site)| origins[image(own).var()] = site);
    let signals = signals(&netlist, &order, lit);
    let clock = clock.map(lit);
    let slow = periods.iter().flat_map(|periods| &periods.slow_clocks);
    let slow_clocks =
        slow.map(|&SlowClock { level, period, is_plain }| SlowClock { level: lit(level), period, is_plain }).collect();
    let Netlist { top, parameters, skipped, left_out, assumed, free, warnings, sites, lines, mut nets, .. } = netlist;
    let assignments = order.iter().map(|&net| std::mem::take(&mut nets[net].assignments)).collect();
    let beginnings = order.iter().map(|&net| std::mem::take(&mut nets[net].beginnings)).collect();
    Circuit {
        design,
        top,
        parameters,
        has_one_clock: periods.is_some(),
        clock,
        slow_clocks,
        signals,
        statements,
        skipped,
        left_out,
        assumed,
        free,
        warnings,
        map: SourceMap { sites, origins, assignments, beginnings, lines },
    }
}

fn signals(netlist: &Netlist, order: &[usize], lit: impl Fn(Bit) -> Lit) -> Vec<Signal> {
    let signal = |net: &crate::netlist::Net| Signal {
        path: net.path.clone(),
        bits: net
            .bits
            .iter()
            .map(|&bit| SignalBit { lit: lit(bit), is_register: false, starts_free: net.role == Role::AnyConst })
            .collect(),
        range: net.range,
        layout: net.layout.clone(),
        role: net.role,
        feeds_clock: net.feeds_clock,
        is_wired: net.is_wired,
    };
    let mut signals: Vec<Option<Signal>> = netlist.nets.iter().map(signal).map(Some).collect();
    for register in &netlist.registers {
        if let Some((signal, bit)) = register.owner.and_then(|(net, bit)| Some((signals[net as usize].as_mut()?, bit)))
        {
            let bit = &mut signal.bits[bit as usize];
            bit.is_register = signal.role != Role::AnyConst;
            bit.starts_free |= register.first.is_none();
        }
    }
    order.iter().filter_map(|&net| signals[net].take()).collect()
}

impl Emitter<'_> {
    fn lit(&self, bit: Bit) -> Lit {
        self.lits[bit.index()].negated_if(bit.is_negated())
    }

    /// As a gate or a latch reads it. Within a frame the clock is low.
    fn operand(&self, bit: Bit) -> Lit {
        match self.clock {
            Some(clock) if clock.index() == bit.index() => Lit::FALSE.negated_if(clock != bit),
            _ => self.lit(bit),
        }
    }

    /// Notes the site of what the builder has just made, which is numbered in a row.
    fn place(&mut self, made: Lit, site: SiteId) -> Lit {
        if made.var() > self.origins.len() {
            self.origins.push((made, site));
        }
        made
    }

    fn and(&mut self, left: Lit, right: Lit, site: SiteId) -> Lit {
        let gate = self.builder.and(left, right);
        self.place(gate, site)
    }

    fn mux(&mut self, select: Lit, then: Lit, otherwise: Lit, site: SiteId) -> Lit {
        let high = self.and(select, then, site);
        let low = self.and(!select, otherwise, site);
        !self.and(!high, !low, site)
    }

    /// The ports come first, by name.
    fn leaves(&mut self, names: &mut Names, order: &[usize]) {
        let graph = &self.netlist.graph;
        let add_input = |emitter: &mut Self, bit: Bit, name: &str| {
            let input = emitter.builder.input(Some(name));
            emitter.lits[bit.index()] = emitter.place(input, graph.site_of(bit));
        };
        for &index in order.iter().filter(|&&net| self.netlist.nets[net].role == Role::Input) {
            let net = &self.netlist.nets[index];
            for (at, &bit) in net.bits.iter().enumerate() {
                if graph.node(bit) == Node::Input && self.lits[bit.index()] == Lit::FALSE {
                    add_input(self, bit, &net.bit_name(&names.dotted[index], at));
                }
            }
        }
        for bit in (0..graph.len()).map(Bit::of) {
            if graph.node(bit) == Node::Input && self.lits[bit.index()] == Lit::FALSE {
                add_input(self, bit, &names.of_input(bit));
            }
        }
        for register in &self.netlist.registers {
            let reset =
                register.first.map_or(Reset::Free, |first| if first == Bit::ONE { Reset::One } else { Reset::Zero });
            let latch = self.builder.latch(names.of_register(register).as_deref(), reset);
            self.lits[register.state.index()] = self.place(latch, graph.site_of(register.state));
        }
    }

    fn gates(&mut self) {
        let graph = &self.netlist.graph;
        for bit in (0..graph.len()).map(Bit::of) {
            let site = graph.site_of(bit);
            self.lits[bit.index()] = match graph.node(bit) {
                Node::And(left, right) => self.and(self.operand(left), self.operand(right), site),
                Node::Xor(left, right) => self.mux(self.operand(left), !self.operand(right), self.operand(right), site),
                Node::Mux(select, then, otherwise) => {
                    self.mux(self.operand(select), self.operand(then), self.operand(otherwise), site)
                }
                _ => continue,
            };
        }
        for register in &self.netlist.registers {
            self.builder.set_next(self.lit(register.state), self.operand(register.data));
        }
    }

    fn wires(&mut self, names: &Names, order: &[usize]) {
        for &index in order {
            let net = &self.netlist.nets[index];
            for (at, &bit) in net.bits.iter().enumerate() {
                let name = net.bit_name(&names.dotted[index], at);
                self.builder.wire(&name, self.lit(bit));
                if net.role == Role::Output {
                    self.builder.output(Some(&name), self.operand(bit));
                }
            }
        }
    }

    fn check(&mut self, check: &Check) {
        let mut enable = Lit::FALSE;
        let mut hit = Lit::FALSE;
        for execution in &check.executions {
            let site = self.netlist.graph.site_of(execution.hit);
            let counts = self.and(self.operand(execution.tick), !self.operand(execution.disable), site);
            for (any, own) in [(&mut enable, execution.enable), (&mut hit, execution.hit)] {
                let own = self.and(counts, self.operand(own), site);
                *any = !self.and(!*any, !own, site);
            }
        }
        match check.kind {
            Kind::Assumption => self.builder.constraint(!hit),
            Kind::Assertion => self.builder.enabled_property(&check.name, check.is_label, enable, hit),
            Kind::Cover => {
                self.builder.enabled_property(&format!("{COVER_PREFIX}{}", check.name), check.is_label, Lit::TRUE, hit)
            }
        }
    }
}
