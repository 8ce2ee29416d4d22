//! Pixels, lettering, and PNG and GIF files.

use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster};

use crate::{Error, Result};

/// The height of a line of text.
pub(super) const LINE: u32 = 16;
/// In hundredths of a second.
const FRAME_DELAY: u16 = 7;
const LAST_DELAY: u16 = 120;
/// The palette learns from one in this many pixels.
const PALETTE_SAMPLING: i32 = 20;

pub(super) struct Image {
    pub size: [u32; 2],
    /// RGBA, row by row from the top.
    pub pixels: Vec<u8>,
}

fn failed(error: impl std::fmt::Display) -> Error {
    Error::run(format!("cannot encode the picture: {error}"), "choose a smaller one")
}

impl Image {
    fn blend(&mut self, [x, y]: [u32; 2], colour: [u8; 3], opacity: u8) {
        if x < self.size[0] && y < self.size[1] {
            let opacity = u32::from(opacity);
            for (old, new) in self.pixels[4 * (y * self.size[0] + x) as usize..].iter_mut().zip(colour) {
                *old = ((u32::from(*old) * (255 - opacity) + u32::from(new) * opacity) / 255) as u8;
            }
        }
    }

    pub(super) fn fill(&mut self, [left, top]: [u32; 2], [width, height]: [u32; 2], colour: [u8; 3]) {
        (0..width * height).for_each(|it| self.blend([left + it % width, top + it / width], colour, 255));
    }

    pub(super) fn write(&mut self, [mut left, top]: [u32; 2], text: &str, colour: [u8; 3]) {
        let glyph = |letter| get_raster(letter, FontWeight::Regular, RasterHeight::Size16);
        for glyph in text.chars().filter_map(|letter| glyph(letter).or_else(|| glyph('?'))) {
            for (y, row) in (top..).zip(glyph.rows()) {
                (left..).zip(row).for_each(|(x, opacity)| self.blend([x, y], colour, *opacity));
            }
            left += glyph.width() as u32;
        }
    }

    pub(super) fn png(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.size[0], self.size[1]);
        encoder.set_color(png::ColorType::Rgb);
        let colours: Vec<_> = self.pixels.chunks(4).flat_map(|it| &it[..3]).copied().collect();
        let mut writer = encoder.write_header().map_err(failed)?;
        writer.write_image_data(&colours).and_then(|()| writer.finish()).map_err(failed)?;
        Ok(bytes)
    }
}

/// An animation that repeats.
pub(super) fn gif(size: [u32; 2], images: impl Iterator<Item = Result<Image>>) -> Result<Vec<u8>> {
    let ([width, height], mut images) = (size.map(|it| it as u16), images.peekable());
    let mut encoder = gif::Encoder::new(Vec::new(), width, height, &[]).map_err(failed)?;
    encoder.set_repeat(gif::Repeat::Infinite).map_err(failed)?;
    while let Some(image) = images.next() {
        let mut frame = gif::Frame::from_rgba_speed(width, height, &mut image?.pixels, PALETTE_SAMPLING);
        frame.delay = if images.peek().is_some() { FRAME_DELAY } else { LAST_DELAY };
        encoder.write_frame(&frame).map_err(failed)?;
    }
    encoder.into_inner().map_err(failed)
}
