import java.io.FileInputStream;
import java.nio.file.*;
import org.apache.poi.hssf.usermodel.*;
import org.apache.poi.ss.usermodel.Sheet;

/** For each path in a list, prints how many images POI's HSSF finds on its sheets, or why it cannot: {@code HssfOpens LIST}. */
public class HssfOpens {
    public static void main(String[] arguments) throws Exception {
        for (String path : Files.readAllLines(Path.of(arguments[0]))) {
            try (HSSFWorkbook book = new HSSFWorkbook(new FileInputStream(path))) {
                System.out.println(path + "\topens\t" + images(book));
            } catch (Exception failure) {
                System.out.println(path + "\tfails\t" + failure.toString().replace('\n', ' '));
            }
        }
    }

    static String images(HSSFWorkbook book) {
        int count = 0;
        try {
            for (Sheet sheet : book) {
                HSSFPatriarch drawing = ((HSSFSheet) sheet).getDrawingPatriarch();
                if (drawing == null) continue;
                for (HSSFShape shape : drawing.getChildren()) {
                    if (shape instanceof HSSFPicture && ((HSSFPicture) shape).getPictureData() != null) count++;
                }
            }
        } catch (RuntimeException failure) {
            return "unknown";
        }
        return String.valueOf(count);
    }
}
