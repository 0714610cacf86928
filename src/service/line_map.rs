//! Where the lines of a text are after it has been edited.

use similar::{Algorithm, DiffOp};
use std::time::{Duration, Instant};

/// After this long the rest counts as replaced.
const LONGEST_SEARCH: Duration = Duration::from_millis(200);

/// For each old line, its new number, and whether it is the same but for its indentation. Numbers count from 1.
pub struct LineMap(Vec<(usize, bool)>);

impl LineMap {
    pub fn new(old: &str, new: &str) -> LineMap {
        let [old, new] = [old, new].map(|text| text.lines().map(str::trim).collect::<Vec<_>>());
        let deadline = Some(Instant::now() + LONGEST_SEARCH);
        let mut lines = Vec::new();
        for change in similar::capture_diff_slices_deadline(Algorithm::Myers, &old, &new, deadline) {
            let to = change.new_range();
            let last = to.end.max(to.start + 1).min(new.len()).max(1);
            let is_same = matches!(change, DiffOp::Equal { .. });
            lines.extend((0..change.old_range().len()).map(|at| ((to.start + at + 1).min(last), is_same)));
        }
        LineMap(lines)
    }

    /// For a line that is gone, the one that has taken its place.
    pub fn nearest(&self, line: usize) -> usize {
        self.0.get(line.saturating_sub(1)).or(self.0.last()).map_or(1, |&(new, _)| new)
    }

    /// `None` for a line that has changed or is gone.
    pub fn exact(&self, line: usize) -> Option<usize> {
        self.0.get(line.checked_sub(1)?).filter(|(_, is_same)| *is_same).map(|&(new, _)| new)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_follow_insertions_changes_and_deletions() {
        let map = LineMap::new("a\nb\nc\nd\ne\n", "new\n  a\nB\nc\ne\n");
        assert_eq!([1, 2, 3, 4, 5, 9].map(|line| map.nearest(line)), [2, 3, 4, 5, 5, 5]);
        assert_eq!([0, 1, 2, 3, 4, 5].map(|line| map.exact(line)), [None, Some(2), None, Some(4), None, Some(5)]);
        assert_eq!(LineMap::new("a\nb", "").nearest(2), 1);
    }
}
