//! The third front end: BTOR2, the word-level format of the Hardware Model Checking Competition.
//!
//! The parsers on crates.io take no inverted operand, or lack operators, so the lines are read here.

mod arrays;
mod import;
mod operators;
mod syntax;

use crate::circuit::{Circuit, Role};
use crate::error::Error;
use import::{Failure, Imported};
use syntax::{Fault, Sort};

/// A BTOR2 file as a circuit, with what a witness must say of each input and state.
#[derive(Clone, Debug)]
pub struct Btor2 {
    /// It has no sources.
    pub circuit: Circuit,
    /// In the order of the file.
    pub inputs: Vec<Variable>,
    /// In the order of the file.
    pub states: Vec<Variable>,
}

/// An input or a state.
#[derive(Clone, Debug)]
pub struct Variable {
    /// Its symbol, or a name that was made up.
    pub name: String,
    /// Where the circuit has its value.
    pub shape: Shape,
    /// It has no `init`.
    pub is_free_at_first: bool,
    /// It has no `next`.
    pub is_free_later: bool,
}

/// The paths of the signals that hold a variable.
#[derive(Clone, Debug)]
pub enum Shape {
    /// Of its one signal.
    Vector(Vec<String>),
    /// Of each word of a small array.
    Words(Vec<Vec<String>>),
    /// Of the memory whose initial words it gives, if that is ever read.
    Logged(Vec<String>),
}

/// Dots part the instances, but not in the name of a port.
fn path_of(name: &str, role: Role) -> Vec<String> {
    let is_path = role == Role::Internal && name.split('.').all(|part| !part.is_empty());
    if is_path { name.split('.').map(str::to_owned).collect() } else { vec![name.to_owned()] }
}

impl Btor2 {
    /// Large arrays are exact for `horizon` frames, as for [`Sources::horizon`](crate::Sources::horizon).
    pub fn read(text: &str, horizon: usize) -> Result<Btor2, Error> {
        let placed = |Fault { line, cause }| Error::new(format!("line {line}: {cause}"));
        let file = syntax::parse(text).map_err(placed)?;
        let arrays = file.nodes.iter().map(|node| node.sort).filter(|sort| matches!(sort, Sort::Array(..)));
        let mut in_registers = if horizon == 0 { arrays.collect() } else { Vec::new() };
        let Imported { netlist, inputs, states } = loop {
            match import::import(&file, horizon, &in_registers) {
                Ok(imported) => break imported,
                Err(Failure::NeedsRegisters(sort)) => in_registers.push(sort),
                Err(Failure::Refused(fault)) => return Err(placed(fault)),
            }
        };
        let circuit = netlist.flattened(&[]).and_then(crate::gates::build);
        Ok(Btor2 { circuit: circuit.map_err(|error| file.circular_init().map_or(error, placed))?, inputs, states })
    }
}
