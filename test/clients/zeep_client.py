#!/usr/bin/env python3
"""A WSDL-driven caller for the partner-hosted Consumption API, using zeep.

    zeep_client.py URL PARTNER_CODE USER_NAME PASSWORD PROGRAM_NUMBER ACCOUNT_NUMBER

Same calls, output and exit status as WcfClient.cs, except that zeep reads an
empty element as null (WCF: an empty string) and a nil DictionaryEntry as {}
(WCF: null), and raises on a misplaced member where WCF silently skips it.

The WSDL is ../../wsdl/gdn-partner-api.wsdl, relative to this file. Set GDN_WSDL to use
another path or a URL, such as the one the service itself publishes.
"""

import json
import os
import secrets
import sys
import uuid
from datetime import datetime, timezone
from decimal import Decimal
from pathlib import Path

import zeep
from zeep.helpers import serialize_object

DEFAULT_WSDL = Path(__file__).resolve().parents[2] / "wsdl" / "gdn-partner-api.wsdl"


def plain(value):
    """Converts a deserialized value to the JSON form that WcfClient.cs prints."""
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, datetime):
        return value.strftime("%Y-%m-%dT%H:%M:%S.%f0") + (value.isoformat(timespec="seconds")[19:].replace("+00:00", "Z"))
    if isinstance(value, dict):
        if "KeyValueOfstringstring" in value:
            return {entry["Key"]: entry["Value"] for entry in value["KeyValueOfstringstring"]}
        return {name: plain(member) for name, member in value.items()}
    return value


def emit(line):
    print(json.dumps(line, separators=(",", ":")), flush=True)


def main(args):
    if len(args) != 6:
        print("usage: zeep_client.py URL PARTNER_CODE USER_NAME PASSWORD PROGRAM_NUMBER ACCOUNT_NUMBER", file=sys.stderr)
        return 2
    url, partner_code, user_name, password, program_number, account_number = args
    current_call = "Connect"

    def call(name, operation, **members):
        nonlocal current_call
        current_call = name
        request_id = f"{name}-{uuid.uuid4().hex}"
        response = operation(request={
            "Authentication": {"PartnerCode": partner_code, "Password": password, "UserName": user_name},
            "Channel": 5,
            "RequestDateTime": datetime.now(timezone.utc),
            "RequestID": request_id,
            "Version": "2.0.0",
            **members,
        })
        response = plain(serialize_object(response))
        emit({"call": name, "sentRequestID": request_id, "response": response})
        return request_id, response or {}

    def new_deposit():
        return {
            "Amount": Decimal("10.0000"),
            "DictionaryEntry": {"KeyValueOfstringstring": [
                {"Key": "RetailerName", "Value": "Corner Market & Deli"},
                {"Key": "StoreNumber", "Value": "0042"},
            ]},
            "ProgramNumber": program_number,
            "SourceAccount": {"AccountReferenceNumber": f"{secrets.randbits(64):020d}", "AccountType": 4},
            "TargetAccount": {"AccountNumber": account_number, "AccountType": 2},
        }

    try:
        transport = zeep.Transport(timeout=30, operation_timeout=30)
        client = zeep.Client(os.environ.get("GDN_WSDL", str(DEFAULT_WSDL)), transport=transport)
        api = client.create_service(next(iter(client.wsdl.bindings)), url)
        cash = {"PartialApproval": False, "PaymentType": 1}
        auth = {"AuthLifeSpan": "210", "Description": "Cash deposit", **cash}

        call("Ping", api.Ping)

        deposit = new_deposit()
        _, authorized = call("Auth", api.Auth, **auth, **deposit)
        for name in ("AuthCommit", "AuthCommitRetry"):
            call(name, api.AuthCommit, Description="Cash deposit commit",
                 OriginalConfirmationID=authorized.get("ConfirmationID"), **cash, **deposit)

        deposit = new_deposit()
        request_id, _ = call("Auth2", api.Auth, **auth, **deposit)
        call("AuthVoid", api.AuthVoid, Description="Cash deposit void",
             OriginalRequestID=request_id, PaymentType=0, **deposit)
        return 0
    except Exception as error:
        is_fault = isinstance(error, zeep.exceptions.Fault)
        emit({"call": current_call, "error": {
            "type": f"{type(error).__module__}.{type(error).__name__}",
            "message": str(error),
            "cause": str(error.__cause__) if error.__cause__ else None,
            "faultCode": error.code.rpartition(":")[2] if is_fault and error.code else None,
        }})
        return 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
