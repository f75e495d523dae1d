//! Wrong sizes and stray bytes hide neither audio nor metadata.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use soffit_wav::{Flaw, Reader};

/// The content of the `fmt ` chunk of 24-bit stereo at 48 kHz.
const STEREO: [u8; 16] = [1, 0, 2, 0, 0x80, 0xBB, 0, 0, 0, 0x65, 4, 0, 6, 0, 24, 0];
const BLOCK_BYTES: usize = 6;
const AUDIO_START: usize = 44;
const AXML: &[u8] = b"<?xml version=\"1.0\"?><a><audioFormatExtended></audioFormatExtended></a>";
const CHNA: &[u8] = b"\x01\0\x01\0\x01\0ATU_00000001AT_00031001_01AP_00031001\0";
const STAND_INS: [u32; 5] = [0, 0x7FFF_EFFC, 0x7FFF_FFFF, 0x8000_0000, u32::MAX];

fn sized(id: &[u8; 4], size: u32, content: &[u8]) -> Vec<u8> {
    let pad = vec![0; content.len() % 2];
    [id, &size.to_le_bytes()[..], content, &pad].concat()
}

fn chunk(id: &[u8; 4], content: &[u8]) -> Vec<u8> {
    sized(id, content.len() as u32, content)
}

fn file(parts: &[&[u8]]) -> Vec<u8> {
    chunk(
        b"RIFF",
        &[b"WAVE", &chunk(b"fmt ", &STEREO)[..], &parts.concat()].concat(),
    )
}

fn with_outer_size(mut file: Vec<u8>, size: u32) -> Vec<u8> {
    file[4..8].copy_from_slice(&size.to_le_bytes());
    file
}

fn adm() -> Vec<u8> {
    [chunk(b"axml", AXML), chunk(b"chna", CHNA)].concat()
}

fn noise(mut seed: u32, blocks: usize) -> Vec<u8> {
    let next = |_| {
        seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (seed >> 24) as u8
    };
    (0..blocks * BLOCK_BYTES).map(next).collect()
}

fn open(bytes: Vec<u8>) -> Reader<Cursor<Vec<u8>>> {
    Reader::new(Cursor::new(bytes)).unwrap()
}

#[track_caller]
fn assert_has_adm(reader: &mut Reader<impl Read + Seek>) {
    for (id, content) in [(b"axml", AXML), (b"chna", CHNA)] {
        let mut read = reader.chunk(id, u64::MAX).unwrap().unwrap();
        // Where a size is wrong, nothing tells the pad from the content.
        if read.len() == content.len() + 1 {
            assert_eq!(read.pop(), Some(0));
        }
        assert_eq!(read, content);
    }
}

#[test]
fn audio_with_a_stand_in_size_ends_where_the_metadata_starts() {
    let audio = noise(1, 1000);
    let id3_v1 = [&b"TAG"[..], &[b'x'; 125]].concat();
    let id3_v2 = [&b"ID3\x03\0\0\0\0\0\x14"[..], &[b'x'; 20]].concat();
    let unknown_first = [chunk(b"xyz1", b"odd"), adm()].concat();
    for size in STAND_INS {
        for after in [&[][..], &adm(), &unknown_first, &id3_v1, &id3_v2] {
            let reader = open(file(&[&sized(b"data", size, &audio), after]));
            assert_eq!(reader.flaws(), [Flaw::Unfinished { found: 6000 }]);
            assert_eq!(reader.samples(), 1000);
        }
    }
}

#[test]
fn a_recording_that_was_cut_off_is_read_to_its_last_whole_block() {
    for audio in [noise(2, 2000), vec![0; 12_000]] {
        let mut bytes = with_outer_size(file(&[&sized(b"data", 600, &audio)]), 636);
        bytes.truncate(bytes.len() - 2);
        assert_eq!(open(bytes).samples(), 1999);
    }
}

