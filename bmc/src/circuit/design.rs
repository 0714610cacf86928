//! A circuit with the names that its author gave it.

use crate::circuit::{Aig, Lit, Loops, Memories, Operation, Reset};
use rustc_hash::FxHashSet;

/// A validated sequential circuit with at least one safety property.
///
/// ```
/// let design = ctswatch_bmc::Design::read(b"aag 1 0 1 0 0 1\n2 3\n2\nb0 never_set\n")?;
/// assert_eq!(design.properties()[0].name(), "never_set");
/// # Ok::<(), ctswatch_bmc::ReadError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Design {
    pub(crate) aig: Aig,
    pub(crate) input_names: Vec<Option<String>>,
    pub(crate) latch_names: Vec<Option<String>>,
    pub(crate) outputs: Vec<Signal>,
    /// Named internal signals. They mark where the design ends and the definition of a property begins.
    pub(crate) wires: Vec<Signal>,
    pub(crate) properties: Vec<Property>,
    pub(crate) warnings: Vec<String>,
    pub(crate) memories: Memories,
    pub(crate) operations: Vec<Operation>,
    pub(crate) loops: Option<Loops>,
}

/// An input, latch, output or wire of a design.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signal {
    /// The symbol, if it has one. A symbol may list several aliases, parted by spaces.
    pub name: Option<String>,
    /// Where its value is found.
    pub lit: Lit,
}

/// The kinds of thing in a design that have names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SignalKind {
    /// A primary input.
    Input,
    /// A latch.
    Latch,
    /// An output that is not a property.
    Output,
    /// A named internal signal.
    Wire,
    /// A bad-state literal.
    Property,
}

/// A property, which a trace breaks by reaching a bad state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Property {
    pub(crate) symbol: Option<String>,
    pub(crate) name: String,
    /// True where the assertion is checked at all. Only a front end knows this.
    pub(crate) enable: Option<Lit>,
    /// Its symbol only describes it, and changes when it does.
    pub(crate) is_unlabelled: bool,
    /// It stands for the outputs, and `enable` says when they count.
    pub(crate) watches_outputs: bool,
}

impl Property {
    pub(crate) fn new(symbol: Option<String>, enable: Option<Lit>) -> Property {
        Property { symbol, name: String::new(), enable, is_unlabelled: false, watches_outputs: false }
    }

    /// A name that is unique in the design: the symbol, or `b` and the index.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether its name was made up by a tool, and so may pass to another property after an edit.
    pub fn is_anonymous(&self) -> bool {
        self.is_unlabelled || self.symbol.as_ref().is_none_or(|symbol| *symbol != self.name || is_serial(symbol))
    }
}

impl Design {
    /// The properties, in the order of the file.
    pub fn properties(&self) -> &[Property] {
        &self.properties
    }

    /// What the reader skipped.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The number of AND gates.
    pub fn gate_count(&self) -> usize {
        self.aig.gates.len()
    }

    /// The number of signals of one kind.
    pub fn count(&self, kind: SignalKind) -> usize {
        match kind {
            SignalKind::Input => self.aig.inputs,
            SignalKind::Latch => self.aig.latches.len(),
            SignalKind::Output => self.outputs.len(),
            SignalKind::Wire => self.wires.len(),
            SignalKind::Property => self.properties.len(),
        }
    }

    /// The signals of one kind, in the order of the file.
    pub fn signals(&self, kind: SignalKind) -> Vec<Signal> {
        let signal = |name: &Option<String>, lit| Signal { name: name.clone(), lit };
        match kind {
            SignalKind::Input => {
                self.input_names.iter().zip(0..).map(|(name, i)| signal(name, self.aig.input(i))).collect()
            }
            SignalKind::Latch => {
                self.latch_names.iter().zip(0..).map(|(name, i)| signal(name, self.aig.latch(i))).collect()
            }
            SignalKind::Output => self.outputs.clone(),
            SignalKind::Wire => self.wires.clone(),
            SignalKind::Property => {
                self.properties.iter().zip(&self.aig.bad).map(|(p, &bad)| signal(&p.symbol, bad)).collect()
            }
        }
    }

