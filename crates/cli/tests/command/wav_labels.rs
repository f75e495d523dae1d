//! Renders and extracts say where they start and which channel is which.
