//! The classes and headphone modes that an IAMF file keeps.

use soffit_scene::{Class, ElementId, Headphones, Role};

use crate::Programme;
use crate::pipeline::conform::KeptRoles;

/// Speech that is stored apart is labelled as dialogue. An audio element is plain stereo on
/// headphones if all that is in it asks for that; binaural modes have no distances.
pub(super) fn kept_roles(programme: &Programme, separates_speech: bool) -> KeptRoles {
    let is_apart =
        |member: &ElementId| separates_speech && programme.role(*member).class.is_speech();
    let is_stereo = |member: &ElementId| programme.role(*member).headphones == Headphones::Stereo;
    let mut roles = KeptRoles::new();
    for member in programme.members() {
        let mut role = Role::default();
        if is_apart(&member) {
            role.class = Class::Dialogue;
        }
        if is_stereo(&member) {
            role.headphones = Headphones::Stereo;
        }
        roles.insert(member, role);
    }
    for presentation in programme.presentations() {
        let members = presentation.members.into_iter();
        let (speech, rest): (Vec<_>, Vec<_>) = members.partition(is_apart);
        for stem in [speech, rest] {
            if stem.iter().all(is_stereo) {
                continue;
            }
            for member in stem {
                roles.entry(member).or_default().headphones = Headphones::NotIndicated;
            }
        }
    }
    roles
}
