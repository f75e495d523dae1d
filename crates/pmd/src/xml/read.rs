//! From XML to a model.

use std::collections::{BTreeMap, BTreeSet};

use soffit_fields::{Result, require};

use super::tree::Node;
use crate::payload::*;
use crate::words::{self, *};
use crate::{Model, limits};

/// Reads a model. A fault names its line. What [`Model::check`] finds is left to that.
pub fn read(xml: &str) -> Result<Model> {
    let mut model = Model::default();
    Node::parse(xml)?.whole(|root| {
        model.config = root.part("ContainerConfig", config)?.unwrap_or_default();
        root.get("ProfessionalMetadata", |node| metadata(node, &mut model))
    })?;
    require!(
        model.is_within_limits(),
        "it has more than the limit of {} records of one kind",
        limits::RECORDS
    );
    Ok(model)
}

fn up_to(most: u16) -> impl Fn(&mut Node) -> Result<u16> + Copy {
    move |node| node.number(0..=most)
}

fn id(most: u16) -> impl Fn(&mut Node) -> Result<u16> + Copy {
    move |node| node.number(1..=most)
}

fn one_of(words: Words) -> impl Fn(&mut Node) -> Result<u16> + Copy {
    move |node| node.code(words)
}

fn hexadecimal(node: &mut Node) -> Result<Vec<u8>> {
    unhex(&node.string()?).map_err(|why| node.fault(why))
}

fn language(node: &mut Node) -> Result<String> {
    let code = node.string()?.trim().to_lowercase();
    let is_code =
        matches!(code.len(), 2 | 3) && code.bytes().all(|letter| letter.is_ascii_lowercase());
    if is_code {
        Ok(code)
    } else {
        Err(node.fault(format!("\"{code}\" is not an ISO 639 language code")))
    }
}

fn gain(node: &mut Node) -> Result<u16> {
    let text = node.string()?;
    match decibels(&text) {
        Some(f64::NEG_INFINITY) => Ok(0),
        Some(level @ -25.0..=6.0) if (2.0 * level).fract() == 0.0 => {
            Ok((f64::from(UNITY) + 2.0 * level) as u16)
        }
        _ => Err(node.fault(format!(
            "\"{text}\" is not -infdB, or a gain from -25.0dB to 6.0dB in steps of 0.5"
        ))),
    }
}

fn place(node: &mut Node) -> Result<Place> {
    // A tie goes down, where Dolby's tools put it.
    let mut code = |name| {
        node.get(name, |own| {
            Ok((super::coordinate(own.number(-1.0..=1.0)?) - 0.5).ceil() as u16)
        })
    };
    Ok(Place {
        x: code("X_Pos")?,
        y: code("Y_Pos")?,
        z: code("Z_Pos")?,
    })
}

/// Text or hexadecimal digits, of 1 to `most` bytes.
fn data(node: &mut Node, most: usize) -> Result<Vec<u8>> {
    let text = node.part("ascii", Node::string)?.map(String::into_bytes);
    let bytes = text.map_or_else(|| node.get("base16", hexadecimal), Ok)?;
    if (1..=most).contains(&bytes.len()) {
        Ok(bytes)
    } else {
        Err(node.fault(format!("it must have 1 to {most} bytes")))
    }
}

fn config(node: &mut Node) -> Result<Config> {
    let tag = |node: &mut Node| {
        let (tag, label) = (
            u8::from_str_radix(node.required("id")?.text.trim(), 16),
            hexadecimal(node)?,
        );
        let tag = tag
            .ok()
            .filter(|_| label.len() == 16)
            .ok_or_else(|| node.fault("it must be a byte and a label of 16, in hexadecimal"))?;
        Ok(DynamicTag {
            tag,
            label: Some(label),
        })
    };
    let sample_offset = node
        .part("SampleOffset", |own| own.number(i16::MIN..=i16::MAX))?
        .unwrap_or(0)
        .cast_unsigned();
    Ok(Config {
        sample_offset,
        dynamic_tags: node
            .part("DynamicTags", |own| own.each("Tag", tag))?
            .unwrap_or_default(),
    })
}

