// The service inside an express application of your own, with your core's decision as a function.
//   node examples/embed.js
const express = require('express');
const { createService } = require('gdn-endpoint');

async function main() {
  const service = await createService({
    sandbox: true,
    decide: (auth) => (auth.amount_cents > 50_000 ? { approved: false, code: '39' } : { approved: true }),
  });

  const app = express();
  app.use('/partners/green-dot', service.greenDot);
  app.use(express.json());
  app.get('/', (_request, response) => response.send('The rest of your application\n'));

  const server = app.listen(process.env.PORT ?? 3000, '127.0.0.1', () => {
    console.log(`http://127.0.0.1:${server.address().port}/partners/green-dot/GDNPartnerAPI`);
  });
  process.once('SIGTERM', () => server.close(() => service.close()));
}

main();
