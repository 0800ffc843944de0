//! A safe handle on HiGHS (Huangfu and Hall 2018). It is silent, starts no thread, and maximises.
//!
//! HiGHS does not always survive a failed allocation. So calls first make sure of ample room, and
//! after one failure the process uses HiGHS no more.
#![allow(unsafe_code)]

use super::program::Program;
use crate::support::error::{Result, ensure};
use crate::support::memory;
use highs_sys::{self as sys, HighsCallbackDataIn, HighsCallbackDataOut};
use std::ffi::{CStr, c_char, c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, Ordering};

/// One call in so many makes sure of these bytes: for itself, and for each term, row and column.
const CALLS_PER_CHECK: usize = 8;
const ROOM: [usize; 2] = [64 << 20, 2000];
/// A row with a coefficient beyond 2 to this power is scaled down.
const LARGEST_POWER: u32 = 20;

static HAS_FAILED: AtomicBool = AtomicBool::new(false);

type Handle = *mut c_void;
type Callback = unsafe extern "C" fn(
    c_int,
    *const c_char,
    *const HighsCallbackDataOut,
    *mut HighsCallbackDataIn,
    *mut c_void,
);

// highs-sys declares the same functions, but as if they could not throw.
#[rustfmt::skip]
unsafe extern "C-unwind" {
    fn Highs_create() -> Handle;
    fn Highs_destroy(highs: Handle);
    fn Highs_run(highs: Handle) -> c_int;
    fn Highs_passMip(
        highs: Handle, columns: c_int, rows: c_int, terms: c_int, format: c_int, sense: c_int,
        offset: f64, costs: *const f64, least: *const f64, most: *const f64, lower: *const f64,
        upper: *const f64, starts: *const c_int, indices: *const c_int, values: *const f64,
        integrality: *const c_int,
    ) -> c_int;
    fn Highs_setStringOptionValue(highs: Handle, name: *const c_char, value: *const c_char) -> c_int;
    fn Highs_setIntOptionValue(highs: Handle, name: *const c_char, value: c_int) -> c_int;
    fn Highs_setDoubleOptionValue(highs: Handle, name: *const c_char, value: f64) -> c_int;
    fn Highs_changeColsCostByRange(highs: Handle, from: c_int, to: c_int, new: *const f64) -> c_int;
    fn Highs_changeColsBoundsBySet(
        highs: Handle, count: c_int, columns: *const c_int, least: *const f64, most: *const f64,
    ) -> c_int;
    fn Highs_changeRowBounds(highs: Handle, row: c_int, lower: f64, upper: f64) -> c_int;
    fn Highs_getModelStatus(highs: Handle) -> c_int;
    fn Highs_getIntInfoValue(highs: Handle, name: *const c_char, value: *mut c_int) -> c_int;
    fn Highs_getSolution(
        highs: Handle, values: *mut f64, reduced: *mut f64, sums: *mut f64, duals: *mut f64,
    ) -> c_int;
    fn Highs_getDualRay(highs: Handle, has_ray: *mut c_int, ray: *mut f64) -> c_int;
    fn Highs_getBasis(highs: Handle, columns: *mut c_int, rows: *mut c_int) -> c_int;
    fn Highs_setBasis(highs: Handle, columns: *const c_int, rows: *const c_int) -> c_int;
    fn Highs_setCallback(highs: Handle, callback: Callback, argument: *mut c_void) -> c_int;
    fn Highs_startCallback(highs: Handle, kind: c_int) -> c_int;
    fn Highs_zeroAllClocks(highs: Handle) -> c_int;
}

unsafe extern "C" {
    fn run_catching(work: unsafe extern "C-unwind" fn(*mut c_void), argument: *mut c_void) -> bool;
}

/// Runs calls of HiGHS, which must not panic, and turns an exception into an error.
fn catching(mut work: impl FnMut()) -> Result<()> {
    unsafe extern "C-unwind" fn call(work: *mut c_void) {
        // SAFETY: it points to the reference below.
        unsafe { (*work.cast::<&mut dyn FnMut()>())() }
    }
    let mut work: &mut dyn FnMut() = &mut work;
    // SAFETY: `work` outlives the call.
    let is_sound = unsafe { run_catching(call, (&raw mut work).cast()) };
    HAS_FAILED.fetch_or(!is_sound, Ordering::Relaxed);
    ensure!(is_sound, OutOfMemory, "HiGHS ran out of memory");
    Ok(())
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Optimal,
    Infeasible,
    /// It reached a limit, or was interrupted.
    Stopped,
    /// It met numerical trouble.
    Unknown,
}

