//! The words of an LP file, as CPLEX and Gurobi define them.

use super::model::Model;
use crate::Sense;
use crate::support::error::{Result, error};
use crate::support::memory;
use std::cmp::Ordering;
use std::collections::HashMap;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Section {
    Objective(Sense),
    Constraints,
    Bounds,
    Binaries,
    Integers,
    Sets,
    /// One that no binary linear model has entries in.
    Other(&'static str),
    /// Gurobi's variants of the model, which follow it.
    Scenario,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Section(Section),
    Name(&'a str),
    Number(f64),
    Relation(Ordering),
    Implies,
    Equivalent,
    Symbol(char),
}

/// A keyword comes before any other that it begins with.
const KEYWORDS: [(&[&str], Section); 10] = [
    (
        &["subject to", "such that", "s.t.", "st.", "st", "lazy constraints", "user cuts"],
        Section::Constraints,
    ),
    (&["bounds", "bound"], Section::Bounds),
    (&["binaries", "binary", "bin"], Section::Binaries),
    (
        &["general constraints", "general constraint", "gencons", "g.c."],
        Section::Other("general constraints"),
    ),
    (&["generals", "general", "gen", "integers", "integer", "ints", "int"], Section::Integers),
    (&["semi-continuous", "semis", "semi"], Section::Other("semi-continuous variables")),
    (&["sos"], Section::Sets),
    (&["pwlobj", "pwl"], Section::Other("piecewise-linear functions")),
    (&["scenario"], Section::Scenario),
    (&["end"], Section::End),
];

pub fn sense_of(word: &str) -> Option<Sense> {
    match &word.to_lowercase()[..] {
        "max" | "maximize" | "maximise" | "maximum" => Some(Sense::Maximize),
        "min" | "minimize" | "minimise" | "minimum" => Some(Sense::Minimize),
        _ => None,
    }
}

/// The section that a trimmed line begins, and the rest of the line.
fn keyword(line: &str) -> Option<(Section, &str)> {
    let first = line.split_whitespace().next()?;
    let after = |keyword: &&str| {
        keyword.split(' ').try_fold(line, |rest, word| {
            let (start, rest) = rest.split_at_checked(word.len())?;
            let rest =
                rest.strip_prefix(':').filter(|_| keyword.contains([' ', '.'])).unwrap_or(rest);
            let is_whole = rest.is_empty() || rest.starts_with(char::is_whitespace);
            (is_whole && start.eq_ignore_ascii_case(word)).then(|| rest.trim_start())
        })
    };
    let other = || {
        KEYWORDS.iter().find_map(|(words, section)| Some((*section, words.iter().find_map(after)?)))
    };
    let objective = |sense| (Section::Objective(sense), line[first.len()..].trim_start());
    sense_of(first).map(objective).or_else(other)
}

/// Whether a trimmed line is a keyword and nothing else.
pub fn is_keyword(line: &str) -> bool {
    keyword(line).is_some_and(|(_, rest)| rest.is_empty())
}

/// What tells a keyword from a variable of the same name, such as `bin` or `max`.
#[derive(Default)]
struct Context<'a> {
    section: Option<Section>,
    previous: Option<Token<'a>>,
    /// The variables that are named like keywords, and whether each has been given its domain.
    is_listed: HashMap<&'a str, bool>,
    /// The indent of the section's last line.
    indent: usize,
}

impl<'a> Context<'a> {
    fn is_in_list(&self) -> bool {
        matches!(self.section, Some(Section::Binaries | Section::Integers))
    }

    /// `word` begins a line with this indent, would begin `section`, and has `rest` after it.
    fn is_variable(&self, word: &str, indent: usize, section: Section, rest: &str) -> bool {
        let is_formula = rest.starts_with(['+', '-', '<', '>', '=', '*', '^', ']']);
        let is_in_objective = matches!(self.section, Some(Section::Objective(_)));
        match self.previous {
            None => false,
            _ if rest.starts_with(':') => true,
            Some(Token::Symbol(':')) => is_formula || !is_in_objective,
            Some(Token::Symbol(symbol)) if symbol != ']' => true,
            Some(Token::Relation(_)) => true,
            Some(Token::Name(_)) if is_in_objective && section == Section::Constraints => false,
            _ if self.is_in_list() => {
                self.is_listed.get(word) == Some(&false) && indent >= self.indent
            }
            _ => is_formula || rest.eq_ignore_ascii_case("free"),
        }
    }

    fn advance(&mut self, token: Token<'a>, indent: usize) {
        (self.previous, self.indent) = (Some(token), indent);
        match token {
            Token::Section(section) => self.section = Some(section),
            Token::Name(name) if is_keyword(name) => {
                *self.is_listed.entry(name).or_default() |= self.is_in_list()
            }
            _ => {}
        }
    }
}

/// Pyomo closes its comments, and some run over several lines. Gives the number of further lines.
fn comment_lines<'a>(first: &str, rest: impl Iterator<Item = &'a str>) -> usize {
    let closes = |line: &str| line.trim_end().ends_with("*\\");
    if !first.starts_with("\\*") || closes(first) {
        return 0;
    }
    let mut inside = rest.take_while(|line| !line.contains("\\*") && !is_keyword(line.trim()));
    inside.position(closes).map_or(0, |last| last + 1)
}