fn metadata(node: &mut Node, model: &mut Model) -> Result {
    let version = node.required("version")?;
    let minor = version
        .text
        .trim()
        .strip_prefix("11.")
        .and_then(|minor| minor.parse::<u8>().ok());
    model.version.minor = minor
        .ok_or_else(|| {
            version.fault(format!(
                "it is {}, and only version 11 is known",
                version.text
            ))
        })?
        .into();
    // The profile is not in the bitstream.
    ["profile_number", "profile_level"]
        .into_iter()
        .for_each(|name| drop(node.attribute(name)));
    node.part("Title", Node::string)?
        .into_iter()
        .filter(|title| !title.is_empty())
        .for_each(|title| model.set_title(&title));
    let signal = |node: &mut Node| {
        node.part("Name", Node::string)
            .and_then(|_| node.required("id")?.whole(id(255)))
    };
    let signals: BTreeSet<u16> = node
        .get("AudioSignals", |own| own.each("AudioSignal", signal))?
        .into_iter()
        .collect();
    node.get("AudioElements", |node| {
        model.beds = node.each("AudioBed", |own| {
            bed(own, &signals, &mut model.element_names)
        })?;
        model.objects = node.each("AudioObject", |own| {
            object(own, &signals, &mut model.element_names)
        })?;
        Ok(())
    })?;
    let mut names = Vec::new();
    model.presentations = node.get("Presentations", |own| {
        own.each("Presentation", |own| presentation(own, model, &mut names))
    })?;
    // Dolby's tools write the last presentation's names first.
    model.presentation_names = names.into_iter().rev().flatten().collect();
    model.loudness = node
        .part("PresentationLoudness", |own| {
            own.each("Presentation", loudness)
        })?
        .unwrap_or_default();
    let encoders = |own: &mut Node| {
        Ok((
            own.each("Eac3EncodingParameters", encoding)?,
            own.each("ED2Turnaround", turnaround)?,
        ))
    };
    (model.encodings, model.turnarounds) = node
        .part("EncoderConfigurations", encoders)?
        .unwrap_or_default();
    let mut times: BTreeMap<u16, Vec<Update>> = BTreeMap::new();
    node.each("DynamicUpdate", |own| {
        let time = own.required("sample_time")?.whole(up_to(2047))? / 32;
        times.entry(time).or_default().push(Update {
            id: own.get("ID", id(4095))?,
            place: place(own)?,
        });
        Ok(())
    })?;
    times
        .values_mut()
        .for_each(|records| records.sort_by_key(|own| own.id));
    model.updates = times
        .into_iter()
        .map(|(sample_time, records)| Updates {
            sample_time,
            records,
        })
        .collect();
    model.identity = node.part("IAT", identity)?;
    model.headphones = node
        .part("HeadphoneElements", |own| {
            own.each("HeadphoneElement", |own| headphones(own, model))
        })?
        .unwrap_or_default();
    Ok(())
}

/// Reads an element's id and name.
fn named(node: &mut Node, names: &mut Vec<Name<12>>) -> Result<u16> {
    let id = node.required("id")?.whole(id(4095))?;
    names.extend(
        node.part("Name", Node::string)?
            .filter(|name| !name.is_empty())
            .map(|name| Name { id, name }),
    );
    Ok(id)
}

fn signal(node: &mut Node, signals: Option<&BTreeSet<u16>>) -> Result<u16> {
    let own = id(255)(node)?;
    if signals.is_none_or(|signals| signals.contains(&own)) {
        Ok(own)
    } else {
        Err(node.fault(format!("signal {own} is missing from AudioSignals")))
    }
}

fn bed(node: &mut Node, signals: &BTreeSet<u16>, names: &mut Vec<Name<12>>) -> Result<Bed> {
    let source_abd_id = node.part("SourceBedId", id(4095))?;
    let target = |node: &mut Node| {
        let target = node.required("id")?.code(TARGETS)?;
        let route = |own: &mut Node| {
            let gain = own
                .attribute("source_gain_db")
                .map_or(Ok(UNITY), |own| own.whole(gain))?;
            Ok(Route {
                target,
                source: signal(own, source_abd_id.is_none().then_some(signals))?,
                gain,
            })
        };
        node.get("AudioSignals", |own| own.each("ID", route))
    };
    let mut routes = node
        .get("OutputTargets", |own| own.each("OutputTarget", target))?
        .concat();
    routes.sort();
    Ok(Bed {
        id: named(node, names)?,
        speaker_config: node.get("SpeakerConfig", one_of(SPEAKER_CONFIGS))?,
        source_abd_id,
        routes,
    })
}

