//! Record batches to sheets and back.

use std::sync::Arc;

use sheetstream::{Error, ErrorKind, Sheet, Workbook, Writer};
use sheetstream_arrow::arrow_array::types::{Int8Type, Int32Type};
use sheetstream_arrow::arrow_array::*;
use sheetstream_arrow::{BatchOptions, BatchReader, Frame, TableOptions, Unfit, from_arrow_error};

fn reader(batch: &RecordBatch) -> impl RecordBatchReader + use<> {
    RecordBatchIterator::new([Ok(batch.clone())], batch.schema())
}

fn write(options: &BatchOptions, batch: &RecordBatch) -> Result<(Sheet, Vec<String>), Error> {
    let (mut out, mut bytes) = (Writer::new(), Vec::new());
    let sheet = out.add_sheet("Data")?;
    let warnings = options.write(reader(batch), &mut out, sheet)?;
    out.finish_into(&mut bytes)?;
    Ok((Workbook::from_bytes(bytes)?.sheet(0)?, warnings.iter().map(ToString::to_string).collect()))
}

fn column(array: impl Array + 'static) -> RecordBatch {
    RecordBatch::try_from_iter([("a", Arc::new(array) as ArrayRef)]).unwrap()
}

/// What the cells of one array show, with text in quotes.
fn shown(options: &BatchOptions, array: impl Array + 'static) -> (Vec<String>, Vec<String>) {
    let batch = column(array);
    let (sheet, warnings) = write(options, &batch).unwrap();
    let cells = (1..=batch.num_rows() as u32).map(|row| {
        let cell = sheet.cell((row, 0)).unwrap();
        cell.get::<&str>().map_or_else(|_| cell.value().to_string(), |text| format!("'{text}'"))
    });
    (cells.collect(), warnings)
}

fn every_type() -> RecordBatch {
    let columns: [(&str, ArrayRef); 8] = [
        ("i", Arc::new(Int64Array::from(vec![Some(-(1 << 53)), None, Some(7)]))),
        ("n", Arc::new(Float64Array::from(vec![Some(0.1 + 0.2), Some(1e300), None]))),
        ("b", Arc::new(BooleanArray::from(vec![None, Some(true), Some(false)]))),
        ("d", Arc::new(Date32Array::from(vec![Some(19_783), None, Some(-25_567)]))),
        ("w", Arc::new(TimestampMicrosecondArray::from(vec![Some(0), Some(1_709_316_000_250_000), None]))),
        ("t", Arc::new(Time64MicrosecondArray::from(vec![Some(0), None, Some(86_399_999_000)]))),
        ("p", Arc::new(DurationMicrosecondArray::from(vec![Some(-1000), Some(129_600_000_000), None]))),
        ("s", Arc::new(StringArray::from(vec![Some("=é<\n"), Some(""), None]))),
    ];
    RecordBatch::try_from_iter_with_nullable(columns.map(|(name, array)| (name, array, true))).unwrap()
}

#[test]
fn every_type_of_a_table_comes_back_as_it_went() {
    let (sheet, warnings) = write(&BatchOptions::new(), &every_type()).unwrap();
    assert_eq!(warnings, [""; 0]);
    assert_eq!(Frame::read(&TableOptions::new(), [sheet.clone()]).unwrap().batches, [every_type()]);
    let lazy = BatchReader::new(&TableOptions::new().chunk_rows(2).scan([sheet]).unwrap());
    assert_eq!(
        lazy.map(Result::unwrap).collect::<Vec<_>>(),
        [every_type().slice(0, 2), every_type().slice(2, 1)]
    );
}

#[test]
fn encodings_make_no_difference() {
    let texts = [Some("skipped"), Some("x"), Some("x"), None, Some("longer than twelve bytes")];
    let expected = ["'x'", "'x'", "", "'longer than twelve bytes'"];
    let options = BatchOptions::new();
    assert_eq!(shown(&options, LargeStringArray::from_iter(texts).slice(1, 4)).0, expected);
    assert_eq!(shown(&options, StringViewArray::from_iter(texts).slice(1, 4)).0, expected);
    assert_eq!(shown(&options, DictionaryArray::<Int8Type>::from_iter(texts).slice(1, 4)).0, expected);
    assert_eq!(shown(&options, RunArray::<Int32Type>::from_iter(texts).slice(1, 4)).0, expected);
    assert_eq!(shown(&options, Float32Array::from(vec![0.1])).0, ["0.1"]);
}

