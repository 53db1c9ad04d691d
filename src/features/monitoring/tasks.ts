import { count, words } from '../../platform/text';
import { html } from '../../surfaces/console/html';
import { task } from '../../surfaces/console/task';
import { settingIn, tryThresholds } from './operations';

export const tasks = [
  task(tryThresholds, {
    title: 'Try thresholds',
    lead: 'Counts the alerts that other thresholds would have raised. It changes nothing.',
    button: 'Count alerts',
    fields: ['from', 'to', 'with'],
    differences: { with: { label: 'Settings, as in GDN_NEAR_LIMIT_DAYS=3' } },
    input: ({ with: typed = '' }) => ({
      with: Object.fromEntries(typed.split(/\s+/).filter(Boolean).map(settingIn)),
    }),
    done: ({ rules, from, to }) => [
      html`From ${from} to ${to}:<ul>${rules.map(({ rule, alerts_now: now, alerts_tried: tried }) => html`<li>${words(rule)}: ${count(tried, 'alert')}, against ${String(now)} now</li>`)}</ul>`,
    ],
  }),
];
