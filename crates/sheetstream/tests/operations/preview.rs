use sheetstream::rules::{Condition, ConditionalFormat, Highlight, Operator, Threshold};
use sheetstream::sinks::HtmlSink;
use sheetstream::{Color, Comment, Hyperlink, Range, Style, Table, Visibility, Workbook};

use crate::book;

fn page(book: &Workbook) -> String {
    let mut sink = HtmlSink::new(Vec::new());
    book.feed(&mut sink).unwrap();
    String::from_utf8(sink.finish().unwrap()).unwrap()
}

#[test]
fn nothing_in_a_workbook_becomes_markup() {
    const EVIL: &str = "\"'></style><script>";
    let page = page(&book(|out, data| {
        out.rename_sheet(data, "\"><script>")?;
        out.properties_mut().title = Some(EVIL.into());
        out.append(data, ((EVIL, Style::new().font_name(EVIL)), "b", "c"))?;
        out.add_comment(data, &Comment::new("A1".parse()?, EVIL))?;
        let mut link = Hyperlink::new("B1".parse::<Range>()?, &format!("https://example.com/{EVIL}"));
        link.tooltip = Some(EVIL.into());
        out.add_hyperlink(data, &link)?;
        out.add_hyperlink(data, &Hyperlink::new("C1".parse::<Range>()?, "javascript:alert(1)"))
    }));
    assert!(!page.contains("<script") && !page.contains("javascript:"));
    assert_eq!(
        (page.matches("</style>").count(), page.matches("<a href=\"https://example.com/").count()),
        (1, 1)
    );
    assert!(
        page.contains("&quot;&#39;&gt;&lt;/style&gt;&lt;script&gt;") && page.contains("default-src 'none'")
    );
}

#[test]
fn what_is_hidden_stays_out_and_spans_count_what_shows() {
    let page = page(&book(|out, data| {
        out.set_block(data, "A1", [["merged", "", "", "last"]])?;
        out.set_block(data, "A4", [["a", "secret"], ["secret", "secret"]])?;
        out.merge(data, "A1:C2")?;
        out.hide_columns(data, "B")?;
        out.hide_rows(data, 4..=4)?;
        let hidden = out.add_sheet("secret")?;
        out.set_visibility(hidden, Visibility::Hidden)
    }));
    assert!(page.contains("<td colspan=\"2\" rowspan=\"2\" class=\"s0\">merged</td>"), "{page}");
    assert!(!page.contains("secret"));
}

#[test]
fn one_far_cell_makes_a_small_page() {
    let page = page(&book(|out, data| {
        out.set(data, "A1", "near")?;
        out.set(data, "XFD1048576", "far")
    }));
    assert!(page.contains("<th>XFD</th>") && page.contains("<th>1048576</th>") && page.contains(">far<"));
    assert!(page.len() < 10_000);
}

/// The inline style of each cell of the page.
fn overlays(page: &str) -> Vec<&str> {
    let tags = page.split("<td").skip(1).map(|rest| rest.split('>').next().unwrap());
    tags.map(|tag| tag.strip_prefix(" style=\"").map_or("", |rest| rest.split('"').next().unwrap())).collect()
}

#[test]
fn a_table_has_its_header_and_its_bands() {
    let page = page(&book(|out, data| {
        out.set_block(data, "A1", [["name"], ["a"], ["b"]])?;
        out.add_table(data, &Table::new("Names", "A1:A3".parse()?))
    }));
    let [header, odd, even] = overlays(&page)[..] else { panic!("{page}") };
    assert!(header.starts_with("background-color:#4472C4;color:#fff;font-weight:700;"));
    assert!(odd.starts_with("background-color:#DAE3F3;") && !even.contains("background"));
}

#[test]
fn conditional_formats_that_need_no_formula_show() {
    let shown = |condition: Condition| {
        let mut bold = Highlight::default();
        bold.bold = Some(true);
        let page = page(&book(|out, data| {
            out.append(data, (0, 10, 40, "x"))?;
            out.add_conditional_format(
                data,
                &ConditionalFormat::new("A1:D1".parse::<Range>()?, condition, bold),
            )
        }));
        overlays(&page).join("|").replace("font-weight:700;", "b").replace("background-color:", "")
    };
    let compare = |operator, operands: &[&str]| {
        Condition::Compare(operator, operands.iter().map(|text| text.to_string()).collect())
    };
    assert_eq!(shown(compare(Operator::Greater, &["10"])), "||b|b");
    assert_eq!(shown(compare(Operator::Between, &["40", "10"])), "|b|b|");
    assert_eq!(shown(compare(Operator::Equal, &["\"X\""])), "|||b");
    assert_eq!(shown(compare(Operator::Equal, &["$A$1"])), "|||");
    assert_eq!(shown(Condition::BelowAverage), "b|b||");
    assert_eq!(shown(Condition::Rank { count: 2, percent: false, lowest: false }), "|b|b|");
    let scale = vec![(Threshold::Lowest, Color::BLACK), (Threshold::Highest, Color::WHITE)];
    assert_eq!(shown(Condition::ColorScale(scale)), "#000000;|#404040;|#FFFFFF;|");
}
