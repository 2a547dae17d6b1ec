//! A recording from start to finish, the same for hardware and for a simulation.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};
use spikelink_recorder::{Receiver, Recording, Settings, Summary, Transport, paths};

use crate::arguments::OutputArgs;
use crate::console::{self, Progress};

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// How long a recording lasts.
#[derive(Clone, Copy)]
pub enum Length {
    /// Until the signal ends or the user interrupts.
    Unknown,
    /// The signal will end after about this many seconds.
    Expected(f64),
    /// Stop after this many seconds by the receiver's clock.
    Limit(f64),
}

/// The options that `simulate` and `record` share.
#[derive(clap::Args)]
pub struct SessionArgs {
    #[command(flatten)]
    pub output: OutputArgs,
}

pub fn record(
    transport: impl Transport,
    settings: &Settings,
    length: Length,
    options: &SessionArgs,
) -> Result<()> {
    let output = &options.output;
    let progress = Progress::new("starting the receiver");
    let mut receiver = Receiver::connect(transport)?;
    receiver.configure(settings)?;

    let mut recording = Recording::create(&output.output, settings, output.force)?;
    // A second Ctrl-C means that the user will not wait for the files to be completed.
    ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(1);
        }
    })?;
    let outcome = receiver.record(|bytes| {
        recording.push(bytes)?;
        let time_s = recording.time_s();
        progress.describe(format!("recorded {time_s:.3} s"));
        if let Length::Expected(total_s) | Length::Limit(total_s) = length {
            progress.advance_to(time_s / total_s);
        }
        let expired = matches!(length, Length::Limit(limit_s) if time_s >= limit_s);
        Ok(match expired || INTERRUPTED.load(Ordering::Relaxed) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        })
    });

    // Whatever went wrong, what came before it is kept.
    let summary = recording.finish();
    drop(progress);
    outcome.with_context(|| {
        format!(
            "the recording stopped early, and {} holds what came before",
            output.output.display()
        )
    })?;
    report(&summary?, &output.output);
    Ok(())
}

pub fn report(summary: &Summary, folder: &Path) {
    console::warn(&summary.warnings);
    console::say(summary);
    console::say(format_args!("recording: {}", folder.display()));
    console::say(format_args!(
        "picture:   {}",
        folder.join(paths::OVERVIEW).display()
    ));
}
