//! Cuts an analysis into tasks. The cut depends on the pipeline and the data, never on the machine,
//! so that shards and later runs agree on it.

use std::collections::BTreeSet;
use std::sync::Arc;

use roclake_stats::Direction;

use crate::digest::Digest;
use crate::grid::{Strip, Target, direction_of};
use crate::job::Job;

/// Little is lost to a kill, and the cost of storing a task stays negligible.
const TASK_SECONDS: f64 = 2.0;
const TASK_ROWS: usize = 1 << 16;
/// About this many names take the room of a row.
const NAMES_PER_ROW: usize = 8;

/// Some cells of one analysis, whose markers are read together.
pub(crate) struct Task {
    pub strips: Vec<Strip>,
    /// Those of its strips, ascending.
    pub markers: Vec<usize>,
    pub load: Load,
    /// Stands for everything that determines its results, without reading a marker.
    pub key: Digest,
}

/// How much work some cells are.
#[derive(Clone, Copy, Default)]
pub(crate) struct Load {
    pub cells: usize,
    /// An estimate, over all the kind's tables.
    pub rows: usize,
    /// An estimate of CPU time.
    pub seconds: f64,
}

impl Load {
    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            cells: self.cells + other.cells,
            rows: self.rows.saturating_add(other.rows),
            seconds: self.seconds + other.seconds,
        }
    }

    fn fits_a_task(self) -> bool {
        self.seconds <= TASK_SECONDS && self.rows <= TASK_ROWS
    }
}

/// Some of a strip's targets, few enough for one task.
struct Piece {
    targets: Arc<[Target]>,
    load: Load,
    digest: Digest,
}

/// What decides the cost of a strip's cells, their targets aside.
fn shape_of(job: &Job, strip: &Strip) -> (usize, bool) {
    let is_two_sided = |&marker: &usize| {
        matches!(
            direction_of(job.study, job.analysis, marker),
            Direction::Outside | Direction::Inside
        )
    };
    (strip.markers.len(), strip.markers.iter().any(is_two_sided))
}

/// A two-sided marker's best rules are searched for among pairs of cases, in every replicate.
fn search_seconds(job: &Job, target: &Target, size: usize) -> f64 {
    let everywhere = target
        .outcome
        .map_or(0, |at| job.study.outcomes[at].counts.cases);
    let cases = everywhere as f64 * size as f64 / job.study.subjects.count().max(1) as f64;
    cases * cases.min(4096.0) * f64::from(job.analysis.settings.replicates) * 2e-10
}

fn load_of(job: &Job, (markers, is_two_sided): (usize, bool), target: &Target) -> Load {
    // A joint row lists its members, and so counts for several.
    let members = markers.max(target.cohorts.len());
    let rows = |subjects| job.kind.rows(subjects) + members / NAMES_PER_ROW;
    let mut load = Load {
        cells: 1,
        rows: rows(0),
        seconds: 0.0,
    };
    for (cohort, (outcome, _)) in job.outcomes_of(target) {
        let size = job.study.cohorts[cohort].size;
        load.seconds += markers as f64 * job.kind.seconds(&job.analysis.settings, size, outcome);
        load.seconds += f64::from(is_two_sided) * search_seconds(job, target, size);
        load.rows = load.rows.max(rows(size));
    }
    load
}

fn pieces(job: &Job, strip: &Strip) -> Vec<Piece> {
    let piece = |targets: &[Target], load| {
        // The outcome's digest does not say which subjects, and so which marker values, it has.
        let members = |target: &Target| {
            Digest::of_all(
                target
                    .cohorts
                    .iter()
                    .map(|&at| job.study.cohorts[at].digest),
            )
        };
        let digest = Digest::of_all(
            targets
                .iter()
                .map(|target| job.target_digest(target).and(members(target))),
        );
        Piece {
            targets: targets.into(),
            load,
            digest,
        }
    };
    let (mut pieces, mut start, mut load) = (Vec::new(), 0, Load::default());
    for (at, target) in strip.targets.iter().enumerate() {
        let own = load_of(job, shape_of(job, strip), target);
        if at > start && !load.plus(own).fits_a_task() {
            pieces.push(piece(&strip.targets[start..at], load));
            (start, load) = (at, Load::default());
        }
        load = load.plus(own);
    }
    pieces.extend((load.cells > 0).then(|| piece(&strip.targets[start..], load)));
    pieces
}

pub(crate) fn cut(job: &Job, strips: impl Iterator<Item = Strip>) -> Vec<Task> {
    let mut tasks: Vec<Task> = Vec::new();
    let mut open_markers = BTreeSet::new();
    // In a whole grid every strip has the same targets, which are then weighed only once.
    let mut weighed: Option<(Strip, Vec<Piece>)> = None;
    for strip in strips {
        let is_same = |other: &Strip| {
            Arc::ptr_eq(&other.targets, &strip.targets)
                && shape_of(job, other) == shape_of(job, &strip)
        };
        let own = weighed
            .take()
            .filter(|(other, _)| is_same(other))
            .map_or_else(|| pieces(job, &strip), |(_, own)| own);
        let markers = strip
            .markers
            .iter()
            .map(|&at| job.marker_digest(at).and(job.study.markers[at].definition));
        let markers = Digest::of_all(markers);
        // One block or two, unless a joint test needs more than that by itself.
        let most_markers = (job.grid.block * strip.markers.len().min(2)).max(strip.markers.len());
        for piece in &own {
            let to_read = open_markers.len()
                + strip
                    .markers
                    .iter()
                    .filter(|at| !open_markers.contains(*at))
                    .count();
            let has_room =
                |task: &Task| task.load.plus(piece.load).fits_a_task() && to_read <= most_markers;
            if !tasks.last().is_some_and(has_room) {
                open_markers.clear();
                let key = job.method.and(job.study.provenance);
                tasks.push(Task {
                    strips: Vec::new(),
                    markers: Vec::new(),
                    load: Load::default(),
                    key,
                });
            }
            let task = tasks
                .last_mut()
                .expect("one was just opened if there was none");
            task.markers
                .extend(strip.markers.iter().filter(|&&at| open_markers.insert(at)));
            task.strips.push(Strip {
                markers: strip.markers.clone(),
                targets: Arc::clone(&piece.targets),
            });
            task.load = task.load.plus(piece.load);
            task.key = task.key.and(markers).and(piece.digest);
        }
        weighed = Some((strip, own));
    }
    tasks
        .iter_mut()
        .for_each(|task| task.markers.sort_unstable());
    tasks
}

impl Task {
    /// Its cells in order, as their markers and target.
    pub(crate) fn cells(&self) -> impl Iterator<Item = (&[usize], &Target)> {
        self.strips.iter().flat_map(|strip| {
            strip
                .targets
                .iter()
                .map(|target| (&strip.markers[..], target))
        })
    }
}
