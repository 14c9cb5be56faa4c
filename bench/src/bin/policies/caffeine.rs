//! Replays traces through Caffeine, in a JVM that runs `caffeine/Replay.java`.

use std::io::{BufWriter, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use headroom_bench::replay::{Limits, Outcome};
use headroom_bench::trace::Trace;

const SOURCE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/caffeine/Replay.java");

pub struct Caffeine(Child);

impl Caffeine {
    pub fn start(jar: &Path) -> Result<Self> {
        ensure!(jar.is_file(), "there is no jar at {}", jar.display());
        let mut java = Command::new("java");
        java.arg("-cp").arg(jar).arg(SOURCE).stdin(Stdio::piped()).stdout(Stdio::piped());
        Ok(Self(java.spawn().context("cannot run java")?))
    }

    pub fn replay(&mut self, trace: &Trace, limits: Limits) -> Result<Outcome> {
        let header = match (limits.max_entries, limits.max_cost) {
            (Some(count), None) => (0, count as u64),
            (None, Some(cost)) => (1, cost),
            _ => bail!("Caffeine takes exactly one limit"),
        };
        let hits = self.exchange(header, trace).context("the JVM stopped answering")?;
        let mut outcome = Outcome::default();
        trace.requests().zip(hits).for_each(|((_, size), hit)| outcome.count(size, hit == 1));
        Ok(outcome)
    }

    pub fn stop(mut self) -> Result<()> {
        // Waiting closes the JVM's input, which ends it.
        let status = self.0.wait()?;
        ensure!(status.success(), "the JVM failed: {status}");
        Ok(())
    }

    /// The Java source describes the messages.
    fn exchange(&mut self, (weighted, limit): (u64, u64), trace: &Trace) -> Result<Vec<u8>> {
        let mut hits = vec![0; trace.keys().len()];
        let mut input = BufWriter::new(self.0.stdin.as_mut().expect("it is piped"));
        let requests = trace.requests().flat_map(|(key, size)| [key, size]);
        for number in [weighted, limit, hits.len() as u64].into_iter().chain(requests) {
            input.write_all(&number.to_be_bytes())?;
        }
        input.flush()?;
        self.0.stdout.as_mut().expect("it is piped").read_exact(&mut hits)?;
        Ok(hits)
    }
}
