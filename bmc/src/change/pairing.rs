//! The match for comparing the outputs of two versions: which choices they make alike, and which signals may be one.
//!
//! A pair of latches or wires is only a guess that the comparison has to prove. A pair of inputs, or of latches that
//! start at any value, is part of the question. So a port is never paired with one of another name.

use super::by_function::{Partners, by_order, load_alike, starts_alike};
use super::names::{by_name, pair_wires, real_name};
use super::ports::with_index;
use crate::base::Runner;
use crate::circuit::{Design, Lit};
use rustc_hash::{FxHashMap, FxHashSet};

/// A design, with what its gates do not say.
#[derive(Clone, Copy, Debug)]
pub struct Version<'a> {
    /// The circuit.
    pub design: &'a Design,
    /// So many of its first inputs are ports. The others stand for an `x`, or for a signal that nothing drives.
    pub input_ports: usize,
}

pub(crate) struct Pairing {
    /// For each old input, a literal of an input of today's.
    pub inputs: Vec<Option<Lit>>,
    /// For each old input, whether the old version leaves its value open, so that today's may have any.
    pub is_unknown: Vec<bool>,
    /// For each old latch, a literal of a latch of today's. The old one can start with any value that this has.
    pub latches: Vec<Option<Lit>>,
    /// Old gates that have a name, each with today's signal of that name.
    pub wires: FxHashMap<usize, Lit>,
}

type Names = Vec<Option<String>>;

impl Pairing {
    pub fn new(old: Version, today: Version, runner: &Runner) -> Pairing {
        let (mut inputs, mut is_unknown) = pair_inputs(old, today);
        let latches = pair_latches(old.design, today.design, &inputs, runner);
        // The initial word of a memory is no `x`, and only its address tells which of today's it is.
        for choice in old.design.memories.reads.iter().flat_map(|read| &read.choice) {
            inputs[choice.var() - 1] = None;
            is_unknown[choice.var() - 1] = false;
        }
        let old = old.design;
        let today = today.design;

        let mut wires = FxHashMap::default();
        for (wire, was) in today.wires.iter().zip(pair_wires(old, today)) {
            if let Some(was) = was.filter(|was| was.var() >= old.aig.first_gate()) {
                wires.entry(was.var()).or_insert(wire.lit.negated_if(was.is_negated()));
            }
        }
        let input = |(at, is_negated)| today.aig.input(at).negated_if(is_negated);
        Pairing {
            inputs: inputs.into_iter().map(|partner| partner.map(input)).collect(),
            is_unknown,
            latches: starts_alike(&old.aig, &today.aig, latches),
            wires,
        }
    }
}

fn pair_by_name(old: &Names, today: &Names) -> Partners {
    let [old, today] = [old, today].map(|names| Vec::from_iter(names.iter().map(Option::as_deref)));
    by_name(&old, &today)
}

/// Each symbol with all its aliases changed.
fn respelled(names: &[Option<String>], spell: impl Fn(&str) -> String) -> Names {
    let symbol = |name: &str| name.split_whitespace().map(&spell).collect::<Vec<_>>().join(" ");
    names.iter().map(|name| name.as_deref().map(symbol)).collect()
}

fn pair_inputs(old: Version, today: Version) -> (Partners, Vec<bool>) {
    let [old_names, new_names] = [old, today].map(|version| respelled(&version.design.input_names, with_index));
    let mut partners = pair_by_name(&old_names, &new_names);
    let shares_a_name = partners.iter().any(Option::is_some);
    let is_x = |name: &Option<String>| name.as_ref().is_some_and(|name| name.starts_with('$'));
    let is_unknown = |at: usize| at >= old.input_ports && (partners[at].is_none() || is_x(&old_names[at]));
    let is_unknown = (0..partners.len()).map(is_unknown).collect();

    // Order decides among the inputs that have no name to go by, and among those that are no ports.
    let is_nameless = |version: Version| version.design.input_names.iter().all(|name| real_name(name).is_none());
    let is_aiger = old.design.wires.is_empty() || today.design.wires.is_empty();
    let have_lost_names = is_aiger && !shares_a_name && (is_nameless(old) || is_nameless(today));
    let colours = |version: Version, own: u64| -> Vec<u64> {
        let colour = |(at, name): (usize, &Option<String>)| match name {
            _ if at >= version.input_ports => 0,
            Some(_) if !have_lost_names => own,
            _ => 1,
        };
        version.design.input_names.iter().enumerate().map(colour).collect()
    };
    by_order(&mut partners, &colours(old, 2), &colours(today, 3));
    (partners, is_unknown)
}

/// By name, then by the end of the name, as after an instance was renamed, and last by what they load.
fn pair_latches(old: &Design, today: &Design, inputs: &Partners, runner: &Runner) -> Partners {
    let names = [old, today].map(|design| {
        // In Verilog even `l2` is a name that somebody chose.
        let chosen = |name: &Option<String>| {
            if design.wires.is_empty() { real_name(name).map(str::to_owned) } else { name.clone() }
        };
        respelled(&Vec::from_iter(design.latch_names.iter().map(chosen)), register_of)
    });
    let mut partners = pair_by_name(&names[0], &names[1]);
    let levels = |name: &String| name.matches('.').count();
    let deepest = names[0].iter().zip(&partners).filter(|(_, partner)| partner.is_none());
    for kept in (1..=deepest.filter_map(|(name, _)| name.as_ref().map(levels)).max().unwrap_or(0) + 1).rev() {
        pair_the_rest(&mut partners, &names, |alias| last_parts(alias, kept));
    }
    load_alike(&old.aig, &today.aig, inputs, &mut partners, runner);
    partners
}

/// Pairs the signals that have no partner by a changed form of their names.
fn pair_the_rest(partners: &mut Partners, [old, today]: &[Names; 2], spell: impl Fn(&str) -> String) {
    let taken: FxHashSet<usize> = partners.iter().flatten().map(|&(at, _)| at).collect();
    let rest = |names: &Names, is_open: &dyn Fn(usize) -> bool| {
        let open = names.iter().enumerate().map(|(at, name)| if is_open(at) { name.clone() } else { None });
        respelled(&open.collect::<Names>(), &spell)
    };
    let old = rest(old, &|at| partners[at].is_none());
    let today = rest(today, &|at| !taken.contains(&at));
    // A name that several old signals share is no evidence either.
    let back = pair_by_name(&today, &old);
    for (was, found) in pair_by_name(&old, &today).into_iter().enumerate() {
        if found.is_some_and(|(is, _)| back[is].is_some_and(|(other, _)| other == was)) {
            partners[was] = found;
        }
    }
}

/// The front end calls the latch behind an asynchronous reset `$state:NAME#1`.
fn register_of(alias: &str) -> String {
    let derived = alias.strip_prefix("$state:").and_then(|rest| rest.rsplit_once('#'));
    with_index(derived.map_or(alias, |(name, _)| name))
}

fn last_parts(alias: &str, count: usize) -> String {
    let sign = if alias.starts_with('!') { "!" } else { "" };
    match alias.rmatch_indices('.').nth(count - 1) {
        Some((dot, _)) => format!("{sign}{}", &alias[dot + 1..]),
        None => alias.to_owned(),
    }
}
