//! Whether the stems of a delivery can be made.

use soffit_deliver::{Delivery, Error};
use soffit_scene::{Group, Intent};

use crate::master::view::GroupView;

/// Refuses a stem of a group that there is not, which the export would find only once it had begun.
/// A usual group that has no source only gives a silent stem.
pub fn check(intent: &Intent, delivery: &Delivery) -> Result<(), Error> {
    let names = intent.groups.iter().map(|group| group.name.as_str());
    let known: Vec<String> = names
        .chain(Group::USUAL_NAMES)
        .map(GroupView::key)
        .collect();
    let files = delivery.fold_downs.iter();
    for group in files.filter_map(|file| file.group.as_deref()) {
        if !known.contains(&GroupView::key(group)) {
            return Err(Error::Refused(format!(
                "no source is in the group \"{group}\": put one there under Role, or take its stem \
                 off under Stems and more"
            )));
        }
    }
    Ok(())
}
