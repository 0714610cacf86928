//! Yosys's memories. Its own mapping to registers wraps an address that is out of range.

use super::Importer;
use super::json::{Cell, Memory};
use crate::circuit::Role;
use crate::error::Error;
use crate::netlist::{Bit, Clock, Index, MOST_NODES, Net, Node, Word, words};

impl Importer<'_, '_, '_> {
    pub fn memory(&mut self, name: &str, memory: &Memory) -> Result<(), Error> {
        let module = self.module;
        let ports = |kind: &str, order: &str| {
            let is_own =
                |cell: &&Cell| cell.kind.starts_with(kind) && cell.parameter("MEMID").trim_start_matches('\\') == name;
            let mut ports: Vec<&Cell> = module.cells.values().filter(is_own).collect();
            ports.sort_by_key(|cell| cell.number(order));
            ports
        };
        if memory.size.saturating_mul(8 * memory.width) > MOST_NODES {
            return Err(Error::new(format!("the memory {name} is past the limit of {} bits", MOST_NODES / 8)));
        }
        let writes = ports("$memwr", "PORTID");
        let clocks: Vec<Clock> = writes.iter().map(|write| self.clock_of(write)).collect();
        let is_odd = |(write, clock): &(&&Cell, &Clock)| !write.bit("CLK_ENABLE", 0) || **clock != clocks[0];
        if let Some((write, _)) = writes.iter().zip(&clocks).find(is_odd) {
            return self.refuse(write, format!("{name} is written without a clock, or on several"));
        }

        let mut bits = self.initial_contents(memory, &ports("$meminit", "PRIORITY"))?;
        let first_net = self.netlist.nets.len() as u32;
        if !writes.is_empty() {
            for (bit, at) in bits.iter_mut().zip(0..) {
                let register = self.netlist.register(clocks[0], bit.constant().map(Bit::from));
                *bit = register.state;
                register.owner = Some((first_net + at / memory.width as u32, at % memory.width as u32));
            }
        }
        let words: Vec<Word> = bits.chunks(memory.width.max(1)).map(<[Bit]>::to_vec).collect();
        for (bits, address) in words.iter().zip(memory.start_offset..) {
            let path = format!("{name}[{address}]").split('.').map(str::to_owned).collect();
            let range = (memory.width as i64 - 1, 0);
            self.netlist.nets.push(Net { path, bits: bits.clone(), range, role: Role::Internal, ..Net::default() });
        }
        writes.into_iter().try_for_each(|write| self.write_port(write, memory, &words))?;
        for read in ports("$memrd", "") {
            let index = self.address(read, memory)?;
            let graph = &mut self.netlist.graph;
            let outside = graph.free_word(memory.width);
            let value =
                index.select_or(graph, &|address| words[(address - memory.start_offset) as usize].clone(), &outside);
            let value = graph.noted_select(memory.size, value);
            self.drive(read, "DATA", &value)?;
        }
        Ok(())
    }

    fn initial_contents(&mut self, memory: &Memory, initializers: &[&Cell]) -> Result<Word, Error> {
        let has_file = initializers.iter().any(|cell| cell.number("WORDS") > 1);
        let mut bits = self.netlist.graph.free_word(memory.size * memory.width);
        for cell in initializers {
            let [address, data, enable] = ["ADDR", "DATA", "EN"].map(|port| self.port(cell, port));
            let start = (words::as_integer(&address, false).unwrap_or(0) - memory.start_offset) * memory.width as i64;
            for (at, &value) in
                data.iter().enumerate().filter(|(at, _)| enable.get(at % memory.width) != Some(&Bit::ZERO))
            {
                if let Some(bit) = usize::try_from(start + at as i64).ok().and_then(|at| bits.get_mut(at)) {
                    if has_file && bit.constant().is_some() && *bit != value {
                        return self
                            .refuse(cell, "Yosys loses the order of a `$readmem` and other initial values".to_owned());
                    }
                    *bit = value;
                }
            }
        }
        Ok(bits)
    }

    fn write_port(&mut self, write: &Cell, memory: &Memory, words: &[Word]) -> Result<(), Error> {
        let index = self.address(write, memory)?;
        let [data, enable] = ["DATA", "EN"].map(|port| self.port(write, port));
        for (is_addressed, address) in index.decode(&mut self.netlist.graph) {
            for (at, &state) in words[(address - memory.start_offset) as usize].iter().enumerate() {
                let is_written = self.netlist.graph.and(is_addressed, enable[at]);
                let before = self.netlist.register_of(state).data;
                self.netlist.register_of(state).data = self.netlist.graph.mux(is_written, data[at], before);
            }
        }
        Ok(())
    }

    fn address(&mut self, port: &Cell, memory: &Memory) -> Result<Index, Error> {
        self.enter(port);
        let address = self.port(port, "ADDR");
        let last = memory.start_offset + memory.size as i64 - 1;
        if address.len() < 63
            && last >= 1 << address.len().saturating_sub(1)
            && address.last().is_some_and(|&top| self.is_sign(top))
        {
            return self.refuse(port, "Yosys takes this signed address for an unsigned one".to_owned());
        }
        Ok(Index::new(&mut self.netlist.graph, &address, false, memory.start_offset..=last))
    }

    /// Whether the sign of a signed wire reaches the bit, through the multiplexers of a procedure.
    fn is_sign(&self, mut bit: Bit) -> bool {
        let graph = &self.netlist.graph;
        while let Node::Mux(_, then, otherwise) = graph.node(self.behind(bit)) {
            bit = if graph.node(then) == Node::Unknown { otherwise } else { then };
        }
        let signed = self.module.public_wires().filter(|(_, wire)| wire.signed != 0);
        signed.filter_map(|(_, wire)| self.wires.get(wire.bits.last()?)).any(|&sign| sign == bit)
    }
}
