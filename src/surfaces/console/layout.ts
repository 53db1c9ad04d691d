import type { Operation, Tab } from '../../operations/declare';
import { opensToReading, type Permission } from '../../operations/principal';
import { type Content, type Html, html } from './html';
import type { Visitor } from './visitor';

/** What every page needs to know of where it is shown. */
export interface Site {
  /** The path at which the console is mounted. */
  base: string;
  timeZone: string;
  today: string;
  /** The page to come back to, if its form finds the session ended. */
  here: string;
  tabs: Tab[];
  /** Undefined only on the way to signing in. */
  visitor: Visitor | undefined;
}

export const may = ({ visitor }: Site, permission: Permission) =>
  visitor?.principal.permissions.includes(permission) ?? false;

export const maySee = ({ visitor }: Site, permission: Permission) =>
  opensToReading(visitor?.principal.permissions ?? [], permission);

export function link(
  { base }: Site,
  path: string,
  query: Record<string, string | number | undefined> = {},
): string {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    value === undefined ? [] : [[name, String(value)]],
  );
  return base + path + (pairs.length > 0 ? `?${new URLSearchParams(pairs).toString()}` : '');
}

export function taskLink(
  site: Site,
  { name, permission }: Pick<Operation, 'name' | 'permission'>,
  label: string,
  about: Record<string, string | number | undefined> = {},
): Content {
  return (
    may(site, permission) && html`<a class="button" href="${link(site, `/do/${name}`, about)}">${label}</a>`
  );
}

/** How a thing's page starts. */
export function hero(
  title: string,
  figure: string,
  state: Content,
  sentence: string,
  actions?: Content,
): Html {
  return html`<div class="hero"><h1>${title}</h1><p class="main-figure"><strong>${figure}</strong> ${state}</p><p>${sentence}</p><p class="choices">${actions}</p></div>`;
}

export function document(site: Site, title: string, body: Html): Html {
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${title} · Cash deposits</title>
<link rel="stylesheet" href="${link(site, '/assets/console.css')}">
${['forms', 'lookup', 'dark'].map((name) => html`<link rel="stylesheet" href="${link(site, `/assets/${name}.css`)}">`)}
<link rel="icon" href="${link(site, '/assets/icon.svg')}">
</head>
<body>${body}</body>
</html>`;
}

export const brand = (site: Site) =>
  html`<img src="${link(site, '/assets/icon.svg')}" alt="" width="24" height="24">Cash deposits`;

export function page(site: Site, title: string, section: Tab['name'] | null, content: Content): Html {
  const tabs = site.tabs.map(
    ({ name, label, path, permission }) =>
      maySee(site, permission) &&
      html`<a href="${link(site, path)}" aria-current="${name === section ? 'page' : 'false'}">${label}</a>`,
  );
  // The search is a POST, so that a card number that is typed into it stays out of URLs and their history.
  return document(
    site,
    title,
    html`<a class="skip" href="#content">Skip to the content</a>
<header>
  <a class="brand" href="${link(site, '/')}">${brand(site)}</a>
    <form class="search" role="search" method="post" action="${link(site, '/search')}">
    <input type="search" name="q" required maxlength="100" autocomplete="off" aria-label="Search" placeholder="Any ID, reference or card"><button>Search</button>
  </form>
  <details class="account-menu"><summary>${site.visitor?.principal.name ?? 'Account'}</summary><div>
${site.visitor?.principal.mustChangePassword !== undefined && html`<a href="${link(site, '/password')}">Change your password</a>`}
<form method="post" action="${link(site, '/sign-out')}"><button>Sign out</button></form>
</div></details>
<nav>${tabs}</nav>
</header>
<main id="content" tabindex="-1">${content}</main>
<footer>${site.visitor && `Signed in as ${site.visitor.principal.name}. `}Times are in ${site.timeZone}.</footer>`,
  );
}

export function empty(title: string, advice: Content): Html {
  return html`<div class="empty"><strong>${title}</strong><p>${advice}</p></div>`;
}

export function panel(title: string, content: Content, aside?: Content): Html {
  return html`<section class="panel"><div class="heading"><h2>${title}</h2>${aside}</div>${content}</section>`;
}
