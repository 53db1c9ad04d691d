import { createHmac } from 'node:crypto';
import fc from 'fast-check';
import { hmacWith } from '../../src/platform/keys/hmac';
import { SEED } from '../simulation/random';

test("gives Node's own HMAC, for any key and any texts in turn", () => {
  const text = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 320, size: 'max' }),
    fc.constantFrom('\ud800', '€'.repeat(300), '€'.repeat(301)),
  );
  const property = fc.property(fc.uint8Array({ maxLength: 80, size: 'max' }), fc.array(text), (key, texts) =>
    expect(texts.map(hmacWith(key)).map((each) => each.toString('hex'))).toEqual(
      texts.map((each) => createHmac('sha256', key).update(each).digest('hex')),
    ),
  );
  fc.assert(property, { seed: SEED });
});
