//! Gives a new file the access rights of the one that it is to replace.

use std::fs::File;
use std::io;

/// Copies the owner where that is allowed, and the group, the permissions and the access control list.
///
/// It fails if anyone but the owner would gain or lose access.
#[cfg(unix)]
pub fn copy_access(old: &File, new: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};
    let metadata = old.metadata()?;
    // Only root may give a file away, but anyone may give one to a group of their own.
    let has_group = fchown(new, Some(metadata.uid()), Some(metadata.gid())).is_ok()
        || fchown(new, None, Some(metadata.gid())).is_ok()
        || new.metadata()?.gid() == metadata.gid();
    let (group, others) = (metadata.mode() >> 3 & 0o7, metadata.mode() & 0o7);
    if !has_group && group != others {
        return Err(io::Error::other("its group cannot be kept"));
    }
    new.set_permissions(metadata.permissions())?;
    #[cfg(target_os = "linux")]
    copy_extended_attributes(old, new)?;
    Ok(())
}

#[cfg(not(unix))]
pub fn copy_access(old: &File, new: &File) -> io::Result<()> {
    new.set_permissions(old.metadata()?.permissions())
}

/// Linux keeps access control lists among these, under `system.`. The others are copied where that is allowed.
#[cfg(target_os = "linux")]
fn copy_extended_attributes(old: &File, new: &File) -> io::Result<()> {
    use rustix::fs::{XattrFlags, fgetxattr, flistxattr, fremovexattr, fsetxattr};
    /// The most that the kernel allows for a value, and for the list of names.
    const MOST_BYTES: usize = 64 << 10;
    // The new file may have a list from its folder that the old one lacks.
    let _ = fremovexattr(new, "system.posix_acl_access");
    let (mut names, mut value) = (vec![0_u8; MOST_BYTES], vec![0_u8; MOST_BYTES]);
    let length = flistxattr(old, &mut names[..]).unwrap_or(0);
    for name in names[..length].split(|&byte| byte == 0).filter(|name| !name.is_empty()) {
        let copied = fgetxattr(old, name, &mut value[..])
            .and_then(|length| fsetxattr(new, name, &value[..length], XattrFlags::empty()));
        if copied.is_err() && name.starts_with(b"system.") {
            return Err(io::Error::other("its access control list cannot be kept"));
        }
    }
    Ok(())
}
