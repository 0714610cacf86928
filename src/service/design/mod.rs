//! What every front end gives: a circuit, with what its source says beyond the gates.

pub mod btor2;
mod line;
mod nets;
mod property;

pub use line::SourceLine;
pub use nets::{Bit, Net, Role};
pub use property::{Kind, Property, PropertyId, Subject, indices};

use bmc::{Design, Lit, SignalKind, Trace};
use rtl::Skipped;
use std::collections::HashMap;
use std::sync::OnceLock;

/// What a design from Verilog has beyond one from AIGER.
#[derive(Clone, Debug)]
pub struct Rtl {
    pub top: String,
    pub parameters: Vec<(String, String)>,
    pub has_one_clock: bool,
    pub slow_clocks: Vec<rtl::SlowClock>,
    pub skipped: Vec<Skipped>,
    pub left_out: Vec<Skipped>,
    /// The assertions that an option has made assumptions of.
    pub assumed: Vec<Skipped>,
    /// The signals and instances that were cut out.
    pub free: Vec<String>,
    pub map: rtl::SourceMap,
    /// So many of the first inputs are ports.
    pub input_ports: usize,
    /// True in the frames of `--reset`.
    pub in_reset: Lit,
    /// What `--reset auto` has taken.
    pub found_reset: Option<String>,
    /// What it would take, by the names alone, where no reset is given.
    pub likely_reset: Option<rtl::LikelyReset>,
    /// An output reads a memory that was left out, and so is missing.
    pub lacks_outputs: bool,
    /// Each statement with the inputs that put faults into it, if it was read with them.
    pub faults: Vec<(rtl::Location, Vec<Lit>)>,
}

pub struct Loaded {
    pub design: Design,
    pub properties: Vec<Property>,
    pub warnings: Vec<String>,
    pub rtl: Option<Rtl>,
    pub btor2: Option<btor2::Variables>,
    /// An input that a sidecar map calls a clock, and whether its rising edge counts.
    clock: Option<(usize, bool)>,
    nets: OnceLock<Vec<Net>>,
    /// For each variable, the position of the net that people know it by.
    best_nets: OnceLock<HashMap<usize, usize>>,
}

impl std::ops::Index<PropertyId> for Loaded {
    type Output = Property;

    fn index(&self, id: PropertyId) -> &Property {
        &self.properties[id.index()]
    }
}

fn properties_of(design: &Design, statements: Vec<rtl::Statement>) -> Vec<Property> {
    let mut statements = statements.into_iter();
    (0..design.properties().len()).map(|index| Property::new(design, index, statements.next())).collect()
}

impl Loaded {
    pub fn from_aiger(design: Design, clock: Option<(usize, bool)>) -> Loaded {
        let properties = properties_of(&design, Vec::new());
        Loaded {
            design,
            properties,
            warnings: Vec::new(),
            rtl: None,
            btor2: None,
            clock,
            nets: OnceLock::new(),
            best_nets: OnceLock::new(),
        }
    }

    /// A design as the store has it: gates and names, and nothing of its source.
    pub fn from_snapshot(design: Design) -> Loaded {
        let nets = nets::from_wires(&design);
        let loaded = Loaded::from_aiger(design, None);
        if nets.is_empty() { loaded } else { Loaded { nets: nets.into(), ..loaded } }
    }

    pub fn from_verilog(circuit: rtl::Circuit) -> Loaded {
        let faults = circuit.faults().map(|(place, inputs)| (place.clone(), inputs)).collect();
        let rtl::Circuit {
            design,
            top,
            parameters,
            has_one_clock,
            clock,
            signals,
            statements,
            skipped,
            left_out,
            assumed,
            slow_clocks,
            free,
            map,
            input_ports,
            in_reset,
            found_reset,
            likely_reset,
            lacks_outputs,
            mut warnings,
            ..
        } = circuit;
        for Skipped { location, reason, .. } in skipped.iter().filter(|skipped| skipped.is_liveness) {
            warnings.push(location.as_ref().map_or(reason.clone(), |location| format!("{location}: {reason}")));
        }
        let mut seen = std::collections::BTreeSet::new();
        warnings.retain(|warning| seen.insert(warning.clone()));
        let nets: Vec<Net> = signals.into_iter().map(|signal| Net::of(signal, clock)).collect();
        let rtl = Some(Rtl {
            top,
            parameters,
            has_one_clock,
            slow_clocks,
            skipped,
            left_out,
            assumed,
            free,
            map,
            input_ports,
            in_reset,
            found_reset,
            likely_reset,
            lacks_outputs,
            faults,
        });
        let properties = properties_of(&design, statements);
        Loaded {
            design,
            properties,
            warnings,
            rtl,
            btor2: None,
            clock: None,
            nets: nets.into(),
            best_nets: OnceLock::new(),
        }
    }

