//! Checked views of what C passes in. Each function here is safe to call if its pointer is NULL or
//! valid for the stated length; those two cases are all that the callers promise.

use crate::Estimate;
use crate::problem::layer::{Edge, check_edge_count};
use crate::support::error::{Result, ensure, error};
use crate::support::panics;
use libc::c_char;
use ndarray::ArrayView2;
use std::ffi::CStr;
use std::mem::MaybeUninit;
use std::path::PathBuf;

/// No machine has this much, so a longer array is a negative or uninitialised length.
const MAX_ARRAY_BYTES: u64 = 1 << 40;

fn check_pointer<T>(pointer: *const T, name: &str) -> Result<()> {
    ensure!(!pointer.is_null(), NullPointer, "{name} is NULL");
    ensure!(pointer.is_aligned(), InvalidArgument, "{name} ({pointer:p}) is not aligned");
    Ok(())
}

pub(super) unsafe fn shared<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    check_pointer(pointer, name)?;
    // SAFETY: not NULL, and so valid by the caller's promise.
    Ok(unsafe { &*pointer })
}

pub(super) unsafe fn exclusive<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut T> {
    check_pointer(pointer, name)?;
    // SAFETY: not NULL, and so valid and unshared by the caller's promise.
    Ok(unsafe { &mut *pointer })
}

/// Computes a result and stores it through `out`, which is checked before any work is done.
pub(super) unsafe fn put<T>(out: *mut T, compute: impl FnOnce() -> Result<T>) -> Result<()> {
    check_pointer(out, "out")?;
    let value = compute()?;
    // SAFETY: not NULL, and so writable by the caller's promise.
    unsafe { out.write(value) };
    Ok(())
}

/// Like [`put`], for a new handle.
pub(super) unsafe fn put_handle<T>(
    out: *mut *mut T,
    make: impl FnOnce() -> Result<T>,
) -> Result<()> {
    // SAFETY: the same promise.
    unsafe { put(out, || Ok(Box::into_raw(Box::new(make()?)))) }
}

/// Frees a handle from [`put_handle`].
pub(super) unsafe fn free<T>(handle: *mut T) {
    if !handle.is_null() {
        // There is no status to report a panic in; it only must not reach C.
        let _ = panics::contain(|| {
            // SAFETY: the caller gives up a live handle, which is a leaked box.
            drop(unsafe { Box::from_raw(handle) });
            Ok(())
        });
    }
}

fn check_len<T>(rows: usize, columns: usize, name: &str) -> Result<usize> {
    let bytes = rows.max(1) as f64 * columns.max(1) as f64 * size_of::<T>() as f64;
    let count = || match columns {
        1 => rows.to_string(),
        _ => format!("{rows} x {columns}"),
    };
    ensure!(
        bytes <= (MAX_ARRAY_BYTES as f64).min(isize::MAX as f64),
        TooLarge,
        "{name} cannot have {} elements",
        count()
    );
    Ok(rows * columns)
}

pub(super) unsafe fn array<'a, T>(pointer: *const T, len: usize, name: &str) -> Result<&'a [T]> {
    if check_len::<T>(len, 1, name)? == 0 {
        return Ok(&[]);
    }
    check_pointer(pointer, name)?;
    // SAFETY: not NULL, and so valid for `len` elements by the caller's promise.
    Ok(unsafe { std::slice::from_raw_parts(pointer, len) })
}

pub(super) unsafe fn matrix<'a, T>(
    pointer: *const T,
    (rows, columns): (usize, usize),
    name: &str,
) -> Result<ArrayView2<'a, T>> {
    // SAFETY: the same promise.
    let elements = unsafe { array(pointer, check_len::<T>(rows, columns, name)?, name)? };
    Ok(ArrayView2::from_shape((rows, columns), elements).expect("the length is the shape's"))
}

/// A matrix of `side` × `side`, which `len` must confirm.
pub(super) unsafe fn square<'a>(
    pointer: *const f64,
    side: usize,
    len: usize,
    name: &str,
) -> Result<ArrayView2<'a, f64>> {
    ensure!(
        side.checked_mul(side) == Some(len),
        InvalidArgument,
        "len is {len}, but the matrix must have {side} x {side} elements"
    );
    // SAFETY: the same promise.
    unsafe { matrix(pointer, (side, side), name) }
}

/// Edges or entries from three arrays of `len`.
pub(super) unsafe fn triples(
    len: usize,
    u: *const u32,
    v: *const u32,
    weights: *const f64,
) -> Result<impl Iterator<Item = Edge>> {
    check_edge_count(len)?;
    // SAFETY: the same promise.
    let (u, v, weights) =
        unsafe { (array(u, len, "u")?, array(v, len, "v")?, array(weights, len, "weights")?) };
    Ok(u.iter().zip(v).zip(weights).map(|((&u, &v), &weight)| (u, v, weight)))
}

