//! Finds the samples of one source that belong to the Master's block. It never waits for them.

use soffit_link::{Lost, Moment, Reader};

/// What has been seen of a source's backlog while the transport is stopped.
struct Backlog {
    /// The fewest samples that were waiting, beyond those that the next blocks need.
    least: usize,
    /// For how many samples it has been watched.
    watched: usize,
}

impl Backlog {
    const UNWATCHED: Self = Self {
        least: usize::MAX,
        watched: 0,
    };
}

pub(super) struct RingFollower {
    pub reader: Reader,
    /// The samples in a second of the source.
    second: usize,
    /// A source that the host runs after the Master is played this late, until the next jump.
    pub lag: i64,
    /// The position from which its samples have been missing.
    missing_since: Option<i64>,
    backlog: Backlog,
}

impl RingFollower {
    pub fn new(reader: Reader, sample_rate: u32) -> Self {
        Self {
            reader,
            second: sample_rate as usize,
            lag: 0,
            missing_since: None,
            backlog: Backlog::UNWATCHED,
        }
    }

    /// Moves to the samples for a block of the Master's.
    pub fn align(&mut self, moment: Moment, has_jumped: bool, len: usize) {
        if has_jumped {
            self.reader.abandon_pass();
            self.lag = 0;
            self.missing_since = None;
            self.backlog = Backlog::UNWATCHED;
        }
        if self.seek(moment, len).is_err() {
            self.reader.recover();
            if self.seek(moment, len).is_err() {
                self.reader.skip_all();
            }
        }
    }

    /// How many samples are missing between `wanted` and a piece that begins at `found`. There is
    /// no answer if the piece comes before, or belongs to another state of the transport.
    pub fn gap_before(&self, wanted: Moment, found: Moment) -> Option<usize> {
        match (wanted, found) {
            (Moment::Stopped, Moment::Stopped) => Some(0),
            (Moment::Playing(wanted), Moment::Playing(found)) => {
                usize::try_from(found - (wanted - self.lag)).ok()
            }
            _ => None,
        }
    }

    /// Notes that the samples for a position of the Master's have not come.
    pub fn note_missing(&mut self, position: i64) {
        self.missing_since.get_or_insert(position - self.lag);
    }

    fn seek(&mut self, moment: Moment, len: usize) -> Result<(), Lost> {
        let Moment::Playing(position) = moment else {
            self.reader
                .seek(|piece| (piece.moment == Moment::Stopped).then_some(0))?;
            return self.drop_backlog(len);
        };
        let mut earliest = position - self.lag;
        if let Some(missing_since) = self.missing_since {
            // Samples that have come late are still played, if they are not too late.
            let longest_lag = (self.second / 4).max(len) as i64;
            earliest = earliest.min(missing_since.max(position - longest_lag));
        }
        if self.reader.seek_within(earliest..position + len as i64)?
            && let Some(piece) = self.reader.peek()?
            && let Moment::Playing(found) = piece.moment
        {
            self.lag = (position - found).max(0);
            self.missing_since = None;
        }
        Ok(())
    }

    /// With the transport stopped, a backlog that never drains in a second is only delay.
    fn drop_backlog(&mut self, len: usize) -> Result<(), Lost> {
        let waiting = match self.reader.peek()? {
            Some(piece) if piece.moment == Moment::Stopped => piece.len,
            _ => 0,
        };
        // Two blocks are kept, since the host may run the source before the Master or after it.
        let spare = waiting.saturating_sub(2 * len);
        self.backlog.least = self.backlog.least.min(spare);
        self.backlog.watched += len;
        if self.backlog.watched >= self.second {
            if self.backlog.least > 0 {
                self.reader.skip(self.backlog.least);
            }
            self.backlog = Backlog::UNWATCHED;
        }
        Ok(())
    }
}
