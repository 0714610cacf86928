//! Replaces every wire by its driver, so that constants cross modules and each node reads only earlier ones.

use super::reach::Reach;
use super::{Bit, Clock, Net, Netlist, Node, Port, Register};
use crate::error::Error;

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    NotYet,
    Open,
    Done(Bit),
}

struct Flattener<'a> {
    old: &'a Netlist,
    /// Why each [`Node::Refused`] must not be read.
    refusals: &'a [Error],
    new: Netlist,
    visits: Vec<Visit>,
    /// For each new register, the old one.
    origins: Vec<Option<&'a Register>>,
    connected: usize,
}

impl Netlist {
    /// Leaves out what no net and no check reads. Fails on a combinational loop.
    pub fn flattened(mut self, refusals: &[Error]) -> Result<Netlist, Error> {
        let mut checks = self.checks.clone();
        let mut stand_ins = std::mem::take(&mut self.stand_ins);
        let mut flattener = Flattener {
            old: &self,
            refusals,
            new: Netlist::default(),
            visits: vec![Visit::NotYet; self.graph.len()],
            origins: Vec::new(),
            connected: 0,
        };
        for &bit in self.nets.iter().filter(|net| !net.is_scratch).flat_map(|net| &net.bits) {
            flattener.bit(bit)?;
        }
        for execution in checks.iter_mut().flat_map(|check| &mut check.executions) {
            execution.clock = flattener.clock(execution.clock)?;
            for bit in execution.bits_mut() {
                *bit = flattener.bit(*bit)?;
            }
        }
        let memories = self.memories.try_map(|bit| flattener.bit(bit))?;
        let words = flattener.nets()?;
        let reach = Reach { netlist: &self, image: &|bit| flattener.image(bit).ok() };
        reach.refuse_unmodelled(refusals)?;
        let warnings = reach.warnings();
        for one in &mut stand_ins {
            let images = one.bits.iter().filter_map(|&bit| flattener.image(bit).ok());
            one.bits = images.filter(|image| image.constant().is_none()).collect();
        }
        let given_inputs = self.given_inputs.iter().filter_map(|&bit| flattener.image(bit).ok()).collect();
        let operations = self.graph.operations.iter().filter_map(|one| one.through(|bit| flattener.image(bit).ok()));
        let operations = operations.collect();
        let Flattener { mut new, .. } = flattener;
        new.graph.operations = operations;
        self.warnings.extend(warnings);

        let mut numbers = Vec::new();
        for (net, bits) in self.nets.into_iter().zip(words) {
            numbers.push(bits.is_some().then_some(new.nets.len() as u32));
            new.nets.extend(bits.map(|bits| Net { bits, ..net }));
        }
        for register in &mut new.registers {
            register.owner = register.owner.and_then(|(net, bit)| Some((numbers[net as usize]?, bit)));
        }
        let Netlist { graph, registers, clocks, nets, delays, .. } = new;
        Ok(Netlist {
            graph,
            registers,
            clocks,
            nets,
            delays,
            checks,
            memories,
            stand_ins,
            given_inputs,
            suspects: Vec::new(),
            ..self
        })
    }
}

impl<'a> Flattener<'a> {
    /// The bits of each net that stays.
    fn nets(&mut self) -> Result<Vec<Option<Vec<Bit>>>, Error> {
        let old = self.old;
        let mut words = vec![None; old.nets.len()];
        // The rest of a scratch variable that is read in part may read further ones.
        loop {
            self.connect_registers()?;
            let mut has_grown = false;
            for (net, word) in old.nets.iter().zip(&mut words).filter(|(_, word)| word.is_none()) {
                if net.bits.iter().any(|bit| self.visits[bit.index()] != Visit::NotYet) {
                    *word = Some(net.bits.iter().map(|&bit| self.bit(bit)).collect::<Result<_, _>>()?);
                    has_grown = true;
                }
            }
            if !has_grown {
                return Ok(words);
            }
        }
    }

    fn connect_registers(&mut self) -> Result<(), Error> {
        while let Some(&origin) = self.origins.get(self.connected) {
            if let Some(old) = origin {
                let clock = self.clock(old.clock)?;
                let data = self.bit(old.data)?;
                let kept = self.bit(old.kept)?;
                let latch = old.latch.map(|(open, input)| Ok((self.bit(open)?, self.bit(input)?))).transpose()?;
                let ports = old.ports.iter().map(|port| self.port(port)).collect::<Result<_, _>>()?;
                let new = &mut self.new.registers[self.connected];
                *new = Register { clock, data, kept, latch, owner: old.owner, ports, ..*new };
            }
            self.connected += 1;
        }
        Ok(())
    }

    fn port(&mut self, old: &Port) -> Result<Port, Error> {
        Ok(Port {
            clock: self.clock(old.clock)?,
            is_written: self.bit(old.is_written)?,
            data: self.bit(old.data)?,
            yields: self.bit(old.yields)?,
        })
    }

