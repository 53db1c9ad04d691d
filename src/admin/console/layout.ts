import { type Content, type Html, html } from './html';

/** What every page needs to know of where it is shown. */
export interface Site {
  /** The path at which the console is mounted. */
  base: string;
  timeZone: string;
}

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

function document(site: Site, title: string, body: Html): Html {
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · Cash deposits</title>
<link rel="stylesheet" href="${link(site, '/assets/console.css')}">
<link rel="icon" href="${link(site, '/assets/icon.svg')}">
</head>
<body>${body}</body>
</html>`;
}

const brand = (site: Site) =>
  html`<img src="${link(site, '/assets/icon.svg')}" alt="" width="24" height="24">Cash deposits`;

export function page(
  site: Site,
  title: string,
  section: 'overview' | 'exceptions' | 'reports' | null,
  content: Content,
): Html {
  const tab = (name: string, label: string, href: string) =>
    html`<a href="${href}" aria-current="${name === section ? 'page' : 'false'}">${label}</a>`;
  // The search is a POST, so that a card number that is typed into it stays out of URLs and their history.
  return document(
    site,
    title,
    html`<header>
  <a class="brand" href="${link(site, '/')}">${brand(site)}</a>
  <nav>${tab('overview', 'Overview', link(site, '/'))}${tab('exceptions', 'Exceptions', link(site, '/reports/exceptions', { status: 'open' }))}${tab('reports', 'Reports', link(site, '/reports'))}</nav>
  <form class="search" role="search" method="post" action="${link(site, '/search')}">
    <input type="search" name="q" required maxlength="100" autocomplete="off" aria-label="Search" placeholder="Any ID, reference or card"><button>Search</button>
  </form>
  <form class="sign-out" method="post" action="${link(site, '/sign-out')}"><button>Sign out</button></form>
</header>
<main>${content}</main>
<footer>Read-only. Times are in ${site.timeZone}.</footer>`,
  );
}

export function signInPage(site: Site, next: string, problem?: string): Html {
  return document(
    site,
    'Sign in',
    html`<main class="sign-in">
  <form class="panel" method="post" action="${link(site, '/sign-in')}">
    <p class="brand">${brand(site)}</p>
    <h1>Sign in</h1>
    ${problem && html`<p class="alert" role="alert">${problem}</p>`}
    <label>Admin or read-only token<input type="password" name="token" required autofocus autocomplete="current-password"></label>
    <input type="hidden" name="next" value="${next}">
    <button class="primary">Sign in</button>
  </form>
</main>`,
  );
}

export function empty(title: string, advice: Content): Html {
  return html`<div class="empty"><strong>${title}</strong><p>${advice}</p></div>`;
}

export function panel(title: string, content: Content, aside?: Content): Html {
  return html`<section class="panel"><div class="heading"><h2>${title}</h2>${aside}</div>${content}</section>`;
}
