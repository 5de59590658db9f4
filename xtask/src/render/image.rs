//! Pictures: rectangles, text, layout and PNG.

use std::path::Path;

use ab_glyph::{Font, FontRef, ScaleFont, point};
use anyhow::{Context, Result};

/// Red, green and blue, from 0 to 255.
pub(crate) type Color = [f32; 3];

pub(crate) const INK: Color = [28.0, 36.0, 48.0];
const PAPER: Color = [255.0; 3];

const TEXT_SIZE: f32 = 20.0;
const LINE_HEIGHT: usize = 26;

/// Which part of a text is at the given x.
#[derive(Clone, Copy)]
pub(crate) enum Align {
    Left,
    Center,
    Right,
}

pub(super) fn mix(from: Color, to: Color, share: f32) -> Color {
    [0, 1, 2].map(|k| from[k] + (to[k] - from[k]) * share)
}

/// Pixels, row by row from the top.
pub(crate) struct Image {
    pub(super) width: usize,
    pub(super) height: usize,
    pub(super) pixels: Vec<Color>,
}

impl Image {
    /// A white picture.
    pub(crate) fn new(width: usize, height: usize) -> Self {
        Self { width, height, pixels: vec![PAPER; width * height] }
    }

    /// `images` in reading order, `columns` to a row, each centred in its share of the row.
    pub(crate) fn grid(columns: usize, images: &[Self]) -> Self {
        let cell = images.iter().map(|image| image.width).max().unwrap_or(0);
        let height = |row: &[Self]| row.iter().map(|image| image.height).max().unwrap_or(0);
        let mut sheet = Self::new(columns * cell, images.chunks(columns).map(height).sum());
        let mut top = 0;
        for row in images.chunks(columns) {
            for (column, image) in row.iter().enumerate() {
                sheet.paste(image, column * cell + (cell - image.width) / 2, top);
            }
            top += height(row);
        }
        sheet
    }

    /// The picture with the lines of `caption` centred under it.
    pub(crate) fn captioned(self, caption: &str) -> Self {
        let mut label = Self::new(self.width, LINE_HEIGHT * caption.lines().count() + 10);
        for (row, line) in caption.lines().enumerate() {
            label.text([self.width / 2, row * LINE_HEIGHT], Align::Center, line);
        }
        Self::grid(1, &[self, label])
    }

    /// Paints the rectangle with its top left at `[x, y]`.
    pub(crate) fn fill(&mut self, [x, y]: [usize; 2], [width, height]: [usize; 2], color: Color) {
        for (y, x) in (y..y + height).flat_map(|y| (x..x + width).map(move |x| (y, x))) {
            self.blend(x, y, color, 1.0);
        }
    }

    /// Writes one line of text with its top at `y`.
    pub(crate) fn text(&mut self, [x, y]: [usize; 2], align: Align, text: &str) {
        let font = FontRef::try_from_slice(dejavu::sans::regular()).expect("a built-in font");
        let font = font.as_scaled(TEXT_SIZE);
        let width: f32 = text.chars().map(|letter| font.h_advance(font.glyph_id(letter))).sum();
        let mut pen = match align {
            Align::Left => x as f32,
            Align::Center => x as f32 - width / 2.0,
            Align::Right => x as f32 - width,
        };
        for letter in text.chars() {
            let mut glyph = font.scaled_glyph(letter);
            glyph.position = point(pen, y as f32 + font.ascent().round());
            pen += font.h_advance(glyph.id);
            if let Some(outline) = font.outline_glyph(glyph) {
                let corner = outline.px_bounds().min;
                let (left, top) = (corner.x as usize, corner.y as usize);
                outline.draw(|x, y, cover| {
                    self.blend(left + x as usize, top + y as usize, INK, cover)
                });
            }
        }
    }

    /// Writes the picture as a PNG.
    pub(crate) fn save(&self, path: &Path) -> Result<()> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::High);
        let channels: Vec<u8> =
            self.pixels.as_flattened().iter().map(|c| c.round() as u8).collect();
        encoder.write_header()?.write_image_data(&channels)?;
        std::fs::write(path, bytes).with_context(|| format!("writing {}", path.display()))
    }

    /// Each square of `factor` by `factor` pixels averaged into one.
    pub(super) fn shrunk(&self, factor: usize) -> Self {
        let (width, height) = (self.width / factor, self.height / factor);
        let mut pixels = vec![[0.0; 3]; width * height];
        for (at, color) in self.pixels.iter().enumerate() {
            let sum = &mut pixels[at / self.width / factor * width + at % self.width / factor];
            *sum = [0, 1, 2].map(|k| sum[k] + color[k] / (factor * factor) as f32);
        }
        Self { width, height, pixels }
    }

    fn paste(&mut self, image: &Self, left: usize, top: usize) {
        for (at, &color) in image.pixels.iter().enumerate() {
            self.blend(left + at % image.width, top + at / image.width, color, 1.0);
        }
    }

    fn blend(&mut self, x: usize, y: usize, color: Color, cover: f32) {
        if x < self.width && y < self.height {
            let pixel = &mut self.pixels[y * self.width + x];
            *pixel = mix(*pixel, color, cover.min(1.0));
        }
    }
}
