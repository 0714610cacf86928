//! The faults that one solver is given. It has a selector for each, or for each half of a pair, so that a formula with
//! two hundred selectors stands for ten thousand pairs.

use super::fault::Fault;
use super::targeting::Aim;

pub(super) struct Group {
    /// The solver takes one fault of each. There are one or two.
    pub lists: Vec<Vec<Fault>>,
    /// For each choice of faults, the last list running fastest. Those that are caught are gone.
    aims: Vec<Option<Aim>>,
}

impl Group {
    pub fn of(aims: Vec<Aim>) -> Group {
        Group { lists: vec![aims.iter().map(|aim| aim.fault).collect()], aims: aims.into_iter().map(Some).collect() }
    }

    /// Every pair of one of `firsts` and one of `seconds`, which must have no site in common.
    pub fn of_pairs(firsts: Vec<Fault>, seconds: Vec<Fault>) -> Group {
        let pairs = firsts.iter().flat_map(|first| seconds.iter().map(|&second| first.with(second)));
        Group { aims: pairs.map(|pair| pair.map(Aim::sampled)).collect(), lists: vec![firsts, seconds] }
    }

    pub fn has_pairs(&self) -> bool {
        self.lists.len() > 1
    }

    pub fn open(&self) -> impl Iterator<Item = (usize, Aim)> {
        self.aims.iter().enumerate().filter_map(|(at, aim)| Some((at, (*aim)?)))
    }

    /// The selectors that switch an aim on.
    pub fn selectors(&self, at: usize) -> Vec<usize> {
        match &self.lists[..] {
            [firsts, seconds] => vec![at / seconds.len(), firsts.len() + at % seconds.len()],
            _ => vec![at],
        }
    }

    /// The open aims that a test for these selectors may catch. Among pairs, its own comes first.
    pub fn akin_to(&self, selectors: &[usize]) -> Vec<(usize, Aim)> {
        let ([firsts, seconds], &[first, second]) = (&self.lists[..], selectors) else { return self.open().collect() };
        let width = seconds.len();
        let column = second - firsts.len();
        let own = first * width + column;
        let others = (first * width..(first + 1) * width).chain((column..self.aims.len()).step_by(width));
        let places = std::iter::once(own).chain(others.filter(|&at| at != own));
        places.filter_map(|at| Some((at, self.aims[at]?))).collect()
    }

    pub fn close(&mut self, at: usize) {
        self.aims[at] = None;
    }
}
