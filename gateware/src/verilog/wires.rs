//! Moves plain wiring out of each module's process and into `assign` statements.
//!
//! rust-hdl puts all of a module's logic, clock wiring included, into one `always @(*)`. A
//! simulator then sees many clocks where there is one, and a loop wherever `ready` answers `valid`.
//! The logic is the same either way, but Verilator runs several times faster without them.

const PROCESS_START: &str = "    always @(*) begin";
const PROCESS_END: &str = "    end";
const TOP_LEVEL: &str = "        ";

pub fn separate(verilog: &str) -> String {
    let modules = verilog.split_inclusive("\nendmodule");
    modules
        .map(|module| separate_in(module).unwrap_or_else(|| module.into()))
        .collect()
}

fn separate_in(module: &str) -> Option<String> {
    let lines: Vec<&str> = module.split('\n').collect();
    let start = lines.iter().position(|&line| line == PROCESS_START)?;
    let end = start
        + lines[start..]
            .iter()
            .position(|&line| line == PROCESS_END)?;
    let body = &lines[start + 1..end];

    let (wires, process): (Vec<_>, Vec<_>) = (0..body.len()).partition(|&at| is_wire(body, at));
    let wire_names: Vec<_> = wires.iter().filter_map(|&at| target(body[at])).collect();

    let mut output = Vec::new();
    for &line in &lines[..start] {
        let words: Vec<_> = names(line).collect();
        output.push(match words[..] {
            ["reg", .., name] | ["output", "reg", .., name] if wire_names.contains(&name) => {
                line.replacen("reg", "wire", 1)
            }
            _ => line.into(),
        });
    }
    output.extend(
        wires
            .iter()
            .map(|&at| format!("    assign {}", body[at].trim_start())),
    );
    if !process.is_empty() {
        output.push(PROCESS_START.into());
        output.extend(process.iter().map(|&at| body[at].into()));
        output.push(PROCESS_END.into());
    }
    output.extend(lines[end + 1..].iter().map(|&line| line.into()));
    Some(output.join("\n"))
}

/// An unconditional assignment of a whole signal is a wire if it is that signal's only one, and
/// nothing that it reads is assigned again further down.
fn is_wire(body: &[&str], at: usize) -> bool {
    let Some((name, value)) = body[at]
        .strip_prefix(TOP_LEVEL)
        .and_then(|s| s.split_once(" = "))
    else {
        return false;
    };
    let assignments = |name, lines: &[&str]| {
        lines
            .iter()
            .filter(|line| target(line) == Some(name))
            .count()
    };
    assignments(name, body) == 1 && names(value).all(|read| assignments(read, &body[at..]) == 0)
}

fn target(line: &str) -> Option<&str> {
    names(line.split_once(" = ")?.0).next()
}

fn names(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !(c.is_alphanumeric() || c == '_' || c == '$'))
        .filter(|word| !word.is_empty())
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_assignments_that_ignore_order_are_moved() {
        let before = "
    output reg  [3:0] final_x;
    reg  early_x;
    reg  x;
    always @(*) begin
        x = a;
        early_x = x;
        if (b) begin
            x = c;
            once = c;
        end
        part[(0)+:(1)] = a;
        final_x = x;
    end
endmodule";
        let after = "
    output wire  [3:0] final_x;
    reg  early_x;
    reg  x;
    assign final_x = x;
    always @(*) begin
        x = a;
        early_x = x;
        if (b) begin
            x = c;
            once = c;
        end
        part[(0)+:(1)] = a;
    end
endmodule";
        assert_eq!(super::separate(before), after);
    }
}
