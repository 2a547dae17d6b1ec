//! The `pwm` link's pin, and the way from there to the delay line's taps.

use anyhow::Result;
use spikelink_gateware::ice40::CHAINS;
use spikelink_protocol::pwm::air::Edge;

use crate::delay_line::{Config, DelayLine};
use crate::schedule::CLOCK_PS;
use crate::verilated::{Model, Pin};

pub struct PulseInput {
    edges: Box<dyn Iterator<Item = Result<Edge>>>,
    started_ps: u64,
    upcoming: Option<Edge>,
    line: DelayLine,
    /// When the ring oscillator next changes, while it is selected.
    ring_edge_ps: Option<u64>,
    pin: Pin<u8>,
    /// What the design feeds the line with: the pin, or its own implant.
    line_input: Pin<u8>,
    calibrate: Pin<u8>,
    taps: [Pin<[u32; 4]>; CHAINS],
}

impl PulseInput {
    pub fn new(model: &Model, edges: Box<dyn Iterator<Item = Result<Edge>>>, line: Config) -> Self {
        PulseInput {
            edges,
            started_ps: 0,
            upcoming: None,
            line: DelayLine::new(line),
            ring_edge_ps: None,
            pin: model.pin("pwm_pulses"),
            line_input: model.pin("line_input"),
            calibrate: model.pin("calibrate"),
            taps: std::array::from_fn(|chain| model.pin(&format!("taps_{chain}"))),
        }
    }

    pub fn start(&mut self, now_ps: u64) -> Result<()> {
        self.started_ps = now_ps;
        self.fetch()
    }

    pub fn has_more(&self) -> bool {
        self.upcoming.is_some()
    }

    #[inline]
    pub fn before_clock(&mut self, now_ps: u64) -> Result<()> {
        let due = self.upcoming.is_some_and(|edge| edge.time_ps <= now_ps);
        let stale = self.line.input() != self.line_input.is_high();
        if due
            || stale
            || !self.line.is_still()
            || self.calibrate.is_high()
            || self.ring_edge_ps.is_some()
        {
            self.update_taps(now_ps)?;
        }
        Ok(())
    }

    fn update_taps(&mut self, now_ps: u64) -> Result<()> {
        // The line's input is a clock old. If it was not the pin, the design drives it itself.
        let listening = self.line_input.is_high() == self.pin.is_high();
        if self.ring_edge_ps.is_none() {
            self.line.enter(Edge {
                time_ps: now_ps - CLOCK_PS,
                level: self.line_input.is_high(),
            });
        }
        while let Some(edge) = self.upcoming.filter(|edge| edge.time_ps <= now_ps) {
            self.pin.set(edge.level.into());
            if listening && self.ring_edge_ps.is_none() {
                self.line.enter(edge);
            }
            self.fetch()?;
        }
        match (self.calibrate.is_high(), self.ring_edge_ps) {
            (true, None) => self.ring_edge_ps = Some(now_ps + self.line.ring_interval_ps()),
            (true, Some(time_ps)) if time_ps <= now_ps => {
                self.line.enter(Edge {
                    time_ps,
                    level: !self.line.input(),
                });
                self.ring_edge_ps = Some(time_ps + self.line.ring_interval_ps());
            }
            (false, Some(_)) => self.ring_edge_ps = None,
            _ => {}
        }
        for (pin, taps) in self.taps.iter().zip(self.line.sample(now_ps)) {
            pin.set(std::array::from_fn(|word| (taps >> (32 * word)) as u32));
        }
        Ok(())
    }

    fn fetch(&mut self) -> Result<()> {
        self.upcoming = self.edges.next().transpose()?.map(|edge| Edge {
            time_ps: edge.time_ps.saturating_add(self.started_ps),
            ..edge
        });
        Ok(())
    }
}
