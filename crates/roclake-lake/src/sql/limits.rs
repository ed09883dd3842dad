//! Refuses, from its tokens alone, SQL that would overflow the stack or take hours to plan.

use datafusion::sql::sqlparser::keywords::Keyword;
use datafusion::sql::sqlparser::tokenizer::{Token, TokenWithSpan};

use crate::error::{LakeError, Result};

/// A chain such as `a + b + ...` nests without brackets, so operators are limited too.
const OPERATORS_PER_LEVEL: usize = 20;
/// Some nesting doubles the work at each level, so much less of it is allowed.
const LEVELS_PER_DOUBLING: usize = 8;

/// The planner copies the operands of the first few. The parser reads the others twice on failure.
const DOUBLING_CALLS: &str = "COALESCE IFNULL NVL NVL2 ARRAY CAST CEIL CONVERT EXISTS EXTRACT FLOOR \
    INTERVAL MAP NOT OVERLAY POSITION SAFE_CAST STRUCT SUBSTR SUBSTRING TRIM TRY_CAST";

pub(super) fn too_deep(depth: usize) -> LakeError {
    LakeError::Invalid(format!(
        "the SQL nests too deeply: the limits are {depth} levels, {} of casts, subqueries and the \
         like, and {} operators; simplify it, or raise `limits.sql_depth` in the config",
        depth / LEVELS_PER_DOUBLING,
        depth.saturating_mul(OPERATORS_PER_LEVEL)
    ))
}

fn is_one_of(token: Option<&&Token>, words: &str) -> bool {
    let is = |word: &str| {
        words
            .split(' ')
            .any(|listed| listed.eq_ignore_ascii_case(word))
    };
    matches!(token, Some(Token::Word(word)) if word.quote_style.is_none() && is(&word.value))
}

/// An open bracket.
struct Level {
    doubles: bool,
    /// The most doublings, one within another, in the brackets closed inside it.
    within: usize,
}

pub(super) fn check(tokens: &[TokenWithSpan], depth: usize) -> Result<()> {
    let tokens = tokens.iter().map(|token| &token.token);
    let tokens: Vec<_> = tokens
        .filter(|token| !matches!(token, Token::Whitespace(_)))
        .collect();
    let (mut open, mut operators) = (Vec::<Level>::new(), 0);
    for (at, token) in tokens.iter().enumerate() {
        let (before, after) = (tokens[..at].last(), tokens.get(at + 1));
        let mut closed = 0;
        match token {
            Token::LParen | Token::LBracket => {
                let is_subquery =
                    is_one_of(after, "SELECT WITH") && !is_one_of(before, "FROM JOIN AS ALL UNION");
                open.push(Level {
                    doubles: is_subquery || is_one_of(before, DOUBLING_CALLS),
                    within: 0,
                });
            }
            Token::RParen | Token::RBracket => {
                let inside = open
                    .pop()
                    .map_or(0, |level| level.within + usize::from(level.doubles));
                // What stands before BETWEEN or IN is compared more than once.
                closed = inside + usize::from(is_one_of(after, "BETWEEN IN NOT"));
                if let Some(outer) = open.last_mut() {
                    outer.within = outer.within.max(closed);
                }
            }
            Token::Word(word) => operators += usize::from(word.keyword != Keyword::NoKeyword),
            Token::Comma | Token::Number(..) | Token::SingleQuotedString(_) => {}
            _ => operators += 1,
        }
        let doublings = closed + open.iter().filter(|level| level.doubles).count();
        if open.len() > depth
            || doublings > (depth / LEVELS_PER_DOUBLING).max(1)
            || operators > depth.saturating_mul(OPERATORS_PER_LEVEL)
        {
            return Err(too_deep(depth));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::sql::Formula;

    fn nested(before: &str, after: &str, levels: usize) -> String {
        format!("{}x{}", before.repeat(levels), after.repeat(levels))
    }

    #[test]
    fn deep_and_doubling_sql_is_refused() {
        for text in [
            nested("(", ")", 101),
            nested("1 + ", "", 5000),
            nested("coalesce(", ", y)", 13),
            nested("(", " BETWEEN a AND b)", 14),
            nested("x IN (SELECT x FROM t WHERE ", ")", 13),
            nested("CAST(NOT (", "", 30),
        ] {
            let error = Formula::parse(&text, 100).err().unwrap();
            assert!(error.to_string().contains("limits.sql_depth"), "{error}");
        }
    }

    #[test]
    fn long_but_plain_sql_passes() {
        for text in [
            nested("replace(", ", 'a', 'b')", 30),
            nested("y IN (1, 2) AND (", ")", 30),
            nested("coalesce(CAST(y AS INT), 0) + ", "", 100),
            nested("coalesce(", ", y)", 12),
        ] {
            assert!(Formula::parse(&text, 100).is_ok(), "{text}");
        }
    }
}
