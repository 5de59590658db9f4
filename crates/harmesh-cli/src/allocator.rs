//! glibc's allocator, with advice to the system about large blocks.
//!
//! Huge pages take a tenth off the time of a large scene, which otherwise goes to page faults. Giving
//! back what is free before the largest blocks are taken lowers the peak of a large scan by a fifth.
#![expect(unsafe_code, reason = "an allocator has no safe interface")]

use std::alloc::{GlobalAlloc, Layout, System};

/// A block of this size holds a whole huge page wherever it starts.
const LARGE: usize = 4 << 20;

/// A block of this size takes longer to fill than the heap does to trim and to fill again.
const VAST: usize = 32 << 20;

#[global_allocator]
static ALLOCATOR: Advised = Advised;

struct Advised;

/// The block of `size` bytes that the system's allocator gives when it is asked to `take` one.
#[inline(always)]
fn advised(size: usize, take: impl FnOnce() -> *mut u8) -> *mut u8 {
    if size >= VAST {
        // SAFETY: It locks the heap, and touches only memory that is free.
        unsafe { libc::malloc_trim(0) };
    }
    let block = take();
    if size >= LARGE && !block.is_null() {
        // SAFETY: The block is from `malloc`. The advice changes no content, and may be refused. It
        // covers the block's whole mapping, which could not be enlarged in place if it were split.
        unsafe {
            let offset = block.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let length = offset + libc::malloc_usable_size(block.cast());
            libc::madvise(block.wrapping_sub(offset).cast(), length, libc::MADV_HUGEPAGE);
        }
    }
    block
}

// SAFETY: Each call goes to `System` as it came, and its answer comes back unchanged.
unsafe impl GlobalAlloc for Advised {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: As above.
        advised(layout.size(), || unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: As above.
        advised(layout.size(), || unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: As above.
        advised(size, || unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: As above.
        unsafe { System.dealloc(block, layout) }
    }
}
