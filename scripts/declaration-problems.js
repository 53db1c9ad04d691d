// The mistakes in the features' declarations that the type checker cannot see.
const { declared } = require('../dist/src/operations/declare');
const { fieldNamed, fieldsOf } = require('../dist/src/operations/schema-fields');
const { wantedValues } = require('../dist/src/reports/filters');

/** By an action itself, or by a flag of every command. */
const TAKEN = ['type', 'actor', 'sandbox', 'env_file'];

const wordsOf = (command) => command.split(' ').filter((word) => /^[\w-]/.test(word));
const twice = (what, names) =>
  names
    .filter((name, index) => names.indexOf(name) !== index)
    .map((name) => `The ${what} ${name} is declared twice`);

function unknownFields({ name, schema, http, cli }) {
  const inRoutes = http.flatMap(({ route }) => route.match(/(?<=\{)\w+/g) ?? []);
  const inCommands = cli.flatMap(({ command }) => command.match(/(?<=[<[])\w+/g) ?? []);
  return [...inRoutes, ...inCommands.map((word) => (word === 'file' ? 'path' : word))].flatMap((word) => {
    try {
      fieldNamed(fieldsOf(schema), word);
      return [];
    } catch (error) {
      return `In the operation ${name}: ${error.message}`;
    }
  });
}

function missingColumns({ name, row, filters, withinDates, query }) {
  // A query that takes the filter may apply the dates itself.
  const isDated =
    !withinDates && !(query?.length > 1) && filters.some((each) => ['from', 'to', 'as_of'].includes(each));
  const columns = wantedValues(Object.fromEntries(filters.map((each) => [each, '']))).map(
    ([column]) => column,
  );
  return [...columns, ...(isDated ? ['business_date'] : [])]
    .filter((column) => !(column in row.shape))
    .map((column) => `The report ${name} has a filter by ${column}, but no such column`);
}

exports.declarationProblems = (features) => {
  const [operations, reports, groups] = ['operation', 'report', 'group'].map((kind) =>
    declared(features, kind),
  );
  const names = (list) => list.map(({ name }) => name);
  const routes = [
    ...operations.flatMap(({ http }) => http.map(({ route }) => route)),
    ...reports.flatMap(({ http }) => http ?? []),
  ];
  const commands = [...operations, ...reports]
    .flatMap(({ cli }) => cli ?? [])
    .map(({ command }) => wordsOf(command));
  return [
    ...twice('operation', names(operations)),
    ...twice('report', names(reports)),
    ...twice('group', names(groups)),
    ...twice(
      'route',
      routes.map((route) => route.replace(/\{\w+\}/g, '{}')),
    ),
    ...twice(
      'command',
      commands.map((words) => words.join(' ')),
    ),
    ...routes
      .filter((route) => !/^(GET|PUT|PATCH|POST|DELETE) \/(?!v1\/|reports\/)[^\s:]+$/.test(route))
      .map((route) => `The route ${route} must be like POST /things/{id}, and not under /v1 or /reports`),
    ...commands
      .filter((words) => words.length > 1 && !names(groups).includes(words[0]))
      .map((words) => `The command ${words.join(' ')} needs commandGroup('${words[0]}', …)`),
    ...operations.flatMap(unknownFields),
    ...operations.flatMap(({ name, schema }) =>
      TAKEN.filter((field) => field in schema.shape).map(
        (field) => `In the operation ${name}: the field name ${field} is taken`,
      ),
    ),
    ...reports.flatMap(missingColumns),
  ];
};
