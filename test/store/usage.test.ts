import { randomUUID } from 'node:crypto';
import { Request } from '../../src/green-dot/soap/request';
import { toCommand } from '../../src/green-dot/soap/to-command';
import { onBothDatabases } from '../support/environment';
import { HOUR, useService } from '../support/service';

onBothDatabases('an expired hold that no sweeper has marked', (dialect) => {
  const s = useService({ dialect, sweeper: false, settings: { GDN_LATE_COMMIT: 'honor' } });
  const command = (operation, fields) => ({
    ...toCommand(
      operation,
      new Request({ RequestID: randomUUID(), Amount: '20', ...fields }),
      s.clock(),
      s.vault,
    ),
    verdict: { approved: true },
  });
  const adjustment = ({ reference }) => ({
    type: 'adjust',
    at: s.clock(),
    actor: 'test',
    key: randomUUID(),
    accountReference: reference,
    amountCents: 2000,
    reason: 'refund',
  });
  const lateCommit = (_account, id) => command('AuthCommit', { OriginalConfirmationID: id });

  test.each([
    ['the maximum balance', 'a late commit', { max_balance_cents: 4000 }, lateCommit],
    ['the maximum balance', 'an adjustment', { max_balance_cents: 4000 }, adjustment],
    ['the daily count', 'a late commit', { daily_count: 2 }, lateCommit],
  ])('does not count against %s when %s shares the batch', async (_limit, _name, limits, credit) => {
    const ProgramNumber = await s.program(limits);
    const account = await s.account({ program_number: ProgramNumber });
    const auth = () =>
      s.writer.submit(
        command('Auth', {
          ProgramNumber,
          AuthLifeSpan: '301',
          TargetAccount: { AccountNumber: account.card },
        }),
      );
    const { confirmationId } = await auth();
    s.clock.advance(HOUR);
    await s.writer.submit({ type: 'expire', at: s.clock(), confirmationId });
    expect((await auth()).outcome).toBe('approved');
    s.clock.advance(HOUR);

    const [, last] = await Promise.all([s.writer.submit(credit(account, confirmationId)), auth()]);
    expect(last.outcome).toBe('approved');
    expect(await s.balance(account)).toEqual({ posted_cents: 2000, pending_cents: 2000 });
  });
});
