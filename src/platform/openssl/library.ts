/** The system's OpenSSL 3. Its `libssl` brings `libcrypto` along, so one handle finds the calls of both. */

import { describeThrown } from "../../runtime/log.ts";

export const LIBSSL = "libssl.so.3";

/** A C function: its result, then its parameters. */
function call<const Result extends Deno.NativeResultType, const Parameters extends readonly Deno.NativeType[]>(
  result: Result,
  ...parameters: Parameters
): { readonly result: Result; readonly parameters: Parameters } {
  return { result, parameters };
}

/** The same function on a thread of Deno's pool, for what a TPM takes seconds over. */
function inBackground<const Call extends Deno.ForeignFunction>(
  name: string,
  signature: Call,
): Call & { readonly nonblocking: true } {
  return { ...signature, name, nonblocking: true };
}

const P = "pointer";
const BYTES = "buffer";
const INT = "i32";
const LONG = "i64";
const SIZE = "usize";

const SYMBOLS = {
  OpenSSL_version: call(P, INT),
  CRYPTO_memdup: call(P, BYTES, SIZE, P, INT),
  ERR_clear_error: call("void"),
  ERR_get_error: call("u64"),
  ERR_reason_error_string: call(P, "u64"),
  OPENSSL_sk_new_null: call(P),
  OPENSSL_sk_push: call(INT, P, P),
  OPENSSL_sk_num: call(INT, P),
  OPENSSL_sk_value: call(P, P, INT),
  OPENSSL_sk_free: call("void", P),

  BIO_s_mem: call(P),
  BIO_new: call(P, P),
  BIO_free: call(INT, P),
  BIO_write: call(INT, P, BYTES, INT),
  BIO_read: call(INT, P, BYTES, INT),
  BIO_ctrl_pending: call(SIZE, P),

  OSSL_LIB_CTX_new: call(P),
  OSSL_LIB_CTX_free: call("void", P),
  OSSL_PROVIDER_load: call(P, P, BYTES),
  EVP_set_default_properties: call(INT, P, BYTES),
  PEM_read_bio_PrivateKey_ex: call(P, P, P, P, BYTES, P, BYTES),
  PEM_write_bio_PrivateKey: call(INT, P, P, P, P, INT, P, P),
  EVP_PKEY_CTX_new_from_name: call(P, P, BYTES, BYTES),
  EVP_PKEY_CTX_free: call("void", P),
  EVP_PKEY_CTX_set_group_name: call(INT, P, BYTES),
  EVP_PKEY_keygen_init: call(INT, P),
  EVP_KEYMGMT_fetch: call(P, P, BYTES, P),
  EVP_KEYMGMT_free: call("void", P),
  EVP_KEYEXCH_fetch: call(P, P, BYTES, P),
  EVP_KEYEXCH_free: call("void", P),
  EVP_MD_CTX_new: call(P),
  EVP_MD_CTX_free: call("void", P),
  EVP_DigestSignInit_ex: call(INT, P, P, BYTES, P, BYTES, P, P),
  EVP_PKEY_free: call("void", P),
  EVP_PKEY_is_a: call(INT, P, BYTES),
  EVP_PKEY_get_group_name: call(INT, P, BYTES, SIZE, P),

  generateKey: inBackground("EVP_PKEY_generate", call(INT, P, BYTES)),
  readKey: inBackground("PEM_read_bio_PrivateKey_ex", call(P, P, P, P, BYTES, P, BYTES)),
  sign: inBackground("EVP_DigestSign", call(INT, P, BYTES, BYTES, BYTES, SIZE)),

  PEM_read_bio_X509: call(P, P, P, P, BYTES),
  i2d_X509_bio: call(INT, P, P),
  i2d_PUBKEY_bio: call(INT, P, P),
  X509_free: call("void", P),
  X509_check_private_key: call(INT, P, P),
  X509_get0_pubkey: call(P, P),
  X509_get0_pubkey_bitstr: call(P, P),
  X509_get_subject_name: call(P, P),
  X509_get_issuer_name: call(P, P),
  X509_NAME_get0_der: call(INT, P, BYTES, BYTES),
  X509_STORE_new: call(P),
  X509_STORE_add_cert: call(INT, P, P),
  X509_STORE_free: call("void", P),
  X509_VERIFY_PARAM_set_time: call("void", P, LONG),
  X509_verify_cert_error_string: call(P, LONG),
  ASN1_STRING_get0_data: call(P, P),
  ASN1_STRING_length: call(INT, P),

  TLS_method: call(P),
  SSL_CTX_new_ex: call(P, P, P, P),
  SSL_CTX_free: call("void", P),
  SSL_CTX_ctrl: call(LONG, P, INT, LONG, P),
  SSL_CTX_callback_ctrl: call(LONG, P, INT, P),
  SSL_CTX_set_options: call("u64", P, "u64"),
  SSL_CTX_set_num_tickets: call(INT, P, SIZE),
  SSL_CTX_set_client_hello_cb: call("void", P, P, P),
  SSL_CTX_set_cert_cb: call("void", P, P, P),
  SSL_CTX_set_keylog_callback: call("void", P, P),
  SSL_CTX_add_custom_ext: call(INT, P, "u32", "u32", P, P, P, P, P),

  SSL_new: call(P, P),
  SSL_free: call("void", P),
  SSL_ctrl: call(LONG, P, INT, LONG, P),
  controlWithBytes: { ...call(LONG, P, INT, LONG, BYTES), name: "SSL_ctrl" },
  SSL_set_bio: call("void", P, P, P),
  SSL_set_accept_state: call("void", P),
  SSL_set_connect_state: call("void", P),
  SSL_clear_options: call("u64", P, "u64"),
  SSL_set_cipher_list: call(INT, P, BYTES),
  SSL_set_ciphersuites: call(INT, P, BYTES),
  SSL_set_verify: call("void", P, INT, P),
  SSL_set1_host: call(INT, P, BYTES),
  SSL_set_hostflags: call("void", P, INT),
  SSL_use_cert_and_key: call(INT, P, P, P, P, INT),
  SSL_add1_to_CA_list: call(INT, P, P),
  SSL_client_hello_get0_ext: call(INT, P, "u32", BYTES, BYTES),
  SSL_do_handshake: call(INT, P),
  SSL_read: call(INT, P, BYTES, INT),
  SSL_write: call(INT, P, BYTES, INT),
  SSL_shutdown: call(INT, P),
  SSL_get_error: call(INT, P, INT),
  SSL_version: call(INT, P),
  SSL_get0_param: call(P, P),
  SSL_get0_verified_chain: call(P, P),
  SSL_get_verify_result: call(LONG, P),
  SSL_get_current_cipher: call(P, P),
  SSL_CIPHER_get_name: call(P, P),
  SSL_alert_desc_string_long: call(P, INT),
} as const satisfies Deno.ForeignLibraryInterface;

export type OpenSsl = Deno.DynamicLibrary<typeof SYMBOLS>["symbols"];

const opened = new Map<string, OpenSsl>();

/** Opened on first use, and never closed: OpenSSL leaves handlers for the end of each thread. */
export function openSsl(library: string = LIBSSL): OpenSsl {
  try {
    return opened.getOrInsertComputed(library, () => Deno.dlopen(library, SYMBOLS).symbols);
  } catch (thrown) {
    const cause = describeThrown(thrown).replace(/\s+/g, " ");
    throw new Error(`OpenSSL 3 (${library}) could not be opened: install the package libssl3 (${cause})`);
  }
}
