import java.io.BufferedOutputStream;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;
import org.apache.poi.hssf.usermodel.HSSFRow;
import org.apache.poi.hssf.usermodel.HSSFSheet;
import org.apache.poi.hssf.usermodel.HSSFWorkbook;

/** CsvToXls IN OUT: writes a CSV file with no line end in a field as xls. Each full sheet is followed by another. */
public final class CsvToXls {
    private static final int SHEET_ROWS = 65_536;
    private static final Pattern DECIMAL = Pattern.compile("-?\\d+\\.\\d+(e[-+]\\d+)?");
    private static final Pattern FIELD = Pattern.compile("\\G(?:\"((?:[^\"]++|\"\")*+)\"|([^,]*)),?");

    public static void main(String[] arguments) throws IOException {
        try (BufferedReader lines = Files.newBufferedReader(Path.of(arguments[0]));
                HSSFWorkbook book = new HSSFWorkbook();
                OutputStream out = new BufferedOutputStream(Files.newOutputStream(Path.of(arguments[1])))) {
            String header = lines.readLine();
            HSSFSheet sheet = null;
            int row = SHEET_ROWS;
            for (String line = lines.readLine(); line != null; line = lines.readLine()) {
                if (row == SHEET_ROWS) {
                    sheet = book.createSheet();
                    fill(sheet.createRow(0), header);
                    row = 1;
                }
                fill(sheet.createRow(row++), line);
            }
            book.write(out);
        }
    }

    private static void fill(HSSFRow row, String line) {
        String[] fields = line.indexOf('"') < 0 ? line.split(",") : splitQuoted(line);
        for (int column = 0; column < fields.length; column++) {
            String field = fields[column];
            if (isInteger(field)) {
                row.createCell(column).setCellValue((double) Long.parseLong(field));
            } else if (field.indexOf('.') >= 0 && DECIMAL.matcher(field).matches()) {
                row.createCell(column).setCellValue(Double.parseDouble(field));
            } else if (!field.isEmpty()) {
                row.createCell(column).setCellValue(field);
            }
        }
    }

    private static String[] splitQuoted(String line) {
        return FIELD.matcher(line)
                .results()
                .map(found -> found.group(1) == null ? found.group(2) : found.group(1).replace("\"\"", "\""))
                .toArray(String[]::new);
    }

    /** The only numbers in flights. Catching the parser's exception for each text would slow POI unfairly. */
    private static boolean isInteger(String field) {
        int start = field.startsWith("-") ? 1 : 0;
        for (int at = start; at < field.length(); at++) {
            if (field.charAt(at) < '0' || field.charAt(at) > '9') {
                return false;
            }
        }
        return field.length() > start;
    }
}
