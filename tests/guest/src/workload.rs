//! The process under test, and the handle that a scenario holds on it.

use std::io::{self, BufRead, BufReader, Lines};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ChildStdout, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use headroom::MemoryCache;

use crate::room::Room;

/// Small enough to come from the allocator's heap, which does not shrink unless asked to.
const VALUE_BYTES: u64 = 16 << 10;
const SIGKILL: i32 = 9;

/// Puts `bytes` into a cache without limits, then holds on until its input is closed.
#[derive(Clone, Copy)]
pub struct Fill {
    pub watched: bool,
    pub bytes: u64,
    pub bytes_per_second: u64,
}

/// What a fill achieved, in bytes.
pub struct Filled {
    pub per_second: u64,
    pub mean_held: u64,
}

pub struct Process {
    child: Child,
    output: Lines<BufReader<ChildStdout>>,
}

impl Fill {
    pub fn start(self, room: &Room) -> Process {
        let Self { watched, bytes, bytes_per_second } = self;
        let mut command = room.command(&format!("guest fill {watched} {bytes} {bytes_per_second}"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        Process { output: BufReader::new(child.stdout.take().unwrap()).lines(), child }
    }

    pub fn from_args(args: &[&str]) -> Self {
        Self {
            watched: args[0].parse().unwrap(),
            bytes: args[1].parse().unwrap(),
            bytes_per_second: args[2].parse().unwrap(),
        }
    }

    pub fn run(self) {
        let builder = MemoryCache::<u64, Vec<u8>>::builder().max_entries(usize::MAX);
        let cache = if self.watched { builder.watch_memory() } else { builder }.build().unwrap();
        let held = || cache.len() as u64 * VALUE_BYTES;

        let (start, puts, mut held_sum) = (Instant::now(), self.bytes / VALUE_BYTES, 0);
        for key in 0..puts {
            let due = (key * VALUE_BYTES) as f64 / self.bytes_per_second as f64;
            let early = Duration::from_secs_f64(due).saturating_sub(start.elapsed());
            if early > Duration::from_millis(2) {
                thread::sleep(early);
            }
            cache.put(key, vec![1; VALUE_BYTES as usize]).unwrap();
            held_sum += held();
        }
        println!("{:.0}", self.bytes as f64 / start.elapsed().as_secs_f64());
        println!("{}", held_sum / puts);

        io::copy(&mut io::stdin(), &mut io::sink()).unwrap();
        assert_eq!(cache.stats().probe_failures, 0);
        println!("{}", held());
    }
}

impl Process {
    /// Waits for the fill to end. `None` means that the kernel killed it.
    pub fn filled(&mut self) -> Option<Filled> {
        Some(Filled { per_second: self.number()?, mean_held: self.number()? })
    }

    /// Ends the process and returns the bytes that it held, or `None` if the kernel killed it.
    pub fn finish(mut self) -> Option<u64> {
        drop(self.child.stdin.take());
        let held = self.number();
        self.child.wait().unwrap();
        held
    }

    fn number(&mut self) -> Option<u64> {
        let line = self.output.next();
        if line.is_none() {
            // Nothing here sends this signal but the kernel's out-of-memory killer.
            let status = self.child.wait().unwrap();
            assert_eq!(status.signal(), Some(SIGKILL), "the process failed by itself: {status}");
        }
        Some(line?.unwrap().parse().unwrap())
    }
}
