//! One processor's writes into a draft, while the others write theirs.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::path::Path;

/// The most bytes that are held back. On a network file system each write waits for the disk.
pub(super) const BUFFER: usize = 4 << 20;

/// A write of this size costs little more than copying it.
const WORTH_A_CALL: usize = 1 << 20;

/// Writes at any offsets of a file that all processors share. Small writes that follow each other
/// are joined, in a buffer of at most 4 MiB.
///
/// As a [`Write`], it goes on where the last write ended, and at first at offset 0.
pub struct Part {
    file: File,
    len: u64,
    /// Where `buffer` belongs.
    start: u64,
    buffer: Vec<u8>,
    written: u64,
}

impl Part {
    /// Opens a draft of `len` bytes.
    ///
    /// The ranges of two hosts meet inside a page. Linux's NFS client takes a page past the end of
    /// the file for zeros, keeps it, and sends all of it when a part is written. So the draft has
    /// its length before any write, and `O_DSYNC` makes the client send only the bytes written. A
    /// lock on the range would do that too, but many clusters mount their file systems without locks.
    pub(super) fn open(draft: &Path, len: u64) -> io::Result<Self> {
        let mut options = OpenOptions::new();
        #[cfg(unix)]
        if !is_on_this_host(draft) {
            std::os::unix::fs::OpenOptionsExt::custom_flags(&mut options, libc::O_DSYNC);
        }
        let file = options.write(true).open(draft)?;
        if file.metadata()?.len() < len {
            file.set_len(len)?;
        }
        Ok(Self { file, len, start: 0, buffer: Vec::new(), written: 0 })
    }

    /// Writes all of `bytes` at `offset`.
    ///
    /// # Errors
    ///
    /// If they would end beyond the file's length, or if this or an earlier write fails.
    pub fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        if offset.checked_add(bytes.len() as u64).is_none_or(|end| end > self.len) {
            return Err(changed_size());
        }
        if offset != self.position() || self.buffer.len() + bytes.len() > BUFFER {
            self.flush()?;
            self.start = offset;
        }
        self.written += bytes.len() as u64;
        if self.buffer.is_empty() && bytes.len() >= WORTH_A_CALL {
            self.start += bytes.len() as u64;
            return write_all_at(&self.file, bytes, offset);
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    fn position(&self) -> u64 {
        self.start + self.buffer.len() as u64
    }

    /// Waits until all is on the disk, which also reports a full disk or a lost server. Returns
    /// the number of bytes written.
    pub(super) fn finish(mut self) -> io::Result<u64> {
        self.flush()?;
        if self.written > 0 {
            self.file.sync_data()?;
        }
        Ok(self.written)
    }
}

impl Write for Part {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_at(self.position(), bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        write_all_at(&self.file, &self.buffer, self.start)?;
        self.start = self.position();
        self.buffer.clear();
        Ok(())
    }
}

pub(super) fn changed_size() -> io::Error {
    io::Error::other("an element's text changed while it was being written")
}

#[cfg(unix)]
fn write_all_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, offset)
}

#[cfg(not(unix))]
fn write_all_at(mut file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
    file.write_all(bytes)
}

/// Whether the file is known to be on a disk of this host, so that all its writers share one cache.
#[cfg(target_os = "linux")]
fn is_on_this_host(file: &Path) -> bool {
    // The magic numbers of ext4, XFS, Btrfs, ZFS, tmpfs and overlayfs.
    const LOCAL: [u32; 6] = [0xEF53, 0x58465342, 0x9123683E, 0x2FC12FC1, 0x01021994, 0x794C7630];
    super::linux::file_system(file).is_ok_and(|system| LOCAL.contains(&system))
}

#[cfg(all(unix, not(target_os = "linux")))]
fn is_on_this_host(_: &Path) -> bool {
    false
}
