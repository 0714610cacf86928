//! Signals as their author sees them: buses in a hierarchy, with their true polarity.

use bmc::{Design, Lit, Reset, SignalKind, Waves};
use std::collections::BTreeMap;

#[derive(Clone, Debug)]
pub struct Net {
    /// Instances, then the net's own name.
    pub path: Vec<String>,
    /// The lowest bit first. Synthesis may have removed some.
    pub bits: Vec<Option<Bit>>,
    /// The declared indices of the highest and the lowest bit.
    pub range: (i64, i64),
    pub layout: rtl::Layout,
    pub role: Role,
    pub is_port: bool,
    /// A port that leads in. An output may be the clock too.
    pub is_input: bool,
    /// An input that one of several clocks is made from.
    pub feeds_clock: bool,
    pub is_register: bool,
    /// If it is wider than the only clock and holds it: that bit's position, and whether its rising edge counts.
    pub clock: Option<(usize, bool)>,
    /// It is no port, and nothing in the design drives it, so a test bench must force it.
    pub is_forced: bool,
    /// It only passes on, through a port, what is driven elsewhere.
    pub is_wired: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Input,
    /// Not part of the model: each frame is one of its periods.
    Clock {
        is_rising: bool,
    },
    Output,
    /// An internal wire that takes any value in each frame.
    AnySeq,
    /// An internal wire that takes any one value for good.
    AnyConst,
    /// What is read from a large memory, or written to it. No simulator has it.
    MemoryPort,
    Internal,
}

#[derive(Clone, Copy, Debug)]
pub struct Bit {
    pub lit: Lit,
    /// Where its value in frame 0 is, if each test chooses that.
    pub start: Option<Lit>,
    pub is_register: bool,
}

impl Net {
    pub(super) fn of(signal: rtl::Signal, clock: Option<Lit>) -> Net {
        let role = match (signal.role, &signal.bits[..], clock) {
            (_, &[rtl::SignalBit { lit: only, .. }], Some(clock)) if only.var() == clock.var() => {
                Role::Clock { is_rising: only == clock }
            }
            (rtl::Role::Input, ..) => Role::Input,
            (rtl::Role::Output, ..) => Role::Output,
            (rtl::Role::AnySeq, ..) => Role::AnySeq,
            (rtl::Role::AnyConst, ..) => Role::AnyConst,
            (rtl::Role::MemoryPort, ..) => Role::MemoryPort,
            _ => Role::Internal,
        };
        let bit = |&rtl::SignalBit { lit, is_register, starts_free, .. }: &_| {
            Some(Bit { lit, start: starts_free.then_some(lit), is_register })
        };
        let clock_bit = |clock: Lit| {
            let position = signal.bits.iter().position(|bit| bit.lit.var() == clock.var())?;
            (signal.bits.len() > 1).then(|| (position, signal.bits[position].lit == clock))
        };
        Net {
            clock: clock.and_then(clock_bit),
            is_forced: signal.role == rtl::Role::AnySeq,
            path: signal.path,
            bits: signal.bits.iter().map(bit).collect(),
            range: signal.range,
            layout: signal.layout,
            role,
            is_input: signal.role == rtl::Role::Input,
            feeds_clock: signal.feeds_clock,
            is_wired: signal.is_wired,
            is_port: matches!(signal.role, rtl::Role::Input | rtl::Role::Output),
            is_register: signal.bits.iter().any(|bit| bit.is_register),
        }
    }

    /// A vector of which no more is known.
    pub fn plain(path: Vec<String>, bits: Vec<Option<Bit>>, role: Role) -> Net {
        Net {
            path,
            range: (bits.len() as i64 - 1, 0),
            bits,
            layout: rtl::Layout::default(),
            role,
            is_input: matches!(role, Role::Input | Role::Clock { .. }),
            feeds_clock: false,
            is_wired: false,
            is_port: role != Role::Internal,
            clock: None,
            is_forced: false,
            is_register: false,
        }
    }

    pub fn name(&self) -> String {
        self.path.join(".")
    }

    /// The highest bit first, with `x` for a missing one.
    pub fn value(&self, waves: &Waves, frame: usize) -> String {
        self.digits(waves, frame).collect()
    }

    pub fn digits(&self, waves: &Waves, frame: usize) -> impl Iterator<Item = char> {
        let digit = move |bit: &Bit| {
            let lit = if frame == 0 { bit.start.unwrap_or(bit.lit) } else { bit.lit };
            char::from(b'0' + u8::from(waves.value(frame, lit)))
        };
        self.bits.iter().rev().map(move |bit| bit.as_ref().map_or('x', digit))
    }

    pub fn is_free_state(&self) -> bool {
        self.bits.iter().flatten().any(|bit| bit.start.is_some())
    }
}

