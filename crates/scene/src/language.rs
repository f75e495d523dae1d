//! Language tags (RFC 5646).
//!
//! [`check_form`] holds a tag to the grammar, and [`check`] also to the IANA registry of subtags.
//! The registry grows, and the copy here does not, so a validator only warns of a subtag that it
//! does not know. Both take the codes of ISO 639-2, such as `deu` and `ger`: RFC 5646 wants `de`,
//! but ADM, IAMF and PMD use three letters.

use language_tags::{LanguageTag, ParseError as GrammarError, ValidationError};

/// The most characters in a tag, which is what an MXF track file holds. RFC 5646 4.4.1 allows any
/// limit from 35 up.
pub const LENGTH_LIMIT: usize = 42;

/// The most characters in a subtag (RFC 5646 2.1).
const SUBTAG_LIMIT: usize = 8;

/// The codes of ISO 639-2 that the registry leaves out, as their languages have two-letter codes.
const THREE_LETTER_CODES: &str = "\
    aar abk afr aka alb amh ara arg arm asm ava ave aym aze bak bam baq bel ben bih bis bod bos \
    bre bul bur cat ces cha che chi chu chv cor cos cre cym cze dan deu div dut dzo ell eng epo \
    est eus ewe fao fas fij fin fra fre fry ful geo ger gla gle glg glv gre grn guj hat hau heb \
    her hin hmo hrv hun hye ibo ice ido iii iku ile ina ind ipk isl ita jav jpn kal kan kas kat \
    kau kaz khm kik kin kir kom kon kor kua kur lao lat lav lim lin lit ltz lub lug mac mah mal \
    mao mar may mkd mlg mlt mon mri msa mya nau nav nbl nde ndo nep nld nno nob nor nya oci oji \
    ori orm oss pan per pli pol por pus que roh ron rum run rus sag san sin slk slo slv sme smo \
    sna snd som sot spa sqi srd srp ssw sun swa swe tah tam tat tel tgk tgl tha tib tir ton tsn \
    tso tuk tur twi uig ukr urd uzb ven vie vol wel wln wol xho yid yor zha zho zul";

/// Why text is not a language tag. It is displayed as a clause, such as "it is empty".
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// It breaks the grammar.
    #[error("{0}")]
    Malformed(&'static str),
    /// It is longer than [`LENGTH_LIMIT`].
    #[error("it is longer than the limit of {LENGTH_LIMIT} characters")]
    TooLong,
    /// It has the form of a tag, but one of its subtags means nothing.
    #[error("\"{subtag}\" is not a known {kind}")]
    Unregistered {
        /// What the subtag should name, such as `region`.
        kind: &'static str,
        /// The subtag.
        subtag: String,
    },
}

/// Checks that text has the form of a language tag, whether or not its subtags are registered.
pub fn check_form(text: &str) -> Result<(), Fault> {
    parse(text)?;
    Ok(())
}

/// Checks that text has the form of a language tag, and that its subtags are registered.
pub fn check(text: &str) -> Result<(), Fault> {
    let tag = parse(text)?;
    let language = tag.primary_language();
    // The crate takes any text that sorts between `qaa` and `qtz` for a private language.
    if language.len() == 2 && language.starts_with('q') && language != "qu" {
        return Err(unregistered("language", Some(language)));
    }
    if THREE_LETTER_CODES.split(' ').any(|code| code == language) {
        // Its other subtags are checked beside a language that the registry has.
        let other_subtags = &tag.as_str()[language.len()..];
        return check_subtags(&parse(&format!("und{other_subtags}"))?);
    }
    check_subtags(&tag)
}

fn parse(text: &str) -> Result<LanguageTag, Fault> {
    let is_allowed = |letter: char| letter.is_ascii_alphanumeric() || letter == '-';
    if text.is_empty() {
        return Err(Fault::Malformed("it is empty"));
    }
    if text.contains('_') {
        return Err(Fault::Malformed(
            "its parts must be joined by hyphens, not by underscores",
        ));
    }
    if !text.chars().all(is_allowed) {
        return Err(Fault::Malformed(
            "it may hold only the letters a to z, digits and hyphens",
        ));
    }
    if text.len() > LENGTH_LIMIT {
        return Err(Fault::TooLong);
    }
    // The crate does not look at the parts of a private tag.
    if text.split('-').any(str::is_empty) {
        return Err(Fault::Malformed("a hyphen must stand between two parts"));
    }
    let first_part = text.split('-').next().unwrap_or_default();
    // The grammar keeps longer first parts for later use, and none is in use: this is a name.
    if first_part.len() > 3 {
        return Err(grammar_fault(&GrammarError::InvalidLanguage));
    }
    if text.split('-').any(|part| part.len() > SUBTAG_LIMIT) {
        return Err(grammar_fault(&GrammarError::SubtagTooLong));
    }
    LanguageTag::parse(text).map_err(|error| grammar_fault(&error))
}

