//! Sharing the frames of one goal between solvers. Each takes the frames that it skips for safe, which the ledger
//! makes good by counting a result only once all earlier frames are.

use std::ops::Range;

/// A solver that skips more learns too little from one of its frames for the next.
const LONGEST_STEP: usize = 8;

/// Every `step`-th frame from `first` on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stride {
    first: usize,
    step: usize,
}

impl Stride {
    pub const ALL: Stride = Stride { first: 0, step: 1 };

    /// Its first frame among `frames`.
    pub fn first_in(self, frames: Range<usize>) -> Option<usize> {
        let next = self.first + frames.start.saturating_sub(self.first).checked_next_multiple_of(self.step)?;
        frames.contains(&next).then_some(next)
    }

    /// Deals out its frames among `frames` in turn, if each half gets some.
    pub fn halves(self, frames: Range<usize>) -> Option<[Stride; 2]> {
        let first = self.first_in(frames.clone())?;
        let step = 2 * self.step;
        if step > LONGEST_STEP {
            return None;
        }
        let second = self.first_in(first + 1..frames.end)?;
        Some([first, second].map(|first| Stride { first, step }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halves_hold_each_frame_that_is_left_once() {
        let frames = |stride: Stride| (0..40).filter(move |&frame| stride.first_in(frame..40) == Some(frame));
        let mut stride = Stride::ALL;
        for start in [3, 9, 14] {
            let halves = stride.halves(start..40).unwrap();
            let mut dealt: Vec<usize> = halves.into_iter().flat_map(frames).collect();
            dealt.sort_unstable();
            assert_eq!(dealt, frames(stride).filter(|&frame| frame >= start).collect::<Vec<_>>());
            stride = halves[1];
        }
        assert_eq!([stride.halves(0..400), Stride::ALL.halves(5..6)], [None; 2]);
    }
}
