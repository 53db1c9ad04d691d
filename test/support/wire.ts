// Green Dot's side of the wire, written apart from the product's own simulator.
import { randomUUID } from 'node:crypto';
import http from 'node:http';
import https from 'node:https';
import { DOMParser } from '@xmldom/xmldom';

export const ENVELOPE = 'http://schemas.xmlsoap.org/soap/envelope/';
export const WRAPPER = 'http://greendotcorp.com/WebServices/Corporate/GDNPartnerAPI/';
export const FIELDS = 'https://partners.greendotcorp.com/GDCPartners/GDCWS_GDNPartnerAPI/';
export const CARD = '4111111111111111';
export const CREDENTIALS = { PartnerCode: 'SANDBOX', Password: 'sandbox', UserName: 'sandbox' };

const escape = (text) =>
  String(text).replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

function element(name, value) {
  if (value === undefined) return '';
  if (value === null) return `<a:${name} i:nil="true"/>`;
  if (Array.isArray(value)) return value.map((each) => element(name, each)).join('');
  if (typeof value !== 'object') return `<a:${name}>${escape(value)}</a:${name}>`;
  if (name !== 'DictionaryEntry') return `<a:${name}>${elements(value)}</a:${name}>`;
  const pair = ([key, text]) =>
    `<b:KeyValueOfstringstring><b:Key>${escape(key)}</b:Key><b:Value>${escape(text)}</b:Value></b:KeyValueOfstringstring>`;
  return `<a:${name} xmlns:b="http://schemas.microsoft.com/2003/10/Serialization/Arrays">${Object.entries(value).map(pair).join('')}</a:${name}>`;
}

const elements = (fields) =>
  Object.entries(fields)
    .map(([name, value]) => element(name, value))
    .join('');

export function envelope(operation, fields = {}) {
  const all = {
    Authentication: CREDENTIALS,
    Channel: 5,
    RequestDateTime: '2026-01-15T18:00:00.1234567Z',
    RequestID: randomUUID(),
    Version: '2.0.0',
    ...fields,
  };
  const request = `<request xmlns:a="${FIELDS}" xmlns:i="http://www.w3.org/2001/XMLSchema-instance">${elements(all)}</request>`;
  return `<s:Envelope xmlns:s="${ENVELOPE}"><s:Body><${operation} xmlns="${WRAPPER}">${request}</${operation}></s:Body></s:Envelope>`;
}

/** The fields of an Auth. */
export function deposit(card = CARD, fields = {}) {
  return {
    RequestID: randomUUID(),
    Amount: '20.0000',
    AuthLifeSpan: '210',
    PaymentType: 1,
    ProgramNumber: '1000',
    SourceAccount: { AccountReferenceNumber: `src-${randomUUID()}`, AccountType: 4 },
    TargetAccount: { AccountNumber: card, AccountType: 2 },
    ...fields,
  };
}

function plain(node) {
  const children = Array.from(node.childNodes).filter((child) => child.nodeType === 1);
  return children.length === 0
    ? node.textContent
    : Object.fromEntries(children.map((child) => [child.localName, plain(child)]));
}

/** Every SOAP response that this test file has had, for validation against the schemas. */
export const responses = [];

export function post(url, body, { headers = {}, ...options } = {}) {
  return new Promise((resolve, reject) => {
    const all = {
      method: 'POST',
      agent: false,
      headers: { 'Content-Type': 'text/xml; charset=utf-8', ...headers },
      ...options,
    };
    const request = (url.startsWith('https') ? https : http).request(url, all, (response) => {
      const chunks = [];
      response.on('data', (chunk) => chunks.push(chunk)).on('error', reject);
      response.on('end', () => {
        const xml = Buffer.concat(chunks).toString();
        const reply = { status: response.statusCode, headers: response.headers, xml };
        if (!response.headers['content-type']?.startsWith('text/xml') || all.method !== 'POST')
          return resolve(reply);
        responses.push(xml);
        const [[name, content]] = Object.entries(
          plain(new DOMParser().parseFromString(xml, 'text/xml').documentElement).Body,
        );
        resolve({ ...reply, ...(name === 'Fault' ? content : Object.values(content)[0]) });
      });
    });
    request.on('error', reject);
    if (typeof body === 'function') body(request);
    else request.end(body);
  });
}

/** Calls that follow from one another: a commit or void takes its fields from the Auth's. */
export function greenDot(url, options = {}) {
  const call = async (operation, fields) => ({
    ...(await post(url, envelope(operation, fields), options)),
    sent: fields,
  });
  const follow = (earlier) => ({
    ...earlier.sent,
    AuthLifeSpan: undefined,
    OriginalConfirmationID: undefined,
    RequestID: randomUUID(),
  });
  return {
    call,
    ping: (fields = {}) => call('Ping', fields),
    auth: (card = CARD, fields = {}) => call('Auth', deposit(card, fields)),
    replay: (auth, fields = {}) => call('Auth', { ...auth.sent, ...fields }),
    commit: (auth, fields = {}) =>
      call('AuthCommit', { ...follow(auth), OriginalConfirmationID: auth.ConfirmationID, ...fields }),
    void: (earlier, fields = {}) =>
      call('AuthVoid', {
        ...follow(earlier),
        PaymentType: 0,
        OriginalRequestID: earlier.sent.RequestID,
        ...fields,
      }),
  };
}
