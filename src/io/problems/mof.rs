//! MathOptFormat, which JuMP writes. A vector-valued objective is several objectives.

use super::model::{Model, OPEN, describe};
use super::program::{Domain, Expression, NONE, RowKind};
use super::sheet::{Input, Sheet};
use crate::Sense;
use crate::io::json::{self, List};
use crate::support::error::{Result, ensure, error};
use crate::support::memory;
use serde::Deserialize;
use serde_json::Value;

#[derive(Deserialize)]
struct Document<'a> {
    #[serde(borrow)]
    variables: List<'a>,
    constraints: List<'a>,
    objective: Objective<'a>,
}

#[derive(Deserialize)]
struct Named {
    name: String,
}

#[derive(Deserialize)]
struct Objective<'a> {
    sense: String,
    #[serde(borrow)]
    function: Option<Function<'a>>,
}

#[derive(Deserialize)]
struct Constraint<'a> {
    name: Option<String>,
    #[serde(borrow)]
    function: Function<'a>,
    set: Value,
}

/// Its type says which of the rest it must have.
#[derive(Deserialize)]
struct Function<'a> {
    r#type: String,
    name: Option<String>,
    variables: Option<Vec<String>>,
    constant: Option<f64>,
    constants: Option<Vec<f64>>,
    #[serde(borrow, alias = "affine_terms")]
    terms: Option<List<'a>>,
    quadratic_terms: Option<List<'a>>,
}

#[derive(Deserialize)]
struct Term {
    coefficient: f64,
    #[serde(alias = "variable_1")]
    variable: String,
    variable_2: Option<String>,
}

#[derive(Deserialize)]
struct VectorTerm {
    output_index: usize,
    scalar_term: Term,
}

fn needed<T>(member: Option<T>, key: &str) -> Result<T> {
    member.ok_or_else(|| error!(Parse, "{key:?} is missing or of the wrong type"))
}

