//! AND gates and latches for a netlist in which everything acts in every frame.

use super::names::Names;
use super::periods::Periods;
use super::unknowns::Unknowns;
use crate::circuit::{
    COVER_PREFIX, Circuit, Kind, LikelyReset, Monitor, Role, Signal, SignalBit, SlowClock, Statement,
};
use crate::netlist::{Bit, Check, Netlist, Node, RESET_ASSUMPTION, Register, ResetInput};
use crate::source_map::{SiteId, SourceMap};
use bmc::{Builder, Lit, Liveness, Reset};
use rustc_hash::FxHashMap;

pub struct Emitter<'a> {
    pub netlist: &'a Netlist,
    pub builder: Builder,
    pub unknowns: Unknowns,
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
    let unknowns = Unknowns::of(&netlist);
    let mut emitter =
        Emitter { netlist: &netlist, builder: Builder::default(), unknowns, lits, origins: Vec::new(), clock };
    let mut order: Vec<usize> = (0..netlist.nets.len()).filter(|&net| !netlist.nets[net].is_withheld).collect();
    order.sort_by_key(|&net| &netlist.nets[net].path);

    let input_ports = emitter.leaves(&mut names, &order);
    emitter.unknown_leaves(&mut names);
    emitter.gates();
    emitter.wires(&names, &order);
    let of_kind = |kind: Kind| netlist.checks.iter().filter(move |check| check.kind == kind);
    let mut properties: Vec<&Check> = of_kind(Kind::Assertion).chain(of_kind(Kind::Cover)).collect();
    // Those of the source keep their numbers.
    properties.sort_by_key(|check| (check.is_numbered_late(), check.is_automatic));
    let mut liveness = Vec::new();
    for (at, check) in properties.iter().enumerate() {
        let hit = emitter.check(check);
        liveness.extend(emitter.liveness(at, check, hit));
    }
    of_kind(Kind::Assumption).for_each(|check| _ = emitter.check(check));
    let fairness: Vec<Lit> = of_kind(Kind::Assumption).flat_map(|check| emitter.fairness(check)).collect();

    let (mut design, image) = std::mem::take(&mut emitter.builder).finish_mapped();
    let operand = |bit: Bit| image(emitter.operand(bit));
    let operations = netlist.graph.operations.iter().map(|operation| operation.map(operand));
    design.set_words(netlist.memories.map(operand), operations.collect());
    let liveness: Vec<Liveness> = liveness.iter().map(|one| one.map(&image)).collect();
    let moved = design.set_liveness(&liveness, &Vec::from_iter(fairness.into_iter().map(&image)));
    let image = |lit: Lit| moved(image(lit));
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
            written: if check.written.is_empty() { &check.text } else { &check.written }.clone(),
            definition: check.definition.clone(),
            is_up_to_the_inputs: check.is_up_to_the_inputs,
            is_automatic: check.is_automatic,
            monitors: monitors.collect(),
        }
    };
    let statements = properties.iter().map(statement).collect();
    let last_variable = emitter.origins.iter().map(|&(own, _)| image(own).var()).max().unwrap_or(0);
    let mut origins = vec![SiteId::default(); last_variable + 1];
    emitter.origins.iter().for_each(|&(own, site)| origins[image(own).var()] = site);
    let signals = signals(&netlist, &order, lit);
    let clock = clock.map(lit);
    let slow = periods.iter().flat_map(|periods| &periods.slow_clocks);
    let slow_clocks =
        slow.map(|&SlowClock { level, period, is_plain }| SlowClock { level: lit(level), period, is_plain }).collect();
    let reset = netlist.checks.iter().find(|check| check.name == RESET_ASSUMPTION);
    let in_reset = reset.map_or(Lit::FALSE, |check| lit(check.executions[0].enable));
    let named = if reset.is_none() { netlist.named_resets() } else { Vec::new() };
    let likely_reset = (!named.is_empty()).then(|| LikelyReset {
        expression: ResetInput::conjunction(&named),
        inputs: named.iter().map(|reset| lit(reset.is_active)).collect(),
    });
    let lacks_outputs = netlist.nets.iter().any(|net| net.role == Role::Output && net.is_withheld);
    let Netlist {
        top,
        parameters,
        found_reset,
        skipped,
        left_out,
        assumed,
        free,
        warnings,
        sites,
        lines,
        mut nets,
        ..
    } = netlist;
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
        input_ports,
        in_reset,
        found_reset,
        likely_reset,
        lacks_outputs,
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
            bit.is_register = !matches!(signal.role, Role::AnyConst | Role::MemoryPort);
            bit.starts_free |= register.first.is_none();
        }
    }
    order.iter().filter_map(|&net| signals[net].take()).collect()
}

pub fn reset_of(register: &Register) -> Reset {
    register.first.map_or(Reset::Free, |first| if first == Bit::ONE { Reset::One } else { Reset::Zero })
}

