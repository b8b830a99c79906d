// Makes the standard and xls files of testdata/encrypted with Apache POI 4. Run encrypted.py first.
//
//     java -cp "$POI_JARS" testdata/make/Encrypted.java testdata/encrypted

import java.io.ByteArrayInputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.poi.hssf.record.FilePassRecord;
import org.apache.poi.hssf.record.crypto.Biff8EncryptionKey;
import org.apache.poi.hssf.usermodel.HSSFWorkbook;
import org.apache.poi.poifs.crypt.ChainingMode;
import org.apache.poi.poifs.crypt.CipherAlgorithm;
import org.apache.poi.poifs.crypt.EncryptionInfo;
import org.apache.poi.poifs.crypt.EncryptionMode;
import org.apache.poi.poifs.crypt.Encryptor;
import org.apache.poi.poifs.crypt.HashAlgorithm;
import org.apache.poi.poifs.filesystem.POIFSFileSystem;
import org.apache.poi.ss.usermodel.Sheet;

public class Encrypted {
    static final String PASSWORD = "s\u00e9same";
    // POI sign-extends bytes past 127 in the XOR verifier, against the specification.
    static final String XOR_PASSWORD = "sesame7";
    static Path folder;
    static byte[] plain;

    public static void main(String[] arguments) throws Exception {
        folder = Path.of(arguments[0]);
        plain = Files.readAllBytes(folder.resolve("plain.xlsx"));

        standard("standard-aes256", CipherAlgorithm.aes256, PASSWORD);
        standard("default-password", CipherAlgorithm.aes128, "VelvetSweatshop");

        xls("xor", EncryptionMode.xor);
        xls("rc4", EncryptionMode.binaryRC4);
        xls("rc4-cryptoapi", EncryptionMode.cryptoAPI);
    }

    static void standard(String name, CipherAlgorithm cipher, String password) throws Exception {
        Encryptor encryptor =
                new EncryptionInfo(EncryptionMode.standard, cipher, HashAlgorithm.sha1, -1, -1, ChainingMode.ecb)
                        .getEncryptor();
        encryptor.confirmPassword(password);
        POIFSFileSystem file = new POIFSFileSystem();
        try (OutputStream out = encryptor.getDataStream(file)) {
            out.write(plain);
        }
        try (OutputStream out = Files.newOutputStream(folder.resolve(name + ".xlsx"))) {
            file.writeFilesystem(out);
        }
    }

    static void xls(String name, EncryptionMode mode) throws Exception {
        HSSFWorkbook book = new HSSFWorkbook();
        Sheet sheet = book.createSheet("Secret");
        for (int row = 0; row < 100; row++) {
            sheet.createRow(row).createCell(0).setCellValue("row " + (row + 1));
        }
        book.getInternalWorkbook().getWorkbookRecordList().add(1, new FilePassRecord(mode));
        Biff8EncryptionKey.setCurrentUserPassword(mode == EncryptionMode.xor ? XOR_PASSWORD : PASSWORD);
        try (OutputStream out = Files.newOutputStream(folder.resolve(name + ".xls"))) {
            if (mode == EncryptionMode.cryptoAPI) {
                book.createInformationProperties();
                book.getSummaryInformation().setTitle("Hidden title");
                book.write(out);
            } else {
                // POI writes a whole file only with CryptoAPI, but encrypts the workbook stream with any method.
                POIFSFileSystem file = new POIFSFileSystem();
                file.createDocument(new ByteArrayInputStream(book.getBytes()), "Workbook");
                file.writeFilesystem(out);
            }
        }
    }
}
