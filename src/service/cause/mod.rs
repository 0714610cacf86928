//! The cause of a regression: the first signals that differ from the baseline, and the lines that drive them.
//!
//! A signal has many assignments, so the lines that were edited since the baseline say which one is meant.

mod lines;

pub use lines::outline;

use crate::design::{Loaded, Net, PropertyId, SourceLine};
use crate::report::Divergence;
use bmc::{Design, Difference, Lit, SignalKind, Trace, Waves};
use lines::Changes;
use rtl::{Location, SourceMap};
use std::collections::BTreeSet;

const MOST_SHOWN: usize = 5;
/// Edited lines of one procedure that may be named for one signal.
const MOST_FOR_A_SIGNAL: usize = 2;

/// Today's design beside a baseline.
pub struct Edit<'a> {
    today: &'a Loaded,
    map: &'a SourceMap,
    baseline: Design,
    /// Each bit that both have, as it was and as it is.
    bits: Vec<[Lit; 2]>,
    /// For each of those, the position of its net.
    owners: Vec<usize>,
    changes: Changes<'a>,
}

/// Both designs on a failing trace.
pub struct Cause<'a> {
    edit: &'a Edit<'a>,
    baseline: Waves,
    property: PropertyId,
    /// In which it fails.
    frame: usize,
    held_at_the_baseline: bool,
    differences: Vec<Difference>,
}

/// How sure it is that a line is what made a signal differ. The least is the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    /// It was edited, and assigns the signal or makes its last gate.
    Edited,
    /// It was edited, and lies this many lines from an assignment in the same procedure.
    EditedNearby(usize),
    Assigns,
}

/// A line and its column.
type Suspect<'a> = (Evidence, &'a str, usize, usize);

impl<'a> Edit<'a> {
    /// `None` unless both are from Verilog. The baseline may lack its [`outline`].
    pub fn new(today: &'a Loaded, baseline: Design, outline: Option<&[u8]>) -> Option<Edit<'a>> {
        let map = &today.rtl.as_ref()?.map;
        let old = bmc::pair_wires(&baseline, &today.design);
        // The wires are the bits of the nets, in order.
        let nets = today.nets().iter().enumerate().flat_map(|(at, net)| std::iter::repeat_n(at, net.bits.len()));
        let pair = |((wire, old), net): ((bmc::Signal, Option<Lit>), usize)| Some(([old?, wire.lit], net));
        let (bits, owners): (Vec<_>, _) =
            today.design.signals(SignalKind::Wire).into_iter().zip(old).zip(nets).filter_map(pair).unzip();
        (!bits.is_empty()).then(|| Edit { today, map, baseline, bits, owners, changes: Changes::new(map, outline) })
    }

    /// `was` is the position that the property had in the baseline.
    pub fn cause(&'a self, was: usize, property: PropertyId, witness: &Trace) -> Option<Cause<'a>> {
        let found =
            bmc::divergence([&self.baseline, &self.today.design], [was, property.index()], &self.bits, witness)?;
        let frame = witness.frames() - 1;
        let old_bad = self.baseline.signals(SignalKind::Property)[was].lit;
        let held_at_the_baseline = !found.baseline.value(frame, old_bad);
        Some(Cause {
            edit: self,
            baseline: found.baseline,
            property,
            frame,
            held_at_the_baseline,
            differences: found.differences,
        })
    }

    /// The likeliest of the edited lines that are among `own`, or lie in a procedure with one of them or of `former`.
    fn edited_among(&self, own: &[&'a Location], former: impl Iterator<Item = (&'a str, usize)>) -> Vec<Suspect<'a>> {
        let own = own.iter().map(|at| (at.file.as_str(), at.line, at.column));
        let mut suspects = Vec::new();
        for (file, line, column) in own.chain(former.map(|(file, line)| (file, line, 1))) {
            let block = self.map.block_of(file, line);
            for &edited in self.changes.edited(file) {
                if edited == line {
                    suspects.push((Evidence::Edited, file, line, column));
                } else if self.map.block_of(file, edited) == block {
                    suspects.push((Evidence::EditedNearby(edited.abs_diff(line)), file, edited, 1));
                }
            }
        }
        suspects.sort_by_key(|&(evidence, file, line, _)| (evidence, file, line));
        let mut seen = BTreeSet::new();
        suspects.retain(|&(_, file, line, _)| seen.insert((file, line)));
        suspects.truncate(MOST_FOR_A_SIGNAL);
        suspects
    }

    /// The lines that may have made a bit differ.
    fn suspects(&self, bit: usize) -> Vec<Suspect<'a>> {
        let own: Vec<&Location> = self.map.assignments(self.owners[bit]).collect();
        let last_gate = self.map.origin(self.bits[bit][1]).map(|(_, at)| at);
        let edited_gate = last_gate.filter(|at| self.changes.edited(&at.file).contains(&at.line));
        let name = self.today.nets()[self.owners[bit]].name();
        let mut suspects =
            self.edited_among(&[&own, edited_gate.as_slice()].concat(), self.changes.former_assignments(&name));
        let driver = own.iter().copied().find(|&at| Some(at) == last_gate).or(own.first().copied()).or(last_gate);
        if suspects.is_empty() {
            suspects.extend(driver.map(|at| (Evidence::Assigns, at.file.as_str(), at.line, at.column)));
        }
        suspects
    }
}

