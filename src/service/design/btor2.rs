//! The inputs and states of a BTOR2 file, as a witness has to give them.

use super::Loaded;
use bmc::Lit;
use rtl::btor2::Shape;

#[derive(Clone, Debug, Default)]
pub struct Variables {
    pub inputs: Vec<Variable>,
    pub states: Vec<Variable>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub value: Value,
    /// It has no `init`.
    pub is_free_at_first: bool,
    /// It has no `next`.
    pub is_free_later: bool,
}

/// Each word has its lowest bit first.
#[derive(Clone, Debug)]
pub enum Value {
    Vector(Vec<Lit>),
    /// All the words of an array, which may be none if nothing reads them.
    Words(Vec<Vec<Lit>>),
    /// The initial words of the design's memory at this position.
    Logged(usize),
}

impl Loaded {
    pub fn from_btor2(rtl::btor2::Btor2 { circuit, inputs, states }: rtl::btor2::Btor2) -> Loaded {
        let signals = &circuit.signals;
        let word = |path: &Vec<String>| {
            let found = signals.binary_search_by(|signal| signal.path.cmp(path)).ok();
            found.into_iter().flat_map(|at| &signals[at].bits).map(|bit| bit.lit).collect()
        };
        let variable = |read: rtl::btor2::Variable| Variable {
            value: match &read.shape {
                Shape::Vector(path) => Value::Vector(word(path)),
                Shape::Words(paths) => Value::Words(paths.iter().map(word).collect()),
                Shape::Logged(path) => {
                    let position = circuit.design.memories().all.iter().position(|memory| memory.path == *path);
                    position.map_or(Value::Words(Vec::new()), Value::Logged)
                }
            },
            name: read.name,
            is_free_at_first: read.is_free_at_first,
            is_free_later: read.is_free_later,
        };
        let [inputs, states] = [inputs, states].map(|all| all.into_iter().map(variable).collect());
        let nets: Vec<_> = circuit.signals.into_iter().map(|signal| super::Net::of(signal, None)).collect();
        Loaded {
            warnings: circuit.warnings,
            nets: nets.into(),
            btor2: Some(Variables { inputs, states }),
            ..Loaded::from_aiger(circuit.design, None)
        }
    }
}