fn object(node: &mut Node, signals: &BTreeSet<u16>, names: &mut Vec<Name<12>>) -> Result<Object> {
    Ok(Object {
        id: named(node, names)?,
        class: node.get("Class", one_of(CLASSES))?,
        dynamic: node.get("DynamicUpdates", one_of(BOOLEANS))?,
        place: place(node)?,
        size: (31.0 * node.get("Size", |own| own.number(0.0..=1.0f64))?).round() as u16,
        size_3d: node.get("Size_3D", one_of(BOOLEANS))?,
        diverge: node.get("Diverge", one_of(BOOLEANS))?,
        source: node.get("AudioSignal", |own| signal(own, Some(signals)))?,
        gain: node.get("SourceGainDB", gain)?,
    })
}

fn presentation(
    node: &mut Node,
    model: &Model,
    names: &mut Vec<Vec<PresentationName>>,
) -> Result<Presentation> {
    let (number, config) = (node.required("id")?.whole(id(511))?, node.one("Config")?);
    let name = |own: &mut Node| {
        Ok(PresentationName {
            id: number,
            lang: own.required("language")?.whole(language)?,
            name: own.string()?,
        })
    };
    names.push(node.each("Name", name)?);
    let layout = config
        .text
        .trim()
        .split([' ', '+'])
        .next()
        .unwrap_or_default();
    let speaker_config = words::code(SPEAKER_CONFIGS, &config.text)
        .or_else(|_| words::code(SPEAKER_CONFIGS, layout))
        .map_err(|why| config.fault(why))?;
    let own = Presentation {
        id: number,
        speaker_config,
        lang: node.get("Language", language)?,
        elements: node.each("Element", id(4095))?,
    };
    require!(
        own.elements.len() <= limits::LIST && names.len() <= 511,
        "presentation {number} is past the limit of {} elements or 511 presentations",
        limits::LIST
    );
    let counts = |text: &str| {
        text.split('+')
            .skip(1)
            .map(|part| part.trim().trim_start_matches('1').to_uppercase())
            .collect::<BTreeSet<_>>()
    };
    let (expected, known) = (super::config(model, &own), |id: &u16| {
        model.bed(*id).is_some() || model.objects.iter().any(|own| own.id == *id)
    });
    match own.elements.iter().find(|id| !known(id)) {
        Some(missing) => {
            Err(node.fault(format!("it refers to element {missing}, which is missing")))
        }
        None if counts(&config.text) != counts(&expected) => {
            Err(config.fault(format!("its elements make \"{expected}\"")))
        }
        None => Ok(own),
    }
}

fn loudness(node: &mut Node) -> Result<Loudness> {
    let mut own = Loudness {
        presentation: node.get("PresentationId", id(511))?,
        ..Loudness::default()
    };
    let gate = |node: &mut Node| {
        node.attribute("dialgate")
            .map(|gate| gate.whole(one_of(DIALGATES)))
            .transpose()
    };
    node.part("PracticeType", |node| {
        let (gate, correction) = (
            gate(node)?,
            node.required("correction_type")?.code(CORRECTIONS)?,
        );
        own.practice = node.code(PRACTICES)?;
        (own.corr_dialgate, own.corr_type) = if own.practice == 0 {
            (None, None)
        } else {
            (gate, Some(correction))
        };
        Ok(())
    })?;
    let mut speech_dialgate = None;
    for (name, level) in super::levels(&mut own) {
        *level = node.part(name, |node| {
            if name == "LoudnessSpeechGated" {
                speech_dialgate = gate(node)?.or(Some(0));
            }
            node.number(-102.4..=102.3).map(Loudness::level)
        })?;
    }
    own.speech_dialgate = speech_dialgate;
    node.part("ProgramBoundary", |node| {
        own.boundary_offset = node
            .attribute("offset")
            .map(|offset| offset.whole(up_to(2047)))
            .transpose()?;
        let frames: i16 = node.number(-512..=512)?;
        let log2 = (1..=9)
            .find(|log2| frames.abs() == 1 << log2)
            .ok_or_else(|| node.fault("it must be a power of two from 2 to 512"))?;
        (own.boundary_log2, own.boundary_upcoming) = (Some(log2), Some((frames > 0).into()));
        Ok(())
    })?;
    node.part("LoudnessRange", |node| {
        own.lra_practice = Some(node.required("practice")?.whole(up_to(7))?);
        own.lra = Some((10.0 * node.number(0.0..=102.3f64)?).round() as u16);
        Ok(())
    })?;
    own.extension_bits = node.part("Extension", |node| {
        let mut bits: String = data(node, 256)?
            .iter()
            .map(|byte| format!("{byte:08b}"))
            .collect();
        node.attribute("bits")
            .map(|mut count| count.number(1..=bits.len()))
            .transpose()?
            .into_iter()
            .for_each(|count| bits.truncate(count));
        Ok(bits)
    })?;
    Ok(own)
}

