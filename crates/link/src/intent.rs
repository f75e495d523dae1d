//! A source's group, and how players are to treat it.

use serde::{Deserialize, Serialize};
use soffit_scene::{Content, Group, HeadTracking, Role, SoundSettings, TrimUse};

/// What a mixer has decided about a source besides its role. Projects store it too.
#[derive(Debug, Clone, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SourceIntent {
    /// The name of its group; without it, its role and its kind of content decide.
    pub group: Option<String>,
    /// Whether on headphones it turns with the head, or stays in the room; without it, players decide.
    pub follows_head: Option<bool>,
    /// Whether the trims of a fold-down leave its level alone.
    pub bypasses_trims: bool,
}

impl SourceIntent {
    /// The most characters in the name of a group, which is what an ADM master allows.
    pub const GROUP_LIMIT: usize = 64;
    /// The groups that sources are in by default.
    pub const USUAL_GROUPS: [&str; 3] = Group::USUAL_NAMES;

    /// The group that a role and a kind of content give a source.
    pub fn default_group(role: &Role, content: Content) -> &'static str {
        Group::usual_name(role, content)
    }

    /// The group of a source that has this role and kind of content.
    pub fn group_for(&self, role: &Role, content: Content) -> &str {
        let chosen = self.group.as_deref();
        chosen.unwrap_or(Self::default_group(role, content))
    }

    /// The settings of a source that has this role.
    pub fn settings_for(&self, role: &Role) -> SoundSettings {
        let mut settings = SoundSettings::default();
        settings.headphones = role.headphones;
        settings.head_tracking = match self.follows_head {
            None => HeadTracking::NotIndicated,
            Some(false) => HeadTracking::Scene,
            Some(true) => HeadTracking::Head,
        };
        if self.bypasses_trims {
            settings.trims = TrimUse::Bypassed;
        }
        settings
    }

    /// It with a group name that is one line within the limit, or else none.
    pub fn tidied(mut self) -> Self {
        let name = self.group.take().unwrap_or_default();
        let one_line = name.replace(char::is_control, " ");
        let shortened: String = one_line.trim().chars().take(Self::GROUP_LIMIT).collect();
        if !shortened.is_empty() {
            self.group = Some(shortened.trim_end().to_owned());
        }
        self
    }
}
