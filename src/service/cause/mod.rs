//! The cause of a regression: the first signals that differ from the baseline, and the lines that drive them.
//!
//! A signal has many assignments, so the lines that were edited since the baseline say which one is meant.

mod lines;

pub use lines::{outline, outlined_code};

use crate::design::{Loaded, PropertyId, SourceLine};
use crate::report::Divergence;
use bmc::{Design, Difference, Disagreement, Lit, Port, SignalKind, Trace, Waves};
use lines::Changes;
use rtl::{Location, SourceMap};
use std::collections::{BTreeSet, HashSet};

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
    /// Today's variables among those bits.
    matched: HashSet<usize>,
    changes: Changes<'a>,
}

/// Both designs on a failing trace.
pub struct Cause<'a> {
    edit: &'a Edit<'a>,
    baseline: Waves,
    /// The one that fails, if it held at the baseline. An output that differs has none.
    property: Option<PropertyId>,
    /// In which it fails.
    frame: usize,
    differences: Vec<Difference>,
}

/// How sure it is that a line is what made a signal differ. The least is the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    /// It was edited, and assigns the signal or makes its last gate.
    Edited,
    /// It was edited, and lies this many lines from an assignment in the same procedure.
    EditedNearby(usize),
    /// It was edited, and bears on the signal in some other way: by its declaration, or by logic that has no name.
    EditedAfar,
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
        let matched = bits.iter().map(|[_, today]: &[Lit; 2]| today.var()).collect();
        (!bits.is_empty()).then(|| Edit {
            today,
            map,
            baseline,
            bits,
            owners,
            matched,
            changes: Changes::new(map, outline),
        })
    }

    /// `was` is the position that the property had in the baseline.
    pub fn cause(&'a self, was: usize, property: PropertyId, witness: &Trace) -> Option<Cause<'a>> {
        let found =
            bmc::divergence([&self.baseline, &self.today.design], [was, property.index()], &self.bits, witness)?;
        let frame = witness.frames() - 1;
        let old_bad = self.baseline.signals(SignalKind::Property)[was].lit;
        let held_at_the_baseline = !found.baseline.value(frame, old_bad);
        let property = held_at_the_baseline.then_some(property);
        Some(Cause { edit: self, baseline: found.baseline, property, frame, differences: found.differences })
    }

    /// For an output that differs.
    pub fn cause_at(&'a self, port: &Port, difference: &Disagreement) -> Cause<'a> {
        let found = bmc::divergence_at([&self.baseline, &self.today.design], port, &self.bits, difference);
        let frame = difference.frame();
        Cause { edit: self, baseline: found.baseline, property: None, frame, differences: found.differences }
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

    /// The edited lines among a net's first values and its declaration.
    fn edited_beginnings(&self, net: usize, evidence: Evidence) -> Vec<Suspect<'a>> {
        let own = self.map.beginnings(net).map(|at| (at.file.as_str(), at.line, at.column));
        let former =
            self.changes.former_first_values(&self.today.nets()[net].name()).map(|(file, line)| (file, line, 1));
        let edited = former.chain(own).filter(|(file, line, _)| self.changes.edited(file).contains(line));
        edited.map(|(file, line, column)| (evidence, file, line, column)).take(MOST_FOR_A_SIGNAL).collect()
    }

    /// The edited lines that make the logic between a bit and the nearest signals that the baseline has too.
    fn edited_below(&self, root: Lit) -> Vec<Suspect<'a>> {
        let logic =
            self.today.design.monitor(&[root], |lit| lit.var() != root.var() && self.matched.contains(&lit.var()));
        let made = logic.gates.iter().map(|(gate, _)| gate).chain(logic.latches.iter().map(|(latch, _)| latch));
        let places: BTreeSet<&Location> = made.filter_map(|&lit| Some(self.map.origin(lit)?.1)).collect();
        let suspects = self.edited_among(&Vec::from_iter(places), std::iter::empty());
        suspects.into_iter().map(|(_, file, line, column)| (Evidence::EditedAfar, file, line, column)).collect()
    }

    /// The positions of the nets that a property reads by name.
    fn nets_read_by(&self, property: PropertyId) -> Vec<usize> {
        let reads = self.today[property].reads();
        let is_read = |name: String| {
            reads
                .iter()
                .any(|read| name.strip_prefix(read).is_some_and(|rest| rest.is_empty() || rest.starts_with('[')))
        };
        let nets = self.today.nets();
        (0..nets.len()).filter(|&net| is_read(nets[net].name())).collect()
    }

    /// Whether the property's own procedure is as it was, and a signal that it reads is declared anew. Its gates then
    /// differ, though it says what it said.
    pub fn has_only_redeclared(&self, property: PropertyId) -> bool {
        let is_redeclared =
            |net| self.map.beginnings(net).next().is_some_and(|at| self.changes.edited(&at.file).contains(&at.line));
        self.edited_among(self.today[property].place().as_slice(), std::iter::empty()).is_empty()
            && self.nets_read_by(property).into_iter().any(is_redeclared)
    }

    /// The lines that may have made a bit differ.
    fn suspects(&self, &Difference { signal: bit, frame, is_origin, .. }: &Difference) -> Vec<Suspect<'a>> {
        let own: Vec<&Location> = self.map.assignments(self.owners[bit]).collect();
        let last_gate = self.map.origin(self.bits[bit][1]).map(|(_, at)| at);
        let edited_gate = last_gate.filter(|at| self.changes.edited(&at.file).contains(&at.line));
        let name = self.today.nets()[self.owners[bit]].name();
        let mut suspects =
            self.edited_among(&[&own, edited_gate.as_slice()].concat(), self.changes.former_assignments(&name));
        let driver = own.iter().copied().find(|&at| Some(at) == last_gate).or(own.first().copied()).or(last_gate);
        let evidence = if frame == 0 { Evidence::Edited } else { Evidence::EditedAfar };
        suspects.splice(..0, self.edited_beginnings(self.owners[bit], evidence));
        if suspects.is_empty() && is_origin {
            suspects = self.edited_below(self.bits[bit][1]);
        }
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
    fn in_the_assertion(&self, property: PropertyId) -> Vec<Divergence> {
        let today = self.edit.today;
        let place = today[property].place();
        let describe = |(_, file, line, column): Suspect| Divergence {
            signal: today[property].key.clone(),
            frame: self.frame,
            source: SourceLine { file: file.to_owned(), line },
            column,
            value: "0".to_owned(),
            baseline: Some("1".to_owned()),
            deleted: self.edit.changes.deleted_at(file, line),
        };
        self.edit.edited_among(place.as_slice(), std::iter::empty()).into_iter().map(describe).collect()
    }

    /// Where the gates show nothing, as after constants have swallowed the assertion or a signal has lost a bit.
    fn among_what_it_reads(&self, property: PropertyId, waves: &Waves) -> Vec<Divergence> {
        let edit = self.edit;
        let mut found = Vec::new();
        for position in edit.nets_read_by(property) {
            let net = &edit.today.nets()[position];
            let differs = |&frame: &usize| self.baseline_value(position, frame) != Some(net.value(waves, frame));
            let own: Vec<&Location> = edit.map.assignments(position).collect();
            let assigning = edit.edited_among(&own, edit.changes.former_assignments(&net.name()));
            let frame = (0..=self.frame).rev().find(differs);
            for (evidence, file, line, column) in
                assigning.into_iter().chain(edit.edited_beginnings(position, Evidence::EditedAfar))
            {
                let divergence = self.divergence(position, frame.unwrap_or(self.frame), (file, line, column), waves);
                found.push(((frame.is_none(), evidence), divergence));
            }
        }
        found.sort_by_key(|(rank, _)| *rank);
        found.into_iter().map(|(_, divergence)| divergence).take(MOST_SHOWN).collect()
    }

    fn divergence(
        &self,
        net: usize,
        frame: usize,
        (file, line, column): (&str, usize, usize),
        waves: &Waves,
    ) -> Divergence {
        let own = &self.edit.today.nets()[net];
        Divergence {
            signal: own.name(),
            frame,
            source: SourceLine { file: file.to_owned(), line },
            column,
            value: own.value(waves, frame),
            baseline: self.baseline_value(net, frame),
            deleted: self.edit.changes.deleted_at(file, line),
        }
    }

    /// The likeliest first, and one for each line. `waves` are today's.
    pub fn divergences(&self, waves: &Waves) -> Vec<Divergence> {
        if let (true, Some(property)) = (self.differences.is_empty(), self.property) {
            let own = self.in_the_assertion(property);
            return if own.is_empty() { self.among_what_it_reads(property, waves) } else { own };
        }
        let edit = self.edit;
        let mut ranked = Vec::new();
        let mut seen = BTreeSet::new();
        for one in
            self.differences.iter().filter(|one| seen.insert((edit.owners[one.signal], one.is_alias, one.is_origin)))
        {
            for (evidence, file, line, column) in edit.suspects(one) {
                let is_wired = edit.today.nets()[edit.owners[one.signal]].is_wired;
                let rank = (evidence == Evidence::Assigns, one.is_alias, !one.is_origin, evidence, one.frame, is_wired);
                ranked.push((rank, one, file, line, column));
            }
        }
        ranked.sort_by_key(|(rank, ..)| *rank);
        let mut lines = BTreeSet::new();
        let describe = |(_, one, file, line, column): (_, &Difference, &str, usize, usize)| {
            self.divergence(edit.owners[one.signal], one.frame, (file, line, column), waves)
        };
        ranked
            .into_iter()
            .filter(|&(_, _, file, line, _)| lines.insert((file, line)))
            .take(MOST_SHOWN)
            .map(describe)
            .collect()
    }
}
