//! Runs the steps of one sequence, and holds each result against the model.

use super::baselines::{Baselines, Check, Outcome};
use super::machine::{Machine, NAMES};
use crate::sandbox::{BINARY, Run, Sandbox};
use serde_json::Value;
use std::collections::BTreeSet;
use std::process::Stdio;
use std::time::Duration;
use store::{BatchKind, Store};

const FILE: &str = "d.aig";

#[derive(Debug)]
pub struct Command {
    pub name: &'static str,
    pub depth: usize,
    pub only: Option<usize>,
    pub jobs: usize,
    /// With `--timeout 0`.
    pub is_cut_short: bool,
}

impl Command {
    fn line(&self) -> String {
        let only = self.only.map_or(String::new(), |property| format!(" --property {}", NAMES[property]));
        let timeout = if self.is_cut_short { " --timeout 0" } else { "" };
        format!("{} {FILE} --json --budget 0.02 --depth {} --jobs {}{only}{timeout}", self.name, self.depth, self.jobs)
    }

    fn properties(&self) -> impl Iterator<Item = usize> {
        (0..NAMES.len()).filter(|&property| self.only.is_none_or(|only| only == property))
    }
}

/// What the store must know of one property.
struct Knowledge {
    baselines: Baselines,
    /// Cones with a stored counterexample, and its frame.
    failures: BTreeSet<(Machine, usize)>,
    /// The frames of its deepest set.
    deepest_set: usize,
    /// The cone and the depth of the last check, if that decided it.
    decided: Option<(Machine, usize)>,
}

pub struct Session {
    sandbox: Sandbox,
    today: Machine,
    /// The machines that the last report may be about.
    last_checked: Vec<Option<Machine>>,
    properties: [Knowledge; 2],
    /// Shown if the sequence fails.
    log: String,
}

impl Session {
    pub fn new(seed: u64, machine: Machine) -> Session {
        let nothing =
            |_| Knowledge { baselines: Baselines::new(), failures: BTreeSet::new(), deepest_set: 0, decided: None };
        let properties = NAMES.map(nothing);
        let log = format!("seed {seed}\n");
        let mut session =
            Session { sandbox: Sandbox::new(), today: machine, last_checked: vec![None], properties, log };
        session.save(machine);
        session
    }

    pub fn save(&mut self, machine: Machine) {
        self.log += &format!("save {machine:?}\n");
        self.sandbox.write(FILE, machine.aiger());
        self.today = machine;
        self.compare_status();
    }

    fn store(&self) -> Store {
        Store::at(self.sandbox.path(".ctswatch")).unwrap()
    }

    fn run(&mut self, line: &str) -> Run {
        let run = self.sandbox.run(&line.split(' ').collect::<Vec<_>>());
        self.log += &format!("{line}\n    exit {}: {}\n", run.code, run.out.trim_end());
        assert!(run.code != 2 && !run.err.contains("panicked"), "{}", run.err);
        run
    }

    pub fn check(&mut self, command: &Command) {
        let run = self.run(&command.line());
        let report = run.report();
        assert_eq!(run.code, exit_status(&report));
        self.begin(command);
        self.last_checked = vec![Some(self.today)];
        for property in command.properties() {
            self.compare_property(command, property, &report);
        }
        self.compare_status();
        self.compare_tests();
    }

    pub fn kill(&mut self, command: &Command, after: Duration) {
        let line = command.line();
        self.log += &format!("{line}, killed after {after:?}\n");
        let mut process = self.sandbox.program(BINARY, &line.split(' ').collect::<Vec<_>>());
        let mut child = process.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(after);
        child.kill().unwrap();
        child.wait().unwrap();

        self.begin(command);
        self.last_checked.push(Some(self.today));
        for property in command.properties() {
            let check = self.check_of(command, property);
            self.properties[property].baselines.after_a_kill(&check);
        }
        self.compare_status();
        self.compare_tests();
    }

    /// Takes the tests and the proofs of another checkout, which has some version of the design.
    pub fn merge(&mut self, theirs: &Machine, depth: usize) {
        self.log += &format!("another checkout has {theirs:?}\n");
        self.sandbox.write("theirs.aig", theirs.aiger());
        self.run(&format!("build theirs.aig --name {FILE} --store theirs --budget 0.02 --depth {depth}"));
        self.run("store pack theirs.pack --store theirs");
        self.run("store merge theirs.pack --trust");
        self.compare_status();
        self.compare_tests();
    }

    /// What a command may make the store forget.
    fn begin(&mut self, command: &Command) {
        for (property, known) in self.properties.iter_mut().enumerate() {
            known.decided.take_if(|decided| *decided != (self.today, command.depth));
            if command.name == "accept" && command.only.is_none() && self.today.bad[property].is_none() {
                known.failures = Default::default();
                known.deepest_set = Default::default();
            }
        }
    }

    fn check_of(&self, command: &Command, property: usize) -> Check {
        Check { machine: self.today, property, depth: command.depth, is_accept: command.name == "accept" }
    }

