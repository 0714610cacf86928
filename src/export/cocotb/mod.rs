//! A cocotb test module and its runner. Both are the same for every design, which is all in `stimulus.json`.

use super::harness::{Harness, Probe};
use anyhow::{Context, Result};
use bmc::{Lit, Trace};
use serde_json::{Value, json};
use service::design::{Net, Role};
use service::paths;
use service::source::Verilog;
use service::traces::{InitialWord, digits, initial_words};
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::Path;

fn number(lit: Lit) -> usize {
    2 * lit.var() + usize::from(lit.is_negated())
}

/// The names and texts of the files for the folder `out`, the test module first.
pub fn files(
    harness: &Harness,
    source: Option<&Verilog>,
    tests: &[Trace],
    out: &Path,
) -> Result<[(&'static str, String); 3]> {
    let (source, rtl) =
        source.zip(harness.loaded.rtl.as_ref()).context("cocotb needs Verilog; export `verilog` instead")?;
    harness.check_clocks()?;
    let source = source.in_order()?;
    let from_out = |all: &mut dyn Iterator<Item = &OsString>| -> Vec<String> {
        let real = all.filter_map(|path| source.on_disk(Path::new(path)));
        real.map(|path| paths::as_text(&paths::relative(&path, &paths::absolute(out)))).collect()
    };
    let defines = source.defines.iter().map(|define| define.split_once('=').unwrap_or((define, "1")));
    let mut data = monitor(harness);
    data["design"] = json!({
        "top": rtl.top,
        "parameters": rtl.parameters,
        "defines": defines.collect::<Vec<_>>(),
        "sources": from_out(&mut source.files.iter()),
        "lists": from_out(&mut source.lists.iter().map(|(list, _)| list)),
        "includes": from_out(&mut source.include.iter()),
    });

    let nets = harness.loaded.nets();
    let port = |net: &Net| {
        let inputs: Vec<_> = net.bits.iter().map(|bit| harness.input_of(bit)).collect();
        let clock = service::traces::clock_in(net).map(|(bit, is_rising)| json!({"bit": bit, "is_rising": is_rising}));
        json!({
            "path": net.path,
            "inputs": inputs,
            "clock": clock,
            "periods": net.bits.iter().map(|bit| harness.loaded.slow_clock(bit).map(|slow| slow.period)).collect::<Vec<_>>(),
            "feeds_clock": net.feeds_clock,
            "is_forced": net.is_forced,
        })
    };
    let is_driven = |net: &&Net| net.is_input || net.is_forced && harness.is_simulated(net);
    let state: Vec<&Net> = harness.state.iter().copied().filter(|net| harness.is_simulated(net)).collect();
    let register = |net: &&Net| {
        let free = digits(net.bits.iter().flatten().map(|bit| bit.start.is_some() || !bit.is_register));
        json!({"path": net.path, "free": free, "is_forced": net.role == Role::AnyConst})
    };
    let expected = |bits: &Vec<Option<bool>>| {
        bits.iter().map(|bit| bit.map_or('-', |bit| char::from(b'0' + u8::from(bit)))).collect::<String>()
    };
    let memories = harness.memories();
    let word = |InitialWord { memory, indices, bits }: &InitialWord| {
        let memory = &memories[*memory];
        let bits = digits(bits.iter().rev().copied());
        harness.is_simulated(memory).then(|| json!({"path": memory.path, "indices": indices, "bits": bits}))
    };
    let test = |trace: &Trace| {
        let waves = harness.loaded.design.simulate(trace);
        let first = |net: &&Net| net.value(&waves, 0).chars().rev().collect::<String>();
        json!({
            "latches": digits(harness.monitor.latches.iter().map(|&(latch, _)| waves.value(0, latch))),
            "registers": state.iter().map(first).collect::<Vec<_>>(),
            "words": initial_words(&harness.loaded.design, &waves).iter().filter_map(word).collect::<Vec<_>>(),
            "frames": (0..trace.frames()).map(|frame| digits(trace.inputs(frame).iter().copied())).collect::<Vec<_>>(),
            "expected": harness.expected.values(trace).iter().map(expected).collect::<Vec<_>>(),
        })
    };
    let output = |&net: &usize| json!({"path": nets[net].path, "width": nets[net].bits.len(), "is_there": harness.is_simulated(&nets[net])});
    data["outputs"] = harness.expected.nets.iter().map(output).collect();
    data["ports"] = nets.iter().filter(is_driven).map(port).collect();
    data["registers"] = state.iter().map(register).collect();
    data["tests"] = tests.iter().map(test).collect();
    Ok([
        ("test_design.py", include_str!("test_design.py").to_owned()),
        ("run.py", include_str!("run.py").to_owned()),
        ("stimulus.json", data.to_string()),
    ])
}

fn monitor(Harness { loaded, monitor, probes, properties, .. }: &Harness) -> Value {
    let mut inputs = Vec::new();
    let mut probed = BTreeMap::<usize, Vec<[usize; 2]>>::new();
    for leaf in &monitor.leaves {
        match probes[&leaf.var()] {
            Probe::Input(at) => inputs.push([leaf.var(), at]),
            Probe::Net { net, bit, is_negated } => {
                probed.entry(net).or_default().push([2 * leaf.var() + usize::from(is_negated), bit]);
            }
        }
    }
    let probe = |(net, bits): (usize, _)| json!({"path": loaded.nets()[net].path, "width": loaded.nets()[net].bits.len(), "bits": bits});
    json!({
        "inputs": inputs,
        "probes": probed.into_iter().map(probe).collect::<Vec<_>>(),
        "latches": monitor.latches.iter().map(|&(latch, next)| [latch, next].map(number)).collect::<Vec<_>>(),
        "gates": monitor.gates.iter().map(|&(gate, [left, right])| [gate, left, right].map(number)).collect::<Vec<_>>(),
        "assumptions": loaded.design.constraints().iter().copied().map(number).collect::<Vec<_>>(),
        "properties": properties.iter().map(|&(name, bad)| (name, number(bad))).collect::<Vec<_>>(),
    })
}
