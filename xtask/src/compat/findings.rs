//! What cargo-semver-checks reports, and which of it the release allowed.
//!
//! Release 0.2.0 said: "Enums may gain variants, and structs that have a constructor or a default
//! may gain fields."

use serde_json::Value;

/// One change to one item.
#[derive(Debug, PartialEq)]
pub struct Finding {
    /// The tool's name for the kind of change.
    pub lint: String,
    /// The tool's line about the item, such as `field Options.gain in src/lib.rs:12`.
    pub item: String,
}

/// The failures in the tool's standard output. Its warnings are left out.
///
/// Each lint has a heading `--- failure LINT: TITLE ---`, a description, the line `Failed in:`,
/// and then a line for each item.
pub fn parse(report: &str) -> Vec<Finding> {
    let mut findings = Vec::new();
    for section in report.split("\n--- ") {
        let Some((lint, body)) = section
            .strip_prefix("failure ")
            .and_then(|rest| rest.split_once(':'))
        else {
            continue;
        };
        // If the list is not where it should be, every line counts, so that nothing is missed.
        let items = body
            .split_once("Failed in:")
            .map_or(body, |(_, items)| items);
        for item in items.lines().map(str::trim).filter(|line| !line.is_empty()) {
            findings.push(Finding {
                lint: lint.to_owned(),
                item: item.to_owned(),
            });
        }
    }
    findings
}

impl Finding {
    /// Whether the release allowed this change, given rustdoc's JSON of the library then and now.
    pub fn is_allowed(&self, released_api: &Value, current_api: &Value) -> bool {
        match self.lint.as_str() {
            "enum_variant_added" => true,
            "constructible_struct_adds_field" | "constructible_struct_adds_private_field" => {
                let Some(name) = self.struct_name() else {
                    return false;
                };
                let mut names = alias_names(current_api, name);
                names.push(name);
                can_gain_fields(released_api, &names)
            }
            _ => false,
        }
    }

    /// The struct in a line `field STRUCT.FIELD in FILE`.
    fn struct_name(&self) -> Option<&str> {
        let (name, _) = self.item.strip_prefix("field ")?.split_once('.')?;
        Some(name)
    }
}

/// The type aliases of a struct. The tool gives a renamed struct its new name, and one of these is
/// the name that was released.
fn alias_names<'a>(api: &'a Value, name: &str) -> Vec<&'a str> {
    let mut names = Vec::new();
    for item in public_items(api) {
        let target = &item["inner"]["type_alias"]["type"]["resolved_path"]["id"];
        if api["index"][target.to_string()]["name"] == name {
            names.extend(item["name"].as_str());
        }
    }
    names
}

fn public_items(api: &Value) -> impl Iterator<Item = &Value> {
    let index = api["index"].as_object().into_iter();
    let items = index.flat_map(|index| index.values());
    items.filter(|item| item["visibility"] == "public")
}

/// Whether the public struct that has one of these names, or is exported under one, has a constructor
/// or a default. The tool gives no module, so if there are several, all must.
fn can_gain_fields(api: &Value, names: &[&str]) -> bool {
    let is_wanted = |name: &Value| names.iter().any(|wanted| name == wanted);
    let mut structs = Vec::new();
    for item in public_items(api) {
        let export = &item["inner"]["use"];
        if is_wanted(&item["name"]) {
            structs.extend(item["inner"].get("struct"));
        } else if is_wanted(&export["name"]) {
            let exported = &api["index"][export["id"].to_string()];
            structs.extend(exported["inner"].get("struct"));
        }
    }
    let can_be_made = |definition: &&Value| {
        look_up(api, &definition["impls"]).any(|item| makes_a_value(api, &item["inner"]["impl"]))
    };
    !structs.is_empty() && structs.iter().all(can_be_made)
}

/// Whether an `impl` block is that of `Default`, or is of no trait and has a constructor.
fn makes_a_value(api: &Value, block: &Value) -> bool {
    if block["trait"].is_null() {
        look_up(api, &block["items"]).any(is_constructor)
    } else {
        block["trait"]["path"] == "Default"
    }
}

