//! Leaving a variable to the programs that this one starts.

/// Sets a variable, although other threads may be reading the environment.
///
/// `set_var` may free the list that C code is reading, and MPI has threads. This publishes a new
/// list instead, and frees neither.
#[cfg(unix)]
pub(crate) fn set_for_children(name: &str, value: &str) {
    use std::ffi::{CString, c_char};
    use std::os::unix::ffi::OsStrExt;
    use std::sync::atomic::{AtomicPtr, Ordering::Release};

    unsafe extern "C" {
        static mut environ: *mut *mut c_char;
    }
    if std::env::var_os(name).is_some_and(|old| old == value) {
        return;
    }
    let list: Vec<_> = (std::env::vars_os().filter(|(other, _)| other != name))
        .chain([(name.into(), value.into())])
        .filter_map(|(name, value)| {
            CString::new([name.as_bytes(), value.as_bytes()].join(&b'=')).ok()
        })
        .map(CString::into_raw)
        .chain([std::ptr::null_mut()])
        .collect();
    // SAFETY: POSIX lets a program point `environ` at a list of its own. The store is one aligned
    // word, and a reader finds a whole list on either side of it.
    unsafe { AtomicPtr::from_ptr(&raw mut environ) }.store(list.leak().as_mut_ptr(), Release);
}

#[cfg(not(unix))]
pub(crate) fn set_for_children(name: &str, value: &str) {
    // SAFETY: Windows locks its environment.
    unsafe { std::env::set_var(name, value) };
}