#[test]
fn a_decimal_is_a_number_only_if_no_digit_is_lost() {
    let decimals =
        |units: Vec<i128>, scale| Decimal128Array::from(units).with_precision_and_scale(38, scale).unwrap();
    let as_text = BatchOptions::new().on_unfit(Unfit::Text);
    assert_eq!(shown(&as_text, decimals(vec![1999, -5], 2)).0, ["19.99", "-0.05"]);
    assert_eq!(shown(&as_text, decimals(vec![12, 0], -3)).0, ["12000", "0"]);
    let (cells, warnings) = shown(&as_text, decimals(vec![15 * 10i128.pow(19), 10i128.pow(20) + 1, 0], 20));
    assert_eq!(cells, ["1.5", "'1.00000000000000000001'", "0"]);
    assert_eq!(warnings.len(), 1);
}

#[test]
fn what_no_cell_holds_names_its_cell() {
    let unfit = [
        column(Int64Array::from(vec![1, (1 << 53) + 1])),
        column(Float64Array::from(vec![1.0, f64::NAN])),
        column(Date32Array::from(vec![1, -30_000])),
        column(TimestampSecondArray::from(vec![1, i64::MAX])),
        column(BinaryArray::from_vec(vec![b"a", b"\xff"])),
    ];
    for batch in unfit {
        let error = write(&BatchOptions::new(), &batch).unwrap_err().to_string();
        assert!(error.starts_with("Data!A3: column \"a\": "), "{error}");
    }
    assert_eq!(shown(&BatchOptions::new().nan_as_blank(true), Float64Array::from(vec![f64::NAN])).0, [""]);
}

#[test]
fn a_nested_column_is_refused_by_name() {
    let lists = ListArray::from_iter_primitive::<Int32Type, _, _>([Some([Some(1)])]);
    let error = write(&BatchOptions::new(), &column(lists)).unwrap_err();
    assert!(error.to_string().starts_with("column \"a\" has the nested type List"), "{error}");
}

#[test]
fn zoned_timestamps_show_the_clock_of_their_zone() {
    let noon = |zone: &str| {
        shown(&BatchOptions::new(), TimestampSecondArray::from(vec![43_200]).with_timezone(zone))
    };
    assert_eq!(noon("UTC"), (vec!["1970-01-01T12:00:00".to_owned()], vec![]));
    let (cells, warnings) = noon("-03:30");
    assert_eq!((cells, warnings.len()), (vec!["1970-01-01T08:30:00".to_owned()], 1));
}

#[test]
fn the_readers_error_keeps_its_cell_through_arrow() {
    let sheet = Workbook::from_bytes("a,b\n1,1\n2,x\n").unwrap().sheet(0).unwrap();
    let mut batches = BatchReader::new(&TableOptions::new().sample_rows(1).scan([sheet]).unwrap());
    let error = from_arrow_error(batches.next().unwrap().unwrap_err());
    assert_eq!((error.kind(), error.cell()), (ErrorKind::WrongType, "B3".parse().ok()));
    assert!(batches.next().is_none());
}

#[cfg(feature = "files")]
#[test]
fn files_read_back_whole_or_not_at_all() {
    use std::io::Write;

    use sheetstream_arrow::{BatchFile, FileFormat};

    let read = |bytes: &[u8]| {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(bytes).unwrap();
        BatchFile::with_columns(file, |_| Ok(vec![7, 0, 4]))?
            .collect::<Result<Vec<_>, _>>()
            .map_err(from_arrow_error)
    };
    for format in [FileFormat::Parquet, FileFormat::ArrowFile, FileFormat::ArrowStream] {
        let mut bytes = Vec::new();
        format.write(&mut reader(&every_type()), &mut bytes).unwrap();
        assert_eq!(FileFormat::detect(&bytes), Some(format));
        assert_eq!(read(&bytes).unwrap(), [every_type().project(&[7, 0, 4]).unwrap()]);
        assert_eq!(read(&bytes[..bytes.len() - 8]).unwrap_err().kind(), ErrorKind::Damaged);
    }
    assert_eq!(FileFormat::detect(b"PAR1,PAR2\n"), None);
}