fn encoding(node: &mut Node) -> Result<Encoding> {
    node.part("Name", Node::string)?;
    let presentations = node
        .part("Presentations", |own| own.each("ID", id(511)))?
        .unwrap_or_default();
    let mut own = Encoding {
        id: node.required("id")?.whole(id(255))?,
        presentations,
        ..Encoding::default()
    };
    for (group, (name, settings)) in own.groups.iter_mut().zip(GROUPS) {
        *group = node.part(name, |node| {
            settings
                .iter()
                .map(|own| node.get(own.element, one_of(own.words)))
                .collect()
        })?;
    }
    Ok(own)
}

fn turnaround(node: &mut Node) -> Result<Turnaround> {
    node.part("Name", Node::string)?;
    let pair = |own: &mut Node| {
        Ok(Pair {
            presentation: own.get("ID", id(511))?,
            eep: own.get("Eac3EncodingParameters", up_to(255))?,
        })
    };
    let mut turn = |name, has_config: bool| {
        node.part(name, |node| {
            let pgmconfig = has_config
                .then(|| node.get("ProgramConfiguration", one_of(PROGRAMS)))
                .transpose()?;
            let list = node.get("Presentations", |own| own.each("Presentation", pair))?;
            Ok(Turn {
                rate: node.get("FrameRate", one_of(RATES))?,
                pgmconfig,
                list,
            })
        })
    };
    let (ed2, dolby_e) = (turn("ED2", false)?, turn("DolbyE", true)?);
    Ok(Turnaround {
        id: node.required("id")?.whole(id(255))?,
        ed2,
        dolby_e,
    })
}

fn identity(node: &mut Node) -> Result<Identity> {
    let raw = |node: &mut Node, most_type, most_bytes| {
        node.get("Raw", |own| {
            Ok((
                own.required("type")?.whole(up_to(most_type))?,
                data(own, most_bytes)?,
            ))
        })
    };
    let content = |node: &mut Node| {
        let Some((kind, own)) = (0..)
            .zip(["UUID", "EIDR", "Ad-ID"])
            .find_map(|(kind, name)| Some((kind, node.maybe(name)?)))
        else {
            return raw(node, 31, 32);
        };
        content_id(&own.text)
            .ok()
            .filter(|id| id.0 == kind)
            .ok_or_else(|| own.fault(format!("\"{}\" is not one", own.text)))
    };
    let distribution = |node: &mut Node| {
        let atsc = node.part("ATSC3", |own| {
            let stream = own.get("BroadcastStreamID", up_to(u16::MAX))?;
            let [major, minor] = [
                own.get("Major_Channel_Number", up_to(1023))?,
                own.get("Minor_Channel_Number", up_to(1023))?,
            ]
            .map(u64::from);
            Ok((
                0,
                (u64::from(stream) << 24 | 15 << 20 | major << 10 | minor).to_be_bytes()[3..]
                    .to_vec(),
            ))
        })?;
        atsc.map_or_else(|| raw(node, 7, 16), Ok)
    };
    let (content_id_type, content_id) = node.part("Content_ID", content)?.unzip();
    let (distribution_id_type, distribution_id) =
        node.part("Distribution_ID", distribution)?.unzip();
    Ok(Identity {
        version: 0,
        content_id_type,
        content_id,
        distribution_id_type,
        distribution_id,
        timestamp: node.get("Timestamp", |own| own.number(0..=(1 << 35) - 1))?,
        offset: node.part("Offset", up_to(2047))?,
        validity_duration: node.part("Validity_Duration", up_to(2047))?,
        user_data: node.part("User_Data", |own| data(own, 256))?,
        extension: node.part("Extension", |own| data(own, 256))?,
    })
}

fn headphones(node: &mut Node, model: &Model) -> Result<Headphones> {
    node.attribute("id");
    let element = node.get("Element", id(4095))?;
    let excluded = node
        .part("ChannelExclusions", |own| own.each("ID", one_of(TARGETS)))?
        .unwrap_or_default();
    Ok(Headphones {
        id: element,
        head_tracking: node.get("HeadTrackingEnabled", one_of(BOOLEANS))?,
        render_mode: node.get("RenderMode", up_to(127))?,
        channel_mask: model.bed(element).map(|_| {
            excluded
                .iter()
                .fold(u16::MAX, |mask, target| mask & !(1 << (target - 1)))
        }),
    })
}
