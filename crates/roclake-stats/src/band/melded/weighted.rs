//! The paths of a censored outcome.
//!
//! Each subject's mass is its weight times an exponential draw, and each class has a spare mass
//! that goes wherever it hurts or helps the most. A draw takes time in proportion to the cases and
//! competing events.

use super::{Paths, normalize};
use crate::panel::{Detail, Panel, Role};
use crate::resample::Stream;
use crate::variates::Gamma;

pub(super) struct Weighted {
    points: usize,
    groups: usize,
    lumps: Vec<Lump>,
    /// The largest weight of a control and of a case.
    heaviest: [f64; 2],
}

/// Subjects of one class and weight between whom the curve does not turn.
struct Lump {
    group: usize,
    /// 0 for controls and 1 for cases.
    class: usize,
    weight: f64,
    size: Gamma,
}

impl Weighted {
    pub(super) fn new(panel: &Panel, points: u32) -> Self {
        let panel = panel.pooled(Detail::Shape);
        let (groups, weights) = (panel.groups(0), panel.weights());
        let mut rows = Vec::new();
        let mut heaviest = [0.0_f64; 2];
        for (row, (record, &size)) in panel.rows().iter().zip(panel.sizes()).enumerate() {
            if weights[row] > 0.0 {
                let class = usize::from(record.role == Role::Case);
                let weight = weights[row] / f64::from(size);
                heaviest[class] = heaviest[class].max(weight);
                rows.push(((groups[row] as usize, class, weight.to_bits()), size));
            }
        }
        rows.sort_unstable();
        let lump = |alike: &[((usize, usize, u64), u32)]| {
            let (group, class, weight) = alike[0].0;
            Lump {
                group,
                class,
                weight: f64::from_bits(weight),
                size: Gamma::new(alike.iter().map(|(_, size)| size).sum()),
            }
        };
        let lumps: Vec<Lump> = rows.chunk_by(|a, b| a.0 == b.0).map(lump).collect();
        Self {
            points: points as usize,
            groups: lumps.last().map_or(0, |last| last.group + 1),
            lumps,
            heaviest,
        }
    }
}

impl Paths for Weighted {
    type Room = Vec<[f64; 2]>;

    fn draw(&self, stream: &mut Stream, before: &mut Self::Room) -> Vec<f64> {
        // Each class's mass before each group, and lastly in all.
        before.clear();
        before.resize(self.groups + 1, [0.0; 2]);
        for lump in &self.lumps {
            before[lump.group + 1][lump.class] += lump.weight * lump.size.draw(stream);
        }
        let mut totals = [0.0; 2];
        for masses in before.iter_mut() {
            totals = [totals[0] + masses[0], totals[1] + masses[1]];
            *masses = totals;
        }
        let [spare_control, spare_case] = self.heaviest.map(|w| w * stream.exponential());

        // The low path passes a group's controls before its cases, and the high path after them.
        let mut paths = vec![0.0; 2 * self.points];
        let (mut low, mut high) = (0, 0);
        for j in 0..self.points {
            let budget = (totals[0] + spare_control) * j as f64 / self.points as f64;
            while low < self.groups && spare_control + before[low + 1][0] <= budget {
                low += 1;
            }
            while high < self.groups && before[high][0] <= budget {
                high += 1;
            }
            paths[j] = before[low][1];
            paths[self.points + j] = before[high][1] + spare_case;
        }
        normalize(paths, totals[1] + spare_case)
    }
}
