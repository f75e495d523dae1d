//! The channels of each AudioChannelLayoutTag that a bed can hold.

use super::label::Label::{self, *};

/// The labels of the tag with this high half, in the file's order.
pub(super) fn labels(tag: u16) -> Option<&'static [Label]> {
    let &(_, labels) = TAGS.iter().find(|&&(number, _)| number == tag)?;
    Some(labels)
}

/// The numbers and orders are those of Apple's CoreAudioBaseTypes.h.
#[rustfmt::skip]
const TAGS: &[(u16, &[Label])] = &[
    (100, &[C]),
    (101, &[L, R]),
    (102, &[L, R]),
    (103, &[L, R]),
    (105, &[L, R]),
    (106, &[L, R]),
    (108, &[L, R, Ls, Rs]),
    (109, &[L, R, Ls, Rs, C]),
    (110, &[L, R, Ls, Rs, C, Cs]),
    (111, &[L, R, Rls, Rrs, C, Cs, Lsd, Rsd]),
    (112, &[L, R, Ls, Rs, Vhl, Vhr, Ltr, Rtr]),
    (113, &[L, R, C]),
    (114, &[C, L, R]),
    (115, &[L, R, C, Cs]),
    (116, &[C, L, R, Cs]),
    (117, &[L, R, C, Ls, Rs]),
    (118, &[L, R, Ls, Rs, C]),
    (119, &[L, C, R, Ls, Rs]),
    (120, &[C, L, R, Ls, Rs]),
    (121, &[L, R, C, Lfe, Ls, Rs]),
    (122, &[L, R, Ls, Rs, C, Lfe]),
    (123, &[L, C, R, Ls, Rs, Lfe]),
    (124, &[C, L, R, Ls, Rs, Lfe]),
    (125, &[L, R, C, Lfe, Ls, Rs, Cs]),
    (126, &[L, R, C, Lfe, Ls, Rs, Lc, Rc]),
    (127, &[C, Lc, Rc, L, R, Ls, Rs, Lfe]),
    (128, &[L, R, C, Lfe, Ls, Rs, Rls, Rrs]),
    (129, &[L, R, Ls, Rs, C, Lfe, Lc, Rc]),
    (131, &[L, R, Cs]),
    (132, &[L, R, Ls, Rs]),
    (133, &[L, R, Lfe]),
    (134, &[L, R, Lfe, Cs]),
    (135, &[L, R, Lfe, Ls, Rs]),
    (136, &[L, R, C, Lfe]),
    (137, &[L, R, C, Lfe, Cs]),
    (138, &[L, R, Ls, Rs, Lfe]),
    (139, &[L, R, Ls, Rs, C, Cs]),
    (140, &[L, R, Ls, Rs, C, Rls, Rrs]),
    (141, &[C, L, R, Ls, Rs, Cs]),
    (142, &[C, L, R, Ls, Rs, Cs, Lfe]),
    (143, &[C, L, R, Ls, Rs, Rls, Rrs]),
    (144, &[C, L, R, Ls, Rs, Rls, Rrs, Cs]),
    (148, &[L, R, Ls, Rs, C, Lc, Rc]),
    (149, &[C, Lfe]),
    (150, &[L, C, R]),
    (151, &[L, C, R, Cs]),
    (152, &[L, C, R, Lfe]),
    (153, &[L, R, Cs, Lfe]),
    (154, &[L, C, R, Cs, Lfe]),
    (155, &[L, C, R, Ls, Rs, Cs]),
    (156, &[L, C, R, Ls, Rs, Rls, Rrs]),
    (157, &[L, C, R, Ls, Rs, Lfe, Cs]),
    (158, &[L, C, R, Ls, Rs, Lfe, Ts]),
    (159, &[L, C, R, Ls, Rs, Lfe, Vhc]),
    (160, &[L, C, R, Ls, Rs, Lfe, Rls, Rrs]),
    (161, &[L, C, R, Ls, Rs, Lfe, Lc, Rc]),
    (162, &[L, C, R, Ls, Rs, Lfe, Lsd, Rsd]),
    (163, &[L, C, R, Ls, Rs, Lfe, Lw, Rw]),
    (164, &[L, C, R, Ls, Rs, Lfe, Vhl, Vhr]),
    (165, &[L, C, R, Ls, Rs, Lfe, Cs, Ts]),
    (166, &[L, C, R, Ls, Rs, Lfe, Cs, Vhc]),
    (167, &[L, C, R, Ls, Rs, Lfe, Ts, Vhc]),
    (168, &[C, L, R, Lfe]),
    (169, &[C, L, R, Cs, Lfe]),
    (170, &[Lc, Rc, L, R, Ls, Rs]),
    (171, &[C, L, R, Rls, Rrs, Ts]),
    (172, &[C, Cs, L, R, Rls, Rrs]),
    (173, &[Lc, Rc, L, R, Ls, Rs, Lfe]),
    (174, &[C, L, R, Rls, Rrs, Ts, Lfe]),
    (175, &[C, Cs, L, R, Rls, Rrs, Lfe]),
    (176, &[Lc, C, Rc, L, R, Ls, Rs]),
    (177, &[Lc, C, Rc, L, R, Ls, Rs, Lfe]),
    (178, &[Lc, Rc, L, R, Ls, Rs, Rls, Rrs]),
    (179, &[Lc, C, Rc, L, R, Ls, Cs, Rs]),
    (180, &[Lc, Rc, L, R, Ls, Rs, Rls, Rrs, Lfe]),
    (181, &[Lc, C, Rc, L, R, Ls, Cs, Rs, Lfe]),
    (182, &[C, L, R, Ls, Rs, Lfe, Cs]),
    (183, &[C, L, R, Ls, Rs, Rls, Rrs, Lfe]),
    (184, &[C, L, R, Ls, Rs, Lfe, Vhl, Vhr]),
    (185, &[L, R, Rls, Rrs]),
    (186, &[L, R, C, Rls, Rrs]),
    (187, &[L, R, C, Lfe, Rls, Rrs]),
    (188, &[L, R, C, Lfe, Cs, Ls, Rs]),
    (189, &[L, R, C, Lfe, Rls, Rrs, Ls, Rs]),
    (192, &[L, R, C, Lfe, Ls, Rs, Rls, Rrs, Vhl, Vhr, Ltr, Rtr]),
    (193, &[L, R, C, Lfe, Ls, Rs, Rls, Rrs, Lw, Rw, Vhl, Vhr, Ltm, Rtm, Ltr, Rtr]),
    (194, &[L, R, C, Lfe, Ls, Rs, Ltm, Rtm]),
    (195, &[L, R, C, Lfe, Ls, Rs, Vhl, Vhr, Ltr, Rtr]),
    (196, &[L, R, C, Lfe, Ls, Rs, Rls, Rrs, Ltm, Rtm]),
    (197, &[L, R, Cs, C]),
    (198, &[L, R, Ls, Rs, Cs, C]),
    (199, &[L, R, Ls, Rs, Cs, C, Lfe]),
    (200, &[L, C, R, Ls, Cs, Rs, Lfe]),
    (201, &[L, R, Ls, Rs, Rls, Rrs, C, Lfe]),
    (202, &[L, R, Rls, Rrs, Ls, Rs, C, Lfe, Vhl, Vhr, Ltr, Rtr]),
    (203, &[L, R, Rls, Rrs, Ls, Rs, C, Lfe, Vhl, Vhr, Ltm, Rtm, Ltr, Rtr]),
    (205, &[L, R, C, Lfe, Ls, Rs, Vhl, Vhr]),
    (207, &[L, R, C, Lfe, Ls, Rs, Vhl, Vhr, Ltr, Rtr]),
    (210, &[L, R, C, Lfe, Rls, Rrs, Lsd, Rsd, Vhl, Vhr, Ltr, Rtr]),
    (212, &[L, C, R, Rls, Rrs]),
    (213, &[L, C, R, Rls, Rrs, Lfe]),
    (214, &[L, C, R, Ls, Rs, Cs, Lfe]),
    (215, &[L, C, R, Ls, Rs, Rls, Rrs, Lfe]),
    (216, &[L, R, Rls, Rrs, C]),
    (217, &[L, R, Rls, Rrs, C, Lfe]),
    (218, &[L, R, Ls, Rs, C, Cs, Lfe]),
    (219, &[L, R, Rls, Rrs, Ls, Rs, C, Lfe]),
];

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::formats::wav::places::Place;

    #[test]
    fn no_tag_puts_two_channels_in_one_place() {
        for (tag, labels) in TAGS {
            let mut taken = BTreeSet::new();
            for label in *labels {
                if let Place::Bed(channel) = label.place(labels) {
                    assert!(taken.insert(channel), "{channel} in tag {tag}");
                }
            }
        }
    }
}