    /// The constraints: a trace counts only while all of them are true.
    pub fn constraints(&self) -> &[Lit] {
        &self.aig.constraints
    }

    /// How a latch starts. Panics if there is no such latch.
    pub fn reset(&self, latch: usize) -> Reset {
        self.aig.latches[latch].reset
    }

    /// Names the signals of one kind that have no symbol yet, as a sidecar map does.
    pub fn supply_names(&mut self, kind: SignalKind, mut name_of: impl FnMut(usize) -> Option<String>) {
        let slots: Vec<&mut Option<String>> = match kind {
            SignalKind::Input => self.input_names.iter_mut().collect(),
            SignalKind::Latch => self.latch_names.iter_mut().collect(),
            SignalKind::Output => self.outputs.iter_mut().map(|output| &mut output.name).collect(),
            SignalKind::Wire => self.wires.iter_mut().map(|wire| &mut wire.name).collect(),
            SignalKind::Property => self.properties.iter_mut().map(|property| &mut property.symbol).collect(),
        };
        for (index, slot) in slots.into_iter().enumerate().filter(|(_, slot)| slot.is_none()) {
            *slot = name_of(index);
        }
        self.name_properties();
    }

    /// Tells what a front end knows of its words, in its own literals. Proofs rest on that being true of the gates.
    #[doc(hidden)]
    pub fn set_words(&mut self, memories: Memories, operations: Vec<Operation>) {
        self.memories = memories;
        self.operations = operations;
    }

    /// For when the gates have been numbered anew.
    pub(crate) fn move_signals(&mut self, image: impl Fn(Lit) -> Lit) {
        let signals = self.outputs.iter_mut().chain(&mut self.wires).map(|signal| &mut signal.lit);
        for lit in signals.chain(self.properties.iter_mut().filter_map(|property| property.enable.as_mut())) {
            *lit = image(*lit);
        }
        self.memories = self.memories.map(&image);
        self.operations = self.operations.iter().map(|operation| operation.map(&image)).collect();
    }

    /// Gives each property a unique name, because names key the store and the witness files.
    pub(crate) fn name_properties(&mut self) {
        let symbols: FxHashSet<String> = self.properties.iter().filter_map(|p| p.symbol.clone()).collect();
        let justice = Vec::from_iter(self.loops.iter().flat_map(|loops| &loops.properties).map(|one| one.property));
        let mut taken = FxHashSet::default();
        let mut repeats = rustc_hash::FxHashMap::default();
        for (index, property) in self.properties.iter_mut().enumerate() {
            let base = property.symbol.clone().unwrap_or_else(|| match justice.iter().position(|&own| own == index) {
                Some(number) => format!("j{number}"),
                None => format!("b{index}"),
            });
            let repeat = repeats.entry(base.clone()).or_insert(1);
            let mut name = base.clone();
            while taken.contains(&name) || (symbols.contains(&name) && property.symbol.as_ref() != Some(&name)) {
                *repeat += 1;
                name = format!("{base}#{repeat}");
            }
            taken.insert(name.clone());
            property.name = name;
        }
    }

    pub(crate) fn bad_of(&self, properties: &[usize]) -> Vec<Lit> {
        properties.iter().map(|&property| self.aig.bad[property]).collect()
    }
}

/// Whether a name looks like one that a tool numbered, such as ABC's `lo07`. Such a name says only where a signal is.
pub(crate) fn is_serial(name: &str) -> bool {
    let stem = name.trim_end_matches(|char: char| char.is_ascii_digit() || char == '_');
    stem.len() < name.len() && ["pi", "po", "lo", "li", "l", "n", "new_n", "i", "o", "b"].contains(&stem)
}
