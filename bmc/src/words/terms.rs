//! Finds the results in a trace that must be equal, because they are the same polynomial of the same bits.
//!
//! Each lemma holds in every run of the real circuit: it has the settings of the multiplexers among its premises.

use super::abstraction::Abstraction;
use super::polynomial::Polynomial;
use super::resolve::{Equality, Premise, Premises, Resolver, Timed};
use crate::base::Ticks;
use crate::circuit::{Lit, Operator, Waves};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// Fewer bits than this agree by chance.
const SHORTEST_MATCH: usize = 4;
/// The earlier results that a new one is compared with, of those that begin as it does.
const MOST_COMPARED: usize = 16;
const TICKS_FOR_A_TERM: Ticks = Ticks(400);
const TICKS_FOR_A_SIGNAL: Ticks = Ticks(100);

/// An operation in a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Instance {
    pub frame: usize,
    pub operation: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Lemma {
    pub about: [Instance; 2],
    pub premises: Vec<Premise>,
    pub conclusion: Equality,
}

/// How a result is read once it is known to equal another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    /// As a word that nothing more is known of. Two sums that run side by side then need one lemma for each step.
    Opaque,
    Expanded,
}

/// The result of an instance, or its upper bits.
struct Term {
    instance: Instance,
    signals: Vec<Option<Timed>>,
    /// Modulo 2 to the number of signals.
    value: Polynomial,
    /// Under which that is its value.
    premises: Premises,
    is_opaque: bool,
    /// `None` if it is not the whole result.
    operands: Option<[Operand; 2]>,
}

struct Operand {
    /// Modulo 2 to its length.
    value: Polynomial,
    premises: Premises,
}

/// An operator with the expressions of its operands.
type Division = (Operator, [Vec<Lit>; 2]);

struct Terms<'a> {
    abstraction: &'a Abstraction,
    waves: &'a Waves,
    resolver: Resolver<'a>,
    reading: Reading,
    all: Vec<Term>,
    /// By the lowest bits of their values.
    by_low_bits: FxHashMap<Polynomial, Vec<usize>>,
    /// By the expressions of every few of their signals, each with the position of that signal.
    by_expression: FxHashMap<Lit, Vec<(usize, usize)>>,
    divisions: FxHashMap<Division, (Instance, Premises)>,
    lemmas: Vec<Lemma>,
    effort: Ticks,
}

pub(super) fn holds(equality: &Equality, waves: &Waves) -> bool {
    equality.iter().all(|[left, right]| waves.value(left.0, left.1) == waves.value(right.0, right.1))
}

/// Of the bits that both have.
fn equality_of(left: &[Option<Timed>], right: &[Option<Timed>]) -> Equality {
    left.iter()
        .zip(right)
        .filter_map(|(&left, &right)| Some([left?, right?]))
        .filter(|[left, right]| left != right)
        .collect()
}

impl Instance {
    fn result(self, abstraction: &Abstraction) -> Vec<Option<Timed>> {
        abstraction.operations[self.operation].result.iter().map(|lit| lit.map(|lit| (self.frame, lit))).collect()
    }

    fn operands(self, abstraction: &Abstraction) -> [Vec<Option<Timed>>; 2] {
        let operands = &abstraction.operations[self.operation].operands;
        operands.each_ref().map(|word| word.iter().map(|&lit| Some((self.frame, lit))).collect())
    }
}

