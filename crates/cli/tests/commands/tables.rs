use crate::Desk;

fn months() -> Desk {
    let desk = Desk::new();
    desk.write("jan.csv", "id,amount\n1,5\n2,NA\n");
    desk.write("feb.jsonl", "{\"amount\":2.5,\"id\":3}\n");
    desk
}

#[test]
fn stacking_matches_columns_by_name() {
    let desk = months();
    let expected = "id,amount,file\n1,5,jan.csv\n2,NA,jan.csv\n3,2.5,feb.jsonl\n";
    assert_eq!(desk.output("convert jan.csv feb.jsonl --stack --file-column file -o - --to csv"), expected);
    desk.output("convert jan.csv feb.jsonl --stack --file-column file -o all.xlsx");
    assert_eq!(desk.output("cat all.xlsx"), expected);
    desk.assert_fails("convert jan.csv feb.jsonl -o all.csv", "--stack");
}

#[test]
fn the_flags_for_tables_shape_any_output() {
    let desk = months();
    let flags = "--null-values NA --column-type id=text --columns amount,A";
    let expected = "{\"amount\":5,\"id\":\"1\"}\n{\"amount\":null,\"id\":\"2\"}\n";
    assert_eq!(desk.output(&format!("convert jan.csv {flags} -o - --to jsonl")), expected);
    assert_eq!(desk.output("convert jan.csv --header 2 --names x -o - --to csv"), "x,5\n2,NA\n");
    desk.assert_fails("convert jan.csv --column-type amount=number -o out.csv", "give --on-mismatch null");
}

#[cfg(feature = "arrow")]
#[test]
fn columnar_formats_keep_the_values_through_files_and_pipes() {
    let desk = Desk::new();
    let expected = desk.output("cat orders.xlsx");
    for format in ["parquet", "arrow", "arrows"] {
        desk.output(&format!("convert orders.xlsx --sheet 1 -o orders.{format}"));
        desk.output(&format!("convert orders.{format} -o back.xlsx"));
        assert_eq!(desk.output("cat back.xlsx"), expected);
        let piped = desk.pipe(&desk.bytes("orders.xlsx"), &format!("convert - --sheet 1 -o - --to {format}"));
        assert_eq!(desk.pipe(&piped.out, "convert - -o - --to csv").quiet(), expected);
    }
}

#[cfg(feature = "arrow")]
#[test]
fn columnar_files_stack_with_each_other() {
    let desk = months();
    desk.output("convert jan.csv --null-values NA --types ,number -o jan.parquet");
    desk.output("convert feb.jsonl -o feb.arrow");
    let stacked = desk.output("convert jan.parquet feb.arrow --stack --file-column f -o - --to csv");
    assert_eq!(stacked, "id,amount,f\n1,5,jan.parquet\n2,,jan.parquet\n3,2.5,feb.arrow\n");
    desk.assert_fails("convert jan.parquet jan.csv --stack -o all.csv", "stack only with each other");
    desk.assert_fails("convert jan.parquet --header none -o all.csv", "--header is for sheets");
}
