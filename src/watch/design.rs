//! One watched design, and the check that is running on it.

use super::triggers::leading_to;
use super::{Message, News};
use crate::check::{self, Mode, Observer};
use crate::files::Files;
use crate::interrupt::Cancelled;
use crate::project::{Job, Project, Target};
use crate::report::{ErrorReport, Report};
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

    pub fn start(&mut self, project: &Project, number: u64, sender: Sender<Message>) {
        self.cancel();
        (self.files, self.check_number) = (None, number);
        self.held_back.clear();
        let (project, target, runner) = (project.clone(), self.target.clone(), Runner::new(1));
        let mut messenger = Messenger { design: target.name.clone(), number, sender, has_read: false };
        let cancellable = runner.clone();
        let thread = std::thread::spawn(move || {
            let checked = project.store.load(&target.name).map_err(anyhow::Error::from).and_then(|entry| {
                let job = Job::new(&project, &target, entry.as_ref());
                check::run(&job, entry, Mode::Recheck, &cancellable.with_jobs(job.threads), &mut messenger)
            });
            if !messenger.has_read {
                let mut files = Files::default();
                Job::new(&project, &target, None).source.read(&mut files).ok();
                messenger.read(&files);
            }
            if let Some(error) = checked.err().filter(|error| !error.is::<Cancelled>()) {
                messenger.send(News::Failed(ErrorReport::new(&target.name, &error)));
            }
        });
        self.check = Some((runner, thread));
    }
}

struct Messenger {
    design: String,
    number: u64,
    sender: Sender<Message>,
    has_read: bool,
}

impl Messenger {
    fn send(&self, news: News) {
        self.sender.send(Message::Check { design: self.design.clone(), number: self.number, news }).ok();
    }
}

impl Observer for Messenger {
    fn read(&mut self, files: &Files) {
        self.has_read = true;
        self.send(News::Read(files.clone()));
    }

    fn stage(&mut self, report: &Report) {
        self.send(News::Stage(report.clone()));
    }

    /// Long steps yield to the editor and to the replay of other designs. On Linux this affects only this thread and
    /// those that it starts.
    fn wait<T>(&mut self, _what: &str, work: impl FnOnce() -> T) -> T {
        #[cfg(target_os = "linux")]
        rustix::process::nice(3).ok();
        work()
    }
}
