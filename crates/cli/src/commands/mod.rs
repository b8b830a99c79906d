//! One file a command. Its arguments are a struct whose documentation is its help.

mod bench;
mod cat;
mod completions;
mod convert;
mod dump;
mod edit;
mod events;
mod find;
mod info;
#[cfg(feature = "calc")]
mod recalc;
mod sort;
mod split;

use std::process::ExitCode;

use clap::Subcommand;
use sheetstream::Result;

#[derive(Subcommand)]
#[expect(clippy::large_enum_variant, reason = "a run has only one")]
pub enum Command {
    Info(info::Info),
    Cat(cat::Cat),
    Convert(convert::Convert),
    Edit(edit::Edit),
    Find(find::Find),
    Sort(sort::Sort),
    Split(split::Split),
    #[cfg(feature = "calc")]
    Recalc(recalc::Recalc),
    Events(events::Events),
    Dump(dump::Dump),
    #[command(subcommand)]
    Bench(bench::Bench),
    Completions(completions::Completions),
}

impl Command {
    pub fn run(self) -> Result<ExitCode> {
        match self {
            Self::Info(command) => command.run()?,
            Self::Cat(command) => command.run()?,
            Self::Convert(command) => command.run()?,
            Self::Edit(command) => command.run()?,
            Self::Find(command) => return command.run(),
            Self::Sort(command) => command.run()?,
            Self::Split(command) => command.run()?,
            #[cfg(feature = "calc")]
            Self::Recalc(command) => command.run()?,
            Self::Events(command) => command.run()?,
            Self::Dump(command) => command.run()?,
            Self::Bench(command) => command.run()?,
            Self::Completions(command) => command.run()?,
        }
        Ok(ExitCode::SUCCESS)
    }
}
