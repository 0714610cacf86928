//! A hash of everything that a property's verdict depends on, whatever the numbering of the file.
//!
//! The hash is BLAKE3 of a complete listing of the cone, so equal hashes mean isomorphic cones. Colours only choose
//! the order of that listing: a poor choice can lose a cache hit, but never make a wrong one.

use crate::base::Runner;
use crate::base::random::mix;
use crate::circuit::{Aig, Cone, Design, Lit, Node};

/// Hashes of the sequential cone of a property, with the constraints and the initial states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fingerprint {
    /// Where two of these are equal, the properties have the same verdict at every depth.
    pub logic: [u8; 32],
    /// Also covers the names or positions by which tests are bound. While it stays, stored tests stay as good.
    pub binding: [u8; 32],
}

/// The fingerprint of each of `properties`.
pub fn fingerprints(design: &Design, properties: &[usize], runner: &Runner) -> Vec<Fingerprint> {
    runner.map(properties.to_vec(), |property| {
        let cone = Cone::of(&design.aig, &[design.aig.bad[property]]);
        let (logic, order) = list(&cone.aig);
        let mut binding = blake3::Hasher::new();
        binding.update(&logic);
        for var in order {
            let (position, names) = match cone.aig.node(var) {
                Node::Input(index) => (cone.inputs[index], &design.input_names),
                Node::Latch(index) if cone.aig.latches[index].reset == crate::Reset::Free => {
                    (cone.latches[index], &design.latch_names)
                }
                _ => continue,
            };
            binding.update(names[position].clone().unwrap_or_else(|| format!("#{position}")).as_bytes()).update(b"\n");
        }
        Fingerprint { logic, binding: binding.finalize().into() }
    })
}

pub(crate) fn logic_hash(whole: &Aig, root: Lit, constraints: &[Lit]) -> [u8; 32] {
    list(&Cone::under(whole, &[root], constraints).aig).0
}

/// The hash of a cone, and its variables in the order in which they were listed.
pub(crate) fn list(aig: &Aig) -> ([u8; 32], Vec<usize>) {
    let colours = colours(aig);
    let mut listing = Listing { number: vec![u32::MAX; aig.vars()], order: Vec::new(), words: Vec::new() };
    let mut constraints = aig.constraints.clone();
    constraints.sort_by_key(|&lit| tint(&colours, lit));
    listing.words.extend([aig.bad.len() as u32, constraints.len() as u32]);
    aig.bad.iter().chain(&constraints).for_each(|&root| listing.mention(root));
    let mut done = 0;
    while let Some(&var) = listing.order.get(done) {
        done += 1;
        match aig.node(var) {
            Node::Constant => listing.words.push(0),
            Node::Input(_) => listing.words.push(1),
            Node::Latch(index) => {
                listing.words.extend([2, aig.latches[index].reset as u32]);
                listing.mention(aig.latches[index].next);
            }
            Node::Gate(mut fanins) => {
                listing.words.push(3);
                fanins.sort_by_key(|&fanin| (tint(&colours, fanin), listing.number[fanin.var()]));
                fanins.into_iter().for_each(|fanin| listing.mention(fanin));
            }
        }
    }
    (blake3::hash(bytemuck::cast_slice(&listing.words)).into(), listing.order)
}

struct Listing {
    number: Vec<u32>,
    order: Vec<usize>,
    words: Vec<u32>,
}

impl Listing {
    fn mention(&mut self, lit: Lit) {
        if self.number[lit.var()] == u32::MAX {
            self.number[lit.var()] = self.order.len() as u32;
            self.order.push(lit.var());
        }
        self.words.push(self.number[lit.var()] << 1 | u32::from(lit.is_negated()));
    }
}

pub(super) fn tint(colours: &[u64], lit: Lit) -> u64 {
    mix(colours[lit.var()], lit.is_negated().into())
}

/// Colour refinement: a variable's colour comes to reflect both what it reads and what reads it.
fn colours(aig: &Aig) -> Vec<u64> {
    let mut colours = vec![0; aig.vars()];
    colours[1..=aig.inputs].fill(1);
    for (index, latch) in aig.latches.iter().enumerate() {
        colours[aig.latch(index).var()] = 2 + latch.reset as u64;
    }
    for _ in 0..3 {
        for (var, [left, right]) in aig.numbered_gates() {
            colours[var] = mix(colours[var], tint(&colours, left).wrapping_add(tint(&colours, right)));
        }
        let mut from_readers = vec![0u64; aig.vars()];
        let tell = |from_readers: &mut [u64], lit: Lit, reader: u64| {
            from_readers[lit.var()] = from_readers[lit.var()].wrapping_add(mix(reader, lit.is_negated().into()));
        };
        aig.bad.iter().for_each(|&bad| tell(&mut from_readers, bad, 1));
        aig.constraints.iter().for_each(|&constraint| tell(&mut from_readers, constraint, 2));
        for (index, latch) in aig.latches.iter().enumerate() {
            let var = aig.latch(index).var();
            tell(&mut from_readers, latch.next, colours[var]);
            from_readers[var] = from_readers[var].wrapping_add(mix(3, tint(&colours, latch.next)));
        }
        for var in (1..aig.vars()).rev() {
            colours[var] = mix(colours[var], from_readers[var]);
            if let Node::Gate(fanins) = aig.node(var) {
                fanins.into_iter().for_each(|fanin| tell(&mut from_readers, fanin, colours[var]));
            }
        }
    }
    colours
}

#[cfg(test)]
mod tests;
