//! The operators of IEEE 1800 on words, as gates. Operands have the width of the result unless it says otherwise.

use super::{Bit, Graph, Node};
use bmc::{Operation, Operator};
use std::ops::RangeInclusive;

/// Arithmetic on fewer bits is easy for the solver as gates.
const NARROWEST_OPERATION: usize = 6;
const FEWEST_TO_SELECT_FROM: usize = 16;

/// The lowest bit first.
pub type Word = Vec<Bit>;

pub fn constant(value: i64, width: usize) -> Word {
    (0..width).map(|bit| Bit::from(value >> bit.min(63) & 1 == 1)).collect()
}

/// Its value, if it is constant and not beyond 2^62 either way.
pub fn as_integer(word: &[Bit], is_signed: bool) -> Option<i64> {
    let word = trimmed(word, is_signed);
    if word.len() >= 63 {
        return None;
    }
    let start = if is_signed && *word.last()? == Bit::ONE { -1 } else { 0 };
    word.iter().rev().try_fold(start, |value: i64, bit| Some(value << 1 | i64::from(bit.constant()?)))
}

pub fn resized(word: &[Bit], width: usize, extends_sign: bool) -> Word {
    let mut resized = word[..width.min(word.len())].to_vec();
    resized.resize(width, sign(word, extends_sign));
    resized
}

/// Without the high bits that only extend it.
pub fn trimmed(mut word: &[Bit], is_signed: bool) -> &[Bit] {
    while let [.., below, top] = word
        && *top == if is_signed { *below } else { Bit::ZERO }
    {
        word = &word[..word.len() - 1];
    }
    word
}

pub fn inverted(word: &[Bit]) -> Word {
    word.iter().map(|&bit| !bit).collect()
}

/// The bit that extends it.
pub(super) fn sign(word: &[Bit], is_signed: bool) -> Bit {
    match word.last() {
        Some(&highest) if is_signed => highest,
        _ => Bit::ZERO,
    }
}

impl Graph {
    /// Any value in every frame.
    pub fn free_word(&mut self, width: usize) -> Word {
        (0..width).map(|_| self.leaf(Node::Input)).collect()
    }

    pub fn bitwise(&mut self, left: &[Bit], right: &[Bit], gate: fn(&mut Graph, Bit, Bit) -> Bit) -> Word {
        left.iter().zip(right).map(|(&left, &right)| gate(self, left, right)).collect()
    }

    pub fn choose(&mut self, select: Bit, then: &[Bit], otherwise: &[Bit]) -> Word {
        then.iter().zip(otherwise).map(|(&then, &otherwise)| self.pass(select, then, otherwise)).collect()
    }

    /// The word, but `x` where `is_undefined`.
    fn unless(&mut self, is_undefined: Bit, word: Word) -> Word {
        if is_undefined == Bit::ZERO {
            return word;
        }
        let free = self.free_word(word.len());
        self.choose(is_undefined, &free, &word)
    }

    /// Notes that these gates are the result of an operator, and returns them.
    pub fn noted(&mut self, operator: Operator, operands: [&[Bit]; 2], result: Word) -> Word {
        let varying = result.iter().filter(|bit| bit.constant().is_none()).count();
        if varying >= NARROWEST_OPERATION || operator == Operator::Lookup {
            let result = result.iter().copied().map(Some).collect();
            self.operations.push(Operation { operator, operands: operands.map(<[Bit]>::to_vec), result });
        }
        result
    }

    /// Notes a word that is read from so many, if that takes enough gates to be worth leaving out of a proof.
    pub fn noted_select(&mut self, words: usize, word: Word) -> Word {
        if words < FEWEST_TO_SELECT_FROM { word } else { self.noted(Operator::Select(words), [&[], &[]], word) }
    }

    /// The sum and the carry out.
    fn add_with_carry(&mut self, left: &[Bit], right: &[Bit], mut carry: Bit) -> (Word, Bit) {
        let mut sum = Vec::with_capacity(left.len());
        for (&left, &right) in left.iter().zip(right) {
            let half = self.xor(left, right);
            sum.push(self.xor(half, carry));
            carry = self.majority(left, right, carry, half);
        }
        (sum, carry)
    }

    /// `differ` is the exclusive or of the first two.
    fn majority(&mut self, left: Bit, right: Bit, carry: Bit, differ: Bit) -> Bit {
        let mut bits = [left, right, carry];
        bits.sort_unstable();
        match bits {
            [Bit::ZERO, a, b] => self.and(a, b),
            [Bit::ONE, a, b] => self.or(a, b),
            _ => {
                let made = self.and(left, right);
                let passed = self.and(differ, carry);
                self.or(made, passed)
            }
        }
    }

