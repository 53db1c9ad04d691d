import { join } from 'node:path';
import { DETAIL_NAMES } from '../../src/features/accounts/customer';
import { certificate } from '../support/certificates';
import { gdnOn, run } from '../support/cli';
import { describeWith, newFolder, PROGRAMS, ROOT } from '../support/environment';
import { useService, withService } from '../support/service';
import { readFileSync, writeFileSync } from 'node:fs';
import { DATA_NS, otherWsdl, SERVICE_NS } from '../support/other-wsdl';

const s = useService();
const client = (name) => join(ROOT, 'test/clients', name);

const CLIENTS = {
  pwsh: (args, env = {}, source = client('WcfClient.cs'), script = 'run-wcf.ps1') =>
    run(PROGRAMS.pwsh, ['-NoProfile', '-File', client(script), source, ...args], {
      env: { POWERSHELL_TELEMETRY_OPTOUT: '1', POWERSHELL_UPDATECHECK: 'Off', HOME: newFolder(), ...env },
    }),
  zeep: (args) =>
    run(PROGRAMS.zeep, [client('zeep_client.py'), ...args], { env: { GDN_WSDL: `${args[0]}?wsdl` } }),
};

const CUSTOMER = {
  first_name: 'Zoë',
  middle_name: 'Q',
  last_name: "O'Neil & Sons",
  address1: '1 Main St',
  address2: 'Apt 2',
  city: 'Boston',
  state: 'MA',
  zip_code: '02134',
  phone: '6175550100',
  dob: '1990-01-31',
  ssn: '1120',
  dl_number: 'S1234',
  dl_state: 'MA',
  customer_reference: 'c-9',
};

for (const [program, title] of [
  ['pwsh', "Microsoft's WCF"],
  ['zeep', 'zeep, reading the served WSDL'],
]) {
  describeWith([program], title, () => {
    async function callsOf(password, card) {
      const { stdout, stderr } = await CLIENTS[program]([
        s.url,
        'SANDBOX',
        'sandbox',
        password,
        '1000',
        card,
      ]);
      expect(stderr).toBe('');
      return Object.fromEntries(
        stdout
          .trim()
          .split('\n')
          .map((line) => JSON.parse(line))
          .map((line) => [line.call, line]),
      );
    }

    test('deserializes every field of every response', async () => {
      await s.program({ customer_fields: DETAIL_NAMES }, '1000');
      const account = await s.account({ ...CUSTOMER, opening_balance_cents: 10_000 });
      const calls = await callsOf('sandbox', account.card);

      expect(Object.keys(calls)).toEqual([
        'Ping',
        'Auth',
        'AuthCommit',
        'AuthCommitRetry',
        'Auth2',
        'AuthVoid',
      ]);
      for (const { sentRequestID, response } of Object.values(calls)) {
        expect(response).toMatchObject({
          RequestID: sentRequestID,
          ResponseCode: '00',
          ResponseDateTime: '2026-03-02T18:00:00.0000000Z',
          ResponseID: expect.any(String),
          ResponseText: 'Success',
          Version: '2.0.0',
        });
      }
      const common = {
        ConfirmationID: expect.stringMatching(/^\w{16}$/),
        Customer: {
          Address1: '1 Main St',
          Address2: 'Apt 2',
          City: 'Boston',
          CustomerReferenceNumber: 'c-9',
          DLNumber: 'S1234',
          DLState: 'MA',
          DOB: '1990-01-31',
          FirstName: 'Zoë',
          LastName: "O'Neil & Sons",
          MiddleName: 'Q',
          Phone: '6175550100',
          SSN: '1120',
          State: 'MA',
          ZipCode: '02134',
        },
        SourceAccount: { AccountReferenceNumber: expect.stringMatching(/^\d{20}$/), AccountType: 4 },
        TargetAccount: {
          AccountNumber: account.card,
          AccountReferenceNumber: account.reference,
          AccountType: 2,
        },
      };
      expect(calls.Auth.response).toMatchObject({
        ...common,
        AuthorizedAmount: '10.0000',
        OriginalAmount: '10.0000',
        Balance: '100.00',
      });
      expect(calls.AuthCommit.response).toMatchObject({ ...common, Amount: '10.0000', Balance: '110.00' });
      expect(calls.AuthCommitRetry.response).toMatchObject({
        ConfirmationID: calls.AuthCommit.response.ConfirmationID,
        Balance: '110.00',
      });

      const report = await gdnOn(s, `report holds --format json --account ${account.reference}`);
      expect(JSON.parse(report.stdout)).toMatchObject([
        {
          confirmation_id: calls.Auth.response.ConfirmationID,
          state: 'committed',
          retailer: 'Corner Market & Deli',
        },
        { confirmation_id: calls.Auth2.response.ConfirmationID, state: 'voided' },
      ]);
    });

    test('reads a decline, and the text of a fault', async () => {
      const calls = await callsOf('wrong', '4111111111111111');
      expect(calls.Auth.response).toMatchObject({
        ResponseCode: '02',
        AuthorizedAmount: '0.0000',
        Balance: null,
        ConfirmationID: null,
      });
      expect(calls.AuthCommit.error).toMatchObject({
        faultCode: 'Client',
        message: 'The credentials were not accepted',
      });
    });
  });
}

