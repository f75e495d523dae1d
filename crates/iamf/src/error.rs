//! Ways to make a [`Fault`], which is the error of every function here.

use std::fmt::Display;

use soffit_fields::Fault;

/// The error of another library.
pub(crate) fn fault(why: impl Display) -> Fault {
    Fault(why.to_string())
}

pub(crate) fn io_fault(error: std::io::Error) -> Fault {
    fault(error)
}

/// The same fault, with the part of the file that it is in.
pub(crate) fn within(place: impl Display, why: Fault) -> Fault {
    Fault(format!("{place}: {why}"))
}
