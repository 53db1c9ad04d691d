// Spends a closed-loop balance of $100.00 at the stand-in: in full, in part, and then not at all.
//   npx gdn serve --sandbox
//   node examples/closed-loop.js http://127.0.0.1:9090/stand-in
const { randomBytes, randomUUID } = require('node:crypto');
const { BaasClient, PaymentUnknown } = require('gdn-endpoint/green-dot');

async function main(standIn = 'http://127.0.0.1:9090/stand-in') {
  const baas = new BaasClient({
    url: `${standIn}/baas`,
    programCode: 'sandbox',
    clientId: 'sandbox',
    clientSecret: 'sandbox',
  });
  const instrument = randomUUID();
  const now = new Date().toISOString().slice(0, 19);

  for (const [index, amountCents] of [6025, 5000, 100].entries()) {
    // Store the reference with your order first: after a crash, it is how you ask what happened.
    const reference = randomBytes(6).toString('hex');
    const { outcome, approvedCents } = await baas.authorizePayment({
      paymentInstrumentIdentifier: instrument,
      retrievalReferenceNumber: reference,
      systemTraceNumber: index + 1,
      amountCents,
      acquirerId: 'sandbox',
      terminalIdentifier: 'TILL0001',
      localDateTime: now,
      settlementDateTime: now,
      merchant: { merchantName: 'Corner Bakery' },
    });
    const { actionCode } = await baas.getPaymentStatus(instrument, reference);
    console.log(`${outcome}: ${approvedCents} of ${amountCents} cents, action code ${actionCode}`);
  }
}

main(process.argv[2]).catch((error) => {
  console.error(error.message);
  if (error instanceof PaymentUnknown)
    console.error(
      `Ask later about ${error.paymentInstrumentIdentifier} and ${error.retrievalReferenceNumber}`,
    );
  process.exitCode = 1;
});
