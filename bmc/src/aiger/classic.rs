//! Classic ASCII through the `aiger` crate.
//!
//! The crate panics on some symbol lines and its errors name no place. So it is shown the literal rows alone, and a
//! file that it does not accept goes to our own reader, which accepts it or says what is wrong.

use super::cursor::Cursor;
use super::sections::{Header, Row, Sections};
use aiger::{Aiger, Literal, Reader};
use std::io::Read;

/// Reads the rows after the header. The cursor moves only on success.
pub(super) fn read(header: Header, cursor: &mut Cursor) -> Option<Sections> {
    if header.binary || header.bad + header.constraints + header.justice + header.fairness > 0 {
        return None;
    }
    let Header { max_var, inputs, latches, outputs, gates, .. } = header;
    let mut after = cursor.clone();
    let count = inputs + latches + outputs + gates;
    for _ in 0..count {
        after.line()?;
    }
    let rows = &cursor.rest()[..cursor.rest().len() - after.rest().len()];
    let first_line = format!("aag {max_var} {inputs} {latches} {outputs} {gates}\n");
    let mut records = Reader::from_reader(first_line.as_bytes().chain(rows)).ok()?.records();

    let mut sections = Sections { header, ..Sections::default() };
    let raw = |literal: Literal| literal.0 as u32;
    for line in (cursor.lines_read() as u32 + 1..).take(count) {
        match records.next()?.ok()? {
            Aiger::Input(input) => sections.inputs.push(Row { line, lits: [raw(input)] }),
            Aiger::Latch { output, input } => sections.latches.push(Row { line, lits: [raw(output), raw(input), 0] }),
            Aiger::Output(output) => sections.outputs.push(Row { line, lits: [raw(output)] }),
            Aiger::AndGate { output, inputs: [left, right] } => {
                sections.gates.push(Row { line, lits: [output, left, right].map(raw) });
            }
            Aiger::Symbol { .. } => return None,
        }
    }
    *cursor = after;
    Some(sections)
}
