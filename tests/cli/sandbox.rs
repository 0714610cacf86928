//! A scratch project, and the results of commands in it.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub const BINARY: &str = env!("CARGO_BIN_EXE_ctswatch");

pub struct Sandbox(tempfile::TempDir);

#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub out: String,
    pub err: String,
}

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

impl Sandbox {
    pub fn new() -> Sandbox {
        Sandbox(tempfile::Builder::new().prefix("ctswatch-test-").tempdir().unwrap())
    }

    /// With one design, built.
    pub fn built(name: &str, bytes: impl AsRef<[u8]>) -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox.write(name, bytes);
        sandbox.run(&["build", name, "--depth", "12", "--budget", "5"]).exits(0);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn edit(&self, name: &str, from: &str, to: &str) {
        let text = self.read(name);
        assert!(text.contains(from), "{name} lacks {from}");
        self.write(name, text.replace(from, to));
    }

    pub fn program(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        let path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
        command.args(arguments).current_dir(self.0.path()).env("PATH", path).env_remove("RUST_LOG").env_remove("YOSYS");
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        self.program(BINARY, arguments).output().unwrap().into()
    }

    pub fn json(&self, arguments: &[&str]) -> Run {
        self.run(&[arguments, &["--json"]].concat())
    }

    pub fn shell(&self, script: &str) -> Run {
        self.program("bash", &["-ec", script]).output().unwrap().into()
    }

    /// Saves a design and rechecks it.
    pub fn recheck(&self, name: &str, bytes: impl AsRef<[u8]>) -> Run {
        self.write(name, bytes);
        self.json(&["recheck", name, "--budget", "1"])
    }

    /// All that the store holds of tests and proofs.
    pub fn packed(&self) -> Vec<u8> {
        self.run(&["store", "pack", "snapshot.pack"]).exits(0);
        std::fs::read(self.path("snapshot.pack")).unwrap()
    }
}

impl From<Output> for Run {
    fn from(output: Output) -> Run {
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Run { code: output.status.code().unwrap_or(-1), out, err }
    }
}

impl Run {
    #[track_caller]
    pub fn exits(self, code: i32) -> Run {
        assert_eq!(self.code, code, "\n{}\n{}", self.out, self.err);
        self
    }

    /// On either stream.
    #[track_caller]
    pub fn says(self, text: &str) -> Run {
        assert!(self.out.contains(text) || self.err.contains(text), "no {text:?} in\n{}\n{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn finds(self, kinds: &[&str]) -> Run {
        assert_eq!(kinds_of(&self.report()), kinds, "\n{}\n{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn report(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("not one line of JSON:\n{}\n{}", self.out, self.err))
    }

    #[track_caller]
    pub fn row(&self, name: &str) -> Value {
        row_of(&self.report(), name)
    }
}

#[track_caller]
pub fn row_of(report: &Value, name: &str) -> Value {
    let mut rows = ["properties", "covers"].into_iter().filter_map(|key| report[key].as_array()).flatten();
    let row = rows.find(|row| row["name"] == name);
    row.unwrap_or_else(|| panic!("no property {name} in {report}")).clone()
}

/// Sorted, each once.
pub fn kinds_of(report: &Value) -> Vec<String> {
    let findings = report["findings"].as_array().unwrap_or_else(|| panic!("no findings in {report}"));
    findings
        .iter()
        .map(|finding| finding["kind"].as_str().unwrap().to_owned())
        .collect::<std::collections::BTreeSet<_>>()
        .into_iter()
        .collect()
}
