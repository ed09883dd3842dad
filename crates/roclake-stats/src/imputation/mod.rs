//! The chance that a subject censored before the horizon would have had the event by then.
