//! The staging buffer that ports share.

/// Bytes on their way through a port. They are wiped as they leave, since some are secret.
pub(crate) struct Buffer<const N: usize> {
    bytes: [u8; N],
    start: usize,
    end: usize,
}

impl<const N: usize> Buffer<N> {
    pub(crate) const fn new() -> Self {
        Self {
            bytes: [0; N],
            start: 0,
            end: 0,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.start == self.end
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        self.bytes.get(self.start..self.end).unwrap_or_default()
    }

    /// Lets `read` put bytes into the free space. It returns how many it put.
    pub(crate) fn fill(&mut self, read: impl FnOnce(&mut [u8]) -> usize) -> usize {
        let room = self.bytes.get_mut(self.end..).unwrap_or_default();
        let count = read(room).min(room.len());
        self.end += count;
        count
    }

    pub(crate) fn append(&mut self, bytes: &[u8]) -> usize {
        self.fill(|room| copy_prefix(room, bytes))
    }

    /// Moves the oldest bytes into `buffer`, and returns how many.
    pub(crate) fn take(&mut self, buffer: &mut [u8]) -> usize {
        let count = copy_prefix(buffer, self.bytes());
        self.consume(count);
        count
    }

    pub(crate) fn consume(&mut self, count: usize) {
        self.start = self.start.saturating_add(count);
        if self.start >= self.end {
            self.bytes.iter_mut().take(self.end).for_each(|b| *b = 0);
            (self.start, self.end) = (0, 0);
        }
    }
}

/// Copies as much of `from` as fits, and returns how much that was.
pub(crate) fn copy_prefix(to: &mut [u8], from: &[u8]) -> usize {
    for (to, from) in to.iter_mut().zip(from) {
        *to = *from;
    }
    to.len().min(from.len())
}

/// Keeps the compiler from unrolling a loop, which on short frames costs more than it saves.
#[inline(always)]
pub(crate) fn keep_rolled() {
    core::hint::black_box(());
}

/// Keeps the compiler from making each instruction of a long block conditional, to save one branch.
#[inline(always)]
pub(crate) fn keep_branch() {
    core::hint::black_box(());
}

/// Zeroes a secret.
#[inline(never)]
pub(crate) fn wipe(bytes: &mut [u8]) {
    let (words, rest) = bytes.as_chunks_mut();
    for word in words {
        *word = [0; 4];
        keep_rolled();
    }
    for byte in rest {
        *byte = 0;
        keep_rolled();
    }
    // The stores must happen even if the memory is freed next.
    core::hint::black_box(bytes);
}
