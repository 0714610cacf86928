//! The JSON netlist that Yosys writes.

use crate::error::Error;
use serde::Deserialize;
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
#[serde(untagged)]
pub enum NetlistBit {
    Net(u32),
    /// `0`, `1`, `x` or `z`.
    Constant(char),
}

type Attributes = BTreeMap<String, serde_json::Value>;

#[derive(Debug, Deserialize)]
pub struct Module {
    #[serde(default)]
    attributes: Attributes,
    #[serde(default)]
    pub ports: BTreeMap<String, Port>,
    #[serde(default)]
    pub cells: BTreeMap<String, Cell>,
    #[serde(default)]
    pub netnames: BTreeMap<String, Wire>,
    #[serde(default)]
    pub memories: BTreeMap<String, Memory>,
}

#[derive(Debug, Deserialize)]
pub struct Memory {
    pub width: usize,
    pub start_offset: i64,
    pub size: usize,
}

#[derive(Debug, Deserialize)]
pub struct Port {
    pub direction: String,
}

#[derive(Debug, Deserialize)]
pub struct Cell {
    #[serde(rename = "type")]
    pub kind: String,
    #[serde(default)]
    attributes: Attributes,
    #[serde(default)]
    parameters: Attributes,
    connections: BTreeMap<String, Vec<NetlistBit>>,
}

#[derive(Debug, Deserialize)]
pub struct Wire {
    hide_name: u8,
    pub bits: Vec<NetlistBit>,
    #[serde(default)]
    offset: i64,
    #[serde(default)]
    upto: u8,
    #[serde(default)]
    pub signed: u8,
    #[serde(default)]
    attributes: Attributes,
}

impl Module {
    pub fn read_top(json: &[u8]) -> Result<(String, Module), Error> {
        #[derive(Deserialize)]
        struct Netlist {
            modules: BTreeMap<String, Module>,
        }
        let netlist: Netlist = serde_json::from_str(&String::from_utf8_lossy(json))
            .map_err(|error| Error::new(format!("Yosys's netlist: {error}")))?;
        netlist
            .modules
            .into_iter()
            .find(|(_, module)| module.attributes.contains_key("top"))
            .ok_or_else(|| Error::new("there is no module"))
    }

    /// The wires that the user named. Those of inlined functions and tasks have a line number in their names.
    pub fn public_wires(&self) -> impl Iterator<Item = (&String, &Wire)> {
        self.netnames
            .iter()
            .filter(|(name, wire)| wire.hide_name == 0 && !name.contains("$func$") && !wire.bits.is_empty())
    }
}

impl Cell {
    pub fn port(&self, name: &str) -> &[NetlistBit] {
        self.connections.get(name).map_or(&[], Vec::as_slice)
    }

    /// Places in the source as `file:line.column-line.column`, in no order: its own and those of its instances.
    pub fn places(&self) -> impl Iterator<Item = &str> {
        self.attributes.get("src").and_then(|src| src.as_str()).unwrap_or_default().split('|')
    }

    /// Binary digits, the highest first, or a string.
    pub fn parameter(&self, name: &str) -> &str {
        self.parameters.get(name).and_then(|value| value.as_str()).unwrap_or_default()
    }

    pub fn bit(&self, parameter: &str, bit: usize) -> bool {
        self.parameter(parameter).bytes().rev().nth(bit) == Some(b'1')
    }

    pub fn number(&self, parameter: &str) -> u64 {
        u64::from_str_radix(self.parameter(parameter), 2).unwrap_or(0)
    }
}

impl Wire {
    pub fn has(&self, attribute: &str) -> bool {
        self.attributes.contains_key(attribute)
    }

    /// The initial value of each bit that has one.
    pub fn initial_values(&self) -> impl Iterator<Item = (NetlistBit, bool)> {
        let digits = self.attributes.get("init").and_then(|init| init.as_str()).unwrap_or_default().chars().rev();
        self.bits.iter().zip(digits).filter(|(_, digit)| "01".contains(*digit)).map(|(&bit, digit)| (bit, digit == '1'))
    }

    /// The instances that it lies in, then its own name.
    pub fn path(&self, flat_name: &str) -> Vec<String> {
        let path = self.attributes.get("hdlname").and_then(|name| name.as_str());
        match path.filter(|path| path.trim().replace(' ', ".") == flat_name) {
            Some(path) => path.split_whitespace().map(str::to_owned).collect(),
            None if flat_name.split('.').all(|part| !part.is_empty()) => {
                flat_name.split('.').map(str::to_owned).collect()
            }
            None => vec![flat_name.to_owned()],
        }
    }

    /// The declared indices of the highest and the lowest bit.
    pub fn range(&self) -> (i64, i64) {
        let last = self.offset + self.bits.len() as i64 - 1;
        if self.upto == 0 { (last, self.offset) } else { (self.offset, last) }
    }
}
