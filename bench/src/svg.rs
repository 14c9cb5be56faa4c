//! The page that every chart is drawn on.

use std::path::Path;

use anyhow::{Context, Result};
use plotters::coord::Shift;
use plotters::prelude::*;

/// A part of the page.
pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// The font family of all text.
pub const FONT: &str = "sans-serif";

/// The colour of the `index`th series. They come from Okabe and Ito's set, which colour-blind readers can tell apart.
pub fn colour(index: usize) -> RGBColor {
    const COLOURS: [RGBColor; 5] = [
        RGBColor(0, 114, 178),
        RGBColor(213, 94, 0),
        RGBColor(0, 158, 115),
        RGBColor(204, 121, 167),
        RGBColor(230, 159, 0),
    ];
    COLOURS[index % COLOURS.len()]
}

/// Writes to `path` a white page of `size` pixels, with `title` above whatever `draw` adds.
pub fn save(
    path: &Path,
    size: (u32, u32),
    title: &str,
    draw: impl FnOnce(&Area) -> Result<()>,
) -> Result<()> {
    let mut svg = String::new();
    {
        let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        page.fill(&WHITE)?;
        draw(&page.margin(10, 10, 10, 10).titled(title, (FONT, 22))?)?;
        page.present()?;
    }
    std::fs::write(path, svg).with_context(|| format!("cannot write {}", path.display()))
}
