//! From a model to XML.

use super::tree::Node;
use crate::Model;
use crate::payload::*;
use crate::words::*;

/// The XML of a model that has no errors.
pub fn write(model: &Model) -> String {
    let tag = |own: &DynamicTag| {
        let label: Vec<String> = own
            .label
            .iter()
            .flatten()
            .map(|&byte| hex(&[byte]))
            .collect();
        Node::leaf("Tag", label.join(".")).with("id", Some(hex(&[own.tag])))
    };
    let offset = Node::leaf("SampleOffset", model.config.sample_offset.cast_signed());
    let config = Node::new(
        "ContainerConfig",
        [
            offset,
            Node::new("DynamicTags", model.config.dynamic_tags.iter().map(tag)),
        ],
    );
    let signal = |id| {
        Node::new("AudioSignal", [Node::leaf("Name", format!("Signal {id}"))]).with("id", Some(id))
    };
    let elements = model
        .beds
        .iter()
        .map(|own| bed(own, model))
        .chain(model.objects.iter().map(|own| object(own, model)));
    let mut parts = vec![
        Node::leaf("Title", model.title().unwrap_or_default()),
        Node::new("AudioSignals", model.tracks().into_iter().map(signal)),
        Node::new("AudioElements", elements),
        Node::new(
            "Presentations",
            model
                .presentations
                .iter()
                .map(|own| presentation(own, model)),
        ),
    ];
    parts.extend(list(
        "PresentationLoudness",
        model.loudness.iter().map(loudness),
    ));
    parts.push(Node::new(
        "EncoderConfigurations",
        model
            .encodings
            .iter()
            .map(encoding)
            .chain(model.turnarounds.iter().map(turnaround)),
    ));
    for Updates {
        sample_time,
        records,
    } in &model.updates
    {
        let update = |own: &Update| {
            Node::new(
                "DynamicUpdate",
                [Node::leaf("ID", own.id)]
                    .into_iter()
                    .chain(place(own.place)),
            )
        };
        parts.extend(
            records
                .iter()
                .rev()
                .map(|own| update(own).with("sample_time", Some(32 * sample_time))),
        );
    }
    parts.extend(model.identity.as_ref().map(identity));
    parts.extend(list(
        "HeadphoneElements",
        (1..)
            .zip(&model.headphones)
            .map(|(id, own)| headphones(own).with("id", Some(id))),
    ));
    let version = format!("{}.{}", model.version.major, model.version.minor);
    let mut xml = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned();
    Node::new(
        "Smpte2109",
        [
            config,
            Node::new("ProfessionalMetadata", parts).with("version", Some(version)),
        ],
    )
    .print(0, &mut xml);
    xml
}

/// An element around some others, unless there are none.
fn list(name: &str, children: impl Iterator<Item = Node>) -> Option<Node> {
    let mut children = children.peekable();
    children.peek().is_some().then(|| Node::new(name, children))
}

fn coded(name: &str, words: Words, code: u16) -> Node {
    Node::leaf(name, word(words, code).unwrap_or_default())
}

fn gain(code: u16) -> String {
    if code == 0 {
        "-infdB".into()
    } else {
        format!("{:.1}dB", (f64::from(code) - f64::from(UNITY)) / 2.0)
    }
}

/// Each coordinate has the fewest digits that give its code back, whether a reader rounds or truncates.
fn place(Place { x, y, z }: Place) -> [Node; 3] {
    [("X_Pos", x), ("Y_Pos", y), ("Z_Pos", z)].map(|(name, code)| {
        let text = |digits: usize| {
            let scale = 10f64.powi(digits as i32);
            let value = ((f64::from(code) - 512.0) / 511.0 * scale).ceil() / scale + 0.0;
            (super::coordinate(value) < f64::from(code) + 0.5).then(|| format!("{value:.digits$}"))
        };
        Node::leaf(name, (2..=4).find_map(text).unwrap_or_default())
    })
}

