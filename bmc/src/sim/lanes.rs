//! One value for each of 512 tests.

use crate::base::random::Random;
use crate::circuit::set_bits;
use rand::RngCore;
use std::ops::{BitAnd, BitOr, BitXor, Not};

pub(crate) const LANES: usize = 512;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Lanes(pub [u64; 8]);

// Stored tests are copied into lanes byte by byte.
const _: () = assert!(cfg!(target_endian = "little"), "ctswatch needs a little-endian machine");

impl Lanes {
    pub const NONE: Lanes = Lanes([0; 8]);
    pub const ALL: Lanes = Lanes([!0; 8]);

    #[inline(always)]
    pub fn splat(value: bool) -> Lanes {
        Lanes([u64::from(value).wrapping_neg(); 8])
    }

    pub fn first(count: usize) -> Lanes {
        Lanes(std::array::from_fn(|word| match count.saturating_sub(64 * word) {
            64.. => !0,
            bits => (1 << bits) - 1,
        }))
    }

    pub fn random(random: &mut Random) -> Lanes {
        Lanes(std::array::from_fn(|_| random.next_u64()))
    }

    /// Each lane is set once in `2^rarity` times.
    pub fn rare(random: &mut Random, rarity: u32) -> Lanes {
        (0..rarity).fold(Lanes::ALL, |lanes, _| lanes & Lanes::random(random))
    }

    #[inline(always)]
    pub fn select(self, then: Lanes, otherwise: Lanes) -> Lanes {
        self & then | !self & otherwise
    }

    pub fn get(&self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    pub fn set(&mut self, lane: usize, value: bool) {
        let word = &mut self.0[lane / 64];
        *word = *word & !(1 << (lane % 64)) | u64::from(value) << (lane % 64);
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        self.0.iter().fold(0, |all, word| all | word) != 0
    }

    pub fn count(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..8).flat_map(move |word| set_bits(self.0[word]).map(move |bit| 64 * word + bit))
    }

    /// The first lane that is set from `start` on, going round.
    pub fn next_from(self, start: usize) -> Option<usize> {
        let rest = self.0[start / 64] >> (start % 64);
        if rest != 0 {
            return Some(start + rest.trailing_zeros() as usize);
        }
        let word = (1..=8).map(|step| (start / 64 + step) % 8).find(|&word| self.0[word] != 0)?;
        Some(64 * word + self.0[word].trailing_zeros() as usize)
    }

    pub fn lowest(self) -> Option<usize> {
        self.iter().next()
    }
}

macro_rules! lanewise {
    ($operator:ident, $method:ident) => {
        impl $operator for Lanes {
            type Output = Lanes;

            #[inline(always)]
            fn $method(self, other: Lanes) -> Lanes {
                Lanes(std::array::from_fn(|word| self.0[word].$method(other.0[word])))
            }
        }
    };
}

lanewise!(BitAnd, bitand);
lanewise!(BitOr, bitor);
lanewise!(BitXor, bitxor);

impl Not for Lanes {
    type Output = Lanes;

    #[inline(always)]
    fn not(self) -> Lanes {
        self ^ Lanes::ALL
    }
}
