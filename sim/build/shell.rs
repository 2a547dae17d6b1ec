//! The wiring between a design and its C interface. It holds no logic.

use spikelink_gateware::verilog::{Port, PortDirection};

pub struct Model {
    pub name: String,
    pub verilog: String,
    pub ports: Vec<Port>,
    pub probes: Vec<Probe>,
    /// The instance of `BidirectionalPads` behind each bidirectional port.
    pub bus_pads: Vec<(&'static str, &'static str)>,
}

/// A net inside a primitive's wrapper, brought out as a pin.
pub struct Probe {
    name: String,
    bits: usize,
    path: String,
    driven: bool,
}

impl Probe {
    pub fn drive(name: impl Into<String>, bits: usize, path: impl Into<String>) -> Probe {
        Probe {
            name: name.into(),
            bits,
            path: path.into(),
            driven: true,
        }
    }

    pub fn watch(name: impl Into<String>, bits: usize, path: impl Into<String>) -> Probe {
        Probe {
            driven: false,
            ..Probe::drive(name, bits, path)
        }
    }
}

#[derive(Default)]
struct Wiring {
    /// Direction, width and name.
    pins: Vec<(&'static str, usize, String)>,
    statements: Vec<String>,
    connections: Vec<String>,
}

impl Model {
    /// The module `bench`. Verilator has two states only, so it splits each bidirectional port
    /// into what the other chip offers (`_in`), what the wires carry (`_out`) and whether the FPGA
    /// drives them (`_driven`).
    pub fn shell(&self) -> String {
        let wiring = self.wiring();
        let declare = |(direction, bits, name): &(_, usize, _)| match bits {
            1 => format!("    {direction} {name}"),
            _ => format!("    {direction} [{}:0] {name}", bits - 1),
        };
        format!(
            "module bench(\n{}\n);\n{}\ntop top({});\nendmodule\n",
            wiring
                .pins
                .iter()
                .map(declare)
                .collect::<Vec<_>>()
                .join(",\n"),
            wiring.statements.join("\n"),
            wiring.connections.join(", "),
        )
    }

    pub fn c_interface(&self) -> String {
        let name = &self.name;
        let pins: Vec<_> = self
            .wiring()
            .pins
            .iter()
            .map(|pin| format!("PIN({})", pin.2))
            .collect();
        format!(
            "#include \"V{name}.h\"\n#define MODEL V{name}\n#define API {name}_api\n\
             #define PINS {}\n#include \"model.h\"\n",
            pins.join(" ")
        )
    }

    fn wiring(&self) -> Wiring {
        let mut wiring = Wiring::default();
        let Wiring {
            pins,
            statements,
            connections,
        } = &mut wiring;
        for port in &self.ports {
            let (pin, bits) = (port.name.replace('$', "_"), port.bits);
            connections.push(format!(".{}({pin})", port.name));
            match port.direction {
                PortDirection::Input => pins.push(("input", bits, pin)),
                PortDirection::Output => pins.push(("output", bits, pin)),
                PortDirection::Bidirectional => {
                    let pads = self.bus_pads.iter().find(|pads| pads.0 == port.name);
                    let (_, pads) = pads.expect("every bus names its pads");
                    pins.push(("input", bits, format!("{pin}_in")));
                    pins.push(("output", bits, format!("{pin}_out")));
                    pins.push(("output", 1, format!("{pin}_driven")));
                    statements.extend([
                        format!("wire [{}:0] {pin};", bits - 1),
                        format!("assign {pin}_driven = top.{pads}.sim_driving;"),
                        format!("assign {pin} = {pin}_driven ? {bits}'bz : {pin}_in;"),
                        format!("assign {pin}_out = {pin};"),
                    ]);
                }
            }
        }
        for Probe {
            name,
            bits,
            path,
            driven,
        } in &self.probes
        {
            pins.push((
                if *driven { "input" } else { "output" },
                *bits,
                name.clone(),
            ));
            statements.push(match driven {
                true => format!("assign top.{path} = {name};"),
                false => format!("assign {name} = top.{path};"),
            });
        }
        wiring
    }
}
