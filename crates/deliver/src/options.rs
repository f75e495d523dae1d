//! Choices that only some formats have.

use soffit_iab::dlc::Effort;

/// Choices that only some formats have. Start from the default, and set what differs.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Options {
    /// How hard DLC looks for the smallest form.
    pub effort: Effort,
}
