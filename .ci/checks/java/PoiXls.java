import java.io.FileInputStream;
import org.apache.poi.hssf.record.crypto.Biff8EncryptionKey;
import org.apache.poi.hssf.usermodel.*;
import org.apache.poi.ss.usermodel.*;

/** Prints what POI's HSSF finds in an xls file, a fact on each line: {@code PoiXls FILE [PASSWORD]}. */
public class PoiXls {
    public static void main(String[] arguments) throws Exception {
        Biff8EncryptionKey.setCurrentUserPassword(arguments.length > 1 ? arguments[1] : null);
        try (HSSFWorkbook book = new HSSFWorkbook(new FileInputStream(arguments[0]))) {
            StringBuilder out = new StringBuilder();
            fact(out, "title", "", book.getSummaryInformation().getTitle());
            fact(out, "image files", "", book.getAllPictures().size());
            for (Name name : book.getAllNames()) {
                if (!name.isFunctionName()) fact(out, "name", name.getNameName(), name.getRefersToFormula());
            }
            for (Sheet sheet : book) describe(out, (HSSFSheet) sheet);
            System.out.print(out);
        }
    }

    static void fact(StringBuilder out, String kind, String place, Object value) {
        out.append(kind + "\t" + place + "\t" + String.valueOf(value).replace("\n", "\\n") + "\n");
    }

    static void describe(StringBuilder out, HSSFSheet sheet) {
        String name = sheet.getSheetName();
        for (Row row : sheet) {
            for (Cell cell : row) describe(out, name + "!" + cell.getAddress(), (HSSFCell) cell);
        }
        sheet.getMergedRegions().forEach(range -> fact(out, "merge", name, range.formatAsString()));
        for (DataValidation rule : sheet.getDataValidations()) {
            DataValidationConstraint test = rule.getValidationConstraint();
            String[] choices = test.getExplicitListValues();
            String place = name + "!" + rule.getRegions().getCellRangeAddress(0).formatAsString();
            fact(out, "validation", place, choices == null ? test.getFormula1() : String.join("|", choices));
        }
        HSSFPrintSetup print = sheet.getPrintSetup();
        fact(out, "page", name, print.getLandscape() + " " + print.getPaperSize() + " " + sheet.getFooter().getCenter());
        fact(out, "protected", name, sheet.getProtect() && sheet.getPassword() != 0);
        if (sheet.getDrawingPatriarch() == null) return;
        for (HSSFShape shape : sheet.getDrawingPatriarch().getChildren()) {
            if (!(shape instanceof HSSFPicture)) continue;
            HSSFPicture image = (HSSFPicture) shape;
            HSSFClientAnchor at = image.getClientAnchor();
            double width = at.getDx2() / 1024.0 * sheet.getColumnWidthInPixels(at.getCol2())
                - at.getDx1() / 1024.0 * sheet.getColumnWidthInPixels(at.getCol1());
            for (int column = at.getCol1(); column < at.getCol2(); column++) width += sheet.getColumnWidthInPixels(column);
            double height = at.getDy2() / 256.0 * points(sheet, at.getRow2()) - at.getDy1() / 256.0 * points(sheet, at.getRow1());
            for (int row = at.getRow1(); row < at.getRow2(); row++) height += points(sheet, row);
            String file = image.getPictureData().suggestFileExtension() + " " + image.getPictureData().getData().length;
            fact(out, "image", name, file + " " + width * 25.4 / 96 + " " + height * 25.4 / 72);
        }
    }

    static double points(Sheet sheet, int row) {
        return sheet.getRow(row) == null ? sheet.getDefaultRowHeightInPoints() : sheet.getRow(row).getHeightInPoints();
    }

    static void describe(StringBuilder out, String place, HSSFCell cell) {
        boolean isFormula = cell.getCellType() == CellType.FORMULA;
        if (isFormula) fact(out, "formula", place, cell.getCellFormula());
        switch (isFormula ? cell.getCachedFormulaResultType() : cell.getCellType()) {
            case NUMERIC: fact(out, "value", place, cell.getNumericCellValue()); break;
            case BOOLEAN: fact(out, "value", place, cell.getBooleanCellValue()); break;
            case ERROR: fact(out, "value", place, FormulaError.forInt(cell.getErrorCellValue()).getString()); break;
            case STRING:
                fact(out, "value", place, cell.getStringCellValue());
                int runs = cell.getRichStringCellValue().numFormattingRuns();
                if (runs > 0) fact(out, "runs", place, runs);
                break;
            default:
        }
        HSSFCellStyle style = cell.getCellStyle();
        if (style.getIndex() != 15) {
            HSSFFont font = style.getFont(cell.getSheet().getWorkbook());
            String fill = style.getFillForegroundColorColor().getHexString();
            fact(out, "style", place, font.getBold() + " " + fill + " " + style.getBorderTop() + " " + style.getDataFormatString());
        }
        HSSFHyperlink link = cell.getHyperlink();
        if (link != null) fact(out, "link", place, link.getAddress());
        HSSFComment comment = cell.getSheet().getDrawingPatriarch() == null ? null : cell.getCellComment();
        if (comment != null) fact(out, "comment", place, comment.getAuthor() + ": " + comment.getString());
    }
}
