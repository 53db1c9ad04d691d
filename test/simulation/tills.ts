// What really happened at each till, and so what Green Dot's files should say. It shares no code with the ledger.

export class Tills {
  deposits = [];
  /** Each change of a deposit's cash, as Green Dot lists it. */
  lines = [];

  /** Green Dot never knew of a deposit whose cash was not handed over. */
  handOver(deposit, date, cents) {
    if (!this.deposits.includes(deposit)) this.deposits.push(deposit);
    this.lines.push({ deposit, date, cents });
  }

  cashOf = (deposit) => this.total((line) => line.deposit === deposit);
  cashOfAccount = (account) => this.total((line) => line.deposit.account === account);
  total = (fits = (_line) => Boolean(_line)) =>
    this.lines.filter(fits).reduce((sum, line) => sum + line.cents, 0);

  /** A date's rows, with one flaw or none. `naming` says which identifiers the file has. */
  rowsOf(date, { flaw = 'none', which = 0, naming = 'both' }) {
    const rows = this.lines
      .filter((line) => line.date === date)
      .map(({ deposit, cents }) => ({
        id: naming === 'source' ? '' : naming === 'commit' ? (deposit.commitId ?? deposit.id) : deposit.id,
        source: naming === 'id' ? '' : deposit.source,
        cents,
      }));
    const at = which % Math.max(rows.length, 1);
    if (flaw === 'false line') rows.push({ id: `FALSE${which}`, source: '', cents: 700 });
    if (rows.length === 0) return rows;
    if (flaw === 'partial') rows.splice(at, 1);
    if (flaw === 'half') rows.splice(at);
    if (flaw === 'twice') rows.push(rows[at]);
    if (flaw === 'more' || flaw === 'less') rows[at].cents += flaw === 'more' ? 13 : -13;
    return rows;
  }
}
