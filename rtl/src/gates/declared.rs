//! Frames under `--clock`: each clock has a period of so many frames, and first rises at the end of frame 0.
//!
//! A clock with a period of one frame is low within the frame, as the only clock of a design is. A slower one is a
//! register, which is high for the first half of its period.

use super::periods::{Domain, Periods, live_edges};
use crate::circuit::{Role, SlowClock};
use crate::error::Error;
use crate::netlist::{Bit, Clock, Net, Netlist, Node, words};
use std::collections::BTreeMap;

const LONGEST_PERIOD: usize = 1024;

struct Declared {
    name: String,
    /// The position of its net, and its own in that.
    place: (usize, usize),
    period: usize,
}

/// All the clocks of one period.
struct Wave {
    level: Bit,
    /// In the frames at whose end it does so.
    rises: Bit,
    falls: Bit,
}

impl Declared {
    fn read(netlist: &Netlist, text: &str) -> Result<Declared, Error> {
        let (name, period) = text.split_once('=').unwrap_or((text, "1"));
        let Some(period) = period.parse().ok().filter(|period| (1..=LONGEST_PERIOD).contains(period)) else {
            return Err(Error::new(format!("--clock {text}: a period is from 1 to {LONGEST_PERIOD} frames")));
        };
        let declared = place_of(netlist, name).map(|place| Declared { name: name.to_owned(), place, period });
        declared
            .filter(|one| netlist.graph.node(one.input(netlist)) == Node::Input && !one.input(netlist).is_negated())
            .ok_or_else(|| Error::new(format!("--clock needs one bit of an input, and `{name}` is none")))
    }

    fn input(&self, netlist: &Netlist) -> Bit {
        netlist.nets[self.place.0].bits[self.place.1]
    }
}

fn place_of(netlist: &Netlist, name: &str) -> Option<(usize, usize)> {
    netlist.nets.iter().enumerate().find_map(|(at, net)| Some((at, position_in(net, name)?)))
}

/// Of the bit that `name` stands for, if it is this net or a select of it.
fn position_in(net: &Net, name: &str) -> Option<usize> {
    let select = name.strip_prefix(&net.path.join("."))?;
    if select.is_empty() {
        return (net.bits.len() == 1).then_some(0);
    }
    let index: i64 = select.strip_prefix('[')?.strip_suffix(']')?.parse().ok()?;
    let (highest, lowest) = net.range;
    let position = if highest >= lowest { index.checked_sub(lowest) } else { lowest.checked_sub(index) };
    usize::try_from(position?).ok().filter(|&position| position < net.bits.len())
}

impl Wave {
    fn new(netlist: &mut Netlist, period: usize) -> Wave {
        let width = period.ilog2() as usize + 1;
        let number = |value: usize| words::constant(value as i64, width);
        let phase: Vec<Bit> = (0..width).map(|_| netlist.register(Clock::EveryFrame, Some(Bit::ZERO)).state).collect();
        let level = netlist.register(Clock::EveryFrame, Some(Bit::ZERO)).state;
        let graph = &mut netlist.graph;
        let [rises, falls, wraps] = [0, period / 2, period - 1].map(|value| graph.equal(&phase, &number(value)));
        let later = graph.add(&phase, &number(1));
        let next = graph.choose(wraps, &number(0), &later);
        let stays_high = graph.and(level, !falls);
        let next_level = graph.or(rises, stays_high);
        for (&state, data) in phase.iter().chain([&level]).zip(next.into_iter().chain([next_level])) {
            netlist.register_of(state).data = data;
        }
        Wave { level, rises, falls }
    }
}

fn all_declared(netlist: &Netlist) -> Result<Vec<Declared>, Error> {
    let mut all: Vec<Declared> = Vec::new();
    for text in &netlist.declared_clocks {
        let declared = Declared::read(netlist, text)?;
        // As with other options, the later counts.
        all.retain(|earlier| earlier.input(netlist) != declared.input(netlist));
        all.push(declared);
    }
    Ok(all)
}

const DOUBLE_THE_PERIODS: &str = "give it an even period, as by doubling all";

