//! MPS, fixed or free, without spaces in names. Every N row is an objective, as in MOP.

use super::lp_tokens::sense_of;
use super::model::{Model, PRIORITIES, open_if_huge};
use super::program::{Domain, Expression, NONE, RowKind};
use super::sheet::{Input, Sheet};
use crate::Sense;
use crate::problem::layer::Edge;
use crate::support::error::{Result, ensure, error};
use crate::support::memory;
use std::collections::HashMap;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Name,
    Sense,
    Objective,
    /// The row that orders the members of sets, which changes no solution.
    Reference,
    Rows,
    Columns,
    RightSides,
    Ranges,
    Bounds,
    /// One triangle of Q in ½ xᵀQx.
    Triangle,
    /// All of Q in this multiple of xᵀQx.
    Matrix(f64),
    Sets,
    Indicators,
    Unsolved(&'static str),
    End,
}

/// Each with the most words that may follow it on its line.
const SECTIONS: [(&[&str], Section, usize); 18] = [
    (&["OBJSENSE"], Section::Sense, 1),
    (&["OBJNAME"], Section::Objective, 1),
    (&["REFROW"], Section::Reference, 1),
    (&["ROWS", "LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS"], Section::Rows, 0),
    (&["COLUMNS"], Section::Columns, 0),
    (&["RHS"], Section::RightSides, 0),
    (&["RANGES"], Section::Ranges, 0),
    (&["BOUNDS"], Section::Bounds, 0),
    (&["QUADOBJ"], Section::Triangle, 0),
    (&["QSECTION"], Section::Triangle, 1),
    (&["QMATRIX"], Section::Matrix(0.5), 0),
    (&["QCMATRIX"], Section::Matrix(1.0), 1),
    (&["SOS", "SETS"], Section::Sets, 0),
    (&["INDICATORS"], Section::Indicators, 0),
    (&["GENCONS"], Section::Unsolved("general constraints"), 0),
    (&["PWLOBJ", "PWLNAM", "PWLCON"], Section::Unsolved("piecewise-linear functions"), 0),
    (&["CSECTION"], Section::Unsolved("cones"), 3),
    (&["ENDATA", "SCENARIOS"], Section::End, 0),
];

struct Row<'a> {
    name: &'a str,
    kind: u8,
    expression: Expression,
    right_side: Option<f64>,
    range: Option<f64>,
    is_turned: bool,
    condition: RowKind,
}

impl Row<'_> {
    /// Each is the sum of two numbers.
    fn bounds(&self) -> [[f64; 2]; 2] {
        let side = open_if_huge(self.right_side.unwrap_or(0.0));
        let width = self.range.map_or(f64::INFINITY, |range| open_if_huge(range.abs()));
        let beyond = |step: f64| if step.is_finite() { [side, step] } else { [step, 0.0] };
        match (self.kind, self.range) {
            (b'E', None) => [beyond(0.0); 2],
            (b'L', _) | (b'E', Some(..0.0)) => [beyond(-width), beyond(0.0)],
            _ => [beyond(0.0), beyond(width)],
        }
    }
}

#[derive(Default)]
struct Reader<'a> {
    model: Model,
    line: usize,
    rows: Vec<Row<'a>>,
    places: HashMap<&'a str, usize>,
    sense: Option<Sense>,
    is_marked: bool,
    has_bound: Vec<bool>,
    /// The name of the one vector that each of RHS, RANGES and BOUNDS may have.
    vector: Option<&'a str>,
    /// The first line of a quadratic section, the row that it is of, and its entries.
    quadratic: (usize, Option<usize>, Vec<Edge>),
    only_objective: Option<&'a str>,
    sets: Vec<(&'a str, Vec<u32>)>,
}

fn number(word: &str) -> Result<f64> {
    let real = word.parse().or_else(|_| word.replace(['d', 'D'], "e").parse());
    real.ok()
        .filter(|real: &f64| !real.is_nan())
        .ok_or_else(|| error!(Parse, "{word:?} is not a number"))
}

impl<'a> Reader<'a> {
    fn place(&self, name: &str) -> Result<usize> {
        let undeclared = || error!(Parse, "the row {name:?} is not declared");
        self.places.get(name).copied().ok_or_else(undeclared)
    }

    fn note(&mut self, note: &str) {
        self.model.note_at(self.line, note);
    }

    fn check_vector(&mut self, name: &'a str) -> Result<()> {
        let first = *self.vector.get_or_insert(name);
        ensure!(first == name, Parse, "a second set begins, {name:?}; keep one");
        Ok(())
    }

