//! Samples and timecodes survive every route through the formats.
