//! The rules of ST 2098-2 that are checked as a stream is read, before any validator sees it.

use crate::rule::rules;

rules! {
    // The framing.
    READABLE: Error, "ST 2098-2 7";
    NOTHING_AFTER_FRAME: Error, "ST 2098-2 7";
    PREAMBLE_TAG: Error, "ST 2098-2 8.1.1";
    FRAME_TAG: Error, "ST 2098-2 8.1.4";
    FRAME_ELEMENT: Error, "ST 2098-2 9";

    // The fields of the IAFrame.
    VERSION: Error, "ST 2098-2 10.2.1";
    SAMPLE_RATE: Error, "ST 2098-2 10.2.2";
    BIT_DEPTH: Error, "ST 2098-2 10.2.3";
    FRAME_RATE: Error, "ST 2098-2 10.2.4";
    ELEMENT_COUNT: Error, "ST 2098-2 10.2.6";

    // Any element.
    PLEX_LENGTH: Error, "ST 2098-2 5.2";
    PLEX_SHORTEST: Error, "ST 2098-2 5.2";
    BYTES_WITHIN_SIZE: Error, "ST 2098-2 10.1.2";
    FIELDS_WITHIN_SIZE: Error, "ST 2098-2 10.1.2";
    FIELDS_FILL_SIZE: Error, "ST 2098-2 10.1.2";

    // Reserved fields and AlignBits, which have fixed values.
    BED_FIXED_BITS: Error, "ST 2098-2 9.2";
    REMAP_FIXED_BITS: Error, "ST 2098-2 9.3";
    OBJECT_FIXED_BITS: Error, "ST 2098-2 9.4";
    ZONE19_FIXED_BITS: Error, "ST 2098-2 9.5";

    // Prefixes, of which code 3 is reserved.
    GAIN_PREFIX: Error, "ST 2098-2 10.3.7";
    CHANNEL_DECOR_PREFIX: Error, "ST 2098-2 10.3.10";
    ZONE_GAIN_PREFIX: Error, "ST 2098-2 10.5.13";
    OBJECT_DECOR_PREFIX: Error, "ST 2098-2 10.5.18";

    // AudioDataDLC.
    DLC_SIZE: Error, "ST 2098-2 10.7.2";
    DLC_FRAME_RATE: Error, "ST 2098-2 10.7";
    DLC_SAMPLE_RATE: Error, "ST 2098-2 10.2.2";
    DLC_REGIONS: Error, "ST 2098-2 10.7.6";
    DLC_RESIDUALS: Error, "ST 2098-2 9.6";
    DLC_SAMPLE_RANGE: Error, "ST 2098-2 10.2.3";
}