    pub fn add(&mut self, left: &[Bit], right: &[Bit]) -> Word {
        self.add_with_carry(left, right, Bit::ZERO).0
    }

    pub fn subtract(&mut self, left: &[Bit], right: &[Bit]) -> Word {
        self.add_with_carry(left, &inverted(right), Bit::ONE).0
    }

    pub fn negate_if(&mut self, negate: Bit, word: &[Bit]) -> Word {
        let flipped: Word = word.iter().map(|&bit| self.xor(bit, negate)).collect();
        self.add_with_carry(&flipped, &constant(0, word.len()), negate).0
    }

    pub fn multiply(&mut self, left: &[Bit], right: &[Bit]) -> Word {
        // One row for each bit that may be set, so the sparser operand picks the rows.
        let weight = |word: &[Bit]| word.iter().filter(|&&bit| bit != Bit::ZERO).count();
        let (rows, addend) = if weight(left) < weight(right) { (left, right) } else { (right, left) };
        let mut product = constant(0, left.len());
        for (shift, &row) in rows.iter().enumerate().filter(|(_, row)| **row != Bit::ZERO) {
            let partial: Word = addend[..left.len() - shift].iter().map(|&bit| self.and(bit, row)).collect();
            let sum = self.add(&product[shift..], &partial);
            product[shift..].copy_from_slice(&sum);
        }
        product
    }

    /// The quotient, rounded towards zero, and the remainder. Both are `x` where the divisor is 0.
    pub fn divide(&mut self, dividend: &[Bit], divisor: &[Bit], is_signed: bool) -> (Word, Word) {
        let signs = [dividend, divisor].map(|word| sign(word, is_signed));
        let [top, bottom] = [(dividend, signs[0]), (divisor, signs[1])].map(|(word, sign)| {
            let short = trimmed(word, is_signed);
            self.negate_if(sign, short)
        });
        let (quotient, remainder) = self.long_division(trimmed(&top, false), trimmed(&bottom, false));
        let is_negative = self.xor(signs[0], signs[1]);
        let is_zero = !self.any(divisor);
        let [quotient, remainder] = [(quotient, is_negative), (remainder, signs[0])].map(|(magnitude, is_negative)| {
            let signed = self.negate_if(is_negative, &resized(&magnitude, dividend.len(), false));
            self.unless(is_zero, signed)
        });
        (quotient, remainder)
    }

    /// Unsigned words of any widths. The remainder is never wider than the divisor, which keeps each row short.
    /// A divisor of 0 gives a quotient of all ones, and the low bits of the dividend.
    pub fn long_division(&mut self, dividend: &[Bit], divisor: &[Bit]) -> (Word, Word) {
        let negated = inverted(&resized(divisor, divisor.len() + 1, false));
        let mut quotient = dividend.to_vec();
        let mut rest = constant(0, divisor.len());
        for digit in quotient.iter_mut().rev() {
            rest.insert(0, *digit);
            let (difference, fits) = self.add_with_carry(&rest, &negated, Bit::ONE);
            *digit = fits;
            rest = self.choose(fits, &difference[..divisor.len()], &rest);
        }
        let operands = [dividend, divisor];
        (self.noted(Operator::Quotient, operands, quotient), self.noted(Operator::Remainder, operands, rest))
    }

    /// The exponent has a width and a sign of its own.
    pub fn power(&mut self, base: &[Bit], is_signed: bool, exponent: &[Bit], has_signed_exponent: bool) -> Word {
        let one = constant(1, base.len());
        let is_negative = sign(exponent, has_signed_exponent);
        let digits = trimmed(&exponent[..exponent.len() - usize::from(has_signed_exponent)], false);
        let mut result = one.clone();
        let mut square = base.to_vec();
        for (at, &digit) in digits.iter().enumerate() {
            if at > 0 {
                square = self.multiply(&square, &square);
            }
            if digit != Bit::ZERO {
                let product = self.multiply(&result, &square);
                result = self.choose(digit, &product, &result);
            }
        }
        // With a negative exponent, only 1 and -1 do not give 0, and 0 gives x (table 11-4).
        let is_minus_one = if is_signed { self.all(base) } else { Bit::ZERO };
        let is_one = self.equal(base, &one);
        let is_zero = !self.any(base);
        let is_unit = self.or(is_one, is_minus_one);
        let mut reciprocal = vec![self.and(is_minus_one, exponent[0]); base.len()];
        reciprocal[0] = is_unit;
        let result = self.choose(is_negative, &reciprocal, &result);
        let is_undefined = self.and(is_negative, is_zero);
        self.unless(is_undefined, result)
    }

