use std::collections::{BTreeMap, HashMap};
use std::fmt::Write;
use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};
use spikelink_sim::verilated::environment;
use spikelink_sim_builder::{Model, catalogue, instrument};

use crate::suite::Suite;

const LEAST_LINE_PERCENT: f64 = 95.0;

#[derive(clap::Args)]
pub struct Options {
    /// Leave out the toggles, which slow the simulation several times over
    #[arg(long)]
    lines_only: bool,
}

/// A point is known by its module and its place there, so that the boards which share a module pool
/// their counts.
type Point = (String, usize, String);

impl Options {
    pub fn run(&self, out: &Path) -> Result<()> {
        let models = catalogue::models();
        let mut options = vec!["--coverage-line"];
        if !self.lines_only {
            options.push("--coverage-toggle");
        }
        let suite = Suite::build(&out.join("coverage"), &models, &options)?;
        let counts = out.join("coverage/counts");
        _ = fs::remove_dir_all(&counts);
        fs::create_dir_all(&counts)?;
        let status = suite
            .command(&[], "")
            .arg("--quiet")
            .env(environment::COVERAGE, &counts)
            .status()?;
        ensure!(status.success(), "the tests failed");

        let (mut lines, mut toggles) = (BTreeMap::new(), BTreeMap::new());
        for model in &models {
            tally(model, &counts, &mut lines, &mut toggles)?;
        }
        let mut missed = String::new();
        for ((module, _, text), _) in lines.iter().filter(|point| !point.1) {
            writeln!(missed, "{module}: {text}")?;
        }
        fs::write(out.join("uncovered.txt"), missed)?;

        let line_percent = report("lines", &lines);
        if !self.lines_only {
            report("toggles", &toggles);
        }
        println!(
            "Lines that never ran are in {}",
            out.join("uncovered.txt").display()
        );
        ensure!(
            line_percent >= LEAST_LINE_PERCENT,
            "line coverage is under {LEAST_LINE_PERCENT}%"
        );
        Ok(())
    }
}

fn report(what: &str, points: &BTreeMap<Point, bool>) -> f64 {
    let covered = points.values().filter(|&&covered| covered).count();
    let percent = 100.0 * covered as f64 / points.len() as f64;
    println!(
        "{what}: {covered} of {} points, {percent:.1}%",
        points.len()
    );
    percent
}

fn tally(
    model: &Model,
    counts: &Path,
    lines: &mut BTreeMap<Point, bool>,
    toggles: &mut BTreeMap<Point, bool>,
) -> Result<()> {
    let source = instrument::lines(model);
    let mut hit: HashMap<String, bool> = HashMap::new();
    for entry in fs::read_dir(counts)? {
        let entry = entry?;
        if entry
            .file_name()
            .to_string_lossy()
            .starts_with(&format!("{}-", model.name))
        {
            // C '\x01key\x02value...' count
            let text = fs::read_to_string(entry.path())?;
            for (keys, count) in text
                .lines()
                .filter_map(|line| line.strip_prefix("C '")?.rsplit_once("' "))
            {
                *hit.entry(keys.into()).or_default() |= count != "0";
            }
        }
    }
    for (keys, covered) in hit {
        let fields: HashMap<_, _> = keys
            .split('\u{1}')
            .filter_map(|field| field.split_once('\u{2}'))
            .collect();
        if fields["f"] == "top.v" {
            let line = &source[fields["l"].parse::<usize>()? - 1];
            let (points, label) = match fields["page"].starts_with("v_toggle") {
                true => (&mut *toggles, fields["o"].into()),
                false => (
                    &mut *lines,
                    format!("{} [{}]", line.text.trim(), fields["o"]),
                ),
            };
            *points
                .entry((line.module.clone(), line.offset, label))
                .or_default() |= covered;
        }
    }
    Ok(())
}
