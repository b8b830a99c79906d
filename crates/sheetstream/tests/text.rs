//! Awkward text in each place that holds text, in each format that can be written.

use serde_json::Value as Json;
use sheetstream::layout::PageSetup;
use sheetstream::rules::Validation;
use sheetstream::sinks::{JsonEventSink, XmlSink};
use sheetstream::style::Font;
use sheetstream::{
    Address, CellData, Comment, Format, Formula, Hyperlink, Image, Result, RichText, SheetId, Style, Table,
    Value, Workbook, WriteOptions, Writer,
};

/// What a format's own syntax could take for its own. Every place must give these back.
const MARKUP: [&str; 15] = [
    "<b>x</b>",
    "a\"b'c",
    "]]>",
    "<!-- x",
    "_x0041_",
    "_x005F_x0041_",
    "R&D",
    "&amp; &#65;",
    "100% %41 %s",
    "=1+1",
    "{0} \\n $1",
    " padded ",
    "@x;y|z",
    "é表😀e\u{301}",
    "\u{202e}\u{2028}",
];
/// What XML cannot hold, or would make spaces of. A place may refuse these, or change them with a warning.
const CONTROLS: [&str; 6] =
    ["\u{9b}\u{85}", "a\tb\nc", "a\r\nb\rc", "\u{1b}[2J\u{7}", "_x0041\u{2}", "a\0b\u{ffff}"];

const A1: Address = Address::new(0, 0);

