import java.io.File;
import jxl.*;

/** Prints what JExcelApi finds in an xls file, a fact on each line: {@code JxlXls FILE}. */
public class JxlXls {
    public static void main(String[] arguments) throws Exception {
        WorkbookSettings settings = new WorkbookSettings();
        settings.setEncoding("ISO-8859-1");
        settings.setSuppressWarnings(true);
        StringBuilder out = new StringBuilder();
        for (Sheet sheet : Workbook.getWorkbook(new File(arguments[0]), settings).getSheets()) {
            for (int row = 0; row < sheet.getRows(); row++) {
                for (Cell cell : sheet.getRow(row)) {
                    describe(out, sheet.getName() + "!" + CellReferenceHelper.getCellReference(cell), cell);
                }
            }
            fact(out, "images", sheet.getName(), sheet.getNumberOfImages());
        }
        System.out.print(out);
    }

    static void fact(StringBuilder out, String kind, String place, Object value) {
        out.append(kind + "\t" + place + "\t" + String.valueOf(value).replace("\n", "\\n") + "\n");
    }

    static void describe(StringBuilder out, String place, Cell cell) {
        if (cell instanceof NumberCell) fact(out, "value", place, ((NumberCell) cell).getValue());
        if (cell instanceof LabelCell) fact(out, "value", place, ((LabelCell) cell).getString());
        if (cell instanceof BooleanCell) fact(out, "value", place, ((BooleanCell) cell).getValue());
        if (cell instanceof DateCell) fact(out, "date", place, ((DateCell) cell).getDate().toInstant());
        if (cell.getCellFormat() != null && cell.getCellFormat().getFont().getBoldWeight() > 400) fact(out, "bold", place, true);
        CellFeatures features = cell.getCellFeatures();
        if (features != null && features.getComment() != null) fact(out, "comment", place, features.getComment());
        try {
            if (cell instanceof FormulaCell) fact(out, "formula", place, ((FormulaCell) cell).getFormula());
        } catch (jxl.biff.formula.FormulaException unknown) {
            // It knows neither array formulas nor newer functions.
            fact(out, "unknown formula", place, unknown.getMessage());
        }
    }
}