/// A net whose bits are still being found.
struct Gathered {
    role: Role,
    is_register: bool,
    bits: BTreeMap<i64, Bit>,
}

/// An index beyond this is taken to be part of a name.
const WIDEST: i64 = 4096;

fn split_index(name: &str) -> (&str, Option<i64>) {
    let indexed = name.strip_suffix(']').and_then(|name| name.rsplit_once('['));
    let indexed =
        indexed.and_then(|(bus, index)| Some((bus, index.parse().ok().filter(|index| (0..WIDEST).contains(index))?)));
    indexed.map_or((name, None), |(bus, index)| (bus, Some(index)))
}

/// Undoes what Yosys does to names: aliases in one symbol, `!` for an inverted latch, `init:` for a free one.
pub(super) fn from_symbols(design: &Design, clock: Option<(usize, bool)>) -> Vec<Net> {
    let mut nets = BTreeMap::<(String, bool), Gathered>::new();
    let mut starts = BTreeMap::new();
    for (kind, letter, role) in [
        (SignalKind::Input, 'i', Role::Input),
        (SignalKind::Latch, 'l', Role::Internal),
        (SignalKind::Output, 'o', Role::Output),
    ] {
        for (index, signal) in design.signals(kind).into_iter().enumerate() {
            let symbol =
                signal.name.filter(|name| !name.trim().is_empty()).unwrap_or_else(|| format!("{letter}{index}"));
            for alias in symbol.split_whitespace() {
                if kind == SignalKind::Input
                    && let Some(register) = alias.strip_prefix("init:")
                {
                    starts.insert(register.to_owned(), signal.lit);
                    continue;
                }
                let (name, lit) = alias.strip_prefix('!').map_or((alias, signal.lit), |name| (name, !signal.lit));
                let is_free = kind == SignalKind::Latch && design.reset(index) == Reset::Free;
                let start = if is_free { Some(lit) } else { starts.get(name).copied() };
                let role = match clock {
                    Some((input, is_rising)) if kind == SignalKind::Input && input == index => {
                        Role::Clock { is_rising }
                    }
                    None if kind == SignalKind::Input && ["clk", "clock"].contains(&name) && is_unread(design, lit) => {
                        Role::Clock { is_rising: true }
                    }
                    _ => role,
                };
                let (bus, position) = split_index(name);
                let net = nets.entry((bus.to_owned(), position.is_some())).or_insert(Gathered {
                    role,
                    is_register: kind == SignalKind::Latch,
                    bits: BTreeMap::new(),
                });
                net.role = if net.role == Role::Internal { role } else { net.role };
                net.bits.entry(position.unwrap_or(0)).or_insert(Bit { lit, start, is_register: net.is_register });
            }
        }
    }
    let net = |((name, _), Gathered { role, is_register, bits }): ((String, bool), Gathered)| {
        let high = bits.keys().next_back().copied().unwrap_or(0);
        let low = if role == Role::Internal { 0 } else { bits.keys().next().copied().unwrap_or(0) };
        let is_path = role == Role::Internal && name.split('.').all(|part| !part.is_empty());
        let path = if is_path { name.split('.').map(str::to_owned).collect() } else { vec![name] };
        let bits = (low..=high).map(|at| bits.get(&at).copied()).collect();
        Net { range: (high, low), is_register, ..Net::plain(path, bits, role) }
    };
    let mut nets: Vec<Net> = nets.into_iter().map(net).collect();
    nets.sort_by(|a, b| a.path.cmp(&b.path));
    nets
}

/// The nets of a design from Verilog, of which only the names of the bits are left. Those come in their order.
pub(super) fn from_wires(design: &Design) -> Vec<Net> {
    let wires = design.signals(SignalKind::Wire);
    fn bus(wire: &bmc::Signal) -> &str {
        let name = wire.name.as_deref().unwrap_or_default();
        name.strip_suffix(']').and_then(|name| name.rsplit_once('[')).map_or(name, |(bus, _)| bus)
    }
    let net = |bits: &[bmc::Signal]| {
        let path = bus(&bits[0]).split('.').map(str::to_owned).collect();
        let bits = bits.iter().map(|bit| Some(Bit { lit: bit.lit, start: None, is_register: false })).collect();
        Net::plain(path, bits, Role::Internal)
    };
    wires.chunk_by(|one, next| bus(one) == bus(next)).map(net).collect()
}

fn is_unread(design: &Design, input: Lit) -> bool {
    let signals =
        [SignalKind::Latch, SignalKind::Output, SignalKind::Property].into_iter().flat_map(|kind| design.signals(kind));
    let roots: Vec<Lit> = signals.map(|signal| signal.lit).chain(design.constraints().iter().copied()).collect();
    design.monitor(&roots, |_| false).leaves.iter().all(|leaf| leaf.var() != input.var())
}
