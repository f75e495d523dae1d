//! FLAC, AIFF and CAF files, and formats that are refused by name.
