//! An ADM master keeps what it came with, and other formats list what they lose.
