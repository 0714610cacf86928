//! Binary AIGER 1.9.

use super::ReadError;
use crate::circuit::{Design, Lit, Liveness, Loops, Memories, Reset, Signal};
use serde::{Deserialize, Serialize};

/// Marks the symbol of an output that stands for a wire.
const WIRE_MARK: &str = "ctswatch:wire ";
/// Begins the comment that describes the memories, in JSON.
const MEMORIES_MARK: &[u8] = b"c\nctswatch:memories\n";
/// The same for liveness. It comes first, and ends with its line.
const LIVENESS_MARK: &[u8] = b"c\nctswatch:liveness\n";

#[derive(Serialize, Deserialize)]
struct StoredLiveness {
    inputs: usize,
    latches: usize,
    gates: usize,
    fairness: Vec<u32>,
    properties: Vec<Liveness<u32>>,
}

impl Design {
    /// The design as binary AIGER with symbols. Witnesses of this design fit it.
    pub fn to_aiger(&self) -> Vec<u8> {
        self.write(&self.outputs)
    }

    /// The design as binary AIGER that also keeps its wires, for use as a baseline.
    pub fn to_snapshot(&self) -> Vec<u8> {
        let marked =
            |wire: &Signal| Signal { name: wire.name.as_ref().map(|name| WIRE_MARK.to_owned() + name), ..*wire };
        let mut bytes =
            self.write(&self.outputs.iter().cloned().chain(self.wires.iter().map(marked)).collect::<Vec<_>>());
        if let Some(loops) = &self.loops {
            let stored = StoredLiveness {
                inputs: loops.own_inputs,
                latches: loops.own_latches,
                gates: loops.own_gates,
                fairness: loops.fairness.iter().map(|lit| lit.0).collect(),
                properties: loops.properties.iter().map(|liveness| liveness.map(|lit| lit.0)).collect(),
            };
            bytes.extend(LIVENESS_MARK);
            serde_json::to_writer(&mut bytes, &stored).expect("it has only text keys");
            bytes.push(b'\n');
        }
        if !self.memories.all.is_empty() {
            bytes.extend(MEMORIES_MARK);
            serde_json::to_writer(&mut bytes, &self.memories.map(|lit| lit.0)).expect("it has only text keys");
        }
        bytes
    }

    /// Reads what [`to_snapshot`](Self::to_snapshot) wrote.
    pub fn from_snapshot(snapshot: &[u8]) -> Result<Design, ReadError> {
        let mut design = Design::read(snapshot)?;
        for signal in std::mem::take(&mut design.outputs) {
            match signal.name.as_ref().and_then(|name| name.strip_prefix(WIRE_MARK)) {
                Some(name) => design.wires.push(Signal { name: Some(name.to_owned()), lit: signal.lit }),
                None => design.outputs.push(signal),
            }
        }
        design.memories = design.memories_in(snapshot).unwrap_or_default();
        design.loops = design.loops_in(snapshot);
        design.name_properties();
        Ok(design)
    }

    fn loops_in(&self, snapshot: &[u8]) -> Option<Loops> {
        // The line of the memories and its mark may follow.
        let lines: Vec<&[u8]> = snapshot.rsplit(|&byte| byte == b'\n').take(5).collect();
        let mark = LIVENESS_MARK.split(|&byte| byte == b'\n').nth(1)?;
        let json = lines.windows(2).find(|pair| pair[1] == mark)?[0];
        let stored: StoredLiveness = serde_json::from_slice(json).ok()?;
        let properties: Vec<Liveness> = stored.properties.iter().map(|liveness| liveness.map(Lit)).collect();
        let fairness: Vec<Lit> = stored.fairness.into_iter().map(Lit).collect();
        let lits = properties.iter().flat_map(|liveness| liveness.bits().chain([liveness.is_active]));
        let fits = lits.chain(fairness.iter().copied()).all(|lit| lit.var() < self.aig.vars())
            && stored.inputs < self.aig.inputs
            && stored.latches <= self.aig.latches.len();
        let monitors = Vec::new();
        fits.then_some(Loops {
            own_inputs: stored.inputs,
            own_latches: stored.latches,
            own_gates: stored.gates,
            fairness,
            properties,
            monitors,
        })
    }

    fn memories_in(&self, snapshot: &[u8]) -> Option<Memories> {
        // JSON escapes the end of a line, so it is the last one.
        let (before, json) = snapshot.split_at(snapshot.iter().rposition(|&byte| byte == b'\n')? + 1);
        before.strip_suffix(MEMORIES_MARK)?;
        let numbers: Memories<u32> = serde_json::from_slice(json).ok()?;
        let lit = |number: u32| if Lit(number).var() < self.aig.vars() { Ok(Lit(number)) } else { Err(()) };
        numbers.try_map(lit).ok().filter(|memories| memories.fit(&self.aig))
    }

    fn write(&self, outputs: &[Signal]) -> Vec<u8> {
        let aig = &self.aig;
        let counts = [aig.vars() - 1, aig.inputs, aig.latches.len(), outputs.len(), aig.gates.len()];
        let counts = counts.map(|count| count.to_string()).join(" ");
        let mut text = format!("aig {counts} {} {}\n", aig.bad.len(), aig.constraints.len());
        for (index, latch) in aig.latches.iter().enumerate() {
            text += &match latch.reset {
                Reset::Zero => format!("{}\n", latch.next.0),
                Reset::One => format!("{} 1\n", latch.next.0),
                Reset::Free => format!("{} {}\n", latch.next.0, aig.latch(index).0),
            };
        }
        for lit in outputs.iter().map(|output| &output.lit).chain(&aig.bad).chain(&aig.constraints) {
            text += &format!("{}\n", lit.0);
        }
        let mut bytes = text.into_bytes();
        for (var, [left, right]) in aig.numbered_gates() {
            let high = left.max(right).0;
            let low = left.min(right).0;
            for mut delta in [2 * var as u32 - high, high - low] {
                while delta > 127 {
                    bytes.push(delta as u8 | 128);
                    delta >>= 7;
                }
                bytes.push(delta as u8);
            }
        }
        write_symbols(&mut bytes, 'i', self.input_names.iter());
        write_symbols(&mut bytes, 'l', self.latch_names.iter());
        write_symbols(&mut bytes, 'o', outputs.iter().map(|output| &output.name));
        write_symbols(&mut bytes, 'b', self.properties.iter().map(|property| &property.symbol));
        bytes
    }
}

fn write_symbols<'a>(bytes: &mut Vec<u8>, letter: char, names: impl Iterator<Item = &'a Option<String>>) {
    for (index, name) in names.enumerate() {
        if let Some(name) = name {
            bytes.extend(format!("{letter}{index} {}\n", name.replace('\n', " ")).bytes());
        }
    }
}
