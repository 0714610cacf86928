//! From the elaborated tree to a netlist, by running every procedure and assignment once, on symbolic values.
//!
//! A static variable is a word of wires. A run reads those, and ends with what it would assign and when. Once all have
//! run, `drivers` decides for each bit whether it is logic, a latch or a register.

mod actions;
mod automatic;
mod buses;
mod call;
mod case;
mod checks;
mod clock_flow;
mod concurrent;
mod conditions;
mod context;
mod cuts;
mod definitions;
mod drivers;
mod edges;
mod effects;
mod end_points;
mod expression;
mod faults;
mod fills;
mod items;
mod levels;
mod links;
mod memories;
mod models;
mod naming;
mod nets;
mod procedure;
mod property;
mod readmem;
mod run;
mod sampling;
mod select;
mod signals;
mod slips;
mod stand_ins;
mod state;
mod statement;
mod statics;
mod switches;
mod system;
mod warnings;

use crate::error::{Error, Refusal};
use crate::netlist::{Clocking, Netlist, Node, Word};
use crate::place::Place;
use crate::source_map::{Lines, Site, SiteId};
use crate::sources::{SourceFiles, Sources};
use crate::tree::{FunctionId, ScopeId, Storage, Tree, VariableId};
use actions::Actions;
use checks::Checks;
use edges::Clocked;
use effects::Effects;
use faults::Faults;
use memories::Memories;
use models::Models;
use rustc_hash::{FxHashMap, FxHashSet};
use signals::Signals;
use statics::Statics;
use std::collections::BTreeMap;
use std::rc::Rc;
use switches::{Observed, Switches};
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
    automatic: automatic::AutomaticChecks,
    actions: Actions<'a>,
    statics: Statics,
    switches: &'a Switches,
    observed: Vec<Observed>,
    /// The procedures whose clock can be told only once the logic around them is known.
    unclear: Vec<Clocked<'a>>,
    /// Variables that something reads only by way of a function, and so does not wait for.
    reads_in_calls: Vec<(Place, VariableId)>,
    warnings: Warnings,
    /// The reasons of the nodes that are refused or not modelled.
    refusals: Vec<Refusal>,
    effects: FxHashMap<FunctionId, Rc<Effects>>,
    /// For each scope, the instance of a black box that it lies in.
    black_boxes: Vec<Option<ScopeId>>,
    sites: FxHashMap<(ScopeId, Place), SiteId>,
    assignments: FxHashMap<VariableId, Vec<SiteId>>,
    first_assignments: FxHashMap<VariableId, Vec<SiteId>>,
    faults: Option<Faults>,
    stand_ins: stand_ins::Reads,
    memories: Memories,
    steps: usize,
}

/// What differs from one lowering of a tree to the next.
struct Plan<'a> {
    switches: &'a Switches,
    tracks_z: bool,
    /// The memories that get a stand-in.
    stand_ins: &'a [VariableId],
    /// Those that get a log.
    logged: &'a [VariableId],
    faults: Option<Faults>,
}

/// One lowering, and what it shows to be needed in another.
struct Pass {
    netlist: Result<Netlist, Error>,
    kept_statics: Vec<VariableId>,
    wants_z: bool,
    /// The memories that cannot have a log, each with the reason.
    unfit: BTreeMap<VariableId, Refusal>,
    /// The items that make clocks, if faults are wanted.
    clock_makers: FxHashSet<Place>,
}

pub fn lower(mut tree: Tree, sources: &Sources, files: &mut SourceFiles) -> Result<Netlist, Error> {
    let assumed = naming::assume_chosen(&mut tree, sources, files)?;
    let switches = &Switches::add_to(&mut tree);
    let mut netlist = lower_until_settled(&mut tree, switches, sources, files)?;
    if sources.has_automatic_reset() && !netlist.assume_plain_resets() {
        netlist = lower_until_settled(&mut tree, switches, &Sources { reset: None, ..sources.clone() }, files)?;
        let warning = "--reset auto finds no input that plainly is a reset, so none is assumed";
        netlist.warnings.push(format!("{}: {warning}", netlist.top));
    }
    let nets = tree.variables.iter().filter(|declared| declared.is_net() && declared.initializer.is_some());
    let places: FxHashSet<Place> = tree.items.iter().map(|item| item.place).chain(nets.map(|net| net.place)).collect();
    let mut blocks: Vec<_> = places.into_iter().filter_map(|place| files.locate(place)).collect();
    blocks.sort();
    netlist.assumed = assumed;
    netlist.lines = Lines { blocks, hashes: files.line_hashes(), code: files.code() };
    Ok(netlist)
}

/// One lowering may show that the next needs more.
fn lower_until_settled(
    tree: &mut Tree,
    switches: &Switches,
    sources: &Sources,
    files: &mut SourceFiles,
) -> Result<Netlist, Error> {
    let mut models = Models::new(tree, sources);
    let mut tracks_z = false;
    let mut is_first = true;
    let pass = loop {
        let plan = Plan { switches, tracks_z, stand_ins: &models.stand_ins, logged: &models.logged(), faults: None };
        let pass = lower_with(tree, sources, files, plan);
        if models.revise(tree, &pass).map_err(|refusal| files.explain(refusal))? {
            continue;
        }
        if !std::mem::take(&mut is_first) || (!pass.wants_z && pass.kept_statics.is_empty()) {
            break pass;
        }
        tracks_z = pass.wants_z;
        pass.kept_statics.iter().for_each(|variable| tree.variables[variable.0 as usize].storage = Storage::Static);
    };
    let mut netlist = pass.netlist?;
    netlist.withhold_what_reads_stand_ins();
    if sources.has_faults || sources.has_slips {
        if !sources.has_slips {
            models.stand_ins.clear();
        }
        let mut with_faults = |spares_constants| loop {
            let faults = Some(Faults::sparing(pass.clock_makers.clone(), spares_constants, sources.has_slips));
            let plan = Plan { switches, tracks_z, stand_ins: &models.stand_ins, logged: &models.logged(), faults };
            let pass = lower_with(tree, sources, files, plan);
            if pass.unfit.is_empty() {
                break pass.netlist;
            }
            models.give_up_logs(tree, &pass).map_err(|refusal| files.explain(refusal))?;
        };
        netlist = with_faults(false).or_else(|_| with_faults(true))?;
        netlist.withhold_what_reads_stand_ins();
    }
    Ok(netlist)
}

