//! The maps that Yosys and SymbiYosys write beside an AIGER file. They name what the file itself does not.

use anyhow::{Context, Result, bail, ensure};
use bmc::{Design, SignalKind};
use serde::Deserialize;
use std::collections::{BTreeMap, BTreeSet};

/// One bit of a wire.
struct Named {
    kind: SignalKind,
    index: usize,
    /// `init:` for the first value of a free latch, `!` for a latch that is stored inverted.
    mark: &'static str,
    wire: String,
    bit: i64,
}

impl Named {
    fn within(self, design: &Design) -> Result<Named> {
        let count = design.count(self.kind);
        ensure!(
            self.index < count,
            "{} is number {} of only {count}: this map belongs to another AIGER file",
            self.wire,
            self.index
        );
        Ok(self)
    }
}

/// Gives the signals the symbols that Yosys itself would have written.
fn supply(design: &mut Design, bits: &[Named]) {
    let buses: BTreeSet<&str> = bits.iter().filter(|named| named.bit != 0).map(|named| named.wire.as_str()).collect();
    for kind in [SignalKind::Input, SignalKind::Latch, SignalKind::Output, SignalKind::Property] {
        let mut aliases = BTreeMap::<usize, BTreeSet<String>>::new();
        for Named { index, mark, wire, bit, .. } in bits.iter().filter(|named| named.kind == kind) {
            let suffix = if buses.contains(wire.as_str()) { format!("[{bit}]") } else { String::new() };
            aliases.entry(*index).or_default().insert(format!("{mark}{wire}{suffix}"));
        }
        design.supply_names(kind, |index| Some(Vec::from_iter(aliases.remove(&index)?).join(" ")));
    }
}

/// Lines of `input|init|output|latch|invlatch INDEX BIT NAME`. Other lines name nothing that is needed.
pub fn apply_aim(design: &mut Design, text: &str) -> Result<()> {
    // Where a file has no bad states, its outputs are its properties.
    let output = if design.count(SignalKind::Output) == 0 { SignalKind::Property } else { SignalKind::Output };
    let mut bits = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let words: Vec<&str> = line.split_whitespace().collect();
        let (kind, mark) = match words.first().copied() {
            Some("input") => (SignalKind::Input, ""),
            Some("init") => (SignalKind::Input, "init:"),
            Some("output") => (output, ""),
            Some("latch") => (SignalKind::Latch, ""),
            Some("invlatch") => (SignalKind::Latch, "!"),
            None | Some("wire" | "ninitff") => continue,
            Some(other) => bail!("line {number}: `{other}` is not a kind of line in a Yosys map"),
        };
        let named = || match words[1..] {
            [index, bit, wire] => {
                Some(Named { kind, index: index.parse().ok()?, mark, wire: wire.into(), bit: bit.parse().ok()? })
            }
            _ => None,
        };
        let named = named().context("expected an index, a bit and a name").and_then(|named| named.within(design));
        bits.push(named.with_context(|| format!("line {number}"))?);
    }
    supply(design, &bits);
    Ok(())
}

#[derive(Deserialize)]
struct WitnessMap {
    input_count: Option<usize>,
    #[serde(default)]
    clocks: Vec<MappedBit>,
    inputs: Vec<MappedBit>,
    #[serde(default)]
    seqs: Vec<MappedBit>,
    #[serde(default)]
    inits: Vec<MappedBit>,
    asserts: Option<Vec<Vec<String>>>,
}

#[derive(Deserialize)]
struct MappedBit {
    path: Vec<String>,
    input: usize,
    offset: i64,
    edge: Option<String>,
}

/// `None` for a name that Yosys made up, because those hold line numbers and counters.
fn public_name(path: &[String]) -> Option<String> {
    let parts: Vec<&str> = path.iter().map(|part| part.strip_prefix('\\')).collect::<Option<_>>()?;
    Some(parts.join(".").replace(".[", "[")).filter(|name| !name.is_empty() && !name.contains("_witness_"))
}

/// Returns the input that is the clock, if there is just one, and whether its rising edge counts.
pub fn apply_ywa(design: &mut Design, text: &str) -> Result<Option<(usize, bool)>> {
    let map: WitnessMap = serde_json::from_str(text)?;
    let inputs = design.count(SignalKind::Input);
    let properties = design.count(SignalKind::Property);
    ensure!(
        map.input_count.is_none_or(|count| count == inputs),
        "`input_count` is not {inputs}: this map belongs to another AIGER file"
    );
    let mut bits = Vec::new();
    for (mapped, mark) in [(&map.inputs, ""), (&map.seqs, ""), (&map.inits, "init:")] {
        let named = |bit: &MappedBit| {
            Some(Named {
                kind: SignalKind::Input,
                index: bit.input,
                mark,
                wire: public_name(&bit.path)?,
                bit: bit.offset,
            })
        };
        for named in mapped.iter().filter_map(named) {
            bits.push(named.within(design)?);
        }
    }
    supply(design, &bits);
    if let Some(asserts) = map.asserts {
        ensure!(!asserts.is_empty(), "`asserts` is empty: the design has no assertion, so nothing would be checked");
        ensure!(
            asserts.len() == properties,
            "`asserts` lists {} and the AIGER file has {properties}: they do not belong together",
            asserts.len()
        );
        design.supply_names(SignalKind::Property, |index| public_name(&asserts[index]));
    }
    Ok(match &map.clocks[..] {
        [clock] if clock.input < inputs => Some((clock.input, clock.edge.as_deref() != Some("negedge"))),
        _ => None,
    })
}
