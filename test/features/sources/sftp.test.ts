import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { hostKeyOf, sftpAt } from '../../../src/features/sources/sftp';
import { gdnOn, launch } from '../../support/cli';
import { dump } from '../../support/dump';
import { describeWith, eventually, newFolder, PROGRAMS } from '../../support/environment';
import { financeOf } from '../../support/finance';
import { withService } from '../../support/service';
import { arrive, settlementText } from '../../support/sources';

describeWith(['sshd'], 'an OpenSSH server', () => {
  const home = newFolder();
  const keyOf = (name) => readFileSync(join(home, name), 'utf8');
  let sshd, relay, url;
  /** What the relay does once it has passed on so many bytes of one connection's answers. */
  let trouble = null;

  beforeAll(async () => {
    for (const [name, type] of Object.entries({
      ours: 'ed25519',
      host: 'ed25519',
      rsa: 'rsa',
      other: 'ed25519',
    }))
      execFileSync('ssh-keygen', ['-q', '-N', '', '-t', type, '-f', join(home, name)]);
    const finder = createServer().listen(0, '127.0.0.1');
    await once(finder, 'listening');
    const { port } = finder.address();
    await once(finder.close(), 'close');
    // As root, sshd wants this folder for its unprivileged half.
    if (userInfo().uid === 0) mkdirSync('/run/sshd', { recursive: true });
    const settings = [
      `ListenAddress 127.0.0.1:${port}`,
      `HostKey ${home}/host`,
      `HostKey ${home}/rsa`,
      `AuthorizedKeysFile ${home}/ours.pub`,
      'StrictModes no',
      'PidFile none',
      'UsePAM yes',
      'PasswordAuthentication no',
      'KbdInteractiveAuthentication no',
      'Subsystem sftp internal-sftp -R',
    ];
    writeFileSync(join(home, 'config'), `${settings.join('\n')}\n`);
    sshd = launch(PROGRAMS.sshd, ['-D', '-e', '-f', join(home, 'config')]);
    await eventually(() => expect(sshd.output.stderr).toContain('listening'));

    relay = createServer((client) => {
      const server = connect(port, '127.0.0.1');
      let passed = 0;
      client.pipe(server);
      for (const each of [client, server])
        each.on('error', () => undefined).on('close', () => [client, server].map((side) => side.destroy()));
      server.on('data', (bytes) => {
        if (!trouble || (passed += bytes.length) <= trouble.after) client.write(bytes);
        else if (trouble.cuts) client.destroy();
      });
    }).listen(0, '127.0.0.1');
    await once(relay, 'listening');
    url = (folder) => `sftp://${userInfo().username}@127.0.0.1:${relay.address().port}${folder}`;
  });
  beforeEach(() => (trouble = null));
  afterAll(() => (relay.close(), sshd.child.kill(), sshd.ended));

  const add = (s, folder, hostKey, keyFile = 'ours') =>
    gdnOn(s, [
      'sources',
      'add',
      'gd',
      '--kind',
      'settlement',
      '--url',
      url(folder),
      '--pattern',
      '*.csv',
      '--key-file',
      join(home, keyFile),
      ...(hostKey ? ['--host-key', hostKey] : []),
    ]);

  test('gives its files to the service, which keeps our key encrypted', () =>
    withService({}, async (s) => {
      const [f, folder] = [financeOf(s), newFolder()];
      arrive(folder, 'a b.csv', settlementText([[await f.paid(), 20]]));
      expect(await add(s, folder, undefined)).toMatchObject({
        code: 2,
        stderr: expect.stringContaining('--host-key is needed'),
      });
      expect((await add(s, folder, keyOf('host.pub'), 'ours.pub')).stderr).toContain('is not a private key');
      await add(s, folder, `[127.0.0.1]:22 ${keyOf('host.pub')}`);
      await eventually(
        async () =>
          expect(await f.report('settlement-files')).toMatchObject([
            { name: 'a b.csv', recorded_by: 'source gd' },
          ]),
        40_000,
      );
      expect(dump(s.databaseUrl) + s.logText()).not.toContain(keyOf('ours').split('\n')[2]);
    }));

  test('with another host key, or that refuses ours, gives nothing', async () => {
    await expect(sftpAt(url(home), keyOf('ours'), hostKeyOf(keyOf('other.pub')))).rejects.toThrow(
      /host key is SHA256:.*Nothing was fetched/,
    );
    await expect(sftpAt(url(home), keyOf('other'), hostKeyOf(keyOf('host.pub')))).rejects.toThrow(
      'did not accept',
    );
    const fingerprint = execFileSync('ssh-keygen', ['-l', '-f', join(home, 'host.pub')], {
      encoding: 'utf8',
    });
    for (const hostKey of [keyOf('rsa.pub'), fingerprint])
      (await sftpAt(url(home), keyOf('ours'), hostKeyOf(hostKey))).close();
  });

  test('gives a large file whole, and one that hangs is given up', async () => {
    const [folder, bytes] = [newFolder(), randomBytes(3_000_001)];
    arrive(folder, 'large', bytes);
    const fetched = async (patienceMs) => {
      const place = await sftpAt(url(folder), keyOf('ours'), hostKeyOf(keyOf('host.pub')), patienceMs);
      return buffer(place.read('large')).finally(place.close);
    };
    expect((await fetched(20_000)).equals(bytes)).toBe(true);
    for (const after of [0, 1_000_000]) {
      trouble = { after };
      await expect(fetched(1500)).rejects.toThrow('gave no answer for 1.5 s');
    }
  });

  test('that cuts the connection leaves nothing half taken, and gives the file later', () =>
    withService({}, async (s) => {
      const [f, folder] = [financeOf(s), newFolder()];
      arrive(folder, 'a.csv', settlementText([[await f.paid(), 20]]) + '\n'.repeat(200_000));
      trouble = { after: 100_000, cuts: true };
      await add(s, folder, keyOf('host.pub'));
      expect(await gdnOn(s, 'sources run')).toMatchObject({
        code: 1,
        stdout: expect.stringContaining('gd failed. a.csv: '),
      });
      expect([await f.report('settlement-files'), await f.report('source-files')]).toEqual([[], []]);
      trouble = null;
      expect([(await gdnOn(s, 'sources run')).code, (await f.report('source-files')).length]).toEqual([0, 1]);
    }));
});
