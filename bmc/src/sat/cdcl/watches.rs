//! A list for each literal, all in one vector, so that a solver is built and dropped without a call to the allocator
//! for each variable.

use super::Literal;

/// Of a clause with more than three literals.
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

#[derive(Clone)]
pub(super) struct Watches<T> {
    pub lists: Vec<List>,
    pub all: Vec<T>,
    /// The length of `all` when it last had no gaps.
    packed: usize,
}

impl<T: Copy> Watches<T> {
    pub fn new() -> Self {
        Watches { lists: Vec::new(), all: Vec::new(), packed: 0 }
    }

    pub fn add_variable(&mut self) {
        self.lists.extend([List::default(); 2]);
    }

    /// Moves no list but that of `lit`.
    #[inline]
    pub fn push(&mut self, lit: Literal, watch: T) {
        let list = &mut self.lists[lit.index()];
        if list.len == list.capacity {
            let old = list.start as usize..(list.start + list.len) as usize;
            let start = self.all.len();
            *list = List { start: start as u32, len: list.len, capacity: (2 * list.capacity).max(4) };
            self.all.extend_from_within(old);
            self.all.resize(start + list.capacity as usize, watch);
        }
        self.all[(list.start + list.len) as usize] = watch;
        list.len += 1;
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&mut T) -> bool) {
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

    /// Closes the gaps once there are many, since propagation mostly waits for memory.
    pub fn pack(&mut self) {
        if self.all.len() < self.packed + self.packed / 2 {
            return;
        }
        let mut all = Vec::with_capacity(self.all.len());
        for list in &mut self.lists {
            let start = all.len() as u32;
            all.extend_from_slice(&self.all[list.start as usize..][..list.len as usize]);
            *list = List { start, len: list.len, capacity: list.len };
        }
        self.packed = all.len();
        self.all = all;
    }
}