impl Cause<'_> {
    /// The value that a net had, if the baseline has all its bits.
    pub fn baseline_value(&self, net: usize, frame: usize) -> Option<String> {
        let Edit { owners, bits, today, .. } = self.edit;
        let bits = &bits[owners.partition_point(|&owner| owner < net)..owners.partition_point(|&owner| owner <= net)];
        let digit = |[old, _]: &[Lit; 2]| if self.baseline.value(frame, *old) { '1' } else { '0' };
        (bits.len() == today.nets()[net].bits.len()).then(|| bits.iter().rev().map(digit).collect())
    }

    /// Positions of nets, the earliest to differ first.
    pub fn nets(&self) -> impl Iterator<Item = usize> {
        let mut seen = BTreeSet::new();
        self.differences.iter().map(|one| self.edit.owners[one.signal]).filter(move |&net| seen.insert(net))
    }

    /// Where no signal differs, the edit is to the assertion or to the conditions that it stands under.
    fn in_the_assertion(&self) -> Vec<Divergence> {
        let today = self.edit.today;
        let place = today[self.property].place();
        let describe = |(_, file, line, column): Suspect| Divergence {
            signal: today[self.property].key.clone(),
            frame: self.frame,
            source: SourceLine { file: file.to_owned(), line },
            column,
            value: "0".to_owned(),
            baseline: Some("1".to_owned()),
        };
        self.edit.edited_among(place.as_slice(), std::iter::empty()).into_iter().map(describe).collect()
    }

    /// The likeliest first, and one for each line. `waves` are today's.
    pub fn divergences(&self, waves: &Waves) -> Vec<Divergence> {
        if self.differences.is_empty() && self.held_at_the_baseline {
            return self.in_the_assertion();
        }
        let edit = self.edit;
        let mut ranked = Vec::new();
        let mut seen = BTreeSet::new();
        for one in
            self.differences.iter().filter(|one| seen.insert((edit.owners[one.signal], one.is_alias, one.is_origin)))
        {
            for (evidence, file, line, column) in edit.suspects(one.signal) {
                let is_wired = edit.today.nets()[edit.owners[one.signal]].is_wired;
                let rank = (evidence == Evidence::Assigns, one.is_alias, !one.is_origin, evidence, one.frame, is_wired);
                ranked.push((rank, one, file, line, column));
            }
        }
        ranked.sort_by_key(|(rank, ..)| *rank);
        let mut lines = BTreeSet::new();
        let describe = |(_, one, file, line, column): (_, &Difference, &str, usize, usize)| {
            let position = edit.owners[one.signal];
            let frame = one.frame;
            let net: &Net = &edit.today.nets()[position];
            Divergence {
                signal: net.name(),
                frame,
                source: SourceLine { file: file.to_owned(), line },
                column,
                value: net.value(waves, frame),
                baseline: self.baseline_value(position, frame),
            }
        };
        ranked
            .into_iter()
            .filter(|&(_, _, file, line, _)| lines.insert((file, line)))
            .take(MOST_SHOWN)
            .map(describe)
            .collect()
    }
}