/// One expression for each output. `None` is a type of function that is neither linear nor quadratic.
fn outputs(text: &str, model: &Model, function: &Function) -> Result<Option<Vec<Expression>>> {
    let (kind, alone) =
        (&function.r#type[..], |name: &String| model.known(name).map(Expression::of));
    let constants = match kind {
        "Variable" => return Ok(Some(vec![alone(needed(function.name.as_ref(), "name")?)?])),
        "VectorOfVariables" => {
            let names = needed(function.variables.as_ref(), "variables")?;
            return names.iter().map(alone).collect::<Result<_>>().map(Some);
        }
        "ScalarAffineFunction" | "ScalarQuadraticFunction" => {
            needed(function.constant.as_ref().map(std::slice::from_ref), "constant")?
        }
        "VectorAffineFunction" | "VectorQuadraticFunction" => {
            needed(function.constants.as_deref(), "constants")?
        }
        _ => return Ok(None),
    };
    let outputs = constants.iter().map(|&constant| Expression { terms: Vec::new(), constant });
    let mut outputs = memory::collect(outputs)?;
    let products = function.quadratic_terms.as_deref().or(kind.contains("Affine").then_some(&[]));
    let lists = [needed(function.terms.as_deref(), "terms")?, needed(products, "quadratic_terms")?];
    for (is_product, list) in [false, true].into_iter().zip(lists) {
        for &item in list {
            let VectorTerm { output_index, scalar_term: term } = match kind.starts_with("Vector") {
                true => json::part(text, item)?,
                false => VectorTerm { output_index: 1, scalar_term: json::part(text, item)? },
            };
            let u = model.known(&term.variable)?;
            let v = if is_product {
                model.known(&needed(term.variable_2, "variable_2")?)?
            } else {
                NONE
            };
            let output = outputs.get_mut(output_index.wrapping_sub(1));
            // The function is ½ xᵀQx with a symmetric Q, of which one triangle is given.
            needed(output, "output_index")?.add(
                u,
                v,
                term.coefficient * if u == v { 0.5 } else { 1.0 },
            )?;
        }
    }
    Ok(Some(outputs))
}

/// The bounds that a set puts on one output, unless it is of another type.
fn bounds(set: &Value, kind: &str, output: usize) -> Result<Option<[f64; 2]>> {
    let real = |key: &str| needed(set[key].as_f64(), key);
    // JSON has no infinity, so an open side of a box is null.
    let side = |key: &str, open| match set[key].get(output) {
        Some(Value::Null) => Ok(open),
        side => needed(side.and_then(Value::as_f64), key),
    };
    Ok(Some(match kind {
        "LessThan" => [OPEN[0], real("upper")?],
        "GreaterThan" => [real("lower")?, OPEN[1]],
        "EqualTo" | "Parameter" => [real("value")?; 2],
        "Interval" => [real("lower")?, real("upper")?],
        "HyperRectangle" => [side("lower", OPEN[0])?, side("upper", OPEN[1])?],
        "Zeros" => [0.0; 2],
        "Nonnegatives" => [0.0, OPEN[1]],
        "Nonpositives" => [OPEN[0], 0.0],
        "Reals" => OPEN,
        _ => return Ok(None),
    }))
}

fn constrain(text: &str, model: &mut Model, place: usize, constraint: &Constraint) -> Result<()> {
    let Constraint { name, function, set } = constraint;
    let (name, kind) = (name.as_deref().unwrap_or_default(), &function.r#type[..]);
    let set_kind = needed(set["type"].as_str(), "type")?;
    let first_bounds = bounds(set, set_kind, 0)?;
    match (kind, set_kind, outputs(text, model, function)?, first_bounds) {
        ("Variable", "ZeroOne" | "Integer", Some(outputs), _) => {
            let domain = &mut model.variables()[outputs[0].terms[0].0 as usize].domain;
            *domain =
                if set_kind == "ZeroOne" { Domain::Binary } else { Domain::Integer.max(*domain) };
        }
        ("Variable", _, Some(outputs), Some([lower, upper])) => {
            let variable = &mut model.variables()[outputs[0].terms[0].0 as usize];
            (variable.lower, variable.upper) =
                (variable.lower.max(lower), variable.upper.min(upper));
        }
        ("VectorOfVariables", "SOS1", Some(outputs), _) => {
            model.add_set(name, memory::collect(outputs.iter().map(|it| it.terms[0].0))?)?
        }
        (_, "Indicator", Some(outputs), _) => {
            let inner = bounds(&set["set"], needed(set["set"]["type"].as_str(), "type")?, 0)?;
            let side = ["zero", "one"].iter().position(|&word| set["activate_on"] == word);
            match (<[Expression; 2]>::try_from(outputs), inner) {
                (Ok([Expression { terms, constant: 0.0 }, output]), Some(inner))
                    if matches!(terms[..], [(_, NONE, 1.0)]) =>
                {
                    model.add_constraint(name, output, inner)?;
                    model.set_kind(RowKind::Indicator(
                        terms[0].0,
                        needed(side, "activate_on")? == 1,
                    ));
                }
                _ => model.refuse(format!(
                    "{} is an indicator, but not of one variable and one range",
                    describe(name, place)
                )),
            }
        }
        (.., Some(outputs), Some(first)) => {
            for (index, output) in outputs.into_iter().enumerate() {
                model.add_constraint(
                    name,
                    output,
                    bounds(set, set_kind, index)?.unwrap_or(first),
                )?;
            }
        }
        _ => model.refuse(format!("{} is a {kind} in {set_kind}", describe(name, place))),
    }
    Ok(())
}

pub fn parse(input: &Input) -> Result<Sheet> {
    let (text, mut model) = (input.text, Model::unbounded());
    let Document { variables, constraints, objective } = json::parse(text)?;
    for (place, variable) in (0..).zip(variables) {
        let Named { name } = json::part(text, variable)?;
        ensure!(model.variable(&name)? == place, Parse, "the variable {name:?} is listed twice");
    }
    for (place, constraint) in constraints.into_iter().enumerate() {
        constrain(text, &mut model, place, &json::part(text, constraint)?)
            .map_err(|cause| cause.within(describe("", place)))?;
    }
    let sense = match &objective.sense[..] {
        "feasibility" => return model.finish(),
        "max" => Sense::Maximize,
        "min" => Sense::Minimize,
        other => return Err(error!(Parse, "the sense {other:?} is not min, max or feasibility")),
    };
    let outputs = needed(objective.function, "function")
        .and_then(|function| outputs(text, &model, &function))
        .and_then(|outputs| {
            outputs.ok_or_else(|| error!(Parse, "it is neither linear nor quadratic"))
        })
        .map_err(|cause| cause.within("the objective"))?;
    outputs.into_iter().try_for_each(|output| model.add_objective("", sense, output))?;
    model.finish()
}
