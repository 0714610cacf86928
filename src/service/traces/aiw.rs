//! AIGER 1.9 witnesses and stimulus.

use super::digits;
use crate::design::{Loaded, Role};
use crate::paths::write_whole;
use anyhow::Result;
use bmc::{Design, Lit, SignalKind, Trace};
use std::collections::{HashMap, HashSet};
use std::path::Path;

pub fn stimulus(trace: &Trace) -> String {
    (0..trace.frames())
        .map(|frame| digits(trace.inputs(frame).iter().copied()) + "\n")
        .chain([".\n".to_owned()])
        .collect()
}

/// A trace that breaks no property has the status 2, unknown, so that it claims nothing.
pub fn witness(trace: &Trace, broken: Option<usize>) -> String {
    let status = broken.map_or("2\nb0".to_owned(), |property| format!("1\nb{property}"));
    format!("{status}\n{}\n{}", digits(trace.initial_state().iter().copied()), stimulus(trace))
}

/// Reads what [`witness`] wrote, if it has the shape of the design.
pub fn read(text: &str, design: &Design) -> Option<Trace> {
    let bits = |line: &str| line.chars().map(|digit| digit == '1').collect::<Vec<bool>>();
    let mut lines = text.lines().skip(2).take_while(|&line| line != ".").map(bits);
    let (state, frames): (_, Vec<_>) = (lines.next()?, lines.collect());
    let fits = state.len() == design.count(SignalKind::Latch)
        && frames.iter().all(|frame| frame.len() == design.count(SignalKind::Input));
    (fits && !frames.is_empty()).then(|| Trace::new(state, &frames))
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
