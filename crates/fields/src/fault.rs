//! The error of reading and writing.

use soffit_scene::Code;

/// Why something could not be read or written. The text names the cause.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Fault(pub String);

impl Fault {
    /// Its stable code, `invalid-data`: some bytes or values are not what their format allows.
    ///
    /// Every fault has this one code. A fault holds only its text, which may be reworded and may
    /// quote the input, so a finer code could not be derived from it reliably.
    pub fn code(&self) -> Code {
        Code::new("invalid-data")
    }
}

/// The result of reading or writing.
pub type Result<T = ()> = std::result::Result<T, Fault>;

/// Returns a [`Fault`] with a formatted message unless a condition holds.
#[macro_export]
macro_rules! require {
    ($holds:expr, $($message:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err($crate::Fault(format!($($message)+)).into());
        }
    };
}

#[cfg(test)]
mod tests {
    use crate::Coder;

    #[test]
    fn a_fault_has_a_stable_code_beside_its_text() {
        let fault = Coder::reading(&[0]).bits(0, 9).unwrap_err();
        assert_eq!(fault.to_string(), "it ends in the middle of a field");
        assert_eq!(fault.code().as_str(), "invalid-data");
    }
}
