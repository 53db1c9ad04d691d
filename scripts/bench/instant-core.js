// A core that approves every card at once.
const { createServer } = require('node:http');
const { json } = require('node:stream/consumers');
const { LOAD_PROGRAM, loadAccount } = require('../../dist/src/simulator/load/scenario');

const server = createServer(async (request, response) => {
  const account = loadAccount(Number((await json(request)).account_number.slice(-10)) - 1, LOAD_PROGRAM);
  response.end(JSON.stringify({ approved: true, balance_cents: 777, account }));
}).listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/`));
