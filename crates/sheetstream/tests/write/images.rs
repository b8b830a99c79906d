use sheetstream::layout::Anchoring;
use sheetstream::layout::Length;
use sheetstream::{ErrorKind, Image, ImageFit, PlacedImage, Style};

use super::*;

fn path(name: &str) -> String {
    format!("{}/../../testdata/images/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn image(name: &str) -> Image {
    Image::open(path(name)).unwrap()
}

fn images(book: &Workbook) -> Vec<PlacedImage> {
    gather(book, 0, |event| if let Event::Image(image) = event { Some((*image).clone()) } else { None })
}

fn heights(book: &Workbook) -> Vec<(u32, f64)> {
    gather(book, 0, |event| if let Event::Row(row) = event { Some((row.index, row.height?)) } else { None })
}

fn mm(image: &Image) -> (f64, f64) {
    (image.size().0.mm(), image.size().1.mm())
}

#[test]
fn the_natural_size_follows_the_stated_resolution() {
    let sizes = ["desk.png", "logo.png", "lamp.jpg", "rug.gif", "tile.bmp"].map(|name| image(name).size());
    let pixels = sizes.map(|(width, height)| (width.pixels(), height.pixels()));
    assert_eq!(pixels, [(160.0, 100.0), (60.0, 60.0), (76.8, 48.0), (32.0, 20.0), (32.0, 20.0)]);
}

#[test]
fn one_side_keeps_the_aspect() {
    assert_eq!(mm(&image("desk.png").width_mm(40.0)), (40.0, 25.0));
    assert_eq!(mm(&image("desk.png").height_mm(10.0)), (16.0, 10.0));
    assert_eq!(mm(&image("desk.png").height_mm(10.0).width_mm(5.0)), (5.0, 10.0));
}

#[test]
fn a_missing_or_unsupported_file_is_named() {
    refusal(Image::open(path("absent.png")), "absent.png");
    let error = refusal(Image::open(path("../orders.csv")), "orders.csv");
    assert_eq!(error.kind(), ErrorKind::Unsupported);
    refusal(Image::from_bytes(*b"RIFF\0\0\0\0WEBPVP8 "), "this is WebP");
    refusal(Image::from_bytes(*b"II*\0\0\0\0\0"), "this is TIFF");
}

#[test]
fn a_file_that_is_cut_short_gives_its_size_or_an_error() {
    for name in ["logo.png", "lamp.jpg", "rug.gif", "tile.bmp"] {
        let bytes = std::fs::read(path(name)).unwrap();
        let sizes: Vec<_> =
            (0..200).map(|len| Image::from_bytes(&bytes[..len]).ok().map(|cut| cut.size())).collect();
        assert_eq!((sizes[8], sizes[199]), (None, Some(image(name).size())), "{name}");
    }
}

#[test]
fn an_earlier_image_keeps_its_size_when_a_later_one_widens_its_column() {
    let (mut out, sheet) = start(WriteOptions::new().window(2));
    let early = image("desk.png").size_mm(40.0, 10.0).anchoring(Anchoring::MoveAndSize);
    out.add_image(sheet, "A1", &early).unwrap();
    for row in 0..10 {
        out.append(sheet, [row]).unwrap();
    }
    out.add_image(sheet, "A10", &image("rug.gif").width_mm(30.0).fit(ImageFit::ExpandColumn)).unwrap();
    let to = images(&finish(out).0)[0].to.unwrap();
    // 30 mm take 114 pixels, and a row is 15 points.
    assert_eq!(
        (to.cell.to_string(), to.x, to.y),
        ("B2".into(), 40 * 36_000 - 114 * 9525, 360_000 - 15 * 12_700)
    );
}

#[test]
fn rows_under_two_corners_get_the_height_of_their_contents() {
    let (mut out, sheet) = start(WriteOptions::new());
    out.add_image(sheet, "B1", &image("desk.png").size_mm(9.0, 15.0).anchoring(Anchoring::Fixed)).unwrap();
    assert_eq!(out.append(sheet, [("Title", Style::new().font_size(20.0))]).unwrap(), 0);
    out.hide_rows(sheet, 1..=1).unwrap();
    out.set_row_height(sheet, 2, 30.0).unwrap();
    let book = finish(out).0;
    assert_eq!(heights(&book), [(0, 26.25), (1, 15.0), (2, 30.0)]);
    let to = images(&book)[0].to.unwrap();
    assert_eq!((to.cell.row(), to.y), (2, 15 * 36_000 - Length::from_points(26.25).emu()));
}

#[test]
fn a_row_grows_to_its_tallest_image_and_never_shrinks() {
    let (mut out, sheet) = start(WriteOptions::new());
    let tall = |mm| image("desk.png").height_mm(mm).fit(ImageFit::ExpandRow);
    for (cell, mm) in [("A1", 25.4), ("B1", 10.0), ("A2", 1.0), ("A3", 10.0)] {
        out.add_image(sheet, cell, &tall(mm)).unwrap();
    }
    out.set_row_height(sheet, 2, 100.0).unwrap();
    assert_eq!(heights(&finish(out).0), [(0, 72.0), (1, 15.0), (2, 100.0)]);
}

#[test]
fn centring_uses_the_merged_range_and_the_final_widths() {
    let (mut out, sheet) = start(WriteOptions::new());
    out.add_image(sheet, "A1", &image("rug.gif").centered()).unwrap();
    out.merge(sheet, "A1:B2").unwrap();
    out.set_column_width(sheet, "A:B", 10.0).unwrap();
    let from = images(&finish(out).0)[0].from;
    assert_eq!(
        (from.cell.to_string(), from.x, from.y),
        ("A1".into(), (140 - 32) / 2 * 9525, (40 - 20) / 2 * 9525)
    );
}

#[test]
fn an_image_that_cannot_be_placed_is_refused_and_changes_nothing() {
    let (mut out, sheet) = start(WriteOptions::new().window(1));
    out.set_block(sheet, "A1", [[1], [2]]).unwrap();
    let both = image("desk.png").fit(ImageFit::ExpandBoth);
    assert_eq!(refusal(out.add_image(sheet, "B1", &both), "left the window").kind(), ErrorKind::RowFlushed);
    refusal(out.add_image(sheet, "B2", &both.clone().height_mm(145.0)), "409 points");
    refusal(out.add_image(sheet, "B2", &both.clone().size_mm(500.0, 5.0)), "255 digits");
    refusal(out.add_image(sheet, "B2", &both.clone().width_mm(f64::NAN)), "desk.png");
    refusal(out.add_image(sheet, "B2", &both.clone().margin_mm(-1.0)), "margin");
    refusal(out.add_image(sheet, (1 << 20, 0), &both), "1048576 rows");
    let book = finish(out).0;
    assert_eq!((images(&book).len(), heights(&book).len()), (0, 0));
}

#[test]
fn an_image_in_the_last_cell_is_cut_with_a_warning() {
    let (mut out, sheet) = start(WriteOptions::new());
    out.add_image(sheet, "XFD1048576", &image("desk.png")).unwrap();
    let (book, report) = finish(out);
    assert_eq!(images(&book)[0].size, Some((64 * 9525, 20 * 9525)));
    assert!(warnings(&report)[0].contains("past the sheet's edge"));
}

#[test]
fn equal_images_are_stored_once_and_each_keeps_its_bytes() {
    let (mut out, sheet) = start(WriteOptions::new());
    let names = ["tile.bmp", "lamp.jpg", "tile.bmp", "rug.gif", "lamp.jpg"];
    for (name, row) in names.iter().zip(0..) {
        out.add_image(sheet, (row, 0), &image(name).description(*name)).unwrap();
    }
    let mut bytes = Vec::new();
    out.finish_into(&mut bytes).unwrap();
    // A name stands in an entry's header and in the directory.
    assert_eq!(bytes.windows(9).filter(|window| window == b"xl/media/").count(), 2 * 3);
    let found = images(&Workbook::from_bytes(bytes).unwrap());
    let found: Vec<_> =
        found.into_iter().map(|image| (image.description.unwrap(), image.bytes.to_vec())).collect();
    assert_eq!(found, names.map(|name| (name.to_owned(), std::fs::read(path(name)).unwrap())));
}