/// With the line of each. The model gets a note on whatever is left out.
pub fn tokens<'a>(text: &'a str, model: &mut Model) -> Result<Vec<(usize, Token<'a>)>> {
    let (mut tokens, mut context) = (Vec::new(), Context::default());
    let mut lines = (1..).zip(text.lines());
    while let Some((line, whole)) = lines.next() {
        let skipped = comment_lines(whole, lines.clone().map(|line| line.1));
        if skipped > 0 && lines.nth(skipped - 1).is_some() && context.section.is_some() {
            model.note_at(line, "the comment was taken to run on until the next *\\");
        }
        let mut rest = whole.split('\\').next().unwrap_or_default().trim();
        let (Some(word), indent) =
            (rest.split_whitespace().next(), whole.len() - whole.trim_start().len())
        else {
            continue;
        };
        if context.section == Some(Section::End) {
            model.note_at(line, "the text after End was ignored");
            break;
        }
        let is_section = |&(section, after): &(Section, &str)| {
            let is_phrase = word.contains('.') || rest[word.len()..].trim_start() != after;
            is_phrase || !context.is_variable(word, indent, section, after)
        };
        if let Some((section, after)) = keyword(rest).filter(is_section) {
            context.advance(Token::Section(section), indent);
            rest = match section {
                Section::Scenario => {
                    model.note_at(line, "the scenarios were ignored, and the base model was read");
                    return Ok(tokens);
                }
                Section::End if !after.is_empty() => {
                    model.note_at(line, "the text after End was ignored");
                    return Ok(tokens);
                }
                // Gurobi gives the level of lazy constraints.
                _ if word.eq_ignore_ascii_case("lazy") && after.parse::<i8>().is_ok() => "",
                _ if after
                    .get(..15)
                    .is_some_and(|it| it.eq_ignore_ascii_case("multi-objective")) =>
                {
                    after[15..].trim_start_matches(['s', 'S']).trim_start()
                }
                _ => after,
            };
            memory::push(&mut tokens, (line, Token::Section(section)))?;
        }
        while !rest.is_empty() {
            let (token, len) =
                token(rest).ok_or_else(|| error!(Parse, "line {line}: a number is damaged"))?;
            context.advance(token, indent);
            memory::push(&mut tokens, (line, token))?;
            rest = rest[len..].trim_start();
        }
    }
    if context.section != Some(Section::End) {
        model.note("the file has no End, so it may have been cut short");
    }
    Ok(tokens)
}

/// The first token of a text, and its length.
fn token(text: &str) -> Option<(Token<'_>, usize)> {
    Some(match text.as_bytes() {
        [b'<', b'=', ..] | [b'=', b'<', ..] => (Token::Relation(Ordering::Less), 2),
        [b'>', b'=', ..] | [b'=', b'>', ..] => (Token::Relation(Ordering::Greater), 2),
        [b'=', b'=', ..] => (Token::Relation(Ordering::Equal), 2),
        [b'-', b'>', ..] => (Token::Implies, 2),
        [b'<', b'-', b'>', ..] => (Token::Equivalent, 3),
        [relation @ b'<'..=b'>', ..] => (Token::Relation(relation.cmp(&b'=')), 1),
        [symbol, ..] if b"+-*^/:[]".contains(symbol) => (Token::Symbol(char::from(*symbol)), 1),
        bytes @ [b'0'..=b'9' | b'.', ..] => {
            let digits = |from: usize| {
                from + bytes[from..]
                    .iter()
                    .take_while(|byte| matches!(byte, b'0'..=b'9' | b'.'))
                    .count()
            };
            let len = match (digits(0), &bytes[digits(0)..]) {
                (
                    len,
                    [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..],
                ) => digits(len + 2),
                (len, _) => len,
            };
            (Token::Number(text[..len].parse().ok()?), len)
        }
        _ => {
            // Gurobi's names may have brackets, as in x[1,-2].
            let mut depth = 0;
            let is_end = |c: char| {
                depth += i32::from(c == '[') - i32::from(c == ']');
                c.is_whitespace() || depth < 0 || depth == 0 && "+-*^:<>=".contains(c)
            };
            let len = text.find(is_end).unwrap_or(text.len());
            (Token::Name(&text[..len]), len)
        }
    })
}
