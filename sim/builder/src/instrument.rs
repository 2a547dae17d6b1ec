//! Changes to the generated Verilog that put a board into states which take too long to reach.

use anyhow::{Result, ensure};
use spikelink_protocol::stream::TICK_HZ;

use crate::Model;

/// When in a recording the clock skips.
pub const SKIP_AT_S: f64 = 0.01;

/// The counters that no recording clears, by the ends of their modules' names.
const FREE_COUNTERS: [&str; 3] = ["$packets_sent", "$frames_kept", "$locks"];

const PLUSARGS: &str = r#"reg near_wrap;
reg [47:0] skipped;
initial near_wrap = $test$plusargs("near_wrap");
initial if (!$value$plusargs("skip=%d", skipped)) skipped = 0;
"#;

/// One line of a model's Verilog.
pub struct Line {
    /// The module that it is in, with the same name on every board that has it.
    pub module: String,
    /// Lines since the module began.
    pub offset: usize,
    /// The text.
    pub text: String,
}

/// Every line of a model's Verilog.
pub fn lines(model: &Model) -> Vec<Line> {
    let (mut module, mut start) = (String::new(), 0);
    let lines = model.verilog.lines().enumerate().map(|(number, text)| {
        if let Some((name, _)) = text
            .strip_prefix("module ")
            .and_then(|rest| rest.split_once('('))
        {
            (module, start) = (shared_name(&model.name, name), number);
        }
        Line {
            module: module.clone(),
            offset: number - start,
            text: text.into(),
        }
    });
    lines.collect()
}

/// A front end belongs to its link, a back end to its board, and the top level to both.
fn shared_name(model: &str, module: &str) -> String {
    match (
        model.split_once('_').unwrap_or_default(),
        module.strip_prefix("top").unwrap_or(module),
    ) {
        (("fsk", "receiver"), path) => format!("fsk$front$receiver{path}"),
        ((link, _), path) if path.starts_with("$front") => format!("{link}{path}"),
        ((_, board), path) if path.starts_with("$back") => format!("{board}{path}"),
        (_, "") => model.into(),
        (_, path) => format!("all{path}"),
    }
}

/// The plusarg for a model from [`with_clock_tricks`].
pub fn argument(near_wrap: bool, skipped_s: f64) -> String {
    match near_wrap {
        true => "+near_wrap".into(),
        false => format!("+skip={:.0}", skipped_s * TICK_HZ as f64),
    }
}

/// A board whose counters can all start just below their wraps, or whose clock can skip.
pub fn with_clock_tricks(mut model: Model) -> Result<Model> {
    let (mut verilog, mut changes) = (String::new(), 0);
    let skip_at = (SKIP_AT_S * TICK_HZ as f64) as u64;
    for Line { module, text, .. } in lines(&model) {
        let indent = &text[..text.len() - text.trim_start().len()];
        let changed = match text.trim() {
            "count$d = 32'h0;" if !module.ends_with("$tester") => {
                Some("count$d = top.near_wrap ? ~32'h1 : 0;".into())
            }
            "ticks$d = 32'h0;" => Some("ticks$d = top.near_wrap ? ~48'h7ffff : 0;".into()),
            "ticks$d = ticks$q + 32'h1;" => Some(format!(
                "ticks$d = ticks$q + 1 + (ticks$q == {skip_at} ? top.skipped : 0);"
            )),
            start
                if start.starts_with("q = ")
                    && FREE_COUNTERS.iter().any(|name| module.ends_with(name)) =>
            {
                Some("q = $test$plusargs(\"near_wrap\") ? ~32'h1 : 0;".into())
            }
            "endmodule // top" => Some(format!("{PLUSARGS}{text}")),
            _ => None,
        };
        changes += usize::from(changed.is_some());
        verilog +=
            &(changed.map_or(text.clone(), |changed: String| indent.to_owned() + &changed) + "\n");
    }
    ensure!(
        changes >= 8,
        "the counters' Verilog has changed; only {changes} places were found"
    );
    model.verilog = verilog;
    Ok(model)
}
