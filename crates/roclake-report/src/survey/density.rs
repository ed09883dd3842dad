//! Every tested cell of a volcano plot, counted in a fixed number of bins.

const COLUMNS: usize = 1000;
const ROWS: usize = 128;

/// Where the cases lie, as far as an area shows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Higher,
    Lower,
    /// A two-sided marker or a partial area, which cannot be turned round.
    Neither,
}

/// An area turned so that above ½ means higher in cases, if it can be.
#[inline]
pub(crate) fn orient(area: f64, direction: &str, is_partial: bool) -> (f64, Side) {
    let upward = match direction {
        "higher" if !is_partial => area,
        "lower" if !is_partial => 1.0 - area,
        _ => return (area, Side::Neither),
    };
    let side = if upward < 0.5 {
        Side::Lower
    } else {
        Side::Higher
    };
    (upward, side)
}

/// Counts over the area and √(−log₁₀ p), whose range doubles whenever a point needs it to.
#[derive(Clone)]
pub(crate) struct Density {
    counts: Vec<u32>,
    /// The least and the greatest area that there can be.
    areas: (f64, f64),
    top: f64,
}

/// A bin that is not empty.
pub(crate) struct Bin {
    pub areas: (f64, f64),
    pub evidence: (f64, f64),
    pub cells: u32,
}

impl Density {
    pub(crate) fn new(areas: (f64, f64)) -> Self {
        Self {
            counts: Vec::new(),
            areas,
            top: 1.0,
        }
    }

    #[inline]
    fn bin(&mut self, area: f64, evidence: f64) -> &mut u32 {
        let height = evidence.clamp(0.0, 1e18).sqrt();
        if self.counts.is_empty() {
            self.counts = vec![0; COLUMNS * ROWS];
        }
        while height >= self.top {
            for from in COLUMNS..COLUMNS * ROWS {
                let to = from / COLUMNS / 2 * COLUMNS + from % COLUMNS;
                self.counts[to] += std::mem::take(&mut self.counts[from]);
            }
            self.top *= 2.0;
        }
        let share = (area - self.areas.0) / (self.areas.1 - self.areas.0);
        let column = ((share * COLUMNS as f64) as usize).min(COLUMNS - 1);
        let row = (height / self.top * ROWS as f64) as usize;
        &mut self.counts[row * COLUMNS + column]
    }

    #[inline]
    pub(crate) fn add(&mut self, area: f64, evidence: f64) {
        *self.bin(area, evidence) += 1;
    }

    /// Takes out a point that was added, to be drawn by itself.
    pub(crate) fn remove(&mut self, area: f64, evidence: f64) {
        let bin = self.bin(area, evidence);
        *bin = bin.saturating_sub(1);
    }

    pub(crate) fn bins(&self) -> impl Iterator<Item = Bin> {
        let (least, most) = self.areas;
        let area = move |column| least + (most - least) * column as f64 / COLUMNS as f64;
        let evidence = |row| (self.top * row as f64 / ROWS as f64).powi(2);
        let filled = self.counts.iter().enumerate().filter(|bin| *bin.1 > 0);
        filled.map(move |(at, &cells)| Bin {
            areas: (area(at % COLUMNS), area(at % COLUMNS + 1)),
            evidence: (evidence(at / COLUMNS), evidence(at / COLUMNS + 1)),
            cells,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_bin_counts_the_points_within_it_however_often_the_range_grew() {
        let point = |at: u32| {
            (
                f64::from(at % 97) / 97.0 + 1e-6,
                f64::from(at).powi(2) / 99.7,
            )
        };
        let points: Vec<_> = (1..600).map(point).collect();
        let mut density = Density::new((0.0, 1.0));
        points.iter().for_each(|&(x, y)| density.add(x, y));
        for Bin {
            areas,
            evidence,
            cells,
        } in density.bins()
        {
            let within = |&&(x, y): &&(f64, f64)| {
                (areas.0..areas.1).contains(&x) && (evidence.0..evidence.1).contains(&y)
            };
            assert_eq!(points.iter().filter(within).count(), cells as usize);
        }
        assert_eq!(density.bins().map(|bin| bin.cells).sum::<u32>(), 599);
        points.iter().for_each(|&(x, y)| density.remove(x, y));
        assert_eq!(density.bins().count(), 0);
    }
}
