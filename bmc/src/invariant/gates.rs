//! Finds the gates of a stored invariant in today's circuit. Gates have no names, so they are known by what they read.

use crate::circuit::{Aig, Lit};
use rustc_hash::FxHashMap;

/// A signal as the text declares it.
#[derive(Clone, Copy)]
pub(super) enum Stored {
    /// Today's input, latch or constant, if there is one.
    Leaf(Option<Lit>),
    /// Over the numbers of earlier signals.
    Gate([Lit; 2]),
}

/// A guess looks at no more readers of one signal than this.
const MOST_READERS: usize = 64;

/// Today's literal for each stored signal.
pub(super) fn find(aig: &Aig, stored: &[Stored]) -> Vec<Option<Lit>> {
    let mut today = Today::new(aig);
    let mut found: Vec<Option<Lit>> = Vec::with_capacity(stored.len());
    for &signal in stored {
        found.push(match signal {
            Stored::Leaf(lit) => lit,
            Stored::Gate(fanins) => today.take(fanins.map(|fanin| translate(&found, fanin))),
        });
    }
    if found.iter().all(Option::is_some) {
        return found;
    }

    // An edited gate would take all that follows it along, so it gets a stand-in from those that are left.
    let mut readers = vec![Vec::new(); stored.len()];
    for &signal in stored {
        if let Stored::Gate(fanins) = signal {
            fanins.iter().for_each(|fanin| readers[fanin.var()].push(fanins));
        }
    }
    for (at, &signal) in stored.iter().enumerate() {
        let (Stored::Gate(fanins), None) = (signal, found[at]) else { continue };
        let fanins = fanins.map(|fanin| translate(&found, fanin));
        found[at] = today.take(fanins).or_else(|| {
            let is_read_alike = |guess: Lit, reader: &[Lit; 2]| {
                let fanin = |lit: Lit| match lit.var() == at {
                    true => Some(guess.negated_if(lit.is_negated())),
                    false => translate(&found, lit),
                };
                today.has(reader.map(fanin))
            };
            let score = |(guess, shared): (Lit, usize)| {
                let alike = readers[at].iter().take(MOST_READERS).filter(|reader| is_read_alike(guess, reader));
                (shared + 2 * alike.count(), guess)
            };
            // One fanin in common is no evidence.
            let (_, guess) = today.left_over(fanins).map(score).filter(|&(score, _)| score > 1).max()?;
            today.is_taken[guess.var()] = true;
            Some(guess)
        });
    }
    found
}

pub(super) fn translate(found: &[Option<Lit>], stored: Lit) -> Option<Lit> {
    Some((*found.get(stored.var())?)?.negated_if(stored.is_negated()))
}

struct Today<'a> {
    aig: &'a Aig,
    /// A file may have the same gate several times, the first last. Those that read one of them are told apart by that.
    by_fanins: FxHashMap<[Lit; 2], Vec<Lit>>,
    readers: Vec<Vec<u32>>,
    is_taken: Vec<bool>,
}

impl<'a> Today<'a> {
    fn new(aig: &'a Aig) -> Today<'a> {
        let (mut by_fanins, mut readers) = (FxHashMap::<_, Vec<Lit>>::default(), vec![Vec::new(); aig.vars()]);
        for (var, [left, right]) in aig.numbered_gates().rev() {
            by_fanins.entry([left.min(right), left.max(right)]).or_default().push(Lit::of(var));
            readers[left.var()].push(var as u32);
            readers[right.var()].push(var as u32);
        }
        Today { aig, by_fanins, readers, is_taken: vec![false; aig.vars()] }
    }

    fn key([left, right]: [Option<Lit>; 2]) -> Option<[Lit; 2]> {
        Some([left?.min(right?), left?.max(right?)])
    }

    fn has(&self, fanins: [Option<Lit>; 2]) -> bool {
        Self::key(fanins).is_some_and(|key| self.by_fanins.contains_key(&key))
    }

    fn take(&mut self, fanins: [Option<Lit>; 2]) -> Option<Lit> {
        let alike = self.by_fanins.get_mut(&Self::key(fanins)?)?;
        let gate = if alike.len() > 1 { alike.pop() } else { alike.last().copied() }?;
        self.is_taken[gate.var()] = true;
        Some(gate)
    }

    /// The gates not taken that read one of these signals in either polarity, each with how many of them it reads.
    fn left_over(&self, fanins: [Option<Lit>; 2]) -> impl Iterator<Item = (Lit, usize)> {
        let readers =
            fanins.into_iter().flatten().flat_map(|fanin| self.readers[fanin.var()].iter().take(MOST_READERS));
        readers.map(|&var| var as usize).filter(|&var| !self.is_taken[var]).map(move |var| {
            let own = self.aig.gates[var - self.aig.first_gate()].map(Lit::var);
            (Lit::of(var), fanins.iter().flatten().filter(|fanin| own.contains(&fanin.var())).count())
        })
    }
}
