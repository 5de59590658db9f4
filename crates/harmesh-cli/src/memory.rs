//! How much freed memory the process keeps.

/// Has large blocks go back to the system when they are freed.
///
/// By default glibc comes to keep blocks of up to 32 MiB, which the larger ones of a later stage cannot
/// use. On a scan of 1.6 million faces that adds a fifth to the peak.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "the allocator's settings have no safe interface")]
pub(crate) fn return_large_blocks() {
    /// The size of a large block, and the most that is kept free at the end of a heap. With less of
    /// either, the arrays of each step of a flow are fetched from the system anew.
    const LARGE: libc::c_int = 4 << 20;
    const SPARE: libc::c_int = 64 << 20;

    // SAFETY: `mallopt` takes no pointer and locks the heap. Blocks that exist stay valid.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, LARGE);
        libc::mallopt(libc::M_TRIM_THRESHOLD, SPARE);
    }
}

/// Other allocators are left as they are.
#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub(crate) fn return_large_blocks() {}
