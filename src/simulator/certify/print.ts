import { formatDollars } from '../../ledger/money';
import { escapeXml } from '../../platform/xml';
import type { Certification, Check } from './certify';
import type { Finding } from './session';

function explained({ rule, severity, requirement, detail, request, response }: Finding): string {
  const evidence =
    severity === 'fail' ? [`Request:  ${request}`, `Response: ${response.replace(/\s+/g, ' ')}`] : [];
  return [
    `${severity === 'fail' ? 'Required' : 'Advised'} (${rule}): ${requirement}.`,
    `${detail}.`,
    ...evidence,
  ].join('\n');
}

export function asText({ status, title, reason, findings }: Check): string {
  const details = findings.map((finding) => `\n${explained(finding).replace(/^/gm, '      ')}`).join('');
  return `${status.toUpperCase()}  ${title}${reason ? ` (${reason})` : ''}${details}`;
}

const countOf = ({ checks }: Certification, status: Check['status']) =>
  checks.filter((check) => check.status === status).length;

export function summaryOf(result: Certification): string {
  const counts = `${countOf(result, 'pass')} pass, ${countOf(result, 'warn')} warn, ${countOf(result, 'fail')} fail, ${countOf(result, 'skip')} skipped`;
  const left = result.not_voided
    .map((each) => `Not voided: ${formatDollars(each.amount_cents ?? 0)}, RequestID ${each.request_id}\n`)
    .join('');
  return `${left}${result.passed ? 'PASSED' : 'FAILED'}: ${counts}`;
}

function testCase({ id, title, status, reason = '', ms, findings }: Check): string {
  const parts = findings
    .filter(({ severity }) => severity === 'fail')
    .map(
      (finding) =>
        `<failure type="${finding.rule}" message="${escapeXml(finding.detail)}">${escapeXml(explained(finding))}</failure>`,
    );
  const warnings = findings.filter(({ severity }) => severity === 'warn').map(explained);
  if (status === 'skip') parts.push(`<skipped message="${escapeXml(reason)}"/>`);
  if (warnings.length > 0) parts.push(`<system-out>${escapeXml(warnings.join('\n'))}</system-out>`);
  return `  <testcase classname="gdn.certify.${id}" name="${escapeXml(title)}" time="${ms / 1000}">${parts.join('')}</testcase>\n`;
}

export function asJUnit(result: Certification): string {
  const counts = `tests="${result.checks.length}" failures="${countOf(result, 'fail')}" errors="0" skipped="${countOf(result, 'skip')}"`;
  return `<?xml version="1.0" encoding="utf-8"?>\n<testsuite name="gdn certify" ${counts}>\n${result.checks.map(testCase).join('')}</testsuite>`;
}
