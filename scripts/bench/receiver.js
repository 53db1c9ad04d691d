// A webhook receiver that only says yes.
const { createServer } = require('node:http');

const server = createServer((request, response) =>
  request.resume().on('end', () => response.writeHead(204).end()),
);
server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/`));
