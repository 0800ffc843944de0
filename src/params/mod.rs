//! Named, typed parameters.

mod table;
mod value;

pub use table::{PARAMETERS, Parameter};

use crate::support::error::{Result, ensure, error};
use crate::support::memory;
use ndarray::{Array2, ArrayView2};
use std::fmt::Display;
use std::sync::Arc;
use value::Value;

/// The settings of a solve. [`PARAMETERS`] lists them.
#[derive(Clone, Debug)]
pub struct Params {
    /// In the order of the table.
    values: Vec<Value>,
    own_preferences: Option<Arc<Array2<f64>>>,
}

impl Default for Params {
    fn default() -> Self {
        let default = |entry: &Parameter| entry.parse(entry.default_value());
        let values: Result<_> = PARAMETERS.iter().map(default).collect();
        Self { values: values.expect("every default is valid"), own_preferences: None }
    }
}

impl Parameter {
    /// The parameter with this name.
    pub fn named(name: &str) -> Result<&'static Self> {
        Ok(&PARAMETERS[position(name)?])
    }
}

impl Params {
    /// Sets a parameter from text or a number. A failure changes nothing.
    pub fn set(&mut self, name: &str, value: impl Display) -> Result<()> {
        let index = position(name)?;
        let value = PARAMETERS[index].parse(&value.to_string())?;
        if name == "preset" {
            return self.apply_preset(value == Value::Word("paper"));
        }
        self.values[index] = value;
        Ok(())
    }

    /// [`Params::set`], for chaining.
    pub fn with(mut self, name: &str, value: impl Display) -> Result<Self> {
        self.set(name, value)?;
        Ok(self)
    }

    fn apply_preset(&mut self, is_paper: bool) -> Result<()> {
        for (entry, value) in PARAMETERS.iter().zip(&mut self.values) {
            if let Some(paper) = entry.paper {
                *value = entry.parse(if is_paper { paper } else { entry.default_value() })?;
            }
        }
        Ok(())
    }

    /// A parameter's value, as text that [`Params::set`] accepts.
    pub fn get(&self, name: &str) -> Result<String> {
        Ok(self.values[position(name)?].to_string())
    }

    /// A parameter's value, if it is an integer now.
    pub fn get_integer(&self, name: &str) -> Result<u64> {
        match &self.values[position(name)?] {
            Value::Integer(integer) => Ok(*integer),
            other => Err(error!(InvalidParameter, "{name} is {other}, not an integer")),
        }
    }

    /// A parameter's value, if it is a number now.
    pub fn get_real(&self, name: &str) -> Result<f64> {
        match &self.values[position(name)?] {
            Value::Integer(integer) => Ok(*integer as f64),
            Value::Real(real) => Ok(*real),
            other => Err(error!(InvalidParameter, "{name} is {other}, not a number")),
        }
    }

    /// Sweeps these preferences, one row each, in place of random ones. No rows clears them.
    ///
    /// A row weighs the objectives in their own units, and is scaled to add up to 1.
    pub fn set_preferences(&mut self, preferences: ArrayView2<f64>) -> Result<()> {
        let mut scaled = memory::with_capacity(preferences.len())?;
        for (row, preference) in preferences.outer_iter().enumerate() {
            for (objective, &share) in preference.iter().enumerate() {
                ensure!(
                    share.is_finite(),
                    NotFinite,
                    "preference {row} has {share} for objective {objective}; it must be finite"
                );
                ensure!(
                    share >= 0.0,
                    InvalidArgument,
                    "preference {row} has {share} for objective {objective}; it must be 0 or more"
                );
            }
            let largest = preference.fold(0.0, |largest, &share| share.max(largest));
            ensure!(largest > 0.0, InvalidArgument, "preference {row} is all 0");
            // Dividing by the largest first keeps the sum finite.
            let shares = preference.iter().map(|share| share / largest);
            let sum: f64 = shares.clone().sum();
            scaled.extend(shares.map(|share| share / sum));
        }
        let scaled = Array2::from_shape_vec(preferences.dim(), scaled).expect("the same shape");
        self.own_preferences = (scaled.nrows() > 0).then(|| Arc::new(scaled));
        Ok(())
    }

    pub(crate) fn own_preferences(&self) -> Option<&Arc<Array2<f64>>> {
        self.own_preferences.as_ref()
    }

    fn value(&self, name: &str) -> &Value {
        &self.values[position(name).expect("moquco asks only for its own parameters")]
    }

    /// The word that a parameter is set to; empty if it is a number.
    pub(crate) fn word(&self, name: &str) -> &'static str {
        match self.value(name) {
            Value::Word(word) => word,
            _ => "",
        }
    }

    /// `None` for a word, such as `auto`.
    pub(crate) fn integer(&self, name: &str) -> Option<u64> {
        match self.value(name) {
            Value::Integer(integer) => Some(*integer),
            _ => None,
        }
    }

    /// `None` for a word, such as `auto`.
    pub(crate) fn real(&self, name: &str) -> Option<f64> {
        match self.value(name) {
            Value::Real(real) => Some(*real),
            _ => None,
        }
    }
}

fn position(name: &str) -> Result<usize> {
    let is_it = |entry: &Parameter| entry.name.to_bytes() == name.as_bytes();
    PARAMETERS.iter().position(is_it).ok_or_else(|| {
        let names: Vec<_> = PARAMETERS.iter().map(Parameter::name).collect();
        let names = names.join(", ");
        error!(UnknownParameter, "there is no parameter {name:?}; the parameters are {names}")
    })
}
