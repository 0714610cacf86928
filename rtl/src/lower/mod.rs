//! From the elaborated tree to a netlist, by running every procedure and assignment once, on symbolic values.
//!
//! A static variable is a word of wires. A run reads those, and ends with what it would assign and when. Once all have
//! run, `drivers` decides for each bit whether it is logic, a latch or a register.

mod call;
mod case;
mod checks;
mod concurrent;
mod drivers;
mod expression;
mod faults;
mod items;
mod nets;
mod procedure;
mod property;
mod readmem;
mod run;
mod select;
mod signals;
mod state;
mod statement;
mod system;
mod warnings;

use crate::error::{Error, Refusal};
use crate::netlist::{Clocking, Lines, Netlist, Site, SiteId};
use crate::place::Place;
use crate::sources::{SourceFiles, Sources};
use crate::tree::{ScopeId, Tree, VariableId};
use checks::Checks;
use faults::Faults;
use rustc_hash::{FxHashMap, FxHashSet};
use signals::Signals;
use warnings::Warnings;

/// Bits in one variable or value.
const MOST_BITS: u64 = 1 << 22;
/// Turns of loops and calls of functions, in the whole design.
const MOST_STEPS: usize = 1 << 20;

type Lowered<T> = Result<T, Refusal>;

/// What all the runs of a design share.
struct Lowering<'a, 'f> {
    tree: &'a Tree,
    sources: &'a Sources,
    files: &'a mut SourceFiles<'f>,
    netlist: Netlist,
    signals: Signals,
    checks: Checks,
    warnings: Warnings,
    /// For each scope, the instance of a black box that it lies in.
    black_boxes: Vec<Option<ScopeId>>,
    sites: FxHashMap<(ScopeId, Place), SiteId>,
    assignments: FxHashMap<VariableId, Vec<SiteId>>,
    faults: Option<Faults>,
    steps: usize,
}

pub fn lower(tree: &Tree, sources: &Sources, files: &mut SourceFiles) -> Result<Netlist, Error> {
    let (mut netlist, clock_makers) = lower_with(tree, sources, files, None)?;
    if sources.has_faults {
        let mut with_faults = |spares_constants| {
            lower_with(tree, sources, files, Some(Faults::sparing(clock_makers.clone(), spares_constants)))
        };
        netlist = with_faults(false).or_else(|_| with_faults(true))?.0;
    }
    let nets = tree.variables.iter().filter(|declared| declared.is_net() && declared.initializer.is_some());
    let places: FxHashSet<Place> = tree.items.iter().map(|item| item.place).chain(nets.map(|net| net.place)).collect();
    let mut blocks: Vec<_> = places.into_iter().filter_map(|place| files.locate(place)).collect();
    blocks.sort();
    netlist.lines = Lines { blocks, hashes: files.line_hashes() };
    Ok(netlist)
}

/// Also gives the items that make clocks, if faults are wanted.
fn lower_with(
    tree: &Tree,
    sources: &Sources,
    files: &mut SourceFiles,
    faults: Option<Faults>,
) -> Result<(Netlist, FxHashSet<Place>), Error> {
    let is_black_box =
        |&scope: &ScopeId| tree[scope].module.as_ref().is_some_and(|name| sources.black_boxes.contains(name));
    let outermost = |scope: u32| tree.ancestors(ScopeId(scope)).filter(is_black_box).last();
    let mut netlist = Netlist::default();
    netlist.top.clone_from(&tree.top);
    netlist.clocking = Clocking::of(sources);
    let assignments = tree.parameters.iter().filter_map(|parameter| parameter.split_once('='));
    netlist.parameters = assignments.map(|(name, value)| (name.to_owned(), value.to_owned())).collect();
    let mut lowering = Lowering {
        tree,
        sources,
        files,
        netlist,
        signals: Signals::default(),
        checks: Checks::new(tree),
        warnings: Warnings::default(),
        black_boxes: (0..tree.scopes.len() as u32).map(outermost).collect(),
        sites: FxHashMap::default(),
        assignments: FxHashMap::default(),
        faults,
        steps: 0,
    };
    tree.warnings.iter().for_each(|(place, message)| lowering.warn(*place, message));
    let lowered = lowering.run_all().and_then(|()| lowering.name_checks());
    let drives = lowering.signals.drives.iter().filter(|_| sources.has_faults);
    let drivers: Vec<_> = drives.map(|drive| (drive.wire, drive.place)).collect();
    let lowered = lowered.map(|()| lowering.connect_drivers());
    let clock_makers = lowering.makers_of_clocks(&drivers);
    lowering.add_fault_nets();
    let Lowering { mut netlist, files, warnings, .. } = lowering;
    netlist.warnings = warnings.into_lines();
    let refusals = lowered.map_err(|refusal| files.explain(refusal))?;
    let refusals: Vec<Error> = refusals.into_iter().map(|refusal| files.explain(refusal)).collect();
    tracing::debug!("lowered to {} nodes", netlist.graph.len());
    Ok((netlist.flattened(&refusals).map_err(|error| files.with_line(error))?, clock_makers))
}

fn refuse<T>(place: Place, cause: impl Into<String>) -> Lowered<T> {
    Err(Refusal { place, cause: cause.into() })
}

fn no_model<T>(place: Place, what: &str) -> Lowered<T> {
    refuse(place, format!("{what} has no model as a circuit"))
}

impl Lowering<'_, '_> {
    fn is_in_black_box(&self, scope: ScopeId) -> bool {
        self.black_boxes[scope.0 as usize].is_some()
    }

    /// The nodes that are made from now on belong there.
    fn enter_site(&mut self, scope: ScopeId, place: Place) {
        let sites = &mut self.netlist.sites;
        self.netlist.graph.site = *self.sites.entry((scope, place)).or_insert_with(|| {
            sites.push(Site { instance: self.tree.path(scope).join("."), location: self.files.locate(place) });
            SiteId(sites.len() as u32 - 1)
        });
    }
}