/// Whether an item is a public function that takes no `self`, and gives `Self` or a type that holds it.
fn is_constructor(item: &Value) -> bool {
    let signature = &item["inner"]["function"]["sig"];
    // Each input is its name, then its type.
    let takes_self = signature["inputs"][0][0] == "self";
    let gives_self = signature["output"]
        .to_string()
        .contains(r#"{"generic":"Self"}"#);
    item["visibility"] == "public" && !takes_self && gives_self
}

/// The items that have the ids in a list.
fn look_up<'a>(api: &'a Value, ids: &'a Value) -> impl Iterator<Item = &'a Value> {
    let ids = ids.as_array().into_iter().flatten();
    ids.map(|id| &api["index"][id.to_string()])
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    const REPORT: &str = "
--- failure constructible_struct_adds_field: externally-constructible struct adds field ---

Description:
A struct has a new field.

Failed in:
  field HasDefault.gain in src/lib.rs:1
  field HasNew.gain in src/lib.rs:2
  field HasMethod.gain in src/lib.rs:3
  field Unknown.gain in src/lib.rs:4

--- failure enum_variant_added: enum variant added on exhaustive enum ---

Failed in:
  variant Format:New in src/lib.rs:5

--- failure function_missing: pub fn removed or renamed ---

Failed in:
  function library::read, previously in file src/lib.rs:6

--- warning some_lint: not a failure ---

Failed in:
  function library::write in src/lib.rs:7
";

    fn released_api() -> Value {
        let structure = |name: &str, block: u32| {
            let inner = json!({ "struct": { "impls": [block] } });
            json!({ "name": name, "visibility": "public", "inner": inner })
        };
        let function = |input: &str| {
            let signature = json!({ "inputs": [[input, {}]], "output": { "generic": "Self" } });
            json!({ "visibility": "public", "inner": { "function": { "sig": signature } } })
        };
        json!({ "index": {
            "1": structure("HasDefault", 2),
            "2": { "inner": { "impl": { "trait": { "path": "Default" } } } },
            "3": structure("HasNew", 4),
            "4": { "inner": { "impl": { "trait": null, "items": [5] } } },
            "5": function("rate"),
            "6": structure("HasMethod", 7),
            "7": { "inner": { "impl": { "trait": null, "items": [8] } } },
            "8": function("self"),
            "9": { "visibility": "public", "inner": { "use": { "name": "Exported", "id": 1 } } },
        } })
    }

    #[test]
    fn only_new_variants_and_fields_of_structs_that_can_be_made_are_allowed() {
        let mut findings = parse(REPORT);
        assert_eq!(findings.len(), 6);
        let api = released_api();
        findings.retain(|finding| !finding.is_allowed(&api, &api));
        let items: Vec<&str> = findings
            .iter()
            .map(|finding| finding.item.as_str())
            .collect();
        let expected = [
            "field HasMethod.gain in src/lib.rs:3",
            "field Unknown.gain in src/lib.rs:4",
            "function library::read, previously in file src/lib.rs:6",
        ];
        assert_eq!(items, expected);
    }

    #[test]
    fn a_renamed_struct_is_judged_as_it_was_released() {
        let finding = Finding {
            lint: "constructible_struct_adds_field".into(),
            item: "field Renamed.gain in src/lib.rs:1".into(),
        };
        let is_allowed_for = |released_name: &str| {
            let alias = json!({ "type_alias": { "type": { "resolved_path": { "id": 1 } } } });
            let current_api = json!({ "index": {
                "1": { "name": "Renamed" },
                "2": { "name": released_name, "visibility": "public", "inner": alias },
            } });
            finding.is_allowed(&released_api(), &current_api)
        };
        assert!(is_allowed_for("HasDefault"));
        assert!(is_allowed_for("Exported"));
        assert!(!is_allowed_for("HasMethod"));
    }
}
