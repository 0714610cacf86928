//! One watched design, and the check that is running on it.

use super::checker::Checker;
use super::message::{Message, News};
use super::triggers::leading_to;
use crate::files::Files;
use crate::project::{Project, Target};
use anyhow::{Context, Result};
use bmc::Runner;
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::mpsc::Sender;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

pub(super) struct Watched {
    pub target: Target,
    /// As the latest check read them. `None` until it has.
    pub files: Option<Files>,
    /// The directory entries whose change may change the design.
    pub triggers: BTreeSet<PathBuf>,
    /// When to see whether its files have changed.
    pub look_at: Option<Instant>,
    pub held_back: Vec<News>,
    pub check_number: u64,
    check: Option<(Runner, JoinHandle<()>)>,
    /// What the last look saw, where that was not what was checked.
    glimpse: Option<Files>,
}

impl Watched {
    pub fn new(target: Target) -> Watched {
        let (triggers, held_back) = Default::default();
        Watched { target, files: None, triggers, look_at: None, held_back, check_number: 0, check: None, glimpse: None }
    }

    pub fn expect(&mut self, wait: Duration) {
        self.look_at = Some(Instant::now() + wait);
    }

    pub fn find_triggers(&mut self) {
        match &self.files {
            Some(files) => self.triggers = leading_to(files.paths()),
            // The file that a command writes must not wake us.
            None if self.target.command.is_some() => {}
            None => self.triggers.extend(leading_to([self.target.path.as_path()])),
        }
    }

    pub fn has_changed(&mut self) -> bool {
        match &self.files {
            Some(files) => files.reread() != *files,
            None if self.check.is_none() => true,
            // The check is about to say what it read.
            None => {
                self.expect(Duration::from_millis(2));
                false
            }
        }
    }

    /// Without events, only two looks that agree can tell that a writer is done.
    pub fn has_settled(&mut self) -> bool {
        let now = self.files.as_ref().map(Files::reread);
        now.is_none() || std::mem::replace(&mut self.glimpse, now.clone()) == now
    }

    /// Its file is missing, and a check has said so.
    pub fn is_gone(&self) -> bool {
        self.files.as_ref().is_some_and(|files| !files.has_read(&self.target.path))
            && self.look_at.is_none()
            && self.check.as_ref().is_some_and(|(_, thread)| thread.is_finished())
    }

    pub fn cancel(&mut self) -> Option<JoinHandle<()>> {
        let (runner, thread) = self.check.take()?;
        runner.cancel();
        Some(thread)
    }

    pub fn start(&mut self, project: &Project, number: u64, sender: Sender<Message>) -> Result<()> {
        self.cancel();
        (self.files, self.check_number) = (None, number);
        self.held_back.clear();
        let runner = Runner::new(1);
        let checker = Checker::new(project.clone(), self.target.clone(), number, sender, runner.clone());
        let thread = std::thread::Builder::new().name("check".to_owned()).spawn(move || checker.run());
        self.check = Some((runner, thread.context("cannot start a thread")?));
        Ok(())
    }
}
