//! Yosys witness traces.

use bmc::{Lit, Waves};
use regex_lite::Regex;
use serde_json::json;
use service::design::{Bit, Loaded, Net, Role};
use service::files::{Files, read_limited};
use service::source::is_circuit;
use service::traces::{InitialWord, clock_in, initial_words, value_with_clock};
use std::collections::BTreeSet;

/// The labels of the blocks in a design's sources. A net's path does not tell a block from an instance.
pub fn labels(sources: &Files) -> BTreeSet<String> {
    let patterns = [r"\bbegin\s*:\s*([\w$]+)", r"([\w$]+)\s*:\s*begin\b"];
    let patterns = patterns.map(|pattern| Regex::new(pattern).expect("the pattern is valid"));
    let mut labels = BTreeSet::new();
    for bytes in sources.paths().filter(|path| !is_circuit(path)).filter_map(|path| read_limited(path).ok()) {
        let text = bmc::decode_text(&bytes);
        labels
            .extend(patterns.iter().flat_map(|pattern| pattern.captures_iter(&text)).map(|found| found[1].to_owned()));
    }
    labels
}

fn is_block(part: &str, labels: &BTreeSet<String>) -> bool {
    let name = part.split('[').next().unwrap_or(part);
    let is_unnamed = name.strip_prefix("genblk").is_some_and(|number| number.parse::<usize>().is_ok());
    !part.contains('.') && (is_unnamed || labels.contains(name))
}

/// To Yosys an instance is an element, and so is a word of a memory. A block is part of the names within it.
fn path(net: &Net, labels: &BTreeSet<String>) -> Vec<String> {
    let Some((name, scopes)) = net.path.split_last() else { return Vec::new() };
    let mut path = Vec::new();
    let mut blocks = String::new();
    for scope in scopes {
        if is_block(scope, labels) {
            blocks += &format!("{scope}.");
        } else {
            path.push(format!("\\{}{scope}", std::mem::take(&mut blocks)));
        }
    }
    match name.rfind('[') {
        Some(at) if net.is_register && name.ends_with(']') => {
            path.extend([format!("\\{blocks}{}", &name[..at]), format!("\\{}", &name[at..])]);
        }
        _ => path.push(format!("\\{blocks}{name}")),
    }
    path
}

/// `labels` are those of the design's blocks.
pub fn witness(loaded: &Loaded, labels: &BTreeSet<String>, waves: &Waves, frames: usize) -> String {
    let path = |net: &Net| path(net, labels);
    let is_driven = |net: &&Net| net.is_forced || net.is_input;
    let driven: Vec<&Net> = loaded.nets().iter().filter(is_driven).collect();
    let chosen_once: Vec<&Net> = loaded
        .nets()
        .iter()
        .filter(|net| (net.is_register || net.role == Role::AnyConst) && net.is_free_state())
        .collect();
    let word = |InitialWord { memory, indices, bits }: InitialWord| {
        let mut path = loaded.design.memories().all[memory].path.clone();
        path.last_mut().into_iter().for_each(|name| name.extend(indices.iter().map(|index| format!("[{index}]"))));
        let constant = |&bit: &bool| Some(Bit { lit: Lit::FALSE.negated_if(bit), start: None, is_register: true });
        Net { is_register: true, ..Net::plain(path, bits.iter().map(constant).collect(), Role::Internal) }
    };
    let words: Vec<Net> = initial_words(&loaded.design, waves).into_iter().map(word).collect();
    let chosen_once: Vec<&Net> = chosen_once.into_iter().chain(&words).collect();
    let clocks = driven.iter().filter_map(|net| {
        let (offset, is_rising) = clock_in(net)?;
        Some(json!({"path": path(net), "edge": if is_rising { "posedge" } else { "negedge" }, "offset": offset}))
    });
    let signal = |(net, init_only): (&&Net, bool)| json!({"path": path(net), "width": net.bits.len(), "offset": 0, "init_only": init_only});
    let signals = driven.iter().map(|net| (net, false)).chain(chosen_once.iter().map(|net| (net, true))).map(signal);
    let step = |frame: usize| {
        let value = |net: &&Net| value_with_clock(net, waves, frame, false);
        let chosen = if frame == 0 { &chosen_once[..] } else { &[] };
        // The last character is the lowest bit of the first signal.
        json!({"bits": driven.iter().chain(chosen).rev().map(value).collect::<String>()})
    };
    let trace = json!({
        "format": "Yosys Witness Trace",
        "generator": "ctswatch",
        "clocks": clocks.collect::<Vec<_>>(),
        "signals": signals.collect::<Vec<_>>(),
        "steps": (0..frames).map(step).collect::<Vec<_>>(),
    });
    format!("{trace:#}\n")
}
