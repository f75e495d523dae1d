//! The coded fields of an IAB frame as JSON. Every number is the code in the stream.

use serde_json::{Value, json};
use soffit_iab::dlc::{BlockCode, Layer, Layers};
use soffit_iab::element::{Description, Element, Frame, Level, PanInfo, Snap, Spread};

pub fn frame(frame: &Frame) -> Result<Value, soffit_iab::Error> {
    let mut elements = Vec::new();
    for (index, coded) in frame.elements.iter().enumerate() {
        let mut fields = element(coded, frame);
        if let Some(decoded) = frame.decode_dlc(index, Layers::All)? {
            fields["dlc_sample_rate"] = json!(decoded.layers.len() - 1);
            fields["shift_bits"] = json!(decoded.shift_bits);
            for (key, coded) in ["layer48", "layer96"].into_iter().zip(&decoded.layers) {
                fields[key] = layer(coded);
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
fn present(mut fields: Value) -> Value {
    if let Value::Object(map) = &mut fields {
        map.retain(|_, value| !value.is_null());
    }
    fields
}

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

fn sub_blocks<T>(blocks: &[Option<T>], fields: impl Fn(&T) -> Value) -> Value {
    blocks
        .iter()
        .map(|block| block.as_ref().map(&fields))
        .collect()
}

fn element(coded: &Element, frame: &Frame) -> Value {
    let described = |mut fields: Value, Description { kinds, text }: &Description| {
        fields["audio_description"] = json!(kinds | u8::from(text.is_some()) << 7);
        fields["text"] = json!(text.as_deref().map(String::from_utf8_lossy));
        fields["children"] = coded
            .children()
            .iter()
            .map(|child| element(child, frame))
            .collect();
        fields
    };
    let mut fields = match coded {
        Element::Bed(bed) => {
            let channels = bed.channels.iter().map(|channel| {
                present(json!({
                    "channel_id": channel.channel_id,
                    "audio_data_id": channel.audio_data_id,
                    "gain": level(channel.gain),
                    "decor": channel.decor.map(level),
                }))
            });
            let channels: Value = channels.collect();
            let fields = json!({ "type": "bed", "meta_id": bed.meta_id, "use_case": bed.use_case, "channels": channels });
            described(fields, &bed.description)
        }
        Element::Remap(remap) => json!({
            "type": "remap",
            "meta_id": remap.meta_id,
            "use_case": remap.use_case,
            "source_channels": remap.source_channels,
            "destination_channels": remap.destination_channels,
            "sub_blocks": sub_blocks(&remap.sub_blocks, |rows| {
                rows.iter().map(|row| json!({ "channel_id": row.channel_id, "gains": levels(&row.gains) })).collect()
            }),
        }),
        Element::Object(object) => {
            let fields = json!({
                "type": "object",
                "meta_id": object.meta_id,
                "audio_data_id": object.audio_data_id,
                "use_case": object.use_case,
                "sub_blocks": sub_blocks(&object.sub_blocks, pan),
            });
            described(fields, &object.description)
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
    present(fields)
}

fn pan(pan: &PanInfo) -> Value {
    present(json!({
        "gain": level(pan.gain),
        "pos": pan.position,
        "snap": u8::from(pan.snap != Snap::Off),
        "snap_tolerance": if let Snap::Within(code) = pan.snap { Some(code) } else { None },
        "zones": pan.zones.map(|zones| levels(&zones)),
        "spread": match pan.spread {
            Spread::LowResolution(code) => json!([0, code]),
            Spread::None => json!([1]),
            Spread::OneD(code) => json!([2, code]),
            Spread::ThreeD([x, y, z]) => json!([3, x, y, z]),
        },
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
    json!({ "regions": regions, "blocks": layer.blocks.iter().map(block).collect::<Value>() })
}