fn lower_with(tree: &Tree, sources: &Sources, files: &mut SourceFiles, plan: Plan) -> Pass {
    let logged = plan.logged;
    let mut lowering = Lowering::new(tree, sources, files, plan);
    lowering.declare_memories(logged);
    tree.warnings.iter().for_each(|(place, message)| lowering.warn(*place, message));
    let lowered = lowering.run_all().and_then(|()| lowering.name_checks());
    if lowered.is_ok() {
        lowering.hash_definitions();
    }
    let mut drivers = Vec::new();
    if sources.has_faults || sources.has_slips {
        drivers.extend(lowering.signals.drives.iter().map(|drive| (drive.wire, drive.place)));
    }
    let lowered = lowered.map(|()| lowering.connect_drivers()).map(|()| lowering.connect_memories());
    let lowered = lowered.and_then(|()| lowering.memories.unfit.values().next().cloned().map_or(Ok(()), Err));
    let lowered = lowered.and_then(|()| lowering.statics.refusal().map_or(Ok(()), Err));
    let clock_makers = lowering.makers_of_clocks(&drivers);
    lowering.add_fault_nets();
    if lowered.is_ok() {
        lowering.add_automatic_checks();
        lowering.list_stand_ins();
    }

    let Lowering { mut netlist, files, warnings, refusals, statics, memories, .. } = lowering;
    netlist.warnings = warnings.into_lines();
    let wants_z = netlist.graph.three_state.is_wanted;
    tracing::debug!("lowered to {} nodes", netlist.graph.len());
    let netlist = lowered.map_err(|refusal| files.explain(refusal)).and_then(|()| {
        let refusals: Vec<Error> = refusals.into_iter().map(|refusal| files.explain(refusal)).collect();
        netlist.flattened(&refusals).map_err(|error| files.with_line(error))
    });
    Pass { netlist, kept_statics: statics.kept(), wants_z, unfit: memories.unfit, clock_makers }
}

fn refuse<T>(place: Place, cause: impl Into<String>) -> Lowered<T> {
    Err(Refusal { place, cause: cause.into() })
}

fn lack_of_model(place: Place, what: &str) -> Refusal {
    Refusal { place, cause: format!("{what} has no model as a circuit") }
}

fn no_model<T>(place: Place, what: &str) -> Lowered<T> {
    Err(lack_of_model(place, what))
}

impl<'a, 'f> Lowering<'a, 'f> {
    fn new(tree: &'a Tree, sources: &'a Sources, files: &'a mut SourceFiles<'f>, plan: Plan<'a>) -> Self {
        let is_black_box =
            |&scope: &ScopeId| tree[scope].module.as_ref().is_some_and(|name| sources.black_boxes.contains(name));
        let outermost = |scope: u32| tree.ancestors(ScopeId(scope)).filter(is_black_box).last();
        let mut netlist = Netlist::default();
        netlist.top.clone_from(&tree.top);
        netlist.graph.three_state.is_tracked = plan.tracks_z;
        netlist.clocking = Clocking::of(sources);
        netlist.assumes_safety = sources.is_live_task;
        netlist.declared_clocks.clone_from(&sources.setup.clocks);
        let assignments = tree.parameters.iter().filter_map(|parameter| parameter.split_once('='));
        netlist.parameters = assignments.map(|(name, value)| (name.to_owned(), value.to_owned())).collect();
        Lowering {
            tree,
            sources,
            files,
            netlist,
            signals: Signals::default(),
            checks: Checks::new(tree),
            automatic: Default::default(),
            actions: Actions::default(),
            statics: Statics::default(),
            switches: plan.switches,
            observed: Vec::new(),
            unclear: Vec::new(),
            reads_in_calls: Vec::new(),
            warnings: Warnings::default(),
            refusals: Vec::new(),
            effects: FxHashMap::default(),
            black_boxes: (0..tree.scopes.len() as u32).map(outermost).collect(),
            sites: FxHashMap::default(),
            assignments: FxHashMap::default(),
            first_assignments: FxHashMap::default(),
            faults: plan.faults,
            stand_ins: plan.stand_ins.iter().map(|&memory| (memory, Word::new())).collect(),
            memories: Memories::default(),
            steps: 0,
        }
    }

    /// A value that the design may compute, as long as no check and no output depends on it.
    fn unmodelled(&mut self, place: Place, what: &str, width: usize) -> Word {
        let refusal = lack_of_model(place, what);
        if self.refusals.last() != Some(&refusal) {
            self.refusals.push(refusal);
        }
        (0..width).map(|_| self.netlist.graph.leaf(Node::Unmodelled(self.refusals.len() as u32 - 1))).collect()
    }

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
