import { ACTIONS } from '../../src/features/actions';
import { formFor } from '../../src/surfaces/console/operation-form';

const remittance = formFor(ACTIONS['remittance.record']);

test("a form's fields follow from its operation's schema, but for what differs", () => {
  expect(remittance.fields({ reference: { label: 'Ref' }, file_ids: false })).toEqual([
    { name: 'reference', label: 'Ref', optional: false },
    { name: 'amount', label: 'Amount in dollars', optional: false },
    { name: 'fee', label: 'Fee in dollars', optional: true },
    { name: 'date', label: 'Date', type: 'date', optional: true },
    { name: 'not_a_repeat', label: 'Not a repeat', type: 'checkbox' },
  ]);
});

test('dollars, lists and boxes are read as people type them, and a blank is left out', () => {
  const typed = {
    reference: ' A ',
    amount: '-$1,234.50',
    fee: '',
    date: '',
    file_ids: '12, 13',
    not_a_repeat: 'on',
  };
  expect(remittance.read(typed)).toEqual({
    reference: 'A',
    amount_cents: -123_450,
    file_ids: [12, 13],
    not_a_repeat: true,
  });
  expect(() => remittance.read({ file_ids: '12; 13' })).toThrow('must be whole numbers');
});

test('a password keeps its spaces', () => {
  expect(formFor(ACTIONS['user.add']).read({ password: ' two words ' }).password).toBe(' two words ');
});

test('a field of the operation that the form does not have is not read', () => {
  const upload = formFor(ACTIONS['settlement.reconcile'], ['program'], ['name']);
  expect(upload.read({ program: '7', name: 'a.csv', path: 'b.csv', grace_ms: '0' })).toEqual({
    program: '7',
    name: 'a.csv',
  });
});
