//! 128-bit hashes that name what was computed from what.

use arrow::datatypes::{ArrowNativeType, ToByteSlice};
use serde::Serialize;
use twox_hash::XxHash3_128;

/// Raise this whenever the same inputs and options could give a different result, even in the last
/// bit or in a note. Everything in users' caches is then computed again.
pub(crate) const NUMERICS: u32 = 2;

/// The program's version.
pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The same on every machine and in every release, since random streams are keyed by it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Digest(pub u128);

impl Digest {
    pub(crate) fn of_bytes(bytes: &[u8]) -> Self {
        Self(XxHash3_128::oneshot(bytes))
    }

    pub(crate) fn of_text(text: &str) -> Self {
        Self::of_bytes(text.as_bytes())
    }

    pub(crate) fn of_values<T: ArrowNativeType>(values: &[T]) -> Self {
        Self::of_bytes(values.to_byte_slice()).and(Self(size_of::<T>() as u128))
    }

    pub(crate) fn of_json(value: &impl Serialize) -> Self {
        Self::of_bytes(&serde_json::to_vec(value).expect("our own types serialize"))
    }

    /// This followed by `next`; the order matters.
    pub(crate) fn and(self, next: Self) -> Self {
        let mut both = [0; 32];
        both[..16].copy_from_slice(&self.0.to_le_bytes());
        both[16..].copy_from_slice(&next.0.to_le_bytes());
        Self::of_bytes(&both)
    }

    pub(crate) fn of_all(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().fold(Self::default(), Self::and)
    }

    pub(crate) fn hex(self) -> String {
        format!("{:032x}", self.0)
    }
}