/// That equal operands give equal results, if the trace gives these two such operands.
pub(super) fn congruence(abstraction: &Abstraction, waves: &Waves, about: [Instance; 2]) -> Option<Lemma> {
    let [first, second] = about.map(|instance| &abstraction.operations[instance.operation]);
    let has_same_widths = first.operands.iter().zip(&second.operands).all(|(own, other)| own.len() == other.len());
    if first.operator != second.operator
        || first.operator.is_read()
        || !(first.operator.is_modular() || has_same_widths)
    {
        return None;
    }
    let [[a, b], [c, d]] = about.map(|instance| instance.operands(abstraction));
    let commutes = matches!(first.operator, Operator::Add | Operator::Multiply);
    let orders = [Some([&c, &d]), commutes.then_some([&d, &c])].into_iter().flatten();
    let mut premises = orders.map(|[c, d]| [equality_of(&a, c), equality_of(&b, d)]);
    let premises = premises.find(|both| both.iter().all(|equality| holds(equality, waves)))?;
    let conclusion = equality_of(&about[0].result(abstraction), &about[1].result(abstraction));
    Some(Lemma { about, premises: premises.map(Premise::Equality).into(), conclusion })
}

/// Lemmas about `instances`, each of which comes after those that it reads, and what it took to find them. The trace
/// meets their premises.
pub(super) fn lemmas(
    abstraction: &Abstraction,
    waves: &Waves,
    instances: &[Instance],
    reading: Reading,
) -> (Vec<Lemma>, Ticks) {
    let mut terms = Terms {
        abstraction,
        waves,
        resolver: Resolver::new(abstraction, waves),
        reading,
        all: Vec::new(),
        by_low_bits: FxHashMap::default(),
        by_expression: FxHashMap::default(),
        divisions: FxHashMap::default(),
        lemmas: Vec::new(),
        effort: Ticks::ZERO,
    };
    instances.iter().for_each(|&instance| terms.add_instance(instance));
    (terms.lemmas, terms.effort + TICKS_FOR_A_SIGNAL.for_each(terms.resolver.len()))
}

