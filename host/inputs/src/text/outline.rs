//! Working out a table's shape from its first lines: titles, then a header, then rows.

use anyhow::{Context, Result, bail, ensure};

use super::decimal::Decimal;
use super::dialect::{Separator, is_number, is_value, resembles_number};
use super::heading::Heading;
use super::lines::Lines;
use crate::MAX_CHANNELS;
use crate::file::quote;

const NO_UNIT: &str = "-";
const PREVIEW_LINES: usize = 500;
const PREVIEW_BYTES: usize = 2 << 20;

/// What the start of a file shows about the table in it.
pub struct Outline {
    pub separator: Separator,
    /// One for each column.
    pub headings: Vec<Heading>,
    /// The titles and comments above the rows.
    pub preamble: Vec<String>,
    /// The number of the first row's line.
    pub first_line: u64,
    /// The first rows.
    pub preview: Vec<Vec<String>>,
}

struct Line<'a> {
    number: u64,
    cells: Vec<&'a str>,
    is_comment: bool,
}

impl<'a> Line<'a> {
    fn new(number: u64, text: &'a str, separator: Separator) -> Self {
        let is_comment = separator.is_comment(text);
        // NumPy writes its header as a comment.
        let text = if is_comment {
            text.trim_start_matches(['#', '%', '/', ';', ' '])
        } else {
            text
        };
        let mut cells = separator.cells(text);
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        Self {
            number,
            cells,
            is_comment,
        }
    }

    fn has_number(&self) -> bool {
        !self.is_comment && self.cells.iter().any(|cell| is_number(cell))
    }

    fn has_misspelt_number(&self) -> bool {
        !self.is_comment
            && self
                .filled()
                .any(|cell| resembles_number(cell) && !cell.contains(char::is_alphabetic))
    }

    fn starts_with_value(&self) -> bool {
        self.has_number() && self.filled().next().is_some_and(is_value)
    }

    fn names_time(&self) -> bool {
        self.filled().any(|cell| Heading::new(cell).is_time())
    }

    fn is_units(&self) -> bool {
        let is_unit = |cell: &str| cell == NO_UNIT || Heading::new(cell).is_unit();
        let is_bracketed = |cell: &str| cell.starts_with(['(', '[']);
        self.filled().next().is_some_and(is_unit) || self.filled().all(is_bracketed)
    }

    fn filled(&self) -> impl Iterator<Item = &'a str> {
        self.cells.iter().copied().filter(|cell| !cell.is_empty())
    }
}

impl Outline {
    /// Reads the start of a file. The separator is detected unless it is given.
    pub fn read(source: Lines, separator: Option<Separator>) -> Result<Self> {
        let text = first_lines(source)?;
        let separator =
            separator.unwrap_or_else(|| Separator::detect(text.iter().map(|(_, text)| &**text)));
        let lines: Vec<Line> = (text.iter())
            .map(|(number, text)| Line::new(*number, text, separator))
            .filter(|line| !line.cells.is_empty())
            .collect();
        let (above, rows) = lines.split_at(first_row(&lines)?);
        let rows: Vec<&Line> = rows.iter().filter(|line| !line.is_comment).collect();
        check_thousands(&rows, separator)?;

        let mut widths: Vec<usize> = rows.iter().map(|row| row.cells.len()).collect();
        widths.sort_unstable();
        let headings = headings(above, widths[widths.len() / 2]);
        let first_line = rows[0].number;
        let preamble = text.iter().take_while(|(number, _)| *number < first_line);
        Ok(Self {
            separator,
            headings,
            preamble: preamble.map(|(_, text)| text.clone()).collect(),
            first_line,
            preview: (rows.iter().filter(|row| row.has_number()))
                .map(|row| row.cells.iter().map(|&cell| cell.to_owned()).collect())
                .collect(),
        })
    }

    /// The first few cells of a column.
    pub fn column(&self, column: usize) -> impl Iterator<Item = &str> {
        self.preview
            .iter()
            .map(move |row| row.get(column).map_or("", String::as_str))
    }

    /// Whether the file names its columns.
    pub fn has_header(&self) -> bool {
        self.headings.iter().any(|heading| !heading.name.is_empty())
    }

    /// Whether a column only numbers the rows. pandas and R leave its heading empty.
    pub fn is_index(&self, column: usize) -> bool {
        let heading = &self.headings[column];
        heading.is_index() || column == 0 && heading.name.is_empty() && self.has_header()
    }

    /// The first column that is headed as times, preferring one that holds numbers to a clock.
    pub fn time_column(&self) -> Option<usize> {
        let mut times = (0..self.headings.len()).filter(|&at| self.headings[at].is_time());
        let first = times.clone().next();
        times.find(|&at| self.column(at).any(is_number)).or(first)
    }