impl Emitter<'_> {
    fn lit(&self, bit: Bit) -> Lit {
        self.lits[bit.index()].negated_if(bit.is_negated())
    }

    /// As a gate or a latch reads it. Within a frame the clock is low.
    pub fn operand(&self, bit: Bit) -> Lit {
        match self.clock {
            Some(clock) if clock.index() == bit.index() => Lit::FALSE.negated_if(clock != bit),
            _ => self.lit(bit),
        }
    }

    /// Notes the site of what the builder has just made, which is numbered in a row.
    pub fn place(&mut self, made: Lit, site: SiteId) -> Lit {
        if made.var() > self.origins.len() {
            self.origins.push((made, site));
        }
        made
    }

    pub fn and(&mut self, left: Lit, right: Lit, site: SiteId) -> Lit {
        let gate = self.builder.and(left, right);
        self.place(gate, site)
    }

    pub fn or(&mut self, left: Lit, right: Lit, site: SiteId) -> Lit {
        !self.and(!left, !right, site)
    }

    pub fn xor(&mut self, left: Lit, right: Lit, site: SiteId) -> Lit {
        self.mux(left, !right, right, site)
    }

    /// A gate over what `read` gives for its fanins.
    pub fn gate(&mut self, gate: Node, read: impl Fn(&Self, Bit) -> Lit, site: SiteId) -> Lit {
        match gate {
            Node::And(left, right) => self.and(read(self, left), read(self, right), site),
            Node::Xor(left, right) => self.xor(read(self, left), read(self, right), site),
            Node::Mux(select, then, otherwise) => {
                self.mux(read(self, select), read(self, then), read(self, otherwise), site)
            }
            Node::IsUnknown(operand) => self.is_unknown(operand),
            Node::DependsOnUnknown(operand) => self.depends_on_unknown(operand, site),
            _ => unreachable!("{gate:?} is no gate"),
        }
    }

    pub fn mux(&mut self, select: Lit, then: Lit, otherwise: Lit, site: SiteId) -> Lit {
        let high = self.and(select, then, site);
        let low = self.and(!select, otherwise, site);
        !self.and(!high, !low, site)
    }

    /// The ports come first, by name. Returns the number of their bits.
    fn leaves(&mut self, names: &mut Names, order: &[usize]) -> usize {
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
        let ports = self.origins.len();
        for bit in (0..graph.len()).map(Bit::of) {
            if graph.node(bit) == Node::Input && self.lits[bit.index()] == Lit::FALSE {
                add_input(self, bit, &names.of_input(bit));
            }
        }
        for register in &self.netlist.registers {
            let latch = self.builder.latch(names.of_register(register).as_deref(), reset_of(register));
            self.lits[register.state.index()] = self.place(latch, graph.site_of(register.state));
        }
        ports
    }

    fn gates(&mut self) {
        let graph = &self.netlist.graph;
        for bit in (0..graph.len()).map(Bit::of).filter(|&bit| graph.node(bit).is_gate()) {
            let site = graph.site_of(bit);
            self.lits[bit.index()] = self.gate(graph.node(bit), Self::operand, site);
            self.track(bit, site);
        }
        for register in &self.netlist.registers {
            self.builder.set_next(self.lit(register.state), self.operand(register.data));
        }
        self.unknown_next_states();
    }

    /// The gates between the clock and the outputs once more, reading the clock's input. Else an output that passes the
    /// clock on could not be told from a constant.
    fn with_the_clock(&mut self) -> FxHashMap<usize, Lit> {
        let Netlist { graph, nets, .. } = self.netlist;
        let Some(clock) = self.clock.map(Bit::positive) else { return FxHashMap::default() };
        let is_read = graph.cone(nets.iter().filter(|net| net.role == Role::Output).flat_map(|net| net.bits.clone()));
        let mut lits = FxHashMap::from_iter([(clock.index(), self.lit(clock))]);
        if !is_read[clock.index()] {
            return lits;
        }
        for bit in (0..graph.len()).filter(|&node| is_read[node]).map(Bit::of) {
            if graph.node(bit).fanins().any(|fanin| lits.contains_key(&fanin.index())) {
                let read = |emitter: &Self, fanin: Bit| emitter.among(&lits, fanin);
                let gate = self.gate(graph.node(bit), read, graph.site_of(bit));
                lits.insert(bit.index(), gate);
            }
        }
        lits
    }

    fn among(&self, lits: &FxHashMap<usize, Lit>, bit: Bit) -> Lit {
        lits.get(&bit.index()).map_or(self.lit(bit), |lit| lit.negated_if(bit.is_negated()))
    }

    fn wires(&mut self, names: &Names, order: &[usize]) {
        let with_the_clock = self.with_the_clock();
        for &index in order {
            let net = &self.netlist.nets[index];
            for (at, &bit) in net.bits.iter().enumerate() {
                let name = net.bit_name(&names.dotted[index], at);
                self.builder.wire(&name, self.lit(bit));
                if net.role == Role::Output {
                    self.builder.output(Some(&name), self.among(&with_the_clock, bit));
                }
            }
        }
    }

    /// Returns where a finite trace breaks it, or reaches it.
    fn check(&mut self, check: &Check) -> Lit {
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
            // A further constraint would change the hash of every property.
            Kind::Assumption if hit == Lit::FALSE && check.is_numbered_late() => {}
            Kind::Assumption => self.builder.constraint(!hit),
            Kind::Assertion => self.builder.enabled_property(&check.name, check.is_label, enable, hit),
            Kind::Cover => {
                self.builder.enabled_property(&format!("{COVER_PREFIX}{}", check.name), check.is_label, Lit::TRUE, hit)
            }
        }
        hit
    }
}
