use std::path::Path;

use spikelink_boards::Design;
use spikelink_protocol::Link;
use spikelink_recorder::Settings;
use spikelink_sim::verilated::Variant;
use spikelink_sim_builder::{Compiler, netlist};
use spikelink_verify::fsk::{Impairments, Transmission};
use spikelink_verify::pwm::Train;
use spikelink_verify::{Outcome, Run, parallel};

#[test]
#[ignore = "takes minutes; part of `make regress`"]
fn every_synthesised_netlist_sends_the_same_stream_as_its_source() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("netlists");
    let train = Train::random(32, 640e3, 30, 1);
    let transmission =
        Transmission::emulate(&Impairments::FrontEnd.link(20.0, 1), 400.0, 0.003).unwrap();
    parallel(Design::all().collect::<Vec<_>>(), |design| {
        let name = design.identifier();
        let model = netlist::model(design, &folder.join(format!("{name}-synthesis"))).unwrap();
        let library = Compiler::new(&folder)
            .unwrap()
            .shared_library(&name, &model, netlist::OPTIONS)
            .unwrap();

        let mut run = match design.link {
            Link::Pwm => train.run(),
            Link::Fsk => Run::new(Settings::Fsk(Default::default())),
        };
        run.board = design.board;
        let stimulus = || {
            if design.link == Link::Pwm {
                train.stimulus()
            } else {
                transmission.stimulus()
            }
        };
        let from_source = run.stream(stimulus()).unwrap();
        let outcome = Outcome::decode(&run.settings, &from_source).unwrap();
        assert!(outcome.rows.len() + outcome.spikes.len() > 5);

        run.setup.variant = Some(Variant {
            library,
            ..Variant::default()
        });
        assert!(run.stream(stimulus()).unwrap() == from_source, "{name}");
        println!("{name}: {} bytes, all the same", from_source.len());
    });
}
