"""pyocmf as a judge (`judge KEY RECORD...`), and as a meter on each of OCMF's curves (`sign RECORD`)."""

import hashlib
import json
import sys

import ecdsa
from pyocmf import OCMF

CURVES = {
    "secp192r1": ecdsa.NIST192p,
    "secp256r1": ecdsa.NIST256p,
    "secp256k1": ecdsa.SECP256k1,
    "secp384r1": ecdsa.NIST384p,
    "brainpool256r1": ecdsa.BRAINPOOLP256r1,
    "brainpool384r1": ecdsa.BRAINPOOLP384r1,
}


def judge(key, *texts):
    for text in texts:
        record = OCMF.from_string(text, strict=True)
        errors = [str(i) for i in record.check_eichrecht(errors_only=True)]
        print(json.dumps({"signed": record.verify_signature(key), "errors": errors}))


def sign(text):
    payload = OCMF.from_string(text).to_string().split("|")[1]
    for name, curve in CURVES.items():
        secret = ecdsa.SigningKey.generate(curve)
        signature = secret.sign(
            payload.encode(),
            hashfunc=hashlib.sha256,
            sigencode=ecdsa.util.sigencode_der,
        )
        section = json.dumps({"SA": f"ECDSA-{name}-SHA256", "SD": signature.hex()})
        key = secret.verifying_key.to_der().hex()
        record = f"OCMF|{payload}|{section}"
        print(f"{record}|{key}")


{"judge": judge, "sign": sign}[sys.argv[1]](*sys.argv[2:])
