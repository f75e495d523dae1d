//! Which Master a source belongs to. Sources and Masters all apply this one rule.

use crate::{MasterCard, SourceCard};

/// Where a source belongs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    /// With the Master of this runtime id.
    Master(u64),
    /// There is no Master.
    NoMaster,
    /// The Master that it remembers is not open. Another might be that of another project.
    Away,
    /// More than one Master could be its own.
    Doubt,
}

/// A source stays with a live `owner`. Otherwise it goes to the Master that it asks for, or to the
/// only one with the id that it remembers, or, remembering none, to the only one there is.
pub fn choose(card: &SourceCard, owner: Option<u64>, masters: &[MasterCard]) -> Choice {
    let is_live = |runtime: &u64| masters.iter().any(|master| master.runtime == *runtime);
    let live_owner = owner.filter(is_live);
    let live_chosen = card.chosen.filter(is_live);
    if let Some(runtime) = live_owner.or(live_chosen) {
        return Choice::Master(runtime);
    }
    let mut candidates = masters
        .iter()
        .filter(|master| card.master.is_none_or(|id| id == master.id));
    match (candidates.next(), candidates.next()) {
        (Some(only), None) => Choice::Master(only.runtime),
        (Some(_), Some(_)) => Choice::Doubt,
        _ if masters.is_empty() => Choice::NoMaster,
        _ => Choice::Away,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_doubt_is_never_guessed() {
        let master = |runtime, id| MasterCard {
            runtime,
            id,
            ..MasterCard::default()
        };
        let new = SourceCard::default();
        let saved = SourceCard {
            master: Some(7),
            ..SourceCard::default()
        };
        assert_eq!(choose(&new, None, &[]), Choice::NoMaster);
        assert_eq!(choose(&new, None, &[master(1, 7)]), Choice::Master(1));
        assert_eq!(
            choose(&new, None, &[master(1, 7), master(2, 8)]),
            Choice::Doubt
        );
        assert_eq!(
            choose(&saved, None, &[master(1, 8), master(2, 7)]),
            Choice::Master(2)
        );
        assert_eq!(choose(&saved, Some(9), &[master(1, 8)]), Choice::Away);
        assert_eq!(
            choose(&saved, None, &[master(1, 7), master(2, 7)]),
            Choice::Doubt
        );
        assert_eq!(
            choose(&saved, Some(2), &[master(1, 7), master(2, 7)]),
            Choice::Master(2)
        );
    }
}
