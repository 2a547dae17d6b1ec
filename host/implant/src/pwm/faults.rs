//! Adapters over any source of edges, emulated or read from a file. Errors pass through them.

use std::iter;

use anyhow::Result;
use spikelink_protocol::pwm::air::Edge;

use super::picoseconds;
use crate::Span;

/// Ends the source at `duration_s`. An edge at exactly that time is kept.
pub fn until<I>(edges: I, duration_s: f64) -> impl Iterator<Item = Result<Edge>>
where
    I: Iterator<Item = Result<Edge>>,
{
    let end_ps = picoseconds(duration_s);
    edges
        .take_while(move |edge| !matches!(edge, Ok(edge) if edge.time_ps > end_ps))
        .fuse()
}

/// Holds the line low during each dropout, cutting short any pulse that straddles either end.
///
/// Dropouts may overlap and come in any order. The line is taken to start low, and only changes of
/// level come out. Apply [`until`] first: a dropout is read through to its end.
pub fn with_dropouts<I>(edges: I, dropouts: &[Span]) -> impl Iterator<Item = Result<Edge>> + use<I>
where
    I: Iterator<Item = Result<Edge>>,
{
    // When the number of dropouts in force changes, and by how much.
    let mut changes: Vec<(u64, i32)> = dropouts
        .iter()
        .filter(|span| span.length_s > 0.0)
        .flat_map(|span| {
            [
                (picoseconds(span.start_s), 1),
                (picoseconds(span.end_s()), -1),
            ]
        })
        .collect();
    changes.sort_unstable();
    let mut changes = changes.into_iter().peekable();
    let mut edges = edges.peekable();
    let (mut input, mut output, mut in_force) = (false, false, 0);

    iter::from_fn(move || {
        loop {
            let Ok(edge) = *edges.peek()? else {
                return edges.next();
            };
            // Take in all that happens at one instant, so that no pulse has zero width.
            let time_ps = changes
                .peek()
                .map_or(edge.time_ps, |change| change.0.min(edge.time_ps));
            while let Some((_, step)) = changes.next_if(|change| change.0 == time_ps) {
                in_force += step;
            }
            if edge.time_ps == time_ps {
                input = edge.level;
                edges.next();
            }
            let level = input && in_force == 0;
            if level != output {
                output = level;
                return Some(Ok(Edge { time_ps, level }));
            }
        }
    })
}