fn bed(own: &Bed, model: &Model) -> Node {
    let target = |target: u16| {
        let routes = own.routes.iter().filter(|route| route.target == target);
        let ids = routes.map(|own| {
            Node::leaf("ID", own.source).with(
                "source_gain_db",
                (own.gain != UNITY).then(|| gain(own.gain)),
            )
        });
        Node::new("OutputTarget", [Node::new("AudioSignals", ids)])
            .with("id", word(TARGETS, target))
    };
    let parts = [
        model
            .element_name(own.id)
            .map(|name| Node::leaf("Name", name)),
        Some(coded("SpeakerConfig", SPEAKER_CONFIGS, own.speaker_config)),
        own.source_abd_id.map(|id| Node::leaf("SourceBedId", id)),
        Some(Node::new(
            "OutputTargets",
            own.targets().into_iter().map(target),
        )),
    ];
    Node::new("AudioBed", parts.into_iter().flatten()).with("id", Some(own.id))
}

fn object(own: &Object, model: &Model) -> Node {
    let mut parts = Vec::from_iter(
        model
            .element_name(own.id)
            .map(|name| Node::leaf("Name", name)),
    );
    parts.extend([
        coded("Class", CLASSES, own.class),
        coded("DynamicUpdates", BOOLEANS, own.dynamic),
    ]);
    parts.extend(place(own.place));
    parts.extend([
        Node::leaf("Size", format!("{:.2}", f64::from(own.size) / 31.0)),
        coded("Size_3D", BOOLEANS, own.size_3d),
        coded("Diverge", BOOLEANS, own.diverge),
        Node::leaf("AudioSignal", own.source),
        Node::leaf("SourceGainDB", gain(own.gain)),
    ]);
    Node::new("AudioObject", parts).with("id", Some(own.id))
}

fn presentation(own: &Presentation, model: &Model) -> Node {
    let names = model
        .presentation_names
        .iter()
        .filter(|name| name.id == own.id);
    let names = names.map(|own| Node::leaf("Name", &own.name).with("language", Some(&own.lang)));
    let fixed = [
        Node::leaf("Config", super::config(model, own)),
        Node::leaf("Language", &own.lang),
    ];
    Node::new(
        "Presentation",
        names
            .chain(fixed)
            .chain(own.elements.iter().map(|id| Node::leaf("Element", id))),
    )
    .with("id", Some(own.id))
}

fn data(name: &str, bytes: &[u8]) -> Node {
    let text = str::from_utf8(bytes)
        .ok()
        .filter(|text| text.bytes().all(|byte| (b' '..=b'~').contains(&byte)));
    Node::new(
        name,
        [text.map_or_else(
            || Node::leaf("base16", hex(bytes)),
            |text| Node::leaf("ascii", text),
        )],
    )
}

fn loudness(own: &Loudness) -> Node {
    let gate = |gate: Option<u16>| gate.and_then(|gate| word(DIALGATES, gate));
    let mut parts = vec![Node::leaf("PresentationId", own.presentation)];
    parts.extend(own.corr_type.map(|kind| {
        coded("PracticeType", PRACTICES, own.practice)
            .with("dialgate", gate(own.corr_dialgate))
            .with("correction_type", word(CORRECTIONS, kind))
    }));
    for (name, level) in super::levels(&mut own.clone()) {
        if name == "MomentaryLoudness" {
            let sign = if own.boundary_upcoming == Some(1) {
                1
            } else {
                -1
            };
            parts.extend(own.boundary_log2.map(|log2| {
                Node::leaf("ProgramBoundary", sign << log2).with("offset", own.boundary_offset)
            }));
            parts.extend(own.lra.map(|lra| {
                Node::leaf("LoudnessRange", format!("{:.1}", f64::from(lra) / 10.0))
                    .with("practice", own.lra_practice)
            }));
        }
        let dialgate = gate(own.speech_dialgate).filter(|_| name == "LoudnessSpeechGated");
        parts.extend(level.map(|level| {
            Node::leaf(name, format!("{:.1}", Loudness::decibels(level))).with("dialgate", dialgate)
        }));
    }
    parts.extend(
        own.extension_bits
            .as_ref()
            .filter(|bits| !bits.is_empty())
            .map(|bits| {
                let byte = |digits: &[u8]| {
                    digits
                        .iter()
                        .zip((0..8).rev())
                        .map(|(digit, place)| (digit & 1) << place)
                        .sum()
                };
                data(
                    "Extension",
                    &bits.as_bytes().chunks(8).map(byte).collect::<Vec<u8>>(),
                )
                .with("bits", (bits.len() % 8 != 0).then_some(bits.len()))
            }),
    );
    Node::new("Presentation", parts)
}