fn grammar_fault(error: &GrammarError) -> Fault {
    Fault::Malformed(match error {
        GrammarError::InvalidLanguage => "it must start with a code of two or three letters",
        GrammarError::SubtagTooLong => "one of its parts has more than 8 characters",
        GrammarError::EmptyExtension | GrammarError::EmptyPrivateUse => {
            "a part of one character must be followed by a longer part"
        }
        _ => "its parts must be a language, then at most one script and one region, then variants",
    })
}

fn check_subtags(tag: &LanguageTag) -> Result<(), Fault> {
    let Err(error) = tag.validate() else {
        return Ok(());
    };
    Err(match error {
        // Which languages a variant goes with is only advice (RFC 5646 2.2.9).
        ValidationError::WrongVariantPrefix => return Ok(()),
        ValidationError::DuplicateVariant | ValidationError::DuplicateExtension => {
            Fault::Malformed("it has the same variant or extension twice")
        }
        ValidationError::PrimaryLanguageNotInRegistry => {
            unregistered("language", Some(tag.primary_language()))
        }
        ValidationError::ScriptNotInRegistry => unregistered("script", tag.script()),
        ValidationError::RegionNotInRegistry => unregistered("region", tag.region()),
        ValidationError::VariantNotInRegistry => unregistered("variant", tag.variant()),
        ValidationError::MultipleExtendedLanguageSubtags
        | ValidationError::ExtendedLanguageNotInRegistry
        | ValidationError::WrongExtendedLanguagePrefix => {
            unregistered("region or form of the language", tag.extended_language())
        }
    })
}

fn unregistered(kind: &'static str, subtag: Option<&str>) -> Fault {
    Fault::Unregistered {
        kind,
        subtag: subtag.unwrap_or_default().to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tags_and_three_letter_codes_pass() {
        let tags = "en EN-us pt-BR zh-Hant-TW es-419 x-private i-klingon qaa qu und zxx yue zh-yue \
            de-CH-1901 en-u-co-phonebk en-x-a deu ger GER-AT eng fre zul aar";
        for tag in tags.split(' ') {
            assert_eq!(check(tag), Ok(()), "{tag}");
        }
    }

    #[test]
    fn text_of_another_form_is_told_what_is_wrong() {
        let cases = [
            ("", "empty"),
            ("english", "two or three letters"),
            ("Portuguese", "two or three letters"),
            ("e", "two or three letters"),
            ("12", "two or three letters"),
            ("en_US", "underscores"),
            ("en US", "only the letters"),
            ("fr-é", "only the letters"),
            ("en--US", "between two parts"),
            ("en-", "between two parts"),
            ("x-a--b", "between two parts"),
            ("x-muchtoolong", "more than 8"),
            ("de-DE-DE", "one region"),
            ("zh-TW-Hant", "one script"),
            ("en-a", "followed by"),
            ("en-x-aaaaaaaa-bbbbbbbb-cccccccc-dddddddd-ee", "limit of 42"),
        ];
        for (text, reason) in cases {
            let fault = check_form(text).unwrap_err();
            assert!(fault.to_string().contains(reason), "{text}: {fault}");
            assert_eq!(check(text), Err(fault));
        }
    }

    #[test]
    fn a_subtag_that_means_nothing_is_named() {
        let cases = [
            ("jp", "\"jp\" is not a known language"),
            ("qb", "\"qb\" is not a known language"),
            ("en-UK", "\"UK\" is not a known region"),
            ("eng-UK", "\"UK\" is not a known region"),
            ("sr-Abcd", "\"Abcd\" is not a known script"),
            ("en-british", "\"british\" is not a known variant"),
        ];
        for (text, reason) in cases {
            assert_eq!(check_form(text), Ok(()));
            assert_eq!(check(text).unwrap_err().to_string(), reason);
        }
    }
}
