//! An image that is decoded.

/// Red, green, blue and alpha in eight bits each, with the top row first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pixels {
    pub(super) size: [usize; 2],
    pub(super) texels: Vec<[u8; 4]>,
}

impl Pixels {
    /// An image with rows of `width` texels; `None` unless there is a whole number of rows.
    pub fn new(width: usize, texels: Vec<[u8; 4]>) -> Option<Self> {
        let is_whole = !texels.is_empty() && texels.len().is_multiple_of(width);
        is_whole.then(|| Self { size: [width, texels.len() / width], texels })
    }

    /// Its width and height.
    pub fn size(&self) -> [usize; 2] {
        self.size
    }

    /// Its rows, one after another.
    pub fn texels(&self) -> &[[u8; 4]] {
        &self.texels
    }

    /// Like [`texels`](Self::texels), by value.
    pub fn into_texels(self) -> Vec<[u8; 4]> {
        self.texels
    }
}
