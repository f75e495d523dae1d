//! The rules that a stream can break. Each is declared once, in a [`rules`] table beside the code
//! that checks it, and the validator's tests demand a failing case for every row of every table.

use soffit_scene::Severity;

/// One thing that a standard asks of a stream. Several rules may share a clause.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Rule {
    pub severity: Severity,
    /// The standard and its clause, such as `RDD 57 O5`.
    pub clause: &'static str,
    /// The path of its constant, which tells apart the rules of one clause.
    #[cfg(test)]
    pub name: &'static str,
}

/// Declares a constant for each `NAME: Severity, "clause";`, and for tests a list of them, `RULES`.
macro_rules! rules {
    ($($name:ident: $severity:ident, $clause:literal;)+) => {
        $(
            pub(crate) const $name: $crate::rule::Rule = $crate::rule::Rule {
                severity: soffit_scene::Severity::$severity,
                clause: $clause,
                #[cfg(test)]
                name: concat!(module_path!(), "::", stringify!($name)),
            };
        )+

        #[cfg(test)]
        pub(crate) const RULES: &[$crate::rule::Rule] = &[$($name),+];
    };
}

pub(crate) use rules;