    /// The words of a line before its comment, which begins at a `$` or `*` in no known name.
    fn words(&self, text: &'a str) -> Vec<&'a str> {
        let is_known =
            |word: &str| self.places.contains_key(word) || self.model.find(word).is_some();
        let is_data = |&(place, word): &(usize, &str)| {
            word != "$" && (place < 2 || !word.starts_with(['$', '*']) || is_known(word))
        };
        text.split_whitespace().enumerate().take_while(is_data).take(8).map(|word| word.1).collect()
    }

    fn open(&mut self, section: Section, word: Option<&'a str>) -> Result<()> {
        self.vector = None;
        match (section, word) {
            (Section::Triangle | Section::Matrix(_), _) => {
                let named = word.map(|name| self.place(name)).transpose()?;
                let objective = self.only_objective.and_then(|name| self.place(name).ok());
                let first = || self.rows.iter().position(|row| row.kind == b'N');
                self.quadratic = (self.line, named.or(objective).or_else(first), Vec::new());
                Ok(())
            }
            (_, Some(word)) => self.entry(section, &[word]),
            _ => Ok(()),
        }
    }

    /// Adds the entries of a quadratic section to its row, now that their shape is known.
    fn close(&mut self, section: Section) -> Result<()> {
        let (line, row, entries) = std::mem::take(&mut self.quadratic);
        let pairs = entries.iter().filter(|entry| entry.0 != entry.1 && entry.2 != 0.0);
        let mut pairs = memory::collect(pairs.map(|&(u, v, q)| (u, v, q.to_bits())))?;
        pairs.sort_unstable();
        let mirrored = pairs.iter().filter(|&&(u, v, q)| pairs.binary_search(&(v, u, q)).is_ok());
        let (mirrored, mut note) = (mirrored.count(), |note| self.model.note_at(line, note));
        let (on_diagonal, off_diagonal) = match section {
            Section::Matrix(factor) => (factor, factor),
            _ if mirrored > 0 && mirrored == pairs.len() => {
                note("the section has both triangles of Q, so it was read as QMATRIX");
                (0.5, 0.5)
            }
            _ => (0.5, 1.0),
        };
        if mirrored < pairs.len() && section != Section::Triangle {
            note(
                "Q is not symmetric, and each entry counts once; one triangle belongs under QUADOBJ",
            );
        } else if mirrored < pairs.len() && mirrored > 0 {
            note("some entries of Q are in both triangles, and were added up");
        }
        entries.into_iter().try_for_each(|(u, v, q)| {
            let row = row.ok_or_else(|| error!(Parse, "the quadratic terms have no objective"))?;
            self.rows[row].expression.add(u, v, q * if u == v { on_diagonal } else { off_diagonal })
        })
    }

    fn entry(&mut self, section: Section, words: &[&'a str]) -> Result<()> {
        match (section, words) {
            (Section::Sense, [word]) => {
                let unknown = || error!(Parse, "{word:?} is neither MAX nor MIN");
                self.sense = Some(sense_of(word).ok_or_else(unknown)?)
            }
            (Section::Objective, [name]) => self.only_objective = Some(name),
            (Section::Reference, [_]) => {}
            (Section::Rows, [kind, name, rest @ ..]) if matches!(rest.len(), 0 | 4) => {
                self.row(kind, name, rest)?
            }
            (Section::Columns, [.., marker, which]) if marker.trim_matches('\'') == "MARKER" => {
                match which.trim_matches('\'') {
                    which @ ("INTORG" | "INTEND") => self.is_marked = which == "INTORG",
                    "SOSORG" | "SOSEND" => self.model.refuse(format!(
                        "line {}: a marker makes a special ordered set, which belongs under SOS",
                        self.line
                    )),
                    _ => return Err(error!(Parse, "the marker {which} is not known")),
                }
            }
            (Section::Columns, [name, pairs @ ..]) if matches!(pairs.len(), 2 | 4) => {
                let variable = self.model.variable(name)?;
                if self.is_marked {
                    self.model.variables()[variable as usize].domain = Domain::Integer;
                }
                for pair in pairs.chunks(2) {
                    let row = self.place(pair[0])?;
                    if self.rows[row].expression.terms.last().is_some_and(|it| it.0 >= variable) {
                        self.note(
                            "a column is continued or has a row twice, and its entries add up",
                        );
                    }
                    self.rows[row].expression.add(variable, NONE, number(pair[1])?)?;
                }
            }
            (Section::RightSides | Section::Ranges, _) if (2..=5).contains(&words.len()) => {
                let (vector, pairs) = words.split_at(words.len() % 2);
                self.check_vector(vector.first().unwrap_or(&""))?;
                for pair in pairs.chunks(2) {
                    let (place, is_range) = (self.place(pair[0])?, section == Section::Ranges);
                    let Row { kind, right_side, range, .. } = &mut self.rows[place];
                    if if is_range { range } else { right_side }.replace(number(pair[1])?).is_some()
                    {
                        self.note("a row has a second value, which replaced the first");
                    } else if is_range && *kind == b'N' {
                        self.note("the range of an N row was ignored");
                    }
                }
            }
            (Section::Bounds, [kind, rest @ ..]) if !rest.is_empty() => {
                self.bound(&kind.to_uppercase(), rest)?
            }
            (Section::Triangle | Section::Matrix(_), [a, b, value]) => {
                let entry = (self.model.known(a)?, self.model.known(b)?, number(value)?);
                memory::push(&mut self.quadratic.2, entry)?
            }
            (Section::Sets, [kind @ ("S1" | "S2" | "S3"), rest @ ..])
                if self.model.find(kind).is_none()
                    || rest.last().is_none_or(|it| number(it).is_err()) =>
            {
                let name = rest.iter().find(|&&word| word != "SOS").unwrap_or(&"");
                if *kind != "S1" {
                    self.model
                        .refuse(format!("the special ordered set {name:?} is of type {kind}"));
                }
                memory::push(&mut self.sets, (name, Vec::new()))?
            }
            (Section::Sets, [member] | [member, _] | [_, member, _]) => {
                // CPLEX joins the weight to the name.
                let joined = member.rsplit_once(':').filter(|_| words.len() == 1);
                let member = self.model.known(joined.map_or(member, |joined| joined.0))?;
                let set = self.sets.last_mut().ok_or_else(|| error!(Parse, "no set has begun"))?;
                memory::push(&mut set.1, member)?
            }
            (Section::Indicators, [word, name, variable, side]) => {
                let (place, variable, side) =
                    (self.place(name)?, self.model.known(variable)?, number(side)?);
                let Row { kind, condition, .. } = &mut self.rows[place];
                ensure!(
                    word.eq_ignore_ascii_case("IF")
                        && matches!(side, 0.0 | 1.0)
                        && *kind != b'N'
                        && *condition == RowKind::Plain,
                    Parse,
                    "an indicator has IF, a constraint that has no other, a variable, and 0 or 1"
                );
                *condition = RowKind::Indicator(variable, side == 1.0);
            }
            (Section::Unsolved(what), _) => {
                self.model.refuse(format!("line {}: the model has {what}", self.line))
            }
            (_, [word]) => return Err(error!(Parse, "{word:?} is no known section")),
            _ => {
                return Err(error!(
                    Parse,
                    "these {} words are no line of this section",
                    words.len()
                ));
            }
        }
        Ok(())
    }

    fn row(&mut self, kind: &str, name: &'a str, attributes: &[&str]) -> Result<()> {
        let &[kind @ (b'N' | b'L' | b'G' | b'E')] = kind.to_uppercase().as_bytes() else {
            return Err(error!(Parse, "{kind:?} is not N, L, G or E"));
        };
        let is_new = self.places.insert(name, self.rows.len()).is_none();
        ensure!(is_new, Parse, "the row {name:?} is declared twice");
        // Gurobi adds a priority, a weight and two tolerances.
        let weight = attributes.get(1).map(|weight| number(weight)).transpose()?;
        weight.inspect(|_| self.model.note(PRIORITIES));
        let (is_turned, expression) = (weight.is_some_and(|it| it < 0.0), Expression::default());
        let row = Row {
            name,
            kind,
            expression,
            right_side: None,
            range: None,
            is_turned,
            condition: RowKind::Plain,
        };
        memory::push(&mut self.rows, row)
    }

    fn bound(&mut self, kind: &str, words: &[&'a str]) -> Result<()> {
        let has_value = !matches!(kind, "BV" | "FR" | "MI" | "PL");
        let is_known = |name| self.model.find(name).is_some();
        let (vector, name, value) = match *words {
            [vector, name, value] => (vector, name, number(value)?),
            [name, value] if has_value || is_known(name) && !is_known(value) => {
                ("", name, number(value)?)
            }
            [vector, name] => (vector, name, 0.0),
            [name] if !has_value => ("", name, 0.0),
            _ => return Err(error!(Parse, "a bound has a kind, a variable and a value")),
        };
        if !is_known(name) {
            self.note("this bound is on a variable that is not under COLUMNS, so it is in no row");
        }
        self.check_vector(vector)?;
        let place = self.model.variable(name)? as usize;
        self.has_bound.resize(self.model.variables().len(), false);
        let is_first = !std::mem::replace(&mut self.has_bound[place], true);
        let (variable, value) = (&mut self.model.variables()[place], open_if_huge(value));
        (variable.lower, variable.upper) = match kind {
            // CPLEX drops the usual lower bound of 0 beside a negative upper one.
            "UP" | "UI" if is_first && value < 0.0 => (f64::NEG_INFINITY, value),
            "UP" | "UI" => (variable.lower, value),
            "LO" | "LI" => (value, variable.upper),
            "FX" => (value, value),
            "FR" => (f64::NEG_INFINITY, f64::INFINITY),
            "MI" => (f64::NEG_INFINITY, variable.upper),
            "PL" => (variable.lower, f64::INFINITY),
            "BV" => (variable.lower, variable.upper),
            "SC" | "SI" => {
                let cause = "is semi-continuous, and only binary and integer ones are solved";
                return Err(error!(Parse, "the variable {name} {cause}"));
            }
            _ => return Err(error!(Parse, "{kind:?} is no kind of bound")),
        };
        variable.domain = variable.domain.max(match kind {
            "BV" => Domain::Binary,
            "UI" | "LI" => Domain::Integer,
            _ => Domain::Continuous,
        });
        Ok(())
    }

    fn finish(mut self, input: &Input) -> Result<Sheet> {
        let mut model = self.model;
        self.has_bound.resize(model.variables().len(), false);
        for place in (0..self.has_bound.len()).filter(|&place| !self.has_bound[place]) {
            if model.variables()[place].domain == Domain::Integer {
                model.variables()[place].domain = Domain::Binary;
                model.note("integer variables without a bound were taken as binary, as CPLEX and Gurobi take them");
            }
        }
        if let Some(name) = self.only_objective {
            self.rows.retain(|row| row.kind != b'N' || row.name == name);
            let has_it = self.rows.iter().any(|row| row.kind == b'N');
            ensure!(has_it, Parse, "OBJNAME is {name:?}, but no N row has that name");
        }
        if self.rows.iter().filter(|row| row.kind == b'N').count() > 1
            && input.extension != "mop"
            && input.settings.objectives.is_empty()
        {
            model.note("every N row was taken as an objective (--objectives)");
        }
        let is_glpk = input.text.lines().take(8).any(|line| line.starts_with("* Non-zeros:"));
        if is_glpk && self.sense.or(input.settings.sense).is_none() {
            model.note("GLPK writes no sense into MPS, so the objective is minimised (--sense)");
        }
        for row in self.rows {
            let is_maximised = (self.sense == Some(Sense::Maximize)) != row.is_turned;
            let sense = if is_maximised { Sense::Maximize } else { Sense::Minimize };
            match (row.kind, row.bounds(), row.right_side.unwrap_or(0.0)) {
                (b'N', _, side) => {
                    if is_glpk && side != 0.0 {
                        model.note("the objective's right-hand side is its constant, as GLPK has it, where others negate it");
                    }
                    let constant = if is_glpk { side } else { 0.0 - side };
                    model.add_objective(
                        row.name,
                        sense,
                        Expression { constant, ..row.expression },
                    )?
                }
                (_, bounds, _) => {
                    model.add_range(row.name, row.expression.terms, bounds)?;
                    model.set_kind(row.condition)
                }
            }
        }
        self.sets.into_iter().try_for_each(|(name, members)| model.add_set(name, members))?;
        model.finish()
    }
}

pub fn parse(input: &Input) -> Result<Sheet> {
    let mut reader = Reader { model: Model::printed(), ..Reader::default() };
    let mut section = Section::Name;
    for (line, text) in (1..).zip(input.text.lines()) {
        // PuLP gives the sense in a comment.
        reader.sense = text.trim_end().strip_prefix("*SENSE:").and_then(sense_of).or(reader.sense);
        let words = if text.starts_with('*') { Vec::new() } else { reader.words(text) };
        let Some((first, rest)) = words.split_first() else { continue };
        let begun = SECTIONS.iter().find(|(names, _, most)| {
            rest.len() <= *most && names.iter().any(|name| name.eq_ignore_ascii_case(first))
        });
        reader.line = line;
        let outcome = match begun {
            _ if section == Section::End => {
                reader.note("the scenarios, or whatever else follows the model, were ignored");
                break;
            }
            Some(&(_, next, _)) => reader
                .close(std::mem::replace(&mut section, next))
                .and_then(|()| reader.open(next, rest.first().copied())),
            None if first.eq_ignore_ascii_case("NAME") && reader.rows.is_empty() => Ok(()),
            None => reader.entry(section, &words),
        };
        outcome.map_err(|cause| cause.within(format_args!("line {line}")))?;
    }
    ensure!(section == Section::End, Parse, "the file ends early, without ENDATA");
    reader.finish(input)
}
