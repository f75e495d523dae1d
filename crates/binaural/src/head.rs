//! A measured head, prepared for listening at one sample rate.

use std::path::Path;
use std::sync::Arc;

use crate::Error;
use crate::basis::{self, Basis};
use crate::grid::{Cues, Grid};
use crate::responses::{self, Response};
use crate::sofa::{self, Measurements};

static KEMAR: &[u8] = include_bytes!("../data/MIT_KEMAR_normal_pinna.sofa");

/// Equalised responses of two ears to every direction, at one sample rate. A copy costs nothing.
#[derive(Debug, Clone)]
pub struct Head(Arc<Prepared>);

#[derive(Debug)]
struct Prepared {
    sample_rate: u32,
    responses: Vec<Response>,
    basis: Basis,
    grid: Grid,
}

impl Head {
    /// The head of a SOFA file, or without one the built-in head, whose credit is [`CREDIT`](crate::CREDIT).
    pub fn load(file: Option<&Path>, sample_rate: u32) -> Result<Self, Error> {
        let Some(file) = file else {
            return Self::parse(KEMAR, sample_rate);
        };
        let bytes = sofa::read(file)?;
        // A panic in the SOFA library over a damaged file must not take the host down.
        std::panic::catch_unwind(|| Self::parse(&bytes, sample_rate))
            .unwrap_or_else(|_| Err(Error::new(sofa::DAMAGED)))
    }

    fn parse(bytes: &[u8], sample_rate: u32) -> Result<Self, Error> {
        let responses = responses::equalised(&Measurements::parse(bytes)?, sample_rate)?;
        let fit = basis::fit(&responses, sample_rate);
        let mut directions = Vec::new();
        let mut measured = Vec::new();
        for (response, ears) in responses.iter().zip(fit.weights) {
            let lag = response.lag;
            if !lag.is_finite() || !ears.as_flattened().iter().all(|weight| weight.is_finite()) {
                return Err(Error::new(sofa::DAMAGED));
            }
            directions.push(response.direction);
            measured.push(Cues { ears, lag });
        }
        Ok(Self(Arc::new(Prepared {
            sample_rate,
            responses,
            basis: fit.basis,
            grid: Grid::new(&directions, &measured),
        })))
    }

    /// The rate that it was prepared for.
    pub fn sample_rate(&self) -> u32 {
        self.0.sample_rate
    }

    /// Its equalised response to each direction that was measured. A source is played as near to
    /// these as a few filters allow, and 3 dB lower, so that both ears together get its power.
    pub fn responses(&self) -> &[Response] {
        &self.0.responses
    }

    pub(crate) fn basis(&self) -> &Basis {
        &self.0.basis
    }

    pub(crate) fn grid(&self) -> &Grid {
        &self.0.grid
    }
}
