//! The plugins and their parameters as hosts list them. Projects store all of this.

use std::collections::BTreeMap;

use serde::Deserialize;
use soffit_host::signal::{mono, multi};
use soffit_host::{Api, Kind, ListedParam};

use crate::*;

/// The plugins of 0.2.0.
const RELEASED_KINDS: [Kind; 3] = [Kind::Panner, Kind::Bed, Kind::Master];

/// What this host found in a bundle of 0.2.0.
#[derive(Deserialize)]
struct Released {
    clap_id: String,
    vst3_class: String,
    params: Vec<ListedParam>,
}

#[test]
fn released_ids_and_parameters_are_unchanged_and_new_ones_come_last() {
    let fixture = include_str!("../../fixtures/v1/parameters.json");
    let plugins: BTreeMap<String, Released> = serde_json::from_str(fixture).unwrap();
    let mut studio = new_studio(500);
    for api in Api::ALL {
        studio.api = api;
        for kind in RELEASED_KINDS {
            let released = &plugins[&kind.name()];
            let mut plugin = studio.load(kind, None).unwrap();
            let id = if api == Api::Clap {
                &released.clap_id
            } else {
                &released.vst3_class
            };
            assert_eq!(&plugin.id().unwrap(), id);
            let params = plugin.params().unwrap();
            assert!(params.len() >= released.params.len());
            for (mut param, released_param) in params.into_iter().zip(&released.params) {
                // A project does not store the group, so it is not compared.
                param.group.clear();
                assert_eq!(&param, released_param, "{api:?}");
            }
        }
    }
}

#[test]
fn every_parameter_is_listed_in_a_group() {
    let mut studio = new_studio(500);
    for api in Api::ALL {
        studio.api = api;
        for kind in RELEASED_KINDS.into_iter().chain([Kind::Array]) {
            for param in studio.load(kind, None).unwrap().params().unwrap() {
                assert!(!param.group.is_empty(), "{api:?}: {}", param.name);
                if param.name == "Zone set" {
                    assert_eq!(param.group, "Zones");
                }
            }
        }
    }
}

#[test]
fn a_parameter_that_is_not_automatable_can_be_changed_while_the_host_plays() {
    for api in Api::ALL {
        let mut studio = armed_as(api, 1, "");
        studio.add(Kind::Bed, "", &[], multi(0, 20)).unwrap();
        studio.play(0..1000).unwrap();
        let mut changed = Vec::new();
        for plugin in studio.plugins() {
            let params = plugin.params().unwrap();
            for param in params.iter().filter(|param| !param.automatable) {
                let text = param.texts.last().unwrap();
                let wanted = plugin.parse(&param.name, text).unwrap();
                plugin.set(&param.name, text).unwrap();
                assert_eq!(
                    plugin.get(&param.name).unwrap(),
                    wanted,
                    "{api:?}: {}",
                    param.name
                );
                changed.push(param.name.clone());
            }
        }
        for name in [
            "Layout",
            "Loudness target",
            "Input",
            "Send as",
            "Time offset",
            "Channel order",
        ] {
            assert!(changed.iter().any(|changed| changed == name), "{name}");
        }
    }
}

#[test]
fn a_layout_that_is_changed_while_the_host_plays_is_heard_and_changes_nothing_else() {
    for api in Api::ALL {
        let mut studio = new_studio(500);
        studio.api = api;
        let master = studio.add_master(None).unwrap();
        master
            .amend(|state| state["delivery"]["title"] = "Kept".into())
            .unwrap();
        studio.add(Kind::Panner, "", &[], mono(0, 20)).unwrap();
        studio.play(0..1000).unwrap();
        studio.master().unwrap().set("Layout", "5.1").unwrap();
        let centre = studio.play(1000..12_000).unwrap().remove(2);
        assert!(
            centre[9000..] == noise_track(0, 20, 10_000..12_000),
            "{api:?}"
        );
        assert!(studio.master().unwrap().save().unwrap().contains("Kept"));
    }
}
