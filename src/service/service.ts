/** Puts the parts together; starts and stops them. */
import type { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { sandboxEnvironment } from '../features/accounts/sandbox';
import { ACTIONS, type Perform } from '../features/actions';
import type { DecisionHook } from '../features/core/decision-hook';
import type { Handler } from '../green-dot/gateway';
import { SignatureCheck } from '../green-dot/guards/signature';
import type { Contract } from '../green-dot/protocol/contract';
import { contractInForce } from '../green-dot/protocol/contract-in-force';
import { Intake } from '../green-dot/soap/intake';
import { UnansweredAuths } from '../green-dot/soap/unanswered';
import { performer } from '../operations/perform';
import { listen, type Listener, type ListenerOptions } from '../platform/http/listener';
import { Telemetry } from '../platform/telemetry/telemetry';
import { standIn as newStandIn } from '../simulator/hosted/stand-in';
import { SILENCE_MS } from '../store/uptime';
import { issuerOf } from './barcodes';
import { noteCertificateEnd, notingCertificateEnds } from './certificate-ends';
import { greenDotSide } from './green-dot-side';
import { InForce } from './in-force';
import { openStoreToServe, type ServingStore } from './open-store';
import { partnerSide } from './partner-side';
import type { Parts } from './parts';
import { servingProblems } from './serving-rules';
import { type Environment, ledgerSettingsOf, loadSettings, type Settings, unknownSettings } from './settings';
import { keepSettings } from './shared-settings';
import { startJobs } from './start-jobs';
import { Starting } from './starting';

export interface ServiceOptions {
  /** The `GDN_…` settings, as text. The default is `process.env`. */
  settings?: Environment;
  /** Has the last word on each Auth, in place of `GDN_DECISION_URL`. */
  decide?: DecisionHook;
  /** Fills in the sandbox's settings, program and accounts. */
  sandbox?: boolean;
  /** Lets a sandbox listen beyond loopback. */
  expose?: boolean;
  /** Where the JSON log goes. The default is standard error. */
  log?: Writable;
  /** The clock of the ledger's rules. The default is `Date.now`. */
  clock?: () => number;
  /** False leaves the marking of expired holds to other nodes. */
  sweeper?: boolean;
}

export interface Service {
  /** Green Dot's routes, as express middleware or a `node:http` listener. Mount it before any body parser. */
  greenDot: Handler;
  /** The partner's routes: health, metrics, the API and the console. Keep them off Green Dot's listener. */
  admin: Handler;
  /** Does one action, and audits it under the principal's name. */
  perform: Perform;
  /** Opens the two listeners that the settings describe. Not needed if you mount the routes yourself. */
  listen(): Promise<{ url: string; adminUrl: string }>;
  /** Reads the certificate files again. */
  reloadCertificates(): void;
  /** Says at `/readyz` that it is stopping, and goes on answering. Resolves after `GDN_DRAIN_TIME`. */
  drain(): Promise<void>;
  /** Takes no more calls, answers those in flight, and closes the database. */
  close(): Promise<void>;
}

export async function createService(options: ServiceOptions = {}): Promise<Service> {
  const { sandbox = false, expose = false, clock = Date.now, settings: given = process.env } = options;
  const environment = sandbox ? sandboxEnvironment(given) : { ...given };
  const settings = loadSettings(environment, (each) => servingProblems(each, { sandbox, expose }));
  const contract = await contractInForce(settings.GDN_WSDL);
  const telemetry = new Telemetry(settings.GDN_LOG_LEVEL, options.log ?? process.stderr);
  for (const name of unknownSettings(given)) telemetry.log.warn(`${name} is not a setting, and is ignored`);

  const steps: (() => unknown)[] = [telemetry.flush];
  const onClose = (step: () => unknown) => void steps.unshift(step);
  let closing: Promise<void> | null = null;
  const closeAll = async () => {
    for (const step of steps) await Promise.resolve().then(step).catch(telemetry.failureOf('closing'));
  };
  const close = () => (closing ??= closeAll());

  try {
    const inForce = new InForce(ledgerSettingsOf(settings));
    const basics = { settings, environment, inForce, telemetry, clock, onClose };
    const serving = await openStoreToServe(basics, sandbox);
    const { store, heartbeat } = serving;
    const standIn = sandbox ? newStandIn(clock) : null;
    const barcodes = issuerOf(basics, standIn);
    const ledger = { store, barcodes, clock, isSandbox: sandbox, ownSettings: inForce.own };
    const act = performer(ledger, ACTIONS) as Perform;
    // Closing and pruning go by the last beat. An action meets a failure of the database by itself.
    const perform: Perform = (...asked) =>
      heartbeat
        .keepUp(SILENCE_MS)
        .catch(() => undefined)
        .then(() => act(...asked));
    const parts = {
      ...basics,
      store,
      perform,
      barcodes,
      standIn,
      unanswered: new UnansweredAuths(store.writer, clock),
    };
    return Object.assign(await start(parts, serving, contract, options, () => closing !== null), { close });
  } catch (error) {
    await close();
    throw error;
  }
}

async function start(
  parts: Parts,
  serving: ServingStore,
  contract: Contract,
  options: ServiceOptions,
  isClosing: () => boolean,
): Promise<Omit<Service, 'close'>> {
  let isDraining = false;
  const { settings, environment, inForce, telemetry, clock, onClose, store } = parts;
  const { GDN_WSS_CERT: pinned } = settings;
  const { background, probe, heartbeat } = serving;
  startJobs(parts, serving, options.sweeper !== false);

  const intake = new Intake();
  const signatures = pinned ? new SignatureCheck(pinned, clock) : null;
  noteCertificateEnd(telemetry, 'signing', pinned);
  const starting = new Starting(async () => {
    await keepSettings(store.database, settings, environment, { at: clock(), actor: 'gdn serve' });
    await inForce.refresh(store.database);
  }, telemetry.failureOf('storing the settings'));
  const greenDot = starting.before(
    await greenDotSide(parts, { contract, intake, signatures, decide: options.decide }),
  );
  const admin = starting.before(
    partnerSide(
      parts,
      {
        database: background,
        canWrite: () => probe.canWrite(),
        isStopping: () => isDraining || isClosing(),
        queueDepth: () => intake.depth + store.writer.depth,
      },
      options.sandbox ?? false,
    ),
  );

  const listeners: Listener[] = [];
  const open = async (handler: Handler, place: ListenerOptions) => {
    const listener = await listen(handler, place);
    listeners.push(notingCertificateEnds(telemetry, listener, place));
    onClose(() => listener.close());
    return listener.url;
  };

  async function openBoth() {
    // Opened first and so closed last, /readyz can say "stopping" while calls drain.
    const adminUrl = await open(admin, placeOf(settings, 'GDN_ADMIN_'));
    const place = {
      ...placeOf(settings, 'GDN_', settings.GDN_TLS_CLIENT_CA),
      onConnection: () => (settings.GDN_TLS_CERT ? intake.noteHandshake() : intake.noteConnection()),
    };
    const url = (await open(greenDot, place)) + contract.path;
    heartbeat.isServing = true;
    await heartbeat.keepUp().catch(telemetry.failureOf('heartbeat'));
    return { adminUrl, url };
  }

  return {
    // Whoever takes the routes is mounting them.
    get greenDot() {
      heartbeat.isServing = !isClosing();
      return greenDot;
    },
    admin,
    perform: (...asked) => starting.finish().then(() => parts.perform(...asked)),
    listen: () => starting.after(openBoth()),
    async drain() {
      isDraining = true;
      telemetry.log.info('draining', { ms: settings.GDN_DRAIN_TIME });
      for (const listener of listeners) listener.drain();
      await sleep(settings.GDN_DRAIN_TIME);
    },
    reloadCertificates() {
      try {
        for (const listener of listeners) listener.reloadTls();
        signatures?.reload();
        noteCertificateEnd(telemetry, 'signing', pinned);
        telemetry.log.info('certificates reloaded');
      } catch (error) {
        telemetry.failureOf('reloading certificates')(error);
      }
    },
  };
}

function placeOf(settings: Settings, prefix: 'GDN_' | 'GDN_ADMIN_', clientCa?: string): ListenerOptions {
  const [cert, key] = [settings[`${prefix}TLS_CERT`], settings[`${prefix}TLS_KEY`]];
  return {
    host: settings[`${prefix}HOST`],
    port: settings[`${prefix}PORT`],
    portSetting: `${prefix}PORT`,
    tls: cert && key ? { cert, key, clientCa } : null,
  };
}
