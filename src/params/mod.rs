//! Named, typed parameters.

mod checkpoint;
pub(crate) mod preferences;
pub(crate) mod proof_checkpoint;
mod table;
mod value;

pub(crate) use checkpoint::Checkpoint;
pub use table::{PARAMETERS, Parameter};

use crate::problem::cuts::Packed;
use crate::support::error::{Result, error};
use crate::support::workers::Workers;
use ndarray::{Array2, ArrayView2};
use preferences::on_simplex;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::sync::Arc;
use std::time::Duration;
use value::Value;

/// The settings of a solve. [`PARAMETERS`] lists them.
#[derive(Clone, Debug)]
pub struct Params {
    /// In the order of the table.
    values: Vec<Value>,
    own_preferences: Option<Arc<Array2<f64>>>,
    start_cuts: Option<Arc<Packed>>,
    pub(crate) start_solutions: Option<Arc<Array2<f64>>>,
    pub(crate) checkpoint: Option<Arc<Checkpoint>>,
}

impl Default for Params {
    fn default() -> Self {
        let default = |entry: &Parameter| entry.parse(entry.default_value());
        let values: Result<_> = PARAMETERS.iter().map(default).collect();
        Self {
            values: values.expect("every default is valid"),
            own_preferences: None,
            start_cuts: None,
            start_solutions: None,
            checkpoint: None,
        }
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
        let text = value.to_string();
        let is_endless = name == "time_limit" && text.parse() == Ok(f64::INFINITY);
        let value = PARAMETERS[index].parse(if is_endless { "none" } else { &text })?;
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
        let scaled = on_simplex(preferences)?;
        self.own_preferences = (scaled.nrows() > 0).then(|| Arc::new(scaled));
        Ok(())
    }

    /// Starts the archive from these cuts, one row of 0s and 1s each. No rows clears them.
    pub fn set_start_cuts(&mut self, sides: ArrayView2<u8>) -> Result<()> {
        self.start_cuts = Some(Arc::new(Packed::new(sides)?)).filter(|_| sides.nrows() > 0);
        Ok(())
    }

    /// The same for solutions of any problem. A solve refuses a value that its vertex cannot have.
    pub fn set_start_solutions(&mut self, solutions: ArrayView2<f64>) -> Result<()> {
        let values = crate::support::memory::collect(solutions.iter().copied())?;
        let own = Array2::from_shape_vec(solutions.dim(), values).expect("it has the same shape");
        self.start_solutions = Some(Arc::new(own)).filter(|_| solutions.nrows() > 0);
        Ok(())
    }

    /// Every setting, with a checksum standing in for the caller's own preferences.
    pub(crate) fn as_text(&self) -> BTreeMap<String, String> {
        let own = self.own_preferences.as_ref().map_or("none".into(), |own| {
            let mut checksum = crc32fast::Hasher::new();
            own.iter().for_each(|share| checksum.update(&share.to_le_bytes()));
            format!("{} rows, checksum {:08x}", own.nrows(), checksum.finalize())
        });
        let named = PARAMETERS
            .iter()
            .zip(&self.values)
            .map(|(entry, value)| (entry.name().into(), value.to_string()));
        named.chain([("own_preferences".into(), own)]).collect()
    }

    pub(crate) fn start_cuts(&self) -> Option<&Packed> {
        self.start_cuts.as_deref()
    }

    pub(crate) fn own_preferences(&self) -> Option<&Arc<Array2<f64>>> {
        self.own_preferences.as_ref()
    }

    pub(crate) fn threads(&self) -> usize {
        self.integer("threads").map_or_else(Workers::available, |count| count as usize)
    }

    pub(crate) fn reals(&self, name: &str) -> Option<&[f64]> {
        if let Value::Reals(reals) = self.value(name) { Some(reals) } else { None }
    }

    #[cfg(feature = "highs")]
    pub(crate) fn allows_highs(&self) -> bool {
        self.word("highs") != "false"
    }

    pub(crate) fn time_limit(&self) -> Option<Duration> {
        // A limit of decades, such as DBL_MAX, means none.
        self.real("time_limit").filter(|&seconds| seconds < 1e9).map(Duration::from_secs_f64)
    }

    /// Whether the caller asked for OpenCL, which must then run or fail.
    pub(crate) fn wants_opencl(&self) -> bool {
        match self.word("backend") {
            "auto" => self.word("device") != "auto",
            backend => backend == "opencl",
        }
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