    /// The signals as their author sees them, sorted by path.
    pub fn nets(&self) -> &[Net] {
        self.nets.get_or_init(|| nets::from_symbols(&self.design, self.clock))
    }

    /// Of the aliases of a signal, the one that its driver has, and of those the one nearest the top.
    pub fn net_of(&self, lit: Lit) -> Option<&Net> {
        let nets = self.nets();
        let best = self.best_nets.get_or_init(|| {
            let mut order: Vec<usize> = (0..nets.len()).collect();
            order.sort_by_key(|&at| (nets[at].is_wired, nets[at].path.len(), !nets[at].is_port, !nets[at].is_register));
            let lits = |at: usize| nets[at].bits.iter().flatten().flat_map(|bit| [Some(bit.lit), bit.start]).flatten();
            order.into_iter().rev().flat_map(|at| lits(at).map(move |lit| (lit.var(), at))).collect()
        });
        best.get(&lit.var()).map(|&at| &nets[at])
    }

    /// The clock with a period of several frames that this bit is.
    pub fn slow_clock(&self, bit: &Option<Bit>) -> Option<&rtl::SlowClock> {
        self.rtl.as_ref()?.slow_clocks.iter().find(|clock| bit.is_some_and(|bit| bit.lit == clock.level))
    }

    /// Whether its source has anything to check, be it only something that is skipped.
    pub fn has_own_checks(&self) -> bool {
        let is_safety = |skipped: &Skipped| skipped.kind == rtl::Kind::Assertion && !skipped.is_liveness;
        let is_own = |property: &Property| !property.is_automatic && property.kind != Kind::Outputs;
        self.properties.iter().any(is_own) || self.skipped().iter().any(is_safety)
    }

    /// Adds the property that stands for the outputs, if there are any.
    pub fn watch_outputs(&mut self) {
        if self.design.count(SignalKind::Output) == 0 {
            return;
        }
        self.design.watch_outputs(&Subject::Outputs.key(), self.is_checked());
        let index = self.properties.len();
        let property = Property::new(&self.design, index, None);
        self.properties.push(Property { kind: Kind::Outputs, name: Subject::Outputs.name().to_owned(), ..property });
    }

    /// The property that stands for the outputs, if they are watched.
    pub fn watcher(&self) -> Option<PropertyId> {
        self.properties.last().filter(|last| last.kind == Kind::Outputs).map(|last| last.id)
    }

    /// True in the frames in which the outputs count.
    pub fn is_checked(&self) -> Lit {
        self.rtl.as_ref().map_or(Lit::TRUE, |rtl| !rtl.in_reset)
    }

    pub fn version(&self) -> bmc::Version<'_> {
        let input_ports = self.rtl.as_ref().map_or(self.design.count(SignalKind::Input), |rtl| rtl.input_ports);
        bmc::Version { design: &self.design, input_ports }
    }

    /// The frame to which a witness returns, if it is a lasso. It must have been confirmed, which leaves no other mark.
    pub fn loop_in(&self, property: PropertyId, witness: &Trace) -> Option<usize> {
        self.design.marked_loop(witness).filter(|_| self[property].is_liveness)
    }

    /// A witness as its cause is looked for. The baseline may leave a loop only after its last frame.
    pub fn with_second_pass(&self, property: PropertyId, witness: &Trace) -> Trace {
        self.loop_in(property, witness).map_or_else(|| witness.clone(), |start| witness.looped(start, 2))
    }

    /// Of whole ports.
    pub fn output_names(&self) -> Vec<String> {
        bmc::pair_ports(&self.design, &self.design).into_iter().map(|port| port.name).collect()
    }

    pub fn declaration_of_output(&self, name: &str) -> Option<&rtl::Location> {
        let map = &self.rtl.as_ref()?.map;
        let is_it = |net: &Net| net.is_port && !net.is_input && net.name().split('[').next() == Some(name);
        map.beginnings(self.nets().iter().position(is_it)?).next()
    }

    /// Whether its source is not the AIGER file that its gates would make.
    pub fn is_translated(&self) -> bool {
        self.rtl.is_some() || self.btor2.is_some()
    }

    pub fn ids(&self) -> impl Iterator<Item = PropertyId> {
        self.properties.iter().map(|property| property.id)
    }

    pub fn skipped(&self) -> &[Skipped] {
        self.rtl.as_ref().map_or(&[], |rtl| &rtl.skipped)
    }
}
