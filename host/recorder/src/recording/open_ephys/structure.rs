//! `structure.oebin`, which tells readers what the other files hold.

use serde_json::{Value, json};
use spikelink_protocol::fsk::air::SNIPPET_SAMPLES;

use super::has_samples;
use crate::paths::STREAM_FOLDER;
use crate::{Channel, Content, Summary};

const PROCESSOR: &str = "spikelink";
const STREAM: &str = "implant";
pub const SPIKES_NAME: &str = "Electrodes";

pub fn structure(summary: &Summary, channels: &[Channel]) -> Value {
    let has_spikes = summary.settings.content() == Content::Spikes;
    let rate = summary.sample_rate_hz;
    json!({
        // Readers choose the layout by this version.
        "GUI version": "0.6.0",
        "continuous": Vec::from_iter(has_samples(summary).then(|| continuous(summary, channels))),
        "events": [
            {
                "folder_name": format!("{STREAM_FOLDER}/TTL/"),
                "channel_name": "Gaps",
                "description": "Line 1 is high while samples are lost",
                "identifier": "spikelink.gaps",
                "sample_rate": rate,
                "type": "int16",
                "source_processor": PROCESSOR,
                "stream_name": STREAM,
                "initial_state": 0,
            },
            {
                "folder_name": "MessageCenter/",
                "channel_name": "Messages",
                "description": "Notes, and gaps with their causes",
                "identifier": "messagecenter.events",
                "sample_rate": rate,
                "type": "string",
                "source_processor": "Message Center",
                "stream_name": STREAM,
            },
        ],
        "spikes": Vec::from_iter(has_spikes.then(|| spikes(summary))),
    })
}

fn continuous(summary: &Summary, channels: &[Channel]) -> Value {
    json!({
        "folder_name": format!("{STREAM_FOLDER}/"),
        "sample_rate": summary.sample_rate_hz,
        "source_processor_name": PROCESSOR,
        "source_processor_id": 100,
        "stream_name": STREAM,
        "recorded_processor": "Record Node",
        "recorded_processor_id": 101,
        "num_channels": channels.len(),
        "channels": channels.iter().map(channel).collect::<Vec<_>>(),
    })
}

/// One entry serves all electrodes, which `electrode_indices.npy` tells apart.
fn spikes(summary: &Summary) -> Value {
    let uv_per_count = summary.settings.channels()[0].uv_per_count;
    json!({
        "name": SPIKES_NAME,
        "description": "Snippets that the implant detected",
        "identifier": "spikelink.spikes",
        "folder": format!("{STREAM_FOLDER}/{SPIKES_NAME}/"),
        "source_processor_id": 100,
        "stream_name": STREAM,
        "sample_rate": summary.sample_rate_hz,
        "num_channels": 1,
        "pre_peak_samples": 0,
        "post_peak_samples": SNIPPET_SAMPLES,
        "source_channels": [{ "name": "Electrode", "local_index": 0, "bit_volts": uv_per_count }],
    })
}

/// `sync_messages.txt`, where readers look for the first sample's number.
pub fn sync_messages(summary: &Summary) -> String {
    let rate = summary.sample_rate_hz.round();
    format!("Start Time for {PROCESSOR} (100) - {STREAM} @ {rate} Hz: 0\n")
}

fn channel(channel: &Channel) -> Value {
    let description = match channel.is_electrode {
        true => "Electrode, referred to the amplifier's input",
        false => "Monitor, from the middle of the modulator's span",
    };
    json!({
        "channel_name": channel.name,
        "description": description,
        "identifier": "spikelink.continuous",
        "history": PROCESSOR,
        "bit_volts": channel.uv_per_count,
        "units": "uV",
    })
}