/// Leaves only registers and checks that act in every frame.
pub fn apply(mut netlist: Netlist) -> Result<(Netlist, Periods), Error> {
    let all = all_declared(&netlist)?;
    let edges = live_edges(&netlist);
    let mut ticks: Vec<Option<Bit>> = edges.iter().map(|edges| edges.is_empty().then_some(Bit::ZERO)).collect();
    let mut waves = BTreeMap::new();
    let mut is_plain = Vec::new();
    // Whether the clocks with a period of one frame count by their falling edges.
    let mut quickest_fall = None;
    let mut last_first_tick = 0;
    for declared in &all {
        let Declared { name, period, .. } = declared;
        let input = declared.input(&netlist);
        let [rising, falling] = [input, !input].map(|edge| Domain::of(&mut netlist, &edges, edge));
        let is_used =
            |domain: &Domain| domain.ticks.iter().zip(&edges).any(|(tick, own)| tick.is_some() && !own.is_empty());
        let uses_falling = is_used(&falling);
        let is_data = if uses_falling && !is_used(&rising) { falling.is_read_as_data } else { rising.is_read_as_data };
        let events = if *period == 1 {
            let has_both = uses_falling && is_used(&rising);
            let is_used = uses_falling || is_used(&rising);
            if has_both || (is_used && *quickest_fall.get_or_insert(uses_falling) != uses_falling) {
                return Err(Error::new(format!("--clock {name}: the design uses both edges; {DOUBLE_THE_PERIODS}")));
            } else if is_data {
                return Err(Error::new(format!("--clock {name}: the design reads it as data; {DOUBLE_THE_PERIODS}")));
            }
            [Bit::ONE; 2]
        } else {
            let wave = waves.entry(*period).or_insert_with(|| Wave::new(&mut netlist, *period));
            [wave.rises, wave.falls]
        };
        if uses_falling {
            last_first_tick = last_first_tick.max(period / 2);
        }
        is_plain.push(!uses_falling && !is_data);
        for (domain, event) in [rising, falling].into_iter().zip(events) {
            for (tick, enable) in ticks.iter_mut().zip(domain.ticks) {
                *tick = tick.or(enable.map(|enable| netlist.graph.and(event, enable)));
            }
        }
    }
    if let Some(at) = ticks.iter().position(Option::is_none) {
        return Err(undeclared(&netlist, edges[at][0]));
    }
    if netlist.has_sequence_without_clock && all.iter().any(|declared| declared.period != all[0].period) {
        return Err(super::sequence_without_clock());
    }

    let mut periods = Periods { clock: None, ticks: ticks.into_iter().flatten().collect(), slow_clocks: Vec::new() };
    periods.apply(&mut netlist);
    lengthen_reset(&mut netlist, all.iter().map(|declared| declared.period).max().unwrap_or(1), last_first_tick);
    let quickest = all.iter().find(|declared| declared.period == 1);
    for declared in &all {
        let input = declared.input(&netlist);
        let driver = waves.get(&declared.period).map(|wave| wave.level).or(quickest.map(|one| one.input(&netlist)));
        if let Some(driver) = driver.filter(|&driver| driver != input) {
            netlist.graph.connect(input, driver);
        }
        // A test bench must force a clock that is no port.
        if !netlist.nets.iter().any(|net| net.role == Role::Input && net.bits.contains(&input)) {
            netlist.nets[declared.place.0].role = Role::AnySeq;
        }
    }

    let netlist = netlist.flattened(&[])?;
    let value = |declared: &Declared| place_of(&netlist, &declared.name).map(|(net, bit)| netlist.nets[net].bits[bit]);
    periods.clock = quickest.and_then(value).map(|clock| clock.negated_if(quickest_fall == Some(true)));
    for (declared, is_plain) in all.iter().zip(is_plain).filter(|(declared, _)| declared.period > 1) {
        periods.slow_clocks.extend(value(declared).map(|level| SlowClock { level, period: declared.period, is_plain }));
    }
    Ok((netlist, periods))
}

/// `--reset` goes on until the slowest clock has ticked as often as the reset has frames.
fn lengthen_reset(netlist: &mut Netlist, longest_period: usize, last_first_tick: usize) {
    for bit in (0..netlist.graph.len()).map(Bit::of) {
        if let Node::LongerReset(ticks) = netlist.graph.node(bit) {
            let frames = (ticks as usize - 1) * longest_period + last_first_tick + 1;
            let goes_on = (0..frames).fold(Bit::ZERO, |shorter, _| netlist.previous(shorter, true));
            netlist.graph.connect(bit, goes_on);
        }
    }
}

fn undeclared(netlist: &Netlist, edge: Bit) -> Error {
    let carries = |net: &&Net| net.bits.iter().any(|bit| bit.index() == edge.index());
    let net = netlist.nets.iter().filter(carries).min_by_key(|net| (net.role != Role::Input, net.path.len()));
    let name = net.map_or("a signal without a name".to_owned(), |net| net.path.join("."));
    let advice = match netlist.graph.node(edge) {
        Node::Input => "give it a period too",
        _ => "that is neither one of them nor gated from one by a latch, so cut it with --free and give it a period",
    };
    Error::new(format!("--clock must cover every clock, and the design also ticks with {name}; {advice}"))
}
