//! IEEE 1800 annex F, by its definitions and with no automaton.
//!
//! A word is some frames of a waveform and then, for ever, the letter that satisfies every expression or the one that
//! satisfies none. Each of the two is the other's complement. Or it is all of a waveform that ends in a loop.

use super::syntax::{Boolean, Property, Range, SIGNALS, Sequence};
use std::cell::RefCell;
use std::collections::HashMap;

/// No random sequence needs more letters than this for its shortest match.
const LONGEST: usize = 126;
/// On a lasso, no random sequence takes longer than this to show how it ends.
const PATIENCE: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Word {
    frames: usize,
    satisfies_all: bool,
}

/// For each value of the local variable, the set of the positions after the last letter of a match.
type Ends = [u128; 2];
type Key = (*const Sequence, Word, usize, bool);

pub struct Waveform {
    signals: [Vec<bool>; SIGNALS.len()],
    /// The frames that it repeats for ever.
    looping: std::ops::Range<usize>,
    known: RefCell<HashMap<Key, Ends>>,
}

fn only(end: usize, local: bool) -> Ends {
    let set = u128::from(end <= LONGEST) << end.min(LONGEST);
    if local { [0, set] } else { [set, 0] }
}

fn union(a: Ends, b: Ends) -> Ends {
    [a[0] | b[0], a[1] | b[1]]
}

fn each(ends: Ends) -> impl Iterator<Item = (usize, bool)> {
    let members =
        |set: u128| std::iter::successors(Some(set), |set| Some(set & set.wrapping_sub(1))).take_while(|&set| set != 0);
    [false, true]
        .into_iter()
        .flat_map(move |local| members(ends[usize::from(local)]).map(move |set| (set.trailing_zeros() as usize, local)))
}

/// Where `next` ends when it starts at each of `ends`.
fn then(ends: Ends, next: impl Fn(usize, bool) -> Ends) -> Ends {
    each(ends).map(|(end, local)| next(end, local)).fold([0; 2], union)
}

fn repeated(start: Ends, (least, most): Range, once: impl Fn(usize, bool) -> Ends) -> Ends {
    let mut all = (0..least).fold(start, |ends, _| then(ends, &once));
    let mut newest = all;
    for _ in least..most.unwrap_or(usize::MAX) {
        let next = then(newest, &once);
        newest = [next[0] & !all[0], next[1] & !all[1]];
        if newest == [0; 2] {
            break;
        }
        all = union(all, newest);
    }
    all
}

/// It matches the empty word, or no word at all. The standard forbids both in most places.
pub fn is_degenerate(sequence: &Sequence) -> bool {
    let nothing = Waveform::new(SIGNALS.map(|_| Vec::new()));
    each(nothing.ends(sequence, Word { frames: 0, satisfies_all: true }, 0, false))
        .next()
        .is_none_or(|(end, _)| end == 0)
}

impl Word {
    const ENDLESS: Word = Word { frames: LONGEST + 2, satisfies_all: true };

    fn complement(self) -> Word {
        Word { satisfies_all: self == Word::ENDLESS || !self.satisfies_all, ..self }
    }
}

impl Waveform {
    pub fn new(signals: [Vec<bool>; SIGNALS.len()]) -> Waveform {
        Waveform { signals, looping: 0..0, known: RefCell::default() }
    }

    /// After its last frame it goes on with `start`.
    pub fn lasso(signals: [Vec<bool>; SIGNALS.len()], start: usize) -> Waveform {
        let looping = start..signals[0].len();
        let unrolled = |values: Vec<bool>| {
            values.iter().chain(values[start..].iter().cycle()).copied().take(Word::ENDLESS.frames).collect()
        };
        Waveform { signals: signals.map(unrolled), looping, known: RefCell::default() }
    }

    /// The first frame from which a lasso goes on as it does from this one.
    pub fn folded(&self, frame: usize) -> usize {
        frame.checked_sub(self.looping.start).map_or(frame, |within| self.looping.start + within % self.looping.len())
    }

    pub fn holds_for_ever(&self, property: &Property, start: usize) -> bool {
        self.known.borrow_mut().clear();
        self.holds(property, Word::ENDLESS, start, false)
    }

