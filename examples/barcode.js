// Gets a barcode without the service. With `gdn serve --sandbox` running:
//   node examples/barcode.js http://127.0.0.1:9090/stand-in
const { randomUUID } = require('node:crypto');
const { BarcodeClient } = require('gdn-endpoint/green-dot');

async function main(standIn) {
  const greenDot = new BarcodeClient({
    url: `${standIn}/barcodes`,
    programNumber: 'SANDBOX-BC',
    secret: 'sandbox',
    ip: '192.0.2.1',
  });
  await greenDot.pingWithHeaders();
  const [retailer] = await greenDot.listRetailers();
  const barcode = await greenDot.createBarcode({
    reference: randomUUID(),
    retailerKey: retailer.key,
    recipient: { customerReference: 'C-1001', firstName: 'Ada', lastName: 'Example' },
  });
  console.log(`Show the barcode ending ${barcode.number.slice(-4)} at ${retailer.name}`);
}

main(process.argv[2]).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
