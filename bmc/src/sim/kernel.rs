//! The inner loop, once for each instruction set, chosen at run time.
#![allow(unsafe_code)]

use super::{Lanes, Program};

/// A kernel that this processor can run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Kernel(Instructions);

#[derive(Clone, Copy, Debug)]
enum Instructions {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Kernel {
    pub const PORTABLE: Kernel = Kernel(Instructions::Portable);

    /// The vector kernels of this processor, fastest first.
    pub fn vectors() -> impl Iterator<Item = Kernel> {
        #[cfg(target_arch = "x86_64")]
        let kernels = [
            is_x86_feature_detected!("avx512f").then_some(Kernel(Instructions::Avx512)),
            is_x86_feature_detected!("avx2").then_some(Kernel(Instructions::Avx2)),
        ];
        #[cfg(not(target_arch = "x86_64"))]
        let kernels: [Option<Kernel>; 0] = [];
        kernels.into_iter().flatten()
    }

    pub fn fastest() -> Kernel {
        Kernel::vectors().next().unwrap_or(Kernel::PORTABLE)
    }

    /// Evaluates the gates of one frame.
    pub fn run(self, program: &Program, slots: &mut [Lanes]) {
        assert!(slots.len() >= program.slots());
        match self.0 {
            Instructions::Portable => portable(program, slots),
            // SAFETY: the kernel exists only where the feature was detected, and `slots` is long enough.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2 => unsafe { x86::avx2(program, slots) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512 => unsafe { x86::avx512(program, slots) },
        }
    }
}

/// Runs `work` compiled for the widest vectors of this processor. Only what is inlined into it gains.
#[inline(always)]
pub(crate) fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    match Kernel::fastest().0 {
        Instructions::Portable => work(),
        // SAFETY: the kernel exists only where the feature was detected.
        #[cfg(target_arch = "x86_64")]
        Instructions::Avx2 => unsafe { x86::with_avx2(work) },
        // SAFETY: as above.
        #[cfg(target_arch = "x86_64")]
        Instructions::Avx512 => unsafe { x86::with_avx512(work) },
    }
}

/// The compiler turns this into SSE2 or NEON.
fn portable(program: &Program, slots: &mut [Lanes]) {
    for op in program.ops() {
        let [left, right] = [0, 1].map(|pin| slots[op.from[pin] as usize] ^ Lanes([op.flip[pin] as u64; 8]));
        slots[op.to as usize] = left & right;
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::{Lanes, Program};
    use std::arch::x86_64::*;

    #[target_feature(enable = "avx2")]
    pub fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
        work()
    }

    #[target_feature(enable = "avx512f")]
    pub fn with_avx512<T>(work: impl FnOnce() -> T) -> T {
        work()
    }

    /// `slots` must hold at least `program.slots()` entries.
    #[target_feature(enable = "avx2")]
    pub unsafe fn avx2(program: &Program, slots: &mut [Lanes]) {
        let slots = slots.as_mut_ptr().cast::<[__m256i; 2]>();
        for op in program.ops() {
            // SAFETY: a program names only slots below `slots()`, and `Lanes` has the size and alignment of the cast.
            unsafe {
                let left = *slots.add(op.from[0] as usize);
                let right = *slots.add(op.from[1] as usize);
                let flip = [_mm256_set1_epi32(op.flip[0]), _mm256_set1_epi32(op.flip[1])];
                let half = |at: usize| {
                    _mm256_and_si256(_mm256_xor_si256(left[at], flip[0]), _mm256_xor_si256(right[at], flip[1]))
                };
                *slots.add(op.to as usize) = [half(0), half(1)];
            }
        }
    }

    /// `slots` must hold at least `program.slots()` entries.
    #[target_feature(enable = "avx512f")]
    pub unsafe fn avx512(program: &Program, slots: &mut [Lanes]) {
        const A_AND_B_XOR_C: i32 = 0x60;
        let slots = slots.as_mut_ptr().cast::<__m512i>();
        for op in program.ops() {
            // SAFETY: a program names only slots below `slots()`, and `Lanes` has the size and alignment of the cast.
            unsafe {
                let left = _mm512_xor_si512(*slots.add(op.from[0] as usize), _mm512_set1_epi32(op.flip[0]));
                let right = *slots.add(op.from[1] as usize);
                let flip = _mm512_set1_epi32(op.flip[1]);
                *slots.add(op.to as usize) = _mm512_ternarylogic_epi32::<A_AND_B_XOR_C>(left, right, flip);
            }
        }
    }
}
