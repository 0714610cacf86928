//! A running daemon, and its lines of JSON.

use crate::sandbox::{BINARY, Sandbox};
use serde_json::Value;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

/// Only a daemon that hangs takes this long.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Watcher {
    child: Child,
    lines: Receiver<Value>,
}

impl Watcher {
    pub fn start(sandbox: &Sandbox, arguments: &[&str]) -> Watcher {
        Watcher::of(
            sandbox.program(BINARY, &[&["watch", "--json", "--budget", "1", "--improve", "false"], arguments].concat()),
        )
    }

    pub fn of(mut command: Command) -> Watcher {
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let (stdout, (sender, lines)) = (child.stdout.take().unwrap(), channel());
        std::thread::spawn(move || {
            BufReader::new(stdout)
                .lines()
                .try_for_each(|line| sender.send(serde_json::from_str(&line.unwrap()).unwrap()))
        });
        Watcher { child, lines }
    }

    #[track_caller]
    pub fn next(&self) -> Value {
        self.lines.recv_timeout(PATIENCE).expect("the daemon says something")
    }

    /// The next report of a stage. An error on the way is not expected.
    #[track_caller]
    pub fn stage(&self, stage: &str) -> Value {
        loop {
            let line = self.next();
            assert!(line["error"].is_null(), "{line}");
            if line["stage"] == stage {
                return line;
            }
        }
    }

    #[track_caller]
    pub fn stays_quiet(&self) {
        assert_eq!(self.lines.recv_timeout(Duration::from_millis(600)).ok(), None);
    }

    /// The threads that work on designs.
    pub fn threads(&self) -> usize {
        let tasks = std::fs::read_dir(format!("/proc/{}/task", self.child.id())).unwrap();
        let names = tasks.flatten().flat_map(|task| std::fs::read_to_string(task.path().join("comm")));
        names.filter(|name| name == "check\n").count()
    }

    /// Whether it had a child process to send the signal to.
    pub fn signal_children(&self, signal: &str) -> bool {
        let kill = format!("kill -{signal} $(cat /proc/{}/task/*/children)", self.child.id());
        Command::new("bash").args(["-c", &kill]).output().unwrap().status.success()
    }

    /// The ids of its child processes.
    pub fn children(&self) -> Vec<String> {
        let tasks = std::fs::read_dir(format!("/proc/{}/task", self.child.id())).unwrap();
        let lists = tasks.flatten().flat_map(|task| std::fs::read_to_string(task.path().join("children")));
        lists.collect::<Vec<_>>().join(" ").split_whitespace().map(str::to_owned).collect()
    }

    pub fn signal(&self, signal: &str) {
        let kill = format!("kill -{signal} {}", self.child.id());
        assert!(Command::new("bash").args(["-c", &kill]).status().unwrap().success());
    }

    pub fn wait(mut self) -> ExitStatus {
        self.child.wait().unwrap()
    }

    #[track_caller]
    pub fn stop(self, signal: &str) {
        self.signal(signal);
        assert_eq!(self.wait().code(), Some(0));
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

#[track_caller]
pub fn eventually(mut condition: impl FnMut() -> bool) {
    let start = std::time::Instant::now();
    while !condition() {
        assert!(start.elapsed() < PATIENCE, "it never happened");
        std::thread::sleep(Duration::from_millis(20));
    }
}