#[test]
fn padding_and_text_after_a_right_size_are_not_audio() {
    let clean = file(&[&chunk(b"data", &noise(3, 100))]);
    for after in [vec![0; 600], b"Made with some program. ".repeat(10)] {
        let reader = open([&clean[..], &after].concat());
        assert_eq!(reader.samples(), 100);
        let len = after.len() as u64;
        assert_eq!(reader.flaws(), [Flaw::TrailingBytes { len }]);
    }
}

#[test]
fn lesser_flaws_are_listed_and_a_clean_file_has_none() {
    let data = chunk(b"data", &noise(4, 100));
    assert_eq!(
        open(file(&[&data, &chunk(b"xyz1", b"odd"), &adm()])).flaws(),
        []
    );

    let mut reader = open(with_outer_size(file(&[&data, &adm()]), 636));
    assert!(matches!(
        reader.flaws(),
        [Flaw::OuterSize { stated: 644, .. }]
    ));
    assert_has_adm(&mut reader);

    let mut reader = open(file(&[&data, &chunk(b"xyz1", b"odd")[..11], &adm()]));
    let chunk = "xyz1".to_owned();
    assert_eq!(reader.flaws(), [Flaw::MissingPad { chunk }]);
    assert_has_adm(&mut reader);
}

#[test]
fn any_wrong_size_of_a_chunk_of_metadata_hides_nothing() {
    let data = chunk(b"data", &noise(5, 100));
    let (axml, chna) = (chunk(b"axml", AXML), chunk(b"chna", CHNA));
    for size in (0..40).chain([100_000, u32::MAX]) {
        for bytes in [
            file(&[&sized(b"bext", size, &[0; 24]), &data, &axml, &chna]),
            file(&[&data, &sized(b"xyz1", size, &[1; 24]), &axml, &chna]),
            file(&[&data, &sized(b"axml", size, AXML), &chna]),
            file(&[&data, &chna, &sized(b"axml", size, AXML)]),
            file(&[&data, &sized(b"chna", size, CHNA), &axml]),
        ] {
            let mut reader = open(bytes);
            assert_eq!(reader.samples(), 100, "{size}: {:?}", reader.flaws());
            assert_has_adm(&mut reader);
        }
    }
}

#[test]
fn adm_that_cannot_be_reached_is_listed_as_lost() {
    let audio = noise(6, 100);
    let headless = chunk(&[0; 4], AXML);
    let unfinished = sized(b"data", u32::MAX, &audio);
    for bytes in [
        file(&[&chunk(b"data", &audio), &headless, &chunk(b"chna", CHNA)]),
        file(&[&unfinished, &sized(b"axml", 0, &AXML[..30])]),
        file(&[&unfinished, &chunk(b"axml", AXML)]),
        file(&[
            &unfinished,
            &chunk(b"axml", AXML),
            &sized(b"chna", 0, &CHNA[..20]),
        ]),
    ] {
        let reader = open(bytes);
        assert_eq!(reader.samples(), 100);
        assert_eq!(reader.flaws().last(), Some(&Flaw::LostAdm));
        assert_eq!(reader.find(b"chna"), None);
    }
}

#[test]
fn a_word_in_a_description_is_not_the_audio() {
    let bext = chunk(b"bext", b"Has metadata\0\0\0\0\0\0");
    let reader = open(file(&[&bext, &[0; 2], &chunk(b"data", &noise(9, 100))]));
    assert_eq!(reader.samples(), 100);
}

#[test]
fn searches_have_limits() {
    let data = chunk(b"data", &noise(7, 100));
    let astray = [chunk(b"JUNK", &[1; 100]), vec![1; 4]].concat().repeat(20);
    let many_ids = b"JUNK".repeat(20_000);
    for (bytes, limit) in [
        (file(&[&data, &astray]), "more than 16 chunks"),
        (
            file(&[&sized(b"data", 0, &[1; 6]), &many_ids]),
            "more than 16384",
        ),
    ] {
        let error = Reader::new(Cursor::new(bytes)).err().unwrap();
        assert!(error.to_string().contains(limit), "{error}");
    }
}

