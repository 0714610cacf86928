//! What every front end gives: a circuit, with what its source says beyond the gates.

mod nets;

pub use nets::{Bit, Net, Role};

use bmc::Design;
use std::collections::BTreeMap;
use std::sync::OnceLock;

/// Where an assertion is written.
#[derive(Clone, Debug)]
pub struct Location {
    /// `file:line`.
    pub place: String,
    pub text: String,
}

/// What a test bench needs in order to instantiate the design.
#[derive(Clone, Debug)]
pub struct Rtl {
    pub top: String,
    pub parameters: BTreeMap<String, String>,
    pub has_one_clock: bool,
}

pub struct Loaded {
    pub design: Design,
    pub warnings: Vec<String>,
    pub rtl: Option<Rtl>,
    /// For each property, or none at all.
    locations: Vec<Option<Location>>,
    /// An input that a sidecar map calls a clock, and whether its rising edge counts.
    clock: Option<(usize, bool)>,
    nets: OnceLock<Vec<Net>>,
}

impl Loaded {
    pub fn from_aiger(design: Design, clock: Option<(usize, bool)>) -> Loaded {
        Loaded { design, warnings: Vec::new(), rtl: None, locations: Vec::new(), clock, nets: OnceLock::new() }
    }

    pub fn from_verilog(design: Design, rtl: Rtl, nets: Vec<Net>, locations: Vec<Option<Location>>) -> Loaded {
        Loaded { design, warnings: Vec::new(), rtl: Some(rtl), locations, clock: None, nets: nets.into() }
    }

    /// The signals as their author sees them, sorted by path.
    pub fn nets(&self) -> &[Net] {
        self.nets.get_or_init(|| nets::from_symbols(&self.design, self.clock))
    }

    pub fn location(&self, property: usize) -> Option<&Location> {
        self.locations.get(property)?.as_ref()
    }
}
