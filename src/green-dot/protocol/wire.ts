/** The facts of the wire that both of its ends need, and that no WSDL has. */

export const ENVELOPE_NS = 'http://schemas.xmlsoap.org/soap/envelope/';
export const XSI_NS = 'http://www.w3.org/2001/XMLSchema-instance';
export const WSSE_NS = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd';
export const WSU_NS = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd';

export const CONTENT_TYPE = 'text/xml; charset=utf-8';
export const VERSION = '2.0.0';

/** How long Green Dot waits for each answer. */
export const THRESHOLDS_MS = { Auth: 4000, AuthCommit: 30_000, AuthVoid: 30_000, Ping: 60_000 } as const;

export type Operation = keyof typeof THRESHOLDS_MS;
export const OPERATIONS = Object.keys(THRESHOLDS_MS) as Operation[];

export const ID_LENGTH = 50;
export const PROGRAM_LENGTH = 20;
export const TEXT_LENGTH = 255;

/** The shortest that any operation allows: a void's PartnerCode is half as long as the others'. */
export const CREDENTIAL_LENGTHS = { PartnerCode: 25, UserName: 50, Password: 50 } as const;

/** Each field's greatest length. */
export const CUSTOMER_LENGTHS = {
  Address1: 35,
  Address2: 35,
  City: 25,
  CustomerReferenceNumber: 50,
  DLNumber: 30,
  DLState: 2,
  DOB: 10,
  FirstName: 25,
  LastName: 25,
  MiddleName: 25,
  Phone: 10,
  SSN: 9,
  State: 2,
  ZipCode: 10,
} as const;

export type WireCustomer = Partial<Record<keyof typeof CUSTOMER_LENGTHS, string>>;

/** Green Dot's published codes. */
export const CODE_TEXTS: Record<string, string> = {
  '00': 'Success',
  '01': 'Parameter - Invalid',
  '02': 'Processor - Invalid',
  '03': 'Duplicate Request',
  '04': 'Program - Invalid',
  '05': 'Program - Blocked',
  '06': 'Payment Type - Invalid',
  '20': 'Account - Invalid',
  '22': 'Account - Closed',
  '23': 'Account - Not Reloadable',
  '24': 'Account - Expired',
  '25': 'Account - Lost/Stolen',
  '26': 'Account - Not Active',
  '27': 'Account - Blocked by Partner',
  '28': 'Account - Blocked by Green Dot',
  '39': 'Invalid Per Transaction Limit Amount',
  '40': 'Exceeds Daily Retailer Limits',
  '41': 'Exceeds Daily Count Limit',
  '42': 'Exceeds Daily Amount Limit',
  '43': 'Exceeds Weekly Count Limit',
  '44': 'Exceeds Weekly Amount Limit',
  '45': 'Exceeds Monthly Count Limit',
};
