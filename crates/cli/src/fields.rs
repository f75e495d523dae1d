//! The coded fields of an IAB frame as JSON. Every number is the code in the stream.

use serde_json::{Value, json};
use soffit_iab::dlc::{BlockCode, Layer, Layers};
use soffit_iab::element::{Description, Element, Frame, Level, PanInfo, Snap, Spread};

/// The bit of AudioDescription that says that a text follows.
const HAS_TEXT: u8 = 0x80;

/// The fields of a frame and of all its elements, named after those of ST 2098-2.
pub fn frame(frame: &Frame) -> Result<Value, soffit_iab::Error> {
    let mut elements = Vec::new();
    for (index, coded) in frame.elements.iter().enumerate() {
        let mut fields = element(coded, frame);
        if let Some(decoded) = frame.decode_dlc(index, Layers::All)? {
            // The code is 0 for 48 kHz, which has one layer, and 1 for 96 kHz, which has two.
            fields["dlc_sample_rate"] = json!(decoded.layers.len() - 1);
            fields["shift_bits"] = json!(decoded.shift_bits);
            for (key, coded_layer) in ["layer48", "layer96"].into_iter().zip(&decoded.layers) {
                fields[key] = layer(coded_layer);
            }
        }
        elements.push(fields);
    }
    Ok(json!({
        "preamble": hex(&frame.preamble),
        "version": 1,
        "sample_rate": u8::from(frame.timing.sample_rate == 96_000),
        "bit_depth": u8::from(frame.bits == 24),
        "frame_rate": frame.timing.frame_rate as u8,
        "max_rendered": frame.max_rendered,
        "element_size": frame.origin.element_size,
        "elements": elements,
    }))
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Leaves out the keys of fields that the stream leaves out.
fn without_absent(mut fields: Value) -> Value {
    if let Value::Object(map) = &mut fields {
        map.retain(|_, value| !value.is_null());
    }
    fields
}

/// A prefix, and then the code if that prefix has one.
fn level(level: Level) -> Value {
    match level {
        Level::Prefix0 => json!([0]),
        Level::Prefix1 => json!([1]),
        Level::Code(code) => json!([2, code]),
    }
}

fn levels(levels: &[Level]) -> Value {
    levels.iter().copied().map(level).collect()
}

/// A sub block that repeats the one before has no fields, and is `null`.
fn sub_blocks<T>(blocks: &[Option<T>], fields: impl Fn(&T) -> Value) -> Value {
    blocks
        .iter()
        .map(|block| block.as_ref().map(&fields))
        .collect()
}

fn element(coded: &Element, frame: &Frame) -> Value {
    let mut fields = match coded {
        Element::Bed(bed) => {
            let mut channels = Vec::new();
            for channel in &bed.channels {
                channels.push(without_absent(json!({
                    "channel_id": channel.channel_id,
                    "audio_data_id": channel.audio_data_id,
                    "gain": level(channel.gain),
                    "decor": channel.decor.map(level),
                })));
            }
            let mut fields = json!({
                "type": "bed",
                "meta_id": bed.meta_id,
                "use_case": bed.use_case,
                "channels": channels,
            });
            add_description(&mut fields, &bed.description);
            fields["children"] = children(coded, frame);
            fields
        }
        Element::Remap(remap) => json!({
            "type": "remap",
            "meta_id": remap.meta_id,
            "use_case": remap.use_case,
            "source_channels": remap.source_channels,
            "destination_channels": remap.destination_channels,
            "sub_blocks": sub_blocks(&remap.sub_blocks, |rows| {
                rows.iter()
                    .map(|row| json!({ "channel_id": row.channel_id, "gains": levels(&row.gains) }))
                    .collect()
            }),
        }),
        Element::Object(object) => {
            let mut fields = json!({
                "type": "object",
                "meta_id": object.meta_id,
                "audio_data_id": object.audio_data_id,
                "use_case": object.use_case,
                "sub_blocks": sub_blocks(&object.sub_blocks, pan),
            });
            add_description(&mut fields, &object.description);
            fields["children"] = children(coded, frame);
            fields
        }
        Element::Zone19(blocks) => {
            json!({ "type": "zone19", "sub_blocks": sub_blocks(blocks, |zones| levels(zones)) })
        }
        Element::AuthoringTool(uri) => {
            json!({ "type": "authoring_tool", "uri": String::from_utf8_lossy(uri) })
        }
        Element::UserData { user_id, data } => {
            json!({ "type": "user_data", "user_id": hex(user_id), "data": hex(data) })
        }
        Element::Dlc {
            audio_data_id,
            data,
        } => {
            json!({ "type": "dlc", "audio_data_id": audio_data_id, "dlc_size": data.len() })
        }
        Element::Pcm { audio_data_id, .. } => {
            json!({ "type": "pcm", "audio_data_id": audio_data_id })
        }
        Element::Unknown { element_id, data } => {
            json!({ "type": "unknown", "element_id": element_id, "data": hex(data) })
        }
    };
    fields["element_size"] = json!(frame.size_of(coded).ok());
    without_absent(fields)
}

fn add_description(fields: &mut Value, description: &Description) {
    let mut code = description.kinds;
    if description.text.is_some() {
        code |= HAS_TEXT;
    }
    fields["audio_description"] = json!(code);
    fields["text"] = json!(description.text.as_deref().map(String::from_utf8_lossy));
}

fn children(parent: &Element, frame: &Frame) -> Value {
    let children = parent.children().iter();
    children.map(|child| element(child, frame)).collect()
}

fn pan(pan: &PanInfo) -> Value {
    let snap_tolerance = match pan.snap {
        Snap::Within(code) => Some(code),
        _ => None,
    };
    // The mode comes first, and then the codes that it has.
    let spread = match pan.spread {
        Spread::LowResolution(code) => json!([0, code]),
        Spread::None => json!([1]),
        Spread::OneD(code) => json!([2, code]),
        Spread::ThreeD([x, y, z]) => json!([3, x, y, z]),
    };
    without_absent(json!({
        "gain": level(pan.gain),
        "pos": pan.position,
        "snap": u8::from(pan.snap != Snap::Off),
        "snap_tolerance": snap_tolerance,
        "zones": pan.zones.map(|zones| levels(&zones)),
        "spread": spread,
        "decor": level(pan.decor),
    }))
}

fn layer(layer: &Layer) -> Value {
    let regions: Value = layer
        .regions
        .iter()
        .map(|region| json!({ "length": region.length, "k": region.k }))
        .collect();
    let block = |code: &BlockCode| match code {
        BlockCode::Direct(depth) => json!([0, depth]),
        BlockCode::Rice(bits) => json!([1, bits]),
    };
    let blocks: Value = layer.blocks.iter().map(block).collect();
    json!({ "regions": regions, "blocks": blocks })
}
