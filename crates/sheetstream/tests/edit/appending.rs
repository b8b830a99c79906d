use sheetstream::{CellError, Date, Duration, Formula, Style, Workbook};

use crate::{edited, shown, with_rows, written};

fn list(rows: u32) -> Workbook {
    written(|out| {
        let sheet = out.add_sheet("Data")?;
        out.append_header(sheet, ["amount"])?;
        (0..rows).try_for_each(|number| out.append(sheet, [(number, Style::new().format("0.0"))]).map(drop))
    })
}

#[test]
fn rows_look_like_the_one_above_unless_that_is_the_header() {
    let append = |book| {
        edited(&book, |edit| (7..9).try_for_each(|number| edit.append(0, [number]).map(drop))).unwrap()
    };
    assert_eq!(shown(&append(list(1)), "A4"), "8.0");
    assert_eq!(*append(list(0)).cell("A2").unwrap().as_cell().style(), Style::new());
}

#[test]
fn rows_go_below_what_the_steps_before_have_left() {
    let book = edited(&list(400), |edit| {
        edit.clear("2:1000")?;
        assert_eq!(edit.append(0, [1])?, 1);
        edit.set("B9", "note")?;
        assert_eq!(edit.append(0, [2])?, 9);
        Ok(())
    });
    assert_eq!(["A2", "A3", "A10"].map(|cell| shown(book.as_ref().unwrap(), cell)), ["1.0", "", "2.0"]);
}

#[test]
fn every_kind_of_value_survives_the_wait_and_formulas_follow_a_later_renaming() {
    let book = edited(&with_rows(""), |edit| {
        let (day, formula) = (Date::new(2024, 3, 1)?, Formula::new("Data!A1"));
        edit.append(0, (1.5, "é", true, CellError::Div0, day, Duration::from_days(1.5), formula))?;
        (0..40).try_for_each(|_| edit.append(0, ["x".repeat(30_000)]).map(drop))?;
        edit.rename_sheet(0, "New")
    });
    let book = book.unwrap();
    let row = ["A1", "B1", "C1", "D1", "E1", "F1", "G1"].map(|cell| shown(&book, cell));
    assert_eq!(row, ["1.5", "é", "TRUE", "#DIV/0!", "2024-03-01", "36:00:00", "=New!A1"]);
    assert_eq!(shown(&book, "A41").len(), 30_000);
}