describeWith(['pwsh', 'openssl'], "WCF's certificate binding", () => {
  let server, signer;
  beforeAll(() => ([server, signer] = [certificate('127.0.0.1'), certificate('green-dot')]));
  const pinned = () => ({ GDN_WSS_CERT: signer.certPath, GDN_WSS_SIGNED: 'timestamp' });

  const callsWith = (settings, { certPath, keyPath } = signer) =>
    withService(
      {
        clock: Date.now,
        settings: { GDN_TLS_CERT: server.certPath, GDN_TLS_KEY: server.keyPath, ...settings },
      },
      async (own) => {
        const { stdout, stderr } = await CLIENTS.pwsh(
          [own.url, 'SANDBOX', 'sandbox', 'sandbox', '1000', '4111111111111111', certPath, keyPath],
          { SSL_CERT_FILE: server.certPath },
        );
        expect(stderr).toBe('');
        return stdout
          .trim()
          .split('\n')
          .map((line) => JSON.parse(line));
      },
    );

  test.each([
    ['on', pinned],
    ['off', () => ({})],
  ])('makes a deposit with the guard %s', async (_state, settings) => {
    const calls = await callsWith(settings());
    expect(calls.map((call) => call.error ?? call.response.ResponseCode)).toEqual(Array(6).fill('00'));
    expect(calls[2].response.Balance).toBe('10.00');
  });

  test("is refused with a stranger's key, and reads why", async () => {
    expect(await callsWith(pinned(), certificate('green-dot'))).toMatchObject([
      {
        call: 'Ping',
        error: { faultCode: 'Client', message: expect.stringContaining('pinned certificate') },
      },
    ]);
  });
});

describeWith(['pwsh', 'zeep'], 'a data contract with another namespace and order', () => {
  test("is followed from WCF's own export of its schemas, and zeep reads what is served", async () => {
    const folder = newFolder();
    const source = join(folder, 'Other.cs');
    let order = 1000;
    writeFileSync(
      source,
      readFileSync(client('WcfClient.cs'), 'utf8')
        .replace(/(?<=Service = ")[^"]*/, SERVICE_NS)
        .replace(/(?<=Data = ")[^"]*/, DATA_NS)
        .replace(
          /\[DataMember(?:\((Name = "\w+")\))?\]/g,
          (_, name) => `[DataMember(${name ? `${name}, ` : ''}Order = ${order--})]`,
        ),
    );
    expect((await CLIENTS.pwsh([folder], {}, source, 'export-schemas.ps1')).stderr).toBe('');

    await withService({ settings: { GDN_WSDL: otherWsdl(undefined, {}, folder) } }, async (own) => {
      for (const [program, Balance] of [
        ['pwsh', '10.00'],
        ['zeep', '20.00'],
      ]) {
        const { stdout, stderr } = await CLIENTS[program](
          [own.url, 'SANDBOX', 'sandbox', 'sandbox', '1000', '4111111111111111'],
          {},
          source,
        );
        const calls = stdout
          .trim()
          .split('\n')
          .map((line) => JSON.parse(line));
        expect([stderr, ...calls.map((call) => call.error ?? call.response.ResponseCode)]).toEqual([
          '',
          ...Array(6).fill('00'),
        ]);
        expect(calls[2].response).toMatchObject({
          RequestID: calls[2].sentRequestID,
          ConfirmationID: expect.stringMatching(/^\w{16}$/),
          Amount: '10.0000',
          Balance,
          Customer: { FirstName: expect.any(String), ZipCode: expect.any(String) },
          TargetAccount: { AccountReferenceNumber: 'sandbox-active', AccountType: 2 },
        });
      }
      expect(await own.rows('holds', { retailer: 'Corner Market & Deli' })).toHaveLength(4);
    });
  });
});
