//! The groups that the sources are in, and which of those the monitor mutes and solos.

use std::collections::BTreeMap;

use soffit_link::SourceIntent;

use super::claimed::ClaimedSource;
use crate::master::view::GroupView;

/// The groups that are muted or soloed. That goes by name, so it holds for a source that joins later.
#[derive(Default)]
pub struct GroupListening {
    by_key: BTreeMap<String, GroupView>,
}

impl GroupListening {
    pub fn set(&mut self, name: &str, muted: bool, soloed: bool) {
        if !muted && !soloed {
            self.by_key.remove(&GroupView::key(name));
            return;
        }
        let group = GroupView {
            muted,
            soloed,
            ..GroupView::named(name)
        };
        self.by_key.insert(GroupView::key(name), group);
    }

    pub fn has_solo(&self) -> bool {
        self.by_key.values().any(|group| group.soloed)
    }

    /// The group of a source, if that is muted or soloed.
    pub fn of(&self, source: &ClaimedSource) -> Option<&GroupView> {
        self.by_key.get(&GroupView::key(source.group()))
    }

    /// The usual groups first, and then the others by name. One that has lost its sources stays
    /// while it is muted or soloed, so that the user can undo that.
    pub fn list(&self, sources: &[ClaimedSource]) -> Vec<GroupView> {
        let mut by_key = self.by_key.clone();
        for source in sources {
            let name = source.group();
            let group = by_key.entry(GroupView::key(name));
            group.or_insert_with(|| GroupView::named(name)).sources += 1;
        }
        let mut groups = Vec::new();
        for usual in SourceIntent::USUAL_GROUPS {
            groups.extend(by_key.remove(&GroupView::key(usual)));
        }
        groups.extend(by_key.into_values());
        groups
    }
}