/// The terms of a constraint from two arrays of `len`.
pub(super) unsafe fn terms(
    len: usize,
    vertices: *const u32,
    coefficients: *const f64,
) -> Result<impl Iterator<Item = (u32, f64)>> {
    // SAFETY: the same promise.
    let (vertices, coefficients) =
        unsafe { (array(vertices, len, "vertices")?, array(coefficients, len, "coefficients")?) };
    Ok(vertices.iter().copied().zip(coefficients.iter().copied()))
}

/// The first `needed` elements of the caller's buffer of `len`, which may be uninitialised.
pub(super) unsafe fn buffer<'a, T>(
    out: *mut T,
    len: usize,
    needed: usize,
) -> Result<&'a mut [MaybeUninit<T>]> {
    if needed == 0 {
        return Ok(&mut []);
    }
    check_pointer(out, "out")?;
    ensure!(len >= needed, BufferTooSmall, "len is {len}, but {needed} elements are needed");
    // SAFETY: not NULL, and so writable for `len` elements by the caller's promise.
    Ok(unsafe { std::slice::from_raw_parts_mut(out.cast(), needed) })
}

/// The first `needed` bytes of the caller's buffer of `len`, zeroed.
pub(super) unsafe fn zeroed<'a>(out: *mut u8, len: usize, needed: usize) -> Result<&'a mut [u8]> {
    // SAFETY: the same promise; the bytes are written before they are taken for initialised.
    unsafe {
        let bytes = buffer(out, len, needed)?;
        bytes.fill(MaybeUninit::new(0));
        Ok(&mut *(std::ptr::from_mut(bytes) as *mut [u8]))
    }
}

/// Copies `values` into the caller's buffer of `len`.
pub(super) unsafe fn put_all<T>(
    out: *mut T,
    len: usize,
    values: impl ExactSizeIterator<Item = T>,
) -> Result<()> {
    // SAFETY: the same promise.
    let slots = unsafe { buffer(out, len, values.len())? };
    for (slot, value) in slots.iter_mut().zip(values) {
        slot.write(value);
    }
    Ok(())
}

/// Copies `text` and a NUL into the caller's buffer of `len`.
pub(super) unsafe fn put_text(out: *mut c_char, len: usize, text: &str) -> Result<()> {
    let bytes = [text.as_bytes(), &[0]].concat();
    // SAFETY: the same promise.
    unsafe { put_all(out.cast(), len, bytes.into_iter()) }
}

unsafe fn c_text<'a>(pointer: *const c_char, name: &str) -> Result<&'a CStr> {
    check_pointer(pointer, name)?;
    // SAFETY: not NULL, and so NUL-terminated by the caller's promise.
    Ok(unsafe { CStr::from_ptr(pointer) })
}

pub(super) unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    // SAFETY: the same promise.
    let text = unsafe { c_text(pointer, name)? };
    text.to_str().map_err(|_| error!(InvalidArgument, "{name} ({text:?}) is not UTF-8"))
}

pub(super) unsafe fn optional_text<'a>(
    pointer: *const c_char,
    name: &str,
) -> Result<Option<&'a str>> {
    // SAFETY: the same promise.
    (!pointer.is_null()).then(|| unsafe { text(pointer, name) }).transpose()
}

/// On Unix a path may be any bytes.
pub(super) unsafe fn path(pointer: *const c_char, name: &str) -> Result<PathBuf> {
    #[cfg(unix)]
    {
        use std::os::unix::ffi::OsStrExt;
        // SAFETY: the same promise.
        let bytes = unsafe { c_text(pointer, name)? }.to_bytes();
        Ok(std::ffi::OsStr::from_bytes(bytes).into())
    }
    #[cfg(not(unix))]
    {
        // SAFETY: the same promise.
        Ok(unsafe { text(pointer, name)? }.into())
    }
}

/// Writes an estimate, and its standard error unless that pointer is NULL.
pub unsafe fn put_estimate(
    out: *mut f64,
    standard_error: *mut f64,
    estimate: impl FnOnce() -> Result<Estimate>,
) -> Result<()> {
    let mut unwanted = 0.0;
    let standard_error = if standard_error.is_null() { &raw mut unwanted } else { standard_error };
    // SAFETY: the caller passes writable pointers or NULL. Both are checked before either is written.
    unsafe {
        put(standard_error, || {
            let mut error = 0.0;
            put(out, || {
                estimate().inspect(|found| error = found.standard_error).map(|found| found.value)
            })?;
            Ok(error)
        })
    }
}
