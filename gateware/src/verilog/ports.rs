use rust_hdl::prelude::*;

/// Which way a port goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PortDirection {
    /// Into the block.
    Input,
    /// Out of it.
    Output,
    /// Either.
    Bidirectional,
}

/// A port of a module.
#[derive(Clone, Debug)]
pub struct Port {
    /// Its name in the Verilog, where `$` joins an interface's name to its field's.
    pub name: String,
    /// Its width.
    pub bits: usize,
    /// Which way it goes.
    pub direction: PortDirection,
}

impl Port {
    /// The name of one bit's net.
    pub fn bit_name(&self, bit: usize) -> String {
        match self.bits {
            1 => self.name.clone(),
            _ => format!("{}[{bit}]", self.name),
        }
    }
}

/// The ports of a block's module, in the order of its fields.
pub fn ports(block: &dyn Block) -> Vec<Port> {
    let mut lister = PortLister::default();
    block.accept("", &mut lister);
    lister.ports
}

#[derive(Default)]
struct PortLister {
    depth: usize,
    prefix: Vec<String>,
    ports: Vec<Port>,
}

impl Probe for PortLister {
    fn visit_start_scope(&mut self, _: &str, _: &dyn Block) {
        self.depth += 1;
    }

    fn visit_end_scope(&mut self, _: &str, _: &dyn Block) {
        self.depth -= 1;
    }

    fn visit_start_namespace(&mut self, name: &str, _: &dyn Block) {
        self.prefix.push(format!("{name}$"));
    }

    fn visit_end_namespace(&mut self, _: &str, _: &dyn Block) {
        self.prefix.pop();
    }

    fn visit_atom(&mut self, name: &str, signal: &dyn Atom) {
        let direction = match signal.kind() {
            AtomKind::InputParameter => PortDirection::Input,
            AtomKind::OutputParameter => PortDirection::Output,
            AtomKind::InOutParameter => PortDirection::Bidirectional,
            _ => return,
        };
        if self.depth == 1 {
            self.ports.push(Port {
                name: self.prefix.concat() + name,
                bits: signal.bits(),
                direction,
            });
        }
    }
}
