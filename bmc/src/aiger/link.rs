//! The semantics: checks that the rows of a file make a circuit, and renumbers them into a `Design`.

use super::sections::{Row, Sections};
use super::{Place, ReadError};
use crate::circuit::{Aig, Design, Latch, Lit, Liveness, Property, Reset, Signal};

pub(super) fn link(sections: Sections, takes_liveness: bool) -> Result<Design, ReadError> {
    let mut linker = Linker::define(&sections)?;
    let mut aig = Aig { inputs: sections.inputs.len(), gates: linker.order_gates()?, ..Aig::default() };
    for &Row { line, lits: [own, next, reset] } in &sections.latches {
        let reset = match reset {
            0 => Reset::Zero,
            1 => Reset::One,
            _ if reset == own => Reset::Free,
            _ => {
                let cause =
                    format!("latch {own} resets to literal {reset}; only 0, 1 and its own literal are supported");
                return Err(at(line).error(cause));
            }
        };
        aig.latches.push(Latch { next: linker.resolve(next, line)?, reset });
    }
    let resolve_all = |rows: &[Row<1>]| -> Result<Vec<Lit>, ReadError> {
        rows.iter().map(|row| linker.resolve(row.lits[0], row.line)).collect()
    };
    let mut outputs = resolve_all(&sections.outputs)?;
    aig.bad = resolve_all(&sections.bad)?;
    aig.constraints = resolve_all(&sections.constraints)?;
    let mut justice = sections.justice.iter().map(|rows| resolve_all(rows)).collect::<Result<Vec<_>, _>>()?;
    let fairness = resolve_all(&sections.fairness)?;

    let has_liveness = sections.header.justice + sections.header.fairness > 0;
    if !takes_liveness {
        justice.clear();
    }
    // Outputs stand in for properties only in a file that declares none.
    let property_letter = if aig.bad.is_empty() && !has_liveness { b'o' } else { b'b' };
    if property_letter == b'o' {
        aig.bad = std::mem::take(&mut outputs);
    }
    let first_justice = aig.bad.len();
    aig.bad.resize(first_justice + justice.len(), Lit::FALSE);
    if aig.bad.is_empty() {
        return Err(at(1).error(match (has_liveness, takes_liveness) {
            (false, _) => "there is no property: the header has no bad state and no output",
            (true, true) => "there is no property: the file has fairness, and neither justice nor a bad state",
            (true, false) => {
                "there is no safety property: the file has justice or fairness, which are not checked, and no bad \
                 state; its outputs are not properties"
            }
        }));
    }
    let mut design = Design {
        input_names: vec![None; aig.inputs],
        latch_names: vec![None; aig.latches.len()],
        outputs: outputs.into_iter().map(|lit| Signal { name: None, lit }).collect(),
        properties: vec![Property::new(None, None); aig.bad.len()],
        aig,
        ..Design::default()
    };
    if has_liveness && !takes_liveness {
        design.warnings.push("justice and fairness sections are skipped: only safety properties are checked".into());
    }
    for (letter, position, name) in sections.symbols {
        match letter {
            _ if letter == property_letter => design.properties[position].symbol = Some(name),
            b'j' if takes_liveness => design.properties[first_justice + position].symbol = Some(name),
            b'i' => design.input_names[position] = Some(name),
            b'l' => design.latch_names[position] = Some(name),
            b'o' => design.outputs[position].name = Some(name),
            _ => {}
        }
    }
    let liveness = |(recurring, property)| Liveness::of_justice(property, recurring);
    _ = design.set_liveness(&Vec::from_iter(justice.into_iter().zip(first_justice..).map(liveness)), &fairness);
    design.name_properties();
    Ok(design)
}

fn at(line: u32) -> Place {
    Place::Line(line.max(1) as usize)
}

struct Linker<'a> {
    sections: &'a Sections,
    /// For each variable of the file, its place among inputs, latches and gates, counted from 1. 0 is undefined.
    definition: Vec<u32>,
    /// For each gate of the file, its variable in the circuit, or `UNSEEN` or `OPEN`.
    gate_var: Vec<u32>,
    first_gate: usize,
}

const UNSEEN: u32 = 0;
const OPEN: u32 = u32::MAX;

impl<'a> Linker<'a> {
    fn define(sections: &'a Sections) -> Result<Linker<'a>, ReadError> {
        let max_var = sections.header.max_var;
        let defining = || {
            let wide = sections.latches.iter().chain(&sections.gates).map(|row| (row.line, row.lits[0]));
            sections.inputs.iter().map(|row| (row.line, row.lits[0])).chain(wide)
        };
        let mut definition = vec![0; max_var + 1];
        for ((line, lit), place) in defining().zip(1..) {
            let cause = match definition.get_mut(lit as usize / 2) {
                _ if lit < 2 => format!("the constant {lit} cannot be defined"),
                _ if lit % 2 == 1 => format!("the negated literal {lit} cannot be defined"),
                None => format!("literal {lit} is beyond the header's largest variable, {max_var}"),
                Some(slot @ 0) => {
                    *slot = place;
                    continue;
                }
                Some(&mut first) => {
                    let first_line = defining().nth(first as usize - 1).map_or(0, |(line, _)| line);
                    format!("literal {lit} is defined twice, first on line {first_line}")
                }
            };
            return Err(at(line).error(cause));
        }
        let first_gate = 1 + sections.inputs.len() + sections.latches.len();
        Ok(Linker { sections, definition, gate_var: vec![UNSEEN; sections.gates.len()], first_gate })
    }

    fn place_of(&self, lit: u32, line: u32) -> Result<usize, ReadError> {
        match self.definition.get(lit as usize / 2) {
            Some(&place) if place != 0 || lit < 2 => Ok(place as usize),
            _ => Err(at(line).error(format!("literal {lit} is undefined: no input, latch or gate defines it"))),
        }
    }

    /// The gate that `lit` names must be ordered already.
    fn resolve(&self, lit: u32, line: u32) -> Result<Lit, ReadError> {
        let place = self.place_of(lit, line)?;
        let var = place.checked_sub(self.first_gate).map_or(place, |gate| self.gate_var[gate] as usize);
        Ok(Lit::of(var).negated_if(lit % 2 == 1))
    }

    /// The gates, each after those it reads, and otherwise in the order of the file.
    fn order_gates(&mut self) -> Result<Vec<[Lit; 2]>, ReadError> {
        let mut ordered = Vec::with_capacity(self.gate_var.len());
        let mut path = Vec::new();
        for start in 0..self.gate_var.len() {
            if self.gate_var[start] == UNSEEN {
                path.push(start);
            }
            'path: while let Some(&gate) = path.last() {
                let Row { line, lits: [own, left, right] } = self.sections.gates[gate];
                self.gate_var[gate] = OPEN;
                for fanin in [left, right] {
                    let Some(feeder) = self.place_of(fanin, line)?.checked_sub(self.first_gate) else { continue };
                    if self.gate_var[feeder] == OPEN {
                        let cause = format!("combinational loop: gate {own} depends on itself through literal {fanin}");
                        return Err(at(line).error(cause));
                    }
                    if self.gate_var[feeder] == UNSEEN {
                        path.push(feeder);
                        continue 'path;
                    }
                }
                let left = self.resolve(left, line)?;
                let right = self.resolve(right, line)?;
                self.gate_var[gate] = (self.first_gate + ordered.len()) as u32;
                ordered.push([left.max(right), left.min(right)]);
                path.pop();
            }
        }
        Ok(ordered)
    }
}
