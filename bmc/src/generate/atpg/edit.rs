//! Where today's logic departs from the baseline's. This only guides a search, so a wrong guess costs nothing but time.

use super::netlist::Netlist;
use crate::change::{Binder, Former, Partner, places_in};
use crate::circuit::{Aig, Cone, Design, Graph, Lit};
use rustc_hash::FxHashSet;

pub(super) struct Edit {
    /// Variables of the netlist that are new although all that they read is old.
    pub sites: Vec<usize>,
    /// Runs the netlist's tests. Its bad literal says that the old logic would go to another state than the new.
    pub miter: Aig,
}

impl Edit {
    /// The netlist is that of `cone`, of which the first `gates` gates are today's own.
    pub fn find(baseline: &Design, today: &Design, (cone, gates): (&Cone, usize), netlist: &Netlist) -> Edit {
        let old_aig = &baseline.aig;
        let aig = &netlist.aig;
        let mut graph = Graph::default();
        let new = graph.copy(aig);
        let inputs = counterparts(&baseline.input_names, &today.input_names, &cone.inputs);
        let latches = counterparts(&baseline.latch_names, &today.latch_names, &cone.latches);
        let mut old = vec![Lit::FALSE];
        let leaf = |found: &Option<(usize, bool)>, first: usize| {
            found.map_or(Lit::FALSE, |(index, is_negated)| new[first + index].negated_if(is_negated))
        };
        old.extend(inputs.iter().map(|found| leaf(found, 1)));
        old.extend(latches.iter().map(|found| leaf(found, 1 + aig.inputs)));
        graph.copy_gates(old_aig, &mut old);

        let known: FxHashSet<usize> = old.iter().map(|lit| lit.var()).collect();
        let is_new = |var: usize| var >= aig.first_gate() && !known.contains(&new[var].var());
        let own_gates = aig.first_gate()..aig.first_gate() + gates;
        let mut sites: Vec<usize> =
            own_gates.filter(|&var| is_new(var) && !netlist.fanins(var).any(|fanin| is_new(fanin.var()))).collect();
        let mut differences = Vec::new();
        for (was, found) in old_aig.latches.iter().zip(latches) {
            let Some((index, is_negated)) = found else { continue };
            let now = aig.latches[index];
            let differs = graph.xor(was.next.through(&old).negated_if(is_negated), now.next.through(&new));
            let is_rewired = differs != Lit::FALSE && !is_new(now.next.var());
            sites.extend((is_rewired || (was.reset != now.reset && !is_negated)).then(|| aig.latch(index).var()));
            differences.push(differs);
        }
        let differs = graph.any(differences);
        Edit { sites, miter: graph.finish(&[differs], &[netlist.legal.through(&new)]) }
    }
}

/// For each old signal, its place among `wanted`, which must ascend.
fn counterparts(old: &[Option<String>], today: &[Option<String>], wanted: &[usize]) -> Vec<Option<Partner>> {
    places_in(wanted, Binder::new(today).bind(&Former::all(old)))
}
