//! Pull-up and pull-down.
