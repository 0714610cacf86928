//! A client whose files and store are in memory.

use service::check::Mode;
use service::files::FileTable;
use service::job::Job;
use service::report::{Failure, FindingKind, Report, Row};
use service::source::{Source, Verilog, is_verilog};
use service::storage::Storage;
use service::{Limits, News, Order, Request, Service, Time};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

/// No such folder exists, so a test fails if the service looks at the disk.
const FOLDER: &str = "/no/such/folder";

pub struct Client {
    service: Service,
    files: FileTable,
    pub storage: Storage,
    cores: usize,
    pub is_in_background: bool,
    /// How long it holds a check up each time that it is told what that is doing.
    pub delay: Duration,
}

/// What is heard about one order. It ends when all work on the order is over.
pub struct Heard(Receiver<News>);

fn path_of(name: &str) -> PathBuf {
    Path::new(FOLDER).join(name)
}

fn source_of(name: &str) -> Source {
    let path = path_of(name);
    if is_verilog(&path) {
        Source::Verilog(Box::new(Verilog { files: vec![path.into()], ..Verilog::default() }))
    } else {
        Source::Circuit { path, horizon: 0 }
    }
}

impl Client {
    pub fn new(cores: usize) -> Client {
        Client {
            service: Service::start(Limits { cores, memory: usize::MAX }, Time::Counted).unwrap(),
            files: FileTable::sealed(),
            storage: Storage::in_memory(),
            cores,
            is_in_background: false,
            delay: Duration::ZERO,
        }
    }

    pub fn save(&self, name: &str, text: impl Into<Vec<u8>>) {
        self.files.put(&path_of(name), text);
    }

    /// Orders a check to depth 9, with the options that `adjust` sets.
    pub fn check(&self, name: &str, mode: Mode, adjust: impl FnOnce(&mut Job)) -> Heard {
        let mut job = Job::new(name, source_of(name), self.files.clone(), self.storage.clone());
        job.recipe.depth = 9;
        adjust(&mut job);
        let (sender, receiver) = channel();
        let delay = self.delay;
        let tell = move |news| {
            let is_activity = matches!(news, News::Activity(_));
            sender.send(news).ok();
            std::thread::sleep(if is_activity { delay } else { Duration::ZERO });
        };
        self.service.submit([Request::Check(Order {
            design: name.to_owned(),
            storage: self.storage.clone(),
            mode,
            most_cores: self.cores,
            is_in_background: self.is_in_background,
            job: Box::new(move |_| job.clone()),
            gone: Box::new(Vec::new),
            tell: Box::new(tell),
        })]);
        Heard(receiver)
    }

    pub fn forget(&self, name: &str) {
        self.service.submit([Request::Forget(name.to_owned())]);
    }
}

impl Heard {
    /// The last report of the check. What idle time adds is still to be heard.
    #[track_caller]
    pub fn result(&self) -> Report {
        let mut last = None;
        for news in &self.0 {
            match news {
                News::Stage(report) => last = Some(report),
                News::Checked => break,
                News::Failed(failure) => panic!("{}", failure.error),
                _ => {}
            }
        }
        last.expect("a check reports")
    }

    #[track_caller]
    pub fn error(&self) -> String {
        let error = self.0.iter().find_map(|news| if let News::Failed(failed) = news { Some(failed) } else { None });
        error.expect("the check fails").error
    }

    #[track_caller]
    pub fn first_failure(&self) -> Failure {
        let failure = self.0.iter().find_map(|news| if let News::Failure(first) = news { Some(first) } else { None });
        failure.expect("a property fails")
    }

    pub fn activities(&self) -> impl Iterator<Item = News> {
        self.0.iter().filter(|news| matches!(news, News::Activity(_)))
    }

    /// Whether the work is over before a minute of silence.
    pub fn ends(&self) -> bool {
        let mut errors =
            std::iter::repeat_with(|| self.0.recv_timeout(Duration::from_secs(60))).filter_map(Result::err);
        errors.next() == Some(RecvTimeoutError::Disconnected)
    }

    /// Those still to come, of any stage and of idle time.
    pub fn reports(&self) -> impl Iterator<Item = Report> {
        self.0.iter().filter_map(|news| match news {
            News::Stage(report) | News::Improved(report) => Some(report),
            _ => None,
        })
    }
}

#[track_caller]
pub fn row<'a>(report: &'a Report, name: &str) -> &'a Row {
    report.properties.iter().find(|row| row.name == name).unwrap_or_else(|| panic!("no {name} in {report:?}"))
}

pub fn kinds(report: &Report) -> Vec<FindingKind> {
    report.findings.iter().map(|finding| finding.kind).collect()
}