/// A long file of silence between a head and a tail, of which little may be read.
struct Hollow {
    head: Vec<u8>,
    silence: u64,
    tail: Vec<u8>,
    position: u64,
    bytes_read: usize,
}

impl Read for Hollow {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let tail_start = self.head.len() as u64 + self.silence;
        let count = if self.position < self.head.len() as u64 {
            (&self.head[self.position as usize..]).read(buffer)?
        } else if self.position < tail_start {
            io::repeat(0)
                .take(tail_start - self.position)
                .read(buffer)?
        } else {
            (&self.tail[(self.position - tail_start) as usize..]).read(buffer)?
        };
        self.position += count as u64;
        self.bytes_read += count;
        assert!(self.bytes_read < 1 << 20, "the audio is being searched");
        Ok(count)
    }
}

impl Seek for Hollow {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.position = match target {
            SeekFrom::Start(position) => position,
            SeekFrom::End(0) => (self.head.len() + self.tail.len()) as u64 + self.silence,
            _ => return Err(io::ErrorKind::Unsupported.into()),
        };
        Ok(self.position)
    }
}

#[test]
fn a_long_file_is_read_whole_and_not_searched_even_if_its_size_wrapped() {
    for samples in [600_000_000, 800_000_000, 2_000_000_000] {
        for tail in [Vec::new(), adm()] {
            let found = samples * BLOCK_BYTES as u64;
            let outer_size = (AUDIO_START - 8 + tail.len()) as u64 + found;
            let head = file(&[&sized(b"data", found as u32, &[])]);
            let has_adm = !tail.is_empty();
            let hollow = Hollow {
                head: with_outer_size(head, outer_size as u32),
                silence: found,
                tail,
                position: 0,
                bytes_read: 0,
            };
            let mut reader = Reader::new(hollow).unwrap();
            assert_eq!(reader.samples(), samples);
            let wrapped = (found >> 32 > 0).then_some(Flaw::Wrapped { found });
            assert_eq!(reader.flaws(), wrapped.as_slice());
            if has_adm {
                assert_has_adm(&mut reader);
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(16),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_wrong_size_of_the_audio_gives_all_of_it_and_no_more(
        seed: u32,
        size in prop_oneof![0..2900u32, 3002..3200u32, 3200..=u32::MAX],
    ) {
        let mut reader = open(file(&[&sized(b"data", size, &noise(seed, 500)), &adm()]));
        prop_assert_eq!(reader.samples(), 500);
        prop_assert!(reader.flaws()[0].is_serious());
        assert_has_adm(&mut reader);
    }

    #[test]
    fn stray_bytes_between_any_two_chunks_hide_nothing(
        seed: u32,
        stray in prop::collection::vec(any::<u8>(), 1..40),
        place in 0..3usize,
    ) {
        let mut parts = vec![chunk(b"data", &noise(seed, 500)), chunk(b"axml", AXML), chunk(b"chna", CHNA)];
        parts.insert(place, stray);
        let mut reader = open(file(&[&parts.concat()]));
        prop_assert_eq!(reader.samples(), 500);
        prop_assert!(reader.flaws()[0].is_serious());
        assert_has_adm(&mut reader);
    }

    #[test]
    fn a_damaged_file_is_refused_or_has_its_audio_inside_it(
        changes in prop::collection::vec((0..240usize, any::<u8>()), 1..6),
        len in 12..300usize,
    ) {
        let mut bytes = file(&[&chunk(b"data", &noise(8, 10)), &adm(), &chunk(b"iXML", b"<BWFXML/>")]);
        for (offset, byte) in changes {
            bytes[offset] = byte;
        }
        bytes.truncate(len);
        if let Ok(mut reader) = Reader::new(Cursor::new(bytes)) {
            let channels = reader.read(usize::MAX).unwrap();
            prop_assert_eq!(channels[0].len() as u64, reader.samples());
        }
    }
}
