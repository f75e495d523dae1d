//! How the validators list their rules.

/// Defines `enum Rule` from lines of `Name: Severity, standard;`. Tests get the list of all the
/// rules, by which they demand a failing case for each.
macro_rules! rules {
    (standard: $standard_type:ty; $($rule:ident: $severity:ident, $standard:expr;)*) => {
        /// What a validator holds a file to.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(super) enum Rule {
            $($rule,)*
        }

        impl Rule {
            #[cfg(test)]
            pub const ALL: &[Self] = &[$(Self::$rule),*];

            pub fn severity(self) -> soffit_scene::Severity {
                match self {
                    $(Self::$rule => soffit_scene::Severity::$severity,)*
                }
            }

            /// Where it is laid down.
            pub fn standard(self) -> $standard_type {
                match self {
                    $(Self::$rule => $standard,)*
                }
            }
        }
    };
}

pub(crate) use rules;
