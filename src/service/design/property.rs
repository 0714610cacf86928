//! The properties of a design, and the keys that the store has for them.

use serde::{Deserialize, Serialize};

/// A property by its position in its design. Covers come after assertions, automatic checks after both, and pure liveness last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct PropertyId(usize);

impl PropertyId {
    pub fn at(index: usize) -> PropertyId {
        PropertyId(index)
    }

    /// As the engines, the store and JSON know it.
    pub fn index(self) -> usize {
        self.0
    }
}

/// The [`index`](PropertyId::index) of each.
pub fn indices(properties: &[PropertyId]) -> Vec<usize> {
    properties.iter().map(|property| property.0).collect()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Assertion,
    /// To the engines it is a property that fails when it is reached.
    Cover,
    /// It stands for all the outputs, and has the tests that observe them. To the engines it never fails.
    Outputs,
}

#[derive(Clone, Debug)]
pub struct Property {
    pub id: PropertyId,
    pub kind: Kind,
    /// As the user knows it.
    pub name: String,
    /// As the store and the files of traces know it.
    pub key: String,
    /// A tool has made its name up, which may therefore pass to another property after an edit.
    pub is_anonymous: bool,
    /// The language asks for it, and the source does not have it.
    pub is_automatic: bool,
    /// An endless run can break it.
    pub is_liveness: bool,
    /// What the source says of it, if that is Verilog.
    pub statement: Option<rtl::Statement>,
}

impl Property {
    pub(super) fn new(design: &bmc::Design, index: usize, statement: Option<rtl::Statement>) -> Property {
        let in_circuit = &design.properties()[index];
        let key = in_circuit.name();
        let is_cover = statement.as_ref().is_some_and(|statement| statement.kind == rtl::Kind::Cover);
        Property {
            id: PropertyId(index),
            kind: if is_cover { Kind::Cover } else { Kind::Assertion },
            name: if is_cover { Subject::of(key).name() } else { key }.to_owned(),
            key: key.to_owned(),
            is_anonymous: in_circuit.is_anonymous(),
            is_automatic: statement.as_ref().is_some_and(|statement| statement.is_automatic),
            is_liveness: design.liveness(index).is_some(),
            statement,
        }
    }

    pub fn is_cover(&self) -> bool {
        self.kind == Kind::Cover
    }

    pub fn is_assertion(&self) -> bool {
        self.kind == Kind::Assertion
    }

    /// A hash that stays while only the design around it changes.
    pub fn definition(&self) -> Option<u64> {
        Some(self.statement.as_ref()?.definition.as_ref()?.hash)
    }

    /// The dotted names of the variables that it reads, as far as they are known.
    pub fn reads(&self) -> &[String] {
        self.statement
            .as_ref()
            .and_then(|statement| statement.definition.as_ref())
            .map_or(&[], |definition| &definition.reads)
    }

    /// Its name with the text as written, if the name is made from its text.
    pub fn written_name(&self) -> Option<String> {
        let statement = self.statement.as_ref()?;
        self.name.contains(&statement.text).then(|| self.name.replacen(&statement.text, &statement.written, 1))
    }

    pub fn place(&self) -> Option<&rtl::Location> {
        self.statement.as_ref()?.location.as_ref()
    }
}

/// What a record of the store is about. Its format has only a key for each, so the kind is spelled in that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject<'a> {
    Assertion(&'a str),
    Cover(&'a str),
    /// The tests that hit this signal.
    Corners(&'a str),
    /// The tests that observe the outputs.
    Outputs,
}

const CORNERS_PREFIX: &str = "corners:";
const OUTPUTS_KEY: &str = "outputs:";

impl<'a> Subject<'a> {
    pub fn of(key: &'a str) -> Subject<'a> {
        if key == OUTPUTS_KEY {
            return Subject::Outputs;
        }
        let cover = key.strip_prefix(rtl::COVER_PREFIX).map(Subject::Cover);
        cover.or(key.strip_prefix(CORNERS_PREFIX).map(Subject::Corners)).unwrap_or(Subject::Assertion(key))
    }

    pub fn key(self) -> String {
        match self {
            Subject::Assertion(name) => name.to_owned(),
            Subject::Cover(name) => format!("{}{name}", rtl::COVER_PREFIX),
            Subject::Corners(signal) => format!("{CORNERS_PREFIX}{signal}"),
            Subject::Outputs => OUTPUTS_KEY.to_owned(),
        }
    }

    pub(super) fn name(self) -> &'a str {
        match self {
            Subject::Assertion(name) | Subject::Cover(name) | Subject::Corners(name) => name,
            Subject::Outputs => "outputs",
        }
    }
}
