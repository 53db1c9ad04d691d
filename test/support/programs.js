// Finds the outside programs that some tests need.
const { spawnSync } = require('node:child_process');
const { existsSync, readdirSync } = require('node:fs');
const { delimiter, dirname, join } = require('node:path');

const onPath = (name) =>
  process.env.PATH.split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);

function postgresFolder() {
  const debian = '/usr/lib/postgresql';
  const versions = existsSync(debian) ? readdirSync(debian).sort((a, b) => b - a) : [];
  const initdb =
    versions.map((version) => join(debian, version, 'bin/initdb')).find(existsSync) ?? onPath('initdb');
  return initdb && dirname(initdb);
}

const FINDERS = {
  postgres: postgresFolder,
  zeep: () =>
    ['/usr/bin/python3', onPath('python3')].find(
      (python) => python && spawnSync(python, ['-c', 'import zeep']).status === 0,
    ),
  sshd: () => onPath('sshd') ?? ['/usr/sbin/sshd'].find(existsSync),
  nginx: () => onPath('nginx') ?? ['/usr/sbin/nginx'].find(existsSync),
  chromium: () => onPath('chromium') ?? onPath('chromium-browser') ?? onPath('google-chrome'),
};

const NEEDED_FOR = {
  postgres: 'everything on PostgreSQL',
  xmllint: "validation against the WSDL's schemas",
  pwsh: 'the WCF client',
  zeep: 'the zeep client',
  chromium: 'the console in a browser',
  promtool: 'the alert rules',
  xmlsec1: 'WS-Security signatures',
  openssl: 'TLS and signatures',
  sshd: 'sources by SFTP',
  nginx: 'the example of a proxy',
  soffice: 'workbooks that LibreOffice writes',
  curl: "the manual's commands",
  sqlite3: "the manual's commands",
  python3: "the auditor's check of the seals",
  zbarimg: 'reading barcode images',
};

const findProgram = (name) => (FINDERS[name] ?? onPath)(name);

module.exports = { findProgram, NEEDED_FOR };
