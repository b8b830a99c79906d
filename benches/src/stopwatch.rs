//! Measures another program. A child's peak resident size is never less than its parent's, so the parent has to
//! be small, which Python is not.

use std::process::{Command, Stdio};
use std::time::Instant;

use nix::sys::resource::{UsageWho, getrusage};
use serde_json::json;

use crate::Result;

const BYTES_IN_RSS_UNIT: i64 = if cfg!(target_os = "macos") { 1 } else { 1024 };

pub fn run(program: &str, arguments: &[String]) -> Result<serde_json::Value> {
    let start = Instant::now();
    let output = Command::new(program).args(arguments).stderr(Stdio::inherit()).output()?;
    let seconds = start.elapsed().as_secs_f64();
    if !output.status.success() {
        return Err(format!("{program}: {}", output.status).into());
    }
    let peak_bytes = getrusage(UsageWho::RUSAGE_CHILDREN)?.max_rss() * BYTES_IN_RSS_UNIT;
    Ok(json!({ "seconds": seconds, "peak_bytes": peak_bytes, "output": String::from_utf8(output.stdout)? }))
}
