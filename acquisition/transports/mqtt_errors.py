"""Why a broker did not let us in, in words that say what to check."""

import ssl

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from config.access import MqttAccess
from config.catalogue import Phrase, say

_REFUSED_LOGIN = (134, 135)  # bad user name or password; not authorised
_NO_ANSWER = "Operation timed out"  # aiomqtt's words for a connection that gave no CONNACK


def explain_refusal(error: aiomqtt.MqttError, address: str, access: MqttAccess) -> Phrase:
    cause = error.__context__
    if isinstance(error, MqttConnectError) and error.rc in _REFUSED_LOGIN:
        if access.username:
            return say("sources.wrong_password", address=address, user=access.username)
        return say("sources.wants_login", address=address)
    if isinstance(cause, ssl.SSLCertVerificationError):
        return say("sources.untrusted", address=address, detail=cause.verify_message.rstrip("."))
    # TLS 1.3 judges the client's certificate after the handshake, and aiomqtt loses the alert.
    is_alert = isinstance(cause, ssl.SSLError) and "ALERT" in (cause.reason or "")
    if access.tls and (is_alert or str(error) == _NO_ANSWER):
        if access.cert_file:
            return say("sources.certificate_refused", address=address)
        return say("sources.wants_certificate", address=address)
    if access.tls and isinstance(cause, ssl.SSLError | ConnectionResetError):
        return say("sources.no_tls", address=address)
    if str(error) == _NO_ANSWER:
        return say("sources.wants_tls", address=address)
    if isinstance(cause, ConnectionRefusedError):
        return say("sources.no_listener", address=address)
    return say("sources.unreachable", address=address, detail=error)
