//! Draws from the usual distributions, mostly as methods of [`Stream`].
//!
//! They use only the stream's bits, arithmetic and `libm`, so a seed gives the same draws on every
//! platform. All are exact up to rounding, and take constant time on average.

mod alias;
mod binomial;
mod gamma;
#[cfg(test)]
mod tests;
mod ziggurat;

use crate::resample::Stream;
pub(crate) use alias::AliasTable;
pub(crate) use gamma::Gamma;

impl Stream {
    /// A uniform draw strictly between 0 and 1.
    #[inline(always)]
    pub(crate) fn uniform(&mut self) -> f64 {
        fraction(self.bits())
    }
}

/// The middle of the one of 2⁵² equal parts of (0, 1) that the top bits choose.
#[inline(always)]
fn fraction(bits: u64) -> f64 {
    f64::from_bits(1_f64.to_bits() | bits >> 12) - (1.0 - f64::EPSILON / 2.0)
}