/// HiGHS's status of each column, and of each row.
#[derive(Clone, Default)]
pub struct Basis {
    pub columns: Vec<c_int>,
    pub rows: Vec<c_int>,
}

/// What the integer solver tells its observer.
pub enum Event<'a> {
    Solution(&'a [f64]),
    /// The simplex iterations so far.
    Progress(u64),
}

pub struct Highs {
    handle: Handle,
    columns: usize,
    /// The power of two that each row was multiplied by.
    row_scales: Vec<f64>,
    /// The same for the costs.
    cost_scale: f64,
    room: usize,
    calls: usize,
}

// SAFETY: with one thread, a model is tied to no thread, and every call takes `&mut self`.
unsafe impl Send for Highs {}
// SAFETY: as above.
unsafe impl Sync for Highs {}

impl Highs {
    /// The program's relaxation, or with `is_integer` the program itself. All costs are 0.
    pub fn new(program: &Program, is_integer: bool) -> Result<Self> {
        let (rows, domains) = (&program.rows, &program.domains);
        let scale = |row: usize| {
            let largest = rows[row].iter().fold(1, |most, term| term.1.abs().max(most));
            0.5f64.powi(largest.ilog2().saturating_sub(LARGEST_POWER) as i32)
        };
        let mut own = Self {
            handle: null_mut(),
            columns: domains.len(),
            row_scales: memory::collect((0..rows.len()).map(scale))?,
            cost_scale: 1.0,
            room: ROOM[0] + ROOM[1] * program.size(),
            calls: 0,
        };
        let scales = &own.row_scales;
        let terms = (0..rows.len())
            .flat_map(|row| rows[row].iter().map(move |term| term.1 as f64 * scales[row]));
        let values = memory::collect(terms)?;
        let starts = memory::collect((0..rows.len()).map(|row| rows.range(row).start as c_int))?;
        let indices = memory::collect(rows.items.iter().map(|term| term.0 as c_int))?;
        let ends = |end: usize| memory::collect(domains.iter().map(|it| it[end] as f64));
        let limits =
            |end| memory::collect((0..rows.len()).map(|row| own.limits(program, row)[end]));
        let (least, most, lower, upper) = (ends(0)?, ends(1)?, limits(0)?, limits(1)?);
        let costs = memory::filled(own.columns, 0.0)?;
        let integrality = memory::filled(own.columns, c_int::from(is_integer))?;
        let options: &[(&CStr, &CStr)] = match is_integer {
            false => &[(c"presolve", c"off"), (c"solver", c"simplex")],
            // These heuristics solve programs of their own, and report no progress meanwhile.
            true => &[
                (c"mip_heuristic_run_rins", c"false"),
                (c"mip_heuristic_run_rens", c"false"),
                (c"mip_heuristic_run_root_reduced_cost", c"false"),
                (c"mip_heuristic_run_feasibility_jump", c"false"),
                (c"mip_detect_symmetry", c"false"),
                (c"mip_allow_restart", c"false"),
                (c"mip_rel_gap", c"0"),
            ],
        };
        own.check_room()?;
        let mut status = 0;
        // SAFETY: each array has the length that the counts say.
        catching(|| unsafe {
            own.handle = Highs_create();
            for (name, value) in
                [(c"output_flag", c"false"), (c"threads", c"1")].iter().chain(options)
            {
                status = status.min(Highs_setStringOptionValue(
                    own.handle,
                    name.as_ptr(),
                    value.as_ptr(),
                ));
            }
            status = status.min(Highs_passMip(
                own.handle,
                costs.len() as c_int,
                starts.len() as c_int,
                values.len() as c_int,
                sys::MATRIX_FORMAT_ROW_WISE,
                sys::OBJECTIVE_SENSE_MAXIMIZE,
                0.0,
                costs.as_ptr(),
                least.as_ptr(),
                most.as_ptr(),
                lower.as_ptr(),
                upper.as_ptr(),
                starts.as_ptr(),
                indices.as_ptr(),
                values.as_ptr(),
                if is_integer { integrality.as_ptr() } else { std::ptr::null() },
            ));
        })?;
        ensure!(status != sys::STATUS_ERROR, TooHard, "HiGHS refused the model");
        Ok(own)
    }