    fn clock(&mut self, clock: Clock) -> Result<Clock, Error> {
        let Clock::Edges(index) = clock else { return Ok(clock) };
        let edges = self.old.clocks[index as usize].iter().map(|&edge| self.bit(edge)).collect::<Result<_, _>>()?;
        Ok(self.new.clock(edges))
    }

    fn image(&self, bit: Bit) -> Result<Bit, Bit> {
        match self.visits[bit.index()] {
            Visit::Done(image) => Ok(image.negated_if(bit.is_negated())),
            _ => Err(bit.positive()),
        }
    }

    fn bit(&mut self, root: Bit) -> Result<Bit, Error> {
        let mut path = Vec::new();
        loop {
            let Some(node) = path.last().copied().or(self.image(root).err()) else {
                return Ok(self.image(root).expect("it is done"));
            };
            if path.is_empty() {
                path.push(node);
            }
            if let Node::Refused(reason) = self.old.graph.node(node) {
                return Err(self.refusals[reason as usize].clone());
            }
            self.visits[node.index()] = Visit::Open;
            match self.copy(node) {
                Ok(image) => {
                    self.visits[node.index()] = Visit::Done(image);
                    path.pop();
                }
                Err(needed) if self.visits[needed.index()] == Visit::Open => {
                    let start = path.iter().position(|&open| open == needed).unwrap_or(0);
                    return Err(self.combinational_loop(&path[start..]));
                }
                Err(needed) => path.push(needed),
            }
        }
    }

    /// The image of a node, or a node that must be copied first. An input that a constant masks is not needed.
    fn copy(&mut self, node: Bit) -> Result<Bit, Bit> {
        self.new.graph.site = self.old.graph.site_of(node);
        Ok(match self.old.graph.node(node) {
            Node::Zero | Node::Refused(_) => Bit::ZERO,
            Node::Input | Node::Unknown | Node::HighZ | Node::Unmodelled(_) | Node::Wire(None) => {
                self.new.graph.leaf(Node::Input)
            }
            reset @ Node::LongerReset(_) => self.new.graph.leaf(reset),
            Node::Wire(Some(driver)) => self.image(driver)?,
            Node::And(left, right) => match (self.image(left), self.image(right)) {
                (Ok(Bit::ZERO), _) | (_, Ok(Bit::ZERO)) => Bit::ZERO,
                (left, right) => self.new.graph.and(left?, right?),
            },
            Node::Xor(left, right) => self.new.graph.xor(self.image(left)?, self.image(right)?),
            Node::IsUnknown(operand) => self.new.graph.is_unknown(self.image(operand)?),
            Node::DependsOnUnknown(operand) => self.new.graph.depends_on_unknown(self.image(operand)?),
            Node::Mux(select, then, otherwise) => match self.image(select)? {
                Bit::ONE => self.image(then)?,
                Bit::ZERO => self.image(otherwise)?,
                select => self.new.graph.mux(select, self.image(then)?, self.image(otherwise)?),
            },
            Node::Register(index) => {
                let old = &self.old.registers[index as usize];
                let first = old.first.map(|first| self.image(first)).transpose()?;
                self.register(old, first)
            }
        })
    }

    /// A first value that is not constant takes a multiplexer.
    fn register(&mut self, old: &'a Register, first: Option<Bit>) -> Bit {
        if old.marks_first_frame() {
            return self.first_frame();
        }
        let varying = first.filter(|first| first.constant().is_none());
        let state = self.new.register(Clock::EveryFrame, if varying.is_some() { Some(Bit::ZERO) } else { first }).state;
        self.origins.push(Some(old));
        let Some(first) = varying else { return state };
        let is_first_frame = self.first_frame();
        self.new.graph.mux(is_first_frame, first, state)
    }

    fn first_frame(&mut self) -> Bit {
        let bit = self.new.first_frame();
        self.origins.resize(self.new.registers.len(), None);
        bit
    }

    fn combinational_loop(&self, cycle: &[Bit]) -> Error {
        const MOST_NAMES: usize = 8;
        let order: rustc_hash::FxHashMap<Bit, usize> = cycle.iter().copied().zip(0..).collect();
        let mut names = Vec::new();
        for net in &self.old.nets {
            let on_cycle = net.bits.iter().enumerate().filter_map(|(at, bit)| Some((*order.get(&bit.positive())?, at)));
            names.extend(on_cycle.map(|(step, at)| (step, net.bit_name(&net.path.join("."), at))));
        }
        names.sort();
        let first = cycle[names.first().map_or(0, |&(step, _)| step)];
        let more = if names.len() > MOST_NAMES { ", …" } else { "" };
        let names: Vec<&str> = names.iter().take(MOST_NAMES).map(|(_, name)| name.as_str()).collect();
        let location =
            self.old.sites.get(self.old.graph.site_of(first).0 as usize).and_then(|site| site.location.clone());
        Error::at(location, format!("combinational loop through {}{more}", names.join(", ")))
    }
}
