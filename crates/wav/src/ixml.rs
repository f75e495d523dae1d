//! The `iXML` chunk (Gallery's iXML specification): the names of tracks, and the timecode's rate.

use quick_xml::escape::{escape, unescape};
use quick_xml::events::Event;
use soffit_scene::FrameRate;

use crate::{Error, XmlText};

/// The most of the chunk that is read.
pub(crate) const MAX_BYTES: u64 = 1 << 22;
const MAX_DEPTH: usize = 64;
/// A rate within so many frames a second of a known one is that one, as 23.98 is 24000/1001.
const RATE_TOLERANCE: f64 = 0.005;

/// What an `iXML` chunk says.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ixml {
    /// Free text.
    pub note: String,
    /// The rate of the timecode, if it is stated and known.
    pub frame_rate: Option<FrameRate>,
    /// A stated rate that is not known. It is not written.
    pub unknown_rate: Option<String>,
    /// Whether the timecode is drop-frame.
    pub is_drop_frame: bool,
    /// One for each channel, in the file's order.
    pub tracks: Vec<IxmlTrack>,
    /// Whether reading ended early, at broken XML or at the limit of 4 MiB or 64 levels.
    pub is_incomplete: bool,
}

/// What is said of one channel. Either text may be empty.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct IxmlTrack {
    /// Free text.
    pub name: String,
    /// What it is for, such as `LEFT` or `Ls-5.1`.
    pub function: String,
}

impl IxmlTrack {
    /// A track with a name and a function.
    pub fn new(name: impl Into<String>, function: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            function: function.into(),
        }
    }
}

impl Ixml {
    /// Reads the content of the chunk, for a file with so many channels.
    pub fn parse(content: &[u8], channels: usize) -> Result<Self, Error> {
        let XmlText {
            encoding,
            mark_bytes,
        } = XmlText::detect("iXML", content)?;
        let (text, _) = encoding.decode_without_bom_handling(&content[mark_bytes..]);
        let mut parser = Parser::default();
        parser.ixml.tracks = vec![IxmlTrack::default(); channels];
        // Recorders keep room after the text, and fill it with zeros.
        let is_whole = parser.read(text.split('\0').next().unwrap_or_default());
        parser.ixml.is_incomplete = !is_whole;
        Ok(parser.ixml)
    }

    /// The content of the chunk.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<BWFXML>\n");
        xml += "<IXML_VERSION>2.10</IXML_VERSION>\n";
        xml += &element("NOTE", &self.note);
        if let Some(frame_rate) = self.frame_rate {
            let (frames, seconds) = frame_rate.ratio();
            xml += "<SPEED>\n";
            xml += &element("TIMECODE_RATE", &format!("{frames}/{seconds}"));
            xml += &element(
                "TIMECODE_FLAG",
                if self.is_drop_frame { "DF" } else { "NDF" },
            );
            xml += "</SPEED>\n";
        }
        xml += "<TRACK_LIST>\n";
        xml += &element("TRACK_COUNT", &self.tracks.len().to_string());
        for (number, track) in (1..).zip(&self.tracks) {
            xml += "<TRACK>\n";
            xml += &element("CHANNEL_INDEX", &number.to_string());
            xml += &element("INTERLEAVE_INDEX", &number.to_string());
            xml += &element("NAME", &track.name);
            xml += &element("FUNCTION", &track.function);
            xml += "</TRACK>\n";
        }
        xml += "</TRACK_LIST>\n</BWFXML>\n";
        // An even length needs no pad, which some readers forget.
        if xml.len() % 2 == 1 {
            xml.push('\n');
        }
        xml.into_bytes()
    }
}

/// A line with an element, or nothing if it has no text.
fn element(name: &str, text: &str) -> String {
    if text.is_empty() {
        return String::new();
    }
    let is_forbidden =
        |letter: char| letter.is_control() || matches!(letter, '\u{FFFE}' | '\u{FFFF}');
    format!(
        "<{name}>{}</{name}>\n",
        escape(text.replace(is_forbidden, " "))
    )
}

#[derive(Default)]
struct Parser {
    ixml: Ixml,
    /// The `TRACK` that is open.
    track: IxmlTrack,
    /// Its place in the file, from 1.
    interleave_index: Option<usize>,
    tracks_seen: usize,
}

impl Parser {
    /// Says whether it got to the end of the root element, if there is one.
    fn read(&mut self, xml: &str) -> bool {
        let mut reader = quick_xml::Reader::from_str(xml);
        // Recorders put what the user typed into a note as it is.
        reader.config_mut().allow_dangling_amp = true;
        let mut open_elements: Vec<String> = Vec::new();
        let mut text = String::new();
        loop {
            match reader.read_event() {
                Ok(Event::Start(_)) if open_elements.len() == MAX_DEPTH => return false,
                Ok(Event::Start(tag)) => {
                    open_elements.push(tag.local_name().as_ref().to_owned());
                    text.clear();
                }
                Ok(Event::End(_)) => {
                    match &open_elements[..] {
                        [.., parent, name] => self.close(parent, name, text.trim()),
                        _ => return true,
                    }
                    open_elements.pop();
                    text.clear();
                }
                Ok(Event::Text(part)) => text.push_str(&part),
                Ok(Event::CData(part)) => text.push_str(&part),
                Ok(Event::GeneralRef(name)) => {
                    let reference = format!("&{};", &*name);
                    text.push_str(unescape(&reference).as_deref().unwrap_or(&reference));
                }
                Ok(Event::Eof) => return open_elements.is_empty(),
                Ok(_) => {}
                Err(_) => return false,
            }
        }
    }

    fn close(&mut self, parent: &str, name: &str, text: &str) {
        match (parent, name) {
            ("BWFXML", "NOTE") => self.ixml.note = text.to_owned(),
            ("SPEED", "TIMECODE_RATE") if !text.is_empty() => match frame_rate_of(text) {
                Some(frame_rate) => self.ixml.frame_rate = Some(frame_rate),
                None => self.ixml.unknown_rate = Some(text.to_owned()),
            },
            ("SPEED", "TIMECODE_FLAG") => self.ixml.is_drop_frame = text.eq_ignore_ascii_case("DF"),
            ("TRACK", "NAME") => self.track.name = text.to_owned(),
            ("TRACK", "FUNCTION") => self.track.function = text.to_owned(),
            ("TRACK", "INTERLEAVE_INDEX") => self.interleave_index = text.parse().ok(),
            ("TRACK_LIST", "TRACK") => self.close_track(),
            _ => {}
        }
    }

    fn close_track(&mut self) {
        self.tracks_seen += 1;
        let track = std::mem::take(&mut self.track);
        // CHANNEL_INDEX is the recorder's input, so without an index the list's own order counts.
        let number = self.interleave_index.take().unwrap_or(self.tracks_seen);
        if let Some(index) = number.checked_sub(1)
            && let Some(slot) = self.ixml.tracks.get_mut(index)
        {
            *slot = track;
        }
    }
}

/// Reads a ratio such as `30000/1001`, or a plain number.
fn frame_rate_of(text: &str) -> Option<FrameRate> {
    let (frames, seconds) = text.split_once('/').unwrap_or((text, "1"));
    let stated = frames.trim().parse::<f64>().ok()? / seconds.trim().parse::<f64>().ok()?;
    FrameRate::EVERY.into_iter().find(|rate| {
        let (frames, seconds) = rate.ratio();
        (f64::from(frames) / f64::from(seconds) - stated).abs() < RATE_TOLERANCE
    })
}
