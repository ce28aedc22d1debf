import java.io.FileInputStream;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.util.HexFormat;
import javax.net.ssl.ExtendedSSLSession;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManagerFactory;

/** A car on Java's own TLS, which sends status_request and status_request_v2. Arguments: the port, the root's file. */
public class StatusClient {
    public static void main(String[] arguments) throws Exception {
        KeyStore roots = KeyStore.getInstance("PKCS12");
        roots.load(null, null);
        try (FileInputStream file = new FileInputStream(arguments[1])) {
            roots.setCertificateEntry("root", CertificateFactory.getInstance("X.509").generateCertificate(file));
        }
        TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
        trust.init(roots);
        SSLContext context = SSLContext.getInstance("TLSv1.2");
        context.init(null, trust.getTrustManagers(), null);
        int port = Integer.parseInt(arguments[0]);
        try (SSLSocket socket = (SSLSocket) context.getSocketFactory().createSocket("127.0.0.1", port)) {
            socket.getOutputStream().write("hello\n".getBytes());
            System.out.print("heard " + new String(socket.getInputStream().readAllBytes()));
            ExtendedSSLSession session = (ExtendedSSLSession) socket.getSession();
            System.out.println("suite " + session.getCipherSuite());
            for (byte[] response : session.getStatusResponses()) {
                System.out.println("staple " + HexFormat.of().formatHex(response));
            }
        }
    }
}
