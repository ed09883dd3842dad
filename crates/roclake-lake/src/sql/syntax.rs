//! Parses users' SQL within limits. Their text is parsed alone and placed in a query as a tree,
//! so it can never reach outside the place meant for it.

use std::ops::ControlFlow;

use datafusion::sql::sqlparser::ast::{
    BinaryOperator, CastKind, DataType, ExactNumberInfo, Expr, Ident, OrderBy, OrderByKind,
    Query as AstQuery, Statement, VisitMut, VisitorMut, visit_expressions, visit_expressions_mut,
    visit_relations,
};
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::parser::{Parser, ParserError};
use datafusion::sql::sqlparser::tokenizer::{Token, Tokenizer};

use super::limits::{self, too_deep};
use crate::error::{LakeError, Result, refuse};

fn parse<T>(
    text: &str,
    depth: usize,
    read: impl FnOnce(&mut Parser) -> Result<T, ParserError>,
) -> Result<T> {
    let unreadable = |why: &dyn std::fmt::Display| {
        let hint = if text.contains(['‘', '’', '“', '”']) {
            "use plain quotes, not typographic ones"
        } else {
            "text takes single quotes, and odd column names double quotes"
        };
        let why = why.to_string().replace("sql parser error: ", "");
        LakeError::Invalid(format!("the SQL cannot be read: {why}; {hint}"))
    };
    let tokens = Tokenizer::new(&GenericDialect, text)
        .tokenize_with_location()
        .map_err(|e| unreadable(&e))?;
    limits::check(&tokens, depth)?;
    // The parser counts a few levels of its own for each bracket.
    let mut parser = Parser::new(&GenericDialect)
        .with_recursion_limit(3 * depth + 10)
        .with_tokens_with_locations(tokens);
    let parsed = read(&mut parser).and_then(|value| {
        while parser.consume_token(&Token::SemiColon) {}
        parser.expect_token(&Token::EOF).map(|_| value)
    });
    parsed.map_err(|error| match error {
        ParserError::RecursionLimitExceeded => too_deep(depth),
        other => unreadable(&other),
    })
}

/// One statement that only reads.
#[derive(Clone)]
pub(crate) struct Query(pub(super) Statement);

impl Query {
    pub(crate) fn parse(text: &str, depth: usize) -> Result<Self> {
        match parse(text, depth, |parser| parser.parse_statement())? {
            query @ Statement::Query(_) => Ok(Self(query)),
            _ => refuse!("SQL can only read; write a SELECT"),
        }
    }

    /// One of our own queries, with each named placeholder replaced by a formula.
    pub(crate) fn from_template(template: &str, parts: &[(&str, &Formula)]) -> Self {
        let Self(mut statement) = Self::parse(template, 100).expect("the template is valid SQL");
        let _ = visit_expressions_mut(&mut statement, |expr| {
            let named =
                |name: &str| matches!(&*expr, Expr::Identifier(ident) if ident.value == name);
            if let Some((_, formula)) = parts.iter().find(|(name, _)| named(name)) {
                *expr = Expr::Nested(Box::new(formula.0.clone()));
            }
            ControlFlow::<()>::Continue(())
        });
        Self(statement)
    }

    /// All of `table`, in the order of `terms` such as `auc DESC, marker`.
    pub(crate) fn ordering(table: &str, terms: &str, depth: usize) -> Result<Self> {
        let mut terms = parse(terms, depth, |p| {
            p.parse_comma_separated(Parser::parse_order_by_expr)
        })?;
        for term in &mut terms {
            // DataFusion would rank a row with no estimate first under DESC.
            term.options.nulls_first.get_or_insert(false);
        }
        let across_rows = visit_expressions(&terms, |expr| match expr {
            Expr::Function(call) if call.over.is_some() => ControlFlow::Break(()),
            Expr::Subquery(_) | Expr::InSubquery { .. } | Expr::Exists { .. } => {
                ControlFlow::Break(())
            }
            _ => ControlFlow::Continue(()),
        });
        if across_rows.is_break() {
            refuse!("`order_by` takes each row by itself; leave out the window or subquery");
        }
        let mut all = Self::from_template(&format!("SELECT * FROM {table}"), &[]);
        if let Statement::Query(query) = &mut all.0 {
            query.order_by = Some(OrderBy {
                kind: OrderByKind::Expressions(terms),
                interpolate: None,
            });
        }
        Ok(all)
    }

