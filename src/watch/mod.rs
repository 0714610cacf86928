//! The daemon: one event loop, which tells the service what has changed and shows what the checks find.
//!
//! Events only say when to look. Whether a design has changed is decided by the hashes of its files.

mod design;
mod display;
mod found;
mod hook;
mod message;
pub mod presence;
mod roster;
mod triggers;

use crate::cli::WatchArgs;
use crate::project::Project;
use crate::{interrupt, output};
use anyhow::Result;
use design::Watched;
use display::Display;
use message::Message;
use presence::Presence;
use roster::Roster;
use service::report::Exit;
use service::source::is_sby;
use service::{News, Request, Service, Time};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};
use triggers::{Change, Interest, Triggers};

const POLL_INTERVAL: Duration = Duration::from_millis(250);
/// New files in a folder come in bursts, and searching it is not free.
const SEARCH_DELAY: Duration = Duration::from_millis(50);

struct Daemon {
    roster: Roster,
    designs: BTreeMap<String, Watched>,
    service: Service,
    triggers: Triggers,
    display: Display,
    sender: Sender<Message>,
    /// When to search for designs and to set the watches again.
    search_at: Option<Instant>,
    checks_started: u64,
    presence: Presence,
}

pub fn run(project: Project, arguments: WatchArgs) -> Result<Exit> {
    let (sender, receiver) = channel();
    let stop = sender.clone();
    interrupt::on_signal(0, move || drop(stop.send(Message::Stop)))?;
    let mut daemon = Daemon {
        display: Display::new(&project.flags, arguments.exec),
        triggers: Triggers::new(sender.clone(), arguments.poll),
        service: Service::start(project.limits(), Time::Real)?,
        roster: Roster::new(project, &arguments.paths)?,
        designs: BTreeMap::new(),
        sender,
        search_at: Some(Instant::now()),
        checks_started: 0,
        presence: Presence::default(),
    };
    daemon.serve(&receiver);
    Ok(Exit::Fine)
}

impl Daemon {
    fn serve(&mut self, receiver: &Receiver<Message>) {
        while !output::is_closed() {
            let due = self.designs.values().filter_map(|design| design.look_at).chain(self.search_at).min();
            // Messages come first: an event that is waiting may say that a file is still being written.
            let message = match due {
                Some(due) => receiver.recv_timeout(due.saturating_duration_since(Instant::now())),
                None => receiver.recv().map_err(RecvTimeoutError::from),
            };
            match message {
                Ok(Message::Stop) | Err(RecvTimeoutError::Disconnected) => return,
                Ok(Message::Disk(event)) => self.on_disk(event),
                Ok(Message::Check { design, number, news }) => self.on_news(&design, number, *news),
                Err(RecvTimeoutError::Timeout) => self.on_time(),
            }
            // A flood of events about other files must not starve the designs.
            if due.is_some_and(|due| due.elapsed() > POLL_INTERVAL) {
                self.on_time();
            }
            if self.is_at_rest() {
                tracing::debug!("at rest");
            }
        }
    }

    /// Whether it has nothing to tell until a file changes, or until idle time brings something.
    fn is_at_rest(&self) -> bool {
        (self.search_at.is_none() || self.triggers.is_polling())
            && self.designs.values().all(|design| design.look_at.is_none() && !design.is_being_checked)
    }

    fn on_disk(&mut self, event: notify::Result<notify::Event>) {
        // Designs that one event concerns are looked at together, and so count as one save.
        let now = Instant::now();
        let Some(changes) = self.triggers.interpret(event) else {
            // Events were lost, so anything may have happened.
            self.designs.values_mut().for_each(|design| design.look_at = Some(now + SEARCH_DELAY));
            return self.search_soon();
        };
        for Change { path, wait, is_structural } in changes {
            tracing::debug!("an event names {}", service::text::plain(&path.to_string_lossy()));
            let mut is_known = false;
            for design in self.designs.values_mut().filter(|design| design.triggers.contains(&path)) {
                design.look_at = Some(now + self.triggers.wait_for(&design.triggers).unwrap_or(wait));
                design.is_touched = true;
                is_known = true;
            }
            if self.roster.is_concerned(&path, is_structural, is_known) || (is_known && is_structural) {
                self.search_soon();
            }
        }
    }

    fn search_soon(&mut self) {
        self.search_at.get_or_insert(Instant::now() + SEARCH_DELAY);
    }

