//! The pieces of JSON Schema that shapes share.

use serde_json::{Value as Json, json};

/// The schema of a whole file, with the definitions that its parts refer to.
pub(crate) fn document(title: &str, root: Json) -> Json {
    let mut document =
        json!({"$schema": "http://json-schema.org/draft-07/schema#", "title": title});
    for (key, value) in root.as_object().into_iter().flatten() {
        document[key] = value.clone();
    }
    document["definitions"] = json!({
        "parameter": {
            "description": "A value made from a parameter, such as \"${name}\".",
            "type": "string",
            "pattern": r"\$\{",
        },
        "numeral": {
            "description": "A number in quotes.",
            "type": "string",
            "pattern": r"^\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*$",
        },
    });
    document
}

pub(super) fn parameter() -> Json {
    json!({"$ref": "#/definitions/parameter"})
}

pub(super) fn numeric(schema: Json) -> Json {
    any_of([
        schema,
        json!({"$ref": "#/definitions/numeral"}),
        parameter(),
    ])
}

pub(crate) fn nullable(schema: Json) -> Json {
    any_of([schema, json!({"type": "null"})])
}

/// One flat list of distinct alternatives, which editors explain better than nested ones.
pub(crate) fn any_of(schemas: impl IntoIterator<Item = Json>) -> Json {
    let mut flat = Vec::new();
    for schema in schemas {
        for option in schema["anyOf"]
            .as_array()
            .cloned()
            .unwrap_or_else(|| vec![schema])
        {
            if !flat.contains(&option) {
                flat.push(option);
            }
        }
    }
    json!({"anyOf": flat})
}

/// `words` for an editor to offer, and their other spellings for it to accept.
pub(super) fn words(words: &[&str]) -> Json {
    let any_case = |character: char| match character {
        '_' => "[-_ ]".to_owned(),
        'a'..='z' => format!("[{character}{}]", character.to_ascii_uppercase()),
        _ => character.to_string(),
    };
    let spellings: Vec<String> = words
        .iter()
        .map(|word| word.chars().map(any_case).collect())
        .collect();
    let pattern = format!(r"^\s*({})\s*$", spellings.join("|"));
    any_of([
        json!({"enum": words}),
        json!({"type": "string", "pattern": pattern}),
        parameter(),
    ])
}
