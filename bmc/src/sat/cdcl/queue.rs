//! The order of decisions: variable move-to-front. Unlike a heap, it costs nothing to put a variable back, and a search
//! for many models puts back all of them each time.
//!
//! Invariant: every variable in front of `cursor` is assigned.

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Link {
    behind: u32,
    ahead: u32,
    /// Grows towards the front.
    stamp: u64,
}

#[derive(Clone)]
pub(super) struct Queue {
    links: Vec<Link>,
    front: u32,
    cursor: u32,
    clock: u64,
}

impl Queue {
    pub fn new() -> Queue {
        Queue { links: Vec::new(), front: NONE, cursor: NONE, clock: 0 }
    }

    /// Adds the next variable, at the front.
    pub fn push(&mut self) {
        self.links.push(Link { behind: NONE, ahead: NONE, stamp: 0 });
        self.put_in_front(self.links.len() - 1);
        self.cursor = self.front;
    }

    pub fn stamp(&self, var: usize) -> u64 {
        self.links[var].stamp
    }

    /// If the variable is not assigned, [`unassigned`](Self::unassigned) must follow.
    pub fn bump(&mut self, var: usize) {
        let Link { behind, ahead, .. } = self.links[var];
        if ahead == NONE {
            return;
        }
        self.links[ahead as usize].behind = behind;
        if behind != NONE {
            self.links[behind as usize].ahead = ahead;
        }
        if self.cursor == var as u32 {
            self.cursor = ahead;
        }
        self.put_in_front(var);
    }

    fn put_in_front(&mut self, var: usize) {
        self.clock += 1;
        self.links[var] = Link { behind: self.front, ahead: NONE, stamp: self.clock };
        if self.front != NONE {
            self.links[self.front as usize].ahead = var as u32;
        }
        self.front = var as u32;
    }

    #[inline]
    pub fn unassigned(&mut self, var: usize) {
        if self.stamp(var) > self.stamp(self.cursor as usize) {
            self.cursor = var as u32;
        }
    }

    pub fn rewind(&mut self) {
        self.cursor = self.front;
    }

    /// The foremost variable that is not assigned.
    pub fn next(&mut self, is_assigned: impl Fn(usize) -> bool) -> Option<usize> {
        while is_assigned(self.cursor as usize) {
            self.cursor = Some(self.links[self.cursor as usize].behind).filter(|&behind| behind != NONE)?;
        }
        Some(self.cursor as usize)
    }
}