    /// Towards the low bits. The distance is unsigned, of any width.
    pub fn shift_right(&mut self, word: &[Bit], distance: &[Bit], fill: Bit) -> Word {
        let stages = distance.len().min(word.len().next_power_of_two().ilog2() as usize);
        let mut word = word.to_vec();
        for (stage, &select) in distance[..stages].iter().enumerate().filter(|(_, select)| **select != Bit::ZERO) {
            let mut moved = word[1 << stage..].to_vec();
            moved.resize(word.len(), fill);
            word = self.choose(select, &moved, &word);
        }
        let is_too_far = self.any(&distance[stages..]);
        word.iter().map(|&bit| self.mux(is_too_far, fill, bit)).collect()
    }

    pub fn shift_left(&mut self, word: &[Bit], distance: &[Bit]) -> Word {
        let mirrored: Word = word.iter().rev().copied().collect();
        self.shift_right(&mirrored, distance, Bit::ZERO).into_iter().rev().collect()
    }

    pub fn equal(&mut self, left: &[Bit], right: &[Bit]) -> Bit {
        let differences = self.bitwise(left, right, Graph::xor);
        !self.any(&differences)
    }

    pub fn less(&mut self, left: &[Bit], right: &[Bit], is_signed: bool) -> Bit {
        let mut less = Bit::ZERO;
        for (at, (&mine, &theirs)) in left.iter().zip(right).enumerate() {
            let is_sign = is_signed && at + 1 == left.len();
            let mine = !mine.negated_if(is_sign);
            let theirs = theirs.negated_if(is_sign);
            // The majority of the three, without an exclusive or.
            let both = self.and(mine, theirs);
            let either = self.or(mine, theirs);
            let carried = self.and(either, less);
            less = if mine == !theirs { less } else { self.or(both, carried) };
        }
        less
    }

    /// Whether a word of any width has one of these values.
    pub fn is_within(&mut self, word: &[Bit], is_signed: bool, values: &RangeInclusive<i64>) -> Bit {
        let word = resized(word, word.len().max(64) + 1, is_signed);
        let is_below = self.less(&word, &constant(*values.start(), word.len()), true);
        let is_above = self.less(&constant(*values.end(), word.len()), &word, true);
        self.and(!is_below, !is_above)
    }

    /// How many are set, in as few bits as that takes.
    pub fn count(&mut self, bits: &[Bit]) -> Word {
        if bits.len() < 2 {
            return bits.to_vec();
        }
        let (low, high) = bits.split_at(bits.len() / 2);
        let [low, high] = [low, high].map(|half| resized(&self.count(half), bits.len().ilog2() as usize + 1, false));
        self.add(&low, &high)
    }

    /// Whether at least one is set, and whether at least two are.
    pub fn one_and_two(&mut self, bits: &[Bit]) -> (Bit, Bit) {
        bits.iter().fold((Bit::ZERO, Bit::ZERO), |(one, two), &bit| {
            let second = self.and(one, bit);
            (self.or(one, bit), self.or(two, second))
        })
    }

    /// The least `n` with `2^n >= word`, and 0 for 0.
    pub fn ceiling_log2(&mut self, word: &[Bit], width: usize) -> Word {
        let below = self.subtract(word, &constant(1, word.len()));
        let is_positive = self.any(word);
        let mut log = constant(0, width);
        for (&bit, length) in below.iter().zip(1..) {
            let counts = self.and(bit, is_positive);
            log = self.choose(counts, &constant(length, width), &log);
        }
        log
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{Rng, SeedableRng};

    #[test]
    fn seeded_wide_arithmetic_agrees_with_the_processor() {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0);
        let mut graph = Graph::default();
        for _ in 0..3000 {
            let width = random.random_range(1..=100usize);
            let is_signed = random.random();
            let word = |value: i128| (0..width).map(|bit| Bit::from(value >> bit & 1 == 1)).collect::<Word>();
            let [a, b] = [(); 2].map(|()| {
                let bits = random.random::<i128>() >> random.random_range(0..128) << (128 - width);
                if is_signed { bits >> (128 - width) } else { (bits as u128 >> (128 - width)) as i128 }
            });
            assert_eq!(graph.multiply(&word(a), &word(b)), word(a.wrapping_mul(b)));
            assert_eq!(graph.less(&word(a), &word(b), is_signed), Bit::from(a < b));
            if b != 0 {
                assert_eq!(graph.divide(&word(a), &word(b), is_signed), (word(a / b), word(a % b)), "{a} by {b}");
            }
        }
    }
}
