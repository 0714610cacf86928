//! One watched design: what its check has read, and when to see whether that has changed.

use super::message::Message;
use super::triggers::leading_to;
use crate::project::{Project, Target};
use service::check::Mode;
use service::files::Files;
use service::paths::absolute;
use service::{News, Order, Request};
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::mpsc::Sender;
use std::time::Instant;

pub(super) struct Watched {
    pub target: Target,
    /// As the latest check read them. `None` until it has, which may be long if it must wait.
    pub files: Option<Files>,
    /// The directory entries whose change may change the design.
    pub triggers: BTreeSet<PathBuf>,
    /// When to see whether its files have changed.
    pub look_at: Option<Instant>,
    /// An event has named one of its files since the last look.
    pub is_touched: bool,
    /// A look was due while there was nothing to compare with, so one must follow the reading.
    pub has_missed_a_look: bool,
    pub held_back: Vec<News>,
    /// `None` until a check has been asked for.
    pub check_number: Option<u64>,
    /// The latest check has ended with an error.
    pub has_failed: bool,
    /// A check has been asked for, and has not ended.
    pub is_being_checked: bool,
    /// What the last look saw, where that was not what was checked.
    glimpse: Option<Files>,
}

impl Watched {
    pub fn new(target: Target, look_at: Instant) -> Watched {
        Watched {
            target,
            files: None,
            triggers: BTreeSet::new(),
            look_at: Some(look_at),
            is_touched: false,
            has_missed_a_look: false,
            held_back: Vec::new(),
            check_number: None,
            has_failed: false,
            is_being_checked: false,
            glimpse: None,
        }
    }

    pub fn find_triggers(&mut self) {
        match &self.files {
            Some(files) => self.triggers = leading_to(files.paths()),
            // Until it is read, a save can only be told by the files that the design names.
            None => {
                let mut named: Vec<PathBuf> = self.target.options.source.iter().map(|path| absolute(path)).collect();
                // The file that a command writes must not wake us.
                if self.target.command.is_none() {
                    named.push(self.target.path.clone());
                }
                self.triggers.extend(leading_to(named.iter().map(PathBuf::as_path)));
            }
        }
    }

    /// A check has been asked for, and has not said yet what it read.
    pub fn is_unread(&self) -> bool {
        self.files.is_none() && self.check_number.is_some()
    }

    pub fn has_changed(&self) -> bool {
        self.files.as_ref().is_none_or(|files| files.reread() != *files)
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
            && self.has_failed
    }

    /// Forgets the last check, and gives the request for a new one.
    pub fn check_again(&mut self, project: &Project, number: u64, sender: Sender<Message>) -> Request {
        self.files = None;
        self.check_number = Some(number);
        self.has_failed = false;
        self.is_being_checked = true;
        self.held_back.clear();
        let design = self.target.name.clone();
        let tell =
            move |news| drop(sender.send(Message::Check { design: design.clone(), number, news: Box::new(news) }));
        Request::Check(Order { is_in_background: true, ..project.order(&self.target, Mode::Recheck, tell) })
    }
}
