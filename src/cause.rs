//! The cause of a regression: the first signals that differ from the baseline, and the lines that drive them.
//!
//! A signal has many assignments, so the lines that were edited since the baseline say which one is meant.

use crate::design::{Loaded, Net};
use crate::report::Divergence;
use bmc::{Design, Difference, Lit, SignalKind, Trace, Waves};
use rtl::{Location, SourceMap};
use similar::{Algorithm, DiffOp};
use std::collections::{BTreeSet, HashMap};
use std::path::Path;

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
    /// By file. Where lines are gone, the one that follows.
    edited_lines: HashMap<&'a str, Vec<usize>>,
}

/// Both designs on a failing trace.
pub struct Cause<'a> {
    edit: &'a Edit<'a>,
    baseline: Waves,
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

/// What a baseline keeps of its sources.
pub fn line_hashes(loaded: &Loaded) -> Option<Vec<u8>> {
    postcard::to_stdvec(loaded.rtl.as_ref()?.map.line_hashes()).ok()
}

fn edited_lines<'a>(map: &'a SourceMap, before: &[(String, Vec<u32>)]) -> HashMap<&'a str, Vec<usize>> {
    let of_file = |(file, new): &'a (String, Vec<u32>)| {
        // A path starts at the working folder, which may have been another.
        let is_alike = |(old, _): &&(String, _)| Path::new(old).file_name() == Path::new(file).file_name();
        let (_, old) = before.iter().find(|(old, _)| old == file).or_else(|| before.iter().find(is_alike))?;
        let code = |hashes: &[u32]| -> (Vec<u32>, Vec<usize>) {
            hashes.iter().copied().zip(1..).filter(|&(hash, _)| hash != 0).unzip()
        };
        let ((old_code, _), (new_code, numbers)) = (code(old), code(new));
        let lines = |change: DiffOp| match change {
            DiffOp::Equal { .. } => Vec::new(),
            DiffOp::Delete { new_index, .. } => vec![new_index.checked_sub(1).map_or(1, |last| numbers[last] + 1)],
            _ => numbers[change.new_range()].to_vec(),
        };
        let changes = similar::capture_diff_slices(Algorithm::Myers, &old_code, &new_code);
        Some((file.as_str(), changes.into_iter().flat_map(lines).collect()))
    };
    map.line_hashes().iter().filter_map(of_file).collect()
}

impl<'a> Edit<'a> {
    /// `None` unless both are from Verilog. `lines` are the baseline's [`line_hashes`], if it has them.
    pub fn new(today: &'a Loaded, baseline: Design, lines: Option<&[u8]>) -> Option<Edit<'a>> {
        let map = &today.rtl.as_ref()?.map;
        let old: HashMap<String, Lit> =
            baseline.signals(SignalKind::Wire).into_iter().filter_map(|wire| Some((wire.name?, wire.lit))).collect();
        // The wires are the bits of the nets, in order.
        let nets = today.nets().iter().enumerate().flat_map(|(at, net)| std::iter::repeat_n(at, net.bits.len()));
        let pair = |(wire, net): (bmc::Signal, usize)| Some(([*old.get(&wire.name?)?, wire.lit], net));
        let (bits, owners): (Vec<_>, _) =
            today.design.signals(SignalKind::Wire).into_iter().zip(nets).filter_map(pair).unzip();
        let before: Vec<_> = lines.and_then(|bytes| postcard::from_bytes(bytes).ok()).unwrap_or_default();
        (!bits.is_empty()).then(|| Edit {
            today,
            map,
            baseline,
            bits,
            owners,
            edited_lines: edited_lines(map, &before),
        })
    }

    /// `property` is given by its position in the baseline and today.
    pub fn cause(&'a self, property: [usize; 2], witness: &Trace) -> Option<Cause<'a>> {
        let found = bmc::divergence([&self.baseline, &self.today.design], property, &self.bits, witness)?;
        Some(Cause { edit: self, baseline: found.baseline, differences: found.differences })
    }

    /// The lines that may have made a bit differ, each with its column.
    fn suspects(&self, bit: usize) -> Vec<(Evidence, &'a str, usize, usize)> {
        let own: Vec<&Location> = self.map.assignments(self.owners[bit]).collect();
        let is_edited = |at: &&Location| self.edited_lines.get(&*at.file).is_some_and(|lines| lines.contains(&at.line));
        let place = |evidence, at: &'a Location| (evidence, at.file.as_str(), at.line, at.column);
        let last_gate = self.map.origin(self.bits[bit][1]).map(|(_, at)| at);
        let mut suspects: Vec<_> =
            own.iter().copied().chain(last_gate).filter(is_edited).map(|at| place(Evidence::Edited, at)).collect();
        for &at in &own {
            let block = self.map.block_of(&at.file, at.line);
            let edited = self.edited_lines.get(&*at.file).into_iter().flatten();
            for &line in edited.filter(|&&line| self.map.block_of(&at.file, line) == block) {
                suspects.push((Evidence::EditedNearby(line.abs_diff(at.line)), &at.file, line, 1));
            }
        }
        suspects.sort();
        let mut seen = BTreeSet::new();
        suspects.retain(|&(_, file, line, _)| seen.insert((file, line)));
        suspects.truncate(MOST_FOR_A_SIGNAL);
        let driver = own.iter().copied().find(|&at| Some(at) == last_gate).or(own.first().copied()).or(last_gate);
        if suspects.is_empty() {
            suspects.extend(driver.map(|at| place(Evidence::Assigns, at)));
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

    /// The likeliest first, and one for each line. `waves` are today's.
    pub fn divergences(&self, waves: &Waves) -> Vec<Divergence> {
        let (edit, mut ranked, mut seen) = (self.edit, Vec::new(), BTreeSet::new());
        for one in
            self.differences.iter().filter(|one| seen.insert((edit.owners[one.signal], one.is_alias, one.is_origin)))
        {
            for (evidence, file, line, column) in edit.suspects(one.signal) {
                let rank = (evidence == Evidence::Assigns, one.is_alias, !one.is_origin, evidence, one.frame);
                ranked.push((rank, one, file, line, column));
            }
        }
        ranked.sort_by_key(|(rank, ..)| *rank);
        let mut lines = BTreeSet::new();
        let describe = |(_, one, file, line, column): (_, &Difference, &str, usize, usize)| {
            let (position, frame) = (edit.owners[one.signal], one.frame);
            let net: &Net = &edit.today.nets()[position];
            Divergence {
                signal: net.name(),
                frame,
                source: format!("{file}:{line}"),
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
