//! Single-point changes to the generated Verilog.
//!
//! All of a run's changes go into one model behind a switch, so that it is compiled only once.

use std::collections::HashSet;
use std::fmt;

use crate::Model;
use crate::instrument::{Line, lines};

const SWAPS: [(&str, &str); 13] = [
    (" == ", " != "),
    (" != ", " == "),
    (" && ", " || "),
    (" || ", " && "),
    (" + ", " - "),
    (" - ", " + "),
    (" & ", " | "),
    (" | ", " & "),
    (" ^ ", " | "),
    (" < ", " >= "),
    (" > ", " <= "),
    (" << ", " >> "),
    (" >> ", " << "),
];

/// One change to one line.
#[derive(Clone, Debug)]
pub struct Mutant {
    /// The module.
    pub module: String,
    /// The line in it.
    pub offset: usize,
    original: String,
    changed: String,
}

impl fmt::Display for Mutant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}\n    was {}\n    now {}",
            self.module,
            self.original.trim(),
            self.changed.trim()
        )
    }
}

/// What comes before a line's expression, the expression, and what follows it.
fn split(text: &str) -> Option<(&str, &str, &str)> {
    let code = text.trim_start();
    if (code.starts_with("if (") || code.starts_with("else if (")) && code.ends_with(") begin") {
        let (start, end) = (text.find('(')? + 1, text.len() - ") begin".len());
        Some((&text[..start], &text[start..end], &text[end..]))
    } else if ["localparam", "reg", "wire", "q = "]
        .iter()
        .any(|start| code.starts_with(start))
    {
        None
    } else {
        let (start, end) = (text.find(" = ")? + 3, text.strip_suffix(';')?.len());
        Some((&text[..start], &text[start..end], &text[end..]))
    }
}

/// Every change that could be made: an operator swapped, a condition inverted, or a flag flipped.
pub fn possible(models: &[Model]) -> Vec<Mutant> {
    let mut seen = HashSet::new();
    let mut mutants = Vec::new();
    for Line {
        module,
        offset,
        text,
    } in models.iter().flat_map(lines)
    {
        let Some((before, expression, after)) = split(&text) else {
            continue;
        };
        let mut changes = Vec::new();
        for (from, to) in SWAPS {
            let swapped = |(at, _)| {
                format!(
                    "{}{to}{}",
                    &expression[..at],
                    &expression[at + from.len()..]
                )
            };
            changes.extend(expression.match_indices(from).map(swapped));
        }
        if before.ends_with('(') || ["1'b0", "1'b1"].contains(&expression) {
            changes.push(format!("!({expression})"));
        }
        if seen.insert((module.clone(), offset)) {
            mutants.extend(changes.into_iter().map(|changed| Mutant {
                module: module.clone(),
                offset,
                original: text.clone(),
                changed: format!("{before}{changed}{after}"),
            }));
        }
    }
    mutants
}

/// The plusarg that turns on the mutant with this place in the list.
pub fn argument(number: usize) -> String {
    format!("+mutant={number}")
}

/// The model with all of these changes, each off unless its [`argument`] is given.
pub fn with_switches(model: &Model, mutants: &[Mutant]) -> Model {
    let switched = lines(model).into_iter().map(|Line { module, offset, text }| {
        let here = mutants.iter().position(|mutant| mutant.module == module && mutant.offset == offset);
        match here.and_then(|number| Some((number, split(&text)?, split(&mutants[number].changed)?))) {
            Some((number, (before, original, after), (_, changed, _))) => {
                format!("{before}top.mutant == {number} ? ({changed}) : ({original}){after}\n")
            }
            None if text == "endmodule // top" => {
                format!("integer mutant;\ninitial if (!$value$plusargs(\"mutant=%d\", mutant)) mutant = -1;\n{text}\n")
            }
            None => text + "\n",
        }
    });
    Model {
        verilog: switched.collect(),
        ..model.clone()
    }
}
