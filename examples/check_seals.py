"""Recomputes a ledger's seals from three exported reports, as docs/reference/compliance.md describes. It needs only Python.

Usage: python3 check_seals.py closes.json entries.json audit.json
"""
import hashlib, itertools, json, sys

CLOSE = """business_date closed_at closed_by failed_checks note unpaid_cents in_transit_cents
    open_cents accepted_cents receivable_cents last_audit_id""".split()
ENTRY = """id business_date posting_id kind ledger_account account_reference program_number
    confirmation_id debit_cents credit_cents memo posted_at""".split()
AUDIT = """id changed_at actor action subject detail before after account_reference approved_by
    principal claimed_actor""".split()


def field(value):
    text = str(value).encode()
    return b"-," if value is None else b"%d:%s," % (len(text), text)


def digest(lines):
    return hashlib.sha256(b"".join(b"".join(map(field, line)) + b"\n" for line in lines)).hexdigest()


def lines_of(rows, columns):
    return [[row[column] for column in columns] for row in sorted(rows, key=lambda row: row["id"])]


def date_of(row):
    return row["business_date"]


closes, entries, audit = (json.load(open(path, encoding="utf-8")) for path in sys.argv[1:4])
seal, last_date, last_id, status = None, "", float("-inf"), 0
for close in sorted(closes, key=date_of):
    dated = sorted((row for row in entries if last_date < date_of(row) <= date_of(close)), key=date_of)
    audited = [row for row in audit if last_id < row["id"] <= close["last_audit_id"]]
    seal = digest([
        ["gdn-seal-1", seal],
        [close[column] for column in CLOSE],
        *([date, digest(lines_of(rows, ENTRY))] for date, rows in itertools.groupby(dated, date_of)),
        ["audit", digest(lines_of(audited, AUDIT))],
    ])
    print(date_of(close), seal, "ok" if seal == close["seal"] else "DIFFERS")
    status |= seal != close["seal"]
    last_date, last_id = date_of(close), close["last_audit_id"]
sys.exit(status)
