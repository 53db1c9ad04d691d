import { count, words } from '../../platform/text';
import type { Cell } from '../../reports/report';
import { displayed } from '../../reports/write-sheet';
import { Page } from '../../surfaces/console/page';
import {
  AccountLink,
  Badge,
  Empty,
  Facts,
  Link,
  Panel,
  type Step,
  Timeline,
} from '../../surfaces/console/parts';
import { gainOrLoss } from '../../surfaces/console/plain-words';
import type { Site } from '../../surfaces/console/site';
import { factsOf, Table } from '../../surfaces/console/table';
import type { PartnerContext } from '../../surfaces/http/context';
import { remittancesReport } from '../remittances/remittances-report';
import { paymentNamed } from '../sources/queries';
import { MAX_ACCOUNTS, MAX_STORIES, newestFirst, search, showingFreezes, type Story } from './find';
import { causeOf } from './sentences';
import { spellingsOf } from './spellings';
import type { Moment } from './timeline';

const FACTS =
  'credited_usd reversed_usd account_reference account_last4 customer_reference program_number retailer business_date source_reference commit_confirmation_id expires_at';
const ACCOUNT_COLUMNS =
  'account_reference account_last4 customer_reference status posted_usd pending_usd'.split(' ');
const HOLD_COLUMNS =
  'confirmation_id created_at state account_reference retailer amount_usd credited_usd reversed_usd'.split(
    ' ',
  );
const TOLD_IN_FULL = 3;
const ADVICE =
  "Try a card number or its last four digits, a customer's name, a barcode, a ConfirmationID, a RequestID, or a source, account or customer reference.";

const isDecline = ({ event, outcome }: Moment) => event === 'Auth' && outcome !== 'approved';

function stepOf(moment: Moment): Step {
  const { at, event, outcome, request_id: requestId, detail } = moment;
  const isDeclined = isDecline(moment);
  const exception = event === 'exception' && /^#(\d+): (.*)$/s.exec(String(detail));
  return {
    at,
    title: words(event),
    beside: (
      <>
        <Badge value={isDeclined ? 'declined' : outcome} />{' '}
        {outcome === 'write_off' ? gainOrLoss(-Number(moment.amount_cents)) : displayed(moment, 'amount_usd')}
        {isDeclined && moment.amount_cents !== null && ' asked'}
      </>
    ),
    lines: [
      isDeclined && `${words(causeOf(outcome))}.`,
      requestId && (
        <>
          RequestID <span class="id">{requestId}</span>
        </>
      ),
      exception ? (
        <>
          <Link to={`/exceptions/${exception[1]}`}>Exception {exception[1]}</Link>: {exception[2]}
        </>
      ) : (
        detail
      ),
    ],
  };
}

function Details({ story: { hold, timeline } }: { story: Story }) {
  const theirs = Object.entries(JSON.parse(String(hold?.dictionary ?? '{}')) as Record<string, string>);
  return (
    <>
      {hold && <Facts of={[...factsOf(hold, FACTS), ...theirs.filter(([key]) => key !== 'RetailerName')]} />}
      <Timeline steps={timeline.map(stepOf)} />
    </>
  );
}

function StoryPanel({ story }: { story: Story }) {
  const { hold, account_reference: account, summary, timeline } = story;
  const unheld = timeline.some(({ event }) => event === 'Auth') ? 'Declined' : 'Without a hold';
  return (
    <Panel
      title={hold ? `${displayed(hold, 'amount_usd')} · ${hold.confirmation_id}` : unheld}
      aside={hold ? <Badge value={String(hold.state)} /> : account && <AccountLink reference={account} />}
    >
      <p class="inset">{summary}</p>
      <Details story={story} />
    </Panel>
  );
}

function Deposits({ stories, where = '' }: { stories: Story[]; where?: string }) {
  const holds = stories.flatMap(({ hold }) => (hold ? [hold] : []));
  // A try that was declined before its deposit was approved is part of that deposit's story.
  const declines = stories.flatMap(({ timeline }) => timeline.filter(isDecline));
  return (
    <>
      <Panel
        title={
          (holds.length === MAX_STORIES
            ? `The latest ${MAX_STORIES} deposits`
            : count(holds.length, 'deposit')) + where
        }
      >
        <Table columns={HOLD_COLUMNS} rows={holds} />
      </Panel>
      {declines.length > 0 && (
        <Panel title="Declined tries of those deposits">
          <Timeline steps={declines.map(stepOf)} />
        </Panel>
      )}
    </>
  );
}

/** What was searched for is not shown again, since it may be a card number. */
export async function searchPage(site: Site, { store, accessLog }: PartnerContext, text: string) {
  const { accounts, stories } = await search(store.database, store.vault, text);
  const references = (rows: { account_reference?: Cell }[]) =>
    rows.flatMap(({ account_reference: each }) => (each ? String(each) : []));
  await accessLog.look(site.visitor?.principal, 'search', 'console', references([...accounts, ...stories]));

  const ofStore = stories.filter(
    ({ hold }) =>
      hold?.store &&
      spellingsOf(text.trim()).includes(String(hold.store)) &&
      !references(accounts).includes(String(hold.account_reference)),
  );
  const own = stories.filter((each) => !ofStore.includes(each));
  const [only] = own;
  if (only?.hold && stories.length === 1 && accounts.length === 0)
    return (
      <Page
        title="Deposit"
        heading={`Deposit ${only.hold.confirmation_id}`}
        figure={displayed(only.hold, 'amount_usd')}
        state={String(only.hold.state)}
        lead={only.summary}
      >
        <Panel title="What happened">
          <Details story={only} />
        </Panel>
      </Page>
    );

  const payment = await paymentNamed(store.database.knex, text.trim());
  const held = own.filter(({ hold }) => hold);
  const isListed = held.length > TOLD_IN_FULL;
  return (
    <Page title="Search">
      {payment && (
        <Panel title="A payment from Green Dot">
          <Table columns={remittancesReport.brief} rows={[payment]} />
        </Panel>
      )}
      {stories.length + accounts.length === 0 && !payment && (
        <Panel>
          <Empty title="Nothing matches">{ADVICE} A call with wrong credentials is only in the log.</Empty>
        </Panel>
      )}
      {accounts.length > 0 && (
        <Panel
          title={
            accounts.length === MAX_ACCOUNTS
              ? `The first ${MAX_ACCOUNTS} accounts`
              : count(accounts.length, 'account')
          }
        >
          <Table columns={ACCOUNT_COLUMNS} rows={showingFreezes(accounts)} />
        </Panel>
      )}
      {isListed && <Deposits stories={held} />}
      {newestFirst(own.filter(({ hold }) => !hold || !isListed)).map((story) => (
        <StoryPanel story={story} />
      ))}
      {ofStore.length > 0 && <Deposits stories={ofStore} where=" at a store with that number" />}
    </Page>
  );
}

export function searchAgainPage(hasLapsed: boolean) {
  return (
    <Page title="Search">
      <Panel>
        <Empty title={hasLapsed ? 'This search has lapsed, so type it again' : 'Type in the search box'}>
          {ADVICE}
        </Empty>
      </Panel>
    </Page>
  );
}
