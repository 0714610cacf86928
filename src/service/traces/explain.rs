//! A failure in a few lines: its text, and the signals that matter over the last frames.

use crate::design::{Loaded, Net, PropertyId, Role};
use crate::text::{DIM, plain, table};
use bmc::{Trace, Waves};

const MOST_SIGNALS: usize = 8;
const MOST_FRAMES: usize = 6;

pub fn explain(loaded: &Loaded, property: PropertyId, witness: &Trace, waves: &Waves, start: Option<usize>) -> String {
    let frames = witness.frames().saturating_sub(MOST_FRAMES)..witness.frames();
    let mut rows = vec![
        std::iter::once("frame".to_owned()).chain(frames.clone().map(|frame| frame.to_string())).collect::<Vec<_>>(),
    ];
    let loop_start = loaded.loop_in(property, witness);
    rows[0].iter_mut().for_each(|cell| *cell = format!("{DIM}{cell}{DIM:#}"));
    for net in telling_nets(loaded, property, witness, MOST_SIGNALS) {
        rows.push(
            std::iter::once(plain(&net.name()).into_owned())
                .chain(frames.clone().map(|frame| short_value(net.value(waves, frame))))
                .collect(),
        );
    }
    let source = loaded[property].statement.as_ref().map(|statement| {
        let start = start.filter(|&start| start + 1 < witness.frames());
        let attempt = start.map_or(String::new(), |start| format!("    This attempt began in frame {start}.\n"));
        format!("    {}\n{attempt}", plain(&statement.written))
    });
    let last = witness.frames() - 1;
    let endless =
        loop_start.map(|start| format!("    After frame {last} comes frame {start} again, and so on for ever.\n"));
    source.unwrap_or_default() + &endless.unwrap_or_default() + &table(if rows.len() > 1 { &rows } else { &[] }, "    ")
}

/// Those that the assertion mentions, and then its causes, nearest first.
pub fn telling_nets<'a>(loaded: &'a Loaded, property: PropertyId, witness: &Trace, most: usize) -> Vec<&'a Net> {
    let nets = loaded.nets();
    let instance = loaded[property].statement.as_ref().map_or(&[][..], |statement| &statement.instance);
    let words = loaded[property]
        .statement
        .as_ref()
        .into_iter()
        .flat_map(|statement| statement.text.split(|char: char| !char.is_alphanumeric() && char != '_'));
    let mentioned = words.filter_map(|word| {
        let path = instance.iter().map(String::as_str).chain([word]);
        nets.binary_search_by(|net| net.path.iter().map(String::as_str).cmp(path.clone())).ok().map(|at| &nets[at])
    });
    let causes = loaded.design.causes(witness, property.index()).into_iter().filter_map(|lit| loaded.net_of(lit));
    let mut chosen: Vec<&Net> = Vec::new();
    for net in mentioned.chain(causes).filter(|net| !matches!(net.role, Role::Clock { .. })) {
        if chosen.len() < most && !chosen.iter().any(|&known| std::ptr::eq(known, net)) {
            chosen.push(net);
        }
    }
    chosen
}

/// Hexadecimal from five bits up.
pub fn short_value(binary: String) -> String {
    if binary.len() <= 4 {
        return binary;
    }
    let digit = |bits: &[u8]| {
        str::from_utf8(bits)
            .ok()
            .and_then(|bits| char::from_digit(u32::from_str_radix(bits, 2).ok()?, 16))
            .unwrap_or('x')
    };
    format!("'h{}", binary.as_bytes().rchunks(4).rev().map(digit).collect::<String>())
}
