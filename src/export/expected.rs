//! The values that a bench expects at the outputs: those of an earlier version.

use bmc::{Diff, Lit, Trace};
use service::design::{Loaded, Role};
use service::traces::clock_in;

#[derive(Default)]
pub struct Expected<'a> {
    diff: Option<&'a Diff<'a>>,
    /// The positions of the nets that are outputs. Their bits, one after another, are the design's outputs.
    pub nets: Vec<usize>,
    /// For each of those bits, its place among the bits of the comparison, if it is compared.
    places: Vec<Option<usize>>,
}

impl<'a> Expected<'a> {
    /// A bench for an AIGER design holds the design itself, and so expects nothing.
    pub fn new(loaded: &Loaded, diff: &'a Diff<'a>) -> Expected<'a> {
        if loaded.rtl.is_none() {
            return Expected::default();
        }
        let all = loaded.nets();
        let nets = (0..all.len()).filter(|&net| all[net].role == Role::Output).collect();
        let outputs = loaded.design.signals(bmc::SignalKind::Output);
        // A frame has no value for the clock, and so none for an output that passes it on.
        let clock = all.iter().find_map(|net| Some(net.bits[clock_in(net)?.0]?.lit.var()));
        let is_clock = |lit: Lit| Some(lit.var()) == clock;
        let first_gate = 1 + loaded.design.count(bmc::SignalKind::Input) + loaded.design.count(bmc::SignalKind::Latch);
        let reads_clock =
            |lit: Lit| loaded.design.monitor(&[lit], |leaf| leaf.var() < first_gate).leaves.into_iter().any(is_clock);

        let mut places = vec![None; outputs.len()];
        for (place, position) in diff.ports().iter().flat_map(|port| &port.positions).enumerate() {
            if let Some(position) = position.filter(|&position| !reads_clock(outputs[position].lit)) {
                places[position] = Some(place);
            }
        }
        Expected { diff: Some(diff), nets, places }
    }

    pub fn bits(&self) -> usize {
        self.places.len()
    }

    /// For each frame of a test, the value of each bit. Any will do where that is `None`.
    pub fn values(&self, test: &Trace) -> Vec<Vec<Option<bool>>> {
        let Some(diff) = self.diff else { return vec![Vec::new(); test.frames()] };
        let in_order = |all: Vec<Option<bool>>| self.places.iter().map(|place| all[(*place)?]).collect();
        diff.old_outputs(test).into_iter().map(in_order).collect()
    }
}
