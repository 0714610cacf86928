//! The two versions of a design that are compared, and the question that is asked of them.

use crate::base::Runner;
use crate::change::{Pairing, Port, Version};
use crate::circuit::{Design, Lit};
use rustc_hash::FxHashMap;

pub(super) struct Versions<'a> {
    pub old: &'a Design,
    pub today: &'a Design,
    pub pairing: Pairing,
    pub ports: Vec<Port>,
    /// Today's signal that is true in the frames in which the outputs count.
    pub is_checked: Lit,
    /// For each old variable, whether an output that both have depends on it.
    pub is_needed: Vec<bool>,
    /// For each old variable, whether it depends on an unknown value.
    pub may_be_unknown: Vec<bool>,
    /// For each old variable, the gates and latches that read it.
    readers: Readers,
}

/// Those of variable `v` are `all[starts[v]..starts[v + 1]]`.
struct Readers {
    starts: Vec<u32>,
    all: Vec<u32>,
}

fn fanins(design: &Design, var: usize) -> impl Iterator<Item = usize> + use<> {
    design.aig.fanins(var).map(Lit::var)
}

/// For each variable, whether `neighbours` lead to it from one of `starts`.
fn closure<I: Iterator<Item = usize>>(vars: usize, starts: Vec<usize>, neighbours: impl Fn(usize) -> I) -> Vec<bool> {
    let mut is_reached = vec![false; vars];
    let mut stack = starts;
    while let Some(var) = stack.pop() {
        if !std::mem::replace(&mut is_reached[var], true) {
            stack.extend(neighbours(var));
        }
    }
    is_reached
}

impl Readers {
    fn of(design: &Design) -> Readers {
        let vars = design.aig.vars();
        let edges = || (0..vars).flat_map(|reader| fanins(design, reader).map(move |read| (read, reader)));
        let mut starts = vec![0; vars + 1];
        edges().for_each(|(read, _)| starts[read] += 1);
        (1..=vars).for_each(|var| starts[var] += starts[var - 1]);
        let mut all = vec![0; starts[vars] as usize];
        for (read, reader) in edges() {
            starts[read] -= 1;
            all[starts[read] as usize] = reader as u32;
        }
        Readers { starts, all }
    }
}

impl<'a> Versions<'a> {
    pub fn new([old, today]: [Version<'a>; 2], ports: Vec<Port>, is_checked: Lit, runner: &Runner) -> Versions<'a> {
        let mut versions = Versions {
            pairing: Pairing::new(old, today, runner),
            ports,
            old: old.design,
            today: today.design,
            is_checked,
            is_needed: Vec::new(),
            may_be_unknown: Vec::new(),
            readers: Readers::of(old.design),
        };
        versions.is_needed = versions.cone_of(versions.ports.iter().filter(|port| port.is_comparable()));
        let unknown = (0..old.design.aig.inputs).filter(|&input| versions.pairing.is_unknown[input]);
        versions.may_be_unknown =
            versions.affected_by(unknown.map(|input| old.design.aig.input(input).var()).collect());
        versions
    }

    /// For each old variable, whether some of these ports depend on it.
    pub fn cone_of<'p>(&self, ports: impl IntoIterator<Item = &'p Port>) -> Vec<bool> {
        let roots = ports.into_iter().flat_map(|port| &port.bits).map(|[was, _]| was.var()).collect();
        let reads = self.old.memories.reads.iter();
        let addresses: FxHashMap<usize, &[Lit]> =
            reads.flat_map(|read| read.choice.iter().map(|choice| (choice.var(), &read.address[..]))).collect();
        // What a memory chooses depends on where it is read.
        let address = |var: usize| addresses.get(&var).copied().unwrap_or_default().iter().map(|lit| lit.var());
        closure(self.old.aig.vars(), roots, |var| fanins(self.old, var).chain(address(var)))
    }

    /// For each old variable, whether it is one of `sources` or depends on one.
    pub fn affected_by(&self, sources: Vec<usize>) -> Vec<bool> {
        let Readers { starts, all } = &self.readers;
        let readers = |var: usize| all[starts[var] as usize..starts[var + 1] as usize].iter().map(|&var| var as usize);
        closure(self.old.aig.vars(), sources, readers)
    }
}
