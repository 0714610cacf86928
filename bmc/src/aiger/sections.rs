//! A file as lists of raw literals, not yet checked against each other.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Header {
    pub binary: bool,
    pub max_var: usize,
    pub inputs: usize,
    pub latches: usize,
    pub outputs: usize,
    pub gates: usize,
    pub bad: usize,
    pub constraints: usize,
    pub justice: usize,
    pub fairness: usize,
}

/// Literals as the file numbers them, with the line that holds them (0 for those that a binary file implies).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Row<const N: usize> {
    pub line: u32,
    pub lits: [u32; N],
}

#[derive(Debug, Default, PartialEq)]
pub(super) struct Sections {
    pub header: Header,
    pub inputs: Vec<Row<1>>,
    /// Own literal, next state, reset.
    pub latches: Vec<Row<3>>,
    pub outputs: Vec<Row<1>>,
    pub bad: Vec<Row<1>>,
    pub constraints: Vec<Row<1>>,
    pub justice: Vec<Vec<Row<1>>>,
    pub fairness: Vec<Row<1>>,
    pub gates: Vec<Row<3>>,
    /// Kind letter, position, name.
    pub symbols: Vec<(u8, usize, String)>,
}
