//! Run ids, such as `20260314T020000.123456Z-9f3a1c`: they sort by when the inputs were listed.

use std::hash::{BuildHasher, RandomState};

use chrono::{DateTime, NaiveDateTime, SecondsFormat, TimeDelta, Utc};

const FORMAT: &str = "%Y%m%dT%H%M%S%.6fZ";

pub(crate) struct RunId {
    text: String,
    time: DateTime<Utc>,
}

impl RunId {
    /// The time in a run's id, if `text` is one.
    pub(crate) fn time_of(text: &str) -> Option<DateTime<Utc>> {
        let (time, tail) = text.split_once('-')?;
        let time = NaiveDateTime::parse_from_str(time, FORMAT).ok()?;
        tail.bytes()
            .all(|byte| byte.is_ascii_hexdigit())
            .then(|| time.and_utc())
    }

    /// An id for now. It is after `latest` even if another machine's clock ran ahead of this one's.
    pub(crate) fn after(latest: Option<&str>) -> Self {
        let earliest = latest
            .and_then(Self::time_of)
            .map(|time| time + TimeDelta::microseconds(1));
        let time = Utc::now().max(earliest.unwrap_or_default());
        let random = RandomState::new().hash_one(std::process::id()) as u32 >> 8;
        Self {
            text: format!("{}-{random:06x}", time.format(FORMAT)),
            time,
        }
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.text
    }

    pub(crate) fn rfc3339(&self) -> String {
        self.time.to_rfc3339_opts(SecondsFormat::Secs, true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_clock_still_moves_forward() {
        let future = "29990101T000000.000000Z-ffffff";
        assert!(RunId::after(Some(future)).as_str() > future);
        assert!(RunId::time_of(RunId::after(None).as_str()).is_some());
        assert!(RunId::time_of("../../etc").is_none());
    }
}
