//! A small language for saying what a file may hold.
//!
//! A [`Shape`] is a reader and a JSON Schema in one value. A [`mapping`] is a plain function that
//! asks its [`Keys`] for each key in turn; the same function is run to read a file, to list the
//! valid keys and to write the schema, so the three cannot disagree.

mod collections;
mod keys;
mod scalars;
mod schema;

use serde_json::Value as Json;

use crate::Located;
use crate::context::Context;
use crate::yaml::{Node, Value};

pub(crate) use collections::named_entries;
pub(crate) use keys::{Keys, mapping};
pub(crate) use scalars::{
    any_text, boolean, choice, label, limited, name, number, number_where, pattern, spelling, sql,
    text, whole,
};
pub(crate) use schema::{any_of, document, nullable};

/// A value to be read, and the key that messages about it should name.
#[derive(Clone, Copy)]
pub(crate) struct Field<'a> {
    pub(crate) key: &'a str,
    pub(crate) node: &'a Node,
}

impl Field<'_> {
    /// Reports `complaint`, a phrase that follows the key's name.
    pub(crate) fn fail<T>(self, context: &mut Context, complaint: &str) -> Option<T> {
        context.fail(&self.node.at, format!("`{}` {complaint}", self.key))
    }

    /// Reports that the value is not `wanted`, without printing what could be a secret.
    fn mismatch<T>(self, context: &mut Context, wanted: &str) -> Option<T> {
        let complaint = match self.node.value {
            Value::Faulty => return context.fail_quietly(),
            Value::Empty => format!(
                "has no value; give it {wanted} (in quotes, if it starts with a symbol such as #), \
                 or remove it"
            ),
            Value::Scalar(..) => format!("is a single value; make it {wanted}"),
            Value::List(_) => {
                format!("has a list where it needs {wanted}; remove the brackets or dashes")
            }
            Value::Mapping(_) => format!(
                "has keys where it needs {wanted}; check the indentation, and put quotes round \
                 text that holds `: ` or braces"
            ),
        };
        self.fail(context, &complaint)
    }
}

type Read<'a, T> = dyn Fn(Field, &mut Context) -> Option<T> + 'a;

/// What a value may look like, and how it becomes a `T`. Reading gives `None` only after a fault
/// has been reported.
pub(crate) struct Shape<'a, T> {
    read: Box<Read<'a, T>>,
    schema: Box<dyn Fn() -> Json + 'a>,
    /// Whether `null` is a value like any other, rather than a way to leave the key out.
    takes_null: bool,
}

impl<'a, T: 'a> Shape<'a, T> {
    pub(crate) fn new(
        schema: impl Fn() -> Json + 'a,
        read: impl Fn(Field, &mut Context) -> Option<T> + 'a,
    ) -> Self {
        Self {
            read: Box::new(read),
            schema: Box::new(schema),
            takes_null: false,
        }
    }

    pub(crate) fn read(&self, field: Field, context: &mut Context) -> Option<T> {
        if context.is_full() {
            return context.fail_quietly();
        }
        (self.read)(field, context)
    }

    pub(crate) fn schema(&self) -> Json {
        (self.schema)()
    }

    /// Goes on from a value that was read, with the means to report faults.
    pub(crate) fn then<U>(
        self,
        next: impl Fn(T, Field, &mut Context) -> Option<U> + 'a,
    ) -> Shape<'a, U> {
        let Self {
            read,
            schema,
            takes_null,
        } = self;
        let read =
            move |field: Field, context: &mut Context| next(read(field, context)?, field, context);
        Shape {
            read: Box::new(read),
            schema,
            takes_null,
        }
    }

    pub(crate) fn map<U>(self, convert: impl Fn(T) -> U + 'a) -> Shape<'a, U> {
        self.then(move |value, _, _| Some(convert(value)))
    }

    /// Converts the value, or refuses it with a phrase that follows the key's name.
    pub(crate) fn check<U>(self, check: impl Fn(T) -> Result<U, String> + 'a) -> Shape<'a, U> {
        self.then(move |value, field, context| {
            check(value).map_or_else(|complaint| field.fail(context, &complaint), Some)
        })
    }

    /// Keeps the value's place.
    pub(crate) fn located(self) -> Shape<'a, Located<T>> {
        self.then(|value, field, _| {
            Some(Located {
                value,
                at: field.node.at.clone(),
            })
        })
    }

    /// This short form, or else the `long` one when the value is a mapping.
    pub(crate) fn or(self, long: Self) -> Self {
        let Self {
            read,
            schema,
            takes_null,
        } = self;
        let either = Self::new(
            move || any_of([schema(), (long.schema)()]),
            move |field, context| match field.node.value {
                Value::Mapping(_) => (long.read)(field, context),
                _ => read(field, context),
            },
        );
        Self {
            takes_null,
            ..either
        }
    }
}
