use spikelink_verify::scenario::{FOLDER, Scenario, Trial};

/// The rest, and more seeds, are for `make regress`.
#[test]
fn the_quick_scenarios_keep_every_promise() {
    let mut scenarios = Scenario::load_all(FOLDER.as_ref()).unwrap();
    scenarios.retain(|scenario| scenario.seconds() < 0.1 && !scenario.needs_instruments());
    assert!(scenarios.len() > 15);
    for scenario in scenarios {
        let verdict = scenario.run(&Trial {
            seed: 1,
            ..Trial::default()
        });
        verdict.unwrap_or_else(|error| panic!("{}: {error:#}", scenario.name));
    }
}

#[test]
fn a_promise_that_cannot_be_kept_fails_and_a_typo_is_named() {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join(format!("scenario-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    let load = |fault: &str| {
        let text =
            format!("link = 'pwm'\nboard = 'cu'\nseconds = 0.012\n[[fault]]\nat = 0.001\n{fault}");
        std::fs::write(folder.join("mine.toml"), text).unwrap();
        Scenario::load_all(&folder).map_err(|error| format!("{error:#}"))
    };
    let run = |fault| {
        load(fault).unwrap()[0]
            .run(&Trial::default())
            .unwrap_err()
            .to_string()
    };
    assert!(run("kind = 'stall'\nseconds = 0.008").contains("no fault explains"));
    assert!(run("kind = 'stall'\nseconds = 0.001\noverflows = true").contains("left no gap"));
    assert!(
        load("kind = 'stall'\nsecond = 0.001")
            .unwrap_err()
            .contains("unknown field `second`")
    );
    std::fs::remove_dir_all(folder).unwrap();
}
