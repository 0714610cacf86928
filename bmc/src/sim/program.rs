//! One frame of a circuit as straight-line code over a small array of slots.
//!
//! Invariant, on which the kernels rely: every slot that an `Op` names is below `slots`.
//!
//! The slots are the constant 0, the inputs, the latches, their next values, and then gate values. A gate's slot is
//! reused after its last reader, which keeps the working set in the first-level cache.

use crate::circuit::{Aig, Lit, Reset};

/// `slots[to] = (slots[from[0]] ^ flip[0]) & (slots[from[1]] ^ flip[1])`, each flip being 0 or all ones.
#[derive(Clone, Copy, Debug)]
pub(super) struct Op {
    pub from: [u32; 2],
    pub flip: [i32; 2],
    pub to: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Program {
    ops: Vec<Op>,
    slots: usize,
    pub(super) inputs: usize,
    /// How each latch starts, and whether its slot holds its negation.
    pub(super) latches: Vec<(Reset, bool)>,
    /// These and `constraints` are literals over slots, not over variables.
    pub(super) bad: Vec<Lit>,
    pub(super) constraints: Vec<Lit>,
}

/// Gates are sorted by level within runs of this length, so that neighbours seldom wait for each other's stores.
const WINDOW: usize = 64;
/// A count of readers that never runs down.
const PINNED: u32 = u32::MAX / 2;
const UNPLACED: Lit = Lit(u32::MAX);

impl Program {
    pub fn compile(aig: &Aig) -> Program {
        let first_gate = aig.first_gate();
        let next_area = aig.first_gate();
        let mut readers = vec![0u32; aig.vars()];
        readers[..first_gate].fill(PINNED);
        aig.roots().for_each(|root| readers[root.var()] = PINNED);
        aig.gates.iter().flatten().for_each(|fanin| readers[fanin.var()] += 1);

        // A gate that feeds a latch writes straight into the next-value area, in its own polarity.
        let mut place: Vec<Lit> = (0..first_gate).map(Lit::of).collect();
        place.resize(aig.vars(), UNPLACED);
        let mut latches = Vec::with_capacity(aig.latches.len());
        let mut copied = Vec::new();
        for (index, latch) in aig.latches.iter().enumerate() {
            let direct = place[latch.next.var()] == UNPLACED;
            if direct {
                place[latch.next.var()] = Lit::of(next_area + index);
            } else {
                copied.push(index);
            }
            let negated = direct && latch.next.is_negated();
            place[aig.latch(index).var()] = aig.latch(index).negated_if(negated);
            latches.push((latch.reset, negated));
        }

        let op = |from: [Lit; 2], to: usize| Op {
            from: from.map(|lit| lit.var() as u32),
            flip: from.map(|lit| -i32::from(lit.is_negated())),
            to: to as u32,
        };
        let mut ops = Vec::with_capacity(aig.gates.len() + copied.len());
        let mut slots = next_area + aig.latches.len();
        let mut spare = Vec::new();
        for start in (0..aig.gates.len()).step_by(WINDOW) {
            for gate in by_level(aig, start) {
                let var = first_gate + gate;
                let fanins = aig.gates[gate];
                let from = fanins.map(|fanin| fanin.through(&place));
                for fanin in fanins {
                    readers[fanin.var()] -= 1;
                    if readers[fanin.var()] == 0 {
                        spare.push(place[fanin.var()]);
                    }
                }
                if place[var] == UNPLACED {
                    place[var] = spare.pop().unwrap_or_else(|| {
                        slots += 1;
                        Lit::of(slots - 1)
                    });
                }
                ops.push(op(from, place[var].var()));
            }
        }
        ops.extend(
            copied.iter().map(|&index| op([aig.latches[index].next.through(&place), Lit::TRUE], next_area + index)),
        );
        let placed = |lits: &[Lit]| lits.iter().map(|lit| lit.through(&place)).collect();
        Program {
            ops,
            slots,
            inputs: aig.inputs,
            latches,
            bad: placed(&aig.bad),
            constraints: placed(&aig.constraints),
        }
    }

    pub(super) fn ops(&self) -> &[Op] {
        &self.ops
    }

    pub(super) fn slots(&self) -> usize {
        self.slots
    }
}

/// The gates of the window that begins at `start`, by their level within it.
fn by_level(aig: &Aig, start: usize) -> impl Iterator<Item = usize> {
    let window = &aig.gates[start..aig.gates.len().min(start + WINDOW)];
    let first_var = aig.first_gate() + start;
    // Entry 0 stands for everything before the window.
    let mut level = [0u8; WINDOW + 1];
    let mut at_level = [0u64; WINDOW];
    for (offset, fanins) in window.iter().enumerate() {
        let [left, right] = fanins.map(|fanin| level[(fanin.var() + 1).saturating_sub(first_var)]);
        at_level[usize::from(left.max(right))] |= 1 << offset;
        level[offset + 1] = left.max(right) + 1;
    }
    let levels = at_level.into_iter().take_while(|&gates| gates != 0);
    levels.flat_map(crate::circuit::set_bits).map(move |offset| start + offset)
}