    /// Whether the attempt from `start` holds if, after so many frames, every expression is true for ever.
    pub fn can_hold(&self, property: &Property, start: usize, frames: usize) -> bool {
        self.known.borrow_mut().clear();
        self.holds(property, Word { frames, satisfies_all: true }, start, false)
    }

    fn value(&self, boolean: &Boolean, at: usize, local: bool) -> bool {
        match boolean {
            Boolean::Signal(signal) => self.signals[*signal][at],
            Boolean::IsLocal(signal) => self.signals[*signal][at] == local,
            Boolean::Not(inner) => !self.value(inner, at, local),
            Boolean::Or(left, right) => self.value(left, at, local) || self.value(right, at, local),
        }
    }

    /// One letter that gives the expression this value. Without an expression, that is `1`.
    fn letter(&self, boolean: Option<(&Boolean, bool)>, word: Word, at: usize, local: bool) -> Ends {
        let is_real = |(boolean, wanted)| self.value(boolean, at, local) == wanted;
        let satisfies = if at < word.frames { boolean.is_none_or(is_real) } else { word.satisfies_all };
        if satisfies { only(at + 1, local) } else { [0; 2] }
    }

    fn ends(&self, sequence: &Sequence, word: Word, start: usize, local: bool) -> Ends {
        let key = (std::ptr::from_ref(sequence), word, start, local);
        if let Some(&known) = self.known.borrow().get(&key) {
            return known;
        }
        let ends = match start.checked_sub(word.frames) {
            // All of the tail is alike.
            Some(beyond @ 1..) => {
                self.ends(sequence, word, word.frames, local).map(|set| set << beyond & (u128::MAX >> 1))
            }
            _ => self.ends_by_definition(sequence, word, start, local),
        };
        self.known.borrow_mut().insert(key, ends);
        ends
    }

    fn ends_by_definition(&self, sequence: &Sequence, word: Word, start: usize, local: bool) -> Ends {
        let here = only(start, local);
        let of = |sequence| move |at, local| self.ends(sequence, word, at, local);
        let any_letter = |at, local| self.letter(None, word, at, local);
        let waiting = |boolean, at, local| {
            repeated(only(at, local), (0, None), |at, local| self.letter(Some((boolean, false)), word, at, local))
        };
        let goto = |boolean, range| {
            repeated(here, range, |at, local| {
                then(waiting(boolean, at, local), |at, local| self.letter(Some((boolean, true)), word, at, local))
            })
        };
        let padded = |ends| repeated(ends, (0, None), any_letter);
        let both = |a: Ends, b: Ends| [a[0] & b[0], a[1] & b[1]];
        match sequence {
            Sequence::Boolean(boolean) => self.letter(Some((boolean, true)), word, start, local),
            Sequence::Delay(None, range, second) => then(repeated(here, *range, any_letter), of(second)),
            Sequence::Delay(Some(first), (least, most), second) => {
                let first = of(first)(start, local);
                let overlapping = |end: usize, local| {
                    if end > start { of(second)(end - 1, local).map(|set| set >> end << end) } else { [0; 2] }
                };
                let fused = if *least == 0 { then(first, overlapping) } else { [0; 2] };
                let gap = |most| repeated(first, (least.saturating_sub(1), most), any_letter);
                union(fused, if *most == Some(0) { [0; 2] } else { then(gap(most.map(|most| most - 1)), of(second)) })
            }
            Sequence::Repeat(body, range) => repeated(here, *range, of(body)),
            Sequence::Goto(boolean, range) => goto(boolean, *range),
            Sequence::Count(boolean, range) => then(goto(boolean, *range), |at, local| waiting(boolean, at, local)),
            Sequence::Binary(op, left, right) => {
                let mine = of(left)(start, local);
                let theirs = of(right)(start, local);
                match *op {
                    "or" => union(mine, theirs),
                    "intersect" => both(mine, theirs),
                    "and" => union(both(padded(mine), theirs), both(mine, padded(theirs))),
                    _ => both(padded(then(padded(here), of(left))), theirs),
                }
            }
            Sequence::Throughout(boolean, body) => both(
                repeated(here, (0, None), |at, local| self.letter(Some((boolean, true)), word, at, local)),
                of(body)(start, local),
            ),
            Sequence::FirstMatch(body) => of(body)(start, local).map(|set| set & set.wrapping_neg()),
            Sequence::Assign(body, value) => then(of(body)(start, local), |end, local| {
                only(end, end <= word.frames && self.value(value, end - 1, local))
            }),
        }
    }

