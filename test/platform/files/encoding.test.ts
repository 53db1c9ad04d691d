import { decode, encode } from 'iconv-lite';
import { fileEncoding } from '../../../src/platform/files/encoding';
import { newFile } from '../../support/environment';

test.each(['utf-8', 'windows-1252'])('%s is found by one name, wherever that is', async (encoding) => {
  for (const length of [40, 32_764, 32_765, 200_000]) {
    const text = `${'the first name and the last\n'.repeat(8000).slice(0, length)}José\n`;
    const bytes = encode(text, encoding);
    expect(decode(bytes, await fileEncoding(newFile(bytes), undefined)).slice(-5)).toBe('José\n');
  }
});
