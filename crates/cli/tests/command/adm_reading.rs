//! The programmes, groups, settings and timing of an ADM file.

mod accounting;
mod master;
mod programmes;
mod timing;
