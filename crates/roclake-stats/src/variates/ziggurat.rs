//! Normal and exponential draws by the ziggurat method.
//!
//! Layers of equal area cover a falling density. A point in a random layer nearly always lies
//! within the width of the layer above, and is then under the density without a look at it.
//!
//! Reference: Marsaglia & Tsang (2000), *Journal of Statistical Software* 5(8).

use std::sync::LazyLock;

use super::fraction;
use crate::resample::Stream;

const LAYERS: usize = 256;

/// Where the tails start, for the top layers to end at the modes.
const NORMAL_TAIL: f64 = 3.654_152_885_361_009;
const EXPONENTIAL_TAIL: f64 = 7.697_117_470_131_05;

static NORMAL: LazyLock<Ziggurat> = LazyLock::new(|| {
    let beyond = crate::normal::cdf(-NORMAL_TAIL) * std::f64::consts::TAU.sqrt();
    Ziggurat::new(NORMAL_TAIL, beyond, bell, |y| (-2.0 * libm::log(y)).sqrt())
});

static EXPONENTIAL: LazyLock<Ziggurat> = LazyLock::new(|| {
    let beyond = decay(EXPONENTIAL_TAIL);
    Ziggurat::new(EXPONENTIAL_TAIL, beyond, decay, |y| -libm::log(y))
});

fn bell(x: f64) -> f64 {
    libm::exp(-0.5 * x * x)
}

fn decay(x: f64) -> f64 {
    libm::exp(-x)
}

struct Ziggurat {
    /// From the bottom up. The bottom layer is widened by the area of the tail.
    widths: [f64; LAYERS + 1],
    /// The height at which each layer starts.
    floors: [f64; LAYERS + 1],
}

impl Ziggurat {
    /// For a `density` that is 1 at 0, and has the area `beyond` to the right of `tail`.
    fn new(tail: f64, beyond: f64, density: fn(f64) -> f64, inverse: fn(f64) -> f64) -> Self {
        let area = tail * density(tail) + beyond;
        let (mut widths, mut floors) = ([0.0; LAYERS + 1], [1.0; LAYERS + 1]);
        (widths[0], floors[0]) = (area / density(tail), 0.0);
        (widths[1], floors[1]) = (tail, density(tail));
        for layer in 2..LAYERS {
            floors[layer] = floors[layer - 1] + area / widths[layer - 1];
            widths[layer] = inverse(floors[layer]);
        }
        Self { widths, floors }
    }

    /// A layer, a place along it, and whether that is surely under the density.
    #[inline(always)]
    fn propose(&self, bits: u64) -> (usize, f64, bool) {
        let layer = bits as usize % LAYERS;
        let x = fraction(bits) * self.widths[layer];
        (layer, x, x < self.widths[layer + 1])
    }

    fn height(&self, layer: usize, stream: &mut Stream) -> f64 {
        self.floors[layer] + stream.uniform() * (self.floors[layer + 1] - self.floors[layer])
    }
}

impl Stream {
    /// A standard normal draw.
    #[inline(always)]
    pub(crate) fn normal(&mut self) -> f64 {
        let bits = self.bits();
        let (layer, x, inside) = NORMAL.propose(bits);
        let size = if inside {
            x
        } else {
            self.normal_at_edge(layer, x)
        };
        // Bit 8 has chosen neither the layer nor the place.
        f64::from_bits(size.to_bits() | bits >> 8 << 63)
    }

    #[cold]
    fn normal_at_edge(&mut self, layer: usize, x: f64) -> f64 {
        if layer > 0 {
            let under = NORMAL.height(layer, self) < bell(x);
            return if under { x } else { self.normal().abs() };
        }
        loop {
            let excess = self.exponential() / NORMAL_TAIL;
            if 2.0 * self.exponential() > excess * excess {
                return NORMAL_TAIL + excess;
            }
        }
    }

    /// An exponential draw with mean 1. It is never 0.
    #[inline(always)]
    pub(crate) fn exponential(&mut self) -> f64 {
        match EXPONENTIAL.propose(self.bits()) {
            (_, x, true) => x,
            (layer, x, false) => self.exponential_at_edge(layer, x),
        }
    }

    #[cold]
    fn exponential_at_edge(&mut self, layer: usize, x: f64) -> f64 {
        if layer == 0 {
            EXPONENTIAL_TAIL + self.exponential()
        } else if EXPONENTIAL.height(layer, self) < decay(x) {
            x
        } else {
            self.exponential()
        }
    }
}

#[test]
fn the_top_layers_have_the_same_area_as_the_others() {
    for Ziggurat { widths, floors } in [&*NORMAL, &*EXPONENTIAL] {
        let area = |layer: usize| widths[layer] * (floors[layer + 1] - floors[layer]);
        crate::testing::assert_close(area(LAYERS - 1) / area(0), 1.0, 1e-9);
    }
}
