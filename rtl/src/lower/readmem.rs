//! `$readmemh` and `$readmemb` (IEEE 1800 21.4).

use super::context::Mode;
use super::run::Run;
use super::{Lowered, no_model, refuse};
use crate::netlist::{Bit, Graph, Node, Word, words};
use crate::place::Place;
use crate::sources::lexer;
use crate::tree::{ExprKind, Shape, SystemCall};
use std::path::{Path, PathBuf};

#[derive(Debug, PartialEq)]
enum Entry {
    Address(i64),
    /// The lowest bit first. `None` is x.
    Word(Vec<Option<bool>>),
}

/// The dimensions of a memory, the outermost first, each with its left and right index.
struct Layout {
    dimensions: Vec<(i64, i64)>,
    word_width: usize,
}

impl Layout {
    fn of(mut shape: &Shape) -> Option<Layout> {
        let mut dimensions = Vec::new();
        while let Shape::Array { left, right, element } = shape {
            dimensions.push((*left, *right));
            shape = element;
        }
        let Shape::Packed { left, right, .. } = shape else { return None };
        (!dimensions.is_empty()).then(|| Layout { dimensions, word_width: left.abs_diff(*right) as usize + 1 })
    }

    fn words_per_address(&self) -> i64 {
        self.dimensions[1..].iter().map(|(left, right)| (left - right).abs() + 1).product()
    }

    /// The lowest bit of word number `inner` at an address. Within an address, words come in ascending order.
    fn offset(&self, address: i64, mut inner: i64) -> usize {
        let mut offset = 0;
        let mut stride = self.word_width as i64;
        for &(left, right) in self.dimensions[1..].iter().rev() {
            let size = (left - right).abs() + 1;
            offset += (left.min(right) + inner % size - right).abs() * stride;
            inner /= size;
            stride *= size;
        }
        (offset + (address - self.dimensions[0].1).abs() * stride) as usize
    }
}

/// Each entry with its offset in the text. An error is the offset of a word that is none.
fn entries(text: &str, bits_per_digit: u32) -> Result<Vec<(usize, Entry)>, usize> {
    let mut words: Vec<(usize, usize)> = Vec::new();
    for token in lexer::code(text) {
        match words.last_mut() {
            Some((_, end)) if *end == token.start => *end = token.end(),
            _ => words.push((token.start, token.end())),
        }
    }
    let entry = |(start, end): (usize, usize)| {
        let digits = text[start..end].replace('_', "");
        let entry = match digits.strip_prefix('@') {
            Some(address) => i64::from_str_radix(address, 16).ok().map(Entry::Address),
            None => word(&digits, bits_per_digit).map(Entry::Word),
        };
        Ok((start, entry.ok_or(start)?))
    };
    words.into_iter().map(entry).collect()
}

fn word(digits: &str, bits_per_digit: u32) -> Option<Vec<Option<bool>>> {
    let mut bits = Vec::new();
    for digit in digits.chars().rev() {
        let value = if "xXzZ?".contains(digit) { None } else { Some(digit.to_digit(1 << bits_per_digit)?) };
        bits.extend((0..bits_per_digit).map(|bit| value.map(|value| value >> bit & 1 == 1)));
    }
    Some(bits)
}

fn extended(graph: &mut Graph, bits: &[Option<bool>], width: usize) -> Word {
    let padding = bits.last().map_or(Some(false), |top| top.map(|_| false));
    let bit = |at: usize| bits.get(at).copied().unwrap_or(padding).map_or_else(|| graph.leaf(Node::Unknown), Bit::from);
    (0..width).map(bit).collect()
}

impl<'a> Run<'_, 'a, '_> {
    pub fn read_memory(&mut self, call: &'a SystemCall, bits_per_digit: u32) -> Lowered<()> {
        let memory = match self.argument(call, 1)?.kind {
            ExprKind::Variable { id } => Layout::of(&self.lowering.tree[id].shape).map(|layout| (id, layout)),
            _ => None,
        };
        let (Some((memory, layout)), Mode::Initial) = (memory, self.process.mode) else {
            return no_model(call.place, &format!("{} other than into a whole memory at the start", call.name));
        };
        let file = self.open_named_file(call)?;
        let place = |offset| Place { file: Some(file), offset };
        let entries = entries(&self.lowering.files.all[file as usize].text, bits_per_digit)
            .or_else(|offset| refuse(place(offset), format!("this is no word or address for {}", call.name)))?;

        let (left, right) = layout.dimensions[0];
        let mut bound = |position: usize, default: i64| match call.arguments.get(position) {
            Some(Some(given)) => self.integer(given),
            _ => Ok(default),
        };
        let first = bound(2, left.min(right))?;
        let last = bound(3, left.max(right))?;
        let is_wanted = |address: i64| {
            [(first, last), (left, right)].iter().all(|&(a, b)| (a.min(b)..=a.max(b)).contains(&address))
        };
        let mut address = first;
        let mut inner = 0;
        for (offset, entry) in entries {
            match entry {
                Entry::Address(given) if is_wanted(given) => (address, inner) = (given, 0),
                Entry::Address(_) => return refuse(place(offset), "this address is outside the memory"),
                Entry::Word(_) if !is_wanted(address) => {
                    self.lowering.warn(call.place, "the file has more words than the memory, and the rest is left out");
                }
                Entry::Word(bits) => {
                    let word = extended(self.graph(), &bits, layout.word_width);
                    if self.lowering.has_log(memory) {
                        self.initialise_word(memory, layout.offset(address, inner), &word, false);
                    } else {
                        self.write(memory, layout.offset(address, inner), &word, Bit::ONE, false);
                    }
                    inner = (inner + 1) % layout.words_per_address();
                    address += i64::from(inner == 0) * if last < first { -1 } else { 1 };
                }
            }
        }
        Ok(())
    }

    /// Looks beside the source with the call, along the search path, and in the working folder.
    fn open_named_file(&mut self, call: &'a SystemCall) -> Lowered<u32> {
        let name = self.value(self.argument(call, 0)?)?;
        let bytes: Option<Vec<u8>> =
            name.chunks(8).rev().map(|byte| Some(words::as_integer(byte, false)? as u8)).collect();
        let Some(bytes) = bytes else { return refuse(call.place, "the name of the file must be constant") };
        let name = String::from_utf8_lossy(&bytes).replace('\0', "");
        let files = &mut *self.lowering.files;
        let beside = files.of(call.place).and_then(|file| file.path.parent()).map(Path::to_owned);
        let folders = beside.into_iter().chain(self.lowering.sources.search_path()).chain(std::env::current_dir());
        match files.first_of(folders.map(|folder: PathBuf| folder.join(&name))) {
            Ok(Some(file)) => Ok(file),
            Ok(None) => refuse(call.place, format!("the file \"{name}\" was not found")),
            Err(error) => refuse(call.place, error.to_string()),
        }
    }
}
