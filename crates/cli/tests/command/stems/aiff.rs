//! AIFF and AIFF-C.

use super::files::{Samples, aifc, aiff, aiff_chunk, swapped, tag};
use super::{assert_reads_as, assert_refused, bed, holding, scan};
use crate::GOOD;

/// Where some fields are in a plain file of ours.
const STATED_SAMPLES: usize = 22;
const SOUND_SIZE: usize = 42;
const SOUND_OFFSET: usize = 46;

fn set(bytes: &mut [u8], offset: usize, value: u32) {
    bytes[offset..][..4].copy_from_slice(&value.to_be_bytes());
}

#[test]
fn integers_of_any_depth_and_byte_order_are_read() {
    for bits in [8, 12, 16, 20, 24, 32] {
        let samples = Samples::new(3, 2101, bits);
        let audio = samples.integer_bytes(samples.width());
        assert_reads_as(&aiff(&samples, &[]), &samples);
        assert_reads_as(&aifc(&samples, b"NONE", &audio), &samples);
        let little = swapped(audio, samples.width());
        assert_reads_as(&aifc(&samples, b"sowt", &little), &samples);
        let kept_bits = if bits <= 16 { 16 } else { 24 };
        assert_eq!(scan(&aiff(&samples, &[])).bits, kept_bits);
    }
}

#[test]
fn a_type_that_names_its_size_outweighs_the_stated_one() {
    let samples = Samples::new(2, 100, 16);
    for (compression, audio) in [
        (b"in24", samples.integer_bytes(3)),
        (b"in32", samples.integer_bytes(4)),
        (b"42ni", swapped(samples.integer_bytes(3), 3)),
        (b"23ni", swapped(samples.integer_bytes(4), 4)),
        (b"fl32", samples.float_bytes(4)),
        (b"FL64", samples.float_bytes(8)),
    ] {
        assert_reads_as(&aifc(&samples, compression, &audio), &samples);
    }
    let samples = Samples::new(2, 100, 8);
    let unsigned: Vec<u8> = samples.values.iter().map(|at| (at + 128) as u8).collect();
    assert_reads_as(&aifc(&samples, b"raw ", &unsigned), &samples);
}

#[test]
fn compressed_audio_is_refused_by_its_codec() {
    let samples = Samples::new(2, 100, 16);
    assert_refused(&aifc(&samples, b"ima4", &[0; 68]), &["IMA ADPCM", "ima4"]);
    assert_refused(&aifc(&samples, b"ULAW", &[0; 200]), &["mu-law"]);
    assert_refused(&aifc(&samples, b"x\n\x1b ", &[0; 8]), &[r"x\n\x1b"]);
}

#[test]
fn the_order_is_that_of_the_layout_or_else_assumed_with_a_note() {
    let samples = Samples::new(6, 100, 16);
    let film = aiff(&samples, &aiff_chunk(b"CHAN", &tag(123)));
    assert_eq!(bed(&film), "L C R Ls Rs LFE");
    assert_eq!(scan(&film).notes, []);

    let plain = holding(aiff(&samples, &[]));
    plain.says(GOOD, "inspect stem", &["L R C LFE Ls Rs", "assumed"]);

    let b_format = aiff(&Samples::new(4, 100, 16), &aiff_chunk(b"CHAN", &tag(107)));
    assert_refused(&b_format, &["ambisonic"]);
}

#[test]
fn a_chunk_after_audio_of_odd_length_is_found_with_or_without_the_pad() {
    let samples = Samples::new(3, 101, 24);
    let layout = aiff_chunk(b"CHAN", &tag(114));
    let mut bytes = aiff(&samples, &layout);
    assert_eq!(bed(&bytes), "C L R");
    bytes.remove(bytes.len() - layout.len() - 1);
    assert_eq!(bed(&bytes), "C L R");
}

#[test]
fn the_samples_start_at_their_offset() {
    let samples = Samples::new(2, 100, 16);
    let mut bytes = aiff(&samples, &[]);
    bytes.splice(SOUND_OFFSET + 8..SOUND_OFFSET + 8, [0x55; 6]);
    set(&mut bytes, SOUND_OFFSET, 6);
    set(&mut bytes, SOUND_SIZE, 8 + 6 + 400);
    assert_reads_as(&bytes, &samples);
}

#[test]
fn a_file_from_a_pipe_is_read_to_its_end_with_a_warning() {
    let samples = Samples::new(2, 3000, 24);
    for size in [0, 8, 0x7F00_0004, u32::MAX] {
        let mut bytes = aiff(&samples, &[]);
        set(&mut bytes, STATED_SAMPLES, size / 6);
        set(&mut bytes, SOUND_SIZE, size);
        assert_reads_as(&bytes, &samples);
        assert!(scan(&bytes).warnings[0].message.contains("never written"));
    }
}

#[test]
fn sizes_that_disagree_are_told() {
    let samples = Samples::new(2, 3000, 16);
    let mut bytes = aiff(&samples, &[]);
    assert_refused(&bytes[..5000], &["cut short"]);

    set(&mut bytes, STATED_SAMPLES, 3001);
    assert_refused(&bytes, &["states 3001 samples, and holds 3000"]);

    set(&mut bytes, STATED_SAMPLES, 1000);
    assert_reads_as(&bytes, &samples);
    holding(&bytes).says(GOOD, "validate stem", &["states 1000 samples"]);

    set(&mut bytes, SOUND_SIZE, 8 + 4000);
    assert!(scan(&bytes).warnings[0].message.starts_with("8000 bytes"));
}

#[test]
fn chunks_that_are_not_read_are_listed_up_to_a_limit() {
    let samples = Samples::new(1, 10, 16);
    let markers = aiff_chunk(b"MARK", &[0, 0]);
    assert_eq!(scan(&aiff(&samples, &markers)).notes[0].0, "chunk MARK");
    assert_refused(&aiff(&samples, &markers.repeat(5000)), &["4096 chunks"]);
}
