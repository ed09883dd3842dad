//! Gamma draws of whole shape: sums of exponentials, and so the gaps between order statistics.
//!
//! Reference: Marsaglia & Tsang (2000), *ACM Transactions on Mathematical Software* 26, 363–372.

use crate::resample::Stream;

/// The gamma distribution of scale 1, prepared for many draws.
#[derive(Clone, Copy)]
pub(crate) struct Gamma {
    shape: u32,
    /// A draw is `centre · (1 + spread · z)³` for an accepted normal `z`.
    centre: f64,
    spread: f64,
}

impl Gamma {
    /// The sum of `shape` standard exponentials, which may be none.
    #[inline(always)]
    pub(crate) fn new(shape: u32) -> Self {
        let centre = f64::from(shape.max(1)) - 1.0 / 3.0;
        Self {
            shape,
            centre,
            spread: 1.0 / (9.0 * centre).sqrt(),
        }
    }

    #[inline(always)]
    pub(crate) fn draw(&self, stream: &mut Stream) -> f64 {
        match self.shape {
            0 => 0.0,
            1 => stream.exponential(),
            _ => loop {
                let y = self.spread * stream.normal();
                let (root, chance) = (1.0 + y, stream.uniform());
                // The chance of rejection is at most ¾·centre·y⁴ / min(1, 1 + y), by the remainder
                // of the series for ln(1 + y). That nearly always spares the logarithm.
                let squeeze = 0.75 * self.centre * (y * y) * (y * y);
                if chance * root.min(1.0) > squeeze || self.accepts(y, chance) {
                    break self.centre * root * root * root;
                }
            },
        }
    }

    #[cold]
    fn accepts(&self, y: f64, chance: f64) -> bool {
        let remainder = libm::log1p(y) - y * (1.0 - y * (0.5 - y / 3.0));
        y > -1.0 && 1.0 - chance < libm::exp(3.0 * self.centre * remainder)
    }
}

impl Stream {
    /// The sum of `shape` standard exponential draws.
    #[inline(always)]
    pub(crate) fn gamma(&mut self, shape: u32) -> f64 {
        Gamma::new(shape).draw(self)
    }
}
