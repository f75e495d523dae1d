//! The sentences that tell how a source fares with its Master and in the host's mix.

use soffit_engine::{Connection, SourceSnapshot};
use soffit_link::pairing::Choice;
use soffit_link::{Admission, Finding, Grant, MasterCard};

use crate::widgets::layout::capital;

/// Whether a source is in a mix, with the sentence that says where it is or why it is not.
pub(crate) enum Status {
    InMix(String),
    /// It has no Master yet.
    Waiting(String),
    /// It has a fault, or its Master has refused it.
    Failed(String),
}

impl Status {
    pub fn of(view: &SourceSnapshot) -> Self {
        match &view.connection {
            Connection::Inactive => Self::Waiting("The host has not started this plugin.".into()),
            Connection::Fault(why) => Self::Failed(capital(why)),
            Connection::Alone(choice) => Self::Waiting(why_alone(choice).into()),
            Connection::Owned(master, grant) => Self::granted(master, grant, view.is_array),
        }
    }

    fn granted(master: &MasterCard, grant: &Grant, is_array: bool) -> Self {
        let refused = |why: &str| Self::Failed(format!("Refused: {why}"));
        match grant.standing {
            Admission::NoRoom(_) if is_array => {
                refused("too few objects in a row are free. Send other sources as Bed.")
            }
            Admission::NoRoom(limit) => refused(&format!(
                "all {limit} objects are in use. Send this source as Bed."
            )),
            Admission::OtherRate(rate) => refused(&format!(
                "the Master runs at another sample rate, {rate} Hz."
            )),
            _ => {
                let place = match grant.numbers {
                    [0, _] => "In the bed".to_owned(),
                    [number, 0] => format!("Object {number}"),
                    [first, last] if is_array => format!("Objects {first} to {last}"),
                    [left, right] => format!("Objects {left} and {right}"),
                };
                Self::InMix(format!("{place} of {}", master_title(master)))
            }
        }
    }
}

fn why_alone(choice: &Choice) -> &'static str {
    match choice {
        Choice::NoMaster => "There is no Master. Put a Soffit Master on the master bus.",
        Choice::Away => {
            "The Master that it was saved with is not open. It joins this project's when you play."
        }
        Choice::Doubt => "More than one Master is open. It joins this project's when you play.",
        Choice::Master(_) => "Joining its Master.",
    }
}

/// The name by which the user tells one Master from another.
pub(crate) fn master_title(master: &MasterCard) -> String {
    let title = format!("Master {} {}", master.tag(), master.label);
    title.trim_end().to_owned()
}

/// What the host's mix makes of a source, with the remedy.
pub(crate) fn describe_finding(finding: Finding) -> String {
    match finding {
        Finding::Muted => "This track is muted in the host, or is not routed to the Master's bus, \
            so it is left out of the master."
            .into(),
        Finding::Missing => "This track is in the master, but not in the host's mix: \
            it is muted or routed elsewhere."
            .into(),
        Finding::Level(decibels) => format!(
            "This track's fader does not reach the master: the host plays it at {decibels:+.1} dB. \
            Put this plugin after the fader, and leave the host's pan in the middle."
        ),
        Finding::Shifted(samples) => format!(
            "This track is out of time with the host's mix. \
            Add {samples} samples to its Time offset."
        ),
        _ => "This track is not in the host's mix as it is in the master.".into(),
    }
}
