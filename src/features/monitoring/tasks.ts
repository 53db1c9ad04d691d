import { count, words } from '../../platform/text';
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
    done: ({ rules, from, to }) =>
      `From ${from} to ${to}. ${rules.map(({ rule, alerts_now: now, alerts_tried: tried }) => `${words(rule)}: ${count(tried, 'alert')}, against ${now} now.`).join(' ')}`,
    next: () => `/do/${tryThresholds.name}`,
  }),
];
