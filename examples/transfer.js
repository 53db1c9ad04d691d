// Sends cash for pick-up, and confirms it: node examples/transfer.js STAND_IN_URL
const { randomUUID } = require('node:crypto');
const { TransferClient } = require('gdn-endpoint/green-dot');

async function main(standIn) {
  const client = new TransferClient({
    url: `${standIn}/transfers`,
    userName: 'sandbox',
    password: 'sandbox',
    partnerIdentifier: 'SANDBOX',
    endUser: { securityId: 'example', ip: '192.0.2.1' },
  });
  const person = { firstName: 'Mira', lastName: 'Okoye' };
  const { customerId, customerUri } = await client.createCustomer(person);
  const { linkUri } = await client.createLink(customerId, { type: 'cash', ...person });
  const amountCents = 4250;
  // A real program stores the id first, so that it can repeat the call after a crash.
  const transferId = randomUUID();
  const { claimCode, status } = await client.createTransfer({
    transferId,
    sourceUri: customerUri,
    destinationUri: linkUri,
    amountCents,
  });
  const paid = await client.confirmTransfer(transferId, { claimCode, amountCents, storeNumber: '17' });
  console.log(`${status}, then ${paid.status}`);
}

main(process.argv[2]).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
