use sheetstream::{Formula, Style, Visibility, Workbook};

use crate::{edited, shown, written};

fn two() -> Workbook {
    written(|out| {
        let (a, b) = (out.add_sheet("One")?, out.add_sheet("Two")?);
        out.append(a, ((1, Style::new().bold()), Formula::new("One!A1+Two!A1")))?;
        out.define_local_name(b, "Own", "Two!$A$1")?;
        out.define_name("First", "One!$A$1")
    })
}

fn names(book: &Workbook) -> Vec<(&str, &str, Option<usize>)> {
    let mut names: Vec<_> =
        book.info().names.iter().map(|name| (&*name.name, &*name.formula, name.sheet)).collect();
    names.sort();
    names
}

#[test]
fn two_sheets_can_swap_names_and_places() {
    let book = edited(&two(), |edit| {
        [("One", "x"), ("Two", "One"), ("x", "Two")]
            .iter()
            .try_for_each(|(old, new)| edit.rename_sheet(*old, new))?;
        edit.move_sheet(0, 1)?;
        edit.set("First", 9)
    });
    let book = book.unwrap();
    assert_eq!(["Two!A1", "Two!B1"].map(|cell| shown(&book, cell)), ["9", "=Two!A1+One!A1"]);
    assert_eq!(
        (names(&book), book.info().active_sheet),
        (vec![("First", "Two!$A$1", None), ("Own", "One!$A$1", Some(0))], 1)
    );
}

#[test]
fn a_new_sheet_does_not_take_over_the_references_to_a_removed_one() {
    let book = edited(&two(), |edit| edit.remove_sheet("Two").and_then(|()| edit.add_sheet("Two"))).unwrap();
    assert_eq!((shown(&book, "B1"), names(&book).len()), ("=One!A1+#REF!A1".into(), 1));
}

#[test]
fn a_copy_outlives_its_original_and_means_itself() {
    let book = edited(&two(), |edit| edit.copy_sheet("One", "Copy").and_then(|()| edit.remove_sheet("One")))
        .unwrap();
    assert_eq!(shown(&book, "Copy!B1"), "=Copy!A1+Two!A1");
}

#[test]
fn an_imported_workbook_keeps_its_meaning_under_free_names() {
    let book = edited(&two(), |edit| {
        assert_eq!(edit.import_workbook(&two())?, ["One (2)", "Two (2)"]);
        edit.rename_sheet("Two (2)", "Last")
    });
    let book = book.unwrap();
    assert_eq!(shown(&book, "'One (2)'!B1"), "='One (2)'!A1+Last!A1");
    assert!(book.cell("'One (2)'!A1").unwrap().as_cell().style().font().bold);
    assert!(names(&book).contains(&("First", "'One (2)'!$A$1", Some(3))));
}

#[test]
fn one_sheet_must_stay_visible() {
    let hidden = edited(&two(), |edit| edit.set_visibility(0, Visibility::Hidden)).unwrap();
    assert_eq!(hidden.info().active_sheet, 1);
    assert!(edited(&hidden, |edit| edit.remove_sheet(1)).is_err());
}
