//! The FFT of the example `nas`, as a shared library, so that the C baseline has the same kernel.
#![cfg(feature = "mpi")]
#![allow(unsafe_code)]

use std::sync::Arc;

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftDirection};

/// A transform of one length and direction.
pub struct Plan(Arc<dyn Fft<f64>>);

/// Makes a plan, for [`fft_free`] to free.
#[unsafe(no_mangle)]
pub extern "C" fn fft_plan(len: usize, inverse: bool) -> Box<Plan> {
    let direction = if inverse { FftDirection::Inverse } else { FftDirection::Forward };
    Box::new(Plan(bsml_examples::nas::ft::plan(len, direction)))
}

/// Frees a plan.
#[unsafe(no_mangle)]
pub extern "C" fn fft_free(_plan: Box<Plan>) {}

/// Transforms each line of `values`.
///
/// # Safety
///
/// `values` must point to `len` numbers that nothing else uses meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fft_lines(plan: &Plan, values: *mut Complex64, len: usize) {
    // SAFETY: the caller's promise.
    plan.0.process(unsafe { std::slice::from_raw_parts_mut(values, len) });
}
