//! Names for the inputs and latches. Stored tests find their signals by them, so they must last across edits.

use crate::netlist::{Bit, Netlist, Node, Register};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
enum Owner {
    Net(u32, u32),
    Check(u32),
}

pub struct Names<'a> {
    netlist: &'a Netlist,
    /// Of each net.
    pub dotted: Vec<String>,
    /// All the names of the leaves and of the registers' outputs, sorted.
    aliases: FxHashMap<Bit, Vec<String>>,
    /// For each node, the nearest named thing that reads it.
    owners: Vec<Option<Owner>>,
    /// How many names have been derived from each stem.
    derived: FxHashMap<String, usize>,
}

impl<'a> Names<'a> {
    pub fn new(netlist: &'a Netlist) -> Names<'a> {
        let dotted: Vec<String> = netlist.nets.iter().map(|net| net.path.join(".")).collect();
        let mut is_wanted: Vec<bool> = (0..netlist.graph.len())
            .map(|index| matches!(netlist.graph.node(Bit::of(index)), Node::Input | Node::Register(_)))
            .collect();
        for (net, bit) in netlist.registers.iter().filter_map(|register| register.owner) {
            is_wanted[netlist.nets[net as usize].bits[bit as usize].index()] = true;
        }
        let mut aliases = FxHashMap::<Bit, Vec<String>>::default();
        for (net, name) in netlist.nets.iter().zip(&dotted) {
            for (at, bit) in net.bits.iter().enumerate().filter(|(_, bit)| is_wanted[bit.index()]) {
                aliases.entry(*bit).or_default().push(net.bit_name(name, at));
            }
        }
        for read in &netlist.memories.reads {
            let memory = netlist.memories.all[read.memory].name();
            for (at, &bit) in read.choice.iter().enumerate() {
                let name = format!("$initial:{memory}[{}][{at}]", read.label).replace(char::is_whitespace, "");
                aliases.insert(bit, vec![name]);
            }
        }
        aliases.values_mut().for_each(|names| names.sort_unstable());
        Names { netlist, dotted, aliases, owners: owners(netlist), derived: FxHashMap::default() }
    }

    fn of_bit(&self, net: u32, bit: u32) -> String {
        self.netlist.nets[net as usize].bit_name(&self.dotted[net as usize], bit as usize)
    }

    fn derive(&mut self, kind: &str, from: &str) -> String {
        let stem = format!("${kind}:{}", from.replace(char::is_whitespace, ""));
        let count = self.derived.entry(stem.clone()).or_default();
        *count += 1;
        format!("{stem}#{count}")
    }

    fn symbol(&self, bit: Bit) -> Option<String> {
        self.aliases.get(&bit).map(|names| names.join(" "))
    }

    /// An `x` is named after what it serves.
    pub fn of_input(&mut self, input: Bit) -> String {
        self.symbol(input).unwrap_or_else(|| {
            let owner = self.owner_of(input);
            self.derive("x", &owner)
        })
    }

    /// For the second choice of an `x`, or of a register's first value.
    pub fn of_other_choice(&mut self, leaf: Bit) -> String {
        let owner = self.owner_of(leaf);
        self.derive("other", &owner)
    }

    fn owner_of(&self, leaf: Bit) -> String {
        match self.owners[leaf.index()] {
            Some(Owner::Net(net, bit)) => self.of_bit(net, bit),
            Some(Owner::Check(check)) => self.netlist.checks[check as usize].name.clone(),
            None => String::new(),
        }
    }

    /// The registers of properties have no names: the audit tells them from the design's by that.
    pub fn of_register(&mut self, register: &Register) -> Option<String> {
        if register.marks_first_frame() {
            return Some("$initstate".to_owned());
        }
        let Some((net, bit)) = register.owner else { return self.symbol(register.state) };
        let output = self.netlist.nets[net as usize].bits[bit as usize];
        if output == register.state {
            return self.symbol(output);
        }
        // A reset or an enable stands between the state and its name. Stores of format 1 know it by its first alias.
        let mut names = vec![self.of_bit(net, bit), self.aliases[&output][0].clone()];
        names.dedup();
        Some(names.iter().map(|name| self.derive("state", name)).collect::<Vec<_>>().join(" "))
    }
}

fn owners(netlist: &Netlist) -> Vec<Option<Owner>> {
    let mut owners = vec![None; netlist.graph.len()];
    let nets = netlist
        .nets
        .iter()
        .zip(0..)
        .flat_map(|(net, at)| net.bits.iter().zip(0..).map(move |(&bit, own)| (bit, Owner::Net(at, own))));
    let loaded = netlist
        .registers
        .iter()
        .filter_map(|register| register.owner.map(|(net, bit)| (register.data, Owner::Net(net, bit))));
    let checks = netlist.checks.iter().zip(0..).flat_map(|(check, at)| {
        check.executions.iter().flat_map(|execution| execution.bits()).map(move |bit| (bit, Owner::Check(at)))
    });
    for (bit, owner) in nets.chain(loaded).chain(checks) {
        owners[bit.index()].get_or_insert(owner);
    }
    for index in (0..owners.len()).rev() {
        for fanin in netlist.graph.node(Bit::of(index)).fanins() {
            owners[fanin.index()] = owners[fanin.index()].or(owners[index]);
        }
    }
    owners
}
