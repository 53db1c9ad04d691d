import { gdnOn } from '../../support/cli';
import { useService } from '../../support/service';

const s = useService();
const DETAILS = {
  customer_reference: 'C-1',
  middle_name: 'M',
  address1: '1 Main St',
  address2: 'Unit 2',
  city: 'Boston',
  state: 'MA',
  phone: '6175550100',
  dob: '1990-06-15',
  ssn: '123456780',
  dl_number: 'D1234567',
  dl_state: 'MA',
};
const LEAST = {
  CustomerReferenceNumber: 'C-1',
  FirstName: 'Ada',
  LastName: 'Example',
  ZipCode: '02134',
  SSN: '6780',
};

async function replies(ProgramNumber) {
  const { card } = await s.account({ program_number: ProgramNumber, ...DETAILS });
  const auth = await s.auth(card, { ProgramNumber });
  return [auth, await s.replay(auth), await s.commit(auth)];
}

test("a new program sends no balance and the least of a customer, and counts a customer's accounts together", async () => {
  expect((await s.api('PUT', '/v1/programs/new', { daily_count: 1 })).body).toMatchObject({
    show_balance: false,
    customer_fields: [],
    limits_per: 'customer',
  });
  for (const reply of await replies('new'))
    expect([reply.Balance, reply.Customer]).toEqual([undefined, LEAST]);
  expect((await replies('new'))[0].ResponseCode).toBe('41');
});

test.each([
  ['ssn', { SSN: '123456780' }],
  ['dob', { DOB: '1990-06-15' }],
  ['address', { Address1: '1 Main St', Address2: 'Unit 2', City: 'Boston', State: 'MA' }],
  ['phone', { Phone: '6175550100' }],
  ['license', { DLNumber: 'D1234567', DLState: 'MA' }],
  ['middle_name', { MiddleName: 'M' }],
])('a program that names %s sends that too', async (name, more) => {
  for (const reply of await replies(await s.program({ customer_fields: [name] })))
    expect(reply.Customer).toEqual({ ...LEAST, ...more });
});

test('the command sets the fields, keeps them through other changes, and refuses an unknown one', async () => {
  const set = async (flags) => JSON.parse((await gdnOn(s, `programs set 7 ${flags} --format json`)).stdout);
  await set('--customer-fields dob,ssn');
  expect(await set('--show-balance')).toMatchObject({ customer_fields: ['ssn', 'dob'], show_balance: true });
  expect(await set('--customer-fields none')).toMatchObject({ customer_fields: [], show_balance: true });
  expect(await gdnOn(s, 'programs set 7 --customer-fields email')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('The fields are ssn, dob'),
  });
  expect((await s.api('PUT', '/v1/programs/7', { customer_fields: ['email'] })).status).toBe(422);
});
