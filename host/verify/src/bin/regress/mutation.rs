use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::Stdio;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use rand::SeedableRng;
use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use spikelink_sim_builder::catalogue;
use spikelink_sim_builder::mutants::{self, Mutant};
use spikelink_verify::parallel;

use crate::suite::Suite;

const LEAST_CAUGHT_PERCENT: f64 = 90.0;
/// No test takes this long unless the gateware has hung it.
const LONGEST_TEST: Duration = Duration::from_secs(90);

/// The tests that bear on a module, by a part of its name, the likeliest first. The first match
/// applies.
const TESTS: [(&str, &[&str]); 13] = [
    ("$implant", &["selftest::every"]),
    ("$converter", &["audio::"]),
    ("$selector", &["audio::"]),
    ("$player", &["audio::the_snippets"]),
    ("$raw", &["raw::"]),
    ("$receiver", &["fsk::", "raw::", "control::"]),
    ("$adc", &["fsk::on_a_whole", "selftest::a_broken_adc"]),
    ("$tdc", &["tdc::", "frame_sync::a_bad", "control::"]),
    ("$line", &["uart::"]),
    (
        "$front",
        &[
            "frame_sync::",
            "tdc::",
            "uart::",
            "control::",
            "audio::",
            "fsk::on_a_whole",
            "selftest::every",
        ],
    ),
    ("$tester", &["selftest::"]),
    ("$pattern", &["selftest::every"]),
    (
        "",
        &[
            "control::",
            "stream::",
            "uart::",
            "selftest::",
            "scenarios::",
            "buffer::",
        ],
    ),
];

#[derive(clap::Args)]
pub struct Options {
    /// How many changes to try
    #[arg(long, value_name = "N", default_value_t = 100)]
    count: usize,
    /// Chooses them
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Run only these of them, by number
    #[arg(long, value_name = "N", value_delimiter = ',')]
    only: Vec<usize>,
}

impl Options {
    pub fn run(&self, out: &Path) -> Result<()> {
        let models = catalogue::models();
        let mut chosen = mutants::possible(&models);
        chosen.shuffle(&mut SmallRng::seed_from_u64(self.seed));
        let mut lines = std::collections::HashSet::new();
        chosen.retain(|mutant| lines.insert((mutant.module.clone(), mutant.offset)));
        chosen.truncate(self.count);
        let mutated: Vec<_> = models
            .iter()
            .map(|model| mutants::with_switches(model, &chosen))
            .collect();
        let suite = Suite::build(&out.join("mutants"), &mutated, &[])?;
        ensure!(
            first_failure(&suite, &["control::"], "")?.is_none(),
            "the tests fail with no change"
        );

        let wanted = chosen
            .iter()
            .enumerate()
            .filter(|(number, _)| self.only.is_empty() || self.only.contains(number));
        let verdicts = parallel(wanted, |(number, mutant)| {
            let catcher = try_mutant(&suite, number, mutant)?;
            match &catcher {
                Some(test) => println!("caught    {number:>3} {}, by {test}", mutant.module),
                None => println!("SURVIVED  {number:>3} {mutant}"),
            }
            anyhow::Ok(catcher.is_some())
        });
        let verdicts = verdicts.into_iter().collect::<Result<Vec<_>>>()?;
        let caught = verdicts.iter().filter(|&&caught| caught).count();
        println!("{caught} of {} changes were caught", verdicts.len());
        ensure!(
            100.0 * caught as f64 >= LEAST_CAUGHT_PERCENT * verdicts.len() as f64,
            "that is under {LEAST_CAUGHT_PERCENT}%"
        );
        Ok(())
    }
}

fn try_mutant(suite: &Suite, number: usize, mutant: &Mutant) -> Result<Option<String>> {
    let (_, filters) = TESTS
        .iter()
        .find(|(part, _)| mutant.module.contains(part))
        .context("no tests")?;
    let mut failures = filters
        .iter()
        .map(|filter| first_failure(suite, &[filter], &mutants::argument(number)));
    failures.find_map(Result::transpose).transpose()
}

/// Runs tests one at a time until one fails, crashes or hangs.
fn first_failure(suite: &Suite, filters: &[&str], argument: &str) -> Result<Option<String>> {
    let mut command = suite.command(filters, argument);
    let mut child = command
        .args(["--test-threads", "1"])
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let output = BufReader::new(child.stdout.take().context("no pipe")?);
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || {
        output
            .lines()
            .map_while(Result::ok)
            .try_for_each(|line| sender.send(line))
    });
    let failure = loop {
        match lines.recv_timeout(LONGEST_TEST) {
            Ok(line) if line.ends_with("FAILED") => {
                break Some(line.split(' ').nth(1).unwrap_or_default().into());
            }
            Ok(_) => {}
            Err(RecvTimeoutError::Timeout) => break Some("a hang".into()),
            Err(RecvTimeoutError::Disconnected) => {
                return Ok((!child.wait()?.success()).then(|| "a crash".into()));
            }
        }
    };
    _ = child.kill();
    child.wait()?;
    Ok(failure)
}