    /// The upper limit of an objective is open.
    fn limits(&self, program: &Program, row: usize) -> [f64; 2] {
        let [lower, upper] = program.limits[row].map(|limit| limit as f64 * self.row_scales[row]);
        [lower, if row < program.objectives() { f64::INFINITY } else { upper }]
    }

    fn check_room(&mut self) -> Result<()> {
        ensure!(!HAS_FAILED.load(Ordering::Relaxed), OutOfMemory, "HiGHS has run out of memory");
        self.calls += 1;
        if self.calls % CALLS_PER_CHECK == 1 { memory::check_room(self.room, 1) } else { Ok(()) }
    }

    pub fn set_costs(&mut self, costs: &[f64]) -> Result<()> {
        let largest = costs.iter().fold(1e-100, |most, cost| cost.abs().max(most));
        self.cost_scale = 2f64.powi(10 - largest.log2() as i32);
        let costs = memory::collect(costs[..self.columns].iter().map(|it| it * self.cost_scale))?;
        // SAFETY: there is a cost for each column.
        catching(|| unsafe {
            Highs_changeColsCostByRange(self.handle, 0, costs.len() as c_int - 1, costs.as_ptr());
        })
    }

    /// Takes over the program's domains of some columns, which are in order.
    pub fn set_domains(&mut self, program: &Program, columns: &[c_int]) -> Result<()> {
        let ends = |end: usize| {
            memory::collect(columns.iter().map(|&it| program.domains[it as usize][end] as f64))
        };
        let (count, least, most) = (columns.len() as c_int, ends(0)?, ends(1)?);
        // SAFETY: all three have `count` entries.
        catching(|| unsafe {
            let (columns, least, most) = (columns.as_ptr(), least.as_ptr(), most.as_ptr());
            Highs_changeColsBoundsBySet(self.handle, count, columns, least, most);
        })
    }

    /// Takes over the program's limits of one row.
    pub fn set_limits(&mut self, program: &Program, row: usize) -> Result<()> {
        let [lower, upper] = self.limits(program, row);
        // SAFETY: HiGHS checks the index.
        catching(|| unsafe {
            Highs_changeRowBounds(self.handle, row as c_int, lower, upper);
        })
    }

    pub fn basis(&mut self) -> Result<Basis> {
        let mut columns = memory::filled(self.columns, 0)?;
        let mut rows = memory::filled(self.row_scales.len(), 0)?;
        // SAFETY: there is room for each column and row.
        catching(|| unsafe {
            Highs_getBasis(self.handle, columns.as_mut_ptr(), rows.as_mut_ptr());
        })?;
        Ok(Basis { columns, rows })
    }

    /// HiGHS completes a basis that is singular, or has too few or too many basic variables.
    pub fn set_basis(&mut self, Basis { columns, rows }: &Basis) -> Result<()> {
        assert!(columns.len() == self.columns && rows.len() == self.row_scales.len());
        // SAFETY: the lengths were checked.
        catching(|| unsafe {
            Highs_setBasis(self.handle, columns.as_ptr(), rows.as_ptr());
        })
    }

    fn run(&mut self, seconds: f64) -> Result<Status> {
        self.check_room()?;
        let mut status = 0;
        // SAFETY: the handle is live.
        catching(|| unsafe {
            Highs_zeroAllClocks(self.handle);
            Highs_setDoubleOptionValue(self.handle, c"time_limit".as_ptr(), seconds);
            Highs_run(self.handle);
            status = Highs_getModelStatus(self.handle);
        })?;
        HAS_FAILED.fetch_or(status == sys::MODEL_STATUS_REACHED_MEMORY_LIMIT, Ordering::Relaxed);
        Ok(match status {
            sys::MODEL_STATUS_OPTIMAL => Status::Optimal,
            sys::MODEL_STATUS_INFEASIBLE => Status::Infeasible,
            sys::MODEL_STATUS_REACHED_TIME_LIMIT
            | sys::MODEL_STATUS_REACHED_ITERATION_LIMIT
            | sys::MODEL_STATUS_REACHED_INTERRUPT => Status::Stopped,
            _ => self.check_room().map(|()| Status::Unknown)?,
        })
    }

