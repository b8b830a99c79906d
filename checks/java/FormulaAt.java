import java.io.FileInputStream;
import java.io.IOException;
import org.apache.poi.hssf.usermodel.HSSFWorkbook;
import org.apache.poi.ss.util.CellReference;

/** FormulaAt FILE CELL: prints the formula that POI reads in a cell of an xls file, such as Data!B2. */
public final class FormulaAt {
    public static void main(String[] arguments) throws IOException {
        CellReference at = new CellReference(arguments[1]);
        try (HSSFWorkbook book = new HSSFWorkbook(new FileInputStream(arguments[0]))) {
            System.out.println(book.getSheet(at.getSheetName()).getRow(at.getRow()).getCell(at.getCol()).getCellFormula());
        }
    }
}
