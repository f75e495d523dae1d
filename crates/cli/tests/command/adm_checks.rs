//! What `validate` finds in an ADM file.
