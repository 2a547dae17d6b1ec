//! The constraints, and the flow with the real tools.

use std::collections::HashSet;
use std::path::Path;
use std::{env, fs};

use spikelink_boards::flow::{self, ChainReport, PinMargin, Report, Tool};
use spikelink_boards::{Board, Design, Revision, constraints, wiring};
use spikelink_protocol::Link;
use yosys_netlist_json::{AttributeVal, Cell, Module};

const PWM: Design = Design {
    board: Board::CuFx2,
    link: Link::Pwm,
};

fn variants() -> impl Iterator<Item = (Design, Revision)> {
    Design::all().flat_map(|design| {
        Revision::ALL
            .iter()
            .map(move |&revision| (design, revision))
    })
}

#[test]
fn generated_constraints_are_current() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../constraints");
    for (design, revision) in variants() {
        let path = folder.join(constraints::file_name(design, revision));
        let pcf = constraints::pcf(design, revision);
        if env::var_os("SPIKELINK_GENERATE").is_some() {
            fs::write(&path, &pcf).unwrap();
        }
        assert_eq!(
            fs::read_to_string(&path).ok(),
            Some(pcf),
            "run `make generate`"
        );
    }
    assert_eq!(fs::read_dir(folder).unwrap().count(), variants().count());
}

#[test]
fn no_ball_is_used_twice() {
    for (design, revision) in variants() {
        let mut used = HashSet::new();
        for port in design.ports() {
            for ball in wiring::balls(&port.name, revision).unwrap() {
                assert!(
                    used.insert(ball.clone()),
                    "{ball} in {design:?}, {revision}"
                );
            }
        }
    }
}

fn build(design: Design, revision: Revision, seed: u32, folder: &Path) -> Report {
    let report = flow::build(design, revision, seed, folder, drop).unwrap();
    assert!(
        report
            .clocks
            .iter()
            .all(|clock| clock.achieved_mhz >= clock.required_mhz)
    );
    let limit = if design == PWM {
        4000
    } else {
        report.logic_cells_available * 85 / 100
    };
    assert!(report.logic_cells <= limit, "{report:?}");
    for product in flow::PRODUCTS {
        assert!(fs::metadata(folder.join(product)).unwrap().len() > 0);
    }
    report
}

#[test]
fn the_pwm_bitstream_builds_and_its_checks_can_fail() {
    let folder = tempfile::tempdir().unwrap();
    let mut report = build(PWM, Revision::V1, 1, folder.path());
    assert_eq!(report.delay_chains.len(), 2);

    let routed = flow::routed_top(folder.path()).unwrap();
    let sdf = fs::read_to_string(folder.path().join(flow::ROUTED_DELAYS)).unwrap();
    let mut late = sdf.clone();
    late += "(INTERCONNECT x back.bridge.phy.read_pad.pad\\[0\\]/OUTPUT_CLK (2000:2000:2000))";
    report.pins = PinMargin::of(&routed, &late).unwrap();
    assert!(
        report
            .judge()
            .unwrap_err()
            .to_string()
            .contains("fx2$slrd_n has margins of -")
    );
    report.clocks[1].achieved_mhz = 49.99;
    assert!(
        report
            .judge()
            .unwrap_err()
            .to_string()
            .contains("system clock")
    );

    let text = |value: &str| AttributeVal::S(value.into());
    let set = |name: &'static str| {
        move |cell: &mut Cell| drop(cell.parameters.insert(name.into(), text("0")))
    };
    let relocate = |cell: &mut Cell| {
        drop(
            cell.attributes
                .insert("NEXTPNR_BEL".into(), text("X3/Y23/lc3")),
        )
    };
    assert!(damaged(&routed, set("DFF_ENABLE")).contains("tap 50 has no flip-flop"));
    assert!(damaged(&routed, set("LUT_INIT")).contains("tap 50 does not pass"));
    assert!(damaged(&routed, relocate).contains("tap 50 is not next in column"));
    assert!(damaged(&routed, |cell| drop(cell.connections.remove("COUT"))).contains("after 51 of"));
}

fn damaged(routed: &Module, damage: impl Fn(&mut Cell)) -> String {
    let mut routed = routed.clone();
    damage(
        routed
            .cells
            .iter_mut()
            .find(|(name, _)| name.contains("chain0_tap50_"))
            .unwrap()
            .1,
    );
    ChainReport::check(&routed, 0).unwrap_err().to_string()
}

#[test]
#[ignore = "takes many minutes; part of `make regress`"]
fn every_bitstream_closes_timing_for_seeds_1_to_3() {
    let folder = tempfile::tempdir().unwrap();
    for (design, revision) in variants() {
        // The revisions differ only in the LEDs' pins.
        for seed in 1..=if revision == Revision::V1 { 3 } else { 1 } {
            let Report {
                logic_cells,
                block_rams,
                clocks,
                ..
            } = build(design, revision, seed, folder.path());
            let mhz = Vec::from_iter(clocks.iter().map(|clock| clock.achieved_mhz));
            println!(
                "{design:?}, {revision:?}, seed {seed}: {logic_cells} cells, {block_rams} RAMs, {mhz:?} MHz"
            );
        }
    }
}

#[test]
fn a_tool_that_fails_or_is_missing_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let failure = Tool::YOSYS
        .run(&["-p", "read_verilog absent.v"], folder.path())
        .unwrap_err();
    assert!(failure.to_string().contains("absent.v"), "{failure}");
    let missing = Tool::new("no-such-tool", "its-package")
        .run(&[], folder.path())
        .unwrap_err();
    assert!(
        missing
            .to_string()
            .contains("install the package its-package")
    );
}
