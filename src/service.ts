/** Puts the parts together; starts and stops them. */
import type { Writable } from 'node:stream';
import { sandboxEnvironment } from './accounts/sandbox';
import { type Environment, loadSettings, type Settings, unknownSettings } from './config';
import type { DecisionHook } from './events/decision-hook';
import { startDelivery } from './events/start-delivery';
import type { Handler } from './gateway/gateway';
import { listen, type Listener, type ListenerOptions } from './http/listener';
import { SignatureCheck } from './security/signature';
import { Intake } from './soap/intake';
import { connect } from './store/connect';
import { sweep } from './store/sweep';
import { repeat } from './support/repeat';
import { Telemetry } from './telemetry/telemetry';
import { SOAP_PATH } from './wire/protocol';
import { type Parts, webhookSecrets } from './wiring/parts';
import { servingProblems } from './wiring/serving-rules';
import { wireAdmin } from './wiring/wire-admin';
import { wireGreenDot } from './wiring/wire-green-dot';
import { wireStore } from './wiring/wire-store';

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
  /** The ledger's one clock. The default is `Date.now`. */
  clock?: () => number;
  /** False leaves the marking of expired holds to other nodes. */
  sweeper?: boolean;
}

export interface Service {
  /** Green Dot's routes, as express middleware or a `node:http` listener. Mount it before any body parser. */
  greenDot: Handler;
  /** The partner's routes: health, metrics, the API and the console. Keep them off Green Dot's listener. */
  admin: Handler;
  /** Opens the two listeners that the settings describe. Not needed if you mount the routes yourself. */
  listen(): Promise<{ url: string; adminUrl: string }>;
  /** Reads the certificate files again. */
  reloadCertificates(): void;
  /** Takes no more calls, answers those in flight, and closes the database. */
  close(): Promise<void>;
}

const SWEEP_EVERY_MS = 1000;
const TIDY_EVERY_MS = 250;

export async function createService(options: ServiceOptions = {}): Promise<Service> {
  const { sandbox = false, expose = false, clock = Date.now, settings: given = process.env } = options;
  const settings = loadSettings(sandbox ? sandboxEnvironment(given) : given, (each) =>
    servingProblems(each, { sandbox, expose }),
  );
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
    const store = await wireStore({ settings, telemetry, clock, onClose }, sandbox);
    return {
      ...(await start({ settings, telemetry, clock, onClose, store }, options, () => closing !== null)),
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}

async function start(
  parts: Parts,
  options: ServiceOptions,
  isStopping: () => boolean,
): Promise<Omit<Service, 'close'>> {
  const { settings, telemetry, clock, onClose, store } = parts;
  const { GDN_DATABASE_URL: databaseUrl, GDN_WEBHOOK_URL: webhookUrl, GDN_WSS_CERT: pinned } = settings;

  // The background jobs and the probes have connections of their own, so that no report can keep them waiting.
  const watch = connect({ url: databaseUrl, lockWaitMs: 1000, offLoop: true });
  onClose(() => watch.close());
  const jobs = [
    repeat(TIDY_EVERY_MS, () => watch.tidy().then(() => false), telemetry.failureOf('checkpoint')),
    options.sweeper !== false &&
      repeat(SWEEP_EVERY_MS, () => sweep(watch, store.writer, clock()), telemetry.failureOf('sweep')),
    webhookUrl &&
      startDelivery(
        { databaseUrl, webhookUrl, secrets: webhookSecrets(settings), keys: store.vault.keys },
        telemetry,
      ),
  ];
  for (const job of jobs) if (job) onClose(() => job.stop());

  const intake = new Intake();
  const signatures = pinned ? new SignatureCheck(pinned, clock) : null;
  const greenDot = await wireGreenDot(parts, { intake, signatures, decide: options.decide });
  const admin = wireAdmin(parts, {
    database: watch,
    isStopping,
    queueDepth: () => intake.depth + store.writer.depth,
  });

  const listeners: Listener[] = [];
  const open = async (handler: Handler, place: ListenerOptions) => {
    const listener = await listen(handler, place);
    listeners.push(listener);
    onClose(() => listener.close());
    return listener.url;
  };

  return {
    greenDot,
    admin,
    async listen() {
      // Opened first and so closed last, /readyz can say "stopping" while calls drain.
      const adminUrl = await open(admin, placeOf(settings, 'GDN_ADMIN_'));
      const place = {
        ...placeOf(settings, 'GDN_', settings.GDN_TLS_CLIENT_CA),
        onConnection: () => intake.noteConnection(),
      };
      return { adminUrl, url: (await open(greenDot, place)) + SOAP_PATH };
    },
    reloadCertificates() {
      try {
        for (const listener of listeners) listener.reloadTls();
        signatures?.reload();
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
