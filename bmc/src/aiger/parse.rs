//! The syntax: from bytes to the sections of a file.

use super::cursor::{Cursor, excerpt};
use super::decode::narrow_text;
use super::sections::{Header, Row, Sections};
use super::{ReadError, classic};
use crate::circuit::limits::{MAX_SIGNALS, MAX_VARIABLES};

pub(super) fn parse(bytes: &[u8]) -> Result<Sections, ReadError> {
    let mut cursor = Cursor::new(bytes);
    let header = header(&mut cursor)?;
    let mut sections = match classic::read(header, &mut cursor) {
        Some(sections) => sections,
        None => body(header, &mut cursor)?,
    };
    sections.symbols = symbols(header, &mut cursor)?;
    Ok(sections)
}

pub(super) fn header(cursor: &mut Cursor) -> Result<Header, ReadError> {
    let line = cursor.filled_line().ok_or_else(|| cursor.place().error("the file is empty"))?;
    let (binary, counts) = match line.split_at_checked(3) {
        Some((b"aag", counts)) => (false, counts),
        Some((b"aig", counts)) => (true, counts),
        _ => {
            let cause =
                format!("not an AIGER file: expected a header with \"aag\" or \"aig\", found {}", excerpt(line));
            return Err(cursor.place().error(cause));
        }
    };
    let counts = cursor.split(counts, "the header's counts", 5, 9)?;
    let [max_var, inputs, latches, outputs, gates, bad, constraints, justice, fairness] =
        std::array::from_fn(|index| counts.get(index).map_or(0, |&count| count as usize));
    let limits = [
        ("gates", gates, MAX_VARIABLES),
        ("inputs", inputs, MAX_SIGNALS),
        ("latches", latches, MAX_SIGNALS),
        ("variables", max_var, MAX_VARIABLES),
        ("outputs", outputs, MAX_SIGNALS),
        ("bad states", bad, MAX_SIGNALS),
        ("constraints", constraints, MAX_SIGNALS),
    ];
    if let Some((what, count, limit)) = limits.into_iter().find(|(_, count, limit)| count > limit) {
        return Err(cursor.place().error(format!("the header claims {count} {what}; the limit is {limit}")));
    }
    let defined = inputs + latches + gates;
    if defined > max_var {
        let cause = format!("the header claims {defined} inputs, latches and gates, but only {max_var} variables");
        return Err(cursor.place().error(cause));
    }
    Ok(Header { binary, max_var, inputs, latches, outputs, gates, bad, constraints, justice, fairness })
}

pub(super) fn body(header: Header, cursor: &mut Cursor) -> Result<Sections, ReadError> {
    let mut sections = Sections { header, ..Sections::default() };
    sections.inputs = if header.binary {
        (1..=header.inputs as u32).map(|var| Row { line: 0, lits: [2 * var] }).collect()
    } else {
        rows(cursor, header.inputs, "an input")?
    };
    for index in 0..header.latches {
        let implied = header.binary.then_some(2 * (header.inputs + index + 1) as u32);
        let written = 2 - usize::from(header.binary);
        let numbers = cursor.numbers("a latch", written, written + 1)?;
        let mut lits = implied.into_iter().chain(numbers.iter().copied());
        let lits = std::array::from_fn(|_| lits.next().unwrap_or(0));
        sections.latches.push(Row { line: cursor.lines_read() as u32, lits });
    }
    sections.outputs = rows(cursor, header.outputs, "an output")?;
    sections.bad = rows(cursor, header.bad, "a bad state")?;
    sections.constraints = rows(cursor, header.constraints, "a constraint")?;
    let sizes: Vec<Row<1>> = rows(cursor, header.justice, "the size of a justice property")?;
    for size in sizes {
        sections.justice.push(rows(cursor, size.lits[0] as usize, "a justice literal")?);
    }
    sections.fairness = rows(cursor, header.fairness, "a fairness literal")?;
    sections.gates = if header.binary { binary_gates(header, cursor)? } else { rows(cursor, header.gates, "a gate")? };
    Ok(sections)
}

fn rows<const N: usize>(cursor: &mut Cursor, count: usize, what: &str) -> Result<Vec<Row<N>>, ReadError> {
    let row = |_| {
        let numbers = cursor.numbers(what, N, N)?;
        Ok(Row { line: cursor.lines_read() as u32, lits: std::array::from_fn(|index| numbers[index]) })
    };
    (0..count).map(row).collect()
}

fn binary_gates(header: Header, cursor: &mut Cursor) -> Result<Vec<Row<3>>, ReadError> {
    let mut gates = Vec::with_capacity(header.gates.min(cursor.rest().len() / 2));
    for index in 0..header.gates {
        let own = 2 * (header.inputs + header.latches + index + 1) as u32;
        let left = own.checked_sub(cursor.delta()?).filter(|&left| left < own);
        let second_delta = cursor.delta()?;
        let Some((left, right)) = left.and_then(|left| Some((left, left.checked_sub(second_delta)?))) else {
            let cause = format!("gate {own} reads a literal that is not below its own; was the file changed as text?");
            return Err(cursor.place().error(cause));
        };
        gates.push(Row { line: 0, lits: [own, left, right] });
    }
    Ok(gates)
}

fn symbols(header: Header, cursor: &mut Cursor) -> Result<Vec<(u8, usize, String)>, ReadError> {
    let mut symbols = Vec::new();
    while let Some(line) = cursor.filled_line() {
        let digits = line[1..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        let (position, name) = line[1..].split_at(digits);
        let count = match line[0] {
            b'c' if digits == 0 => break,
            // The end-of-file mark of DOS.
            0x1a if line.len() == 1 => break,
            b'i' => Some(header.inputs),
            b'l' => Some(header.latches),
            b'o' => Some(header.outputs),
            b'b' => Some(header.bad),
            b'c' => Some(header.constraints),
            b'j' => Some(header.justice),
            b'f' => Some(header.fairness),
            _ => None,
        };
        let has_position = digits > 0 && name.first().is_none_or(u8::is_ascii_whitespace);
        let (Some(count), true) = (count, has_position) else {
            let hint = if line[0].is_ascii_digit() { "; does the header count too few gates?" } else { "" };
            return Err(cursor.place().error(format!("expected a symbol or \"c\", found {}{hint}", excerpt(line))));
        };
        let position = cursor.split(position, "a position", 1, 1)?[0] as usize;
        if position >= count {
            let cause = format!("the symbol {} names position {position}, but there are only {count}", excerpt(line));
            return Err(cursor.place().error(cause));
        }
        if !name.is_empty() {
            symbols.push((line[0], position, narrow_text(name.trim_ascii())));
        }
    }
    Ok(symbols)
}
