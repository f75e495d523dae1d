//! Reads some stretches of a file as if they were one.

use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;

pub(super) struct Stretches<'a, R> {
    input: BufReader<R>,
    /// What is left of the stretch that is being read.
    current: Range<u64>,
    later: &'a [Range<u64>],
}

impl<'a, R: Read> Stretches<'a, R> {
    pub fn new(input: R, stretches: &'a [Range<u64>]) -> Self {
        Self {
            input: BufReader::new(input),
            current: 0..0,
            later: stretches,
        }
    }

    /// Where in the file the last read ended.
    pub fn position(&self) -> u64 {
        self.current.start
    }

    /// Where in the file the next read will start.
    pub fn next_position(&self) -> u64 {
        if !self.current.is_empty() {
            return self.current.start;
        }
        self.later
            .first()
            .map_or(self.current.end, |next| next.start)
    }
}

impl<R: Read + Seek> Read for Stretches<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.is_empty() {
            let Some(next) = self.later.split_off_first() else {
                return Ok(0);
            };
            self.input.seek(SeekFrom::Start(next.start))?;
            self.current = next.clone();
        }
        let wanted = (self.current.end - self.current.start).min(buffer.len() as u64);
        let count = self.input.read(&mut buffer[..wanted as usize])?;
        self.current.start += count as u64;
        Ok(count)
    }
}
