import java.io.*;
import org.apache.poi.hssf.record.*;
import org.apache.poi.hssf.record.crypto.Biff8DecryptingStream;
import org.apache.poi.poifs.crypt.EncryptionInfo;
import org.apache.poi.poifs.filesystem.*;

/** Prints a stream of records in hex, as POI decrypts it: {@code HssfDecrypts FILE PASSWORD STORAGE STREAM}. */
public class HssfDecrypts {
    public static void main(String[] arguments) throws Exception {
        try (POIFSFileSystem file = new POIFSFileSystem(new File(arguments[0]))) {
            RecordInputStream records = new RecordInputStream(file.createDocumentInputStream("Workbook"));
            records.nextRecord();
            records.readRemainder();
            records.hasNextRecord();
            records.nextRecord();
            EncryptionInfo cipher = new FilePassRecord(records).getEncryptionInfo();
            if (!cipher.getDecryptor().verifyPassword(arguments[1])) throw new IOException("the password is wrong");

            DirectoryNode storage = (DirectoryNode) file.getRoot().getEntry(arguments[2]);
            Biff8DecryptingStream in = new Biff8DecryptingStream(storage.createDocumentInputStream(arguments[3]), 0, cipher);
            for (int left = ((DocumentEntry) storage.getEntry(arguments[3])).getSize(); left > 0; ) {
                int id = in.readRecordSID(), size = in.readDataSize();
                System.out.printf("%02x%02x%02x%02x", id & 255, id >> 8, size & 255, size >> 8);
                for (int at = 0; at < size; at++) System.out.printf("%02x", in.readUByte());
                left -= 4 + size;
            }
        }
    }
}
