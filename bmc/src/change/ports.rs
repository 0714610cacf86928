//! The output ports of two versions of a design, side by side.

use crate::circuit::{Design, Lit, Signal, SignalKind};
use std::collections::BTreeMap;

/// An output as its author sees it: all the bits that share a name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Port {
    /// Without any index.
    pub name: String,
    /// Which versions have it.
    pub presence: Presence,
    /// Each as it was and as it is, the lowest first. One that a version lacks is 0 there.
    pub bits: Vec<[Lit; 2]>,
    /// For each of those, its position among today's outputs.
    pub positions: Vec<Option<usize>>,
}

/// Which versions have a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Presence {
    /// Both, with the same bits.
    Kept,
    /// Both, with other bits.
    Resized,
    /// Only today's.
    Added,
    /// Only the old one.
    Removed,
}

impl Port {
    /// Whether both versions have it.
    pub fn is_comparable(&self) -> bool {
        matches!(self.presence, Presence::Kept | Presence::Resized)
    }
}

impl Design {
    /// Its outputs. An AIGER file that has none has given them all as properties.
    pub(crate) fn observed(&self) -> Vec<Signal> {
        let is_aiger = self.wires.is_empty();
        if self.outputs.is_empty() && is_aiger { self.signals(SignalKind::Property) } else { self.outputs.clone() }
    }
}

/// A port of one bit has no index, and is bit 0 of a wider one.
pub(super) fn with_index(name: &str) -> String {
    if name.ends_with(']') { name.to_owned() } else { format!("{name}[0]") }
}

/// A piece of a bit's name, by which `[9]` comes before `[10]`.
type Part = Result<i64, String>;

fn parts(name: &str) -> Vec<Part> {
    name.split(['[', ']']).map(|part| part.parse().map_err(|_| part.to_owned())).collect()
}

/// Today's ports in their order, and then those that are gone.
pub fn pair_ports(old: &Design, today: &Design) -> Vec<Port> {
    let mut outputs = [old, today].map(Design::observed);
    // Where one file has no symbols, only the order is left to go by.
    let is_nameless = |outputs: &[Signal]| outputs.iter().all(|output| output.name.is_none());
    for (lacking, other) in [(0, 1), (1, 0)] {
        if is_nameless(&outputs[lacking]) && outputs[0].len() == outputs[1].len() {
            let names: Vec<Option<String>> = outputs[other].iter().map(|output| output.name.clone()).collect();
            outputs[lacking].iter_mut().zip(names).for_each(|(output, name)| output.name = name);
        }
    }

    let mut order = Vec::new();
    let mut ports = BTreeMap::<String, BTreeMap<(Vec<Part>, usize), [Option<usize>; 2]>>::new();
    for side in [1, 0] {
        let mut repeats = BTreeMap::<String, usize>::new();
        for (position, output) in outputs[side].iter().enumerate() {
            let symbol = output.name.as_deref().and_then(|symbol| symbol.split_whitespace().next());
            let bit = symbol.map_or_else(|| format!("o{position}"), str::to_owned);
            let name = bit.split('[').next().filter(|name| !name.is_empty()).unwrap_or(&bit).to_owned();
            if !ports.contains_key(&name) {
                order.push(name.clone());
            }
            let repeat = repeats.entry(with_index(&bit)).or_default();
            *repeat += 1;
            ports.entry(name).or_default().entry((parts(&with_index(&bit)), *repeat)).or_default()[side] =
                Some(position);
        }
    }

    let port = |name: String| {
        let bits = Vec::from_iter(ports[&name].values().copied());
        let has_any = |side: usize| bits.iter().any(|bit| bit[side].is_some());
        let presence = match (has_any(0), has_any(1)) {
            (false, _) => Presence::Added,
            (_, false) => Presence::Removed,
            _ if bits.iter().flatten().all(Option::is_some) => Presence::Kept,
            _ => Presence::Resized,
        };
        let lits =
            |bit: &[Option<usize>; 2]| [0, 1].map(|side| bit[side].map_or(Lit::FALSE, |at| outputs[side][at].lit));
        Port {
            name,
            presence,
            bits: bits.iter().map(lits).collect(),
            positions: bits.iter().map(|bit| bit[1]).collect(),
        }
    };
    order.into_iter().map(port).collect()
}