impl Terms<'_> {
    fn expressions(&mut self, signals: &[Option<Timed>], premises: &mut Premises) -> Vec<Lit> {
        let resolve = |signal: &Option<Timed>| {
            let resolved = self.resolver.resolve((*signal)?);
            *premises = self.resolver.union(*premises, resolved.premises);
            Some(resolved.expression)
        };
        signals.iter().map_while(resolve).collect()
    }

    fn add_instance(&mut self, instance: Instance) {
        let operator = self.abstraction.operations[instance.operation].operator;
        if operator.is_read() {
            return;
        }
        let signals = instance.result(self.abstraction);
        if !operator.is_modular() {
            let mut premises = Premises::NONE;
            let operands = instance.operands(self.abstraction).map(|word| self.expressions(&word, &mut premises));
            let (other, theirs) = *self.divisions.entry((operator, operands)).or_insert((instance, premises));
            let premises = self.resolver.union(premises, theirs);
            self.conclude([instance, other], premises, equality_of(&signals, &other.result(self.abstraction)));
            return;
        }
        let [left, right] = instance.operands(self.abstraction).map(|word| self.operand(&word));
        let premises = self.resolver.union(left.premises, right.premises);
        let mut value = left.value.clone();
        match operator {
            Operator::Multiply => match value.times(&right.value) {
                Some(product) => value = product,
                None => return,
            },
            _ => value.add(&right.value, 0, operator == Operator::Subtract),
        }
        let value = value.modulo(signals.len());
        self.add_term(Term { instance, signals, value, premises, is_opaque: false, operands: Some([left, right]) });
    }

    fn operand(&mut self, signals: &[Option<Timed>]) -> Operand {
        let mut premises = Premises::NONE;
        let word = self.expressions(signals, &mut premises);
        let value = self.value_of(&word, &mut premises).modulo(word.len());
        Operand { value, premises }
    }

    /// Modulo 2 to the length of the word. Stretches of it that are results are replaced by their values.
    fn value_of(&mut self, word: &[Lit], premises: &mut Premises) -> Polynomial {
        let mut starts = BTreeSet::new();
        for (at, bit) in word.iter().enumerate() {
            let terms = self.by_expression.get(bit).into_iter().flatten();
            starts.extend(terms.filter_map(|&(term, position)| Some((at.checked_sub(position)?, term))));
        }
        let mut value = Polynomial::default();
        let mut at = 0;
        while at < word.len() {
            let terms = starts.range((at, 0)..(at + 1, 0)).map(|&(_, term)| term);
            match self.result_at_start_of(&word[at..], terms, premises) {
                Some((stretch, length)) => {
                    value.add(&stretch, at, false);
                    at += length;
                }
                None => {
                    value.add_bit(word[at], at, false);
                    at += 1;
                }
            }
        }
        value
    }

    /// The value and the length of the longest stretch of one of `terms` that a word begins with.
    fn result_at_start_of(
        &mut self,
        word: &[Lit],
        terms: impl Iterator<Item = usize>,
        premises: &mut Premises,
    ) -> Option<(Polynomial, usize)> {
        let mut found = Vec::new();
        for term in terms {
            let mut needed = self.all[term].premises;
            let bits = self.expressions(&self.all[term].signals.clone(), &mut needed);
            let length = bits.iter().zip(word).take_while(|(own, wanted)| own == wanted).count();
            let value = match length {
                _ if self.all[term].is_opaque || length < SHORTEST_MATCH => None,
                _ if length == word.len() => Some(self.all[term].value.clone()),
                _ => self.low_bits(term, &bits, length),
            };
            // The bits of a term that the word lacks stay in its value, and match nothing.
            found.extend(value.map(|value| ((length, length == bits.len()), value, needed)));
        }
        let ((length, _), value, needed) = found.into_iter().max_by_key(|&(rank, ..)| rank)?;
        *premises = self.resolver.union(*premises, needed);
        Some((value, length))
    }

    /// The whole number that the lowest `count` of a term's `bits` make. `None` if the term may overflow.
    fn low_bits(&self, term: usize, bits: &[Lit], count: usize) -> Option<Polynomial> {
        let Term { signals, value, .. } = &self.all[term];
        if bits.len() < signals.len() {
            return None;
        }
        let mut low = value.clone();
        if !value.fits(bits.len(), false) {
            if !value.fits(bits.len(), true) {
                return None;
            }
            low.add_bit(*bits.last()?, bits.len(), false);
        }
        (count..bits.len()).for_each(|at| low.add_bit(bits[at], at, true));
        Some(low)
    }

    fn add_term(&mut self, term: Term) {
        self.effort += TICKS_FOR_A_TERM.for_each(term.value.len() + term.signals.len());
        let width = term.signals.len();
        if width < SHORTEST_MATCH {
            return;
        }
        let word = term.value.as_word(width);
        let plain = word.and_then(|word| {
            word.into_iter().map(|bit| self.resolver.origin(bit).map(Some)).collect::<Option<Vec<_>>>()
        });
        if let Some(plain) = plain
            && self.conclude([term.instance; 2], term.premises, equality_of(&term.signals, &plain))
        {
            return;
        }
        let alike = self.by_low_bits.entry(term.value.modulo(SHORTEST_MATCH)).or_default();
        let earlier: Vec<usize> = alike.iter().rev().take(MOST_COMPARED).copied().collect();
        let own = self.all.len();
        alike.push(own);
        self.all.push(term);
        let agreeing = earlier.into_iter().map(|other| (self.agreeing_bits([own, other]), other));
        if let Some((count, other)) = agreeing.max() {
            self.relate([own, other], count);
        }
        for position in (SHORTEST_MATCH - 1..width).step_by(SHORTEST_MATCH) {
            let bit = self.all[own].signals[position].map(|signal| self.resolver.resolve(signal).expression);
            // Zeros are found in many words that have nothing to do with this one.
            if let Some(bit) = bit.filter(|bit| !bit.is_constant()) {
                self.by_expression.entry(bit).or_default().push((own, position));
            }
        }
    }

    fn agreeing_bits(&mut self, [own, other]: [usize; 2]) -> usize {
        let width = self.all[own].signals.len().min(self.all[other].signals.len());
        let mut difference = self.all[own].value.clone();
        difference.add(&self.all[other].value, 0, true);
        self.effort += TICKS_FOR_A_TERM.for_each(self.all[own].value.len());
        difference.trailing_zeros().map_or(width, |zeros| zeros.min(width))
    }

    /// For two terms whose lowest `count` bits agree.
    fn relate(&mut self, pair: [usize; 2], count: usize) {
        let [own, other] = pair.map(|term| &self.all[term]);
        let about = [own.instance, other.instance];
        let equality = equality_of(&own.signals[..count], &other.signals[..count]);
        let [narrow, wide] = if own.signals.len() < other.signals.len() { pair } else { [pair[1], pair[0]] };
        let mut premises = self.resolver.union(own.premises, other.premises);
        let is_same_word = count == self.all[wide].signals.len() && about[0] != about[1];
        let is_news = !equality.is_empty();
        if is_news && is_same_word {
            let general = congruence(self.abstraction, self.waves, about).or_else(|| self.half_congruence(pair));
            self.lemmas.extend(general);
        }
        if self.conclude(about, premises, equality) && is_news && is_same_word && self.reading == Reading::Opaque {
            pair.into_iter().for_each(|term| self.all[term].is_opaque = true);
        }

        // A sum that is made in two steps: what the wide one has beyond the first is then the second.
        let bits = self.expressions(&self.all[narrow].signals.clone(), &mut premises);
        let is_split = (count + 1..self.all[wide].signals.len()).contains(&bits.len());
        if let Some(low) = self.low_bits(narrow, &bits, count).filter(|_| is_split) {
            let Term { instance, signals, value, .. } = &self.all[wide];
            let mut upper = value.clone();
            upper.add(&low, 0, true);
            let signals = signals[count..].to_vec();
            let value = upper.shifted_down(count).modulo(signals.len());
            self.add_term(Term { instance: *instance, signals, value, premises, is_opaque: false, operands: None });
        }
    }

    /// For two results with one operand that is equal in the trace, and another that is the same polynomial. The lemma
    /// need not tell how the former came about, which for an accumulator would be its whole history.
    fn half_congruence(&self, pair: [usize; 2]) -> Option<Lemma> {
        let [own, other] = pair.map(|term| &self.all[term]);
        let about = [own.instance, other.instance];
        let [operator, other_operator] = about.map(|one| self.abstraction.operations[one.operation].operator);
        if operator != other_operator || own.signals.len() != other.signals.len() {
            return None;
        }
        let [words, other_words] = about.map(|instance| instance.operands(self.abstraction));
        let [operands, other_operands] = [own.operands.as_ref()?, other.operands.as_ref()?];
        let commutes = operator != Operator::Subtract;
        let mut places =
            [(0, 0), (1, 1), (0, 1), (1, 0)].into_iter().filter(|(at, other_at)| commutes || at == other_at);
        places.find_map(|(at, other_at)| {
            let equality = equality_of(&words[at], &other_words[other_at]);
            let rest = [&operands[1 - at], &other_operands[1 - other_at]];
            (holds(&equality, self.waves) && rest[0].value == rest[1].value).then(|| {
                let premises = rest.into_iter().flat_map(|operand| self.resolver.members(operand.premises));
                let premises = premises.chain([Premise::Equality(equality)]).collect();
                Lemma { about, premises, conclusion: equality_of(&own.signals, &other.signals) }
            })
        })
    }

    /// Returns whether the trace agrees, and then reads the two words as one.
    fn conclude(&mut self, about: [Instance; 2], premises: Premises, conclusion: Equality) -> bool {
        let is_true = holds(&conclusion, self.waves);
        if conclusion.is_empty() {
            return is_true;
        }
        if is_true {
            self.resolver.merge(&conclusion);
        }
        self.lemmas.push(Lemma { about, premises: self.resolver.members(premises), conclusion });
        is_true
    }
}

/// The instances that `lemmas` say something of.
pub(super) fn subjects(lemmas: &[Lemma]) -> FxHashSet<Instance> {
    lemmas.iter().flat_map(|lemma| lemma.about).collect()
}
