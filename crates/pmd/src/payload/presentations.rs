//! Presentations and their names.

use serde::Serialize;
use soffit_fields::{Coder, Result, require};

use super::{ELEMENT_ID_BITS, PRESENTATION_ID_BITS, Record, SPEAKER_CONFIG_BITS, unsigned};

/// An audio presentation description (APD, 5.1): elements that play together.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Presentation {
    /// From 1 to 511.
    pub id: u16,
    /// The layout that it is meant for (Table 3).
    pub speaker_config: u16,
    /// The language that is spoken in it, as an ISO 639 code.
    pub lang: String,
    /// The ids of its beds and objects.
    pub elements: Vec<u16>,
}

impl Record for Presentation {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.field(&mut self.id, PRESENTATION_ID_BITS)?;
        coder.field(&mut self.speaker_config, SPEAKER_CONFIG_BITS)?;
        code_language(coder, &mut self.lang)?;
        coder.list(&mut self.elements, unsigned(ELEMENT_ID_BITS))
    }
}

/// The name of a presentation in one language (APN, 5.2).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct PresentationName {
    /// The presentation.
    pub id: u16,
    /// The language of the name, as an ISO 639 code.
    pub lang: String,
    /// At most [`NAME_BYTES`](crate::limits::NAME_BYTES) long.
    pub name: String,
}

impl Record for PresentationName {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.field(&mut self.id, PRESENTATION_ID_BITS)?;
        code_language(coder, &mut self.lang)?;
        coder.text(&mut self.name)
    }
}

/// Three letters of five bits each, where 1 is `a` and 0 ends a shorter code (Table 1).
fn code_language(coder: &mut Coder, language: &mut String) -> Result {
    const BEFORE_A: u8 = b'a' - 1;
    let mut codes = [0u8; 3];
    require!(
        language.len() <= codes.len(),
        "\"{language}\" is not a language code of two or three letters"
    );
    for (code, letter) in codes.iter_mut().zip(language.bytes()) {
        *code = letter.wrapping_sub(BEFORE_A);
    }
    for code in &mut codes {
        coder.field(code, 5)?;
    }
    *language = codes
        .into_iter()
        .take_while(|&code| code != 0)
        .map(|code| char::from(BEFORE_A + code))
        .collect();
    Ok(())
}