    fn compare_property(&mut self, command: &Command, property: usize, report: &Value) {
        let check = self.check_of(command, property);
        let findings = findings_of(report, property);
        let row = row_of(report, property);
        let cone = self.today.cone(property);
        assert_eq!(row.is_some(), self.today.bad[property].is_some());
        let outcome = row.map_or(Outcome::Unknown, |row| self.outcome_of(row, &findings, property, command.depth));

        let known = &mut self.properties[property];
        assert!(
            known.baselines.explain(&check, outcome, &findings),
            "{findings:?} of {check:?} with {:?}",
            known.baselines
        );
        known.baselines.after(&check, outcome);
        let Some(row) = row else { return };

        if known.failures.iter().any(|&(failed, frame)| failed == cone && frame < command.depth) {
            assert!(row["status"] == "fails" && row["by"] == "replay", "a counterexample was lost");
        }
        if let Outcome::Fails(frame) = outcome {
            known.failures.insert((cone, frame));
        }
        if !command.is_cut_short {
            assert!(!matches!(outcome, Outcome::Unknown | Outcome::Unaudited));
            assert_eq!(number(&row["frame"]), self.today.first_failure(property, command.depth));
            known.decided = Some((self.today, command.depth));
        }
        if outcome == Outcome::Holds && !check.is_accept {
            known.deepest_set = known.deepest_set.max(command.depth);
        }
    }

    /// Also checks that the row is true.
    fn outcome_of(&self, row: &Value, findings: &BTreeSet<&str>, property: usize, depth: usize) -> Outcome {
        let truth = self.today.first_failure(property, depth);
        if let Some(frame) = number(&row["frame"]) {
            assert!(row["status"] == "fails" && truth.is_some_and(|first| (first..depth).contains(&frame)), "{row}");
            return Outcome::Fails(frame);
        }
        let safe_frames = if row["status"] == "holds" { depth } else { number(&row["safe_frames"]).unwrap_or(0) };
        assert!(truth.is_none_or(|first| first >= safe_frames), "{row}");
        if row["status"] != "holds" {
            Outcome::Unknown
        } else if row["audited"] == false {
            Outcome::Unaudited
        } else if findings.contains("weakened") || findings.contains("overconstrained") {
            Outcome::Disputed
        } else {
            Outcome::Holds
        }
    }

    fn compare_status(&mut self) {
        if self.store().open(FILE).unwrap().is_none() {
            return assert!(self.last_checked.contains(&None));
        }
        let run = self.run(&format!("status {FILE} --json"));
        let report = run.report();
        let is_stale = report["stale"] == true;
        self.last_checked.retain(|checked| (*checked != Some(self.today)) == is_stale);
        assert!(!self.last_checked.is_empty(), "`stale` is wrong");
        if is_stale {
            return assert_ne!(run.code, 0);
        }
        assert_eq!(run.code, exit_status(&report));

        let depth = number(&report["depth"]).unwrap();
        for property in (0..NAMES.len()).filter(|&property| self.today.bad[property].is_some()) {
            let row = row_of(&report, property).unwrap();
            let findings = findings_of(&report, property);
            let outcome = self.outcome_of(row, &findings, property, depth);
            let check = Check { machine: self.today, property, depth, is_accept: false };
            let known = &mut self.properties[property];
            if known.decided == Some((self.today, depth)) {
                assert!(!matches!(outcome, Outcome::Unknown | Outcome::Unaudited), "a verdict was lost");
                assert_eq!(number(&row["frame"]), self.today.first_failure(property, depth));
                assert!(known.baselines.explain(&check, outcome, &findings), "{findings:?} with {:?}", known.baselines);
            }
        }
    }

    fn compare_tests(&self) {
        let entry = self.store().load(FILE).unwrap().unwrap_or_default();
        assert_eq!(entry.damage, Vec::<String>::new());
        for (name, known) in NAMES.iter().zip(&self.properties) {
            let batches =
                entry.properties.iter().filter(|record| record.name == *name).flat_map(|record| &record.batches);
            let sets = batches.filter(|batch| batch.kind == BatchKind::Generated && batch.tests > 0);
            let frames =
                sets.map(|batch| bmc::TestSet::from_bytes(entry.blob(&batch.blob).unwrap().to_vec()).unwrap().frames());
            assert!(
                frames.max().unwrap_or(0) >= known.deepest_set,
                "{name} lacks a set of {} frames",
                known.deepest_set
            );
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", self.log);
        }
    }
}

fn number(value: &Value) -> Option<usize> {
    value.as_u64().map(|number| number as usize)
}

fn list<'a>(report: &'a Value, key: &str) -> impl Iterator<Item = &'a Value> {
    report[key].as_array().unwrap().iter()
}

fn row_of(report: &Value, property: usize) -> Option<&Value> {
    list(report, "properties").find(|row| row["name"] == NAMES[property])
}

fn findings_of(report: &Value, property: usize) -> BTreeSet<&str> {
    let own = list(report, "findings").filter(|finding| finding["property"] == NAMES[property]);
    own.map(|finding| finding["kind"].as_str().unwrap()).collect()
}

fn exit_status(report: &Value) -> i32 {
    if list(report, "properties").any(|row| row["status"] == "fails") {
        1
    } else if list(report, "findings").any(|finding| finding["kind"] != "fixed") {
        3
    } else if list(report, "properties").any(|row| row["status"] == "unknown" || row["audited"] == false) {
        4
    } else {
        0
    }
}
