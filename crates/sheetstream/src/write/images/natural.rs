//! The size that an image's file gives itself.

use crate::model::attachments::ImageFormat;
use crate::model::error::{Error, Result};

const MM_PER_INCH: f64 = 25.4;
const SCREEN_DPI: f64 = 96.0;

/// The width and height in millimetres, or an error if the file is no image that can be added.
pub(super) fn natural_size(bytes: &[u8], format: ImageFormat) -> Result<(f64, f64)> {
    let dpi = match format {
        ImageFormat::Png => png_dpi(bytes),
        ImageFormat::Jpeg => jpeg_dpi(bytes),
        ImageFormat::Gif | ImageFormat::Bmp => None,
        _ => return Err(unsupported(bytes, format)),
    };
    let damaged = || Error::damaged(format!("the {} image does not say how large it is", name(format)));
    let size = imagesize::blob_size(bytes).map_err(|_| damaged())?;
    // A bitmap that is stored from the top down has a negative height.
    let [width, height] = [size.width, size.height].map(|pixels| f64::from(pixels as i32).abs());
    if width == 0.0 || height == 0.0 {
        return Err(damaged());
    }
    // Some programs state a resolution of 0 or 1 when they know none.
    let [across, down] = dpi.filter(|dpi| dpi.iter().all(|&dpi| dpi >= 10.0)).unwrap_or([SCREEN_DPI; 2]);
    Ok((width / across * MM_PER_INCH, height / down * MM_PER_INCH))
}

fn name(format: ImageFormat) -> String {
    format.extension().to_uppercase()
}

fn unsupported(bytes: &[u8], format: ImageFormat) -> Error {
    let head = &bytes[..bytes.len().min(512)];
    let kind = match (format, head.get(8..12)) {
        (ImageFormat::Other, Some(b"WEBP")) => "WebP".into(),
        (ImageFormat::Other, Some(b"avif")) => "AVIF".into(),
        (ImageFormat::Other, Some(b"heic")) => "HEIC".into(),
        (ImageFormat::Other, _) if memchr::memmem::find(head, b"<svg").is_some() => "SVG".into(),
        (ImageFormat::Other, _) => "of an unknown type".into(),
        _ => name(format),
    };
    Error::unsupported(format!("an image must be PNG, JPEG, GIF or BMP, and this is {kind}"))
}

/// From the `pHYs` chunk, which counts pixels a metre.
fn png_dpi(bytes: &[u8]) -> Option<[f64; 2]> {
    let mut rest = bytes.get(8..)?;
    loop {
        let ([len, kind, across, down], after) = rest
            .split_first_chunk::<16>()
            .map(|(head, after)| ([0, 1, 2, 3].map(|word| head.as_chunks::<4>().0[word]), after))?;
        if &kind == b"pHYs" {
            let dpi = |per_metre| (f64::from(u32::from_be_bytes(per_metre)) * MM_PER_INCH / 1000.0).round();
            return (after.first() == Some(&1)).then(|| [dpi(across), dpi(down)]);
        }
        rest = rest.get((u32::from_be_bytes(len) as usize).checked_add(12)?..)?;
    }
}

/// From the JFIF segment, which comes first.
fn jpeg_dpi(bytes: &[u8]) -> Option<[f64; 2]> {
    let &[_, _, unit, a, b, c, d, ..] = bytes.get(6..)?.strip_prefix(b"JFIF\0")? else { return None };
    let per_inch = match unit {
        1 => 1.0,
        2 => MM_PER_INCH / 10.0,
        _ => return None,
    };
    Some([[a, b], [c, d]].map(|density| f64::from(u16::from_be_bytes(density)) * per_inch))
}