    /// The names in its `FROM` clauses.
    pub(crate) fn relations(&self) -> Vec<String> {
        let mut names = Vec::new();
        let _ = visit_relations(&self.0, |name| {
            names.extend(
                name.0
                    .last()
                    .and_then(|part| part.as_ident())
                    .map(|i| i.value.clone()),
            );
            ControlFlow::<()>::Continue(())
        });
        names
    }
}

/// What a formula is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Filter,
    Value,
}

/// One expression.
#[derive(Clone)]
pub(crate) struct Formula(pub(super) Expr);

/// A name in a formula, such as `age` or `people.age`.
pub(crate) struct Mention<'a> {
    pub parts: &'a mut Vec<Ident>,
    pub in_subquery: bool,
}

struct Mentions<'a> {
    subqueries: usize,
    visit: &'a mut dyn FnMut(Mention) -> Result<()>,
}

impl VisitorMut for Mentions<'_> {
    type Break = LakeError;

    fn pre_visit_query(&mut self, _: &mut AstQuery) -> ControlFlow<LakeError> {
        self.subqueries += 1;
        ControlFlow::Continue(())
    }

    fn post_visit_query(&mut self, _: &mut AstQuery) -> ControlFlow<LakeError> {
        self.subqueries -= 1;
        ControlFlow::Continue(())
    }

    fn post_visit_expr(&mut self, expr: &mut Expr) -> ControlFlow<LakeError> {
        let mut parts = match expr {
            Expr::Identifier(name) => vec![name.clone()],
            Expr::CompoundIdentifier(parts) => parts.clone(),
            _ => return ControlFlow::Continue(()),
        };
        if let Err(error) = (self.visit)(Mention {
            parts: &mut parts,
            in_subquery: self.subqueries > 0,
        }) {
            return ControlFlow::Break(error);
        }
        *expr = match parts.len() {
            1 => Expr::Identifier(parts.swap_remove(0)),
            _ => Expr::CompoundIdentifier(parts),
        };
        ControlFlow::Continue(())
    }
}

impl Formula {
    pub(crate) fn parse(text: &str, depth: usize) -> Result<Self> {
        parse(text, depth, |parser| parser.parse_expr()).map(Self)
    }

    /// Shows each name to `visit`, which may change it.
    pub(crate) fn visit_names(
        &mut self,
        visit: &mut dyn FnMut(Mention) -> Result<()>,
    ) -> Result<()> {
        self.0
            .visit(&mut Mentions {
                subqueries: 0,
                visit,
            })
            .break_value()
            .map_or(Ok(()), Err)
    }

    /// The parts joined by `AND` at its top level.
    pub(crate) fn conjuncts(self) -> Vec<Self> {
        let (mut parts, mut pending) = (Vec::new(), vec![self.0]);
        while let Some(expr) = pending.pop() {
            match expr {
                Expr::BinaryOp {
                    left,
                    op: BinaryOperator::And,
                    right,
                } => pending.extend([*left, *right]),
                Expr::Nested(inner) => pending.push(*inner),
                other => parts.push(Self(other)),
            }
        }
        parts
    }

    /// Makes every `/` a division of doubles, so that it never truncates.
    pub(crate) fn with_true_division(mut self) -> Self {
        let _ = visit_expressions_mut(&mut self.0, |expr| {
            if let Expr::BinaryOp {
                left,
                op: BinaryOperator::Divide,
                right,
            } = expr
            {
                for operand in [left, right] {
                    let inner = std::mem::replace(&mut **operand, Expr::Identifier(Ident::new("")));
                    **operand = Expr::Cast {
                        kind: CastKind::Cast,
                        expr: Box::new(inner),
                        data_type: DataType::Double(ExactNumberInfo::None),
                        array: false,
                        format: None,
                    };
                }
            }
            ControlFlow::<()>::Continue(())
        });
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_formula_cannot_break_out_of_its_place() {
        for text in ["1 = 1) UNION SELECT (1", "true; DROP TABLE t", "a b"] {
            assert!(Formula::parse(text, 100).is_err(), "{text}");
        }
    }
}
