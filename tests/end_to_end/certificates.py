from support import need, run


def make_certificate(name, subject="DNS:localhost,IP:127.0.0.1"):
    """Writes NAME.pem, which is signed by its own key, and NAME.key."""
    need("openssl")
    command = "openssl req -x509 -newkey=ec -pkeyopt=ec_paramgen_curve:P-256 -nodes".split()
    command += [f"-subj=/CN={name}", f"-addext=subjectAltName={subject}"]
    run(*command, f"-keyout={name}.key", f"-out={name}.pem")
    return [f"--tls-cert={name}.pem", f"--tls-key={name}.key"]