struct Place {
    name: &'static str,
    /// Writes the text, and gives what should come back.
    write: fn(&mut Writer, SheetId, &str) -> Result<String>,
    /// The kind of event that has it, and the way to it there.
    at: (&'static str, &'static str),
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

fn places() -> Vec<Place> {
    let place = |name, at, write| Place { name, write, at };
    vec![
        place("cell", ("cell", "/value"), |out, sheet, text| out.set(sheet, A1, text).map(|()| text.into())),
        place("rich text", ("cell", "/value"), |out, sheet, text| {
            let rich = RichText::new(text).then(text, &Font::default());
            out.set(sheet, A1, &rich).map(|()| text.repeat(2))
        }),
        place("formula", ("cell", "/formula"), |out, sheet, text| {
            out.set(sheet, A1, Formula::new(&quoted(text))).map(|()| quoted(text))
        }),
        place("formula's result", ("cell", "/value"), |out, sheet, text| {
            out.set(sheet, A1, CellData::new(text).with_formula(&Formula::new("B1"))).map(|()| text.into())
        }),
        place("sheet name", ("sheet", "/name"), |out, sheet, text| {
            // No sheet's name may have these.
            let name = text.replace(['/', '\\', '[', ']'], "-");
            out.rename_sheet(sheet, &name).map(|()| name)
        }),
        place("number format", ("style", "/number_format"), |out, sheet, text| {
            let code = format!("0\"{}\"", text.replace('"', "\"\\\"\""));
            out.set(sheet, A1, (1, Style::new().format(code.as_str()))).map(|()| code)
        }),
        place("font", ("style", "/font/name"), |out, sheet, text| {
            out.set(sheet, A1, (1, Style::new().font_name(text))).map(|()| text.into())
        }),
        place("link", ("hyperlink", "/target"), |out, sheet, text| {
            let mut link = Hyperlink::new(A1, "https://example.com/");
            link.target = Some(format!("https://example.com/?q={}", text.replace('#', "")));
            out.add_hyperlink(sheet, &link).map(|()| unescaped(&link.target.unwrap()))
        }),
        place("link's tip", ("hyperlink", "/tooltip"), |out, sheet, text| {
            let mut link = Hyperlink::new(A1, "https://example.com/");
            link.tooltip = Some(text.into());
            out.add_hyperlink(sheet, &link).map(|()| text.into())
        }),
        place("title", ("properties", "/title"), |out, _, text| {
            Ok(out.properties_mut().title.insert(text.into()).clone())
        }),
        place("company", ("properties", "/company"), |out, _, text| {
            Ok(out.properties_mut().company.insert(text.into()).clone())
        }),
        place("custom property", ("properties", "/custom"), |out, _, text| {
            out.properties_mut().custom.push((text.into(), Value::Text(text).into()));
            Ok(serde_json::json!([{ "name": text, "type": "text", "value": text }]).to_string())
        }),
        place("comment", ("comment", "/text"), |out, sheet, text| {
            out.add_comment(sheet, &Comment::new(A1, text)).map(|()| text.into())
        }),
        place("comment's author", ("comment", "/author"), |out, sheet, text| {
            let mut comment = Comment::new(A1, "note");
            comment.author = Some(text.into());
            out.add_comment(sheet, &comment).map(|()| text.into())
        }),
        place("defined name's text", ("workbook", "/names/0/formula"), |out, _, text| {
            out.define_name("Label", &quoted(text)).map(|()| quoted(text))
        }),
        place("table's column", ("table", "/columns/0"), |out, sheet, text| {
            out.set_block(sheet, A1, [[text], ["x"]])?;
            out.add_table(sheet, &Table::new("List", "A1:A2".parse::<sheetstream::Range>()?))
                .map(|()| text.into())
        }),
        place("page header", ("page_setup", "/header"), |out, sheet, text| {
            let mut setup = PageSetup::default();
            setup.header = Some(format!("&C{}", text.replace('&', "&&")));
            out.set_page_setup(sheet, &setup).map(|()| setup.header.unwrap())
        }),
        place("list of choices", ("validation", "/operands/0"), |out, sheet, text| {
            let list = Validation::list(sheetstream::Range::from(A1), &[text, "other"])?;
            out.add_validation(sheet, &list).map(|()| quoted(&format!("{text},other")))
        }),
        place("prompt", ("validation", "/prompt/text"), |out, sheet, text| {
            let mut list = Validation::list(sheetstream::Range::from(A1), &["one"])?;
            list.prompt = Some(("Title".into(), text.into()));
            out.add_validation(sheet, &list).map(|()| text.into())
        }),
        place("image's description", ("image", "/description"), |out, sheet, text| {
            let image = Image::from_bytes(&include_bytes!("../../../testdata/images/logo.png")[..])?;
            out.add_image(sheet, A1, &image.description(text)).map(|_| text.into())
        }),
    ]
}

/// An address means the same with its `%41` decoded.
fn unescaped(address: &str) -> String {
    let mut pieces = address.split('%');
    let first = pieces.next().unwrap().to_owned();
    pieces.fold(first, |done, piece| match piece.get(..2).and_then(|hex| u8::from_str_radix(hex, 16).ok()) {
        Some(byte) => format!("{done}{}{}", char::from(byte), &piece[2..]),
        None => format!("{done}%{piece}"),
    })
}

#[derive(Debug, PartialEq)]
enum Outcome {
    Same,
    Refused(String),
    Warned(String),
    Changed(Vec<String>),
}

fn outcome(format: Format, place: &Place, text: &str) -> Outcome {
    let mut out = WriteOptions::new().format(format).writer().unwrap();
    let sheet = out.add_sheet("Data").unwrap();
    let expected = match (place.write)(&mut out, sheet, text) {
        Ok(expected) => expected,
        Err(error) => return Outcome::Refused(error.to_string()),
    };
    let mut bytes = Vec::new();
    let written = match out.finish_into(&mut bytes) {
        Ok(written) => written,
        Err(error) => return Outcome::Refused(error.to_string()),
    };
    let mut events = JsonEventSink::new(Vec::new());
    Workbook::from_bytes(bytes).unwrap().feed(&mut events).unwrap();
    let events = String::from_utf8(events.finish().unwrap()).unwrap();
    let found = events.lines().filter_map(|line| {
        let event: Json = serde_json::from_str(line).unwrap();
        let found = event.pointer(place.at.1).filter(|_| event["event"] == place.at.0)?;
        let found = found.as_str().map_or_else(|| found.to_string(), String::from);
        Some(if place.name == "link" { unescaped(&found) } else { found })
    });
    let found: Vec<_> = found.collect();
    match written.warnings.first() {
        _ if found.contains(&expected) => Outcome::Same,
        Some(warning) => Outcome::Warned(warning.to_string()),
        None => Outcome::Changed(found),
    }
}

/// `lacking` are the places that the format does not have, which it must say.
fn assert_text_stays_text(format: Format, lacking: &[&str]) {
    let mut faults = Vec::new();
    for (place, text) in
        places().iter().flat_map(|place| MARKUP.iter().chain(&CONTROLS).map(move |text| (place, text)))
    {
        let outcome = outcome(format, place, text);
        let is_right = match outcome {
            Outcome::Same => !lacking.contains(&place.name),
            Outcome::Refused(_) | Outcome::Warned(_) => {
                lacking.contains(&place.name) || CONTROLS.contains(text)
            }
            Outcome::Changed(_) => false,
        };
        if !is_right {
            faults.push(format!("{}, {text:?}: {outcome:?}", place.name));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn text_stays_text_in_xlsx() {
    assert_text_stays_text(Format::Xlsx, &[]);
}

#[test]
fn text_stays_text_in_xls() {
    assert_text_stays_text(Format::Xls, &["table's column"]);
}

#[test]
fn text_stays_text_in_xml_2003() {
    assert_text_stays_text(
        Format::Xml2003,
        &["table's column", "list of choices", "prompt", "image's description"],
    );
}

#[test]
fn the_name_of_a_range_or_a_table_takes_no_markup() {
    for text in MARKUP.iter().filter(|text| !text.starts_with(['_', 'é', '\u{202e}'])).chain(&CONTROLS) {
        let mut out = Writer::new();
        let sheet = out.add_sheet("Data").unwrap();
        assert!(out.define_name(text, "1").is_err(), "{text:?}");
        assert!(
            out.add_table(sheet, &Table::new(*text, "A1:A2".parse::<sheetstream::Range>().unwrap())).is_err(),
            "{text:?}"
        );
    }
    for format in [Format::Xlsx, Format::Xls, Format::Xml2003] {
        let write = |out: &mut Writer, _, text: &str| out.define_name(text, "1").map(|()| text.into());
        let place = Place { name: "defined name", write, at: ("workbook", "/names/0/name") };
        assert_eq!(outcome(format, &place, "_x0041_"), Outcome::Same, "{format}");
    }
}

#[test]
fn the_xml_sink_escapes_what_would_read_as_an_escape() {
    let mut sink = XmlSink::new(Vec::new());
    Workbook::from_bytes("_x0041\u{2} _x0041_ <&>").unwrap().feed(&mut sink).unwrap();
    let xml = String::from_utf8(sink.finish().unwrap()).unwrap();
    assert!(xml.contains(">_x005F_x0041_x0002_ _x005F_x0041_ &lt;&amp;&gt;</cell>"), "{xml}");
}
