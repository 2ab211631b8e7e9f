//! Linux's extended attributes, among which is a file's access control list (ACL).

use std::ffi::CStr;
use std::fs::File;
use std::io;

use libc::{EACCES, ENODATA, ENOSYS, ENOTSUP, EPERM};

use super::linux::{get_attribute, list_attributes, remove_attribute, set_attribute};

/// Linux's limit on a value, and on the list of names.
const LONGEST: usize = 64 << 10;

const POSIX_ACL: &CStr = c"system.posix_acl_access";

/// These vouch for the old contents, and must not pass to others.
const OF_THE_CONTENTS: [&CStr; 3] = [c"security.capability", c"security.evm", c"security.ima"];

/// Gives `new` the attributes of `old`. An ACL that cannot be kept is an error, because the
/// permission bits alone may allow more than it did. Any other attribute is left out if this user
/// may not copy it.
pub(super) fn copy(old: &File, new: &File) -> io::Result<()> {
    // Asked with no room, Linux gives the size. Most files have no attributes.
    let room = if list_attributes(old, &mut []).is_ok_and(|len| len == 0) { 0 } else { LONGEST };
    let (mut names, mut value) = (vec![0; room], vec![0; room]);
    let is = |error: &io::Error, codes: &[i32]| {
        error.raw_os_error().is_some_and(|code| codes.contains(&code))
    };
    let len = match list_attributes(old, &mut names) {
        Err(error) if is(&error, &[ENOTSUP, ENOSYS]) => return Ok(()),
        len => len?,
    };
    // The new file may have an ACL from its folder, which the old one did not have.
    match remove_attribute(new, POSIX_ACL) {
        Err(error) if !is(&error, &[ENODATA, ENOTSUP]) => return Err(error),
        _ => {}
    }
    let is_acl = |name: &CStr| name.to_bytes().starts_with(b"system.");
    let names = names[..len.min(room)]
        .split_inclusive(|&byte| byte == 0)
        .flat_map(CStr::from_bytes_with_nul);
    let mut names: Vec<_> = names.filter(|name| !OF_THE_CONTENTS.contains(name)).collect();
    // An ACL may take away the right to set the others.
    names.sort_by_key(|name| is_acl(name));
    for name in names {
        match get_attribute(old, name, &mut value)
            .and_then(|len| set_attribute(new, name, &value[..len]))
        {
            Ok(()) => {}
            Err(error) if is(&error, &[ENODATA]) => {}
            Err(error) if is(&error, &[EACCES, EPERM, ENOTSUP]) && !is_acl(name) => {}
            Err(error) => {
                let why =
                    format!("its attribute {} cannot be kept: {error}", name.to_string_lossy());
                return Err(io::Error::new(error.kind(), why));
            }
        }
    }
    Ok(())
}
