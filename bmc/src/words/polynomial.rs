//! Polynomials over single bits, with whole coefficients. Each function has one such form, so sums in any order, shifts,
//! extensions and products of parts all come out alike.

use crate::circuit::Lit;
use num_bigint::{BigInt, Sign};
use std::collections::BTreeMap;

/// A product of two words of 128 bits has this many terms.
const MOST_TERMS: usize = 1 << 14;

/// The variables of a product, ascending. The square of a bit is that bit.
type Monomial = Vec<u32>;

/// No coefficient is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Polynomial(BTreeMap<Monomial, BigInt>);

fn power_of_two(exponent: usize) -> BigInt {
    BigInt::from(1) << exponent
}

impl Polynomial {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    fn add_term(&mut self, monomial: &Monomial, coefficient: BigInt) {
        let sum = self.0.remove(monomial).unwrap_or_default() + coefficient;
        if sum.sign() != Sign::NoSign {
            self.0.insert(monomial.clone(), sum);
        }
    }

    /// Adds a bit with the weight `2^shift`, or takes it away.
    pub fn add_bit(&mut self, bit: Lit, shift: usize, is_subtracted: bool) {
        let weight = if is_subtracted { -power_of_two(shift) } else { power_of_two(shift) };
        if bit.is_negated() {
            self.add_term(&Vec::new(), weight.clone());
        }
        if !bit.is_constant() {
            self.add_term(&vec![bit.var() as u32], if bit.is_negated() { -weight } else { weight });
        }
    }

    /// Adds `2^shift` times another, or takes that away.
    pub fn add(&mut self, other: &Polynomial, shift: usize, is_subtracted: bool) {
        for (monomial, coefficient) in &other.0 {
            self.add_term(monomial, if is_subtracted { -(coefficient << shift) } else { coefficient << shift });
        }
    }

    /// `None` if it would be too large.
    pub fn times(&self, other: &Polynomial) -> Option<Polynomial> {
        if self.len() * other.len() > MOST_TERMS {
            return None;
        }
        let mut product = Polynomial::default();
        for (left, factor) in &self.0 {
            for (right, coefficient) in &other.0 {
                let mut monomial = [&left[..], right].concat();
                monomial.sort_unstable();
                monomial.dedup();
                product.add_term(&monomial, factor * coefficient);
            }
        }
        Some(product)
    }

    /// The same modulo `2^width`, with each coefficient as near to 0 as it can be. One that is half way is positive.
    pub fn modulo(&self, width: usize) -> Polynomial {
        let modulus = power_of_two(width);
        let mask = &modulus - 1;
        let half = &modulus >> 1;
        let reduced = |(monomial, coefficient): (&Monomial, &BigInt)| {
            let rest: BigInt = coefficient & &mask;
            (rest.sign() != Sign::NoSign).then(|| (monomial.clone(), if rest > half { rest - &modulus } else { rest }))
        };
        Polynomial(self.0.iter().filter_map(reduced).collect())
    }

    /// How often 2 divides all coefficients. `None` if there are none.
    pub fn trailing_zeros(&self) -> Option<usize> {
        self.0.values().filter_map(BigInt::trailing_zeros).min().map(|count| count as usize)
    }

    /// It must be a multiple of `2^shift`.
    pub fn shifted_down(mut self, shift: usize) -> Polynomial {
        self.0.values_mut().for_each(|coefficient| *coefficient >>= shift);
        self
    }

    /// Whether all its values plainly fit in a word of this width.
    pub fn fits(&self, width: usize, is_signed: bool) -> bool {
        let constant = self.0.get(&Vec::new()).cloned().unwrap_or_default();
        let [least, most] = [Sign::Minus, Sign::Plus].map(|sign| {
            let terms =
                self.0.iter().filter(|(monomial, coefficient)| !monomial.is_empty() && coefficient.sign() == sign);
            &constant + terms.map(|(_, coefficient)| coefficient).sum::<BigInt>()
        });
        let end = power_of_two(width - usize::from(is_signed));
        most < end && least >= if is_signed { -end } else { BigInt::default() }
    }

    /// The word that it equals modulo `2^width`, if each bit of that is a constant or a variable. It must be reduced.
    pub fn as_word(&self, width: usize) -> Option<Vec<Lit>> {
        let constant = self.0.get(&Vec::new()).cloned().unwrap_or_default();
        let mut word: Vec<Lit> = (0..width).map(|at| Lit::FALSE.negated_if(constant.bit(at as u64))).collect();
        for (monomial, coefficient) in self.0.iter().filter(|(monomial, _)| !monomial.is_empty()) {
            let &[var] = &monomial[..] else { return None };
            for at in (0..width).filter(|&at| coefficient.bit(at as u64)) {
                if std::mem::replace(&mut word[at], Lit::of(var as usize)) != Lit::FALSE {
                    return None;
                }
            }
        }
        Some(word)
    }
}
