/** The small parts that pages are made of. */
import { DateTime } from 'luxon';
import type { AnchorHTMLAttributes, ComponentChildren } from 'preact';
import type { Operation } from '../../operations/declare';
import { inWords } from './plain-words';
import { accountPath, may, pathWith, type Query, useDrawing } from './site';

export type Content = ComponentChildren;

type LinkProps = { to: string; query?: Query | undefined } & AnchorHTMLAttributes<HTMLAnchorElement>;

export function Link({ to, query, ...others }: LinkProps) {
  return <a href={useDrawing().base + pathWith(to, query)} {...others} />;
}

/** It is left out for someone who may not do the task. */
export function TaskLink({
  operation,
  about,
  children,
}: {
  operation: Pick<Operation, 'name' | 'permission'>;
  about?: Query;
  children: string;
}) {
  return may(useDrawing(), operation.permission) ? (
    <Link class="button" to={`/do/${operation.name}`} query={about}>
      {children}
    </Link>
  ) : null;
}

export function AccountLink({ reference }: { reference: string }) {
  const { accounts, names } = useDrawing();
  accounts.add(reference);
  const name = names.get(reference);
  return (
    <Link class="account" to={accountPath(reference)}>
      {name && <span>{name} </span>}
      <span>{reference}</span>
    </Link>
  );
}

export function CustomerLink({ reference }: { reference: string }) {
  const { customers, customerNames } = useDrawing();
  customers.add(reference);
  const name = customerNames.get(reference);
  return (
    <Link class="account" to="/search" query={{ q: reference }}>
      {name && <span>{name} </span>}
      <span>{reference}</span>
    </Link>
  );
}

const TONES = {
  good: 'committed approved active resolved reconciled deposit paid matched used taken current booked',
  waiting: 'issued held pending waiting unpaid unmatched partly_matched',
  bad: 'frozen blocked lost_stolen short overpaid fee_differs open missing reversed reversal declined rejected',
};

export function Badge({ value, tone }: { value: string; tone?: keyof typeof TONES }) {
  const usual = Object.entries(TONES).find(([, values]) => values.split(' ').includes(value))?.[0];
  return <span class={`badge ${tone ?? usual ?? 'plain'}`}>{inWords(value)}</span>;
}

export function Time({ at, format = 'MMM d, yyyy h:mm a' }: { at: string; format?: string }) {
  const local = DateTime.fromISO(at, { zone: useDrawing().timeZone, locale: 'en-US' });
  return (
    <time datetime={at} title={at}>
      {local.toFormat(format).replace(/ (?!\d+:)/g, '\u00a0')}
    </time>
  );
}

export function Panel({
  title,
  aside,
  id,
  children,
}: {
  title?: string;
  aside?: Content;
  id?: string;
  children: Content;
}) {
  return (
    <section class="panel" id={id}>
      {title && (
        <div class="heading">
          <h2>{title}</h2>
          {aside}
        </div>
      )}
      {children}
    </section>
  );
}

export function Empty({ title, children }: { title: string; children: Content }) {
  return (
    <div class="empty">
      <strong>{title}</strong>
      <p>{children}</p>
    </div>
  );
}

export type Fact = [label: string, value: Content];

/** One without a value is left out. */
export function Facts({ of }: { of: Fact[] }) {
  const known = of.filter(([, value]) => value || value === 0);
  return (
    <dl class="facts">
      {known.map(([label, value]) => (
        <div>
          <dt>{label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Checklist({ items }: { items: { isFine: boolean; content: Content }[] }) {
  return (
    <ul class="to-do">
      {items.map(({ isFine, content }) => (
        <li class={isFine ? 'fine' : undefined}>
          <Badge value={isFine ? 'Fine' : 'To do'} tone={isFine ? 'good' : 'bad'} />
          <span>{content}</span>
        </li>
      ))}
    </ul>
  );
}

export interface Step {
  /** A time, or only a date. A step without one has not happened. */
  at: string | null | undefined;
  title: Content;
  beside?: Content;
  lines?: Content[];
}

export function Timeline({ steps: given }: { steps: Step[] }) {
  const steps = given.toSorted((a, b) => String(a.at).localeCompare(String(b.at)));
  return (
    <ol class="timeline">
      {steps.map(
        ({ at, title, beside, lines = [] }) =>
          at && (
            <li>
              <Time at={at} format={at.includes('T') ? 'MMM d, h:mm:ss a' : 'MMM d'} />
              <div>
                <strong>{title}</strong> {beside}
                {lines.map((line) => line && <p>{line}</p>)}
              </div>
            </li>
          ),
      )}
    </ol>
  );
}

export function Cards({ of }: { of: { to: string; title: string; text: string }[] }) {
  return (
    <div class="cards">
      {of.map(({ to, title, text }) => (
        <Link class="card" to={to}>
          <strong>{title}</strong>
          <span>{text}</span>
        </Link>
      ))}
    </div>
  );
}
