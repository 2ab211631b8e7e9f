//! Linux's extended attributes, among which is a file's access control list (ACL).

use std::fs::File;
use std::io;

use rustix::fs::{XattrFlags, fgetxattr, flistxattr, fremovexattr, fsetxattr};
use rustix::io::Errno;

/// Linux's limit on a value, and on the list of names.
const LONGEST: usize = 64 << 10;

const POSIX_ACL: &[u8] = b"system.posix_acl_access";

/// These vouch for the old contents, and must not pass to others.
const OF_THE_CONTENTS: [&[u8]; 3] = [b"security.capability", b"security.evm", b"security.ima"];

/// Gives `new` the attributes of `old`. An ACL that cannot be kept is an error, because the
/// permission bits alone may allow more than it did. Any other attribute is left out if this user
/// may not copy it.
pub(super) fn copy(old: &File, new: &File) -> io::Result<()> {
    let (mut names, mut value) = (vec![0; LONGEST], vec![0; LONGEST]);
    let len = match flistxattr(old, &mut names[..]) {
        Err(Errno::NOTSUP | Errno::NOSYS) => return Ok(()),
        len => len?,
    };
    // The new file may have an ACL from its folder, which the old one did not have.
    match fremovexattr(new, POSIX_ACL) {
        Ok(()) | Err(Errno::NODATA | Errno::NOTSUP) => {}
        Err(error) => return Err(error.into()),
    }
    let is_acl = |name: &[u8]| name.starts_with(b"system.");
    let mut names: Vec<_> = names[..len].split(|&byte| byte == 0).collect();
    names.retain(|name| !name.is_empty() && !OF_THE_CONTENTS.contains(name));
    // An ACL may take away the right to set the others.
    names.sort_by_key(|name| is_acl(name));
    for name in names {
        let copied = fgetxattr(old, name, &mut value[..])
            .and_then(|len| fsetxattr(new, name, &value[..len], XattrFlags::empty()));
        match copied {
            Ok(()) | Err(Errno::NODATA) => {}
            Err(Errno::ACCESS | Errno::PERM | Errno::NOTSUP) if !is_acl(name) => {}
            Err(error) => {
                let (name, error) = (String::from_utf8_lossy(name), io::Error::from(error));
                let why = format!("its attribute {name} cannot be kept: {error}");
                return Err(io::Error::new(error.kind(), why));
            }
        }
    }
    Ok(())
}
