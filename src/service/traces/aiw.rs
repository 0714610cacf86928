//! AIGER 1.9 witnesses and stimulus.

use super::digits;
use super::lasso::as_justice;
use crate::design::{Loaded, Role};
use crate::paths::write_whole;
use anyhow::Result;
use bmc::{Design, Lit, SignalKind, Trace};
use std::collections::{HashMap, HashSet};
use std::path::Path;

/// A design in AIGER has no monitors of lassos. Any other gets a `design.aig` that has them.
fn for_its_file(loaded: &Loaded, trace: &Trace) -> Trace {
    if loaded.is_translated() { trace.clone() } else { loaded.design.in_source(trace) }
}

pub fn stimulus(loaded: &Loaded, trace: &Trace) -> String {
    let trace = for_its_file(loaded, trace);
    (0..trace.frames())
        .map(|frame| digits(trace.inputs(frame).iter().copied()) + "\n")
        .chain([".\n".to_owned()])
        .collect()
}

/// A trace that breaks no property has the status 2, unknown, so that it claims nothing.
pub fn witness(loaded: &Loaded, trace: &Trace, broken: Option<usize>) -> String {
    let (status, (name, trace)) = match broken {
        None => (2, ("b0".to_owned(), trace.clone())),
        Some(property) if loaded.is_translated() => (1, (format!("b{property}"), trace.clone())),
        Some(property) => (1, as_justice(loaded, trace, property)),
    };
    let state = digits(for_its_file(loaded, &trace).initial_state().iter().copied());
    format!("{status}\n{name}\n{state}\n{}", stimulus(loaded, &trace))
}

/// Reads the first frames of what [`witness`] wrote, if it has the shape of the design.
pub fn read(text: &str, design: &Design, most_frames: usize, loop_start: Option<usize>) -> Option<Trace> {
    let bits = |line: &str| line.chars().map(|digit| digit == '1').collect::<Vec<bool>>();
    let mut lines = text.lines().skip(2).take_while(|&line| line != ".").map(bits);
    let (state, frames): (_, Vec<_>) = (lines.next()?, lines.collect());
    let inputs = frames.first()?.len();
    let is_even = frames.iter().all(|frame| frame.len() == inputs);
    design.trace_from(&is_even.then(|| Trace::new(state, &frames))?, most_frames, loop_start)
}

/// The inputs and latches that a property, an assumption or an output depends on.
fn observed(design: &Design) -> HashSet<Lit> {
    let signals = [SignalKind::Property, SignalKind::Output].into_iter().flat_map(|kind| design.signals(kind));
    let roots: Vec<Lit> = signals.map(|signal| signal.lit).chain(design.constraints().iter().copied()).collect();
    let cone = design.monitor(&roots, |_| false);
    cone.latches.iter().map(|&(latch, _)| latch).chain(cone.leaves).collect()
}

/// A witness means nothing without its AIGER file, and a design from Verilog has none of its own. So this writes
/// `design.aig`, and `design.aim` for `yosys sim`.
pub fn write_companions(loaded: &Loaded, folder: &Path) -> Result<()> {
    if !loaded.is_translated() {
        return Ok(());
    }
    let places = |kind| -> HashMap<_, usize> {
        loaded.design.signals(kind).into_iter().map(|signal| signal.lit).zip(0..).collect()
    };
    let mut inputs = places(SignalKind::Input);
    let mut latches = places(SignalKind::Latch);
    let mut map = String::new();
    // Yosys removes what nothing observes, and crashes on a name in the map that it does not have.
    let observed = observed(&loaded.design);
    let mut nets: Vec<_> = loaded.nets().iter().collect();
    nets.retain(|net| net.is_port || net.bits.iter().flatten().any(|bit| observed.contains(&bit.lit)));
    nets.sort_by_key(|net| !net.is_port);
    for net in nets {
        for (bit, index) in
            net.bits.iter().zip(net.range.0.min(net.range.1)..).filter_map(|(bit, index)| Some(((*bit)?, index)))
        {
            let input = inputs.remove(&bit.lit).map(|place| ("input", place));
            let has_state = net.is_register || net.role == Role::AnyConst;
            let place = input.or_else(|| has_state.then(|| Some(("latch", latches.remove(&bit.lit)?))).flatten());
            map.extend(place.map(|(kind, place)| format!("{kind} {place} {index} {}\n", net.name())));
        }
    }
    write_whole(&folder.join("design.aim"), map.as_bytes())?;
    write_whole(&folder.join("design.aig"), &loaded.design.to_aiger())
}
