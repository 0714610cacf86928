//! Designs in memory, and what the prover says of them.

use bmc::{Goal, Induction, Runner, Trace, Verdict};
use ctswatch_rtl::{Circuit, Error, FileSystem, Model, Sources};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub struct Project {
    pub sources: Sources,
    files: Memory,
}

#[derive(Clone, Default)]
struct Memory(BTreeMap<PathBuf, String>);

pub struct Disk;

impl FileSystem for Disk {
    fn read(&mut self, path: &Path) -> Result<Option<Vec<u8>>, String> {
        Ok(std::fs::read(path).ok())
    }
}

impl FileSystem for Memory {
    fn read(&mut self, path: &Path) -> Result<Option<Vec<u8>>, String> {
        Ok(self.0.get(path).map(|text| text.clone().into_bytes()))
    }
}

impl Project {
    pub fn of(source: &str) -> Project {
        let mut project = Project { sources: Sources::default(), files: Memory::default() }.with("top.sv", source);
        project.sources.files.push("/top.sv".into());
        project
    }

    pub fn with(mut self, name: &str, text: &str) -> Project {
        self.files.0.insert(Path::new("/").join(name), text.to_owned());
        self
    }

    pub fn set(mut self, change: impl FnOnce(&mut Sources)) -> Project {
        change(&mut self.sources);
        self
    }

    pub fn try_read(&self) -> Result<Circuit, Error> {
        Model::read(&self.sources, &mut self.files.clone())?.into_circuit()
    }

    #[track_caller]
    pub fn read(&self) -> Circuit {
        self.try_read().unwrap_or_else(|error| panic!("{error}"))
    }

    /// Each property that is called `fails_N` or `fails_N_…` must first fail in frame N, and all others must hold.
    #[track_caller]
    pub fn is_as_labelled(&self) -> Circuit {
        let circuit = self.read();
        assert!(!circuit.statements.is_empty());
        let mut wrong = Vec::new();
        for (property, frame) in circuit.design.properties().iter().zip(first_failures(&circuit, 10)) {
            let labelled =
                property.name().split_once("fails_").and_then(|(_, rest)| rest.split('_').next()?.parse().ok());
            if frame != labelled {
                wrong.push((property.name(), frame));
            }
        }
        assert_eq!(wrong, []);
        circuit
    }

    #[track_caller]
    pub fn is_refused(&self, cause: &str) {
        let error = self.try_read().map(drop).expect_err(cause).to_string();
        assert!(error.contains(cause), "no {cause:?} in {error}");
    }
}

#[track_caller]
pub fn check(source: &str) -> Circuit {
    Project::of(source).is_as_labelled()
}

pub fn names(circuit: &Circuit) -> Vec<&str> {
    circuit.design.properties().iter().map(|property| property.name()).collect()
}

#[track_caller]
pub fn assert_warns(circuit: &Circuit, text: &str) {
    assert!(circuit.warnings.iter().any(|warning| warning.contains(text)), "no {text:?} in {:?}", circuit.warnings);
}

pub fn verdicts(circuit: &Circuit, depth: usize) -> Vec<Verdict> {
    let goals: Vec<Goal> = (0..circuit.statements.len()).map(|property| Goal::new(property, 0..depth)).collect();
    bmc::prove(&circuit.design, &goals, &Runner::new(1))
}

/// For each property, a witness of any length.
pub fn fails_ever(circuit: &Circuit) -> Vec<Option<Trace>> {
    let goal = |property| Goal::new(property, 0..1).with_induction(Induction::Required);
    let goals: Vec<Goal> = (0..circuit.statements.len()).map(goal).collect();
    let witness = |verdict| match verdict {
        Verdict::Holds => None,
        Verdict::Fails(witness) => Some(witness),
        Verdict::Unknown(_) => panic!("the prover has no limit"),
    };
    bmc::prove(&circuit.design, &goals, &Runner::new(1)).into_iter().map(witness).collect()
}

pub fn first_failures(circuit: &Circuit, depth: usize) -> Vec<Option<usize>> {
    let frame = |verdict| match verdict {
        Verdict::Holds => None,
        Verdict::Fails(witness) => Some(witness.frames() - 1),
        Verdict::Unknown(_) => panic!("the prover has no limit"),
    };
    verdicts(circuit, depth).into_iter().map(frame).collect()
}

/// How many random cases a test tries: `usual`, or the number in the variable.
pub fn count_from(variable: &str, usual: u64) -> u64 {
    std::env::var(variable).map_or(usual, |count| count.parse().expect("a number"))
}