fn encoding(own: &Encoding) -> Node {
    let mut parts = vec![Node::leaf(
        "Name",
        format!("Eac3EncodingParameters {}", own.id),
    )];
    for (values, (name, settings)) in own.groups.iter().zip(GROUPS) {
        parts.extend(list(
            name,
            settings
                .iter()
                .zip(values.iter().flatten())
                .map(|(own, &code)| coded(own.element, own.words, code)),
        ));
    }
    parts.extend(list(
        "Presentations",
        own.presentations.iter().map(|id| Node::leaf("ID", id)),
    ));
    Node::new("Eac3EncodingParameters", parts).with("id", Some(own.id))
}

fn turnaround(own: &Turnaround) -> Node {
    let pair = |own: &Pair| {
        Node::new(
            "Presentation",
            [
                Node::leaf("ID", own.presentation),
                Node::leaf("Eac3EncodingParameters", own.eep),
            ],
        )
    };
    let turn = |name, own: &Turn| {
        let config = own
            .pgmconfig
            .map(|config| coded("ProgramConfiguration", PROGRAMS, config));
        let parts = [
            Some(coded("FrameRate", RATES, own.rate)),
            config,
            Some(Node::new("Presentations", own.list.iter().map(pair))),
        ];
        Node::new(name, parts.into_iter().flatten())
    };
    let name = Some(Node::leaf("Name", format!("ED2 Turnaround {}", own.id)));
    let parts = [
        name,
        own.ed2.as_ref().map(|own| turn("ED2", own)),
        own.dolby_e.as_ref().map(|own| turn("DolbyE", own)),
    ];
    Node::new("ED2Turnaround", parts.into_iter().flatten()).with("id", Some(own.id))
}

fn identity(own: &Identity) -> Node {
    let content = own
        .content_id
        .as_deref()
        .map(|id| match (own.content_id_type, id) {
            (Some(0), _) if id.len() == 16 => Node::leaf(
                "UUID",
                [0..4, 4..6, 6..8, 8..10, 10..16]
                    .map(|part| hex(&id[part]))
                    .join("-"),
            ),
            (Some(1), [0x14, 0x78, rest @ ..]) if rest.len() == 10 => Node::leaf(
                "EIDR",
                format!(
                    "5240/{}",
                    rest.chunks(2)
                        .map(|pair| hex(pair) + "-")
                        .collect::<String>()
                ),
            ),
            (Some(2), _) if id.len() == 11 && id.iter().all(u8::is_ascii_alphanumeric) => {
                Node::leaf("Ad-ID", id.escape_ascii())
            }
            _ => data("Raw", id).with("type", own.content_id_type),
        });
    let distribution =
        own.distribution_id
            .as_deref()
            .map(|id| match (own.distribution_id_type, id) {
                (Some(0), &[a, b, c @ 0xF0..=0xFF, d, e]) => {
                    let channel = u32::from_be_bytes([0, c, d, e]);
                    let parts = [
                        ("BroadcastStreamID", u16::from_be_bytes([a, b]).into()),
                        ("Major_Channel_Number", channel >> 10 & 1023),
                        ("Minor_Channel_Number", channel & 1023),
                    ];
                    Node::new("ATSC3", parts.map(|(name, value)| Node::leaf(name, value)))
                }
                _ => data("Raw", id).with("type", own.distribution_id_type),
            });
    let parts = [
        list("Content_ID", content.into_iter()),
        list("Distribution_ID", distribution.into_iter()),
        Some(Node::leaf("Timestamp", own.timestamp)),
        own.offset.map(|offset| Node::leaf("Offset", offset)),
        own.validity_duration
            .map(|duration| Node::leaf("Validity_Duration", duration)),
        own.user_data.as_ref().map(|bytes| data("User_Data", bytes)),
        own.extension.as_ref().map(|bytes| data("Extension", bytes)),
    ];
    Node::new("IAT", parts.into_iter().flatten())
}

fn headphones(own: &Headphones) -> Node {
    let excluded = (1..=16).filter(|target| {
        own.channel_mask
            .is_some_and(|mask| mask >> (target - 1) & 1 == 0)
    });
    let parts = [
        Node::leaf("Element", own.id),
        coded("HeadTrackingEnabled", BOOLEANS, own.head_tracking),
        Node::leaf("RenderMode", own.render_mode),
    ];
    Node::new(
        "HeadphoneElement",
        parts.into_iter().chain(list(
            "ChannelExclusions",
            excluded.map(|target| coded("ID", TARGETS, target)),
        )),
    )
}
