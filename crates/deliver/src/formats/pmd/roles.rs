//! The classes and headphone modes that a PMD file keeps.

use soffit_scene::{ElementId, Role};

use super::Budget;
use super::group::Group;
use crate::Programme;
use crate::pipeline::conform::KeptRoles;

/// An object with a track keeps both. All else plays from the bed of its group, which has no class,
/// and the headphone mode of the first bed that goes into it.
pub(super) fn kept_roles(programme: &Programme, budget: &Budget) -> KeptRoles {
    let group_of = |element| Group::of(element, &programme.cast);
    let mut roles = KeptRoles::new();
    for element in programme.members() {
        let group = group_of(element);
        let has_track = matches!(element, ElementId::Object(id) if budget.kept.contains(&id));
        // What is not heard is listed as a whole.
        if has_track || !group.is_heard() {
            roles.insert(element, programme.role(element));
            continue;
        }
        let beds = programme.roster.beds.iter();
        let mut beds = beds.map(|bed| ElementId::Bed(bed.id));
        let mut role = Role::default();
        if let Some(first) = beds.find(|&bed| group_of(bed) == group) {
            role.headphones = programme.role(first).headphones;
        }
        roles.insert(element, role);
    }
    roles
}