    /// Goes on from the last basis for at most so many iterations, and says how many it made.
    pub fn run_simplex(&mut self, iterations: u32, seconds: f64) -> Result<(Status, u32)> {
        let (limit, count, mut made) = (c"simplex_iteration_limit", c"simplex_iteration_count", 0);
        // SAFETY: the handle is live.
        catching(|| unsafe {
            Highs_setIntOptionValue(self.handle, limit.as_ptr(), iterations as c_int);
        })?;
        let status = self.run(seconds)?;
        // SAFETY: as above.
        catching(|| unsafe {
            Highs_getIntInfoValue(self.handle, count.as_ptr(), &mut made);
        })?;
        Ok((status, made.max(0) as u32))
    }

    /// Writes the value of each column, and the price of each row.
    pub fn read_solution(&mut self, values: &mut [f64], prices: &mut [f64]) -> Result<()> {
        assert!(values.len() == self.columns && prices.len() == self.row_scales.len());
        let (values, duals) = (values.as_mut_ptr(), prices.as_mut_ptr());
        // SAFETY: the lengths were checked.
        catching(|| unsafe {
            Highs_getSolution(self.handle, values, null_mut(), null_mut(), duals);
        })?;
        prices.iter_mut().zip(&self.row_scales).for_each(|(it, own)| *it *= own / self.cost_scale);
        Ok(())
    }

    /// Writes prices that show the relaxation to be infeasible, or zeros if HiGHS has none at hand.
    pub fn read_ray(&mut self, prices: &mut [f64]) -> Result<()> {
        assert!(prices.len() == self.row_scales.len());
        prices.fill(0.0);
        let mut has_ray = 0;
        // SAFETY: the length was checked.
        catching(|| unsafe {
            Highs_getDualRay(self.handle, &mut has_ray, null_mut());
            if has_ray != 0 {
                Highs_getDualRay(self.handle, &mut has_ray, prices.as_mut_ptr());
            }
        })?;
        prices.iter_mut().zip(&self.row_scales).for_each(|(it, own)| *it *= -own);
        Ok(())
    }

    /// Runs the integer solver, until `observer` returns false on its progress. It cannot go on later.
    pub fn run_mip(
        mut self,
        seconds: f64,
        mut observer: impl FnMut(Event) -> bool,
    ) -> Result<Status> {
        type Listener<'a> = &'a mut dyn FnMut(c_int, &HighsCallbackDataOut) -> bool;
        unsafe extern "C" fn listen(
            kind: c_int,
            _: *const c_char,
            news: *const HighsCallbackDataOut,
            reply: *mut HighsCallbackDataIn,
            listener: *mut c_void,
        ) {
            // SAFETY: HiGHS passes its own structs, and the pointer that it was given below.
            unsafe {
                let goes_on = (*listener.cast::<Listener>())(kind, &*news);
                (*reply).user_interrupt =
                    c_int::from(!goes_on && kind == sys::kHighsCallbackMipInterrupt);
            }
        }
        let (columns, mut panic) = (self.columns, None);
        let mut listener: Listener = &mut |kind, news| {
            let event = match kind {
                sys::kHighsCallbackMipSolution if news.mip_solution_size as usize == columns => {
                    // SAFETY: it has that many values during the callback.
                    Event::Solution(unsafe {
                        std::slice::from_raw_parts(news.mip_solution, columns)
                    })
                }
                _ => Event::Progress(news.mip_total_lp_iterations.max(0) as u64),
            };
            let outcome = catch_unwind(AssertUnwindSafe(|| panic.is_none() && observer(event)));
            outcome.map_err(|payload| panic = Some(payload)).unwrap_or(false)
        };
        // SAFETY: `listener` outlives the one run that this model has.
        catching(|| unsafe {
            Highs_setCallback(self.handle, listen, (&raw mut listener).cast());
            Highs_startCallback(self.handle, sys::kHighsCallbackMipSolution);
            Highs_startCallback(self.handle, sys::kHighsCallbackMipInterrupt);
        })?;
        let status = self.run(seconds);
        panic.map_or(status, |payload| resume_unwind(payload))
    }
}

impl Drop for Highs {
    /// After a failure a model may be half-built, and is leaked.
    fn drop(&mut self) {
        if !HAS_FAILED.load(Ordering::Relaxed) {
            // SAFETY: the handle is live or null, and is not used again.
            catching(|| unsafe { Highs_destroy(self.handle) }).ok();
        }
    }
}
