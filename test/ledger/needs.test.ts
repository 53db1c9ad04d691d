import { Books } from '../../src/ledger/books';

test('a rule cannot read a row that its own command did not declare, even if the command before did', () => {
  const books = new Books(false);
  const needs = () => books.by.program.all('1000');
  expect(books.declare(needs)).not.toBeNull();
  books.by.program.load(books.by.program.missing, [{ number: '1000' }]);
  expect(books.declare(needs)).toBeNull();
  expect(books.by.program.one('1000')).toEqual({ number: '1000' });
  expect(() => books.by.program.one('2000')).toThrow('did not declare');

  books.declare(() => undefined);
  expect(needs).toThrow('did not declare');
});