    /// The last letter of each match, or the letter after it, with the local variable.
    fn continuations(
        &self,
        sequence: &Sequence,
        overlaps: bool,
        word: Word,
        start: usize,
        local: bool,
    ) -> Vec<(usize, bool)> {
        let ends = self.ends(sequence, word, start, local);
        let ends = if overlaps { ends } else { then(ends, |at, local| self.letter(None, word, at, local)) };
        let last = |end: usize| if word == Word::ENDLESS { self.folded(end - 1) } else { end - 1 };
        let mut all = Vec::from_iter(each(ends).filter(|&(end, _)| end > start).map(|(end, local)| (last(end), local)));
        all.sort_unstable();
        all.dedup();
        all
    }

    fn holds(&self, property: &Property, word: Word, start: usize, local: bool) -> bool {
        let is_endless = word == Word::ENDLESS;
        let start = if is_endless { self.folded(start) } else { start.min(word.frames) };
        // From here on, nothing comes that has not come before.
        let horizon = |from: usize| if is_endless { from + self.looping.end } else { word.frames.max(from) };
        let last_prefix = if is_endless { PATIENCE } else { word.frames };
        let holds = |property, at| self.holds(property, word, at, local);
        let fails_on_complement = |property, at| !self.holds(property, word.complement(), at, local);
        let is_matched = |sequence, word| !self.continuations(sequence, true, word, start, local).is_empty();
        let window = |(least, most): Range| start + least..=most.map_or(horizon(start + least), |most| start + most);
        match property {
            Property::Strong(sequence) => is_matched(sequence, word),
            // Each prefix can still be completed.
            Property::Sequence(sequence) => {
                (is_endless || is_matched(sequence, word))
                    && (start + 1..last_prefix).all(|frames| is_matched(sequence, Word { frames, satisfies_all: true }))
            }
            Property::Not(body) => fails_on_complement(body, start),
            Property::After(op @ ("|->" | "|=>"), left, right) => {
                let matches = self.continuations(left, *op == "|->", word.complement(), start, local);
                matches.into_iter().all(|(at, local)| self.holds(right, word, at, local))
            }
            Property::After(op, left, right) => self
                .continuations(left, *op == "#-#", word, start, local)
                .into_iter()
                .any(|(at, local)| self.holds(right, word, at, local)),
            Property::Binary("and", left, right) => holds(left, start) && holds(right, start),
            Property::Binary("or", left, right) => holds(left, start) || holds(right, start),
            Property::Binary("implies", left, right) => fails_on_complement(left, start) || holds(right, start),
            Property::Binary("iff", left, right) => [(left, right), (right, left)]
                .into_iter()
                .all(|(a, b)| fails_on_complement(a, start) || holds(b, start)),
            Property::Binary(op, left, right) => {
                let ends = |at| holds(right, at) && (!op.ends_with("with") || holds(left, at));
                let decisive = (start..=horizon(start)).find(|&at| ends(at) || !holds(left, at));
                decisive.map_or(!op.starts_with("s_"), ends)
            }
            Property::Prefix("nexttime" | "s_nexttime", (ticks, _), body) => holds(body, start + ticks),
            Property::Prefix("always" | "s_always", range, body) => window(*range).all(|at| holds(body, at)),
            Property::Prefix(_, range, body) => window(*range).any(|at| holds(body, at)),
            Property::If(condition, then, otherwise) => {
                [(true, Some(then)), (false, otherwise.as_ref())].into_iter().all(|(value, branch)| {
                    self.letter(Some((condition, value)), word.complement(), start, local) == [0; 2]
                        || branch.is_none_or(|branch| holds(branch, start))
                })
            }
            Property::Abort(accepts, condition, body) => {
                // A rejection is the negation of an acceptance of the negation.
                let on = if *accepts { word } else { word.complement() };
                let last_cut = horizon(start);
                let cuts =
                    (start..=last_cut).filter(|&at| self.letter(Some((condition, true)), on, at, local) != [0; 2]);
                let mut words = cuts.map(|frames| Word { frames, satisfies_all: *accepts }).chain([word]);
                let holds = |word| self.holds(body, word, start, local);
                if *accepts { words.any(holds) } else { words.all(holds) }
            }
        }
    }
}
