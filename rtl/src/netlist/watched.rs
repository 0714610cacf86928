//! What the logic around the memories tells of their reads: which addresses never change, and which read needs which.
//!
//! It looks through wires, since it comes before the netlist is flattened.

use super::memory::Memory;
use super::{Bit, Graph, Netlist, Node, Word};
use rustc_hash::{FxHashMap, FxHashSet};

/// For one memory. A property that follows more words than this is rare, and each costs a comparison at every port.
const MOST_WATCHED: usize = 4;

impl Graph {
    /// What drives a bit, through any number of wires.
    fn source(&self, bit: Bit) -> Bit {
        let driver = |&bit: &Bit| match self.node(bit) {
            Node::Wire(driver) => driver.map(|driver| driver.negated_if(bit.is_negated())),
            _ => None,
        };
        // Wires may form a loop, which flattening reports.
        std::iter::successors(Some(bit), driver).take(self.len()).last().unwrap_or(bit)
    }

    pub(super) fn are_the_same(&self, left: &[Bit], right: &[Bit]) -> bool {
        left.iter().zip(right).all(|(&left, &right)| self.source(left) == self.source(right))
    }
}

/// For each memory, the addresses that never change and that are read, or compared with the address of a port. That is
/// how a property follows one word of the solver's choice.
pub(super) fn watched_addresses(netlist: &Netlist, memories: &[Memory]) -> Vec<Vec<Word>> {
    let graph = &netlist.graph;
    let is_frozen = |bit: Bit| match graph.node(bit) {
        Node::Register(index) => {
            let register = &netlist.registers[index as usize];
            register.first.is_none_or(|first| first.constant().is_some())
                && register.loads().all(|load| graph.source(load) == register.state)
        }
        node => node == Node::Zero,
    };
    let mut partners = FxHashMap::<Bit, Word>::default();
    let nodes = if memories.is_empty() { 0 } else { graph.len() };
    for node in (0..nodes).map(|index| graph.node(Bit::of(index))) {
        let Node::Xor(left, right) = node else { continue };
        let [left, right] = [left, right].map(|bit| graph.source(bit).positive());
        for (own, other) in [(left, right), (right, left)] {
            if other != Bit::ZERO && is_frozen(other) && !partners.get(&own).is_some_and(|known| known.contains(&other))
            {
                partners.entry(own).or_default().push(other);
            }
        }
    }

    // Such as the address after a frozen one.
    let never_changes = |address: &Word| {
        let mut seen = FxHashSet::default();
        let mut stack = address.clone();
        while let Some(bit) = stack.pop().map(|bit| graph.source(bit).positive()) {
            match graph.node(bit) {
                _ if is_frozen(bit) || !seen.insert(bit) => {}
                node if node.is_gate() => stack.extend(node.fanins()),
                _ => return false,
            }
        }
        true
    };

    let of_memory = |memory: &Memory| {
        let sources = |address: &Word| Word::from_iter(address.iter().map(|&bit| graph.source(bit)));
        let read = memory.reads.iter().map(|read| sources(&read.address));
        let written = memory.writes.iter().filter_map(|write| write.access.address.as_ref().map(sources));
        let partner = |bit: Bit, nth: usize| {
            if is_frozen(bit) { Some(bit) } else { partners.get(&bit.positive())?.get(nth).copied() }
        };
        let compared = read.clone().chain(written).flat_map(|address| {
            (0..MOST_WATCHED)
                .map_while(move |nth| address.iter().map(|&bit| partner(bit, nth)).collect::<Option<Word>>())
        });
        let mut watched: Vec<Word> = Vec::new();
        for address in read.filter(never_changes).chain(compared) {
            if memory.has_one_clock() && watched.len() < MOST_WATCHED && !watched.contains(&address) {
                watched.push(address);
            }
        }
        watched
    };
    memories.iter().map(of_memory).collect()
}

/// Each read as the position of its memory and its own, after those that its address depends on within a frame.
pub(super) fn read_order(netlist: &Netlist, memories: &[Memory]) -> Vec<(usize, usize)> {
    enum Task {
        Visit(Bit),
        Place((usize, usize)),
    }
    let reads = memories
        .iter()
        .enumerate()
        .flat_map(|(position, memory)| memory.reads.iter().enumerate().map(move |(at, read)| ((position, at), read)));
    let owners: FxHashMap<usize, _> = reads
        .clone()
        .flat_map(|(place, read)| read.data.iter().map(move |wire| (wire.index(), (place, read))))
        .collect();
    let mut tasks: Vec<Task> = reads.map(|(_, read)| Task::Visit(read.data[0])).collect();
    tasks.reverse();
    let mut is_seen = vec![false; netlist.graph.len()];
    let mut order = Vec::new();
    while let Some(task) = tasks.pop() {
        let bit = match task {
            Task::Place(place) => {
                order.push(place);
                continue;
            }
            Task::Visit(bit) if std::mem::replace(&mut is_seen[bit.index()], true) => continue,
            Task::Visit(bit) => bit,
        };
        match (owners.get(&bit.index()), netlist.graph.node(bit)) {
            (Some(&(place, read)), _) => {
                read.data.iter().for_each(|wire| is_seen[wire.index()] = true);
                tasks.push(Task::Place(place));
                tasks.extend(read.address.iter().copied().map(Task::Visit));
            }
            (None, Node::Wire(driver)) => tasks.extend(driver.map(Task::Visit)),
            (None, Node::Register(index)) => tasks.extend(netlist.registers[index as usize].first.map(Task::Visit)),
            (None, node) => tasks.extend(node.fanins().map(Task::Visit)),
        }
    }
    order
}
