use anyhow::Result;
use spikelink_boards::Design;
use spikelink_hardware::check_bitstream;
use spikelink_protocol::Link;

use super::{BoardArgs, ConnectionArgs};
use crate::arguments::{one_of, positive};
use crate::console;
use crate::session::{self, Length, SessionArgs};
use crate::settings::SettingsArgs;

#[derive(clap::Args)]
pub struct Record {
    /// The kind of implant
    #[arg(long, value_parser = one_of(Link::ALL, Link::name))]
    link: Link,
    #[command(flatten)]
    board: BoardArgs,
    /// Stop after this long by the board's clock [default: at Ctrl-C]
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    duration: Option<f64>,
    #[command(flatten)]
    session: SessionArgs,
    #[command(flatten)]
    connection: ConnectionArgs,
    #[command(flatten)]
    settings: SettingsArgs,
}

impl Record {
    pub fn run(self) -> Result<()> {
        let settings = self.settings.settings(self.link, None)?;
        self.session.output.check()?;
        let device = self.connection.device(self.board.board)?;
        let mut transport = self.connection.open(&device)?;
        let design = Design {
            board: device.board,
            link: self.link,
        };
        console::warn(check_bitstream(&mut *transport, design)?);
        let length = self.duration.map_or(Length::Unknown, Length::Limit);
        session::record(transport, &settings, length, &self.session)
    }
}
