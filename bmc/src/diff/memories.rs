//! The initial words of the old version's memories in a miter. They are today's, whenever either reads them.
//!
//! A memory whose reads turn out to be today's own signals makes today's choices. Any other is parted from today's: up to
//! the horizon it looks each address up among today's reads, and beyond that it chooses by itself, which can cost a
//! proof and cannot make one.

use crate::circuit::{Design, Graph, Lit, Read, Reset};

/// A read of some frame, as later frames know it.
#[derive(Clone)]
struct Touch {
    is_made: Lit,
    address: Vec<Lit>,
    word: Vec<Lit>,
}

/// What a miter needs for one old memory that is parted.
pub(super) struct Parted {
    /// True in the frames before the horizon.
    is_early: Lit,
    horizon: usize,
    /// Today's reads in this frame and all before it, the latest first.
    today: Vec<Touch>,
    reads_today: usize,
    /// The old reads of this frame that have been given their words, the latest first.
    old: Vec<Touch>,
}

/// Today's read that has the memory and the label of an old one, and its widths.
pub(super) fn counterpart<'a>([old, today]: [&'a Design; 2], read: &Read) -> Option<&'a Read> {
    alike_reads([old, today], read).find(|own| own.label == read.label)
}

fn alike_reads<'a>([old, today]: [&'a Design; 2], read: &Read) -> impl Iterator<Item = &'a Read> {
    let position = today.memories.position_of(&old.memories.all[read.memory]);
    let widths = [read.address.len(), read.data.len()];
    let reads = today.memories.reads.iter();
    reads.filter(move |own| Some(own.memory) == position && [own.address.len(), own.data.len()] == widths)
}

fn delayed(graph: &mut Graph, lit: Lit) -> Lit {
    let latch = graph.latch(Reset::Zero);
    graph.set_next(latch, lit);
    latch
}

/// The touches of each of so many earlier frames, the latest first.
fn earlier(graph: &mut Graph, now: &[Touch], frames: usize) -> Vec<Touch> {
    let mut all = now.to_vec();
    for at in 0..frames * now.len() {
        let Touch { is_made, address, word } = all[at].clone();
        let [address, word] = [address, word].map(|lits| lits.into_iter().map(|lit| delayed(graph, lit)).collect());
        all.push(Touch { is_made: delayed(graph, is_made), address, word });
    }
    all.split_off(now.len())
}

/// The word of the earliest touch at an address, or else `otherwise`, and whether there is such a touch.
fn look_up(graph: &mut Graph, touches: &[Touch], address: &[Lit], otherwise: &[Lit]) -> (Vec<Lit>, Lit) {
    let mut word = otherwise.to_vec();
    let mut is_found = Lit::FALSE;
    for touch in touches {
        let is_same = are_equal(graph, &touch.address, address);
        let is_hit = graph.and(is_same, touch.is_made);
        word = touch.word.iter().zip(word).map(|(&found, other)| graph.mux(is_hit, found, other)).collect();
        is_found = graph.or(is_found, is_hit);
    }
    (word, is_found)
}

fn are_equal(graph: &mut Graph, left: &[Lit], right: &[Lit]) -> Lit {
    let differences: Vec<Lit> = left.iter().zip(right).map(|(&left, &right)| graph.xor(left, right)).collect();
    !graph.any(differences)
}

impl Parted {
    /// For the memory of the old `read`. `image` has what today's variables are in `graph`.
    pub fn new(graph: &mut Graph, versions: [&Design; 2], read: &Read, image: &[Lit]) -> Parted {
        let through = |word: &[Lit]| word.iter().map(|lit| lit.through(image)).collect();
        let touch =
            |own: &Read| Touch { is_made: Lit::TRUE, address: through(&own.address), word: through(&own.initial) };
        let mut today: Vec<Touch> = alike_reads(versions, read).map(touch).collect();
        today.reverse();
        let horizon = versions[0].memories.horizon.min(versions[1].memories.horizon);
        let reads_today = today.len();
        today.extend(earlier(graph, &today, horizon.saturating_sub(1)));
        let is_early = !(0..horizon).fold(Lit::TRUE, |has_begun, _| delayed(graph, has_begun));
        Parted { is_early, horizon, today, reads_today, old: Vec::new() }
    }

    /// What an old read is to choose, given the inputs that it has of its own.
    pub fn choice(&mut self, graph: &mut Graph, address: Vec<Lit>, own: &[Lit]) -> Vec<Lit> {
        let (found, _) = look_up(graph, &self.today, &address, own);
        let word: Vec<Lit> =
            found.into_iter().zip(own).map(|(found, &own)| graph.mux(self.is_early, found, own)).collect();
        self.old.insert(0, Touch { is_made: Lit::TRUE, address, word: word.clone() });
        word
    }

    /// That today's first read of an address finds what the old version has found there before.
    pub fn constraint(&self, graph: &mut Graph) -> Lit {
        let old = earlier(graph, &self.old, self.horizon.saturating_sub(1));
        let mut is_broken = Lit::FALSE;
        for (at, Touch { address, word, .. }) in self.today[..self.reads_today].iter().enumerate() {
            let (_, is_repeated) = look_up(graph, &self.today[at + 1..], address, &[]);
            let (found, _) = look_up(graph, &old, address, word);
            let agrees = are_equal(graph, &found, word);
            let breaks = graph.all([self.is_early, !is_repeated, !agrees]);
            is_broken = graph.or(is_broken, breaks);
        }
        !is_broken
    }
}
