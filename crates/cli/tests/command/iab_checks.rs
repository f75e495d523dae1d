//! What `validate` finds in IAB, and titles that stay text.
