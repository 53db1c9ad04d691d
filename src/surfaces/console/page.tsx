/** The frame of every page. */
import type { Tab } from '../../operations/declare';
import { joinWorded, Worded } from '../../platform/wording';
import { Badge, type Content, Link } from './parts';
import { labelOf, sentence } from './plain-words';
import { maySee, useDrawing } from './site';

export function Document({ title, head, children }: { title: string; head?: Content; children: Content }) {
  const assets = `${useDrawing().base}/assets`;
  return (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="color-scheme" content="light dark" />
        <title>{title} · Cash deposits</title>
        {['console', 'forms', 'dark'].map((name) => (
          <link rel="stylesheet" href={`${assets}/${name}.css`} />
        ))}
        <link rel="icon" href={`${assets}/icon.svg`} />
        {head}
      </head>
      <body>{children}</body>
    </html>
  );
}

export function Brand() {
  return (
    <Link class="brand" to="/">
      <img src={`${useDrawing().base}/assets/icon.svg`} alt="" width="24" height="24" />
      Cash deposits
    </Link>
  );
}

/** The search is a POST, so that a card number that is typed into it stays out of URLs and their history. */
function Header({ section }: { section: string | undefined }) {
  const site = useDrawing();
  const { base, tabs, visitor } = site;
  return (
    <header>
      <Brand />
      <form class="search" role="search" method="post" action={`${base}/search`}>
        <input
          type="search"
          name="q"
          required
          maxlength={100}
          autocomplete="off"
          aria-label="Search"
          placeholder="A name, card, barcode or any ID"
        />
        <button>Search</button>
      </form>
      <details class="account-menu">
        <summary>{visitor?.principal.name ?? 'Account'}</summary>
        <div>
          {visitor?.principal.mustChangePassword !== undefined && (
            <Link to="/password">Change your password</Link>
          )}
          <form method="post" action={`${base}/sign-out`}>
            <button>Sign out</button>
          </form>
        </div>
      </details>
      <nav>
        {tabs
          .filter(({ permission }) => maySee(site, permission))
          .map(({ name, label, path }) => (
            <Link to={path} aria-current={name === section ? 'page' : undefined}>
              {label}
            </Link>
          ))}
      </nav>
    </header>
  );
}

interface PageProps {
  /** It goes into the browser's history, so it has no customer's name. */
  title: string;
  heading?: string;
  section?: Tab['name'] | undefined;
  /** A thing's page starts with its amount and its state. */
  figure?: string;
  state?: string;
  lead?: Content;
  actions?: Content;
  children?: Content;
}

export function Page({ title, heading = title, section, figure, state, lead, actions, children }: PageProps) {
  const { timeZone, done, attempt, isStray } = useDrawing();
  return (
    <Document title={title}>
      <a class="skip" href="#content">
        Skip to the content
      </a>
      <Header section={section} />
      <main id="content" tabindex={-1}>
        {done && (
          <p class="notice" role="status">
            {done}
          </p>
        )}
        {isStray &&
          attempt?.problems.map(({ field = '', parts }) => (
            <p class="alert notice" role="alert">
              {sentence(joinWorded([labelOf(field), new Worded(parts)], ' '))}
            </p>
          ))}
        <div class={state ? 'top hero' : 'top'}>
          <div>
            <h1>{heading}</h1>
            {state && (
              <p class="main-figure">
                <strong>{figure}</strong> <Badge value={state} />
              </p>
            )}
            {lead && <p class="lead">{lead}</p>}
          </div>
          <div class="choices">{actions}</div>
        </div>
        {children}
      </main>
      <footer>Times are in {timeZone.replaceAll('_', ' ')}.</footer>
    </Document>
  );
}
