//! What holds of any workbook, tried on seeded random ones. `PROPTEST_CASES` asks for more of them.

mod books;
mod empty_edit;
mod round_trip;
mod same_events;
mod styles;

use proptest::test_runner::{Config, RngSeed};

fn config(cases: u32) -> Config {
    let asked = Config::default();
    let cases = if std::env::var_os("PROPTEST_CASES").is_some() { asked.cases } else { cases };
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..asked }
}
