use sheetstream::{Change, Edit, Verdict};

use crate::{edited, shown, with_rows};

#[test]
fn an_observer_hears_the_old_and_the_new_and_its_veto_leaves_one_change_out() {
    let mut heard = Vec::new();
    let book = edited(&with_rows("<row><c><v>1</v></c><c><v>2</v></c></row>"), |edit| {
        edit.observe(|change| {
            heard.push(match change {
                Change::Cell { old, new, .. } => {
                    format!("{} to {}", old.unwrap().text(), new.unwrap().text())
                }
                Change::Sheet { old, new, .. } => format!("{} to {}", old.unwrap().name, new.unwrap().name),
                _ => "save".into(),
            });
            if heard.len() % 2 == 1 { Verdict::Veto } else { Verdict::Allow }
        });
        edit.rename_sheet(0, "New")?;
        edit.set_block("A1", [[7, 8]])
    });
    let book = book.unwrap();
    assert_eq!(heard, ["Data to New", "save", "1 to 7", "2 to 8"]);
    assert_eq!(["Data!A1", "Data!B1"].map(|cell| shown(&book, cell)), ["1", "8"]);
    assert_eq!(book.warnings().len(), 2);
}

#[test]
fn a_vetoed_save_writes_nothing() {
    let (mut edit, mut out) = (Edit::new(&with_rows("")).unwrap(), Vec::new());
    edit.observe(|_| Verdict::Veto);
    assert!(edit.save_into(&mut out).is_err() && out.is_empty());
}