    /// Whether two columns could equally be one column of numbers with decimal commas.
    pub fn could_be_one_column(&self) -> bool {
        let is_digits = |cell: &str| cell.bytes().all(|byte| byte.is_ascii_digit());
        self.separator == Separator::COMMA
            && self.headings.len() <= 2
            && self
                .headings
                .get(1)
                .is_none_or(|heading| heading.name.is_empty())
            && self
                .column(0)
                .all(|cell| is_digits(cell.trim_start_matches('-')))
            && self.column(1).all(is_digits)
    }
}

fn first_lines(mut source: Lines) -> Result<Vec<(u64, String)>> {
    let (mut lines, mut bytes) = (Vec::new(), 0);
    while lines.len() < PREVIEW_LINES && bytes < PREVIEW_BYTES && source.advance()? {
        if !source.text().trim().is_empty() {
            bytes += source.text().len();
            lines.push((source.number(), source.text().to_owned()));
        }
    }
    Ok(lines)
}

fn first_row(lines: &[Line]) -> Result<usize> {
    if let Some(wide) = lines.iter().find(|line| line.cells.len() > MAX_CHANNELS) {
        bail!(
            "line {}: more than {MAX_CHANNELS} columns; write a sample to a row, not to a column",
            wide.number
        );
    }
    let first = (lines.iter().position(Line::starts_with_value))
        .or_else(|| {
            lines
                .iter()
                .position(|line| line.has_number() && !line.names_time())
        })
        .with_context(|| {
            format!("has no row of numbers in its first {PREVIEW_LINES} lines; export it as CSV")
        })?;
    // Damaged rows just below the header are rows all the same, to be reported and not skipped.
    let is_damaged_row =
        |line: &&Line| (line.has_number() || line.has_misspelt_number()) && !line.names_time();
    let damaged = lines[..first]
        .iter()
        .rev()
        .take_while(is_damaged_row)
        .count();
    let below_header = lines[..first - damaged]
        .last()
        .is_some_and(|line| !line.is_comment && line.cells.len() == lines[first].cells.len());
    Ok(if below_header { first - damaged } else { first })
}

/// The header is the last line above the rows that spans them; a row of units may follow it.
fn headings(above: &[Line], width: usize) -> Vec<Heading> {
    // Rows wider than a line such as `time,level` are at fault; that line is no title.
    let heads_times =
        |line: &Line| line.cells.len() > 1 && line.names_time() && line.filled().all(is_terse);
    let spans = |line: &&Line| line.cells.len() >= width || heads_times(line);
    let plain: Vec<&Line> = above.iter().filter(|line| !line.is_comment).collect();
    let names = match plain[..] {
        [.., names, units] if spans(&names) && units.is_units() => return with_units(names, units),
        _ => plain.into_iter().rfind(spans).or_else(|| {
            above
                .last()
                .filter(|line| line.cells.len() == width && line.filled().all(is_terse))
        }),
    };
    match names {
        Some(names) => names.cells.iter().map(|name| Heading::new(name)).collect(),
        None => vec![Heading::default(); width],
    }
}

fn with_units(names: &Line, units: &Line) -> Vec<Heading> {
    let heading = |(column, &name): (usize, &&str)| {
        let unit = units.cells.get(column).unwrap_or(&NO_UNIT);
        let mut heading = Heading::new(&format!("{name} {unit}"));
        heading.name = name.to_owned();
        heading
    };
    names.cells.iter().enumerate().map(heading).collect()
}

/// Tells a heading from a piece of a sentence.
fn is_terse(cell: &str) -> bool {
    cell.split_whitespace().count() <= 3 && !cell.contains(':')
}

/// Refuses a file in which every mark could be a thousands separator, as in `"1,250"`.
fn check_thousands(rows: &[&Line], separator: Separator) -> Result<()> {
    let suspect = if separator == Separator::SEMICOLON {
        '.'
    } else {
        ','
    };
    let looks_grouped = |cell: &str| {
        cell.trim_start_matches(['-', '+'])
            .split_once(suspect)
            .is_some_and(|(high, low)| {
                (1..=3).contains(&high.len()) && !high.starts_with('0') && low.len() == 3
            })
    };
    let mut marked = (rows.iter())
        .flat_map(|row| row.filled().map(|cell| (row.number, cell)))
        .filter(|(_, cell)| Decimal::parse(cell).is_some_and(|number| number.mark.is_some()))
        .peekable();
    if let Some(&(line, cell)) = marked.peek() {
        ensure!(
            !marked.all(|(_, cell)| looks_grouped(cell)),
            "line {line}: the `{suspect}` in {} may mark decimals or thousands; \
             export with commas between columns, decimal points and no thousands separators",
            quote(cell)
        );
    }
    Ok(())
}
