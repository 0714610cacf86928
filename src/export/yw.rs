//! Yosys witness traces.

use crate::design::{Loaded, Net, Role};
use bmc::Waves;
use serde_json::json;

/// A word of a memory is an element of its own.
fn path(net: &Net) -> Vec<String> {
    let mut path = net.path.clone();
    if let Some(at) = path.last().filter(|name| net.is_register && name.ends_with(']')).and_then(|name| name.rfind('['))
    {
        let word = path.last_mut().map(|name| name.split_off(at));
        path.extend(word);
    }
    path.iter().map(|part| format!("\\{part}")).collect()
}

pub fn witness(loaded: &Loaded, waves: &Waves, frames: usize) -> String {
    let is_driven =
        |net: &&Net| net.role == Role::AnySeq || (net.is_port && matches!(net.role, Role::Input | Role::Clock { .. }));
    let driven: Vec<&Net> = loaded.nets().iter().filter(is_driven).collect();
    let chosen_once: Vec<&Net> = loaded
        .nets()
        .iter()
        .filter(|net| (net.is_register || net.role == Role::AnyConst) && net.is_free_state())
        .collect();
    let clocks = driven.iter().filter_map(|net| match net.role {
        Role::Clock { is_rising } => {
            Some(json!({"path": path(net), "edge": if is_rising { "posedge" } else { "negedge" }, "offset": 0}))
        }
        _ => None,
    });
    let signal = |(net, init_only): (&&Net, bool)| json!({"path": path(net), "width": net.bits.len(), "offset": 0, "init_only": init_only});
    let signals = driven.iter().map(|net| (net, false)).chain(chosen_once.iter().map(|net| (net, true))).map(signal);
    let step = |frame: usize| {
        let value = |net: &&Net| match net.role {
            Role::Clock { is_rising } => super::digits([!is_rising]),
            _ => net.value(waves, frame),
        };
        // The last character is the lowest bit of the first signal.
        json!({"bits": driven.iter().chain(chosen_once.iter().filter(|_| frame == 0)).rev().map(value).collect::<String>()})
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
