//! Sixteen 16-bit integers, worked on at once. Sums and products wrap.

use std::array::from_fn;

pub(crate) const LANES: usize = 16;

/// Lanes as they lie in memory, each with its low byte first.
pub(crate) type Bytes = [u8; 2 * LANES];

pub(crate) trait Lanes: Copy {
    /// How many rounds of a short loop are best written out in a row.
    const UNROLLING: usize;

    fn of(lanes: [u16; LANES]) -> Self;
    fn lanes(self) -> [u16; LANES];
    fn load(bytes: &Bytes) -> Self;
    fn bytes(self) -> Bytes;
    fn plus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn shifted_down(self, bits: usize) -> Self;

    /// `x³ − x` in units of [`Self::CUBIC_UNIT`], for `x` up to 11.
    fn cubic(self) -> Self;
    const CUBIC_UNIT: u16;

    #[inline(always)]
    fn all(value: u16) -> Self {
        Self::of([value; LANES])
    }
}

/// For any processor. The compiler turns these loops into whatever vector instructions it may use.
pub(crate) type Portable = [u16; LANES];

impl Lanes for Portable {
    const UNROLLING: usize = 1;
    const CUBIC_UNIT: u16 = 1;

    #[inline(always)]
    fn of(lanes: [u16; LANES]) -> Self {
        lanes
    }

    #[inline(always)]
    fn lanes(self) -> [u16; LANES] {
        self
    }

    #[inline(always)]
    fn load(bytes: &Bytes) -> Self {
        from_fn(|lane| u16::from_le_bytes(bytes.as_chunks().0[lane]))
    }

    #[inline(always)]
    fn bytes(self) -> Bytes {
        let mut bytes = [0; 2 * LANES];
        bytes.copy_from_slice(self.map(u16::to_le_bytes).as_flattened());
        bytes
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        from_fn(|lane| self[lane].wrapping_add(other[lane]))
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        from_fn(|lane| self[lane].wrapping_mul(other[lane]))
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        from_fn(|lane| self[lane] & other[lane])
    }

    #[inline(always)]
    fn shifted_down(self, bits: usize) -> Self {
        from_fn(|lane| self[lane] >> bits)
    }

    #[inline(always)]
    fn cubic(self) -> Self {
        self.times(self).plus(Self::all(u16::MAX)).times(self)
    }
}
