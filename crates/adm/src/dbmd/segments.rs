//! The frame of a chunk: a version, then segments of an id, a size, a payload and a checksum.

const VERSION: [u8; 4] = [6, 0, 0, 1];
/// The id that stands after the last segment.
const END: u8 = 0;

pub(super) struct Segment<'a> {
    pub id: u8,
    pub payload: &'a [u8],
}

/// The whole segments of a chunk. What is wrong with it is added to `faults`.
pub(super) fn split<'a>(chunk: &'a [u8], faults: &mut Vec<String>) -> Vec<Segment<'a>> {
    let mut segments: Vec<Segment> = Vec::new();
    let mut unread = chunk.get(VERSION.len()..).unwrap_or_default();
    while let Some((&id, after_id)) = unread.split_first()
        && id != END
    {
        let Some((payload, after_payload)) = sized_payload(after_id) else {
            faults.push(format!("segment {id} is cut short"));
            break;
        };
        if after_payload.first() != Some(&checksum(payload)) {
            faults.push(format!("segment {id} has a wrong checksum"));
        }
        if find(&segments, id).is_some() {
            faults.push(format!("segment {id} occurs twice"));
        } else {
            segments.push(Segment { id, payload });
        }
        unread = after_payload.get(1..).unwrap_or_default();
    }
    segments
}

/// Splits off a payload that follows its own size.
fn sized_payload(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (size, after_size) = bytes.split_first_chunk()?;
    after_size.split_at_checked(u16::from_le_bytes(*size).into())
}

/// The payload of the segment with an id.
pub(super) fn find<'a>(segments: &[Segment<'a>], id: u8) -> Option<&'a [u8]> {
    let segment = segments.iter().find(|segment| segment.id == id)?;
    Some(segment.payload)
}

/// The chunk that has these segments.
pub(super) fn join(segments: &[Segment]) -> Vec<u8> {
    let mut chunk = VERSION.to_vec();
    for segment in segments {
        chunk.push(segment.id);
        chunk.extend((segment.payload.len() as u16).to_le_bytes());
        chunk.extend(segment.payload);
        chunk.push(checksum(segment.payload));
    }
    chunk.push(END);
    chunk.resize(chunk.len().next_multiple_of(2), 0);
    chunk
}

/// The byte that brings a payload and the low byte of its size to a sum of zero.
fn checksum(payload: &[u8]) -> u8 {
    let size_byte = payload.len() as u8;
    let sum = payload.iter().copied().fold(size_byte, u8::wrapping_add);
    sum.wrapping_neg()
}
