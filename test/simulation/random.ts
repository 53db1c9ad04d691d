// What the simulations share. SIMULATION_SEED replays a failure, and fast-check shrinks it.
import fc from 'fast-check';
import { PROGRAMS } from '../support/environment';

export const SEED = Number(process.env.SIMULATION_SEED ?? 1);

/** One simulation's steps on one database: its share of a round of `npm run simulate`, or what suits `npm test`. */
export function stepsFor(share, usual) {
  const round = process.env.SIMULATION_STEPS;
  return round ? Math.ceil((share * Number(round)) / (PROGRAMS.postgres ? 2 : 1)) : usual;
}

/** Some outcomes are rare, so a seed that has not met them yet may go on for longer. */
export const stepsUntil = (unseen, steps) => (unseen.length > 0 ? 5 * steps : steps);

export const weighted = (pairs) =>
  fc.oneof(
    ...pairs.map(([weight, value]) => ({
      weight,
      arbitrary: value instanceof fc.Arbitrary ? value : fc.constant(value),
    })),
  );

export const small = (max) => fc.noBias(fc.nat(max));

/** Counted back from the latest. */
export const pick = (list, back) => list[list.length - 1 - (back % Math.max(list.length, 1))];
