//! Messages and progress. Results go to standard output, and all else to standard error.

use std::fmt::Display;
use std::io::{Write, stderr, stdout};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Prints a line. Unlike `println!`, it survives a closed pipe.
pub fn say(line: impl Display) {
    _ = writeln!(stdout(), "{line}");
}

pub fn complain(line: impl Display) {
    _ = writeln!(stderr(), "{line}");
}

pub fn warn<T: Display>(warnings: impl IntoIterator<Item = T>) {
    for warning in warnings {
        complain(format_args!("warning: {warning}"));
    }
}

/// A line that shows on a terminal only, and vanishes when dropped.
pub struct Progress(ProgressBar);

const STEPS: f64 = 1e4;

impl Progress {
    pub fn new(message: &'static str) -> Progress {
        let bar = ProgressBar::new(STEPS as u64).with_finish(ProgressFinish::AndClear);
        bar.set_style(style("{spinner} {msg}"));
        bar.set_message(message);
        bar.enable_steady_tick(Duration::from_millis(120));
        Progress(bar)
    }

    pub fn describe(&self, message: String) {
        self.0.set_message(message);
    }

    /// Lets `print` write lines without garbling this one.
    pub fn above(&self, print: impl FnOnce()) {
        self.0.suspend(print);
    }

    pub fn advance_to(&self, fraction: f64) {
        if self.0.position() == 0 {
            self.0
                .set_style(style("{spinner} {msg} {wide_bar} {eta} left"));
        }
        self.0.set_position((fraction * STEPS) as u64);
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the templates are valid")
}
