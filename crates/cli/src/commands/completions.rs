//! `sheetstream completions`

use std::io::{self, Write};

use clap::{Args, CommandFactory};
use clap_complete::Shell;
use sheetstream::Result;

/// Print the script that lets a shell complete commands and flags
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Completions {
    /// The shell
    shell: Shell,
}

const EXAMPLES: &str = "\
Examples:
  sheetstream completions bash > ~/.local/share/bash-completion/completions/sheetstream
  sheetstream completions zsh > ~/.zfunc/_sheetstream
  sheetstream completions fish > ~/.config/fish/completions/sheetstream.fish";

impl Completions {
    pub fn run(self) -> Result<()> {
        // The generator panics if a write fails, as on a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut crate::Arguments::command(), "sheetstream", &mut script);
        Ok(io::stdout().write_all(&script)?)
    }
}
