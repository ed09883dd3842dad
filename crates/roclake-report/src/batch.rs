//! Rows as the caller holds them: columns laid out as in Arrow, so that nothing is copied.

use std::ops::Range;

/// Some rows of a result table.
#[derive(Clone, Debug)]
pub struct Batch<'a> {
    /// How many there are.
    pub rows: usize,
    /// In any order. A column that is not here reads as null.
    pub columns: Vec<Column<'a>>,
}

/// One column of a [`Batch`].
#[derive(Clone, Copy, Debug)]
pub struct Column<'a> {
    /// Its name in the result table.
    pub name: &'a str,
    /// A value for each row, null or not.
    pub values: Values<'a>,
    /// Which rows are not null, unless all are.
    pub present: Option<Bitmap<'a>>,
}

/// The values of a [`Column`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Values<'a> {
    /// Doubles.
    Numbers(&'a [f64]),
    /// Integers.
    Counts(&'a [i64]),
    /// Booleans, which read as 0 and 1.
    Flags(Bitmap<'a>),
    /// Text.
    Texts(Texts<'a>),
    /// For each row, an index into some texts.
    Coded(&'a [i32], Texts<'a>),
    /// Row `i` has the texts from `bounds[i]` up to `bounds[i + 1]`.
    Lists(&'a [i32], Texts<'a>),
}

/// Strings laid end to end.
#[derive(Clone, Copy, Debug)]
pub struct Texts<'a> {
    /// Where each starts, and then where the last ends.
    pub bounds: &'a [i32],
    /// All of them.
    pub text: &'a str,
}

/// One bit for each row, least significant first.
#[derive(Clone, Copy, Debug)]
pub struct Bitmap<'a> {
    /// The bits.
    pub bytes: &'a [u8],
    /// How many of them come before the first row's.
    pub offset: usize,
}

#[inline]
fn span(bounds: &[i32], at: usize) -> Option<Range<usize>> {
    Some(*bounds.get(at)? as usize..*bounds.get(at.checked_add(1)?)? as usize)
}

/// As many of these rows' values as there are.
fn within<'a, T>(values: &'a [T], rows: &Range<usize>) -> &'a [T] {
    values
        .get(rows.start..rows.end.min(values.len()))
        .unwrap_or(&[])
}

/// Equality that is quick for the rows of one name, which mostly point to the same bytes.
#[inline]
pub(crate) fn same(one: &str, other: &str) -> bool {
    std::ptr::eq(one, other) || one == other
}

impl<'a> Texts<'a> {
    #[inline]
    fn get(&self, at: usize) -> Option<&'a str> {
        self.text.get(span(self.bounds, at)?)
    }
}

impl Bitmap<'_> {
    #[inline]
    fn get(&self, row: usize) -> bool {
        let bit = self.offset + row;
        let byte = self.bytes.get(bit / 8);
        byte.is_some_and(|byte| byte >> (bit % 8) & 1 == 1)
    }
}

impl<'a> Batch<'a> {
    /// Runs of rows that are short enough for their decoded columns to stay in the CPU's cache.
    pub(crate) fn chunks(&self) -> impl Iterator<Item = Range<usize>> {
        const ROWS: usize = 512;
        (0..self.rows)
            .step_by(ROWS)
            .map(|start| start..self.rows.min(start + ROWS))
    }

    pub(crate) fn column(&self, name: &str) -> Column<'a> {
        let absent = Column {
            name: "",
            values: Values::Numbers(&[]),
            present: None,
        };
        let found = self.columns.iter().find(|column| column.name == name);
        found.copied().unwrap_or(absent)
    }
}

impl<'a> Column<'a> {
    #[inline]
    fn has(&self, row: usize) -> bool {
        self.present.is_none_or(|present| present.get(row))
    }

    #[inline]
    pub(crate) fn number(&self, row: usize) -> Option<f64> {
        match self.values {
            _ if !self.has(row) => None,
            Values::Numbers(numbers) => numbers.get(row).copied().filter(|x| !x.is_nan()),
            Values::Counts(counts) => counts.get(row).map(|&count| count as f64),
            Values::Flags(flags) => Some(f64::from(flags.get(row))),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn text(&self, row: usize) -> Option<&'a str> {
        match &self.values {
            _ if !self.has(row) => None,
            Values::Texts(texts) => texts.get(row),
            Values::Coded(codes, texts) => texts.get(*codes.get(row)? as usize),
            _ => None,
        }
    }

    /// Overwrites the values of the rows that are null.
    fn blank<T: Copy>(&self, rows: Range<usize>, mut values: Vec<T>, null: T) -> Vec<T> {
        values.resize(rows.len(), null);
        let Some(present) = self.present else {
            return values;
        };
        let mut row = rows.start;
        while row < rows.end {
            let bit = present.offset + row;
            if bit.is_multiple_of(8) && present.bytes.get(bit / 8) == Some(&u8::MAX) {
                row += 8;
                continue;
            }
            if !present.get(row) {
                values[row - rows.start] = null;
            }
            row += 1;
        }
        values
    }

    /// What [`Self::number`] gives for each row, with NaN for null, at a fraction of the cost.
    pub(crate) fn numbers(&self, rows: Range<usize>) -> Vec<f64> {
        let values = match self.values {
            Values::Numbers(numbers) => within(numbers, &rows).to_vec(),
            Values::Counts(counts) => within(counts, &rows).iter().map(|&n| n as f64).collect(),
            _ => Vec::new(),
        };
        self.blank(rows, values, f64::NAN)
    }

    /// The same for text, which is empty for null.
    pub(crate) fn texts(&self, rows: Range<usize>) -> Vec<&'a str> {
        let values = match &self.values {
            Values::Texts(texts) => rows
                .clone()
                .map(|row| texts.get(row).unwrap_or(""))
                .collect(),
            Values::Coded(codes, texts) => {
                let mut last = (-1, "");
                let decode = |&code: &i32| {
                    if code != last.0 {
                        last = (code, texts.get(code as usize).unwrap_or(""));
                    }
                    last.1
                };
                within(codes, &rows).iter().map(decode).collect()
            }
            _ => Vec::new(),
        };
        self.blank(rows, values, "")
    }

    pub(crate) fn list(&self, row: usize) -> Option<Vec<&'a str>> {
        match &self.values {
            Values::Lists(bounds, texts) if self.has(row) => {
                span(bounds, row)?.map(|at| texts.get(at)).collect()
            }
            _ => None,
        }
    }
}