    fn on_news(&mut self, name: &str, number: u64, news: News) {
        let Some(design) = self.designs.get_mut(name) else { return };
        if design.check_number != Some(number) {
            return;
        }
        design.is_being_checked &= !matches!(news, News::Checked | News::Failed(_));
        design.has_failed |= matches!(news, News::Failed(_));
        match news {
            News::Read(files) => {
                design.files = Some(files);
                if std::mem::take(&mut design.has_missed_a_look) {
                    design.look_at.get_or_insert(Instant::now());
                }
                self.set_watches();
            }
            // Whether the news is current is not known until the files have been looked at.
            news if design.look_at.is_some() => design.held_back.push(news),
            news => self.display.show(name, news),
        }
    }

    fn on_time(&mut self) {
        let now = Instant::now();
        if self.search_at.take_if(|due| *due <= now).is_some() {
            self.search();
        }
        let mut requests = Vec::new();
        for design in self.designs.values_mut().filter(|design| design.look_at.is_some_and(|due| due <= now)) {
            design.look_at = None;
            let is_touched = std::mem::take(&mut design.is_touched);
            if design.is_unread() {
                design.has_missed_a_look = true;
                if is_touched {
                    requests.push(Request::Hurry(design.target.name.clone()));
                }
            } else if !design.has_changed() {
                design.held_back.drain(..).for_each(|news| self.display.show(&design.target.name, news));
            } else if self.triggers.is_polling() && !design.has_settled() {
                design.look_at = Some(now + POLL_INTERVAL / 2);
            } else {
                self.checks_started += 1;
                self.display.start(&design.target.name, &self.roster.project);
                requests.push(design.check_again(&self.roster.project, self.checks_started, self.sender.clone()));
            }
        }
        if !requests.is_empty() {
            self.service.submit(requests);
            self.presence.announce(&self.roster.project.store, self.designs.keys().cloned().collect());
        }
    }

    fn search(&mut self) {
        tracing::debug!("searching for designs");
        let is_reconfigured = self.roster.reload_config().unwrap_or_else(|error| {
            self.display.complain(&error);
            false
        });
        if is_reconfigured {
            self.service.set_limits(self.roster.project.limits());
        }
        // A file that some design reads is a part of that design, and not a new one.
        let is_part = |path: &Path| {
            self.designs.values().any(|design| {
                design.target.path != path && design.files.as_ref().is_some_and(|files| files.has_read(path))
            })
        };
        let mut targets = self.roster.search(is_part);
        self.designs.retain(|name, design| {
            let is_former_task =
                is_sby(&design.target.path) && targets.values().any(|target| target.path == design.target.path);
            let stays = targets.contains_key(name) || (!is_reconfigured && !design.is_gone() && !is_former_task);
            if !stays {
                self.service.submit([Request::Forget(name.clone())]);
                self.display.forget(name);
            }
            stays
        });
        targets.retain(|name, _| is_reconfigured || !self.designs.contains_key(name));
        let now = Instant::now();
        for (name, target) in targets {
            let wait = self.triggers.wait_for(&triggers::leading_to([target.path.as_path()])).unwrap_or_default();
            if self.designs.insert(name.clone(), Watched::new(target, now + wait)).is_some() {
                self.service.submit([Request::Forget(name)]);
            }
        }
        self.set_watches();
        if self.triggers.is_polling() {
            self.designs.values_mut().for_each(|design| design.look_at = design.look_at.or(Some(Instant::now())));
        }
    }

    fn set_watches(&mut self) {
        self.designs.values_mut().for_each(Watched::find_triggers);
        let triggers = self.designs.values().flat_map(|design| &design.triggers).chain(&self.roster.triggers);
        let interest = |path: &Path| if path.is_dir() { Interest::Entries } else { Interest::Contents };
        let searched = self.roster.folders.iter().map(|folder| (folder.as_path(), Interest::Contents));
        let folders = triggers.clone().filter_map(|path| Some((path.parent()?, interest(path)))).chain(searched);
        let is_plain_file = |path: &&PathBuf| path.symlink_metadata().is_ok_and(|entry| entry.is_file());
        let files = triggers.filter(is_plain_file).map(|path| (path.as_path(), Interest::Contents));
        if self.triggers.watch(folders.chain(files).collect()) {
            // What happened before a watch was there raised no event.
            self.designs.values_mut().for_each(|design| design.look_at = design.look_at.or(Some(Instant::now())));
            self.search_soon();
        }
        if self.triggers.is_polling() {
            self.search_at.get_or_insert(Instant::now() + POLL_INTERVAL);
        }
    }
}
