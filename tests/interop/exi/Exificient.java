import com.siemens.ct.exi.core.EXIFactory;
import com.siemens.ct.exi.core.helpers.DefaultEXIFactory;
import com.siemens.ct.exi.grammars.GrammarFactory;
import com.siemens.ct.exi.main.api.sax.EXIResult;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import javax.xml.parsers.SAXParserFactory;
import org.apache.xerces.xni.parser.XMLEntityResolver;
import org.apache.xerces.xni.parser.XMLInputSource;
import org.xml.sax.InputSource;
import org.xml.sax.XMLReader;

/**
 * Usage: Exificient XSD Message|Fragment FILE. Each line of FILE is XML. For each it prints two encodings as hex: one
 * with every string spelt out, as V2G stacks send it, and one with the string table in use.
 */
public class Exificient {
  /** The xmldsig schema names a DTD on the web. It is given an empty one, so that nothing is fetched. */
  private static final XMLEntityResolver OFFLINE = id -> {
    if (!id.getLiteralSystemId().endsWith(".dtd")) return null;
    return new XMLInputSource(null, null, null, new ByteArrayInputStream(new byte[0]), "UTF-8");
  };

  public static void main(String[] args) throws Exception {
    EXIFactory withTable = DefaultEXIFactory.newInstance();
    withTable.setGrammars(GrammarFactory.newInstance().createGrammars(args[0], OFFLINE));
    withTable.setFragment(args[1].equals("Fragment"));
    EXIFactory speltOut = withTable.clone();
    speltOut.setValuePartitionCapacity(0);

    XMLReader parser = SAXParserFactory.newDefaultNSInstance().newSAXParser().getXMLReader();
    for (String xml : Files.readAllLines(Path.of(args[2]))) {
      System.out.println(encode(speltOut, parser, xml) + " " + encode(withTable, parser, xml));
    }
  }

  private static String encode(EXIFactory factory, XMLReader parser, String xml) throws Exception {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    EXIResult result = new EXIResult(factory);
    result.setOutputStream(bytes);
    parser.setContentHandler(result.getHandler());
    parser.parse(new InputSource(new StringReader(xml)));
    return HexFormat.of().formatHex(bytes.toByteArray());
  }
}
