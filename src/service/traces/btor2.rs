//! BTOR2 witnesses, as `btorsim` reads them.

use super::digits;
use super::lasso::as_justice;
use crate::design::Loaded;
use crate::design::btor2::{Value, Variable, Variables};
use bmc::{Lit, Trace};
use std::fmt::Write;

/// A trace that breaks no property has no header, and so claims nothing.
pub fn witness(loaded: &Loaded, variables: &Variables, trace: &Trace, broken: Option<usize>) -> String {
    let design = &loaded.design;
    let (name, trace) = match broken {
        Some(property) if loaded.btor2.is_some() => as_justice(loaded, trace, property),
        _ => (format!("b{}", broken.unwrap_or(0)), trace.clone()),
    };
    let waves = design.simulate(&trace);
    let initial_words = design.initial_words(&waves);
    let number = |bits: &[bool]| digits(bits.iter().rev().copied());
    let assignments = |all: &[Variable], frame: usize, mark: char| {
        let value = |word: &[Lit]| digits(word.iter().rev().map(|&lit| waves.value(frame, lit)));
        let is_free = |(_, one): &(usize, &Variable)| if frame == 0 { one.is_free_at_first } else { one.is_free_later };
        let mut text = String::new();
        for (position, variable) in all.iter().enumerate().filter(is_free) {
            let values: Vec<String> = match &variable.value {
                Value::Vector(word) => vec![value(word)],
                Value::Words(words) => {
                    let bits = words.len().max(1).ilog2() as usize;
                    words.iter().enumerate().map(|(index, word)| format!("[{index:0bits$b}] {}", value(word))).collect()
                }
                Value::Logged(memory) => {
                    let own = initial_words.iter().filter(|((own, _), _)| own == memory);
                    own.map(|((_, address), word)| format!("[{}] {}", number(address), number(word))).collect()
                }
            };
            values.iter().for_each(|value| _ = writeln!(text, "{position} {value} {}{mark}{frame}", variable.name));
        }
        text
    };
    let mut text = broken.map_or(String::new(), |_| format!("sat\n{name}\n"));
    for frame in 0..trace.frames() {
        let states = assignments(&variables.states, frame, '#');
        if frame == 0 || !states.is_empty() {
            text += &format!("#{frame}\n{states}");
        }
        text += &format!("@{frame}\n{}", assignments(&variables.inputs, frame, '@'));
    }
    text + ".\n"
}
