//! Downmixes, trims, limiters and stems, in `render` and in deliveries.
