import { z } from 'zod';
import { programNumber } from '../../features/accounts/account-fields';
import { listPrograms, PROGRAM_VIEW } from '../../features/accounts/programs';
import { InvalidFields } from '../../platform/invalid-fields';
import { notFound } from './problem';
import { pageOf, PAGING, route } from './route';

const params = z.object({ number: programNumber });

export const PROGRAM_ROUTES = [
  route({
    method: 'get',
    path: '/programs',
    id: 'listPrograms',
    summary: 'List the programs',
    query: z.object(PAGING),
    reply: pageOf(PROGRAM_VIEW),
    async handle({ query: { after, limit } }, { store }) {
      const programs = await listPrograms(store.database.knex);
      const start = programs.findIndex((program) => program.program_number === after) + 1;
      if (after !== undefined && start === 0)
        throw new InvalidFields([{ field: 'after', problem: 'is not a cursor of this list' }]);
      const data = programs.slice(start, start + limit);
      return {
        data,
        next_cursor: start + limit < programs.length ? (data.at(-1)?.program_number ?? null) : null,
      };
    },
  }),
  route({
    method: 'get',
    path: '/programs/{number}',
    id: 'getProgram',
    summary: 'Show a program',
    params,
    reply: PROGRAM_VIEW,
    async handle({ params: { number } }, { store }) {
      const [program] = await listPrograms(store.database.knex, number);
      if (!program) throw notFound('program');
      return program;
    },
  }),
];
