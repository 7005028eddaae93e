"""HTTPS on loopback, with an authority of the test's own."""

import ssl

import trustme

from tests.support.site import serve_site


def serve_https(ca_file, name="127.0.0.1"):
    """Writes the authority's certificate to `ca_file`."""
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.cert_pem.write_to_path(ca_file)
    authority.issue_cert(name).configure_cert(context)
    return serve_site(ssl_context=context)
