// Takes a customer through the SSN gate at the stand-in, and sets their account's kyc_status from the result.
//   npx gdn serve --sandbox
//   node examples/kyc.js http://127.0.0.1:9090/stand-in [TEST_SSN] [ACCOUNT]
// An SSN that starts with 10 passes, and one that starts with 401 is an OFAC match.
const { randomUUID } = require('node:crypto');
const { BaasClient, kycStatusOf } = require('gdn-endpoint/green-dot');

async function json(url, options) {
  const response = await fetch(url, { ...options, signal: AbortSignal.timeout(30_000) });
  if (!response.ok) throw new Error(`${url} answered ${response.status}: ${await response.text()}`);
  return response.json();
}

async function main(
  standIn = 'http://127.0.0.1:9090/stand-in',
  ssn = '101-23-4567',
  account = 'sandbox-kyc',
) {
  // Green Dot gives you its key at onboarding. The stand-in makes a new one at each start.
  const { publicKey } = await json(`${standIn}/baas/public-key`);
  const baas = new BaasClient({
    url: `${standIn}/baas`,
    programCode: 'sandbox',
    clientId: 'sandbox',
    clientSecret: 'sandbox',
    publicKey,
  });

  const result = await baas.submitKyc2(randomUUID(), { ssn });
  console.log(`KYC ${result.kycStatus}, OFAC ${result.ofacStatus}`);

  // A sandbox serves the partner's API on the same listener as the stand-in.
  const status = kycStatusOf(result);
  await json(new URL(`/v1/accounts/${encodeURIComponent(account)}`, standIn), {
    method: 'PATCH',
    headers: { Authorization: 'Bearer sandbox', 'Content-Type': 'application/json' },
    body: JSON.stringify({ kyc_status: status }),
  });
  console.log(`${account} now has kyc_status ${status}`);
}

main(...process.argv.slice(2)).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
