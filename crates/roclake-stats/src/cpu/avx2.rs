//! [`Lanes`] in one AVX2 register.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::lanes::{Bytes, LANES, Lanes};

/// Only [`super::with_best_lanes`] names this type, and only on a processor that has AVX2.
#[derive(Clone, Copy)]
pub(super) struct Avx2(__m256i);

/// `(x³ − x) / 6`, once for each half of the register.
const SIXTHS: [[u8; 16]; 2] = [[0, 0, 1, 4, 10, 20, 35, 56, 84, 120, 165, 220, 0, 0, 0, 0]; 2];

// SAFETY, throughout: the processor has AVX2, and each `transmute` is between 32 bytes of integers.
impl Lanes for Avx2 {
    const UNROLLING: usize = 2;
    const CUBIC_UNIT: u16 = 6;

    #[inline(always)]
    fn of(lanes: [u16; LANES]) -> Self {
        Self(unsafe { transmute::<[u16; LANES], __m256i>(lanes) })
    }

    #[inline(always)]
    fn lanes(self) -> [u16; LANES] {
        unsafe { transmute(self.0) }
    }

    #[inline(always)]
    fn load(bytes: &Bytes) -> Self {
        Self(unsafe { transmute::<Bytes, __m256i>(*bytes) })
    }

    #[inline(always)]
    fn bytes(self) -> Bytes {
        unsafe { transmute(self.0) }
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self(unsafe { _mm256_add_epi16(self.0, other.0) })
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        Self(unsafe { _mm256_mullo_epi16(self.0, other.0) })
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(unsafe { _mm256_and_si256(self.0, other.0) })
    }

    #[inline(always)]
    fn shifted_down(self, bits: usize) -> Self {
        Self(unsafe { _mm256_srl_epi16(self.0, _mm_cvtsi32_si128(bits as i32)) })
    }

    #[inline(always)]
    fn cubic(self) -> Self {
        Self(unsafe { _mm256_shuffle_epi8(transmute::<[[u8; 16]; 2], __m256i>(SIXTHS), self.0) })
    }
}
