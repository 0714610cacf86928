//! The watch lists of all literals in one vector, so that a solver is built and dropped without a call to the
//! allocator for each variable.

use super::Literal;

/// Stands for the clause in a watch of a binary clause, which is stored nowhere else.
pub(super) const BINARY: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Watch {
    /// Another literal of the clause. While it is true, the clause need not be read.
    pub blocker: Literal,
    pub clause: u32,
}

#[derive(Clone, Copy, Default)]
pub(super) struct List {
    pub start: u32,
    pub len: u32,
    capacity: u32,
}

#[derive(Default)]
pub(super) struct Watches {
    pub lists: Vec<List>,
    pub all: Vec<Watch>,
}

impl Watches {
    /// Moves no list but that of `lit`.
    #[inline]
    pub fn push(&mut self, lit: Literal, watch: Watch) {
        let list = &mut self.lists[lit.index()];
        if list.len == list.capacity {
            let (old, start) = (list.start as usize..(list.start + list.len) as usize, self.all.len());
            *list = List { start: start as u32, len: list.len, capacity: (2 * list.capacity).max(4) };
            self.all.extend_from_within(old);
            self.all.resize(start + list.capacity as usize, watch);
        }
        self.all[(list.start + list.len) as usize] = watch;
        list.len += 1;
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&mut Watch) -> bool) {
        for list in &mut self.lists {
            let watches = &mut self.all[list.start as usize..][..list.len as usize];
            let mut kept = 0;
            for at in 0..watches.len() {
                watches[kept] = watches[at];
                kept += usize::from(keep(&mut watches[kept]));
            }
            list.len = kept as u32;
        }
    }
}
