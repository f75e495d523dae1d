//! Names of 0.2.0 that have changed.
