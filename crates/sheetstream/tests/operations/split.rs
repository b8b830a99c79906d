use sheetstream::{CellData, Event, Flow, Formula, Result, Split, Style, Workbook, WriteOptions};

use crate::{book, formula, from_csv, to_csv};

#[test]
fn each_value_gets_the_header_and_its_rows_in_order() {
    let sheet = from_csv("k,n\nb,1\n../a,2\nB,3\n,4\nb,5\n");
    let (mut parts, mut found) = (sheet.split(&Split::by(0)).unwrap(), Vec::new());
    while let Some(part) = parts.next_part().unwrap() {
        let name = part.name().to_owned();
        found.push(format!("{name}: {}", to_csv(|sink| part.feed(sink)).replace('\n', " ")));
    }
    assert_eq!(found, ["(blank): k,n ,4 ", "___a: k,n ../a,2 ", "B: k,n B,3 ", "b (2): k,n b,1 b,5 "]);
}

#[test]
fn a_part_that_is_not_fed_is_passed_over() {
    let mut parts = from_csv("k,n\na,1\na,2\nb,3\n").split(&Split::by(0)).unwrap();
    assert_eq!(parts.next_part().unwrap().unwrap().value(), "a");
    assert_eq!(parts.next_part().unwrap().unwrap().value(), "b");
    assert!(parts.next_part().unwrap().is_none());
}

#[test]
fn parts_keep_styles_widths_and_the_formulas_that_still_mean_the_same() -> Result<()> {
    let book = book(|out, data| {
        out.set_column_width(data, "B", 30.0)?;
        out.append(data, (("key", Style::new().bold()), "n"))?;
        out.append(data, ("a", 1))?;
        let (own, running) = (Formula::new("B3*2&$B$1"), Formula::new("SUM(B$2:B3)"));
        out.append(data, ("b", 2, &own, CellData::new(3).with_formula(&running))).map(drop)
    });
    let (folder, mut parts) = (tempfile::tempdir()?, book.sheet(0)?.split(&Split::by(0))?);
    assert_eq!(parts.save(&folder, &WriteOptions::new())?, 2);
    assert!(parts.warnings()[0].message().starts_with("Data!D3: formulas that read other rows"));

    let part = Workbook::open(folder.path().join("b.xlsx"))?;
    assert!(part.cell("Data!A1")?.as_cell().style().font().bold);
    assert_eq!(formula(&part, "C2").unwrap(), "B2*2&$B$1");
    assert_eq!((formula(&part, "D2"), part.cell("D2")?.get::<i32>()?), (None, 3));
    let mut widths = Vec::new();
    part.feed(&mut |event: &Event| -> Result<Flow> {
        if let Event::Column(column) = event {
            widths.push((column.first, column.width));
        }
        Ok(Flow::Continue)
    })?;
    assert!(widths.contains(&(1, Some(30.0))), "{widths:?}");
    Ok(())
}

#[cfg(unix)]
#[test]
fn a_value_reaches_neither_through_a_link_nor_the_input() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let (input, outside, out) =
        (folder.path().join("a.xlsx"), folder.path().join("x"), folder.path().join("out"));
    std::fs::write(&input, "k,n\na,1\n")?;
    std::fs::create_dir(&out)?;
    std::os::unix::fs::symlink(&outside, out.join("a.xlsx"))?;
    for (into, words) in [(&*out, "symbolic link"), (folder.path(), "being split")] {
        let refused =
            Workbook::open(&input)?.sheet(0)?.split(&Split::by(0))?.save(into, &WriteOptions::new());
        assert!(refused.unwrap_err().message().contains(words));
    }
    assert!(!outside.exists());
    Ok(())
}
