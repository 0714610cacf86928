//! The file system's events, and what they mean for when to look at a file.
//!
//! Only folders are watched, because a watch on a file ends when an editor renames another over it.

use super::Message;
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

pub(super) struct Triggers {
    /// `None` when polling.
    watcher: Option<RecommendedWatcher>,
    watched: BTreeSet<PathBuf>,
    /// Files that a writer has open, and when it last wrote.
    open: BTreeMap<PathBuf, Instant>,
}

/// Every directory entry on the way to some files, symbolic links and their targets included.
pub(super) fn leading_to<'a>(paths: impl IntoIterator<Item = &'a Path>) -> BTreeSet<PathBuf> {
    const MOST_LINKS: usize = 40;
    let parts = |path: &Path| path.components().rev().map(|part| PathBuf::from(part.as_os_str())).collect::<Vec<_>>();
    let mut entries = BTreeSet::new();
    for path in paths {
        let (mut here, mut ahead, mut links) = (PathBuf::new(), parts(path), 0);
        while let Some(part) = ahead.pop() {
            match part.components().next() {
                Some(Component::ParentDir) => drop(here.pop()),
                Some(Component::CurDir) => {}
                _ => here.push(part),
            }
            entries.insert(here.clone());
            if let Some(target) = here.read_link().ok().filter(|_| links < MOST_LINKS) {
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
        let mut triggers = Triggers { watcher: None, watched: BTreeSet::new(), open: BTreeMap::new() };
        // Reading a file raises events too, unless they are left out here.
        let config = notify::Config::default().with_event_kinds(EventKindMask::CORE | EventKindMask::ACCESS_CLOSE);
        if !polls {
            match RecommendedWatcher::new(move |event| drop(sender.send(Message::Disk(event))), config) {
                Ok(watcher) => triggers.watcher = Some(watcher),
                Err(cause) => triggers.fall_back(&cause),
            }
        }
        triggers
    }

    pub fn is_polling(&self) -> bool {
        self.watcher.is_none()
    }

    fn fall_back(&mut self, cause: &notify::Error) {
        output::warn(&format!("cannot watch for file events ({cause}); polling instead"));
        self.watcher = None;
    }

    /// Watches these folders and no others. Returns whether any watch is new.
    pub fn watch(&mut self, folders: BTreeSet<&Path>) -> bool {
        let Some(watcher) = &mut self.watcher else { return false };
        self.watched
            .extract_if(.., |folder| !folders.contains(folder.as_path()))
            .for_each(|folder| drop(watcher.unwatch(&folder)));
        let before = self.watched.len();
        for folder in
            folders.into_iter().filter(|folder| !self.watched.contains(*folder) && folder.is_dir()).collect::<Vec<_>>()
        {
            match watcher.watch(folder, RecursiveMode::NonRecursive) {
                Ok(()) => drop(self.watched.insert(folder.to_owned())),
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
            self.forget_watches(Path::new("/"));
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
            if is_structural {
                self.forget_watches(&path);
            }
            let is_removal =
                matches!(kind, EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(RenameMode::From)))
                    && !path.exists();
            Some(Change { wait: if is_removal { AFTER_REMOVAL } else { AFTER_SAVE }, path, is_structural })
        };
        Some(paths.into_iter().filter_map(change).collect())
    }

    /// A watch follows its folder and not the folder's name, so those under a replaced entry must be set again.
    fn forget_watches(&mut self, under: &Path) {
        for folder in self.watched.extract_if(under.to_owned().., |folder| folder.starts_with(under)) {
            self.watcher.iter_mut().for_each(|watcher| drop(watcher.unwatch(&folder)));
        }
    }
}
