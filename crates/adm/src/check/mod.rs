//! Checks a file's metadata against ITU-R BS.2076.
