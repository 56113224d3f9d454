//! A plot as a PDF for a column of 88 mm, with its font inside.

use std::sync::{Arc, LazyLock};

use anyhow::{Result, anyhow};
use svg2pdf::usvg::fontdb::Database;
use svg2pdf::usvg::{Options, Tree};
use svg2pdf::{ConversionOptions, PageOptions};

use super::{Plot, WIDTH};

const COLUMN_INCHES: f32 = 88.0 / 25.4;

/// Our own font serves on a machine that has none. The machine's fill in other scripts.
static OWN_FONT: LazyLock<Arc<Database>> = LazyLock::new(|| fonts(|_| {}));
static ALL_FONTS: LazyLock<Arc<Database>> = LazyLock::new(|| fonts(Database::load_system_fonts));

fn fonts(load_others: fn(&mut Database)) -> Arc<Database> {
    let mut fonts = Database::new();
    fonts.load_font_data(dejavu::sans_condensed::regular().to_vec());
    let family = fonts.faces().find_map(|face| Some(face.families.first()?.0.clone()));
    load_others(&mut fonts);
    // Last, as loading the machine's fonts sets the family too.
    fonts.set_sans_serif_family(family.unwrap_or_default());
    Arc::new(fonts)
}

fn has_letter(fonts: &Database, letter: char) -> bool {
    let glyph = |data: &[u8], index| ttf_parser::Face::parse(data, index).ok()?.glyph_index(letter);
    letter.is_ascii()
        || fonts.faces().any(|face| fonts.with_face_data(face.id, glyph).flatten().is_some())
}

pub fn can_show(letter: char) -> bool {
    has_letter(&OWN_FONT, letter) || has_letter(&ALL_FONTS, letter)
}

impl Plot {
    pub fn pdf(&self) -> Result<Vec<u8>> {
        let svg = self.svg_for_print.as_ref().unwrap_or(&self.svg);
        let own_serves = svg.chars().all(|letter| has_letter(&OWN_FONT, letter));
        let fontdb = Arc::clone(if own_serves { &OWN_FONT } else { &ALL_FONTS });
        let tree = Tree::from_str(svg, &Options { fontdb, ..Options::default() })?;
        let page = PageOptions { dpi: (WIDTH / 2) as f32 / COLUMN_INCHES };
        svg2pdf::to_pdf(&tree, ConversionOptions::default(), page)
            .map_err(|error| anyhow!("cannot make a PDF of `{}`: {error}", self.title))
    }
}
