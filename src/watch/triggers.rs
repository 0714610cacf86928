//! The file system's events, and what they mean for when to look at a file.
//!
//! Folders are watched, because a watch on a file ends when an editor renames another over it. Files are watched as
//! well, because a write through a hard link raises events only in the link's own folder.

use super::message::Message;
use crate::output;
use notify::event::{AccessKind, AccessMode, ModifyKind, RenameMode};
use notify::{Event, EventKind, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

/// After a writer has closed the file: just long enough to see the rest of a burst.
const AFTER_SAVE: Duration = Duration::from_millis(8);
/// Editors and version control remove a file and put another in its place.
const AFTER_REMOVAL: Duration = Duration::from_millis(300);
/// While a writer has the file open. A file cut off after its gates still parses, so it pays to wait. Only Linux tells
/// when the writer is done.
const WHILE_OPEN: Duration = Duration::from_millis(if cfg!(target_os = "linux") { 5000 } else { 50 });

pub(super) struct Change {
    pub path: PathBuf,
    pub wait: Duration,
    /// An entry came, went or was replaced, as opposed to being written to.
    pub is_structural: bool,
}

/// What matters in a folder. Writes in one that is merely on the way, such as a home folder, must not wake us.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Interest {
    Entries,
    Contents,
}

pub(super) struct Triggers {
    /// One for each `Interest`. Empty when polling.
    watchers: Vec<RecommendedWatcher>,
    watched: BTreeMap<PathBuf, Interest>,
    /// Files that a writer has open, and when it last wrote.
    open: BTreeMap<PathBuf, Instant>,
}

/// Every directory entry on the way to some files, symbolic links and their targets included.
pub(super) fn leading_to<'a>(paths: impl IntoIterator<Item = &'a Path>) -> BTreeSet<PathBuf> {
    const MOST_LINKS: usize = 40;
    let parts = |path: &Path| path.components().rev().map(|part| PathBuf::from(part.as_os_str())).collect::<Vec<_>>();
    let mut entries = BTreeSet::new();
    for path in paths {
        let mut here = PathBuf::new();
        let mut ahead = parts(path);
        let mut links = 0;
        while let Some(part) = ahead.pop() {
            match part.components().next() {
                Some(Component::ParentDir) => drop(here.pop()),
                Some(Component::CurDir) => {}
                _ => here.push(part),
            }
            entries.insert(here.clone());
            if links < MOST_LINKS
                && let Ok(target) = here.read_link()
            {
                links += 1;
                here.pop();
                ahead.extend(parts(&target));
            }
        }
    }
    entries
}

impl Triggers {
    pub fn new(sender: Sender<Message>, polls: bool) -> Triggers {
        // Reading a file raises events too, unless they are left out here.
        let entries = EventKindMask::CREATE | EventKindMask::REMOVE | EventKindMask::MODIFY_NAME;
        let kinds = [entries, EventKindMask::CORE | EventKindMask::ACCESS_CLOSE];
        let watcher = |kinds| {
            let sender = sender.clone();
            let send = move |event| drop(sender.send(Message::Disk(event)));
            RecommendedWatcher::new(send, notify::Config::default().with_event_kinds(kinds))
        };
        let mut triggers = Triggers { watchers: Vec::new(), watched: BTreeMap::new(), open: BTreeMap::new() };
        if polls {
            return triggers;
        }
        match kinds.into_iter().map(watcher).collect() {
            Ok(watchers) => triggers.watchers = watchers,
            Err(cause) => triggers.fall_back(&cause),
        }
        triggers
    }

    pub fn is_polling(&self) -> bool {
        self.watchers.is_empty()
    }

    fn fall_back(&mut self, cause: &notify::Error) {
        output::warn(&format!("cannot watch for file events ({cause}); polling instead"));
        self.watchers.clear();
        self.watched.clear();
    }

    /// Watches these folders and files, and no others. Returns whether any watch is new.
    pub fn watch(&mut self, wanted: BTreeSet<(&Path, Interest)>) -> bool {
        // Of two interests in one folder, the greater comes later and stays.
        let mut wanted: BTreeMap<&Path, Interest> = wanted.into_iter().collect();
        self.unwatch(|folder, interest| wanted.get(folder) != Some(&interest));
        wanted.retain(|folder, _| !self.is_polling() && !self.watched.contains_key(*folder) && folder.exists());
        let before = self.watched.len();
        for (folder, interest) in wanted {
            match self.watchers[interest as usize].watch(folder, RecursiveMode::NonRecursive) {
                Ok(()) => self.watched.extend([(folder.to_owned(), interest)]),
                Err(cause) if matches!(cause.kind, notify::ErrorKind::MaxFilesWatch) => {
                    self.fall_back(&cause);
                    return true;
                }
                // A folder on the way may be gone already, or closed to us.
                Err(cause) => tracing::debug!("cannot watch {}: {cause}", folder.display()),
            }
        }
        self.watched.len() > before
    }

    fn unwatch(&mut self, is_unwanted: impl Fn(&Path, Interest) -> bool) {
        for (folder, interest) in self.watched.extract_if(.., |folder, interest| is_unwanted(folder, *interest)) {
            self.watchers[interest as usize].unwatch(&folder).ok();
        }
    }

    /// How long to wait if a writer has one of these files open.
    pub fn wait_for(&self, paths: &BTreeSet<PathBuf>) -> Option<Duration> {
        self.open
            .iter()
            .filter(|(path, _)| paths.contains(*path))
            .filter_map(|(_, written)| WHILE_OPEN.checked_sub(written.elapsed()))
            .max()
    }

    /// `None` if events were lost.
    pub fn interpret(&mut self, event: notify::Result<Event>) -> Option<Vec<Change>> {
        let Some(Event { kind, paths, .. }) = event.ok().filter(|event| !event.need_rescan()) else {
            self.open.clear();
            self.unwatch(|_, _| true);
            return None;
        };
        self.open.retain(|_, written| written.elapsed() < WHILE_OPEN);
        let is_structural =
            matches!(kind, EventKind::Create(_) | EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(_)));
        let change = |path: PathBuf| {
            let is_new_and_empty = || path.symlink_metadata().is_ok_and(|file| file.is_file() && file.len() == 0);
            match kind {
                EventKind::Modify(ModifyKind::Data(_)) => drop(self.open.insert(path.clone(), Instant::now())),
                EventKind::Create(_) if is_new_and_empty() => drop(self.open.insert(path.clone(), Instant::now())),
                EventKind::Modify(ModifyKind::Metadata(_)) => {}
                EventKind::Access(access) if access != AccessKind::Close(AccessMode::Write) => return None,
                _ => drop(self.open.remove(&path)),
            }
            // A watch follows its folder and not the folder's name, so those under a replaced entry must be set again.
            if is_structural {
                self.unwatch(|folder, _| folder.starts_with(&path));
            }
            let is_removal =
                matches!(kind, EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(RenameMode::From)))
                    && !path.exists();
            Some(Change { wait: if is_removal { AFTER_REMOVAL } else { AFTER_SAVE }, path, is_structural })
        };
        Some(paths.into_iter().filter_map(change).collect())
    }
}
