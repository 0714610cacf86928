//! Value change dumps. Frame `f` begins at `10 f` ns with the clock's active edge.

use super::{Shown, clock_in, value_with_clock};
use crate::design::{Loaded, Net, Role};
use bmc::Waves;
use std::fmt::Write;
use std::ops::Range;

/// A name is one word, and must not look like a keyword of the format.
fn word(name: &str) -> String {
    let word: String = name.chars().map(|char| if char.is_ascii_graphic() { char } else { '_' }).collect();
    if word.is_empty() || word.starts_with('$') { format!("_{word}") } else { word }
}

/// Letters only: some readers stumble over `$` and `#` in an identifier.
fn code(index: usize) -> String {
    std::iter::successors(Some(index), |rest| (*rest >= 26).then_some(rest / 26))
        .map(|rest| char::from(b'A' + (rest % 26) as u8))
        .collect()
}

/// A signal of this name counts the passes through a loop, and is 0 before the first.
const LOOP_SIGNAL: &str = "ctswatch_loop";

/// `waves` are those of the trace.
pub fn waveform(loaded: &Loaded, scope: &str, shown: &Shown, waves: &Waves) -> String {
    let run = (loaded.rtl.as_ref().map_or(scope, |rtl| &rtl.top), loaded, waves);
    dump([run], shown.trace.frames(), shown.first_pass.as_ref())
}

/// Each design in a scope of the given name.
pub fn side_by_side<const N: usize>(runs: [(&str, &Loaded, &Waves); N], frames: usize) -> String {
    dump(runs, frames, None)
}

fn dump<const N: usize>(
    runs: [(&str, &Loaded, &Waves); N],
    frames: usize,
    first_pass: Option<&Range<usize>>,
) -> String {
    let added_clock = |loaded: &Loaded| {
        let name = if loaded.nets().iter().any(|net| net.path == ["clk"]) { "ctswatch_clk" } else { "clk" };
        let has_clock = loaded.nets().iter().any(|net| clock_in(net).is_some());
        (!has_clock).then(|| Net::plain(vec![name.into()], vec![None], Role::Clock { is_rising: true }))
    };
    let added = runs.map(|(_, loaded, _)| added_clock(loaded));
    let mut text = String::from("$version ctswatch $end\n$timescale 1ns $end\n");
    let mut nets: Vec<(&Net, &Waves)> = Vec::new();
    let mut codes = Vec::new();
    for ((scope, loaded, waves), added) in runs.into_iter().zip(&added) {
        let own: Vec<&Net> = added.iter().chain(loaded.nets()).collect();
        codes.extend((nets.len()..nets.len() + own.len()).map(code));
        text += &declarations(scope, &own, &codes[nets.len()..]);
        nets.extend(own.into_iter().map(|net| (net, waves)));
    }
    let loop_code = code(nets.len());
    if let Some(pass) = first_pass {
        writeln!(text, "$comment Frames {} to {} are a loop, which goes on for ever. $end", pass.start, pass.end - 1)
            .ok();
        writeln!(text, "$scope module ctswatch $end\n$var wire 8 {loop_code} {LOOP_SIGNAL} [7:0] $end\n$upscope $end")
            .ok();
    }
    text += "$enddefinitions $end\n";
    let mut shown = vec![String::new(); nets.len()];
    let mut value = String::new();
    for half in 0..2 * frames {
        writeln!(text, "#{}", 5 * half).ok();
        if let Some(pass) = first_pass.filter(|_| half % 2 == 0) {
            let number = (half / 2).checked_sub(pass.start).map_or(0, |within| within / pass.len() + 1);
            writeln!(text, "b{number:b} {loop_code}").ok();
        }
        for ((&(net, waves), code), shown) in nets.iter().zip(&codes).zip(&mut shown) {
            value.clear();
            if clock_in(net).is_some() {
                value += &value_with_clock(net, waves, half / 2, half > 0 && half % 2 == 0);
            } else if half % 2 == 0 {
                value.extend(net.digits(waves, half / 2));
            } else {
                continue;
            }
            if value != *shown {
                text.extend(if value.len() == 1 {
                    ["", &value, "", code, "\n"]
                } else {
                    ["b", &value, " ", code, "\n"]
                });
                std::mem::swap(shown, &mut value);
            }
        }
    }
    text + &format!("#{}\n", (10 * frames).saturating_sub(1))
}

fn declarations(top: &str, nets: &[&Net], codes: &[String]) -> String {
    let mut text = format!("$scope module {} $end\n", word(top));
    let mut declared: Vec<_> =
        nets.iter().zip(codes).filter_map(|(net, code)| Some((net.path.split_last()?, net, code))).collect();
    declared.sort_by_key(|((_, scope), ..)| *scope);
    let mut open: &[String] = &[];
    for ((name, scope), net, code) in declared {
        let shared = open.iter().zip(scope).take_while(|(mine, theirs)| mine == theirs).count();
        text += &"$upscope $end\n".repeat(open.len() - shared);
        text.extend(scope[shared..].iter().map(|instance| format!("$scope module {} $end\n", word(instance))));
        open = scope;
        let range = if net.range == (0, 0) { String::new() } else { format!(" [{}:{}]", net.range.0, net.range.1) };
        writeln!(
            text,
            "$var {} {} {code} {}{range} $end",
            if net.is_register { "reg" } else { "wire" },
            net.bits.len(),
            word(name)
        )
        .ok();
    }
    text + &"$upscope $end\n".repeat(open.len() + 1)
}
