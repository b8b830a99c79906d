import java.io.FileInputStream;
import java.io.IOException;
import org.apache.poi.hssf.usermodel.HSSFWorkbook;
import org.apache.poi.ss.usermodel.Cell;
import org.apache.poi.ss.usermodel.CellType;
import org.apache.poi.ss.usermodel.Row;
import org.apache.poi.ss.usermodel.Sheet;

/** Formulas FILE: prints the sheet, cell and formula that POI reads for each formula of an xls file. */
public final class Formulas {
    public static void main(String[] arguments) throws IOException {
        try (HSSFWorkbook book = new HSSFWorkbook(new FileInputStream(arguments[0]))) {
            for (Sheet sheet : book) {
                for (Row row : sheet) {
                    for (Cell cell : row) {
                        if (cell.getCellType() == CellType.FORMULA) {
                            // A formula may hold a line break, so each ends in a zero.
                            System.out.printf("%s\t%s\t%s\0", sheet.getSheetName(), cell.getAddress(), cell.getCellFormula());
                        }
                    }
                }
            }
        }
    }
}
