//! The few calls of Linux that writing needs beyond std's.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString};
use std::fs::File;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

fn checked(result: impl TryInto<usize>) -> io::Result<usize> {
    result.try_into().map_err(|_| io::Error::last_os_error())
}

/// Puts the names of the file's attributes in `names`, each followed by a NUL, and returns their size.
pub(super) fn list_attributes(file: &File, names: &mut [u8]) -> io::Result<usize> {
    // SAFETY: the buffer has that length.
    checked(unsafe { libc::flistxattr(file.as_raw_fd(), names.as_mut_ptr().cast(), names.len()) })
}

pub(super) fn get_attribute(file: &File, name: &CStr, value: &mut [u8]) -> io::Result<usize> {
    // SAFETY: the name is a C string, and the buffer has that length.
    checked(unsafe {
        libc::fgetxattr(file.as_raw_fd(), name.as_ptr(), value.as_mut_ptr().cast(), value.len())
    })
}

pub(super) fn set_attribute(file: &File, name: &CStr, value: &[u8]) -> io::Result<()> {
    // SAFETY: the name is a C string, and the buffer has that length.
    checked(unsafe {
        libc::fsetxattr(file.as_raw_fd(), name.as_ptr(), value.as_ptr().cast(), value.len(), 0)
    })
    .map(drop)
}

pub(super) fn remove_attribute(file: &File, name: &CStr) -> io::Result<()> {
    // SAFETY: the name is a C string.
    checked(unsafe { libc::fremovexattr(file.as_raw_fd(), name.as_ptr()) }).map(drop)
}

/// The magic number of the file system that has `path`.
pub(super) fn file_system(path: &Path) -> io::Result<u32> {
    let (path, mut system) = (CString::new(path.as_os_str().as_bytes())?, MaybeUninit::uninit());
    // SAFETY: the path is a C string, and a call that succeeds fills `system`.
    unsafe {
        checked(libc::statfs(path.as_ptr(), system.as_mut_ptr()))?;
        Ok(system.assume_init().f_type as u32)
    }
}
