//! The programmes, groups, settings and timing of an ADM file.
