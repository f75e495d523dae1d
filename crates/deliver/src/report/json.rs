//! The report as JSON that a person can read too.

use serde_json::Value;

use super::Report;

impl Report {
    /// It as JSON.
    pub fn json(&self) -> String {
        // By way of text, so that a 32-bit float keeps its few digits.
        let value = serde_json::to_string(self).and_then(|text| serde_json::from_str(&text));
        indented(&value.unwrap_or_default(), 0) + "\n"
    }
}

/// Lists of numbers stay on one line, or a long file's report would have a million.
fn indented(value: &Value, depth: usize) -> String {
    let is_numeric = |item: &Value| item.is_number() || item.is_null() || item.is_array();
    let mut lines = Vec::new();
    match value {
        Value::Object(fields) => {
            for (key, field) in fields {
                let quoted_key = Value::from(key.as_str());
                lines.push(format!("{quoted_key}: {}", indented(field, depth + 1)));
            }
            format!("{{{}}}", block(&lines, depth))
        }
        Value::Array(items) if !items.iter().all(is_numeric) => {
            for item in items {
                lines.push(indented(item, depth + 1));
            }
            format!("[{}]", block(&lines, depth))
        }
        _ => value.to_string(),
    }
}

/// What stands between two brackets.
fn block(lines: &[String], depth: usize) -> String {
    let indent = "  ".repeat(depth);
    let body = lines.join(&format!(",\n{indent}  "));
    format!("\n{indent}  {body}\n{indent}")
}
