//! A running daemon, and its lines of JSON.

use crate::sandbox::{BINARY, Sandbox};
use serde_json::Value;
use std::cell::Cell;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

/// Only a daemon that hangs takes this long.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Watcher {
    child: Child,
    lines: Receiver<Line>,
    folder: PathBuf,
    polls: bool,
    marks: Cell<usize>,
}

/// Reports and logs share one pipe, so they come in the order in which they were written.
#[derive(Debug)]
enum Line {
    Json(Value),
    Log(String),
}

impl Watcher {
    pub fn start(sandbox: &Sandbox, arguments: &[&str]) -> Watcher {
        Watcher::of(
            sandbox.program(BINARY, &[&["watch", "--json", "--budget", "1", "--improve", "false"], arguments].concat()),
        )
    }

    pub fn of(mut command: Command) -> Watcher {
        let (reader, writer) = std::io::pipe().unwrap();
        command.env("RUST_LOG", "warn,ctswatch::watch=debug").stdout(writer.try_clone().unwrap()).stderr(writer);
        let (sender, lines) = channel();
        std::thread::spawn(move || {
            let parse = |text: String| serde_json::from_str(&text).map_or(Line::Log(text), Line::Json);
            BufReader::new(reader).lines().try_for_each(|line| sender.send(parse(line.unwrap())))
        });
        Watcher {
            child: command.spawn().unwrap(),
            lines,
            folder: command.get_current_dir().unwrap().to_owned(),
            polls: command.get_args().any(|argument| argument == "--poll"),
            marks: Cell::new(0),
        }
    }

    #[track_caller]
    fn line(&self) -> Line {
        self.lines.recv_timeout(PATIENCE).expect("the daemon says something")
    }

    #[track_caller]
    pub fn next(&self) -> Value {
        let start = Instant::now();
        loop {
            match self.line() {
                Line::Json(value) => return value,
                Line::Log(text) => assert!(start.elapsed() < PATIENCE && !text.starts_with('{'), "{text}"),
            }
        }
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

    /// The daemon deals with all that has happened in the folder `rtl`, and has nothing to say of it.
    #[track_caller]
    pub fn stays_quiet(&self) {
        if self.polls {
            // The first search may have begun before this call.
            self.is_quiet_until("searching for designs");
            self.is_quiet_until("searching for designs");
        } else {
            // The events of one folder come in order, so this one comes after all that went before.
            let mark = format!(".mark{}", self.marks.replace(self.marks.get() + 1));
            std::fs::write(self.folder.join("rtl").join(&mark), "").unwrap();
            self.is_quiet_until(&mark);
        }
        self.is_quiet_until("at rest");
    }

    #[track_caller]
    fn is_quiet_until(&self, end_of_log: &str) {
        loop {
            match self.line() {
                Line::Json(value) => panic!("the daemon says {value}"),
                Line::Log(text) if text.ends_with(end_of_log) => return,
                Line::Log(_) => {}
            }
        }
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
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < PATIENCE, "it never happened");
        std::thread::sleep(Duration::from_millis(20));
    }
}
